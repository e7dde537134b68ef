//! The second pass: each piece of a [`Plan`], linked and handed to a job.

use std::io::{self, Read};

use super::plan::{Plan, TextExtent};
use super::tree::{Node, Tree};
use crate::error::InFile;
use crate::io::blocks::Block;
use crate::io::input::{FilePart, OpenedInput, Pass};
use crate::io::parallel::{Flow, ordered};
use crate::record::lines::{BlockLines, Line};
use crate::{Error, Result};

/// Whole families, with the other lines that stood among them.
pub(crate) struct Batch<'a> {
    pub(crate) tree: Tree<'a>,
    pub(crate) asides: Vec<OtherLine<'a>>,
    /// Records that needed a repair, with their lines as the file has them.
    pub(crate) repaired: Vec<(u32, &'a [u8])>,
    /// The first record that comes after a FASTA section.
    pub(crate) after_fasta: Option<u32>,
}

/// A line that is no record.
pub(crate) struct OtherLine<'a> {
    /// How many records of the batch come before it.
    pub(crate) position: u32,
    pub(crate) file: u32,
    pub(crate) number: u64,
    pub(crate) line: Line<'a>,
}

#[derive(Default)]
struct ExtentText {
    block: Block,
    lines: BlockLines,
    /// The file to read from, if the block has not been filled from a stream.
    plain: Option<FilePart>,
}

#[derive(Default)]
struct BatchSlot<S> {
    piece: usize,
    parts: Vec<ExtentText>,
    state: S,
    failure: Option<Error>,
}

/// The input being read, and how far.
struct OpenInput {
    file: usize,
    opened: OpenedInput,
    position: u64,
}

impl Plan<'_> {
    /// Calls `work` for each batch on several threads, then `drain` for each state in order. States
    /// are reused, so `drain` empties them.
    pub(crate) fn run<S: Default + Send>(
        &self,
        work: impl Fn(&mut S, &Batch<'_>) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S) -> Result<Flow> + Send,
    ) -> Result<Flow> {
        let (mut pieces, mut source) = (0..self.pieces.len(), None);
        let fill = |slot: &mut BatchSlot<S>| {
            let Some(piece) = pieces.next() else { return Ok(false) };
            slot.piece = piece;
            slot.parts.resize_with(self.pieces[piece].len(), ExtentText::default);
            let mut parts = self.pieces[piece].iter().zip(&mut slot.parts);
            parts.try_for_each(|(extent, part)| self.fetch(&mut source, extent, part)).map(|()| true)
        };
        let link = |slot: &mut BatchSlot<S>| {
            let result = self
                .link(&self.pieces[slot.piece], &mut slot.parts)
                .and_then(|batch| work(&mut slot.state, &batch));
            slot.failure = result.err();
        };
        ordered(self.read.threads, fill, link, |slot| {
            for (extent, part) in self.pieces[slot.piece].iter().zip(&mut slot.parts) {
                if let Some(file) = part.plain.take() {
                    file.passed(extent.range.start, part.block.text().len());
                }
            }
            slot.failure.take().map_or_else(|| drain(&mut slot.state), Err)
        })
    }

    fn fetch(
        &self,
        source: &mut Option<OpenInput>,
        extent: &TextExtent,
        part: &mut ExtentText,
    ) -> Result<()> {
        let input = &self.inputs[extent.file];
        let source = match source.take().filter(|source| source.file == extent.file) {
            Some(same) => source.insert(same),
            None => source.insert(OpenInput {
                file: extent.file,
                opened: input.open(Pass::NotLast)?,
                position: 0,
            }),
        };
        part.plain.clone_from(&source.opened.plain);
        if part.plain.is_none() {
            let text = &mut source.opened.text;
            io::copy(&mut text.take(extent.range.start - source.position), &mut io::sink())
                .in_file(&input.name)?;
            part.block
                .read_exact(text, (extent.range.end - extent.range.start) as usize)
                .in_file(&input.name)?;
            source.position = extent.range.end;
        }
        Ok(())
    }

    fn link<'b>(&'b self, extents: &[TextExtent], parts: &'b mut [ExtentText]) -> Result<Batch<'b>> {
        for (TextExtent { file, range, .. }, part) in extents.iter().zip(parts.iter_mut()) {
            if let Some(plain) = &part.plain {
                part.block
                    .load(plain, range.start, (range.end - range.start) as usize)
                    .in_file(&self.inputs[*file].name)?;
            }
            part.lines.parse(part.block.text(), self.heads[*file].context(range.start));
        }
        let count: usize = parts.iter().map(|part| part.lines.len()).sum();
        if count > u32::MAX as usize / 4 {
            return Err(Error::data("over a billion lines are interleaved; sort the file by position first"));
        }
        let mut nodes = Vec::with_capacity(count);
        let mut asides = Vec::new();
        let mut repaired = Vec::new();
        let mut after_fasta = None;
        for (extent, part) in extents.iter().zip(parts.iter()) {
            let (text, file) = (part.block.text(), extent.file as u32);
            for (index, number) in (0..part.lines.len()).zip(extent.first_line..) {
                let position = nodes.len() as u32;
                match part.lines.get(text, index, number) {
                    Line::Record(record) => {
                        let (node, is_valid) = Node::new(record, file, position);
                        // The first pass has reported an invalid one, unless the job wants to.
                        if is_valid || self.options.bad_lines || self.options.any_position {
                            nodes.push(node);
                            repaired
                                .extend(part.lines.before_repair(text, index).map(|line| (position, line)));
                            after_fasta = after_fasta.or(extent.after_fasta.then_some(position));
                        }
                    }
                    line => asides.push(OtherLine { position, file, number, line }),
                }
            }
        }
        Ok(Batch { tree: Tree::new(nodes, self.inputs), asides, repaired, after_fasta })
    }
}

//! The second pass: each piece of a [`Plan`], linked and handed to a job.

use std::cell::RefCell;
use std::io::{self, Read};

use super::plan::{InputLine, Plan, TextExtent};
use super::restore::LineMark;
use crate::error::InFile;
use crate::io::blocks::Block;
use crate::io::input::{FilePart, OpenedInput, Pass, spool_error};
use crate::io::parallel::{Flow, Slots, ordered_by_number};
use crate::io::report;
use crate::model::gene::tree::{Node, Tree};
use crate::model::guess::first_guess;
use crate::model::link::rename::rename_notice;
use crate::record::lines::{BlockLines, Line};
use crate::record::repair::LineFault;
use crate::{Error, Result};

/// A piece may span any number of small files, and keeps no more of them open than this.
const MOST_FILES_HELD: usize = 2;

/// Whole families, with the other lines that stood among them.
pub(crate) struct Batch<'a> {
    pub(crate) tree: Tree<'a>,
    pub(crate) asides: Vec<OtherLine<'a>>,
    pub(crate) repaired: Vec<RepairedLine<'a>>,
    /// The first record that comes after a FASTA section.
    pub(crate) after_fasta: Option<u32>,
    /// Lines of other batches stood among its own.
    pub(crate) is_regrouped: bool,
    /// Whether this is the last of the batches that a piece was regrouped into.
    pub(super) ends_piece: bool,
    pub(super) marks: RefCell<Vec<LineMark>>,
    parts: &'a [ExtentText],
}

impl<'a> Batch<'a> {
    /// A batch of records that are in no file.
    pub(crate) fn of(tree: Tree<'a>) -> Self {
        Self {
            tree,
            asides: Vec::new(),
            repaired: Vec::new(),
            after_fasta: None,
            is_regrouped: false,
            ends_piece: false,
            marks: RefCell::default(),
            parts: &[],
        }
    }

    /// Says that the output for a line begins at `offset`, for [`Plan::run_in_line_order`].
    #[inline]
    pub(crate) fn begin_line(&self, place: InputLine, is_record: bool, offset: usize) {
        if self.is_regrouped {
            self.marks.borrow_mut().push(LineMark { place, is_record, offset });
        }
    }

    /// The text of the batch as the inputs have it.
    pub(crate) fn verbatim_text(&self) -> impl Iterator<Item = &'a [u8]> {
        self.parts.iter().map(|part| part.block.text())
    }

    /// Each line of that text with its line end, and whether it is a record.
    pub(crate) fn verbatim_lines(&self) -> impl Iterator<Item = (&'a [u8], bool)> {
        self.parts.iter().flat_map(|ExtentText { block, lines, .. }| {
            (0..lines.len()).map(|index| (lines.verbatim(block.text(), index), lines.is_record(index)))
        })
    }
}

/// A line that is no record.
pub(crate) struct OtherLine<'a> {
    /// How many records of the batch come before it.
    pub(crate) position: u32,
    pub(crate) place: InputLine,
    pub(crate) line: Line<'a>,
}

/// A record that is not read as it stands.
#[derive(Clone, Copy)]
pub(crate) struct RepairedLine<'a> {
    pub(crate) line: u32,
    pub(crate) original: &'a [u8],
    /// Why jobs other than checking refuse it.
    pub(crate) fault: Option<LineFault>,
}

#[derive(Default)]
struct ExtentText {
    block: Block,
    lines: BlockLines,
    /// The file to read from, if the block has not been filled from a stream.
    plain: Option<FilePart>,
}

#[derive(Default)]
struct BatchSlot {
    piece: usize,
    parts: Vec<ExtentText>,
    /// Each warning follows the words that count more of its kind.
    warnings: Vec<(&'static str, String)>,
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
        let states = Slots::<S>::new(self.read.threads);
        self.run_batches(&|slot, batch| states.with(slot, |state| work(state, batch)), &mut |slot| {
            states.with(slot, &mut drain)
        })
    }

    /// The part of [`Plan::run`] that is the same for every job, which knows its states by their slots.
    fn run_batches(
        &self,
        work: &(dyn Fn(usize, &Batch<'_>) -> Result<()> + Sync),
        drain: &mut (dyn FnMut(usize) -> Result<Flow> + Send),
    ) -> Result<Flow> {
        let (mut pieces, mut source) = (0..self.pieces.len(), None);
        let slots = Slots::<BatchSlot>::new(self.read.threads);
        let mut fill = |slot: &mut BatchSlot| {
            let Some(piece) = pieces.next() else { return Ok(false) };
            slot.piece = piece;
            slot.parts.resize_with(self.pieces[piece].len(), ExtentText::default);
            for (at, (extent, part)) in self.pieces[piece].iter().zip(&mut slot.parts).enumerate() {
                self.fetch(&mut source, extent, part, at < MOST_FILES_HELD)?;
            }
            Ok(true)
        };
        let link = |number: usize, slot: &mut BatchSlot| {
            let result = self.link(&self.pieces[slot.piece], &mut slot.parts).and_then(|mut batch| {
                self.settle_names(&mut batch.tree, &mut slot.warnings);
                work(number, &batch)
            });
            slot.failure = result.err();
        };
        let mut finish = |number: usize, slot: &mut BatchSlot| {
            for (extent, part) in self.pieces[slot.piece].iter().zip(&mut slot.parts) {
                if let Some(file) = part.plain.take() {
                    file.passed(extent.range.start, part.block.text().len());
                }
            }
            slot.warnings.drain(..).for_each(|(kind, text)| report::warn_once(kind, || text));
            slot.failure.take().map_or_else(|| drain(number), Err)
        };
        ordered_by_number(
            self.read.threads,
            &mut |number| slots.with(number, &mut fill),
            &|number| slots.with(number, |slot| link(number, slot)),
            &mut |number| slots.with(number, |slot| finish(number, slot)),
        )
    }

    /// Renames features if the job needs that, and notes what its user should know of the links.
    fn settle_names(&self, tree: &mut Tree<'_>, warnings: &mut Vec<(&'static str, String)>) {
        let purpose = self.options.purpose;
        if purpose.names_models() {
            for head in self.rename_reused(tree) {
                warnings.push(("features renamed because their IDs are taken", rename_notice(tree, head)));
            }
        }
        if !purpose.only_orders() && !purpose.looks_for_faults() {
            warnings.extend(first_guess(tree).map(|text| ("parts of the input need gxf-fix", text)));
        }
    }

    /// Reads an extent. If `may_hold_file`, one of a plain file is left for the thread that links it to read.
    fn fetch(
        &self,
        source: &mut Option<OpenInput>,
        extent: &TextExtent,
        part: &mut ExtentText,
        may_hold_file: bool,
    ) -> Result<()> {
        if extent.gathered.is_some() {
            part.plain = None;
            return Ok(());
        }
        let input = &self.inputs[extent.file];
        let source = match source.take().filter(|source| source.file == extent.file) {
            Some(same) => source.insert(same),
            None => source.insert(OpenInput {
                file: extent.file,
                opened: input.open(Pass::NotLast)?,
                position: 0,
            }),
        };
        part.plain = source.opened.plain.clone().filter(|_| may_hold_file);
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
        let gathered = |extent: &TextExtent| extent.gathered.map(|text| &self.regrouped.texts[text]);
        for (extent @ TextExtent { file, range, .. }, part) in extents.iter().zip(parts.iter_mut()) {
            let mut context = self.heads[*file].context(range.start);
            if let Some((text, store)) = gathered(extent).zip(self.regrouped.file.as_ref()) {
                part.block.gather(store, &text.chunks).map_err(spool_error)?;
                context.titles_end = text.titles_end;
            } else if let Some(plain) = &part.plain {
                part.block
                    .load(plain, range.start, (range.end - range.start) as usize)
                    .in_file(&self.inputs[*file].name)?;
            }
            part.lines.parse(part.block.text(), context);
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
            let numbers = gathered(extent).map_or(&[][..], |text| &text.lines);
            for index in 0..part.lines.len() {
                let number = extent.first_line + numbers.get(index).map_or(index as u64, |&line| line.into());
                let position = nodes.len() as u32;
                match part.lines.get(text, index, number) {
                    Line::Record(record) => {
                        let node = Node::new(record, file, position);
                        // The first pass has reported an invalid one, unless the job wants to.
                        if !node.is_damaged || !self.options.purpose.needs_positions() {
                            nodes.push(node);
                            if let Some((original, fault)) = part.lines.before_repair(text, index) {
                                repaired.push(RepairedLine { line: position, original, fault });
                            }
                            after_fasta = after_fasta.or(extent.after_fasta.then_some(position));
                        }
                    }
                    line => asides.push(OtherLine { position, place: InputLine { file, number }, line }),
                }
            }
        }
        let first = extents.first().and_then(gathered);
        let (is_regrouped, ends_piece) = (first.is_some(), first.is_some_and(|text| text.ends_piece));
        Ok(Batch {
            asides,
            repaired,
            after_fasta,
            is_regrouped,
            ends_piece,
            parts,
            ..Batch::of(Tree::new(nodes, self.inputs))
        })
    }
}

//! The output: the first file's header, then all loci in position order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::catalog::Catalog;
use crate::io::input::spool_error;
use crate::io::output::Output;
use crate::model::form::comments::push_comment;
use crate::model::passes::plan::Plan;
use crate::record::directive::{is_closing, sequence_region};
use crate::record::escape::decode_gff3;
use crate::sequence::coding::{CodeComment, CommentedCodes};
use crate::sorting::SharedSorted;
use crate::{Format, Result};

/// The temporary file is written and read this many bytes at a time.
const CHUNK: usize = 256 << 10;

fn header(plans: &[Plan<'_>], catalog: &Catalog, format: Format) -> Vec<u8> {
    let (first, head) = (&plans[0], &plans[0].heads[0]);
    let mut text = if format == Format::Gff3 { head.gff3_version_line() } else { Vec::new() };
    let comments = head
        .header
        .iter()
        .filter(|line| !is_closing(line) && sequence_region(line).is_none() && !line.starts_with(b"##FASTA"));
    comments.for_each(|line| push_comment(&mut text, line, format, format));
    // A region stays only if the later files keep to it too.
    let mut reached = foldhash::HashMap::<&[u8], crate::Interval>::default();
    for locus in catalog.loci.iter().filter(|locus| locus.is_written && (locus.file > 0 || locus.has_grown)) {
        let bases = reached.entry(&catalog.seqnames[locus.sequence]).or_insert(locus.span);
        *bases = bases.hull(locus.span);
    }
    for line in first.directives.iter().map(|directive| &directive.text) {
        if sequence_region(line).is_some_and(|(name, region)| {
            reached.get(&*decode_gff3(name)).is_none_or(|&bases| region.contains(bases))
        }) {
            push_comment(&mut text, line, format, format);
        }
    }
    // The comments among the genes are left out, but not the genetic codes that they give.
    let mut kept = CommentedCodes::default();
    head.header.iter().filter_map(|line| CodeComment::parse(line)).for_each(|comment| kept.add(comment));
    for (plan, sequences) in plans.iter().zip(&catalog.sequences) {
        for (name, &sequence) in plan.sequences.names.order.iter().zip(sequences) {
            text.extend(kept.comments_to_add(&catalog.seqnames[sequence], plan.codes.of(name)));
        }
    }
    text
}

/// Some lines of one locus that wait in the temporary file. They are written in the order of these fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct WaitingPiece {
    rank: usize,
    file: usize,
    start: u64,
    end: u64,
}

/// Takes the lines of the later files, and then those of the first. Where that is in position order, as most
/// are, its lines go straight to the output.
pub(super) struct Assembler<'a> {
    /// The place of each locus in the output.
    ranks: Vec<usize>,
    /// For each locus of the first file, whether no later one of that file comes before it.
    is_in_order: Vec<bool>,
    waiting: BinaryHeap<Reverse<WaitingPiece>>,
    spool: BufWriter<File>,
    spool_len: u64,
    buffer: Vec<u8>,
    output: &'a mut Output,
}

impl<'a> Assembler<'a> {
    /// Writes the header.
    pub(super) fn new(
        plans: &[Plan<'_>],
        catalog: &Catalog,
        format: Format,
        output: &'a mut Output,
    ) -> Result<Self> {
        let spool = BufWriter::with_capacity(CHUNK, tempfile::tempfile().map_err(spool_error)?);
        output.write(&header(plans, catalog, format))?;
        let loci = &catalog.loci;
        let mut ranks = vec![0; loci.len()];
        let in_order = (0..loci.len()).shared_sorted_by_key(|&at| (loci[at].sequence, loci[at].span.start));
        in_order.enumerate().for_each(|(rank, at)| ranks[at] = rank);
        let mut is_in_order = vec![false; loci.partition_point(|locus| locus.file == 0)];
        let mut lowest = usize::MAX;
        for at in (0..is_in_order.len()).rev() {
            lowest = lowest.min(ranks[at]);
            is_in_order[at] = ranks[at] == lowest;
        }
        Ok(Self {
            ranks,
            is_in_order,
            waiting: BinaryHeap::new(),
            spool,
            spool_len: 0,
            buffer: Vec::new(),
            output,
        })
    }

    /// Adds lines of `file` to a locus of the catalog.
    pub(super) fn add(&mut self, file: usize, locus: usize, text: &[u8]) -> Result<()> {
        let rank = self.ranks[locus];
        if file == 0 && self.is_in_order[locus] {
            self.write_waiting_before(rank)?;
            return self.output.write(text);
        }
        let start = self.spool_len;
        self.spool_len += text.len() as u64;
        self.waiting.push(Reverse(WaitingPiece { rank, file, start, end: self.spool_len }));
        self.spool.write_all(text).map_err(spool_error)
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.write_waiting_before(usize::MAX)
    }

    fn write_waiting_before(&mut self, rank: usize) -> Result<()> {
        let mut run = 0..0;
        while let Some(&Reverse(piece)) = self.waiting.peek().filter(|Reverse(piece)| piece.rank < rank) {
            self.waiting.pop();
            if piece.start != run.end {
                self.write_spooled(run)?;
                run = piece.start..piece.start;
            }
            run.end = piece.end;
        }
        self.write_spooled(run)
    }

    fn write_spooled(&mut self, bytes: Range<u64>) -> Result<()> {
        for start in bytes.clone().step_by(CHUNK) {
            self.spool.flush().map_err(spool_error)?;
            self.buffer.resize((bytes.end - start).min(CHUNK as u64) as usize, 0);
            self.spool.get_ref().read_exact_at(&mut self.buffer, start).map_err(spool_error)?;
            self.output.write(&self.buffer)?;
        }
        Ok(())
    }
}

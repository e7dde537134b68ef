//! The first pass: where the input can be cut without parting relatives.

use std::ops::Range;

use super::families::LineFamilies;
use super::keys::{KeyTable, role};
use super::notes::{BlockNotes, InputTraits};
use super::options::PlanOptions;
use super::regroup::{Regrouped, longest_piece};
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report::OnFault;
use crate::model::gene::kind::FeatureKind;
use crate::record::fasta_section::FastaSection;
use crate::record::lines::Line;
use crate::record::options::ReadOptions;
use crate::record::scan::{Scan, block_size};
use crate::record::sniff::FileHead;
use crate::region::names::SequenceNames;
use crate::sequence::coding::CommentedCodes;
use crate::{Error, Result};

/// A stretch of one input's text, all whole lines and no FASTA.
#[derive(Clone, Debug)]
pub(super) struct TextExtent {
    pub(super) file: usize,
    pub(super) range: Range<u64>,
    pub(super) first_line: u64,
    /// Whether the extent starts right after a FASTA section.
    pub(super) after_fasta: bool,
    /// The entry of [`Regrouped::texts`] that says which of the extent's lines are meant; `None` for all.
    pub(super) gathered: Option<usize>,
}

/// A line of one of the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct InputLine {
    pub(crate) file: u32,
    /// The line's number, counting from 1.
    pub(crate) number: u64,
}

/// A `##sequence-region` or `##gxf-` line.
pub(crate) struct Directive {
    pub(crate) place: InputLine,
    pub(crate) text: Vec<u8>,
}

/// Where the first FASTA section begins.
#[derive(Clone, Copy)]
pub(crate) struct FastaStart {
    pub(crate) place: InputLine,
    pub(crate) offset: u64,
    /// No feature and no other input comes after it.
    pub(crate) is_last: bool,
}

impl FastaStart {
    /// Where it is, for a message.
    pub(crate) fn example(self) -> String {
        format!("from line {}", self.place.number)
    }
}

pub(crate) struct Plan<'a> {
    pub(crate) inputs: &'a [Input],
    pub(crate) heads: Vec<FileHead>,
    pub(crate) read: ReadOptions,
    pub(super) options: PlanOptions,
    /// The pieces, each of which holds whole families.
    pub(super) pieces: Vec<Vec<TextExtent>>,
    pub(super) regrouped: Regrouped,
    /// For each input and for the end, what makes the number of a line its ordinal among all.
    pub(super) lines_before: Vec<u64>,
    /// The `###` lines, if the input is scattered.
    pub(crate) closings: Vec<InputLine>,
    keys: KeyTable,
    pub(crate) directives: Vec<Directive>,
    pub(crate) sequences: SequenceNames,
    pub(crate) codes: CommentedCodes,
    pub(crate) fasta: FastaSection,
    pub(crate) fasta_start: Option<FastaStart>,
    pub(crate) traits: InputTraits,
}

/// A record that no earlier one is known to be related to, or to reach past.
#[derive(Clone, Copy)]
struct CutPoint {
    offset: u64,
    line: u64,
    ordinal: u64,
}

/// The stretches and cuts found so far. Offsets count through all inputs.
#[derive(Default)]
struct InputLayout {
    /// Each with the offset of its file.
    extents: Vec<(u64, TextExtent)>,
    cuts: Vec<CutPoint>,
    /// The offset of the file being read.
    base: u64,
    /// For each key of a block, the ordinal of the earliest line that it is tied to.
    ties: Vec<u64>,
    /// The most bytes between two cuts.
    longest_run: u64,
    families: LineFamilies,
}

/// How closely the first pass looks.
#[derive(Clone, Copy, Default)]
pub(super) struct SurveyDepth {
    /// Lines are tied by more than their identifiers.
    pub(super) is_thorough: bool,
    /// The family of every line is traced.
    pub(super) is_tracing: bool,
    /// An earlier pass has reported the bad lines.
    is_repeat: bool,
}

impl<'a> Plan<'a> {
    /// Reads the inputs as if they were joined.
    pub(crate) fn make(inputs: &'a [Input], read: &ReadOptions, options: PlanOptions) -> Result<Self> {
        // Only a file with broken links, or with relatives far apart, pays for another look.
        let mut depth = SurveyDepth::default();
        loop {
            let (mut plan, layout, flow) = Self::survey(inputs, read, options, depth)?;
            let has_broken_links = (plan.keys.has_dangling() && !options.purpose.only_orders())
                || (plan.traits.has_orphans && options.purpose.looks_for_faults());
            let (is_whole, is_scattered) = (flow == Flow::Continue, plan.is_scattered(&layout));
            let is_thorough = depth.is_thorough
                || (is_whole && has_broken_links && (plan.pieces.len() > 1 || is_scattered));
            if is_thorough != depth.is_thorough || (is_scattered && !depth.is_tracing) {
                depth = SurveyDepth {
                    is_thorough,
                    is_tracing: is_scattered,
                    is_repeat: depth.is_repeat || is_whole,
                };
                continue;
            }
            if is_scattered {
                plan.regroup(&layout.families)?;
            }
            return Ok(plan);
        }
    }

    fn is_scattered(&self, layout: &InputLayout) -> bool {
        layout.longest_run > longest_piece(self.read.memory) && self.options.purpose.may_regroup()
    }

    /// Makes the first pass over the inputs. It stops early if it finds that it should be tracing.
    fn survey(
        inputs: &'a [Input],
        read: &ReadOptions,
        options: PlanOptions,
        depth: SurveyDepth,
    ) -> Result<(Self, InputLayout, Flow)> {
        let mut plan = Self {
            inputs,
            heads: Vec::new(),
            read: *read,
            options,
            pieces: Vec::new(),
            regrouped: Regrouped::default(),
            lines_before: vec![0],
            closings: Vec::new(),
            keys: KeyTable::default(),
            directives: Vec::new(),
            sequences: SequenceNames::default(),
            codes: CommentedCodes::default(),
            fasta: FastaSection::default(),
            fasta_start: None,
            traits: InputTraits::default(),
        };
        let mut layout = InputLayout::default();
        for file in 0..inputs.len() {
            if plan.survey_file(file, depth, &mut layout)? == Flow::Stop {
                return Ok((plan, layout, Flow::Stop));
            }
        }
        plan.pieces = cut_into_pieces(std::mem::take(&mut layout.extents), &layout.cuts);
        Ok((plan, layout, Flow::Continue))
    }

    fn survey_file(&mut self, file: usize, depth: SurveyDepth, layout: &mut InputLayout) -> Result<Flow> {
        let (mut scan, options) = (Scan::open(&self.inputs[file], &self.read, Pass::NotLast)?, self.options);
        if options.purpose.looks_for_faults() {
            (scan.on_fault, scan.head.salvages) = (OnFault::Visit, true);
        } else if depth.is_repeat {
            scan.on_fault = OnFault::Ignore;
        }
        self.heads.push(scan.head.clone());
        self.fasta_start.iter_mut().for_each(|start| start.is_last = false);
        let mut open = TextExtent { file, range: 0..0, first_line: 1, after_fasta: false, gathered: None };
        // Skipped lines are counted as they are met, so a pass that counts them goes to the end.
        let (may_stop, mut last_line) = (!depth.is_tracing && scan.on_fault != OnFault::Count, 0);
        let visit = |notes: &mut BlockNotes, line: Line<'_>, place| notes.see(line, place, options, depth);
        let flow = scan.run(visit, |notes, first_line| {
            let place = |index: u32| InputLine { file: file as u32, number: first_line + u64::from(index) };
            for run in notes.fasta_runs.drain(..) {
                let start =
                    FastaStart { place: place(run.first_line), offset: run.bytes.start, is_last: true };
                self.fasta_start.get_or_insert(start);
                let next = TextExtent {
                    file,
                    range: run.bytes.end..run.bytes.end,
                    first_line: place(run.last_line).number + 1,
                    after_fasta: true,
                    gathered: None,
                };
                open.range.end = run.bytes.start;
                layout.extents.push((layout.base, std::mem::replace(&mut open, next)));
                layout.extents.pop_if(|(_, extent)| extent.range.is_empty());
            }
            if let (Some(start), Some((last, _))) = (&mut self.fasta_start, notes.records.last()) {
                start.is_last &= last.offset < start.offset;
            }
            open.range.end = open.range.end.max(std::mem::take(&mut notes.end));
            last_line = notes.last_index.take().map_or(last_line, |index| place(index).number);
            self.closings.extend(notes.closings.drain(..).map(place));
            if depth.is_tracing && self.lines_before[file] + last_line >= u32::MAX.into() {
                return Err(Error::data(
                    "over four billion lines are interleaved; sort the file by position first",
                ));
            }
            self.add_cuts(notes, first_line, layout);
            self.directives.extend(
                notes.directives.drain(..).map(|(index, text)| Directive { place: place(index), text }),
            );
            self.add_findings(notes)?;
            Ok(if may_stop && self.is_scattered(layout) { Flow::Stop } else { Flow::Continue })
        })?;
        let len = open.range.end;
        layout.extents.push((layout.base, open));
        layout.base += len;
        self.lines_before.push(self.lines_before[file] + last_line + 1);
        Ok(flow)
    }

    /// A record that shares an identifier with an earlier one cancels every cut between them.
    fn add_cuts(&mut self, notes: &mut BlockNotes, first_line: u64, layout: &mut InputLayout) {
        let InputLayout { cuts, base, ties, longest_run, families, .. } = layout;
        let first_ordinal = self.lines_before[self.lines_before.len() - 1] + first_line;
        // Nearly every lookup misses the cache, and in a loop of their own the misses overlap.
        ties.clear();
        for (place, keys) in &notes.records {
            let ordinal = first_ordinal + u64::from(place.index);
            ties.extend(notes.keys[keys.clone()].iter().map(|&key| self.keys.add(key, ordinal)));
        }
        let mut traces = notes.traces.drain(..);
        for (place, keys) in notes.records.drain(..) {
            let (offset, ordinal, ties) =
                (*base + place.offset, first_ordinal + u64::from(place.index), &ties[keys]);
            let earliest = ties.iter().fold(ordinal, |earliest, &first| earliest.min(first));
            cuts.push(CutPoint { offset, line: first_line + u64::from(place.index), ordinal });
            while cuts.pop_if(|cut| cut.ordinal > earliest).is_some() {}
            *longest_run = (*longest_run).max(offset - cuts.last().map_or(0, |cut| cut.offset));
            if let Some(trace) = traces.next() {
                families.add(ordinal as u32, trace, ties);
            }
        }
        notes.keys.clear();
    }

    fn add_findings(&mut self, notes: &mut BlockNotes) -> Result<()> {
        self.sequences.circular.extend(notes.circular.drain(..));
        self.sequences.names.take_from(&mut notes.sequences);
        notes.code_comments.drain(..).for_each(|comment| self.codes.add(comment));
        self.traits.add(notes.traits);
        self.fasta.take(&mut notes.fasta)
    }

    /// Whether the input may use this identifier anywhere.
    pub(crate) fn uses(&self, id: &[u8]) -> bool {
        self.keys.has(id, role::NAME)
    }

    /// Whether some GFF3 line may have this `ID`.
    pub(crate) fn defines(&self, id: &[u8]) -> bool {
        self.keys.has(id, role::DEFINED)
    }

    /// Whether several GFF3 genes have this `gene_id`, or several transcripts this `transcript_id`.
    pub(crate) fn is_shared(&self, kind: FeatureKind, value: &[u8]) -> bool {
        self.keys.is_shared(kind, value)
    }
}

/// Takes cuts about a block apart. Each extent comes with the offset of its file among all.
fn cut_into_pieces(extents: Vec<(u64, TextExtent)>, cuts: &[CutPoint]) -> Vec<Vec<TextExtent>> {
    let mut pieces = Vec::new();
    let mut piece = Vec::new();
    let mut piece_start = 0;
    let (mut cuts, size) = (cuts.iter().peekable(), block_size() as u64);
    for (base, mut extent) in extents {
        while let Some(cut) = cuts.next_if(|cut| cut.offset < base + extent.range.end) {
            if cut.offset - piece_start >= size {
                let at = cut.offset - base;
                piece.push(TextExtent { range: extent.range.start..at, ..extent });
                pieces.push(std::mem::take(&mut piece));
                extent.after_fasta &= at == extent.range.start;
                extent.range.start = at;
                extent.first_line = cut.line;
                piece_start = cut.offset;
            }
        }
        piece.push(extent);
    }
    pieces.push(piece);
    pieces
}

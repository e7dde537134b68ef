//! The first pass: where the input can be cut without parting relatives.

use std::ops::Range;

use super::keys::{KeyTable, role};
use super::kind::FeatureKind;
use super::notes::{BlockNotes, InputTraits};
use crate::Result;
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report::OnFault;
use crate::record::fasta_section::FastaSection;
use crate::record::lines::Line;
use crate::record::options::ReadOptions;
use crate::record::scan::{Scan, block_size};
use crate::record::sniff::FileHead;
use crate::region::names::SequenceNames;
use crate::sequence::coding::CommentedCodes;

/// What a job wants its trees for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum PlanPurpose {
    /// It names genes and transcripts, so each needs a name of its own.
    #[default]
    Models,
    /// It chooses or adds lines by their relatives, and leaves identifiers as they are.
    Lines,
    /// It only orders lines, and has no warning to give about their links.
    Order,
    /// It looks for faults. Bad lines are left to it, and lines are kept with their neighbours.
    Check,
}

/// What the first pass should do besides.
#[derive(Clone, Copy, Default)]
pub(crate) struct PlanOptions {
    pub(crate) purpose: PlanPurpose,
    /// Keep the FASTA section.
    pub(crate) fasta: bool,
    /// Look for keys that start with a capital, and follow `ID` and `Parent` in GTF too.
    pub(crate) capitals: bool,
    /// Note what bears on reading bases: circular sequences, and genetic codes in comments.
    pub(crate) bases: bool,
    /// Note the names of the sequences.
    pub(crate) sequences: bool,
    /// Take records whose coordinates or strand are invalid.
    pub(crate) any_position: bool,
}

/// A stretch of one input's text, all whole lines and no FASTA.
#[derive(Clone, Debug)]
pub(super) struct TextExtent {
    pub(super) file: usize,
    pub(super) range: Range<u64>,
    pub(super) first_line: u64,
    /// It starts right after a FASTA section.
    pub(super) after_fasta: bool,
}

/// A line of one of the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct InputLine {
    pub(crate) file: u32,
    /// Counting from 1.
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

pub(crate) struct Plan<'a> {
    pub(crate) inputs: &'a [Input],
    pub(crate) heads: Vec<FileHead>,
    pub(crate) read: ReadOptions,
    pub(super) options: PlanOptions,
    /// The pieces, each of which holds whole families.
    pub(super) pieces: Vec<Vec<TextExtent>>,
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
}

/// The stretches and cuts found so far. Offsets count through all inputs.
#[derive(Default)]
struct InputLayout {
    /// Each with the offset of its file.
    extents: Vec<(u64, TextExtent)>,
    cuts: Vec<CutPoint>,
    /// The offset of the file being read.
    base: u64,
    /// For each key of a block, the offset of the earliest line that it is tied to.
    ties: Vec<u64>,
}

impl<'a> Plan<'a> {
    /// Reads the inputs as if they were joined.
    pub(crate) fn make(inputs: &'a [Input], read: &ReadOptions, options: PlanOptions) -> Result<Self> {
        let plan = Self::survey(inputs, read, options, false)?;
        // Only a file with broken links pays for a second look.
        let needs_more = match options.purpose {
            PlanPurpose::Check => plan.keys.has_dangling() || plan.traits.has_orphans,
            PlanPurpose::Order => false,
            _ => plan.keys.has_dangling(),
        };
        if !needs_more || plan.pieces.len() == 1 {
            return Ok(plan);
        }
        drop(plan);
        Self::survey(inputs, read, options, true)
    }

    fn survey(
        inputs: &'a [Input],
        read: &ReadOptions,
        options: PlanOptions,
        is_thorough: bool,
    ) -> Result<Self> {
        let mut plan = Self {
            inputs,
            heads: Vec::new(),
            read: *read,
            options,
            pieces: Vec::new(),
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
            plan.survey_file(file, is_thorough, &mut layout)?;
        }
        plan.pieces = cut_into_pieces(layout.extents, &layout.cuts);
        Ok(plan)
    }

    fn survey_file(&mut self, file: usize, is_thorough: bool, layout: &mut InputLayout) -> Result<()> {
        let (mut scan, options) = (Scan::open(&self.inputs[file], &self.read, Pass::NotLast)?, self.options);
        if options.purpose == PlanPurpose::Check {
            (scan.on_fault, scan.head.salvages) = (OnFault::Visit, true);
        } else if is_thorough {
            scan.on_fault = OnFault::Ignore;
        }
        self.heads.push(scan.head.clone());
        self.fasta_start.iter_mut().for_each(|start| start.is_last = false);
        let mut open = TextExtent { file, range: 0..0, first_line: 1, after_fasta: false };
        let visit =
            |notes: &mut BlockNotes, line: Line<'_>, place| notes.see(line, place, options, is_thorough);
        scan.run(visit, |notes, first_line| {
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
                };
                open.range.end = run.bytes.start;
                layout.extents.push((layout.base, std::mem::replace(&mut open, next)));
                layout.extents.pop_if(|(_, extent)| extent.range.is_empty());
            }
            if let (Some(start), Some((last, _))) = (&mut self.fasta_start, notes.records.last()) {
                start.is_last &= last.offset < start.offset;
            }
            open.range.end = open.range.end.max(std::mem::take(&mut notes.end));
            self.add_cuts(notes, first_line, layout);
            self.directives.extend(
                notes.directives.drain(..).map(|(index, text)| Directive { place: place(index), text }),
            );
            self.add_findings(notes).map(|()| Flow::Continue)
        })?;
        let len = open.range.end;
        layout.extents.push((layout.base, open));
        layout.base += len;
        Ok(())
    }

    /// A record that shares an identifier with an earlier one cancels every cut between them.
    fn add_cuts(&mut self, notes: &mut BlockNotes, first_line: u64, layout: &mut InputLayout) {
        let InputLayout { cuts, base, ties, .. } = layout;
        // Nearly every lookup misses the cache, and in a loop of their own the misses overlap.
        ties.clear();
        for (place, keys) in &notes.records {
            ties.extend(notes.keys[keys.clone()].iter().map(|&key| self.keys.add(key, *base + place.offset)));
        }
        for (place, keys) in notes.records.drain(..) {
            let offset = *base + place.offset;
            let earliest = ties[keys].iter().fold(offset, |earliest, &first| earliest.min(first));
            cuts.push(CutPoint { offset, line: first_line + u64::from(place.index) });
            while cuts.pop_if(|cut| cut.offset > earliest).is_some() {}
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
    pub(super) fn is_shared(&self, kind: FeatureKind, value: &[u8]) -> bool {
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

//! The first pass: where the input can be cut without parting relatives.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::identity::{GENE_ID, GtfIds, TRANSCRIPT_ID, id_and_parents, id_of, without_braker_prefix};
use super::kind::FeatureKind;
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report::OnFault;
use crate::io::seen::NameList;
use crate::record::fasta_section::{FastaSection, push_fasta};
use crate::record::keys::{is_unknown_capital, may_have_capital_key};
use crate::record::lines::Line;
use crate::record::options::ReadOptions;
use crate::record::scan::{LinePlace, Scan, block_size};
use crate::record::sniff::FileHead;
use crate::region::names::SequenceNames;
use crate::{Column, Format, Record, Result};

/// Identifiers are remembered by their hashes. Two that collide only keep their genes in one piece.
fn hash(id: &[u8]) -> u64 {
    FixedState::default().hash_one(id)
}

/// What the first pass should do besides.
#[derive(Clone, Copy, Default)]
pub(crate) struct PlanOptions {
    /// Keep the FASTA section.
    pub(crate) fasta: bool,
    /// Look for keys that start with a capital, and follow `ID` and `Parent` in GTF too.
    pub(crate) capitals: bool,
    /// Note which sequences are circular.
    pub(crate) circular: bool,
    /// Note the names of the sequences.
    pub(crate) sequences: bool,
    /// Leave bad lines and coordinates to the job, which sees them in its batches.
    pub(crate) bad_lines: bool,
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

pub(crate) struct Plan<'a> {
    pub(crate) inputs: &'a [Input],
    pub(crate) heads: Vec<FileHead>,
    pub(crate) read: ReadOptions,
    pub(super) options: PlanOptions,
    /// The pieces, each of which holds whole families.
    pub(super) pieces: Vec<Vec<TextExtent>>,
    /// Where each identifier first occurs, counting bytes through all inputs.
    first_use: HashMap<u64, u64>,
    /// How many GFF3 features have each `gene_id` or `transcript_id` as their own.
    claims: HashMap<u64, u32>,
    /// `##sequence-region` and `##gxf-` lines, wherever they are.
    pub(crate) directives: Vec<Vec<u8>>,
    pub(crate) sequences: SequenceNames,
    pub(crate) fasta: FastaSection,
    pub(crate) first_fasta_line: Option<u64>,
    pub(crate) has_capitals: bool,
    pub(crate) has_gtf_ids: bool,
    /// Some GTF line has `ID` or `Parent`.
    pub(crate) has_gff3_links: bool,
}

/// Consecutive lines of a FASTA section.
struct FastaRun {
    bytes: Range<u64>,
    /// Indexes in the block.
    first_line: u32,
    last_line: u32,
}

/// What one block adds to the plan.
#[derive(Default)]
struct BlockNotes {
    /// Records, each with its share of `keys`. One with the keys of the record before is left out.
    records: Vec<(LinePlace, Range<usize>)>,
    keys: Vec<u64>,
    claims: Vec<u64>,
    fasta_runs: Vec<FastaRun>,
    fasta: Vec<u8>,
    directives: Vec<Vec<u8>>,
    circular: Vec<Vec<u8>>,
    sequences: NameList,
    has_capitals: bool,
    has_gtf_ids: bool,
    has_gff3_links: bool,
    end: u64,
}

impl BlockNotes {
    fn see(&mut self, line: Line<'_>, place: LinePlace, options: PlanOptions) -> Result<()> {
        self.end = place.end;
        match line {
            Line::Record(record) => {
                if !options.bad_lines && !options.any_position {
                    record.interval()?;
                    record.strand()?;
                }
                let start = self.keys.len();
                self.see_record(&record, options);
                let keys = start..self.keys.len();
                match self.records.last() {
                    Some((_, last)) if !keys.is_empty() && self.keys[last.clone()] == self.keys[start..] => {
                        self.keys.truncate(start);
                    }
                    _ => self.records.push((place, keys)),
                }
            }
            Line::Fasta { text, ends_line } => {
                match self.fasta_runs.last_mut().filter(|run| run.bytes.end == place.offset) {
                    Some(run) => (run.bytes.end, run.last_line) = (place.end, place.index),
                    None => self.fasta_runs.push(FastaRun {
                        bytes: place.offset..place.end,
                        first_line: place.index,
                        last_line: place.index,
                    }),
                }
                if options.fasta {
                    push_fasta(&mut self.fasta, text, ends_line);
                }
            }
            Line::Comment(text) if text.starts_with(b"##sequence-region") || text.starts_with(b"##gxf-") => {
                self.directives.push(text.to_vec());
            }
            _ => {}
        }
        Ok(())
    }

    fn see_record(&mut self, record: &Record<'_>, options: PlanOptions) {
        let is_gff3 = record.format() == Format::Gff3;
        let capitals = options.capitals && may_have_capital_key(record.column(Column::Attributes));
        self.has_capitals =
            self.has_capitals || (capitals && record.attributes().any(|found| is_unknown_capital(found.key)));
        let kind = FeatureKind::of(record.feature());
        let (mut id, mut has_parent) = (None, false);
        if is_gff3 || capitals {
            id = id_and_parents(record, |parent| {
                has_parent = true;
                self.keys.push(hash(&parent));
            });
            self.keys.extend(id.as_deref().map(hash));
        }
        if !is_gff3 {
            self.has_gff3_links |= id.is_some() || has_parent;
            let ids = GtfIds::of(record);
            self.has_gtf_ids |= !ids.is_gff2 && (ids.gene.is_some() || ids.transcript.is_some());
            self.keys.extend(
                [ids.gene, ids.transcript].iter().flatten().map(|id| hash(without_braker_prefix(id))),
            );
        } else if id.is_some() && !kind.is_part() {
            if kind == FeatureKind::Gene && !has_parent {
                self.claims.extend(id_of(record, &GENE_ID).map(|id| hash(&id)));
            } else {
                self.claims.extend(id_of(record, &TRANSCRIPT_ID).map(|id| !hash(&id)));
            }
        }
        if options.sequences {
            self.sequences.add(record.seqname());
        }
        if options.circular
            && !has_parent
            && kind == FeatureKind::Other
            && record.attribute("Is_circular").is_some_and(|value| value.eq_ignore_ascii_case(b"true"))
        {
            self.circular.push(record.seqname().to_vec());
        }
    }
}

/// A record that no earlier one is known to be related to, or to reach past.
#[derive(Clone, Copy)]
struct CutPoint {
    offset: u64,
    line: u64,
}

impl<'a> Plan<'a> {
    /// Reads the inputs as if they were joined.
    pub(crate) fn make(inputs: &'a [Input], read: &ReadOptions, options: PlanOptions) -> Result<Self> {
        let mut plan = Self {
            inputs,
            heads: Vec::new(),
            read: *read,
            options,
            pieces: Vec::new(),
            first_use: HashMap::default(),
            claims: HashMap::default(),
            directives: Vec::new(),
            sequences: SequenceNames::default(),
            fasta: FastaSection::default(),
            first_fasta_line: None,
            has_capitals: false,
            has_gtf_ids: false,
            has_gff3_links: false,
        };
        let mut cuts = Vec::new();
        let mut extents = Vec::new();
        let mut base = 0;
        for (file, input) in inputs.iter().enumerate() {
            let mut scan = Scan::open(input, read, Pass::NotLast)?;
            if options.bad_lines {
                scan.on_fault = OnFault::Visit;
            }
            plan.heads.push(scan.head.clone());
            let mut open = TextExtent { file, range: 0..0, first_line: 1, after_fasta: false };
            let visit = |notes: &mut BlockNotes, line: Line<'_>, place| notes.see(line, place, options);
            scan.run(visit, |notes, first_line| {
                plan.add_cuts(notes, base, first_line, &mut cuts);
                for run in notes.fasta_runs.drain(..) {
                    plan.first_fasta_line.get_or_insert(first_line + u64::from(run.first_line));
                    let next = TextExtent {
                        file,
                        range: run.bytes.end..run.bytes.end,
                        first_line: first_line + u64::from(run.last_line) + 1,
                        after_fasta: true,
                    };
                    open.range.end = run.bytes.start;
                    extents.push((base, std::mem::replace(&mut open, next)));
                    extents.pop_if(|(_, extent)| extent.range.is_empty());
                }
                open.range.end = open.range.end.max(std::mem::take(&mut notes.end));
                plan.add_findings(notes).map(|()| Flow::Continue)
            })?;
            let len = open.range.end;
            extents.push((base, open));
            base += len;
        }
        plan.pieces = cut_into_pieces(extents, &cuts);
        Ok(plan)
    }

    /// A record that shares an identifier with an earlier one cancels every cut between them.
    fn add_cuts(&mut self, notes: &mut BlockNotes, base: u64, first_line: u64, cuts: &mut Vec<CutPoint>) {
        // Each key gives way to its first use. Nearly every lookup misses the cache, and in a loop
        // of their own the misses overlap.
        for (place, keys) in &notes.records {
            for key in &mut notes.keys[keys.clone()] {
                *key = *self.first_use.entry(*key).or_insert(base + place.offset);
            }
        }
        for (place, keys) in notes.records.drain(..) {
            let offset = base + place.offset;
            let earliest = notes.keys[keys].iter().fold(offset, |earliest, &first| earliest.min(first));
            cuts.push(CutPoint { offset, line: first_line + u64::from(place.index) });
            while cuts.pop_if(|cut| cut.offset > earliest).is_some() {}
        }
        notes.keys.clear();
    }

    fn add_findings(&mut self, notes: &mut BlockNotes) -> Result<()> {
        for claim in notes.claims.drain(..) {
            *self.claims.entry(claim).or_default() += 1;
        }
        self.directives.append(&mut notes.directives);
        self.sequences.circular.extend(notes.circular.drain(..));
        self.sequences.names.take_from(&mut notes.sequences);
        self.has_capitals |= notes.has_capitals;
        self.has_gtf_ids |= notes.has_gtf_ids;
        self.has_gff3_links |= notes.has_gff3_links;
        self.fasta.take(&mut notes.fasta)
    }

    /// Whether the input may use this identifier anywhere.
    pub(crate) fn uses(&self, id: &[u8]) -> bool {
        self.first_use.contains_key(&hash(id))
    }

    /// Whether several GFF3 genes have this `gene_id`, or several transcripts this `transcript_id`.
    pub(super) fn is_shared(&self, kind: FeatureKind, value: &[u8]) -> bool {
        self.claims
            .get(&if kind == FeatureKind::Gene { hash(value) } else { !hash(value) })
            .is_some_and(|&count| count > 1)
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

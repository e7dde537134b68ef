//! What the first pass takes from each block of lines.

use std::hash::BuildHasher;
use std::ops::Range;

use bstr::ByteSlice;
use foldhash::quality::FixedState;

use super::families::{LineTrace, RootRank};
use super::keys::{LinkKey, role};
use super::options::{PlanOptions, PlanPurpose, SequenceNotes};
use super::plan::SurveyDepth;
use crate::io::seen::NameList;
use crate::model::gene::identity::{
    GtfIds, TRANSCRIPT_ID, id_and_parents, id_of, needs_transcript, stated_gene, without_braker_prefix,
};
use crate::model::gene::kind::FeatureKind;
use crate::record::directive::is_closing;
use crate::record::fasta_section::push_fasta;
use crate::record::keys::{is_unknown_capital, may_have_capital_key};
use crate::record::lines::Line;
use crate::record::scan::LinePlace;
use crate::sequence::coding::CodeComment;
use crate::{Column, Format, Record, Result};

/// Consecutive lines of a FASTA section.
pub(super) struct FastaRun {
    pub(super) bytes: Range<u64>,
    /// The index in the block of the run's first line.
    pub(super) first_line: u32,
    pub(super) last_line: u32,
}

/// What is true of some line of the input.
#[derive(Clone, Copy, Default)]
pub(crate) struct InputTraits {
    pub(crate) has_capitals: bool,
    pub(crate) has_gtf_ids: bool,
    /// A GTF or GFF2 line is an exon or other part of a gene model, whatever identifiers it has.
    pub(crate) has_gtf_models: bool,
    /// A GTF line has `ID` or `Parent`.
    pub(crate) has_gff3_links: bool,
    /// A transcript or a part of one names nothing above it.
    pub(super) has_orphans: bool,
}

impl InputTraits {
    pub(super) fn add(&mut self, other: Self) {
        self.has_capitals |= other.has_capitals;
        self.has_gtf_ids |= other.has_gtf_ids;
        self.has_gtf_models |= other.has_gtf_models;
        self.has_gff3_links |= other.has_gff3_links;
        self.has_orphans |= other.has_orphans;
    }
}

#[derive(Default)]
pub(super) struct BlockNotes {
    /// Records, each with its share of `keys`. One with the keys of the record before is left out.
    pub(super) records: Vec<(LinePlace, Range<usize>)>,
    pub(super) keys: Vec<LinkKey>,
    pub(super) fasta_runs: Vec<FastaRun>,
    pub(super) fasta: Vec<u8>,
    /// Each with its index in the block.
    pub(super) directives: Vec<(u32, Vec<u8>)>,
    pub(super) code_comments: Vec<CodeComment>,
    pub(super) circular: Vec<Vec<u8>>,
    pub(super) sequences: NameList,
    pub(super) traits: InputTraits,
    pub(super) end: u64,
    /// The index in the block of the last line that was seen.
    pub(super) last_index: Option<u32>,
    /// When tracing: one for each of `records`, of which none is then left out; and the indexes of `###`
    /// lines.
    pub(super) traces: Vec<LineTrace>,
    pub(super) closings: Vec<u32>,
    /// How the last GTF line began, if with both its identifiers, and their keys.
    recent_opening: Vec<u8>,
    recent_keys: Vec<LinkKey>,
}

impl BlockNotes {
    pub(super) fn see(
        &mut self,
        line: Line<'_>,
        place: LinePlace,
        options: PlanOptions,
        depth: SurveyDepth,
    ) -> Result<()> {
        (self.end, self.last_index) = (place.end, Some(place.index));
        match line {
            Line::Record(record) => {
                if options.purpose.needs_positions() {
                    record.interval()?;
                    record.strand()?;
                }
                let start = self.keys.len();
                self.see_record(&record, options, depth);
                // So that a line with no identifier meets its duplicates.
                if options.purpose.looks_for_faults() && self.keys.len() == start {
                    self.keys.push(LinkKey::new(record.as_bytes(), role::TIE));
                }
                let keys = start..self.keys.len();
                match self.records.last() {
                    Some((_, last))
                        if !depth.is_tracing
                            && !keys.is_empty()
                            && self.keys[last.clone()] == self.keys[start..] =>
                    {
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
                if options.keeps_fasta {
                    push_fasta(&mut self.fasta, text, ends_line);
                }
            }
            Line::Comment(text) if text.starts_with(b"##sequence-region") || text.starts_with(b"##gxf-") => {
                self.directives.push((place.index, text.to_vec()));
            }
            Line::Comment(text) if depth.is_tracing && is_closing(text) => self.closings.push(place.index),
            Line::Comment(text) if options.notes_bases() => {
                self.code_comments.extend(CodeComment::parse(text))
            }
            _ => {}
        }
        Ok(())
    }

    fn see_record(
        &mut self,
        record: &Record<'_>,
        options: PlanOptions,
        SurveyDepth { is_thorough, is_tracing, .. }: SurveyDepth,
    ) {
        let record = &record.with_settled_format();
        let capitals = options.purpose == PlanPurpose::Gff3Models
            && may_have_capital_key(record.column(Column::Attributes));
        self.traits.has_capitals = self.traits.has_capitals
            || (capitals && record.attributes().any(|found| is_unknown_capital(found.key)));
        let kind = FeatureKind::of(record.feature());
        let (format, first_key) = (record.format(), self.keys.len());
        let has_parent = match format {
            Format::Gff3 => self.see_gff3(record, kind, is_thorough),
            _ => self.see_gtf(record, kind, capitals),
        };
        let is_child = kind == FeatureKind::Transcript || needs_transcript(kind, record);
        self.traits.has_orphans |= is_child && !has_parent;
        if is_tracing {
            let rank = match kind {
                FeatureKind::Gene if format == Format::Gtf || !has_parent => RootRank::Top,
                FeatureKind::Transcript if !has_parent => RootRank::Top,
                FeatureKind::Transcript => RootRank::Transcript,
                _ if !is_child && !has_parent => RootRank::Loose,
                _ => RootRank::Part,
            };
            // In GTF a line's first key is its gene's, unless it has GFF3's links too.
            let gene =
                self.keys.get(first_key).filter(|_| format == Format::Gtf && !self.traits.has_gff3_links);
            self.traces.push(LineTrace {
                rank,
                print: FixedState::default().hash_one((record.seqname(), gene)) as u16,
            });
        }
        if is_thorough && options.purpose.looks_for_faults() && (is_child || kind == FeatureKind::Gene) {
            self.tie_to_neighbours(record);
        }
        if options.sequences >= SequenceNotes::Names {
            self.sequences.add(record.sequence_name());
        }
        if options.notes_bases()
            && kind == FeatureKind::Other
            && (!has_parent || record.format() == Format::Gtf)
            && record.attribute("Is_circular").is_some_and(|value| value.eq_ignore_ascii_case(b"true"))
        {
            self.circular.push(record.sequence_name().to_vec());
        }
    }

    /// Returns whether it has a `Parent`.
    #[inline]
    fn see_gff3(&mut self, record: &Record<'_>, kind: FeatureKind, is_thorough: bool) -> bool {
        let mut has_parent = false;
        let id = id_and_parents(record, |parent| {
            has_parent = true;
            self.keys.push(LinkKey::new(&*parent, role::NAME | role::PARENT));
        });
        let mut add =
            |name: Option<&[u8]>, roles| self.keys.extend(name.map(|name| LinkKey::new(name, roles)));
        add(id.as_deref(), role::NAME | role::DEFINED);
        let is_part = needs_transcript(kind, record);
        if kind == FeatureKind::Gene && !has_parent {
            add(stated_gene(record).as_deref(), role::GENE_CLAIM);
        } else if kind == FeatureKind::Transcript || (id.is_some() && !is_part) {
            add(id_of(record, &TRANSCRIPT_ID).as_deref(), role::TRANSCRIPT_CLAIM);
        }
        // A Parent that is not in the file gets its gene from its children.
        if (!has_parent || (is_thorough && is_part)) && (is_part || kind == FeatureKind::Transcript) {
            add(stated_gene(record).as_deref(), role::TIE);
            add(id_of(record, &TRANSCRIPT_ID).as_deref().filter(|_| is_part), role::TIE);
        }
        has_parent
    }

    /// Returns whether it has a `gene_id`.
    #[inline]
    fn see_gtf(&mut self, record: &Record<'_>, kind: FeatureKind, may_have_links: bool) -> bool {
        if may_have_links {
            let before = self.keys.len();
            let id = id_and_parents(record, |parent| self.keys.push(LinkKey::new(&*parent, role::NAME)));
            self.keys.extend(id.map(|id| LinkKey::new(&*id, role::NAME)));
            self.traits.has_gff3_links |= self.keys.len() > before;
        }
        let column = record.column(Column::Attributes);
        if kind.is_part() && !self.recent_opening.is_empty() && column.starts_with(&self.recent_opening) {
            self.keys.extend_from_slice(&self.recent_keys);
            (self.traits.has_gtf_ids, self.traits.has_gtf_models) = (true, true);
            return true;
        }
        let ids = GtfIds::of(record);
        self.traits.has_gtf_ids |= !ids.is_gff2 && (ids.gene.is_some() || ids.transcript.is_some());
        self.traits.has_gtf_models |= kind.is_part() || (ids.is_gff2 && kind != FeatureKind::Other);
        let names = [&ids.gene, &ids.transcript].into_iter().flatten();
        self.recent_keys.clear();
        self.recent_keys.extend(names.map(|id| LinkKey::new(without_braker_prefix(id), role::NAME)));
        self.keys.extend_from_slice(&self.recent_keys);
        self.recent_opening.clear();
        self.recent_opening.extend_from_slice(ids.opening);
        ids.gene.is_some() || ids.is_bare
    }

    /// Guessing a parent takes the lines that lie near, or that have the same `locus_tag`.
    #[cold]
    fn tie_to_neighbours(&mut self, record: &Record<'_>) {
        const BIN_BITS: u32 = 20;
        const MOST_BINS: usize = 64;
        let [start, end] =
            [Column::Start, Column::End].map(|column| record.coordinate(column).unwrap_or(0) >> BIN_BITS);
        let bins = (start.min(end)..=start.max(end)).take(MOST_BINS);
        self.keys.extend(bins.map(|bin| LinkKey::new(&(record.seqname().trim(), bin), role::TIE)));
        self.keys.extend(
            record.attribute("locus_tag").map(|tag| LinkKey::new(&(record.seqname(), tag), role::TIE)),
        );
    }
}

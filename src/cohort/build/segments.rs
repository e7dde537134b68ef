//! Making the segments table: absorbing each bundle, and writing its segments a gene at a time.

use std::cmp::Reverse;

use itertools::Itertools;

use super::IndexBuild;
use super::absorb::Absorber;
use super::bundles::{Bundle, BundleReader};
use super::drafts::DraftSegment;
use super::identifiers::{ProposedId, TakenIds};
use super::loci::into_genes;
use super::rules::{AbsorptionRule, RuleCounts};
use crate::alignment::survey::FEWEST_READS;
use crate::alignment::{LibraryStrand, Platform};
use crate::cohort::header::{IndexHeader, Sample, damaged};
use crate::cohort::rows::{ChainSupport, IndexRow, ONLY_RANGES, TranscriptLabel, push_intervals};
use crate::cohort::store::Cohort;
use crate::cohort::tables::{IndexTable, IndexTableWriter, bad_row};
use crate::io::parallel::{Flow, ordered};
use crate::io::report;
use crate::io::table::{push_integer, push_number};
use crate::isoform::fit::MatchOptions;
use crate::isoform::naming::invent_id;
use crate::sorting::SharedSort;
use crate::words::{counted, some_of};
use crate::{Error, Interval, Result, Strand};

/// A gene's rows but for the IDs. Those depend on all earlier genes, so no worker thread can choose them.
struct FormattedGene {
    sequence: usize,
    span: Interval,
    id: ProposedId,
    /// The columns of its name and biotype.
    labels: Vec<u8>,
    segments: Vec<FormattedSegment>,
}

struct FormattedSegment {
    id: ProposedId,
    /// The columns between the ID and the support.
    columns: Vec<u8>,
    support: Vec<u8>,
}

/// What making the segments has to report.
#[derive(Default)]
struct SegmentNotes {
    cases: RuleCounts,
    /// The reads of novel segments that have no strand.
    unstranded_reads: u64,
    /// Some reads are from version 1.
    has_end_ranges: bool,
}

impl SegmentNotes {
    fn add(&mut self, other: Self) {
        self.cases.add(&other.cases);
        self.unstranded_reads = self.unstranded_reads.saturating_add(other.unstranded_reads);
        self.has_end_ranges |= other.has_end_ranges;
    }
}

/// Some bundles, and what a thread makes of them.
#[derive(Default)]
struct BundleSlot {
    bundles: Vec<Bundle>,
    genes: Vec<FormattedGene>,
    notes: SegmentNotes,
    failure: Option<Error>,
}

impl BundleSlot {
    /// Takes enough bundles to be worth handing to a thread. False if none was left.
    fn fill(&mut self, reader: &mut BundleReader<'_>) -> Result<bool> {
        let mut size = 0;
        while size < 1024
            && let Some(bundle) = reader.next()?
        {
            size += bundle.rows.len() + bundle.reads.len() / 16;
            self.bundles.push(bundle);
        }
        Ok(!self.bundles.is_empty())
    }
}

/// Gives genes and segments their IDs, and writes them.
struct SegmentWriter {
    table: IndexTableWriter,
    gene_ids: TakenIds,
    segment_ids: TakenIds,
    gene_count: u64,
    segment_count: u64,
}

impl SegmentWriter {
    fn create(cohort: &Cohort, threads: usize) -> Result<Self> {
        let (mut gene_ids, mut segment_ids) = (TakenIds::default(), TakenIds::default());
        cohort.read(IndexTable::Annotation, None, |_, row| {
            for entry in row.chain(cohort.entry_count())?.entries {
                gene_ids.reserve(entry.label(TranscriptLabel::Gene));
                segment_ids.reserve(entry.label(TranscriptLabel::Transcript));
            }
            Some(Ok(()))
        })?;
        let table = IndexTableWriter::create(&cohort.folder, IndexTable::Segments, threads)?;
        Ok(Self { table, gene_ids, segment_ids, gene_count: 0, segment_count: 0 })
    }

    fn push(&mut self, cohort: &Cohort, gene: FormattedGene) -> Result<()> {
        let seqname = cohort.header.sequences[gene.sequence].name.as_bytes();
        let gene_id = self.gene_ids.give(gene.id, true);
        self.gene_count += 1;
        for segment in gene.segments {
            let id = self.segment_ids.give(segment.id, false);
            self.segment_count += 1;
            let key = [&gene_id[..], &gene.labels, &id, &segment.columns].join(&b'\t');
            self.table.push(IndexRow {
                seqname,
                interval: gene.span,
                key: &key,
                support: &segment.support,
            })?;
        }
        Ok(())
    }
}

impl IndexBuild {
    /// The default of `--fuzzy-tolerance`, in bases.
    pub(crate) const DEFAULT_TOLERANCE: u64 = 5;

    /// Writes the segments of a cohort whose other tables are whole, and returns its header with
    /// the totals and the summary.
    pub(super) fn write_segments(&self, cohort: Cohort) -> Result<IndexHeader> {
        let mut writer = SegmentWriter::create(&cohort, self.read.threads)?;
        let mut reader = BundleReader::new(&cohort, self.absorb)?;
        let mut notes = SegmentNotes::default();
        let work = |BundleSlot { bundles, genes, notes, failure }: &mut BundleSlot| {
            *failure = bundles
                .drain(..)
                .try_for_each(|bundle| self.make_genes(&cohort, &bundle, notes, genes))
                .err();
        };
        let drain = |slot: &mut BundleSlot| {
            slot.failure.take().map_or(Ok(()), Err)?;
            notes.add(std::mem::take(&mut slot.notes));
            slot.genes.drain(..).try_for_each(|gene| writer.push(&cohort, gene))?;
            Ok(Flow::Continue)
        };
        ordered(self.read.threads, |slot: &mut BundleSlot| slot.fill(&mut reader), work, drain)?;
        writer.table.finish(true)?;

        notes.cases[AbsorptionRule::OtherUnspliced] += reader.stray_reads;
        let totals = reader.into_totals();
        let mut header = cohort.header;
        for (sample, total) in header.samples.iter_mut().zip(totals) {
            sample.total = total;
        }
        self.report_notes(&notes, &header);
        let summary =
            notes.cases.named().chain([("genes", writer.gene_count), ("segments", writer.segment_count)]);
        header.summary = summary.map(|(name, count)| (name.to_owned(), count)).collect();
        Ok(header)
    }

    fn report_notes(&self, notes: &SegmentNotes, header: &IndexHeader) {
        if notes.has_end_ranges {
            report::notice(ONLY_RANGES);
        }
        if notes.unstranded_reads > 0 && self.alignments.library != LibraryStrand::None {
            report::notice(format!(
                "note: the isoforms of {} have no strand; give --strand for a stranded library, or an annotation",
                counted(notes.unstranded_reads, "read")
            ));
        }
        let is_noisy =
            |sample: &&Sample| sample.platform == Some(Platform::Ont) && sample.total >= FEWEST_READS as f64;
        let noisy = header.samples.iter().filter(is_noisy).map(|sample| &sample.id).collect_vec();
        if !noisy.is_empty() && self.absorb && self.tolerance == Self::DEFAULT_TOLERANCE {
            report::warn(format!(
                "the default --fuzzy-tolerance of {1} does not suit noisy reads (sample {0}); try {2}",
                some_of(noisy),
                self.tolerance,
                MatchOptions::ont().junction_tolerance
            ));
        }
    }

    /// Appends the genes of a bundle, by position.
    fn make_genes(
        &self,
        cohort: &Cohort,
        bundle: &Bundle,
        notes: &mut SegmentNotes,
        genes: &mut Vec<FormattedGene>,
    ) -> Result<()> {
        let chains = bundle.rows.iter().map(|held| {
            let row = held.row();
            row.chain(cohort.entry_count())
                .ok_or_else(|| bad_row(&cohort.folder, IndexTable::Chains, row.key))
        });
        let chains: Vec<_> = chains.try_collect()?;
        let mut spliced =
            chains.iter().filter(|chain| !chain.introns.is_empty()).flat_map(|chain| &chain.entries);
        notes.has_end_ranges |= spliced.any(|entry| entry.is_reads() && !entry.has_read_ends());
        let absorber = Absorber::new(&cohort.header.samples, self.absorb, self.tolerance, &mut notes.cases);
        let segments = absorber.run(chains, &bundle.reads).ok_or_else(|| {
            damaged(&cohort.folder, format!("{} has invalid ends of reads", IndexTable::Chains.file()))
        })?;
        let seqname = &cohort.header.sequences[bundle.sequence].name;
        let first_new = genes.len();
        for mut members in into_genes(&segments) {
            members.shared_sort_by_key(|segment| {
                (!segment.is_annotated(), segment.span(), &segment.exons, segment.strand)
            });
            if self.annotated_loci_only && !members[0].is_annotated() {
                notes.cases[AbsorptionRule::NovelLocus] +=
                    members.iter().map(|segment| segment.cases.total()).sum::<u64>();
                continue;
            }
            for segment in &members {
                notes.cases.add(&segment.cases);
                if segment.is_from_reads() && segment.strand == Strand::Unknown {
                    notes.unstranded_reads += segment.cases.total();
                }
            }
            genes.push(format_gene(bundle.sequence, seqname, &members));
        }
        genes[first_new..].shared_sort_by(|a, b| {
            (a.span, &a.id.wanted, &a.id.invented).cmp(&(b.span, &b.id.wanted, &b.id.invented))
        });
        Ok(())
    }
}

/// `members` has the annotated ones first.
fn format_gene(sequence: usize, seqname: &str, members: &[&DraftSegment<'_>]) -> FormattedGene {
    let labels = [TranscriptLabel::GeneName, TranscriptLabel::GeneBiotype];
    FormattedGene {
        sequence,
        span: members.iter().map(|segment| segment.span()).reduce(Interval::hull).unwrap_or_default(),
        id: propose_id(members, TranscriptLabel::Gene, "novel_gene", seqname),
        labels: labels.map(|label| commonest_label(members, label).unwrap_or(b".")).join(&b'\t'),
        segments: members.iter().map(|segment| format_segment(seqname, segment)).collect(),
    }
}

fn format_segment(seqname: &str, segment: &DraftSegment<'_>) -> FormattedSegment {
    let mut columns = [segment.strand.as_str().as_bytes(), b"\t"].concat();
    push_intervals(&mut columns, segment.exons.iter().copied());
    columns.extend_from_slice(if segment.is_annotated() { b"\ttrue\t" } else { b"\tfalse\t" });
    columns.extend_from_slice(commonest_label(&[segment], TranscriptLabel::Biotype).unwrap_or(b"."));
    let id = propose_id(&[segment], TranscriptLabel::Transcript, "novel", seqname);
    FormattedSegment { id, columns, support: support_cell(&segment.entries) }
}

fn propose_id(
    members: &[&DraftSegment<'_>],
    label: TranscriptLabel,
    prefix: &str,
    seqname: &str,
) -> ProposedId {
    // What only one read has does not name a gene.
    let first = members.iter().find(|segment| segment.may_take_reads(0)).unwrap_or(&members[0]);
    ProposedId {
        wanted: commonest_label(members, label).map(<[u8]>::to_vec),
        is_annotated: first.is_annotated(),
        invented: invent_id(prefix, seqname, first.strand, &first.exons),
    }
}

/// The label that most of the segments' own transcripts have. If the first segment is annotated, only
/// annotated ones have a say. A tie goes to the least label.
fn commonest_label<'a>(members: &[&DraftSegment<'a>], label: TranscriptLabel) -> Option<&'a [u8]> {
    let voters = members.iter().filter(|segment| segment.is_annotated() == members[0].is_annotated());
    let votes = voters.flat_map(|segment| segment.exact_labels(label)).sorted_unstable().dedup_with_count();
    votes.min_by_key(|&(count, cell)| (Reverse(count), cell)).map(|(_, cell)| cell)
}

/// An entry for each transcript, and one for all the reads of a sample.
fn support_cell(entries: &[ChainSupport<'_>]) -> Vec<u8> {
    let sorted = entries.iter().sorted_by_key(|entry| (entry.sample, entry.labels)).collect_vec();
    let mut cell = Vec::new();
    for same in sorted.chunk_by(|a, b| a.sample == b.sample && a.is_reads()) {
        cell.extend((!cell.is_empty()).then_some(b';'));
        push_integer(&mut cell, same[0].sample);
        cell.push(b':');
        push_number(&mut cell, same.iter().map(|entry| entry.count).sum());
        if !same[0].is_reads() {
            for label in [TranscriptLabel::Transcript, TranscriptLabel::Source] {
                cell.push(b':');
                cell.extend_from_slice(same[0].label(label));
            }
        }
    }
    cell
}

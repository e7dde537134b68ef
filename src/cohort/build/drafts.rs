//! The segments of a bundle while they are made, and finding them by their junctions and exons.

use std::collections::BTreeSet;

use super::rules::{AbsorptionRule, RuleCounts};
use crate::cohort::rows::{ChainSupport, TranscriptLabel};
use crate::isoform::chain_trie::{ChainTrie, site_of};
use crate::isoform::chains::chain_distance;
use crate::region::blocks::{gaps, span};
use crate::{Interval, Strand};

/// A parent needs one read of its own for this many of a fragment. With fewer, the fragment is
/// likelier to be the isoform, and the parent a rare variant of it.
const MOST_FRAGMENTS_A_READ: u64 = 4;

/// What first had a segment's exons.
#[derive(Clone, Copy)]
pub(super) enum SegmentOrigin<'a> {
    Annotation(ChainSupport<'a>),
    /// A sample's transcript. It `is_counted` if its expression is a number of reads.
    Transcript {
        is_counted: bool,
    },
    Reads,
}

/// A segment that has no gene or ID yet, or a candidate for one.
pub(super) struct DraftSegment<'a> {
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    pub(super) origin: SegmentOrigin<'a>,
    /// Whether the segment's junctions alone set it apart, so any read that has them belongs to it.
    pub(super) has_own_chain: bool,
    /// The reads, or the expression, that show it and not just a part that others have too.
    pub(super) evidence: u64,
    /// How many of the first entries have its very exons. The rest were absorbed.
    exact_count: usize,
    /// There is at least one.
    pub(super) entries: Vec<ChainSupport<'a>>,
    /// How much of the segment's support came by each rule.
    pub(super) cases: RuleCounts,
}

impl<'a> DraftSegment<'a> {
    pub(super) fn new(
        origin: SegmentOrigin<'a>,
        strand: Strand,
        exons: Vec<Interval>,
        entries: Vec<ChainSupport<'a>>,
    ) -> Self {
        let evidence = match origin {
            SegmentOrigin::Annotation(_) => 0,
            _ => entries.iter().map(|entry| entry.count.ceil() as u64).fold(0, u64::saturating_add),
        };
        let (exact_count, cases) = (entries.len(), RuleCounts::default());
        Self { strand, exons, origin, has_own_chain: true, evidence, exact_count, entries, cases }
    }

    pub(super) fn span(&self) -> Interval {
        span(&self.exons)
    }

    /// The annotated transcript that it is.
    pub(super) fn annotated(&self) -> Option<ChainSupport<'a>> {
        if let SegmentOrigin::Annotation(entry) = self.origin { Some(entry) } else { None }
    }

    pub(super) fn is_annotated(&self) -> bool {
        matches!(self.origin, SegmentOrigin::Annotation(_))
    }

    pub(super) fn is_spliced(&self) -> bool {
        self.exons.len() > 1
    }

    pub(super) fn is_from_reads(&self) -> bool {
        matches!(self.origin, SegmentOrigin::Reads)
    }

    /// The reads that show it, if it rests on reads.
    pub(super) fn exact_reads(&self) -> Option<u64> {
        matches!(self.origin, SegmentOrigin::Reads | SegmentOrigin::Transcript { is_counted: true })
            .then_some(self.evidence)
    }

    /// Whether it has the support to take in this many reads that lack some of its exons.
    pub(super) fn may_take_reads(&self, reads: u64) -> bool {
        self.exact_reads()
            .is_none_or(|exact| exact > 1 && exact.saturating_mul(MOST_FRAGMENTS_A_READ) >= reads)
    }

    /// Whether this segment has enough evidence to absorb `fragment`, which may be a transcript or reads.
    pub(super) fn may_take(&self, fragment: &Self) -> bool {
        if self.is_from_reads() || fragment.is_from_reads() {
            return self.may_take_reads(fragment.evidence);
        }
        self.is_annotated() || self.evidence.saturating_mul(MOST_FRAGMENTS_A_READ) >= fragment.evidence
    }

    /// What the summary counts for it: its reads, or its transcripts.
    pub(super) fn case_count(&self) -> u64 {
        if self.is_from_reads() { self.evidence } else { self.entries.len() as u64 }
    }

    pub(super) fn add_reads(&mut self, sample: u32, reads: u64, rule: AbsorptionRule) {
        self.cases[rule] += reads;
        add_reads(&mut self.entries, sample, reads);
    }

    /// A label of each transcript that has exactly the exons of this segment.
    pub(super) fn exact_labels(&self, label: TranscriptLabel) -> impl Iterator<Item = &'a [u8]> {
        self.entries[..self.exact_count]
            .iter()
            .map(move |entry| entry.label(label))
            .filter(|cell| *cell != b".")
    }
}

/// Adds to the last entry if that is of the sample's reads. Only the counts of these are used.
#[inline]
pub(super) fn add_reads(entries: &mut Vec<ChainSupport<'_>>, sample: u32, reads: u64) {
    match entries.last_mut() {
        Some(last) if last.sample == sample && last.is_reads() => last.count += reads as f64,
        _ => entries.push(ChainSupport::of_reads(sample, reads as f64, Interval::default())),
    }
}

/// The introns of a segment from one on.
#[derive(Clone, Copy, Default)]
struct IntronRun {
    segment: usize,
    /// The place in the segment of the exon to the left of them.
    left_exon: usize,
}

/// A segment that has all of a candidate's junctions in a row.
#[derive(Clone, Copy)]
pub(super) struct JunctionMatch<'s, 'a> {
    pub(super) segment: &'s DraftSegment<'a>,
    pub(super) number: usize,
    /// How many of its exons lie to the left of the candidate's first.
    pub(super) exons_before: usize,
    /// How many lie to the right of the candidate's last.
    pub(super) exons_after: usize,
    /// How far its sites are from the candidate's.
    pub(super) site_distance: u64,
}

impl JunctionMatch<'_, '_> {
    pub(super) fn has_same_introns(&self) -> bool {
        self.exons_before == 0 && self.exons_after == 0
    }

    /// The segment's exons on either side of those that the candidate has.
    pub(super) fn exons_beside(&self) -> [Option<Interval>; 2] {
        let exons = &self.segment.exons;
        [exons[..self.exons_before].last().copied(), exons.get(exons.len() - self.exons_after).copied()]
    }
}

/// Whether `ends` reach over an intron into one of the exons beside them. That is retention, not a break.
pub(super) fn overruns(ends: Interval, [before, after]: [Option<Interval>; 2]) -> bool {
    before.is_some_and(|exon| ends.start < exon.end) || after.is_some_and(|exon| exon.start < ends.end)
}

/// A segment's number is its place in `all`.
pub(super) struct DraftSegments<'a> {
    pub(super) all: Vec<DraftSegment<'a>>,
    runs: ChainTrie<IntronRun>,
    /// The exon and the number of each unspliced segment.
    unspliced: BTreeSet<(Interval, usize)>,
}

impl<'a> DraftSegments<'a> {
    /// No search may have a greater tolerance.
    pub(super) fn new(tolerance: u64) -> Self {
        Self { all: Vec::new(), runs: ChainTrie::new(tolerance), unspliced: BTreeSet::new() }
    }

    pub(super) fn keep(&mut self, draft: DraftSegment<'a>) {
        let (segment, intron_count) = (self.all.len(), draft.exons.len() - 1);
        if let [exon] = draft.exons[..] {
            self.unspliced.insert((exon, segment));
        }
        self.all.push(draft);
        let site = |run: IntronRun, at| site_of(&self.all[run.segment].exons[run.left_exon..], at);
        (0..intron_count).for_each(|left_exon| self.runs.insert(IntronRun { segment, left_exon }, site));
    }

    pub(super) fn has_unspliced(&self) -> bool {
        !self.unspliced.is_empty()
    }

    /// The number of the segment whose exons are most nearly these. With a `tolerance`, even of 0, an
    /// unknown strand matches any.
    pub(super) fn with_same_exons(
        &self,
        exons: &[Interval],
        strand: Strand,
        tolerance: Option<u64>,
    ) -> Option<usize> {
        let (is_fuzzy, tolerance) = (tolerance.is_some(), tolerance.unwrap_or(0));
        let with_distance = |number: usize| {
            let segment = &self.all[number];
            if !(segment.strand == strand || (is_fuzzy && segment.strand.matches(strand))) {
                return None;
            }
            Some((chain_distance(segment.exons.iter().copied(), exons.iter().copied(), tolerance)?, number))
        };
        let nearest = if let [exon] = exons {
            let [least, greatest] = bounds_of_starts(exon.start, tolerance);
            let near = self.unspliced.range((least, 0)..=(greatest, 0));
            near.filter_map(|&(_, number)| with_distance(number)).min()
        } else {
            self.junction_matches(exons, strand, tolerance)
                .filter_map(|found| with_distance(found.number))
                .min()
        };
        nearest.map(|(_, number)| number)
    }

    /// The segments that have the junctions of `exons`, of which there are at least two.
    pub(super) fn junction_matches(
        &self,
        exons: &[Interval],
        strand: Strand,
        tolerance: u64,
    ) -> impl Iterator<Item = JunctionMatch<'_, 'a>> {
        self.runs.near(|at| site_of(exons, at)).into_iter().filter_map(move |run| {
            let (number, exons_before) = (run.segment, run.left_exon);
            let segment = &self.all[number];
            let matched = segment.exons.get(exons_before..exons_before + exons.len())?;
            if !segment.strand.matches(strand) {
                return None;
            }
            let site_distance = chain_distance(gaps(matched), gaps(exons), tolerance)?;
            let exons_after = segment.exons.len() - exons_before - exons.len();
            Some(JunctionMatch { segment, number, exons_before, exons_after, site_distance })
        })
    }
}

/// The least and the greatest of the intervals that start within `tolerance` of `start`.
fn bounds_of_starts(start: u64, tolerance: u64) -> [Interval; 2] {
    let starts = Interval::new(start, start).widened(tolerance);
    [Interval::new(starts.start, 0), Interval::new(starts.end, u64::MAX)]
}

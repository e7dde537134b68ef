//! Absorption: from the transcripts and reads of a bundle to its segments. splice-index(1) has the rules.
//!
//! The annotated transcripts become segments first. Every other transcript, and every chain of reads,
//! is then a candidate, which is kept as a new segment, absorbed by an earlier one, or dropped: first
//! the spliced ones from most exons down, so that a fragment finds its parents, then the unspliced
//! ones, and last the unspliced reads.
//!
//! No choice here looks at a sample's number, so the order of the inputs changes nothing.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use super::drafts::{DraftSegment, DraftSegments, JunctionMatch, SegmentOrigin, overruns};
use super::hosts::UnsplicedHosts;
use super::parents::ParentRank;
use super::placement::UndecidedReads;
use super::rules::TranscriptFate::{Absorbed, Dropped, Kept};
use super::rules::{AbsorptionRule, RuleCounts, TranscriptFate};
use crate::cohort::header::{Sample, SampleRole};
use crate::cohort::rows::{ChainRow, ChainSupport, UnsplicedReads};
use crate::isoform::chains::{EndRanges, exons_of};
use crate::isoform::fit::END_REACH;
use crate::isoform::termini::Quorum;
use crate::region::index::IntervalIndex;
use crate::sorting::SharedSort;
use crate::{Interval, Strand};

/// What a candidate is made of, the most trustworthy first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum CandidateKind {
    Transcript,
    /// Enough reads to show their own ends.
    ManyReads,
    /// Reads from a version 1 index, which stores only the range of their ends.
    EndRanges,
    FewReads,
}

impl CandidateKind {
    fn of(candidate: &DraftSegment<'_>) -> Self {
        match () {
            () if !candidate.is_from_reads() => Self::Transcript,
            () if !candidate.entries[0].has_read_ends() => Self::EndRanges,
            () if Quorum::CROWD.is_met(candidate.evidence, 0) => Self::ManyReads,
            () => Self::FewReads,
        }
    }
}

/// Entries of one chain make one candidate if they agree in this.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CandidateKey {
    is_annotation: bool,
    is_exempt: bool,
    has_read_ends: bool,
    /// `None` for reads, since all samples' reads with one chain are judged together.
    ends: Option<Interval>,
}

/// Candidates are judged in this order. An earlier one may absorb a later one, so the most
/// trustworthy of those with as many exons comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CandidateOrder {
    exon_count: Reverse<usize>,
    may_be_absorbed: bool,
    kind: CandidateKind,
    /// The number of reads, or 0 if their ends are not known.
    reads: Reverse<u64>,
    lacks_strand: bool,
    entry_count: Reverse<usize>,
    expression: Reverse<u64>,
    exons: Vec<Interval>,
    strand: Strand,
}

pub(super) struct Absorber<'s, 'a> {
    pub(super) samples: &'s [Sample],
    /// Whether one transcript may absorb another; false with `--no-absorb`.
    absorbs: bool,
    pub(super) tolerance: u64,
    pub(super) segments: DraftSegments<'a>,
    /// The numbers of the annotated ones.
    pub(super) annotated: IntervalIndex<usize>,
    pub(super) undecided: UndecidedReads,
    /// What goes to no segment.
    pub(super) dropped: &'s mut RuleCounts,
}

impl<'s, 'a> Absorber<'s, 'a> {
    pub(super) fn new(
        samples: &'s [Sample],
        absorbs: bool,
        tolerance: u64,
        dropped: &'s mut RuleCounts,
    ) -> Self {
        let (segments, (annotated, undecided)) = (DraftSegments::new(tolerance), Default::default());
        Self { samples, absorbs, tolerance, segments, annotated, undecided, dropped }
    }

    /// `None` if the ends of some reads make no sense.
    pub(super) fn run(
        mut self,
        chains: Vec<ChainRow<'a>>,
        reads: &[UnsplicedReads],
    ) -> Option<Vec<DraftSegment<'a>>> {
        let (mut annotated, mut candidates) = self.group_entries(chains);
        annotated.shared_sort_by(|a, b| (&a.exons, a.strand).cmp(&(&b.exons, b.strand)));
        for transcripts in annotated {
            self.add_annotated(&transcripts);
        }
        self.annotated =
            IntervalIndex::new(self.segments.all.iter().map(DraftSegment::span).zip(0..).collect());

        self.settle_strands(&mut candidates)?;
        candidates.sort_by_cached_key(|candidate| self.order_of(candidate));
        let unspliced = candidates.split_off(candidates.partition_point(DraftSegment::is_spliced));
        for candidate in candidates {
            if candidate.entries[0].has_read_ends() {
                self.add_chain_of_reads(candidate)?;
            } else {
                let fate = self.settled_fate(&candidate).unwrap_or_else(|| self.judge_spliced(&candidate));
                self.apply(fate, candidate);
            }
        }

        let has_unspliced = !(unspliced.is_empty() && reads.is_empty());
        let hosts = UnsplicedHosts::new(if has_unspliced { &self.segments.all } else { &[] });
        for candidate in unspliced {
            let fate =
                self.settled_fate(&candidate).unwrap_or_else(|| self.judge_unspliced(&candidate, &hosts));
            self.apply(fate, candidate);
        }
        self.add_unspliced_reads(reads, &hosts);
        self.undecided.settle(&mut self.segments.all);
        Some(self.segments.all)
    }

    /// The entries in groups with the same exons: those of annotations, and the candidates.
    fn group_entries(&self, chains: Vec<ChainRow<'a>>) -> (Vec<DraftSegment<'a>>, Vec<DraftSegment<'a>>) {
        let sample = |entry: &ChainSupport<'_>| &self.samples[entry.sample as usize];
        let key = |entry: &ChainSupport<'_>| CandidateKey {
            is_annotation: sample(entry).role == SampleRole::Annotation,
            is_exempt: !sample(entry).absorb,
            has_read_ends: entry.has_read_ends(),
            ends: (!entry.is_reads()).then_some(entry.ends.outer),
        };
        let is_counted =
            |entry: &ChainSupport<'_>| sample(entry).expression_attribute.as_deref() == Some("counts");
        let (mut annotated, mut candidates) = (Vec::new(), Vec::new());
        let mut add = |strand: Strand, introns: &[Interval], same: Vec<ChainSupport<'a>>| {
            let (first, is_annotation) = (same[0], key(&same[0]).is_annotation);
            let origin = match () {
                () if is_annotation => SegmentOrigin::Annotation(first),
                () if first.is_reads() => SegmentOrigin::Reads,
                () => SegmentOrigin::Transcript { is_counted: same.iter().all(is_counted) },
            };
            let ends = same.iter().fold(first.ends.outer, |ends, entry| ends.hull(entry.ends.outer));
            let group = DraftSegment::new(origin, strand, exons_of(ends, introns), same);
            if is_annotation { annotated.push(group) } else { candidates.push(group) }
        };
        for ChainRow { strand, introns, mut entries } in chains {
            if entries[0].is_reads() && entries.iter().map(key).all_equal() {
                add(strand, &introns, entries);
                continue;
            }
            entries.sort_by_key(|entry| (key(entry), entry.labels));
            entries.chunk_by(|a, b| key(a) == key(b)).for_each(|same| add(strand, &introns, same.to_vec()));
        }
        (annotated, candidates)
    }

    fn order_of(&self, candidate: &DraftSegment<'_>) -> CandidateOrder {
        CandidateOrder {
            exon_count: Reverse(candidate.exons.len()),
            may_be_absorbed: self.may_absorb(candidate),
            kind: CandidateKind::of(candidate),
            reads: Reverse(if candidate.entries[0].has_read_ends() { candidate.evidence } else { 0 }),
            lacks_strand: candidate.strand == Strand::Unknown,
            entry_count: Reverse(candidate.entries.len()),
            expression: Reverse(candidate.evidence),
            exons: candidate.exons.clone(),
            strand: candidate.strand,
        }
    }

    /// Whether its samples want their transcripts to stay as they are.
    pub(super) fn is_exempt(&self, candidate: &DraftSegment<'_>) -> bool {
        !self.samples[candidate.entries[0].sample as usize].absorb
    }

    pub(super) fn may_absorb(&self, candidate: &DraftSegment<'_>) -> bool {
        self.absorbs && !self.is_exempt(candidate)
    }

    /// Transcripts with the same exons stay apart if one annotation has both. So each annotation's
    /// first makes one segment, each one's second another, and so on.
    fn add_annotated(&mut self, transcripts: &DraftSegment<'a>) {
        let first = self.segments.all.len();
        let mut seen_by_annotation = HashMap::<u32, usize>::default();
        for &entry in &transcripts.entries {
            let seen = seen_by_annotation.entry(entry.sample).or_default();
            match self.segments.all.get_mut(first + *seen) {
                Some(segment) => segment.entries.push(entry),
                None => {
                    let (origin, exons) = (SegmentOrigin::Annotation(entry), transcripts.exons.clone());
                    self.segments.keep(DraftSegment::new(origin, transcripts.strand, exons, vec![entry]));
                }
            }
            self.segments.all[first + *seen].cases[AbsorptionRule::Annotated] += 1;
            *seen += 1;
        }
    }

    /// Does with a candidate what was decided, and counts its reads or transcripts.
    pub(super) fn apply(&mut self, fate: TranscriptFate, mut candidate: DraftSegment<'a>) {
        let count = candidate.case_count();
        match fate {
            Kept(rule) => {
                // Where several transcripts have made one segment, the first made it and the others were
                // merged.
                let merged = if candidate.is_from_reads() { 0 } else { count - 1 };
                candidate.cases[rule] += count - merged;
                candidate.cases[AbsorptionRule::SameExons] += merged;
                self.segments.keep(candidate);
            }
            Absorbed { rule, host } => {
                let host = &mut self.segments.all[host];
                host.cases[rule] += count;
                host.entries.append(&mut candidate.entries);
                if matches!(rule, AbsorptionRule::SameExons | AbsorptionRule::SameIntrons) {
                    host.evidence = host.evidence.saturating_add(candidate.evidence);
                }
            }
            Dropped(rule) => self.dropped[rule] += count,
        }
    }

    /// The fate of a candidate that has a segment's exons, or that may not be absorbed. `None` leaves
    /// it to the other rules.
    pub(super) fn settled_fate(&self, candidate: &DraftSegment<'_>) -> Option<TranscriptFate> {
        let tolerance = (!self.is_exempt(candidate)).then_some(self.tolerance);
        match self.segments.with_same_exons(&candidate.exons, candidate.strand, tolerance) {
            Some(host) => Some(Absorbed { rule: AbsorptionRule::SameExons, host }),
            None => (!self.may_absorb(candidate)).then_some(Kept(AbsorptionRule::New)),
        }
    }

    /// Decides the fate of a spliced transcript, or of spliced reads of which only the range of ends is
    /// known.
    fn judge_spliced(&self, candidate: &DraftSegment<'_>) -> TranscriptFate {
        let (ends, is_reads) = (candidate.span(), candidate.is_from_reads());
        let matches =
            self.segments.junction_matches(&candidate.exons, candidate.strand, self.tolerance).collect_vec();
        let nearness = |found: &JunctionMatch<'_, '_>| {
            (
                found.site_distance,
                !found.segment.is_annotated(),
                found.segment.span().distance(ends),
                found.number,
            )
        };
        let alike = matches.iter().filter(|found| {
            found.has_same_introns()
                && ((is_reads && found.segment.has_own_chain)
                    || found.segment.span().offset(ends) <= END_REACH)
        });
        if let Some(best) = alike.min_by_key(|found| nearness(found)) {
            return Absorbed { rule: AbsorptionRule::SameIntrons, host: best.number };
        }
        // Reads with one chain are judged together, so all of them must reach over an intron.
        let end_ranges = candidate.entries.iter().map(|entry| entry.ends).reduce(EndRanges::with);
        let reached_by_all = end_ranges.map_or(ends, |ranges| ranges.inner);
        let parents = matches.iter().filter(|found| {
            !overruns(reached_by_all, found.exons_beside())
                && found.segment.may_take(candidate)
                && (found.segment.has_own_chain || !found.has_same_introns())
        });
        let parent = parents.min_by_key(|found| {
            let rank = ParentRank::of(found.segment, candidate.evidence);
            (found.site_distance, Reverse(rank), Reverse(found.segment.exons.len()), nearness(found))
        });
        parent.map_or(Kept(AbsorptionRule::New), |parent| fate_of_fragment(parent, candidate.strand))
    }

    /// Decides the fate of an unspliced transcript.
    fn judge_unspliced(&self, candidate: &DraftSegment<'_>, hosts: &UnsplicedHosts) -> TranscriptFate {
        let (exon, strand) = (candidate.exons[0], candidate.strand);
        let is_supported = candidate.exact_reads().is_some_and(|reads| Quorum::CROWD.is_met(reads, 0));
        match hosts.judge(exon, strand) {
            Dropped(_) if is_supported && !hosts.touches_exon(exon, strand) => {
                Kept(AbsorptionRule::UnsplicedGene)
            }
            fate => fate,
        }
    }
}

/// Decides a fragment's fate by how many of its parent's exons it lacks at its 5' and 3' ends.
fn fate_of_fragment(parent: &JunctionMatch<'_, '_>, fragment_strand: Strand) -> TranscriptFate {
    let strand = parent.segment.strand.or(fragment_strand);
    match strand.orient(parent.exons_before, parent.exons_after) {
        (0, 0) => Kept(AbsorptionRule::New),
        (0, _) => Kept(AbsorptionRule::FivePrime),
        // Without a strand, a fragment of either end may be the 5' one.
        (_, 0) if strand == Strand::Unknown => Kept(AbsorptionRule::FivePrime),
        (1 | 2, 0) => Absorbed { rule: AbsorptionRule::ThreePrime, host: parent.number },
        _ if parent.segment.is_annotated() => Dropped(AbsorptionRule::FragmentOfAnnotated),
        _ => Kept(AbsorptionRule::FragmentOfNovel),
    }
}

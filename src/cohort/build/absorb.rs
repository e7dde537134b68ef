//! Absorption: from the transcripts of a bundle to its segments. splice-index(1) has the rules.
//!
//! The annotated transcripts become segments first. Every other one is then a candidate, which is
//! kept as a new segment, absorbed by an earlier one, or dropped: first the spliced ones from most
//! exons down, so that a fragment finds its parent, then the unspliced ones, and last the unspliced
//! reads.
//!
//! No choice here looks at a sample's number, so the order of the inputs changes nothing.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use super::hosts::UnsplicedHosts;
use super::rules::TranscriptFate::{Absorbed, Dropped, Kept};
use super::rules::{AbsorptionRule, RuleCounts, TranscriptFate};
use crate::cohort::header::{Sample, SampleRole};
use crate::cohort::rows::{ChainRow, ChainSupport, TranscriptLabel, UnsplicedReads};
use crate::isoform::chains::{EndRanges, chain_distance, exons_of};
use crate::region::blocks::{gaps, span};
use crate::{Interval, Strand};

/// Transcripts with the same introns are one if both ends are this near.
const END_REACH: u64 = 50;

/// A segment that has no gene or ID yet, or a candidate for one.
pub(super) struct DraftSegment<'a> {
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    /// The annotated transcript that it is.
    pub(super) annotated: Option<ChainSupport<'a>>,
    /// How many of the first entries have its very exons. The rest were absorbed.
    founders: usize,
    /// There is at least one.
    pub(super) entries: Vec<ChainSupport<'a>>,
}

impl<'a> DraftSegment<'a> {
    fn new(strand: Strand, introns: &[Interval], entries: Vec<ChainSupport<'a>>) -> Self {
        let ends = entries.iter().fold(entries[0].ends.outer, |ends, entry| ends.hull(entry.ends.outer));
        Self { strand, exons: exons_of(ends, introns), annotated: None, founders: entries.len(), entries }
    }

    pub(super) fn span(&self) -> Interval {
        span(&self.exons)
    }

    pub(super) fn is_annotated(&self) -> bool {
        self.annotated.is_some()
    }

    pub(super) fn is_spliced(&self) -> bool {
        self.exons.len() > 1
    }

    fn is_from_reads(&self) -> bool {
        self.entries[0].is_reads()
    }

    /// A label of each transcript that has its very exons.
    pub(super) fn founder_labels(&self, label: TranscriptLabel) -> impl Iterator<Item = &'a [u8]> {
        self.entries[..self.founders].iter().map(move |entry| entry.label(label)).filter(|cell| *cell != b".")
    }
}

/// Entries of one chain make one candidate if they agree in this.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CandidateKey {
    is_annotation: bool,
    is_exempt: bool,
    /// `None` for reads. Their ends say where they broke off, not where the transcript ends, so all
    /// samples' reads with one chain go together.
    ends: Option<Interval>,
}

/// Candidates are judged in this order. An earlier one may absorb a later one, so the most
/// trustworthy of those with as many exons comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CandidateOrder {
    exon_count: Reverse<usize>,
    may_be_absorbed: bool,
    lacks_strand: bool,
    is_from_reads: bool,
    entry_count: Reverse<usize>,
    expression: Reverse<u64>,
    exons: Vec<Interval>,
    strand: Strand,
}

/// An intron of a segment, to be found by its position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SegmentIntron {
    bases: Interval,
    segment: usize,
    /// The place in the segment of the exon to its left.
    left_exon: usize,
}

/// A segment that has all of a candidate's junctions in a row.
#[derive(Clone, Copy)]
struct JunctionMatch<'s, 'a> {
    segment: &'s DraftSegment<'a>,
    number: usize,
    /// How many of its exons lie to the left of the candidate's first.
    exons_before: usize,
    /// How many lie to the right of the candidate's last.
    exons_after: usize,
    /// How far its sites are from the candidate's.
    site_distance: u64,
}

impl JunctionMatch<'_, '_> {
    /// Least for the best match of a candidate with these ends.
    fn rank(&self, ends: Interval) -> impl Ord + use<> {
        (self.site_distance, !self.segment.is_annotated(), self.segment.span().distance(ends), self.number)
    }

    fn has_same_introns(&self) -> bool {
        self.exons_before == 0 && self.exons_after == 0
    }

    /// Whether a candidate with these ends reaches over an intron into the next exon. That is
    /// retention, not a break, so it is no fragment of this segment.
    fn is_overrun_by(&self, ends: Interval) -> bool {
        let exons = &self.segment.exons;
        let before = exons[..self.exons_before].last();
        let after = exons[exons.len() - self.exons_after..].first();
        before.is_some_and(|exon| ends.start < exon.end) || after.is_some_and(|exon| exon.start < ends.end)
    }

    /// The fate of a fragment of this segment, by the exons that it lacks at its 5' and 3' ends.
    fn fate_of_fragment(&self, fragment_strand: Strand) -> TranscriptFate {
        let parent = self.segment;
        let strand = if parent.strand == Strand::Unknown { fragment_strand } else { parent.strand };
        match strand.orient(self.exons_before, self.exons_after) {
            (0, 0) => Kept(AbsorptionRule::New),
            (0, _) => Kept(AbsorptionRule::FivePrime),
            // Without a strand, a fragment of either end may be the 5' one.
            (_, 0) if strand == Strand::Unknown => Kept(AbsorptionRule::FivePrime),
            (1 | 2, 0) => Absorbed { rule: AbsorptionRule::ThreePrime, host: self.number },
            _ if parent.is_annotated() => Dropped(AbsorptionRule::FragmentOfAnnotated),
            _ => Kept(AbsorptionRule::FragmentOfNovel),
        }
    }
}

pub(super) struct Absorber<'s, 'a> {
    samples: &'s [Sample],
    /// False with `--no-absorb`.
    absorbs: bool,
    tolerance: u64,
    /// Those made so far. A segment's number is its place here.
    segments: Vec<DraftSegment<'a>>,
    introns: BTreeSet<SegmentIntron>,
    /// The exon and the number of each unspliced segment.
    unspliced: BTreeSet<(Interval, usize)>,
    cases: &'s mut RuleCounts,
}

impl<'s, 'a> Absorber<'s, 'a> {
    pub(super) fn new(
        samples: &'s [Sample],
        absorbs: bool,
        tolerance: u64,
        cases: &'s mut RuleCounts,
    ) -> Self {
        Self {
            samples,
            absorbs,
            tolerance,
            segments: Vec::new(),
            introns: BTreeSet::new(),
            unspliced: BTreeSet::new(),
            cases,
        }
    }

    pub(super) fn run(
        mut self,
        chains: Vec<ChainRow<'a>>,
        reads: &[UnsplicedReads],
    ) -> Vec<DraftSegment<'a>> {
        let (mut annotated, mut candidates) = self.group_entries(chains);
        annotated.sort_by(|a, b| (&a.exons, a.strand).cmp(&(&b.exons, b.strand)));
        for transcripts in annotated {
            self.add_annotated(&transcripts);
        }

        candidates.sort_by_cached_key(|candidate| self.order_of(candidate));
        let unspliced = candidates.split_off(candidates.partition_point(DraftSegment::is_spliced));
        for candidate in candidates {
            let fate = self.settled_fate(&candidate).unwrap_or_else(|| self.judge_spliced(&candidate));
            self.apply(fate, candidate);
        }

        let hosts = UnsplicedHosts::new(&self.segments);
        for candidate in unspliced {
            let fate = self
                .settled_fate(&candidate)
                .unwrap_or_else(|| hosts.judge(candidate.exons[0], candidate.strand));
            self.apply(fate, candidate);
        }
        self.add_reads(reads, &hosts);
        self.segments
    }

    /// The entries in groups with the same exons: those of annotations, and the candidates.
    fn group_entries(&self, chains: Vec<ChainRow<'a>>) -> (Vec<DraftSegment<'a>>, Vec<DraftSegment<'a>>) {
        let key = |entry: &ChainSupport<'_>| {
            let sample = &self.samples[entry.sample as usize];
            CandidateKey {
                is_annotation: sample.role == SampleRole::Annotation,
                is_exempt: !sample.absorb,
                ends: (!entry.is_reads()).then_some(entry.ends.outer),
            }
        };
        let (mut annotated, mut candidates) = (Vec::new(), Vec::new());
        for ChainRow { strand, introns, mut entries } in chains {
            entries.sort_by_key(|entry| (key(entry), entry.labels));
            for same in entries.chunk_by(|a, b| key(a) == key(b)) {
                let group = DraftSegment::new(strand, &introns, same.to_vec());
                if key(&same[0]).is_annotation { annotated.push(group) } else { candidates.push(group) }
            }
        }
        (annotated, candidates)
    }

    fn order_of(&self, candidate: &DraftSegment<'_>) -> CandidateOrder {
        let counts = candidate.entries.iter().map(|entry| entry.count as u64);
        CandidateOrder {
            exon_count: Reverse(candidate.exons.len()),
            may_be_absorbed: self.absorbs && !self.is_exempt(candidate),
            lacks_strand: candidate.strand == Strand::Unknown,
            is_from_reads: candidate.is_from_reads(),
            entry_count: Reverse(candidate.entries.len()),
            expression: Reverse(counts.fold(0, u64::saturating_add)),
            exons: candidate.exons.clone(),
            strand: candidate.strand,
        }
    }

    /// Whether its samples want their transcripts to stay as they are.
    fn is_exempt(&self, candidate: &DraftSegment<'_>) -> bool {
        !self.samples[candidate.entries[0].sample as usize].absorb
    }

    /// Transcripts with the same exons stay apart if one annotation has both. So each annotation's
    /// first makes one segment, each one's second another, and so on.
    fn add_annotated(&mut self, transcripts: &DraftSegment<'a>) {
        let first = self.segments.len();
        let mut seen_by_annotation = HashMap::<u32, usize>::default();
        for &entry in &transcripts.entries {
            self.cases[AbsorptionRule::Annotated] += 1;
            let seen = seen_by_annotation.entry(entry.sample).or_default();
            match self.segments.get_mut(first + *seen) {
                Some(segment) => segment.entries.push(entry),
                None => self.keep(DraftSegment {
                    strand: transcripts.strand,
                    exons: transcripts.exons.clone(),
                    annotated: Some(entry),
                    founders: 1,
                    entries: vec![entry],
                }),
            }
            *seen += 1;
        }
    }

    fn keep(&mut self, draft: DraftSegment<'a>) {
        let segment = self.segments.len();
        for (left_exon, bases) in gaps(&draft.exons).enumerate() {
            self.introns.insert(SegmentIntron { bases, segment, left_exon });
        }
        if let [exon] = draft.exons[..] {
            self.unspliced.insert((exon, segment));
        }
        self.segments.push(draft);
    }

    /// Does with a candidate what was decided, and counts a case for each of its entries.
    fn apply(&mut self, fate: TranscriptFate, mut candidate: DraftSegment<'a>) {
        let entry_count = candidate.entries.len() as u64;
        match fate {
            Kept(rule) => {
                // Where several have made one segment, the first made it and the others were merged.
                let merger = if candidate.is_from_reads() {
                    AbsorptionRule::SameIntrons
                } else {
                    AbsorptionRule::SameExons
                };
                self.cases[rule] += 1;
                self.cases[merger] += entry_count - 1;
                self.keep(candidate);
            }
            Absorbed { rule, host } => {
                self.cases[rule] += entry_count;
                self.segments[host].entries.append(&mut candidate.entries);
            }
            Dropped(rule) => self.cases[rule] += entry_count,
        }
    }

    /// The fate of a candidate that has a segment's exons, or that may not be absorbed. `None` leaves
    /// it to the other rules.
    fn settled_fate(&self, candidate: &DraftSegment<'_>) -> Option<TranscriptFate> {
        let is_exempt = self.is_exempt(candidate);
        match self.with_same_exons(&candidate.exons, candidate.strand, !is_exempt) {
            Some(host) => Some(Absorbed { rule: AbsorptionRule::SameExons, host }),
            None => (is_exempt || !self.absorbs).then_some(Kept(AbsorptionRule::New)),
        }
    }

    /// The number of the segment whose exons are most nearly these. `is_fuzzy` allows for the
    /// tolerance and for an unknown strand.
    fn with_same_exons(&self, exons: &[Interval], strand: Strand, is_fuzzy: bool) -> Option<usize> {
        let tolerance = if is_fuzzy { self.tolerance } else { 0 };
        let with_distance = |number: usize| {
            let segment = &self.segments[number];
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
    fn junction_matches(
        &self,
        exons: &[Interval],
        strand: Strand,
        tolerance: u64,
    ) -> impl Iterator<Item = JunctionMatch<'_, 'a>> {
        let [least, greatest] = bounds_of_starts(exons[0].end, tolerance).map(|bases| SegmentIntron {
            bases,
            segment: 0,
            left_exon: 0,
        });
        self.introns.range(least..=greatest).filter_map(move |first_intron| {
            let (number, exons_before) = (first_intron.segment, first_intron.left_exon);
            let segment = &self.segments[number];
            let matched = segment.exons.get(exons_before..exons_before + exons.len())?;
            if !segment.strand.matches(strand) {
                return None;
            }
            let site_distance = chain_distance(gaps(matched), gaps(exons), tolerance)?;
            let exons_after = segment.exons.len() - exons_before - exons.len();
            Some(JunctionMatch { segment, number, exons_before, exons_after, site_distance })
        })
    }

    fn judge_spliced(&self, candidate: &DraftSegment<'_>) -> TranscriptFate {
        let ends = candidate.span();
        let matches = self.junction_matches(&candidate.exons, candidate.strand, self.tolerance).collect_vec();
        let alike = matches.iter().filter(|found| {
            found.has_same_introns()
                && (candidate.is_from_reads() || found.segment.span().offset(ends) <= END_REACH)
        });
        if let Some(best) = alike.min_by_key(|found| found.rank(ends)) {
            return Absorbed { rule: AbsorptionRule::SameIntrons, host: best.number };
        }
        // Reads with one chain are judged together, so all of them must reach over an intron.
        let end_ranges = candidate.entries.iter().map(|entry| entry.ends).reduce(EndRanges::with);
        let reached_by_all = end_ranges.map_or(ends, |ranges| ranges.inner);
        let parent =
            matches.iter().filter(|found| !found.is_overrun_by(reached_by_all)).min_by_key(|found| {
                (Reverse(found.segment.exons.len()), !found.segment.is_annotated(), found.rank(ends))
            });
        parent.map_or(Kept(AbsorptionRule::New), |parent| parent.fate_of_fragment(candidate.strand))
    }

    /// A segment gets one entry for all of a sample's unspliced reads that it absorbs. Reads that
    /// retain the same introns make one candidate.
    fn add_reads(&mut self, unspliced: &[UnsplicedReads], hosts: &UnsplicedHosts) {
        let mut by_host_and_sample = BTreeMap::<(usize, u32), f64>::new();
        let mut by_retained = BTreeMap::<_, Vec<ChainSupport<'a>>>::new();
        for reads in unspliced {
            match self.judge_reads(reads, hosts) {
                Kept(_) => {
                    let entry = ChainSupport::of_reads(reads.sample, reads.count, reads.span);
                    by_retained
                        .entry(hosts.retained_stretch(reads.span, reads.strand))
                        .or_default()
                        .push(entry);
                }
                Absorbed { rule, host } => {
                    self.cases[rule] += 1;
                    *by_host_and_sample.entry((host, reads.sample)).or_default() += reads.count;
                }
                Dropped(rule) => self.cases[rule] += 1,
            }
        }
        for ((host, sample), count) in by_host_and_sample {
            let host = &mut self.segments[host];
            host.entries.push(ChainSupport::of_reads(sample, count, host.exons[0]));
        }
        for (retained, entries) in by_retained {
            let strand = retained.map_or(Strand::Unknown, |stretch| stretch.strand);
            let candidate = DraftSegment::new(strand, &[], entries);
            let fate = self.settled_fate(&candidate).unwrap_or(Kept(AbsorptionRule::RetainsIntron));
            self.apply(fate, candidate);
        }
    }

    fn judge_reads(&self, reads: &UnsplicedReads, hosts: &UnsplicedHosts) -> TranscriptFate {
        if !self.unspliced.is_empty()
            && let Some(host) = self.with_same_exons(&[reads.span], reads.strand, true)
        {
            return Absorbed { rule: AbsorptionRule::SameExons, host };
        }
        hosts.judge(reads.span, reads.strand)
    }
}

/// The least and the greatest of the intervals that start within `tolerance` of `start`.
fn bounds_of_starts(start: u64, tolerance: u64) -> [Interval; 2] {
    let starts = Interval::new(start, start).widened(tolerance);
    [Interval::new(starts.start, 0), Interval::new(starts.end, u64::MAX)]
}

//! Which segment one read goes to, of those that it fits.

use foldhash::HashMap;
use itertools::Itertools;

use super::drafts::DraftSegment;
use super::parents::likeliest;
use super::rules::AbsorptionRule;
use crate::alignment::Platform;
use crate::isoform::ends::ReadEnds;
use crate::isoform::fit::{ChainFit, END_REACH, MatchOptions, misses_tail};
use crate::isoform::termini::EndDistance;
use crate::{Interval, Strand};

/// The tolerances of splice-match's preset, but for the index's own at splice sites.
pub(super) fn match_options(platform: Platform, tolerance: u64) -> MatchOptions {
    let preset = MatchOptions::of(Some(platform));
    match tolerance {
        0 => MatchOptions { junction_tolerance: 0, max_micro_exon: 0, max_gap: 0, ..preset },
        _ => MatchOptions { junction_tolerance: tolerance, ..preset },
    }
}

/// The tolerances for a novel segment. A small exon that few reads have is no reason to doubt the others.
pub(super) fn for_novel(options: MatchOptions) -> MatchOptions {
    MatchOptions { max_micro_exon: 0, ..options }
}

/// A sample's reads that start and end alike.
#[derive(Clone, Copy)]
pub(super) struct ReadsWithEnds {
    pub(super) sample: u32,
    pub(super) ends: ReadEnds,
}

impl ReadsWithEnds {
    pub(super) fn count(&self) -> u64 {
        self.ends.reads.into()
    }
}

/// How reads lie along a segment.
#[derive(Clone, Copy)]
pub(super) struct SegmentFit {
    pub(super) chain: ChainFit,
    pub(super) number: usize,
    pub(super) span: Interval,
    pub(super) strand: Strand,
    is_annotated: bool,
    is_spliced: bool,
}

impl SegmentFit {
    pub(super) fn new(chain: ChainFit, number: usize, segment: &DraftSegment<'_>) -> Self {
        let (is_annotated, is_spliced) = (segment.is_annotated(), segment.is_spliced());
        Self { chain, number, span: segment.span(), strand: segment.strand, is_annotated, is_spliced }
    }

    pub(super) fn misses_tail(&self, read: ReadEnds) -> bool {
        misses_tail(read.span, read.marks.tail, self.span, self.strand)
    }

    /// Whether the reads lack the segment's first exon.
    pub(super) fn starts_late(&self) -> bool {
        self.strand.orient(self.chain.exon_before, self.chain.exon_after).0.is_some()
    }

    /// Whether the reads lack the segment's last exon.
    pub(super) fn ends_early(&self) -> bool {
        self.strand.orient(self.chain.exon_before, self.chain.exon_after).1.is_some()
    }

    fn rule(&self, read: Interval, is_spliced: bool, tolerance: u64) -> AbsorptionRule {
        match () {
            () if self.chain.is_whole() && self.span.offset(read) <= tolerance => AbsorptionRule::SameExons,
            () if !self.is_spliced => AbsorptionRule::InUnspliced,
            () if self.chain.is_whole() => AbsorptionRule::SameIntrons,
            () if is_spliced && !self.ends_early() => AbsorptionRule::ThreePrime,
            () => AbsorptionRule::OtherFragment,
        }
    }
}

/// Leaves those of the fits that a read stays within between which it cannot decide by itself.
#[inline]
pub(super) fn narrow(fits: &mut Vec<SegmentFit>, read: ReadEnds) {
    if fits.len() < 2 {
        return;
    }
    if fits.iter().any(|fit| fit.is_annotated && fit.chain.is_whole()) {
        fits.retain(|fit| fit.is_annotated || fit.chain.is_whole());
    }
    let rank = |fit: &SegmentFit| (fit.chain.inexact_junctions, fit.chain.distance, fit.misses_tail(read));
    let best = fits.iter().map(rank).min();
    fits.retain(|fit| Some(rank(fit)) == best);
    let wholes = fits.iter().filter(|fit| fit.chain.is_whole());
    let nearest =
        wholes.min_by_key(|fit| (EndDistance::between(read.span, fit.span, fit.strand), fit.number));
    let Some(&SegmentFit { number, span, .. }) = nearest else { return };
    // A read with a segment's whole chain may still be a fragment of a longer one, unless it ends
    // where the shorter one does.
    let (has_start, has_end) =
        (read.span.start <= span.start + END_REACH, read.span.end + END_REACH >= span.end);
    fits.retain(|SegmentFit { chain, number: other, .. }| {
        let is_ruled_out =
            (has_start && chain.exon_before.is_some()) || (has_end && chain.exon_after.is_some());
        if chain.is_whole() { *other == number } else { !is_ruled_out }
    });
}

/// A segment that reads may go to, and by which rule they would.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Placement {
    is_fragment: bool,
    number: usize,
    rule: AbsorptionRule,
}

/// A number of a sample's reads.
struct ReadShare {
    sample: u32,
    reads: u64,
}

/// Reads that fit several segments. They wait until all the evidence for each is known.
#[derive(Default)]
pub(super) struct UndecidedReads {
    by_choices: HashMap<Vec<Placement>, Vec<ReadShare>>,
    choices: Vec<Placement>,
}

impl UndecidedReads {
    /// Gives reads to the one segment that [`narrow`] has left, or keeps them for later.
    #[inline]
    pub(super) fn place(
        &mut self,
        read: ReadsWithEnds,
        is_spliced: bool,
        fits: &[SegmentFit],
        tolerance: u64,
        segments: &mut [DraftSegment<'_>],
    ) {
        let (sample, reads) = (read.sample, read.count());
        let rule = |fit: &SegmentFit| fit.rule(read.ends.span, is_spliced, tolerance);
        if let [fit] = fits {
            let segment = &mut segments[fit.number];
            segment.add_reads(sample, reads, rule(fit));
            let shows_it = fit.chain.is_whole() || fit.is_annotated;
            segment.evidence = segment.evidence.saturating_add(if shows_it { reads } else { 0 });
            return;
        }
        self.choices.clear();
        self.choices.extend(fits.iter().map(|fit| Placement {
            is_fragment: !fit.chain.is_whole(),
            number: fit.number,
            rule: rule(fit),
        }));
        self.choices.sort_unstable();
        let Some(shares) = self.by_choices.get_mut(&self.choices[..]) else {
            self.by_choices.insert(self.choices.clone(), vec![ReadShare { sample, reads }]);
            return;
        };
        match shares.last_mut() {
            Some(last) if last.sample == sample => last.reads += reads,
            _ => shares.push(ReadShare { sample, reads }),
        }
    }

    /// Gives all to their likeliest parents. They are evidence for none, so their order has no effect.
    pub(super) fn settle(self, segments: &mut [DraftSegment<'_>]) {
        for (choices, shares) in self.by_choices {
            let parents = choices.iter().map(|choice| &segments[choice.number]).collect_vec();
            let Placement { number, rule, .. } =
                choices[likeliest(&parents, shares.iter().map(|share| share.reads).sum())];
            shares.into_iter().for_each(|share| segments[number].add_reads(share.sample, share.reads, rule));
        }
    }
}

//! What an unspliced transcript is judged against: the introns of a bundle's segments, and its
//! annotated unspliced transcripts.

use std::cmp::Reverse;

use itertools::Itertools;

use super::absorb::DraftSegment;
use super::rules::{AbsorptionRule, TranscriptFate};
use crate::region::blocks::gaps;
use crate::region::index::IntervalIndex;
use crate::{Interval, Strand};

/// An intron, or the stretch from the first of several to the last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StrandedIntron {
    bases: Interval,
    pub(super) strand: Strand,
}

pub(super) struct UnsplicedHosts {
    /// Sorted.
    introns: Vec<StrandedIntron>,
    shortest_intron: u64,
    /// The number and the strand of each annotated unspliced segment.
    annotated: IntervalIndex<(usize, Strand)>,
}

impl UnsplicedHosts {
    pub(super) fn new(segments: &[DraftSegment<'_>]) -> Self {
        let (mut introns, mut annotated) = (Vec::new(), Vec::new());
        for (number, segment) in segments.iter().enumerate() {
            let strand = segment.strand;
            introns.extend(gaps(&segment.exons).map(|bases| StrandedIntron { bases, strand }));
            if !segment.is_spliced() && segment.is_annotated() {
                annotated.push((segment.exons[0], (number, strand)));
            }
        }
        let introns = introns.into_iter().sorted_unstable().dedup().collect_vec();
        let shortest_intron = introns.iter().map(|intron| intron.bases.len()).min().unwrap_or(u64::MAX);
        Self { introns, shortest_intron, annotated: IntervalIndex::new(annotated) }
    }

    /// It is kept only if it retains an intron.
    pub(super) fn judge(&self, bases: Interval, strand: Strand) -> TranscriptFate {
        if self.retained(bases, strand).next().is_some() {
            return TranscriptFate::Kept(AbsorptionRule::RetainsIntron);
        }
        let best = self
            .annotated
            .overlapping(bases)
            .filter(|(_, (_, host_strand))| host_strand.matches(strand))
            .min_by_key(|&&(exon, (host, _))| (Reverse(exon.overlap(bases)), exon.distance(bases), host));
        match best {
            Some(&(_, (host, _))) => TranscriptFate::Absorbed { rule: AbsorptionRule::InUnspliced, host },
            None => TranscriptFate::Dropped(AbsorptionRule::OtherUnspliced),
        }
    }

    /// All the introns that `bases` reach over, as one. It has a strand if any of them does.
    pub(super) fn retained_stretch(&self, bases: Interval, strand: Strand) -> Option<StrandedIntron> {
        self.retained(bases, strand)
            .reduce(|a, b| StrandedIntron { bases: a.bases.hull(b.bases), strand: a.strand.min(b.strand) })
    }

    /// The introns that `bases` reach over.
    fn retained(&self, bases: Interval, strand: Strand) -> impl Iterator<Item = StrandedIntron> {
        // Most short reads are spared the search.
        let from = if bases.len() > self.shortest_intron {
            self.introns.partition_point(|intron| intron.bases.start <= bases.start)
        } else {
            self.introns.len()
        };
        let starting_inside =
            self.introns[from..].iter().copied().take_while(move |intron| intron.bases.start < bases.end);
        starting_inside.filter(move |intron| intron.bases.end < bases.end && intron.strand.matches(strand))
    }
}

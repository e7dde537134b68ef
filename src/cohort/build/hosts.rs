//! What an unspliced transcript is judged against: the introns and exons of a bundle's spliced
//! segments, and its annotated unspliced transcripts.

use std::cmp::Reverse;

use itertools::Itertools;

use super::drafts::DraftSegment;
use super::rules::{AbsorptionRule, TranscriptFate};
use crate::region::blocks::{first_overlapping, gaps, joined};
use crate::region::index::IntervalIndex;
use crate::{Interval, Strand};

/// An intron, or the stretch from the first of several to the last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct StrandedIntron {
    bases: Interval,
    pub(super) strand: Strand,
}

pub(super) struct UnsplicedHosts {
    /// The introns that an unspliced transcript may retain, sorted.
    introns: Vec<StrandedIntron>,
    shortest_intron: u64,
    /// The exons of the spliced segments on each strand, merged and sorted.
    exons: [Vec<Interval>; 3],
    /// The number and the strand of each annotated unspliced segment.
    annotated: IntervalIndex<(usize, Strand)>,
}

impl UnsplicedHosts {
    pub(super) fn new(segments: &[DraftSegment<'_>]) -> Self {
        let (mut introns, mut annotated) = (Vec::new(), Vec::new());
        let mut exons = <[Vec<_>; 3]>::default();
        // What only one read has does not judge others.
        for (number, segment) in segments.iter().enumerate().filter(|(_, segment)| segment.may_take_reads(0))
        {
            let strand = segment.strand;
            if segment.is_spliced() {
                exons[strand as usize].extend_from_slice(&segment.exons);
            }
            introns.extend(gaps(&segment.exons).map(|bases| StrandedIntron { bases, strand }));
            if !segment.is_spliced() && segment.is_annotated() {
                annotated.push((segment.exons[0], (number, strand)));
            }
        }
        let introns = introns.into_iter().sorted_unstable().dedup().collect_vec();
        let shortest_intron = introns.iter().map(|intron| intron.bases.len()).min().unwrap_or(u64::MAX);
        let exons = exons.map(|exons| joined(exons.into_iter()));
        Self { introns, shortest_intron, exons, annotated: IntervalIndex::new(annotated) }
    }

    pub(super) fn touches_exon(&self, bases: Interval, strand: Strand) -> bool {
        let mut by_strand = [Strand::Forward, Strand::Reverse, Strand::Unknown].into_iter().zip(&self.exons);
        by_strand.any(|(host_strand, exons)| {
            host_strand.matches(strand) && first_overlapping(exons, bases).is_some()
        })
    }

    /// Decides the fate of an unspliced transcript. It is kept only if it retains an intron.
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

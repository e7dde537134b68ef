//! Unspliced reads that overlap, merged into piles as they come.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::{Interval, Strand};

#[derive(Clone, Copy)]
pub(super) struct ReadPile {
    pub(super) strand: Strand,
    pub(super) span: Interval,
    pub(super) reads: u64,
}

/// Names a pile among those of its sequence. A read's pile is the last whose ID is not past the
/// read's strand and start.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PileId {
    pub(super) strand: Strand,
    pub(super) start: u64,
}

impl ReadPile {
    pub(super) fn id(self) -> PileId {
        PileId { strand: self.strand, start: self.span.start }
    }
}

/// A pile without what its place in [`StrandedPiles`] says.
struct StoredPile {
    end: u64,
    reads: u64,
}

/// The piles of one sequence. Those of a strand do not overlap.
#[derive(Default)]
pub(super) struct StrandedPiles {
    /// For each strand, by their starts.
    by_start: [BTreeMap<u64, StoredPile>; 3],
}

impl StoredPile {
    fn at(&self, strand: Strand, start: u64) -> ReadPile {
        ReadPile { strand, span: Interval::new(start, self.end), reads: self.reads }
    }
}

impl StrandedPiles {
    pub(super) fn add(&mut self, strand: Strand, read: Interval) {
        let piles = &mut self.by_start[strand as usize];
        let mut merged = StoredPile { end: read.end, reads: 1 };
        // Takes in the piles that overlap, from right to left.
        while let Some((&start, pile)) = piles.range_mut(..merged.end).next_back()
            && pile.end > read.start
        {
            merged = StoredPile { end: merged.end.max(pile.end), reads: merged.reads + pile.reads };
            if start <= read.start {
                *pile = merged;
                return;
            }
            piles.remove(&start);
        }
        piles.insert(read.start, merged);
    }

    /// From left to right.
    pub(super) fn on(&self, strand: Strand) -> impl Iterator<Item = ReadPile> {
        self.by_start[strand as usize].iter().map(move |(&start, pile)| pile.at(strand, start))
    }

    /// From right to left.
    fn overlapping(&self, strand: Strand, span: Interval) -> impl Iterator<Item = ReadPile> {
        let leftward = self.by_start[strand as usize].range(..span.end).rev();
        leftward
            .map(move |(&start, pile)| pile.at(strand, start))
            .take_while(move |pile| pile.span.end > span.start)
    }

    /// The pile of known strand with the most reads that overlaps `span`; of several, the first.
    pub(super) fn largest_stranded(&self, span: Interval) -> Option<ReadPile> {
        let piles = self.overlapping(Strand::Forward, span).chain(self.overlapping(Strand::Reverse, span));
        piles.max_by_key(|pile| (pile.reads, Reverse(pile.id())))
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::isoform::intervals;

    fn spelt(pile: ReadPile) -> String {
        format!("{}{}-{}x{}", pile.strand, pile.span.start, pile.span.end, pile.reads)
    }

    #[test]
    fn reads_that_overlap_make_one_pile_in_any_order() {
        for (reads, expected) in [
            ("0-10 10-20", "+0-10x1 +10-20x1"),
            ("0-10 9-20", "+0-20x2"),
            ("0-30 0-5 10-20", "+0-30x3"),
            ("0-10 20-30 40-50 5-45 60-70", "+0-50x4 +60-70x1"),
        ] {
            let reads = intervals(reads);
            for order in reads.iter().permutations(reads.len()) {
                let mut piles = StrandedPiles::default();
                order.iter().for_each(|&&read| piles.add(Strand::Forward, read));
                assert_eq!(piles.on(Strand::Forward).map(spelt).join(" "), expected, "{order:?}");
            }
        }
    }

    #[test]
    fn a_tie_goes_to_the_forward_strand_and_then_to_the_left() {
        let mut piles = StrandedPiles::default();
        for (strand, reads) in [(Strand::Forward, "10-20 30-40"), (Strand::Reverse, "0-15 50-60 50-60")] {
            intervals(reads).into_iter().for_each(|read| piles.add(strand, read));
        }
        for (span, expected) in
            [("0-50", "+10-20x1"), ("0-51", "-50-60x2"), ("0-10", "-0-15x1"), ("20-30", "")]
        {
            let largest = piles.largest_stranded(intervals(span)[0]);
            assert_eq!(largest.map(spelt).unwrap_or_default(), expected, "{span}");
        }
    }
}

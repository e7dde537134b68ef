//! Where reads start and end, and the peaks of those positions.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::alignment::read::ReadShape;
use crate::{Interval, Strand};

/// Cleavage and the start of transcription vary by about this many bases to either side.
pub(crate) const PEAK_RADIUS: u64 = 25;

/// What is known of a read's ends, besides their places.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ReadMarks {
    /// The strand for which it ends in a polyA tail.
    pub(crate) tail: Option<Strand>,
    /// Whether the read, as sequenced, runs along the reverse strand.
    pub(crate) is_reversed: bool,
}

impl ReadMarks {
    pub(crate) fn of(shape: &ReadShape) -> Self {
        Self { tail: shape.tail, is_reversed: shape.is_reversed }
    }
}

/// Reads of one chain that start and end alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ReadEnds {
    pub(crate) span: Interval,
    pub(crate) marks: ReadMarks,
    pub(crate) reads: u32,
}

/// The ends of any number of reads. Memory follows those that differ.
#[derive(Clone, Default)]
pub(crate) struct EndTally {
    ends: Vec<ReadEnds>,
}

impl EndTally {
    #[inline]
    pub(crate) fn add(&mut self, ends: ReadEnds) {
        if self.ends.len() == self.ends.capacity() && self.ends.len() >= 256 {
            self.compact();
            self.ends.reserve(self.ends.len());
        }
        self.ends.push(ends);
    }

    /// Sorts, and joins those that are alike while their count fits.
    fn compact(&mut self) {
        self.ends.sort_by_key(|ends| (ends.span, ends.marks));
        self.ends.dedup_by(|next, kept| {
            let is_alike = (next.span, next.marks) == (kept.span, kept.marks);
            let sum = kept.reads.checked_add(next.reads).filter(|_| is_alike);
            kept.reads = sum.unwrap_or(kept.reads);
            sum.is_some()
        });
    }

    /// Takes out those that start before `position`, sorted.
    pub(crate) fn take_before(&mut self, position: u64) -> Vec<ReadEnds> {
        self.compact();
        let later = self.ends.split_off(self.ends.partition_point(|ends| ends.span.start < position));
        std::mem::replace(&mut self.ends, later)
    }

    pub(crate) fn into_sorted(mut self) -> Vec<ReadEnds> {
        self.compact();
        self.ends
    }
}

/// A position with the weight of the reads that end there, or, as a peak, near there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct WeightedEnd {
    pub(crate) position: u64,
    pub(crate) weight: u64,
}

/// The places where ends crowd, heaviest first. Each is the median of the ends within
/// [`PEAK_RADIUS`] of a densest point, and no end is in two.
pub(crate) fn peaks(ends: impl IntoIterator<Item = WeightedEnd>) -> Vec<WeightedEnd> {
    let mut ends = ends.into_iter().collect_vec();
    ends.sort_unstable();
    ends.dedup_by(|next, kept| {
        kept.weight += if next.position == kept.position { next.weight } else { 0 };
        next.position == kept.position
    });
    if ends.len() < 2 {
        return ends;
    }
    let mut weight_before = vec![0];
    for end in &ends {
        weight_before.push(weight_before[weight_before.len() - 1] + end.weight);
    }
    let around = |at: usize, radius: u64| {
        let centre = ends[at].position;
        ends.partition_point(|end| end.position + radius < centre)
            ..ends.partition_point(|end| end.position <= centre + radius)
    };
    let density = |&at: &usize| {
        let near = around(at, PEAK_RADIUS);
        Reverse((weight_before[near.end] - weight_before[near.start], ends[at].weight))
    };
    let (mut found, mut is_taken) = (Vec::new(), vec![false; ends.len()]);
    for centre in (0..ends.len()).sorted_by_cached_key(density) {
        if is_taken[centre] {
            continue;
        }
        is_taken[around(centre, 2 * PEAK_RADIUS)].fill(true);
        let near = around(centre, PEAK_RADIUS);
        let (before, weight) =
            (weight_before[near.start], weight_before[near.end] - weight_before[near.start]);
        let median = near.into_iter().find(|&at| 2 * (weight_before[at + 1] - before) >= weight);
        found.push(WeightedEnd { position: ends[median.unwrap_or(centre)].position, weight });
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_is_the_median_of_a_crowd() {
        for (ends, expected) in [
            (&[][..], &[][..]),
            (&[(5000, 20), (5600, 1)], &[(5000, 20), (5600, 1)]),
            (&[(100, 1), (104, 1), (104, 1), (120, 1), (90, 1)], &[(104, 5)]),
            (&[(100, 2), (300, 9), (310, 1)], &[(300, 10), (100, 2)]),
            (&[(100, 9), (140, 2)], &[(100, 9)]),
        ] {
            let found = peaks(ends.iter().map(|&(position, weight)| WeightedEnd { position, weight }));
            assert_eq!(found.iter().map(|peak| (peak.position, peak.weight)).collect_vec(), expected);
        }
    }

    #[test]
    fn a_tally_joins_reads_that_are_alike() {
        let mut tally = EndTally::default();
        for read in 0..900 {
            let marks = ReadMarks { tail: None, is_reversed: read % 9 == 0 };
            tally.add(ReadEnds { span: Interval::new(read % 3, 50), marks, reads: 1 });
        }
        let counts =
            |ends: Vec<ReadEnds>| ends.iter().map(|ends| (ends.span.start, ends.reads)).collect_vec();
        assert_eq!(counts(tally.take_before(2)), [(0, 200), (0, 100), (1, 300)]);
        assert_eq!(counts(tally.into_sorted()), [(2, 300)]);
    }
}

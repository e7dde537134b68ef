//! Sorted lists of intervals that do not overlap, such as the exons of a transcript.

use itertools::Itertools;

use crate::Interval;

/// Sorted, with those that overlap or touch joined.
pub(crate) fn joined(intervals: impl Iterator<Item = Interval>) -> Vec<Interval> {
    let mut intervals = intervals.collect_vec();
    intervals.sort_unstable();
    intervals.dedup_by(|next, last| {
        let joins = next.start <= last.end;
        last.end = if joins { last.end.max(next.end) } else { last.end };
        joins
    });
    intervals
}

/// The stretches between sorted blocks.
#[inline]
pub(crate) fn gaps(
    blocks: &[Interval],
) -> impl DoubleEndedIterator<Item = Interval> + ExactSizeIterator + Clone {
    blocks.windows(2).map(|pair| Interval::new(pair[0].end, pair[1].start))
}

/// The bases from the first of some sorted blocks to the last.
#[inline]
pub(crate) fn span(blocks: &[Interval]) -> Interval {
    match (blocks.first(), blocks.last()) {
        (Some(first), Some(last)) => Interval::new(first.start, last.end),
        _ => Interval::default(),
    }
}

/// How many bases two lists of sorted blocks have in common.
pub(crate) fn common_bases(mut a: &[Interval], mut b: &[Interval]) -> u64 {
    let mut count = 0;
    while let ([left, ..], [right, ..]) = (a, b) {
        count += left.overlap(*right);
        if left.end < right.end { a = &a[1..] } else { b = &b[1..] }
    }
    count
}

/// How many of the blocks' starts and ends in `a` are starts or ends in `b` too.
pub(crate) fn common_sites(a: &[Interval], b: &[Interval]) -> usize {
    let is_in_b = |site: u64| {
        b.get(b.partition_point(|own| own.end < site)).is_some_and(|own| own.start == site || own.end == site)
    };
    a.iter().flat_map(|own| [own.start, own.end]).filter(|&site| is_in_b(site)).count()
}

/// The first of sorted `exons` that overlaps `bases`.
pub(crate) fn first_overlapping(exons: &[Interval], bases: Interval) -> Option<usize> {
    Some(exons.partition_point(|exon| exon.end <= bases.start))
        .filter(|&at| exons.get(at).is_some_and(|exon| exon.overlaps(bases)))
}

/// Whether an intron is one of those between sorted `exons`.
pub(crate) fn has_intron(exons: &[Interval], intron: Interval) -> bool {
    let at = exons.partition_point(|exon| exon.end < intron.start);
    matches!(exons[at..], [left, right, ..] if Interval::new(left.end, right.start) == intron)
}

/// Joins blocks that are less than `max_gap` apart.
#[inline]
pub(crate) fn close_gaps(blocks: &mut Vec<Interval>, max_gap: u64) {
    if max_gap > 1 {
        blocks.dedup_by(|next, last| {
            let joins = next.start - last.end < max_gap;
            last.end = if joins { next.end } else { last.end };
            joins
        });
    }
}

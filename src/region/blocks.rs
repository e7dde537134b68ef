//! Sorted lists of intervals that do not overlap, such as the exons of a transcript.

use crate::Interval;

/// Sorted, with those that overlap or touch joined.
pub(crate) fn joined(intervals: impl Iterator<Item = Interval>) -> Vec<Interval> {
    let (most, given) = (intervals.size_hint().1, intervals);
    let mut intervals = Vec::with_capacity(most.unwrap_or(0).min(64));
    intervals.extend(given);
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

/// A list of up to this many blocks is walked sooner than searched.
pub(crate) const FEW_BLOCKS: usize = 32;

/// The blocks that overlap or touch `bases`, with one more on each side; or all of a short list.
#[inline]
pub(crate) fn around(blocks: &[Interval], bases: Interval) -> &[Interval] {
    if blocks.len() <= FEW_BLOCKS {
        return blocks;
    }
    let rest = &blocks[blocks.partition_point(|block| block.end < bases.start).saturating_sub(1)..];
    &rest[..rest.len().min(rest.partition_point(|block| block.start <= bases.end) + 1)]
}

/// How many bases two lists of sorted blocks have in common.
pub(crate) fn common_bases(a: &[Interval], b: &[Interval]) -> u64 {
    let (mut a, mut b, mut count) = (around(a, span(b)), around(b, span(a)), 0);
    while let ([left, ..], [right, ..]) = (a, b) {
        count += left.overlap(*right);
        if left.end < right.end { a = &a[1..] } else { b = &b[1..] }
    }
    count
}

/// How many of the blocks' starts and ends in `a` are starts or ends in `b` too.
pub(crate) fn common_sites(a: &[Interval], b: &[Interval]) -> usize {
    let is_in_b = |site: u64| {
        b.get(b.partition_point(|block| block.end < site))
            .is_some_and(|block| block.start == site || block.end == site)
    };
    around(a, span(b)).iter().flat_map(|block| [block.start, block.end]).filter(|&site| is_in_b(site)).count()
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

/// What each block has of the bases at some offsets of a molecule; empty if none. The blocks go from
/// 5' to 3', each with whether it is on the reverse strand.
pub(crate) fn slice_along(
    blocks: impl Iterator<Item = (Interval, bool)>,
    offsets: Interval,
) -> impl Iterator<Item = Interval> {
    let mut before = 0;
    blocks.map(move |(bases, is_reverse)| {
        let skipped = before;
        before += bases.len();
        let [from, to] = [offsets.start, offsets.end].map(|offset| offset.clamp(skipped, before) - skipped);
        match is_reverse {
            true => Interval::new(bases.end - to, bases.end - from),
            false => Interval::new(bases.start + from, bases.start + to),
        }
    })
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

#[cfg(test)]
mod tests {
    use super::*;

    fn blocks(bounds: &[(u64, u64)]) -> Vec<Interval> {
        bounds.iter().map(|&(start, end)| Interval::new(start, end)).collect()
    }

    #[test]
    fn blocks_that_touch_or_overlap_are_joined() {
        let scattered = blocks(&[(31, 40), (10, 20), (0, 10), (12, 14), (18, 30)]);
        assert_eq!(joined(scattered.into_iter()), blocks(&[(0, 30), (31, 40)]));
    }

    #[test]
    fn only_gaps_below_the_limit_are_closed() {
        for (max_gap, expected) in [
            (2, &[(0, 10), (12, 20), (25, 30)][..]),
            (3, &[(0, 20), (25, 30)]),
            (5, &[(0, 20), (25, 30)]),
            (6, &[(0, 30)]),
        ] {
            let mut closed = blocks(&[(0, 10), (12, 20), (25, 30)]);
            close_gaps(&mut closed, max_gap);
            assert_eq!(closed, blocks(expected), "{max_gap}");
        }
    }

    #[test]
    fn an_intron_must_match_at_both_ends_and_skip_no_exon() {
        let exons = blocks(&[(0, 10), (20, 30), (40, 50)]);
        for (start, end, is_intron) in [
            (10, 20, true),
            (30, 40, true),
            (10, 40, false),
            (9, 20, false),
            (10, 21, false),
            (50, 60, false),
            (60, 70, false),
        ] {
            assert_eq!(has_intron(&exons, Interval::new(start, end)), is_intron, "{start}-{end}");
        }
    }

    #[test]
    fn common_bases_and_sites_are_counted() {
        let exons = blocks(&[(0, 10), (20, 30), (40, 50)]);
        for (other, bases, sites) in
            [(&[(0, 50)][..], 30, 2), (&[(5, 10), (20, 45)], 20, 2), (&[(11, 19)], 0, 0), (&[], 0, 0)]
        {
            assert_eq!(common_bases(&exons, &blocks(other)), bases, "{other:?}");
            assert_eq!(common_sites(&exons, &blocks(other)), sites, "{other:?}");
        }
    }
}

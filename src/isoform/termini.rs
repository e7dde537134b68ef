//! Where the isoforms of one intron chain start and end, by the peaks of its reads' ends.

use itertools::Itertools;

use super::ends::{PEAK_RADIUS, ReadEnds, WeightedEnd, peaks};
use super::fit::{END_REACH, LONG_READ_OVERHANG};
use crate::{Interval, Strand};

/// A read with a tail shows where its RNA ended. One without may only have broken off there.
const TAIL_WEIGHT: u64 = 4;

/// A number of reads, and the share of all that they must also be.
#[derive(Clone, Copy)]
pub(crate) struct Quorum {
    reads: u64,
    one_in: u64,
}

impl Quorum {
    /// More than chance brings together.
    pub(crate) const CROWD: Self = Self { reads: 3, one_in: 10 };
    /// The quorum for an end that tails or an annotation confirm.
    const CONFIRMED: Self = Self { reads: 2, one_in: 20 };
    /// The quorum for a second 3' end that neither tails nor an annotation confirm.
    const BARE_3_PRIME: Self = Self { reads: 5, one_in: 7 };
    /// The quorum for a second 5' end, which is high since most are truncation.
    const BARE_5_PRIME: Self = Self { reads: 10, one_in: 4 };

    pub(crate) fn is_met(self, reads: u64, all: u64) -> bool {
        reads >= self.reads && reads.saturating_mul(self.one_in) >= all
    }
}

/// The left or the right end of an RNA.
#[derive(Clone, Copy)]
struct Terminus {
    is_right: bool,
    /// The strand of the tails that can be here, if it is known to be the 3' end.
    tail: Option<Strand>,
}

/// The reads that end about one position.
#[derive(Clone, Copy)]
struct EndPeak {
    position: u64,
    reads: u64,
    tailed: u64,
    /// The reads that end in the two stretches, each as wide as the peak, beside it.
    beside: u64,
}

impl EndPeak {
    fn stands_out(self, quorum: Quorum, all: u64) -> bool {
        quorum.is_met(self.reads, all) && self.reads >= 2 * self.beside
    }
}

pub(crate) fn read_count(reads: &[ReadEnds]) -> u64 {
    reads.iter().map(|read| u64::from(read.reads)).sum()
}

impl Terminus {
    /// The 5' end and the 3' end.
    fn both(strand: Strand) -> (Self, Self) {
        let (five_is_right, three_is_right) = strand.orient(false, true);
        let tail = (strand != Strand::Unknown).then_some(strand);
        (Self { is_right: five_is_right, tail: None }, Self { is_right: three_is_right, tail })
    }

    fn of(self, span: Interval) -> u64 {
        if self.is_right { span.end } else { span.start }
    }

    /// The position this many bases from an end, towards the other.
    fn inward(self, position: u64, bases: u64) -> u64 {
        if self.is_right { position - bases } else { position + bases }
    }

    fn is_near(self, span: Interval, position: u64, reach: u64) -> bool {
        self.of(span).abs_diff(position) <= reach
    }

    fn has_tail(self, read: &ReadEnds) -> bool {
        self.tail.is_some() && read.marks.tail == self.tail
    }

    /// The median position of the reads' ends at this terminus. Of two in the middle, it is the inner one.
    fn median<'r>(self, reads: impl Iterator<Item = &'r ReadEnds>) -> Option<u64> {
        let mut ends = reads.map(|read| (self.of(read.span), u64::from(read.reads))).collect_vec();
        ends.sort_unstable();
        if !self.is_right {
            ends.reverse();
        }
        let (all, mut passed) = (ends.iter().map(|&(_, reads)| reads).sum::<u64>(), 0);
        ends.into_iter().find_map(|(position, reads)| {
            passed += reads;
            (2 * passed >= all).then_some(position)
        })
    }

    /// The peaks of read ends that could meet any quorum among `all` reads, heaviest first.
    fn peaks(self, reads: &[ReadEnds], all: u64) -> Vec<EndPeak> {
        let weighted = reads.iter().map(|read| WeightedEnd {
            position: self.of(read.span),
            weight: u64::from(read.reads) * if self.has_tail(read) { TAIL_WEIGHT } else { 1 },
        });
        let measure = |WeightedEnd { position, .. }| {
            let mut peak = EndPeak { position, reads: 0, tailed: 0, beside: 0 };
            for read in reads {
                let count = u64::from(read.reads);
                if self.is_near(read.span, position, PEAK_RADIUS) {
                    peak.reads += count;
                    peak.tailed += if self.has_tail(read) { count } else { 0 };
                } else if self.is_near(read.span, position, 3 * PEAK_RADIUS) {
                    peak.beside += count;
                }
            }
            peak
        };
        peaks(weighted)
            .into_iter()
            .filter(|peak| Quorum::CONFIRMED.is_met(peak.weight, all))
            .map(measure)
            .collect()
    }

    /// The well-supported ends, the best first. `known` are the spans of annotated transcripts.
    fn supported(self, reads: &[ReadEnds], known: &[Interval]) -> Vec<u64> {
        let all = read_count(reads);
        let is_tailed = |peak: &EndPeak| Quorum::CONFIRMED.is_met(peak.tailed, all);
        let known_at = |peak: &EndPeak| {
            let ends = known.iter().map(|&span| self.of(span));
            let nearest = ends.min_by_key(|end| (end.abs_diff(peak.position), *end))?;
            (nearest.abs_diff(peak.position) <= END_REACH && Quorum::CONFIRMED.is_met(peak.reads, all))
                .then_some(nearest)
        };
        let mut found = self.peaks(reads, all).into_iter();
        let is_credible = |peak: &EndPeak| Quorum::CROWD.is_met(peak.reads, all) || is_tailed(peak);
        let Some(best) = found.find(is_credible) else { return Vec::new() };
        let bare = if self.tail.is_some() { Quorum::BARE_3_PRIME } else { Quorum::BARE_5_PRIME };
        let others = found.filter(|peak| {
            is_tailed(peak)
                || known_at(&best).zip(known_at(peak)).is_some_and(|(first, second)| first != second)
                // Where reads have tails, a crowd without them is of broken reads.
                || (2 * best.tailed < best.reads && peak.stands_out(bare, all))
        });
        [best].into_iter().chain(others).map(|peak| peak.position).collect()
    }
}

/// The span of each isoform that the reads of one chain show, the best supported first. Reads that
/// crowd nowhere give their medians. `known` are the spans of annotated transcripts with the chain.
pub(crate) fn isoform_spans(reads: &[ReadEnds], strand: Strand, known: &[Interval]) -> Vec<Interval> {
    if let Ok(span) = reads.iter().map(|read| read.span).all_equal_value() {
        return vec![span];
    }
    let (five, three) = Terminus::both(strand);
    let mut ends = three.supported(reads, known);
    let is_scattered = ends.is_empty();
    ends.extend(is_scattered.then(|| three.median(reads.iter())).flatten());
    let mut spans = Vec::new();
    for end in ends {
        let between = |start: u64| Interval::new(start.min(end), start.max(end));
        // The stretch that a read must cover to have a say in the 5' end.
        let own_start = five.median(reads.iter().filter(|read| three.of(read.span) == end));
        let last_bases =
            between(three.inward(end, own_start.map_or(1, |start| start.abs_diff(end).div_ceil(2))));
        // A read that strays at one end has no say in the other.
        let has_say = |read: &&ReadEnds| {
            (three.is_near(read.span, end, PEAK_RADIUS) && read.span.overlaps(last_bases))
                || (is_scattered && read.span.contains(last_bases))
        };
        let voters = reads.iter().filter(has_say).copied().collect_vec();
        let mut starts = five.supported(&voters, known);
        starts.extend(starts.is_empty().then(|| five.median(voters.iter())).flatten());
        spans.extend(starts.into_iter().map(|start| centred(between(start), reads)));
    }
    spans.into_iter().unique().collect()
}

/// Moves both ends to the medians of the reads that are near both, so that no other has an effect.
pub(crate) fn centred(mut span: Interval, reads: &[ReadEnds]) -> Interval {
    let (left, right) = Terminus::both(Strand::Unknown);
    for _ in 0..8 {
        let near = reads.iter().filter(|read| read.span.offset(span) <= PEAK_RADIUS);
        let medians = left.median(near.clone()).zip(right.median(near));
        match medians.map(|(start, end)| Interval::new(start, end)) {
            Some(moved) if moved != span && !moved.is_empty() => span = moved,
            _ => break,
        }
    }
    span
}

/// The 3' ends at which enough of `all` reads have tails, or crowd without, as the positions of
/// [`three_prime_end`].
pub(crate) fn three_prime_sites(reads: &[ReadEnds], strand: Strand, all: u64) -> Vec<u64> {
    let is_site = |peak: &EndPeak| {
        Quorum::CONFIRMED.is_met(peak.tailed, all)
            || (Quorum::CONFIRMED.is_met(peak.reads, all)
                && peak.stands_out(Quorum::BARE_3_PRIME, read_count(reads)))
    };
    Terminus::both(strand).1.peaks(reads, all).into_iter().filter(is_site).map(|peak| peak.position).collect()
}

pub(crate) fn three_prime_end(span: Interval, strand: Strand) -> u64 {
    strand.orient(span.start, span.end).1
}

/// Whether reads end together as those of a gene do. Those of pre-mRNA or DNA end anywhere.
pub(crate) fn has_supported_end(reads: &[ReadEnds], strand: Strand) -> bool {
    let ((five, three), all) = (Terminus::both(strand), read_count(reads));
    let is_supported =
        |peak: EndPeak| Quorum::CROWD.is_met(peak.tailed, all) || peak.stands_out(Quorum::BARE_3_PRIME, all);
    let mut ends = [three].into_iter().chain((strand == Strand::Unknown).then_some(five));
    all >= Quorum::CROWD.reads && ends.any(|end| end.peaks(reads, all).into_iter().any(is_supported))
}

/// How far a read's ends are from those of an isoform with its chain. Less is nearer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct EndDistance {
    /// A read may be shorter than its RNA, but not longer.
    passes_an_end: bool,
    /// Reads lose their 5' ends more often.
    misses_3_prime_end: bool,
    bases: u64,
}

impl EndDistance {
    #[inline]
    pub(crate) fn between(read: Interval, isoform: Interval, strand: Strand) -> Self {
        let (_, offset) = strand.orient(read.start.abs_diff(isoform.start), read.end.abs_diff(isoform.end));
        Self {
            passes_an_end: !isoform.widened(LONG_READ_OVERHANG).contains(read),
            misses_3_prime_end: strand != Strand::Unknown && offset > END_REACH,
            bases: read.distance(isoform),
        }
    }
}

/// The place in `spans` of the one that a read belongs to.
#[inline]
pub(crate) fn nearest_span(read: Interval, spans: &[Interval], strand: Strand) -> usize {
    spans.iter().position_min_by_key(|&span| EndDistance::between(read, span, strand)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isoform::ends::ReadMarks;
    use crate::isoform::intervals;

    /// Parses reads from text such as `"100-900x3 100-500x2A"`, where `A` is for tails.
    fn reads(text: &str) -> Vec<ReadEnds> {
        let parse = |word: &str| {
            let (span, count) = word.trim_end_matches('A').split_once('x').unwrap();
            let marks =
                ReadMarks { tail: word.ends_with('A').then_some(Strand::Forward), is_reversed: false };
            ReadEnds { span: intervals(span)[0], marks, reads: count.parse().unwrap() }
        };
        text.split_whitespace().map(parse).collect()
    }

    #[test]
    fn an_end_needs_less_support_with_tails_or_an_annotation_and_more_at_the_5_prime_side() {
        for (text, known, expected) in [
            ("100-900x20 100-1500x1A", "", "100-900"),
            ("100-900x1 50-1500x1", "", "100-900"),
            ("100-900x18A 100-500x2A", "", "100-900 100-500"),
            ("100-900x18 100-500x2", "", "100-900"),
            ("100-900x18 100-500x2", "100-900 100-510", "100-900 100-500"),
            ("100-900x15 100-500x5", "", "100-900 100-500"),
            ("100-900x6A 100-500x10", "", "100-900"),
            ("100-900x15 300-900x5", "", "100-900"),
            ("100-900x15 300-900x10", "", "100-900 300-900"),
            ("100-500x1 100-600x1 100-700x1 100-800x1 100-900x1", "", "100-700"),
            ("98-899x1 100-900x1 101-903x1 104-905x1 110-1500x1", "", "101-900"),
        ] {
            let spans = isoform_spans(&reads(text), Strand::Forward, &intervals(known));
            assert_eq!(spans, intervals(expected), "{text}");
        }
    }

    #[test]
    fn a_read_belongs_to_the_nearest_span_that_it_does_not_pass() {
        let spans = intervals("100-900 250-500");
        for (read, nearest) in
            [("250-590", 1), ("250-601", 0), ("149-500", 0), ("150-500", 1), ("400-860", 0)]
        {
            assert_eq!(nearest_span(intervals(read)[0], &spans, Strand::Forward), nearest, "{read}");
        }
    }
}

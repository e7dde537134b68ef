//! The distinct intron chains of a file's reads.

use foldhash::HashMap;

use super::ends::{EndTally, ReadEnds, ReadMarks};
use crate::alignment::read::ReadShape;
use crate::region::blocks::{gaps, span};
use crate::{Interval, Strand};

/// The lowest and the highest of some starts, and of some ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct EndRanges {
    pub(crate) outer: Interval,
    pub(crate) inner: Interval,
}

impl EndRanges {
    pub(crate) fn of(span: Interval) -> Self {
        Self { outer: span, inner: span }
    }

    pub(crate) fn with(self, other: Self) -> Self {
        let inner =
            Interval::new(self.inner.start.max(other.inner.start), self.inner.end.min(other.inner.end));
        Self { outer: self.outer.hull(other.outer), inner }
    }
}

/// The exons of a span with these introns.
pub(crate) fn exons_of(span: Interval, introns: &[Interval]) -> Vec<Interval> {
    let starts = [span.start].into_iter().chain(introns.iter().map(|intron| intron.end));
    let ends = introns.iter().map(|intron| intron.start).chain([span.end]);
    starts.zip(ends).map(|(start, end)| Interval::new(start, end)).collect()
}

/// How far apart two chains are in all; `None` unless each site is within `tolerance`.
#[inline]
pub(crate) fn chain_distance(
    a: impl ExactSizeIterator<Item = Interval>,
    b: impl ExactSizeIterator<Item = Interval>,
    tolerance: u64,
) -> Option<u64> {
    if a.len() != b.len() {
        return None;
    }
    a.zip(b).try_fold(0, |sum, (a, b)| (a.offset(b) <= tolerance).then(|| sum + a.distance(b)))
}

/// A read as [`ChainCounter`] takes it.
#[derive(Clone, Copy)]
pub(crate) struct ChainRead {
    pub(crate) sequence: u32,
    pub(crate) strand: Strand,
    pub(crate) span: Interval,
    pub(crate) marks: ReadMarks,
    key_len: u32,
}

impl ChainRead {
    pub(crate) fn is_spliced(&self) -> bool {
        self.key_len > 0
    }

    pub(crate) fn ends(&self) -> ReadEnds {
        ReadEnds { span: self.span, marks: self.marks, reads: 1 }
    }
}

/// The reads of one batch.
#[derive(Default)]
pub(crate) struct ReadBatch {
    reads: Vec<ChainRead>,
    /// For each spliced read, its sequence and strand in the guise of an interval, then its introns.
    keys: Vec<Interval>,
    /// One for each junction, if they were measured.
    surpluses: Vec<i32>,
}

impl ReadBatch {
    #[inline]
    pub(crate) fn push(&mut self, sequence: u32, shape: &ReadShape) {
        let key_len = if shape.blocks.len() > 1 { shape.blocks.len() as u32 } else { 0 };
        if key_len > 0 {
            self.keys.push(Interval::new(sequence.into(), shape.strand as u64));
            self.keys.extend(gaps(&shape.blocks));
            self.surpluses.extend_from_slice(&shape.surpluses);
        }
        let (span, marks) = (span(&shape.blocks), ReadMarks::of(shape));
        self.reads.push(ChainRead { sequence, strand: shape.strand, span, marks, key_len });
    }
}

/// The reads that have exactly one chain.
pub(crate) struct ObservedChain {
    /// The chain's place among the chains in the order of their first reads.
    pub(crate) number: u32,
    pub(crate) sequence: u32,
    pub(crate) strand: Strand,
    pub(crate) reads: u64,
    pub(crate) ends: EndRanges,
    /// The ends of the chain's reads, sorted.
    pub(crate) read_ends: Vec<ReadEnds>,
    /// The sums of its reads' [`ReadShape::surpluses`].
    pub(crate) surpluses: Vec<i64>,
    key: Box<[Interval]>,
}

impl ObservedChain {
    pub(crate) fn introns(&self) -> &[Interval] {
        &self.key[1..]
    }
}

/// An [`ObservedChain`] while it is counted.
struct ChainTally {
    number: u32,
    strand: Strand,
    ends: EndTally,
    surpluses: Vec<i64>,
}

impl ChainTally {
    #[inline]
    fn add(&mut self, read: ChainRead, surpluses: &[i32]) -> u32 {
        self.ends.add(read.ends());
        for (sum, &surplus) in self.surpluses.iter_mut().zip(surpluses) {
            *sum += i64::from(surplus);
        }
        self.number
    }

    fn finish(self, key: Box<[Interval]>) -> ObservedChain {
        let Self { number, strand, ends, surpluses } = self;
        let read_ends = ends.into_sorted();
        let ranges = read_ends.iter().map(|ends| EndRanges::of(ends.span));
        ObservedChain {
            number,
            sequence: key[0].start as u32,
            strand,
            reads: read_ends.iter().map(|ends| u64::from(ends.reads)).sum(),
            ends: ranges.fold(EndRanges::of(read_ends[0].span), EndRanges::with),
            read_ends,
            surpluses,
            key,
        }
    }
}

#[derive(Default)]
pub(crate) struct ChainCounter {
    /// Each chain's tally, by its key in [`ReadBatch`].
    tallies: HashMap<Box<[Interval]>, ChainTally>,
    next_number: u32,
}

impl ChainCounter {
    /// Counts and empties a batch. `visit` gets every read, a spliced one with its chain's number.
    #[inline]
    pub(crate) fn take(&mut self, batch: &mut ReadBatch, mut visit: impl FnMut(ChainRead, Option<u32>)) {
        let (mut keys, mut surpluses) = (&batch.keys[..], &batch.surpluses[..]);
        for read in batch.reads.drain(..) {
            let key = keys.split_off(..read.key_len as usize).filter(|_| read.is_spliced());
            let count = |key: &[Interval]| {
                self.count(key, read, surpluses.split_off(..key.len() - 1).unwrap_or_default())
            };
            visit(read, key.map(count));
        }
        batch.keys.clear();
        batch.surpluses.clear();
    }

    /// Counts a read for its chain, and returns the chain's number.
    #[inline]
    fn count(&mut self, key: &[Interval], read: ChainRead, surpluses: &[i32]) -> u32 {
        if let Some(tally) = self.tallies.get_mut(key) {
            return tally.add(read, surpluses);
        }
        let tally = ChainTally {
            number: self.next_number,
            strand: read.strand,
            ends: EndTally::default(),
            surpluses: vec![0; surpluses.len()],
        };
        self.next_number = self.next_number.wrapping_add(1);
        self.tallies.entry(key.into()).or_insert(tally).add(read, surpluses)
    }

    /// Takes out the chains that no read from this sequence and position on can have, in no order.
    pub(crate) fn take_before(&mut self, sequence: u32, position: u64) -> Vec<ObservedChain> {
        let passed =
            self.tallies.extract_if(|key, _| (key[0].start, key[1].start) < (sequence.into(), position));
        passed.map(|(key, tally)| tally.finish(key)).collect()
    }

    /// Returns the counted chains, in no order.
    pub(crate) fn into_vec(self) -> Vec<ObservedChain> {
        self.tallies.into_iter().map(|(key, tally)| tally.finish(key)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isoform::intervals;

    #[test]
    fn the_tolerance_is_for_each_site_and_the_distance_is_their_sum() {
        for (other, expected) in [
            ("10-20 30-40", Some(0)),
            ("13-17 33-43", Some(12)),
            ("10-20 30-44", None),
            ("6-20 30-40", None),
            ("10-20", None),
            ("10-20 30-40 50-60", None),
        ] {
            let [a, b] = ["10-20 30-40", other].map(|chain| intervals(chain).into_iter());
            assert_eq!(chain_distance(a, b, 3), expected, "{other}");
        }
    }

    #[test]
    fn reads_share_a_chain_by_sequence_strand_and_introns() {
        let reads = [
            (0, Strand::Forward, "2-10 20-35", Some(0)),
            (0, Strand::Forward, "2-35", None),
            (0, Strand::Reverse, "2-10 20-35", Some(1)),
            (1, Strand::Forward, "2-10 20-35", Some(2)),
            (0, Strand::Forward, "2-11 20-35", Some(3)),
            (0, Strand::Forward, "5-10 20-39", Some(0)),
        ];
        let (mut counter, mut batch) = (ChainCounter::default(), ReadBatch::default());
        for (sequence, strand, blocks, _) in reads {
            batch.push(sequence, &ReadShape { blocks: intervals(blocks), strand, ..ReadShape::default() });
        }
        let mut numbers = Vec::new();
        counter.take(&mut batch, |_, number| numbers.push(number));
        assert_eq!(numbers, reads.map(|(.., number)| number));

        let shared = counter.into_vec().into_iter().find(|chain| chain.number == 0).unwrap();
        assert_eq!(shared.reads, 2);
        assert_eq!(shared.ends, EndRanges { outer: Interval::new(2, 39), inner: Interval::new(5, 35) });
        assert_eq!(exons_of(shared.ends.outer, shared.introns()), intervals("2-10 20-39"));
    }
}

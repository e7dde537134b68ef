//! The distinct intron chains of a file's reads.

use foldhash::HashMap;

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
    let is_as_long = a.len() == b.len();
    let mut pairs = a.zip(b);
    is_as_long
        .then(|| pairs.try_fold(0, |sum, (a, b)| (a.offset(b) <= tolerance).then(|| sum + a.distance(b))))?
}

/// A read as [`ChainCounter`] takes it.
#[derive(Clone, Copy)]
pub(crate) struct ChainRead {
    pub(crate) sequence: u32,
    pub(crate) strand: Strand,
    pub(crate) span: Interval,
    key_len: u32,
}

impl ChainRead {
    pub(crate) fn is_spliced(&self) -> bool {
        self.key_len > 0
    }
}

/// The reads of one batch.
#[derive(Default)]
pub(crate) struct ReadBatch {
    reads: Vec<ChainRead>,
    /// For each spliced read, its sequence and strand in the guise of an interval, then its introns.
    keys: Vec<Interval>,
}

impl ReadBatch {
    #[inline]
    pub(crate) fn push(&mut self, sequence: u32, shape: &ReadShape) {
        let key_len = if shape.blocks.len() > 1 { shape.blocks.len() as u32 } else { 0 };
        if key_len > 0 {
            self.keys.push(Interval::new(sequence.into(), shape.strand as u64));
            self.keys.extend(gaps(&shape.blocks));
        }
        self.reads.push(ChainRead { sequence, strand: shape.strand, span: span(&shape.blocks), key_len });
    }
}

/// The reads that have exactly one chain.
pub(crate) struct ObservedChain {
    /// Its place among the chains in the order of their first reads.
    pub(crate) number: u32,
    pub(crate) sequence: u32,
    pub(crate) strand: Strand,
    pub(crate) reads: u64,
    pub(crate) ends: EndRanges,
    key: Box<[Interval]>,
}

impl ObservedChain {
    pub(crate) fn introns(&self) -> &[Interval] {
        &self.key[1..]
    }
}

#[derive(Default)]
pub(crate) struct ChainCounter(HashMap<Box<[Interval]>, (u32, Strand, u64, EndRanges)>);

impl ChainCounter {
    /// Counts and empties a batch. `each` gets every read, a spliced one with its chain's number.
    #[inline]
    pub(crate) fn take(&mut self, batch: &mut ReadBatch, mut each: impl FnMut(ChainRead, Option<u32>)) {
        let mut keys = &batch.keys[..];
        for read in batch.reads.drain(..) {
            let (key, ends, next) =
                (keys.split_off(..read.key_len as usize), EndRanges::of(read.span), self.0.len() as u32);
            let number = key.filter(|_| read.is_spliced()).map(|key| match self.0.get_mut(key) {
                Some((number, _, reads, own)) => {
                    (*reads, *own) = (*reads + 1, own.with(ends));
                    *number
                }
                None => self.0.entry(key.into()).or_insert((next, read.strand, 1, ends)).0,
            });
            each(read, number);
        }
        batch.keys.clear();
    }

    /// In no order.
    pub(crate) fn into_vec(self) -> Vec<ObservedChain> {
        let chain = |(key, (number, strand, reads, ends)): (Box<[Interval]>, _)| ObservedChain {
            number,
            sequence: key[0].start as u32,
            strand,
            reads,
            ends,
            key,
        };
        self.0.into_iter().map(chain).collect()
    }
}

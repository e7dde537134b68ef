//! An interval with its sequence and strand, and how two such relate.

use std::fmt;

use bstr::ByteSlice;

use super::interval::{Interval, Strand};
use crate::sorting::SharedSorted;

/// A place on the genome.
///
/// Two locations are related only if they are on one sequence and their strands match, which an
/// unknown strand always does. [`Location::unstranded`] leaves the strand out of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location<'a> {
    /// The name of the sequence.
    pub seqname: &'a [u8],
    /// The bases that the location covers.
    pub interval: Interval,
    /// The strand that the location is on.
    pub strand: Strand,
}

impl<'a> Location<'a> {
    /// The bases of `interval` on a strand of a sequence.
    pub fn new(seqname: &'a (impl AsRef<[u8]> + ?Sized), interval: Interval, strand: Strand) -> Self {
        Self { seqname: seqname.as_ref(), interval, strand }
    }

    /// Returns the location with its strand unknown, so that it matches either.
    pub fn unstranded(self) -> Self {
        Self { strand: Strand::Unknown, ..self }
    }

    fn is_comparable(self, other: Location<'_>) -> bool {
        self.seqname == other.seqname && self.strand.matches(other.strand)
    }

    /// Whether the two have a base in common.
    pub fn overlaps(self, other: Location<'_>) -> bool {
        self.is_comparable(other) && self.interval.overlaps(other.interval)
    }

    /// Whether every base of `other` is in this.
    pub fn contains(self, other: Location<'_>) -> bool {
        self.is_comparable(other) && self.interval.contains(other.interval)
    }

    /// Whether all of this has lower coordinates than `other`, whichever the strand.
    pub fn is_before(self, other: Location<'_>) -> bool {
        self.is_comparable(other) && self.interval.end <= other.interval.start
    }

    /// Whether all of this has higher coordinates than `other`, whichever the strand.
    pub fn is_after(self, other: Location<'_>) -> bool {
        other.is_before(self)
    }

    /// The share of its bases, from 0 to 1, that lie in at least one of `others`.
    pub fn coverage<'b>(self, others: impl IntoIterator<Item = Location<'b>>) -> f64 {
        let others = others.into_iter().filter(|other| self.overlaps(*other)).map(|other| other.interval);
        self.interval.bases_covered(others.shared_sorted()) as f64 / self.interval.len().max(1) as f64
    }

    /// The Hausdorff distance: the greater of those between the starts and between the ends. `None`
    /// for another sequence or strand.
    pub fn distance(self, other: Location<'_>) -> Option<u64> {
        let (a, b) = (self.interval, other.interval);
        self.is_comparable(other).then(|| a.offset(b))
    }

    /// The index of the first of `others` with the least [`Location::distance`].
    pub fn closest<'b>(self, others: impl IntoIterator<Item = Location<'b>>) -> Option<usize> {
        let distances =
            others.into_iter().enumerate().filter_map(|(at, other)| Some((self.distance(other)?, at)));
        distances.min().map(|(_, at)| at)
    }
}

/// Writes a location as users read it, counting from 1: `chr1:101-200(+)`.
impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Interval { start, end } = self.interval;
        write!(f, "{}:{}-{end}({})", self.seqname.as_bstr(), start.saturating_add(1), self.strand)
    }
}

impl fmt::Debug for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

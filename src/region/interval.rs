//! Stretches of a sequence, and strands.

use std::fmt;

/// A stretch of a sequence, counting from 0, half-open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Interval {
    /// The first base.
    pub start: u64,
    /// The base after the last.
    pub end: u64,
}

impl Interval {
    /// The bases from `start` up to, but not including, `end`.
    pub const fn new(start: u64, end: u64) -> Self {
        Self { start, end }
    }

    /// The number of bases.
    pub fn len(self) -> u64 {
        self.end.saturating_sub(self.start)
    }

    /// Whether there are no bases.
    pub fn is_empty(self) -> bool {
        self.end <= self.start
    }

    /// Whether the two have a base in common.
    pub fn overlaps(self, other: Self) -> bool {
        self.overlap(other) > 0
    }

    /// How many bases the two have in common.
    pub fn overlap(self, other: Self) -> u64 {
        self.end.min(other.end).saturating_sub(self.start.max(other.start))
    }

    /// Whether every base of `other` is in this.
    pub fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// The shortest interval that contains both.
    pub fn hull(self, other: Self) -> Self {
        Self::new(self.start.min(other.start), self.end.max(other.end))
    }

    /// The greater of the distances between the starts and between the ends.
    #[inline]
    pub(crate) fn offset(self, other: Self) -> u64 {
        self.start.abs_diff(other.start).max(self.end.abs_diff(other.end))
    }

    /// The sum of those two distances.
    #[inline]
    pub(crate) fn distance(self, other: Self) -> u64 {
        self.start.abs_diff(other.start) + self.end.abs_diff(other.end)
    }

    /// How many bases lie between the two.
    pub(crate) fn gap(self, other: Self) -> u64 {
        self.start.max(other.start).saturating_sub(self.end.min(other.end))
    }

    /// The interval with `margin` more bases on each side.
    pub(crate) fn widened(self, margin: u64) -> Self {
        Self::new(self.start.saturating_sub(margin), self.end.saturating_add(margin))
    }

    /// How many of its bases lie in any of `others`, which come in order of their starts.
    pub(crate) fn bases_covered(self, others: impl IntoIterator<Item = Self>) -> u64 {
        let mut uncovered = self;
        let mut count = 0;
        for other in others {
            count += uncovered.overlap(other);
            uncovered.start = uncovered.start.max(other.end);
        }
        count
    }
}

/// The strand of a feature or a read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    /// The forward strand, `+`.
    Forward,
    /// The reverse strand, `-`.
    Reverse,
    /// `.` or `?`. It matches both strands.
    #[default]
    Unknown,
}

impl Strand {
    #[inline]
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        match text.trim_ascii() {
            b"+" => Some(Self::Forward),
            b"-" => Some(Self::Reverse),
            b"." | b"?" => Some(Self::Unknown),
            _ => None,
        }
    }

    /// Whether the two could be the same strand.
    pub fn matches(self, other: Self) -> bool {
        self == other || self == Self::Unknown || other == Self::Unknown
    }

    /// This strand if it is known, or else `other`.
    pub(crate) fn or(self, other: Self) -> Self {
        if self == Self::Unknown { other } else { self }
    }

    /// The other strand; unknown stays unknown.
    pub fn opposite(self) -> Self {
        match self {
            Self::Forward => Self::Reverse,
            Self::Reverse => Self::Forward,
            Self::Unknown => Self::Unknown,
        }
    }

    /// Two things given from left to right, from 5' to 3'; and so also the other way round.
    #[inline]
    pub(crate) fn orient<T>(self, left: T, right: T) -> (T, T) {
        if self == Self::Reverse { (right, left) } else { (left, right) }
    }

    /// The strand's symbol: `+`, `-` or `.`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Forward => "+",
            Self::Reverse => "-",
            Self::Unknown => ".",
        }
    }
}

impl fmt::Display for Strand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_half_open() {
        let bases = Interval::new(10, 20);
        for (start, end, overlap, is_contained) in [
            (0, 10, 0, false),
            (0, 11, 1, false),
            (10, 20, 10, true),
            (12, 15, 3, true),
            (19, 30, 1, false),
            (20, 30, 0, false),
            (0, 30, 10, false),
            (15, 15, 0, true),
        ] {
            let other = Interval::new(start, end);
            assert_eq!(bases.overlap(other), overlap, "{other:?}");
            assert_eq!(other.overlaps(bases), overlap > 0, "{other:?}");
            assert_eq!(bases.contains(other), is_contained, "{other:?}");
        }
    }

    #[test]
    fn a_base_is_covered_only_once() {
        for (others, covered) in [
            (&[][..], 0),
            (&[(0, 12), (18, 30)], 4),
            (&[(10, 15), (12, 17)], 7),
            (&[(10, 18), (11, 12), (13, 19)], 9),
            (&[(0, 30), (12, 15)], 10),
        ] {
            let intervals = others.iter().map(|&(start, end)| Interval::new(start, end));
            assert_eq!(Interval::new(10, 20).bases_covered(intervals), covered, "{others:?}");
        }
    }
}

//! Bringing the two mates of a fragment together, whatever the order of the file.

use std::hash::BuildHasher;

use bstr::ByteSlice;
use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::AlignmentHeader;
use super::record::{Alignment, flag};
use crate::io::report;

/// Reads whose mates never come are looked for when this many wait, or twice as many as last time.
const FIRST_SWEEP: usize = 1 << 15;

/// A sequence and a position.
type Place = (u32, i64);

/// What pairing needs to know of a record.
#[derive(Clone, Copy)]
pub(crate) struct Mate {
    /// Two hashes of the name: too many bits for two names to share them by chance.
    name: [u64; 2],
    own: Place,
    other: Place,
}

impl Mate {
    /// `None` unless the record is a primary alignment whose mate has one too.
    #[inline]
    pub(crate) fn of(alignment: &Alignment<'_>) -> Option<Self> {
        let core = alignment.core;
        let is_lone =
            alignment.is(flag::UNMAPPED | flag::MATE_UNMAPPED | flag::SECONDARY | flag::SUPPLEMENTARY);
        if !alignment.is(flag::PAIRED) || is_lone {
            return None;
        }
        let name = match alignment.name {
            [stem @ .., b'/', b'1' | b'2'] => stem,
            name => name,
        };
        Some(Self {
            name: [1, 2].map(|seed| FixedState::with_seed(seed).hash_one(name)),
            own: (core.sequence as u32, core.position),
            other: (core.mate_sequence as u32, core.mate_position),
        })
    }
}

/// First mates that wait for their second. In a sorted file, one stops waiting once the place of
/// its mate has been passed, so that memory does not follow the number of reads.
pub(crate) struct Mates<T> {
    waiting: HashMap<[u64; 2], (Place, T)>,
    is_sorted: bool,
    place: Place,
    next_sweep: usize,
    has_swept: bool,
}

impl<T> Mates<T> {
    pub(crate) fn new(header: &AlignmentHeader) -> Self {
        let is_sorted = header.text.lines().next().is_some_and(|line| line.contains_str("\tSO:coordinate"));
        Self {
            waiting: HashMap::default(),
            is_sorted,
            place: (0, 0),
            next_sweep: FIRST_SWEEP,
            has_swept: false,
        }
    }

    /// Calls `each` for every fragment that is complete now, with one value or two.
    #[inline]
    pub(crate) fn add(&mut self, mate: Option<Mate>, value: T, mut each: impl FnMut(T, Option<T>)) {
        let Some(mate) = mate else { return each(value, None) };
        if self.is_sorted && mate.own < self.place {
            self.is_sorted = false;
            if self.has_swept {
                report::warn("the reads are not sorted as their header says, so some mates may count apart");
            }
        }
        self.place = mate.own;
        match self.waiting.entry(mate.name) {
            std::collections::hash_map::Entry::Occupied(first) => each(first.remove().1, Some(value)),
            std::collections::hash_map::Entry::Vacant(free) => drop(free.insert((mate.other, value))),
        }
        if self.is_sorted && self.waiting.len() >= self.next_sweep {
            for (_, (_, lone)) in self.waiting.extract_if(|_, (expected, _)| *expected < mate.own) {
                self.has_swept = true;
                each(lone, None);
            }
            self.next_sweep = FIRST_SWEEP.max(2 * self.waiting.len());
        }
    }

    /// The values whose mates never came, in no order.
    pub(crate) fn finish(self) -> impl Iterator<Item = T> {
        self.waiting.into_values().map(|(_, value)| value)
    }
}

//! Bringing the two mates of a fragment together, whatever the order of the file.

use std::collections::hash_map::Entry;
use std::hash::BuildHasher;

use bstr::ByteSlice;
use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::AlignmentHeader;
use super::record::{Alignment, flag};
use crate::io::report;

/// Reads whose mates never come are looked for when this many wait, or twice as many as last time.
const FIRST_SWEEP: usize = 1 << 11;

/// Ordered as in a sorted file.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct ReadPosition {
    sequence: u32,
    start: i64,
}

/// What pairing needs to know of a record.
#[derive(Clone, Copy)]
pub(crate) struct MateKey {
    /// Two hashes of the name: too many bits for two names to share them by chance.
    name: [u64; 2],
    position: ReadPosition,
    mate_position: ReadPosition,
}

impl MateKey {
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
            position: ReadPosition { sequence: core.sequence as u32, start: core.position },
            mate_position: ReadPosition { sequence: core.mate_sequence as u32, start: core.mate_position },
        })
    }
}

struct WaitingMate<T> {
    mate_position: ReadPosition,
    value: T,
}

/// First mates that wait for their second. In a sorted file, one stops waiting once the place of
/// its mate has been passed, so that memory does not follow the number of reads.
pub(crate) struct MatePairer<T> {
    waiting: HashMap<[u64; 2], WaitingMate<T>>,
    is_sorted: bool,
    last_position: ReadPosition,
    next_sweep: usize,
    has_swept: bool,
}

impl<T> MatePairer<T> {
    pub(crate) fn new(header: &AlignmentHeader) -> Self {
        let is_sorted = header.text.lines().next().is_some_and(|line| line.contains_str("\tSO:coordinate"));
        Self {
            waiting: HashMap::default(),
            is_sorted,
            last_position: ReadPosition::default(),
            next_sweep: FIRST_SWEEP,
            has_swept: false,
        }
    }

    /// Calls `on_fragment` for every fragment that is complete now, with one value or two.
    #[inline]
    pub(crate) fn add(&mut self, key: Option<MateKey>, value: T, mut on_fragment: impl FnMut(T, Option<T>)) {
        let Some(key) = key else { return on_fragment(value, None) };
        if self.is_sorted && key.position < self.last_position {
            self.is_sorted = false;
            if self.has_swept {
                report::warn("the reads are not sorted as their header says, so some mates may count apart");
            }
        }
        self.last_position = key.position;
        match self.waiting.entry(key.name) {
            Entry::Occupied(first) => on_fragment(first.remove().value, Some(value)),
            Entry::Vacant(free) => drop(free.insert(WaitingMate { mate_position: key.mate_position, value })),
        }
        if self.is_sorted && self.waiting.len() >= self.next_sweep {
            for (_, lone) in self.waiting.extract_if(|_, waiting| waiting.mate_position < key.position) {
                self.has_swept = true;
                on_fragment(lone.value, None);
            }
            self.next_sweep = FIRST_SWEEP.max(2 * self.waiting.len());
        }
    }

    /// The values whose mates never came, in no order.
    pub(crate) fn finish(self) -> impl Iterator<Item = T> {
        self.waiting.into_values().map(|lone| lone.value)
    }
}

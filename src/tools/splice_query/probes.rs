//! Many questions sorted by position, so that one reading of a table answers them all.

use itertools::Itertools;

use crate::Interval;
use crate::cohort::store::RegionsBySequence;
use crate::region::blocks::joined;

/// Where the answer to one question lies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Probe {
    pub(super) sequence: usize,
    pub(super) interval: Interval,
    /// The question's number.
    pub(super) question: usize,
}

pub(super) struct SortedProbes {
    probes: Vec<Probe>,
    /// How far a site may be off.
    flank: u64,
}

impl SortedProbes {
    pub(super) fn new(probes: impl Iterator<Item = Probe>, flank: u64) -> Self {
        Self { probes: probes.sorted_unstable().collect(), flank }
    }

    pub(super) fn retain(&mut self, keep: impl FnMut(&Probe) -> bool) {
        self.probes.retain(keep);
    }

    /// Where the intervals that fit any probe start.
    pub(super) fn regions(&self) -> RegionsBySequence {
        let around =
            |probe: &Probe| Interval::new(probe.interval.start, probe.interval.start + 1).widened(self.flank);
        let by_sequence = self.probes.chunk_by(|a, b| a.sequence == b.sequence);
        by_sequence.map(|same| (same[0].sequence, joined(same.iter().map(around)))).collect()
    }

    /// The probes that start within the flank of the `len` bases from `start`.
    pub(super) fn starting_in(&self, sequence: usize, start: u64, len: u64) -> impl Iterator<Item = &Probe> {
        let starts = Interval::new(start, start + len).widened(self.flank);
        let from = self
            .probes
            .partition_point(|probe| (probe.sequence, probe.interval.start) < (sequence, starts.start));
        self.probes[from..]
            .iter()
            .take_while(move |probe| probe.sequence == sequence && probe.interval.start < starts.end)
    }

    /// The questions whose probes have both ends within the flank of an interval's.
    pub(super) fn fitting(&self, sequence: usize, interval: Interval) -> impl Iterator<Item = usize> {
        self.starting_in(sequence, interval.start, 1)
            .filter(move |probe| probe.interval.offset(interval) <= self.flank)
            .map(|probe| probe.question)
    }
}

//! The one interval index: sorted arrays, with no bin size to tune.

use super::interval::Interval;

/// Entries are skipped in runs of this many when none of a run reaches the query.
const RUN: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct IntervalIndex<T> {
    /// The entries, sorted by start; equal starts keep the order in which they were given.
    entries: Vec<(Interval, T)>,
    /// The greatest end among the entries up to each one.
    reach: Vec<u64>,
    /// The greatest end in each run, so that one very long interval does not slow every query.
    run_reach: Vec<u64>,
}

impl<T> IntervalIndex<T> {
    pub(crate) fn new(mut entries: Vec<(Interval, T)>) -> Self {
        entries.sort_by_key(|(interval, _)| interval.start);
        let farthest = |reach: &mut u64, (interval, _): &(Interval, T)| {
            *reach = interval.end.max(*reach);
            Some(*reach)
        };
        let reach = entries.iter().scan(0, farthest).collect();
        let run_reach = entries
            .chunks(RUN)
            .filter_map(|run| run.iter().map(|(interval, _)| interval.end).max())
            .collect();
        Self { entries, reach, run_reach }
    }

    pub(crate) fn entries(&self) -> &[(Interval, T)] {
        &self.entries
    }

    /// The entries that overlap `query`, by start.
    pub(crate) fn overlapping(&self, query: Interval) -> impl Iterator<Item = &(Interval, T)> {
        let mut next = self.reach.partition_point(|&end| end <= query.start);
        std::iter::from_fn(move || {
            loop {
                let entry @ (interval, _) = self.entries.get(next)?;
                if interval.start >= query.end {
                    return None;
                }
                next =
                    if self.run_reach[next / RUN] > query.start { next + 1 } else { (next / RUN + 1) * RUN };
                if interval.end > query.start {
                    return Some(entry);
                }
            }
        })
    }
}

//! Exact quantiles of whole numbers, in memory that follows the distinct values.

use foldhash::HashMap;
use itertools::Itertools;

#[derive(Default)]
pub(super) struct Histogram {
    count_by_value: HashMap<u64, u64>,
}

impl Histogram {
    pub(super) const MEASURES: [&str; 7] = ["count", "min", "q1", "median", "q3", "max", "mean"];

    pub(super) fn add(&mut self, value: u64) {
        *self.count_by_value.entry(value).or_default() += 1;
    }

    /// The [`Histogram::MEASURES`]; `None` if there is no value. Quantiles are interpolated as R and
    /// pandas do.
    pub(super) fn measures(&self) -> Option<[f64; 7]> {
        let counts =
            self.count_by_value.iter().map(|(&value, &count)| (value, count)).sorted_unstable().collect_vec();
        let total: u64 = counts.iter().map(|&(_, count)| count).sum();
        let at_rank = |rank: f64| {
            let mut passed = 0;
            let holds = |&&(_, count): &&(u64, u64)| {
                passed += count;
                passed as f64 > rank
            };
            counts.iter().find(holds).map_or(0.0, |&(value, _)| value as f64)
        };
        let last = total.checked_sub(1)? as f64;
        let [min, q1, median, q3, max] = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| {
            let rank = share * last;
            at_rank(rank.floor()) + rank.fract() * (at_rank(rank.ceil()) - at_rank(rank.floor()))
        });
        let sum: f64 = counts.iter().map(|&(value, count)| value as f64 * count as f64).sum();
        Some([total as f64, min, q1, median, q3, max, sum / total as f64])
    }
}

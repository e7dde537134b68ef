//! Counts of what a job did that its user should know of.

use std::collections::BTreeMap;

use super::report;

/// Each key is a sentence with `{}` for its count and `(s)` where a plural goes.
#[derive(Default)]
pub(crate) struct Tally {
    counts: BTreeMap<&'static str, u64>,
}

impl Tally {
    pub(crate) fn add(&mut self, what: &'static str, count: usize) {
        if count > 0 {
            *self.counts.entry(what).or_default() += count as u64;
        }
    }

    pub(crate) fn take_from(&mut self, other: &mut Self) {
        while let Some((what, count)) = other.counts.pop_first() {
            self.add(what, count as usize);
        }
    }

    pub(crate) fn report(&self) {
        for (what, &count) in &self.counts {
            let plural = if count == 1 { "" } else { "s" };
            report::counted_notice(&what.replace("{}", &count.to_string()).replace("(s)", plural), count);
        }
    }
}

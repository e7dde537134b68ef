//! The records that are not used, and their counts.

use crate::io::report;

/// Why a record is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SkipReason {
    Unmapped,
    Secondary,
    Supplementary,
    QcFailed,
    Duplicate,
    LowMapq,
}

/// How many records were skipped for each reason.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SkipCounts {
    counts: [u64; SkipReason::NAMES.len()],
}

impl SkipReason {
    pub(crate) const NAMES: [&str; 6] =
        ["unmapped", "secondary", "supplementary", "qc_failed", "duplicate", "low_mapq"];
}

impl SkipCounts {
    pub(crate) fn add(&mut self, reason: SkipReason) {
        self.counts[reason as usize] += 1;
    }

    pub(crate) fn take_from(&mut self, other: &mut Self) {
        for (total, count) in self.counts.iter_mut().zip(std::mem::take(&mut other.counts)) {
            *total += count;
        }
    }

    pub(crate) fn by_reason(&self) -> impl Iterator<Item = (&'static str, u64)> {
        SkipReason::NAMES.into_iter().zip(self.counts)
    }

    pub(crate) fn total(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub(crate) fn report(&self) {
        let reasons = self.by_reason().filter(|&(_, count)| count > 0);
        let reasons: Vec<_> = reasons.map(|(reason, count)| format!("{count} {reason}")).collect();
        if !reasons.is_empty() {
            report::notice(format!("records skipped: {}", reasons.join(", ")));
        }
    }
}

//! Choosing, among the findings of many batches, those to show.

use std::collections::BTreeMap;

use super::codes::{FindingCode, Severity};
use super::findings::{Findings, FindingsOfCode, KeptFinding};
use crate::sorting::SharedSort;

#[derive(Default)]
struct CodeCounts {
    found: u64,
    shown: u64,
    has_fixable: bool,
}

/// The findings of one kind that were not shown.
pub(crate) struct UnshownFindings {
    pub(crate) code: FindingCode,
    pub(crate) count: u64,
    pub(crate) message: String,
    pub(crate) is_fixable: bool,
}

#[derive(Default)]
pub(crate) struct FindingTally {
    counts: BTreeMap<FindingCode, CodeCounts>,
}

impl FindingTally {
    /// Counts and empties `findings`, and returns in the order of their lines those to show. `limit`
    /// gives the most to show of a kind, or `None` for a kind that is not even counted.
    pub(crate) fn take(
        &mut self,
        findings: &mut Findings,
        limit: impl Fn(FindingCode) -> Option<u64>,
    ) -> Vec<KeptFinding> {
        let mut shown = Vec::new();
        for (code, FindingsOfCode { count, mut earliest }) in findings.take() {
            let Some(most) = limit(code) else { continue };
            let counts = self.counts.entry(code).or_default();
            earliest.shared_sort_by_key(|finding| finding.place);
            counts.has_fixable |= earliest.iter().any(|finding| finding.is_fixable);
            earliest.truncate(usize::try_from(most - counts.shown).unwrap_or(usize::MAX));
            counts.found += count;
            counts.shown += earliest.len() as u64;
            shown.extend(earliest);
        }
        shown.shared_sort_by_key(|finding| (finding.place, finding.code));
        shown
    }

    pub(crate) fn total(&self, severity: Severity) -> u64 {
        self.counts
            .iter()
            .filter(|(code, _)| code.severity() == severity)
            .map(|(_, counts)| counts.found)
            .sum()
    }

    pub(crate) fn unshown(&self) -> Vec<UnshownFindings> {
        let unshown = |(&code, &CodeCounts { found, shown, has_fixable })| {
            let message = format!("{} more of this kind, {found} in all", found - shown);
            (found > shown).then_some(UnshownFindings {
                code,
                count: found - shown,
                message,
                is_fixable: has_fixable,
            })
        };
        self.counts.iter().filter_map(unshown).collect()
    }
}

/// A finding as `file:line: error[code]: message`.
pub(crate) fn finding_line(
    file: &str,
    line: Option<u64>,
    (severity, code): (Severity, &str),
    message: &str,
) -> String {
    let line = line.map_or(String::new(), |line| format!(":{line}"));
    format!("{file}{line}: {}[{code}]: {message}", severity.as_str())
}

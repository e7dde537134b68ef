//! How many reads fell into each class.

use std::path::Path;

use serde_json::json;

use crate::alignment::SkipCounts;
use crate::io::report;
use crate::io::summary::{bar_chart, sample_name};
use crate::isoform::assign::Assignment;
use crate::isoform::fit::MatchClass;

#[derive(Default)]
pub(super) struct MatchSummary {
    classes: [u64; 7],
    unique: u64,
    pub(super) skipped: SkipCounts,
    /// The totals of fragments, which are kept only with `--counts`.
    pub(super) fragments: Option<FragmentTotals>,
}

#[derive(Clone, Copy)]
pub(super) struct FragmentTotals {
    pub(super) all: u64,
    pub(super) assigned: u64,
    /// The fragments that were counted, including those that count despite an alignment fault.
    pub(super) counted: u64,
}

impl MatchSummary {
    #[inline]
    pub(super) fn add(&mut self, assignment: &Assignment) {
        self.classes[assignment.class() as usize] += 1;
        self.unique += u64::from(assignment.class().is_assigned() && assignment.hits().len() == 1);
    }

    pub(super) fn take_from(&mut self, other: &mut Self) {
        let mut other = std::mem::take(other);
        self.classes.iter_mut().zip(other.classes).for_each(|(total, count)| *total += count);
        self.unique += other.unique;
        self.skipped.take_from(&mut other.skipped);
    }

    fn used(&self) -> u64 {
        self.classes.iter().sum()
    }

    fn assigned(&self) -> u64 {
        self.classes[..=MatchClass::Compatible as usize].iter().sum()
    }

    pub(super) fn report(&self, has_annotation: bool) {
        self.skipped.report();
        let antisense = self.classes[MatchClass::StrandMismatch as usize];
        if has_annotation && antisense > self.used() / 2 && antisense >= 20 {
            report::warn("most reads are on the other strand from their transcripts; check --strand");
        }
    }

    pub(super) fn to_json(&self, reads: &Path) -> Vec<u8> {
        let mut totals = json!({
            "records": self.used() + self.skipped.total(),
            "reads": self.used(),
            "unique": self.unique,
            "ambiguous": self.assigned() - self.unique,
            "skipped": serde_json::Value::from_iter(self.skipped.by_reason()),
        });
        if let Some(FragmentTotals { all, assigned, counted }) = self.fragments {
            (totals["fragments"], totals["assigned_fragments"]) = (all.into(), assigned.into());
            totals["counted_fragments"] = counted.into();
        }
        let about = "How each read fits the annotation's transcripts.";
        bar_chart(
            "splice-match",
            about,
            &sample_name(reads),
            MatchClass::NAMES.into_iter().zip(self.classes),
            totals,
        )
    }
}

//! Collecting findings.

use std::collections::BTreeMap;

use super::codes::FindingCode;
use super::line_repairs::{LINE_CODES, repaired_line};
use crate::Error;
use crate::model::gene::tree::Node;
use crate::model::passes::plan::InputLine;
use crate::sorting::SharedSort;

#[derive(Default)]
pub(crate) struct Findings {
    /// How many of a kind get their message; `None` for all.
    pub(crate) most_kept: Option<u64>,
    found: BTreeMap<FindingCode, FindingsOfCode>,
    /// Every finding on a record.
    pub(crate) flagged: Vec<FlaggedLine>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FlaggedLine {
    /// The line's index in its tree.
    pub(crate) line: u32,
    pub(crate) code: FindingCode,
}

#[derive(Default)]
pub(crate) struct FindingsOfCode {
    pub(crate) count: u64,
    /// The first findings of the code, sorted by line.
    pub(crate) earliest: Vec<KeptFinding>,
}

pub(crate) struct KeptFinding {
    pub(crate) place: InputLine,
    pub(crate) code: FindingCode,
    pub(crate) message: String,
    /// Whether gxf-fix would cure the finding.
    pub(crate) is_fixable: bool,
}

impl Findings {
    pub(crate) fn keeping(most_kept: Option<u64>) -> Self {
        Self { most_kept, ..Self::default() }
    }

    /// The message is made only if it may be shown, so a file with one fault on every line stays quick.
    #[cold]
    fn keep(&mut self, place: InputLine, code: FindingCode, describe: impl FnOnce() -> (String, bool)) {
        if let Some(at) = self.count(place, code) {
            let (message, is_fixable) = describe();
            self.insert(at, KeptFinding { place, code, message, is_fixable });
        }
    }

    /// Counts a finding, and returns its place among those of its code that are kept, if it has one.
    #[inline(never)]
    fn count(&mut self, place: InputLine, code: FindingCode) -> Option<usize> {
        let FindingsOfCode { count, earliest } = self.found.entry(code).or_default();
        *count += 1;
        let Some(most) = self.most_kept else { return Some(earliest.len()) };
        Some(earliest.partition_point(|finding| finding.place <= place)).filter(|&at| (at as u64) < most)
    }

    #[inline(never)]
    fn insert(&mut self, at: usize, finding: KeptFinding) {
        let earliest = &mut self.found.entry(finding.code).or_default().earliest;
        earliest.insert(at, finding);
        earliest.truncate(self.most_kept.map_or(usize::MAX, |most| most as usize));
    }

    /// A finding on a line that is no record, or on the file.
    pub(crate) fn add(&mut self, place: InputLine, code: FindingCode, message: impl FnOnce() -> String) {
        self.keep(place, code, || (message(), code.has_repair()));
    }

    /// A finding on a line that cannot be read at all.
    pub(crate) fn add_error(&mut self, place: InputLine, code: FindingCode, error: &Error) {
        self.keep(place, code, || (described(error), false));
    }

    pub(crate) fn at(&mut self, node: &Node<'_>, code: FindingCode, message: impl FnOnce() -> String) {
        self.flagged.push(FlaggedLine { line: node.position, code });
        let is_fixable = || {
            code.has_repair() && (!LINE_CODES.contains(&code) || repaired_line(&node.record, code).is_some())
        };
        self.keep(node.place(), code, || (message(), is_fixable()));
    }

    /// Records a finding at `node`, for a code of which only some findings can be cured.
    pub(super) fn at_if_fixable(
        &mut self,
        node: &Node<'_>,
        code: FindingCode,
        is_fixable: bool,
        message: impl FnOnce() -> String,
    ) {
        self.flagged.push(FlaggedLine { line: node.position, code });
        self.keep(node.place(), code, || (message(), is_fixable));
    }

    pub(crate) fn count_of(&self, code: FindingCode) -> u64 {
        self.found.get(&code).map_or(0, |found| found.count)
    }

    /// Adds the findings of `other`, and empties it.
    pub(crate) fn take_from(&mut self, other: &mut Self) {
        for (code, mut more) in other.take() {
            let FindingsOfCode { count, earliest } = self.found.entry(code).or_default();
            *count += more.count;
            earliest.append(&mut more.earliest);
            if let Some(most) = self.most_kept {
                earliest.shared_sort_by_key(|finding| finding.place);
                earliest.truncate(most as usize);
            }
        }
    }

    /// Returns the findings by code, and leaves none behind.
    pub(crate) fn take(&mut self) -> BTreeMap<FindingCode, FindingsOfCode> {
        self.flagged.clear();
        std::mem::take(&mut self.found)
    }
}

/// A line of the one input that is validated at a time.
pub(super) fn numbered(number: u64) -> InputLine {
    InputLine { file: 0, number }
}

/// An error's message and hint, on one line.
pub(super) fn described(error: &Error) -> String {
    error.hint().map_or(error.message().to_owned(), |hint| format!("{}; {hint}", error.message()))
}

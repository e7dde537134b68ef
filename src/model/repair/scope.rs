//! Which repairs are allowed, and the record of those that were made.

use std::collections::BTreeMap;

use crate::model::check::codes::FindingCode;
use crate::model::passes::plan::InputLine;
use crate::region::names::Aliases;
use crate::sequence::coding::CodeChoice;
use crate::sequence::genome::GenomeFile;

/// How many of the errors that are left are listed for each code. The rest are counted.
pub(super) const MOST_LISTED: u64 = 20;

#[derive(Default)]
pub(crate) struct RepairSettings {
    pub(crate) scope: RepairScope,
    pub(crate) genome: Option<GenomeFile>,
    pub(crate) aliases: Aliases,
    pub(crate) tables: CodeChoice,
    /// Describe each repair, and not only count it.
    pub(crate) is_logged: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RepairScope {
    /// The only codes to repair; `None` for all.
    pub(crate) only: Option<Vec<FindingCode>>,
    pub(crate) ignored: Vec<FindingCode>,
}

impl RepairScope {
    pub(super) fn allows(&self, code: FindingCode) -> bool {
        self.allows_any(&[code])
    }

    /// Whether a repair is allowed that a user may know by any of these codes.
    pub(super) fn allows_any(&self, codes: &[FindingCode]) -> bool {
        !codes.iter().any(|code| self.ignored.contains(code))
            && self.only.as_ref().is_none_or(|only| codes.iter().any(|code| only.contains(code)))
    }
}

pub(crate) struct Repair {
    /// The line that was changed, or for which one was added.
    pub(crate) place: InputLine,
    pub(crate) code: FindingCode,
    pub(crate) action: String,
}

#[derive(Default)]
pub(crate) struct RepairLog {
    pub(crate) counts: BTreeMap<FindingCode, u64>,
    /// `None` if only the counts are wanted.
    pub(crate) repairs: Option<Vec<Repair>>,
}

impl RepairLog {
    pub(super) fn add(&mut self, place: InputLine, code: FindingCode, action: impl FnOnce() -> String) {
        *self.counts.entry(code).or_default() += 1;
        if let Some(repairs) = &mut self.repairs {
            repairs.push(Repair { place, code, action: action() });
        }
    }
}

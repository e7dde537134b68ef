//! Repairs for the library's users.

use std::io::{Read, Write};

use super::job::repair_as;
use super::scope::RepairSettings;
use crate::Result;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::report::{self, Warning};
use crate::record::options::ReadOptions;

/// What [`repair`] did, and what it could not do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RepairReport {
    /// Every repair that was made.
    pub repairs: Vec<RepairNote>,
    /// The number of errors that the output still has.
    pub errors_left: u64,
    /// The first of those, as gxf-validate words them.
    pub messages: Vec<String>,
    /// What else gxf-fix would say on standard error.
    pub warnings: Vec<Warning>,
}

/// A repair that was made to an annotation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RepairNote {
    /// The line of the input, from 1.
    pub line: u64,
    /// gxf-validate's code for the fault, such as `missing-phase`.
    pub code: &'static str,
    /// What the repair did.
    pub action: String,
}

/// Writes GTF or GFF3 with its faults repaired, as gxf-fix does, by way of temporary files. A line that
/// cannot be repaired is written as it is, so look at [`RepairReport::errors_left`].
///
/// # Errors
/// If reading or writing fails, or the source is no annotation.
pub fn repair(source: impl Read, mut sink: impl Write) -> Result<RepairReport> {
    let (inputs, mut repairs) = ([Input::from_reader(source)?], Vec::new());
    let settings = RepairSettings { is_logged: true, ..RepairSettings::default() };
    let write = |output: &mut Output| {
        repair_as(&inputs, &ReadOptions::with_threads(1), &settings, None, output, |_, repair| {
            repairs.push(RepairNote {
                line: repair.place.number,
                code: repair.code.name(),
                action: repair.action.clone(),
            });
            Ok(())
        })
    };
    let (outcome, warnings) = report::collect(|| Output::through_scratch(&mut sink, write))?;
    Ok(RepairReport { repairs, errors_left: outcome.errors_left, messages: outcome.listed, warnings })
}

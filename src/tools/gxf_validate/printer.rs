//! Printing findings, as text or JSON.

use super::Validate;
use crate::io::output::Output;
use crate::io::report;
use crate::io::table::{Table, TableStyle};
use crate::model::check::codes::{FindingCode, Severity};
use crate::model::check::findings::{Finding, Findings};
use crate::model::check::tally::{FindingTally, finding_line};
use crate::words::counted;
use crate::{ErrorKind, Result};

/// The report on one file.
pub(super) struct FindingPrinter<'a> {
    job: &'a Validate,
    name: &'a str,
    output: &'a mut Output,
    table: Table,
    tally: FindingTally,
    /// Held back, since they are shown only for a file with no error.
    notes: Vec<Finding>,
    is_closed: bool,
}

/// A finding, or the count of those of a kind that are not shown.
struct ReportRow<'m> {
    line: Option<u64>,
    code: FindingCode,
    message: &'m str,
    count: u64,
    is_fixable: bool,
}

impl<'a> FindingPrinter<'a> {
    pub(super) fn new(job: &'a Validate, name: &'a str, output: &'a mut Output) -> Self {
        let table =
            Table::new(TableStyle::Json, ["file", "line", "severity", "code", "message", "count", "fixable"]);
        Self { job, name, output, table, tally: FindingTally::default(), notes: Vec::new(), is_closed: false }
    }

    /// Prints and empties `findings`.
    pub(super) fn print(&mut self, findings: &mut Findings) -> Result<()> {
        let job = self.job;
        // A file that cannot be read has not passed, whatever is ignored.
        let limit = |code| {
            (code == FindingCode::Unreadable || !job.ignore.contains(&code))
                .then(|| job.most_shown(code.severity()))
        };
        let shown = self.tally.take(findings, limit).into_iter();
        let (notes, faults): (Vec<_>, Vec<_>) =
            shown.partition(|finding| finding.code.severity() == Severity::Note);
        self.notes.extend(notes);
        faults.iter().try_for_each(|finding| self.write_finding(finding))
    }

    fn write_finding(&mut self, &Finding { place, code, ref message, is_fixable }: &Finding) -> Result<()> {
        self.write(&ReportRow { line: Some(place.number), code, message, count: 1, is_fixable })
    }

    fn write(&mut self, &ReportRow { line, code, message, count, is_fixable }: &ReportRow<'_>) -> Result<()> {
        let mut text = Vec::new();
        if self.job.json {
            let mut row = self.table.row(&mut text);
            row.text(self.name).number(line.map_or(f64::NAN, |line| line as f64));
            row.text(code.severity().name())
                .text(code.name())
                .text(message)
                .integer(count)
                .boolean(is_fixable)
                .end();
        } else {
            let advice = if is_fixable && line.is_some() { " (try gxf-fix)" } else { "" };
            text = format!("{}{advice}\n", finding_line(self.name, line, code, message)).into_bytes();
        }
        match self.output.write(if self.is_closed { &[] } else { &text }) {
            // The exit code is the verdict, so `| head` must not turn it into a pass.
            Err(error) if error.kind() == ErrorKind::ClosedPipe => self.is_closed = true,
            result => result?,
        }
        Ok(())
    }

    /// Prints the counts of what was not shown, and returns whether the file has passed.
    pub(super) fn finish(mut self) -> Result<bool> {
        let (errors, warnings) = (self.tally.total(Severity::Error), self.tally.total(Severity::Warning));
        let is_shown = |code: FindingCode| errors == 0 || code.severity() != Severity::Note;
        for note in std::mem::take(&mut self.notes).iter().filter(|note| is_shown(note.code)) {
            self.write_finding(note)?;
        }
        for unshown in self.tally.unshown().into_iter().filter(|unshown| is_shown(unshown.code)) {
            let (code, count, is_fixable) = (unshown.code, unshown.count, unshown.is_fixable);
            self.write(&ReportRow { line: None, code, message: &unshown.message, count, is_fixable })?;
        }
        self.is_closed |= self.output.flush().is_err();
        if !self.is_closed && (errors + warnings > 0 || std::io::IsTerminal::is_terminal(&std::io::stderr()))
        {
            report::notice(format!(
                "{}: {}, {}",
                self.name,
                counted(errors, "error"),
                counted(warnings, "warning")
            ));
        }
        Ok(errors == 0 && !(self.job.strict && warnings > 0))
    }
}

//! Collecting findings, and printing them in the order of their lines.

use std::collections::BTreeMap;

use super::Validate;
use super::codes::FindingCode;
use crate::io::output::Output;
use crate::io::report;
use crate::io::table::{Table, TableStyle};
use crate::model::tree::Node;
use crate::words::counted;
use crate::{Error, ErrorKind, Result};

#[derive(Default)]
pub(super) struct Findings {
    /// 0 for no limit.
    pub(super) most_shown: u64,
    found: BTreeMap<FindingCode, FindingsOfCode>,
}

#[derive(Default)]
struct FindingsOfCode {
    count: u64,
    /// By line.
    earliest: Vec<Finding>,
}

struct Finding {
    line: u64,
    code: FindingCode,
    message: String,
}

impl Findings {
    /// The message is made only if it may be shown, so a file with one fault on every line stays quick.
    #[cold]
    pub(super) fn add(&mut self, line: u64, code: FindingCode, message: impl FnOnce() -> String) {
        let FindingsOfCode { count, earliest } = self.found.entry(code).or_default();
        *count += 1;
        if self.most_shown == 0 {
            return earliest.push(Finding { line, code, message: message() });
        }
        let at = earliest.partition_point(|finding| finding.line <= line);
        if (at as u64) < self.most_shown {
            earliest.insert(at, Finding { line, code, message: message() });
            earliest.truncate(self.most_shown as usize);
        }
    }

    pub(super) fn at(&mut self, node: &Node<'_>, code: FindingCode, message: impl FnOnce() -> String) {
        self.add(node.record.line_number(), code, message);
    }

    pub(super) fn add_error(&mut self, line: u64, code: FindingCode, error: &Error) {
        self.add(line, code, || {
            error.hint().map_or(error.message().to_owned(), |hint| format!("{}; {hint}", error.message()))
        });
    }
}

#[derive(Default)]
struct CodeCounts {
    found: u64,
    shown: u64,
}

/// The report on one file.
pub(super) struct FindingPrinter<'a> {
    job: &'a Validate,
    name: &'a str,
    output: &'a mut Output,
    table: Table,
    counts: BTreeMap<FindingCode, CodeCounts>,
    is_closed: bool,
}

impl<'a> FindingPrinter<'a> {
    pub(super) fn new(job: &'a Validate, name: &'a str, output: &'a mut Output) -> Self {
        let table = Table::new(TableStyle::Json, ["file", "line", "severity", "code", "message", "count"]);
        Self { job, name, output, table, counts: BTreeMap::new(), is_closed: false }
    }

    /// Prints and empties `findings`.
    pub(super) fn print(&mut self, findings: &mut Findings) -> Result<()> {
        let mut all = Vec::new();
        for (code, FindingsOfCode { count, earliest }) in std::mem::take(&mut findings.found) {
            // A file that cannot be read has not passed, whatever is ignored.
            if code == FindingCode::Unreadable || !self.job.ignore.contains(&code) {
                self.counts.entry(code).or_default().found += count;
                all.extend(earliest);
            }
        }
        all.sort_by_key(|finding| (finding.line, finding.code));
        for Finding { line, code, message } in all {
            let shown = &mut self.counts.entry(code).or_default().shown;
            if self.job.most_shown == 0 || *shown < self.job.most_shown {
                *shown += 1;
                self.write(Some(line), code, &message, 1)?;
            }
        }
        Ok(())
    }

    fn write(&mut self, line: Option<u64>, code: FindingCode, message: &str, count: u64) -> Result<()> {
        let mut text = Vec::new();
        if self.job.json {
            let mut row = self.table.row(&mut text);
            row.text(self.name).number(line.map_or(f64::NAN, |line| line as f64));
            row.text(code.severity()).text(code.name()).text(message).integer(count).end();
        } else {
            let line = line.map_or(String::new(), |line| format!(":{line}"));
            text = format!("{}{line}: {}[{}]: {message}\n", self.name, code.severity(), code.name())
                .into_bytes();
        }
        match self.output.write(if self.is_closed { &[] } else { &text }) {
            // The exit code is the verdict, so `| head` must not turn it into a pass.
            Err(error) if error.kind() == ErrorKind::ClosedPipe => self.is_closed = true,
            result => result?,
        }
        Ok(())
    }

    /// Prints the counts of what was not shown, and returns the numbers of errors and warnings.
    pub(super) fn finish(mut self) -> Result<(u64, u64)> {
        let (mut errors, mut warnings) = (0, 0);
        for (code, CodeCounts { found, shown }) in std::mem::take(&mut self.counts) {
            *if code.is_error() { &mut errors } else { &mut warnings } += found;
            if found > shown {
                self.write(
                    None,
                    code,
                    &format!("{} more of this kind, {found} in all", found - shown),
                    found - shown,
                )?;
            }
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
        Ok((errors, warnings))
    }
}

//! gxf-validate: everything that is wrong with an annotation. The checks are in `model::check`.

use std::io::IsTerminal;
use std::process::ExitCode;

use crate::cli::Args;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::report;
use crate::io::table::{Table, TableStyle};
use crate::model::check::job::{FindingTotals, Validator};
use crate::model::check::tally::finding_line;
use crate::words::counted;
use crate::{ErrorKind, Finding, Program, Result, ValidateOptions};

const PROGRAMS: &[(&str, Program)] = &[
    ("star", Program::Star),
    ("rsem", Program::Rsem),
    ("cellranger", Program::CellRanger),
    ("featurecounts", Program::FeatureCounts),
    ("tabix", Program::Tabix),
];

const JSON_KEYS: [&str; 7] = ["file", "line", "severity", "code", "message", "count", "fixable"];

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<ExitCode> {
    let mut options = ValidateOptions {
        program: args.choice("for", PROGRAMS),
        genome: args.path("genome"),
        aliases: args.path("aliases"),
        max_listed: args.count("max-shown")?.map(|most| if most == 0 { u64::MAX } else { most }),
        read: args.strict_read_options()?,
        ignored: Vec::new(),
        tables: args.genetic_codes()?,
    };
    args.list("ignore").iter().try_for_each(|code| options.ignore(code))?;
    let (inputs, is_strict) = (Input::all(&args.files()?)?, args.has("strict"));
    let mut printer = FindingPrinter {
        output: Output::create(args.path("output").as_deref(), options.read.threads)?,
        json: args.has("json").then(|| Table::new(TableStyle::Json, JSON_KEYS)),
        is_closed: false,
    };
    let (validator, mut passed) = (Validator::new(&options)?, true);
    for input in &inputs {
        let totals = validator.run(input, &mut |finding| printer.print(&input.name, &finding))?;
        printer.summarise(&input.name, &totals);
        passed &= totals.errors == 0 && !(is_strict && totals.warnings > 0);
    }
    match printer.output.finish() {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => Err(error),
        _ => Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }),
    }
}

struct FindingPrinter {
    output: Output,
    /// The writer of JSON rows; `None` for plain text.
    json: Option<Table>,
    is_closed: bool,
}

impl FindingPrinter {
    fn print(&mut self, file: &str, finding: &Finding) -> Result<()> {
        let &Finding { line, severity, code, ref message, count, is_fixable } = finding;
        let mut text = Vec::new();
        if let Some(table) = &self.json {
            let mut row = table.row(&mut text);
            row.text(file).number(line.map_or(f64::NAN, |line| line as f64));
            row.text(severity.as_str()).text(code).text(message).integer(count).boolean(is_fixable).end();
        } else {
            let advice = if is_fixable && line.is_some() { " (try gxf-fix)" } else { "" };
            text = format!("{}{advice}\n", finding_line(file, line, (severity, code), message)).into_bytes();
        }
        match self.output.write(if self.is_closed { &[] } else { &text }) {
            // The exit code is the verdict, so `| head` must not turn it into a pass.
            Err(error) if error.kind() == ErrorKind::ClosedPipe => self.is_closed = true,
            result => result?,
        }
        Ok(())
    }

    /// Says how many errors and warnings a file has. A clean one is mentioned only on a terminal.
    fn summarise(&mut self, file: &str, &FindingTotals { errors, warnings }: &FindingTotals) {
        self.is_closed |= self.output.flush().is_err();
        if !self.is_closed && (errors + warnings > 0 || std::io::stderr().is_terminal()) {
            report::notice(format!("{file}: {}, {}", counted(errors, "error"), counted(warnings, "warning")));
        }
    }
}

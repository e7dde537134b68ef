//! gxf-fix: the annotation, repaired. The repairs are in `model::repair`.

use std::io::Write;
use std::path::PathBuf;

use itertools::Itertools;

use crate::cli::Args;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::report;
use crate::io::table::{Table, TableStyle};
use crate::model::check::codes::FindingCode;
use crate::model::repair::job::{RepairOutcome, repair_as};
use crate::model::repair::scope::RepairScope;
use crate::model::repair::scope::RepairSettings;
use crate::record::options::ReadOptions;
use crate::region::names::Aliases;
use crate::sequence::genome::GenomeFile;
use crate::words::counted;
use crate::{Error, Format, Result};

/// A run of gxf-fix.
struct Fix {
    settings: RepairSettings,
    to: Option<Format>,
    read: ReadOptions,
    /// Where to write a row for each repair.
    log: Option<Output>,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let codes =
        |flag| args.list(flag).iter().map(|name| FindingCode::named(name)).collect::<Result<Vec<_>>>();
    let scope =
        RepairScope { only: args.has("only").then(|| codes("only")).transpose()?, ignored: codes("ignore")? };
    let read = args.strict_read_options()?;
    let (to, tables, log_path) = (args.output_format(), args.genetic_codes()?, args.path("log"));
    let inputs = Input::all(&args.files()?)?;
    let mut output = Output::create(args.path("output").as_deref(), read.threads)?;
    let open_genome = |path: PathBuf| GenomeFile::open(&Input::new(&path));
    let mut fix = Fix {
        log: log_path.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?,
        settings: RepairSettings {
            scope,
            genome: args.path("genome").map(open_genome).transpose()?,
            aliases: Aliases::read(args.path("aliases").as_deref())?,
            tables,
            is_logged: log_path.is_some(),
        },
        to,
        read,
    };
    let outcome = fix.run(&inputs, &mut output)?;
    output.finish_with(fix.log.map(|log| (log, Vec::new())))?;
    outcome.format.warn_of_other_ending(args.path("output").as_deref(), "--to chooses the format");
    summarise(&outcome)
}

fn log_table() -> Table {
    Table::new(TableStyle::Tsv, ["file", "line", "code", "repair"])
}

impl Fix {
    fn run(&mut self, inputs: &[Input], output: &mut Output) -> Result<RepairOutcome> {
        self.log.iter_mut().try_for_each(|log| log.write(&log_table().header()))?;
        let (table, mut text) = (log_table(), Vec::new());
        repair_as(inputs, &self.read, &self.settings, self.to, output, |file, repair| {
            let mut row = table.row(&mut text);
            row.text(file).integer(repair.place.number).text(repair.code.name()).text(&repair.action).end();
            self.log.as_mut().map_or(Ok(()), |log| log.take(&mut text))
        })
    }
}

fn summarise(RepairOutcome { counts, listed, errors_left, .. }: &RepairOutcome) -> Result<()> {
    if !counts.is_empty() {
        let by_code = counts.iter().map(|(code, count)| format!("{count} {}", code.name())).join(", ");
        report::notice(format!("made {}: {by_code}", counted(counts.values().sum(), "repair")));
    }
    if *errors_left == 0 {
        return Ok(());
    }
    // With standard error closed, the exit code still says it.
    let _ = writeln!(std::io::stderr(), "{}", listed.join("\n"));
    Err(Error::data(format!(
        "{} not repaired; the output is whole, and still has those lines",
        counted(*errors_left, "error")
    )))
}

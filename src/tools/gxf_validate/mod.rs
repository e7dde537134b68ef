//! gxf-validate: everything that is wrong with an annotation. The checks are in `model::check`.
//!
//! - `consumers`: the checks of `--for`.
//! - `printer`: the report.

mod consumers;
mod printer;

use std::path::PathBuf;
use std::process::ExitCode;

use self::consumers::TabixOrder;
use self::printer::FindingPrinter;
use crate::cli::Args;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::model::batch::Batch;
use crate::model::check::Checker;
use crate::model::check::codes::{FindingCode, Severity};
use crate::model::check::findings::Findings;
use crate::model::form::converter::Consumer;
use crate::model::plan::{InputLine, Plan, PlanOptions};
use crate::record::options::ReadOptions;
use crate::region::names::Aliases;
use crate::sequence::coding::CodeChoice;
use crate::sequence::genome::{GenomeFile, PageCache};
use crate::{ErrorKind, Result};

/// A run of gxf-validate.
#[derive(Clone, Debug)]
pub(crate) struct Validate {
    /// Codes not to report.
    ignore: Vec<FindingCode>,
    /// Fail for a warning too.
    strict: bool,
    json: bool,
    /// How many findings of a kind to show for each file; 0 for all.
    max_shown: Option<u64>,
    /// The program that is to read the file.
    consumer: Option<Consumer>,
    genome: Option<PathBuf>,
    /// Other names of its sequences.
    aliases: Option<PathBuf>,
    tables: CodeChoice,
    files: Vec<PathBuf>,
    read: ReadOptions,
    output: Option<PathBuf>,
}

/// What one batch has to report.
#[derive(Default)]
struct BatchReport {
    findings: Findings,
    order: TabixOrder,
    exons: usize,
    pages: PageCache,
    /// Its findings are to be sorted among those of the next batches.
    is_regrouped: bool,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<ExitCode> {
    use Consumer::{CellRanger, FeatureCounts, Rsem, Star, Tabix};
    let passed = Validate {
        ignore: args.list("ignore").iter().map(|name| FindingCode::named(name)).collect::<Result<_>>()?,
        strict: args.has("strict"),
        json: args.has("json"),
        max_shown: args.count("max-shown")?,
        consumer: args.choice("for", &[Star, Rsem, CellRanger, FeatureCounts, Tabix]),
        read: args.strict_read_options()?,
        genome: args.path("genome"),
        aliases: args.path("aliases"),
        tables: args.tables()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()?;
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

impl Validate {
    /// A note is mostly true of every gene in a file, so one says enough.
    fn most_shown(&self, severity: Severity) -> u64 {
        match self.max_shown {
            Some(0) => u64::MAX,
            Some(most) => most,
            None if severity == Severity::Note => 1,
            None => 20,
        }
    }

    /// Returns whether all files passed.
    fn run(&self) -> Result<bool> {
        let inputs = Input::all(&self.files)?;
        let mut output = Output::create(self.output.as_deref(), self.read.threads)?;
        let aliases = Aliases::read(self.aliases.as_deref())?;
        let genome = self.genome.as_deref().map(|path| GenomeFile::open(&Input::new(path))).transpose()?;
        let mut passed = true;
        for input in &inputs {
            let mut printer = FindingPrinter::new(self, &input.name, &mut output);
            match self.check(input, genome.as_ref(), &aliases, &mut printer) {
                // A file that cannot be read as an annotation is a finding, and the next is still checked.
                Err(error)
                    if error.kind() == ErrorKind::Data
                        && error.file().is_none_or(|file| file == input.name) =>
                {
                    let mut findings = Findings::default();
                    findings.add_error(numbered(error.line().unwrap_or(1)), FindingCode::Unreadable, &error);
                    printer.print(&mut findings)?;
                }
                result => result?,
            }
            passed &= printer.finish()?;
        }
        match output.finish() {
            Err(error) if error.kind() == ErrorKind::ClosedPipe => Ok(passed),
            result => result.map(|()| passed),
        }
    }

    fn check(
        &self,
        input: &Input,
        genome: Option<&GenomeFile>,
        aliases: &Aliases,
        printer: &mut FindingPrinter<'_>,
    ) -> Result<()> {
        let wants = PlanOptions {
            keeps_neighbours: self.consumer == Some(Consumer::Tabix),
            ..Checker::plan_options(genome.is_some())
        };
        let plan = Plan::make(std::slice::from_ref(input), &self.read, wants)?;
        let checker = Checker::new(&plan, genome, aliases, &self.tables);
        let most_kept = Some(self.most_shown(Severity::Error)).filter(|&most| most < u64::MAX);
        let (mut whole_file, mut unprinted) = (Findings::default(), Findings::keeping(most_kept));
        let mut order = TabixOrder::default();
        let mut exons = 0;
        checker.check_file(&mut whole_file);
        if let Some(consumer) = self.consumer {
            consumers::check_file(consumer, &plan, &mut whole_file)?;
        }
        printer.print(&mut whole_file)?;
        let work = |state: &mut BatchReport, batch: &Batch<'_>| {
            let findings = &mut state.findings;
            (findings.most_kept, state.is_regrouped) = (most_kept, batch.is_regrouped);
            let loci = checker.check(batch, &mut state.pages, findings)?;
            match self.consumer {
                Some(Consumer::Tabix) => state.order.survey(batch, findings),
                Some(consumer) => state.exons += consumers::check(consumer, batch, &loci, findings),
                None => {}
            }
            Ok(())
        };
        plan.run(work, |state| {
            order.continue_with(&mut state.order, &mut state.findings);
            exons += std::mem::take(&mut state.exons);
            unprinted.take_from(&mut state.findings);
            if state.is_regrouped {
                Ok(Flow::Continue)
            } else {
                printer.print(&mut unprinted).map(|()| Flow::Continue)
            }
        })?;
        printer.print(&mut unprinted)?;
        if let Some(consumer) = self.consumer.filter(|&consumer| consumer != Consumer::Tabix && exons == 0) {
            whole_file.add(numbered(1), FindingCode::ForExons, || {
                format!("there is no exon line, and {} reads no other", consumer.name())
            });
        }
        printer.print(&mut whole_file)
    }
}

/// A line of the one input that is checked at a time.
fn numbered(number: u64) -> InputLine {
    InputLine { file: 0, number }
}

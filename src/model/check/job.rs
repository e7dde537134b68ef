//! Validating a whole input: the entry point of gxf-validate and of the library.

use std::io::Read;
use std::path::PathBuf;

use super::Checker;
use super::codes::{FindingCode, Severity};
use super::consumers::{self, TabixOrder};
use super::findings::{Findings, KeptFinding, numbered};
use super::tally::FindingTally;
use crate::io::input::Input;
use crate::io::parallel::Flow;
use crate::io::report::{self, Warning};
use crate::model::form::target::Program;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::{PlanOptions, PlanPurpose};
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::region::names::Aliases;
use crate::sequence::coding::CodeChoice;
use crate::sequence::genome::{GenomeFile, PageCache};
use crate::{ErrorKind, GeneticCode, Result};

/// How many errors or warnings of one code are listed, unless the user says otherwise.
const MOST_LISTED: u64 = 20;

/// What [`validate`] checks and lists. The fields and methods are the options of gxf-validate(1).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ValidateOptions {
    /// A program whose own demands are checked too.
    pub program: Option<Program>,
    /// The genome as FASTA, for the checks of codons, splice sites and the ends of sequences.
    pub genome: Option<PathBuf>,
    /// A file with the synonyms of a sequence on each line.
    pub aliases: Option<PathBuf>,
    /// How many findings of each code are listed; one more finding then counts the rest. By default it is
    /// 20, or one for a note. `u64::MAX` lists all.
    pub max_listed: Option<u64>,
    /// How the input is read. A bad line is a finding, so `skip_invalid` has no effect.
    pub read: ReadOptions,
    pub(crate) ignored: Vec<FindingCode>,
    pub(crate) tables: CodeChoice,
}

impl ValidateOptions {
    /// Leaves out the findings with a code, such as `reserved-key`.
    ///
    /// # Errors
    /// If gxf-validate(1) has no such code.
    pub fn ignore(&mut self, code: impl AsRef<[u8]>) -> Result<()> {
        FindingCode::named(code.as_ref()).map(|code| self.ignored.push(code))
    }

    /// Translates with this genetic code on one sequence or, for `None`, on all the others.
    pub fn set_genetic_code(&mut self, seqname: Option<&str>, code: &'static GeneticCode) {
        self.tables.add(seqname.map(str::as_bytes), code);
    }

    /// A note is mostly true of every gene in a file, so one says enough.
    fn most_listed(&self, severity: Severity) -> u64 {
        self.max_listed.unwrap_or(if severity == Severity::Note { 1 } else { MOST_LISTED })
    }
}

/// Something that is wrong with an annotation, or the count of the findings of a code that are not listed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The line at fault, counting from 1; `None` if this counts findings that are not listed.
    pub line: Option<u64>,
    /// How much the finding matters.
    pub severity: Severity,
    /// The finding's code in gxf-validate(1), such as `missing-parent`.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// How many findings this stands for, which is 1 if it has a line.
    pub count: u64,
    /// Whether [`repair`](crate::repair) is likely to cure it.
    pub is_fixable: bool,
}

impl From<KeptFinding> for Finding {
    fn from(KeptFinding { place, code, message, is_fixable }: KeptFinding) -> Self {
        let (severity, code) = (code.severity(), code.name());
        Self { line: Some(place.number), severity, code, message, count: 1, is_fixable }
    }
}

/// All that [`validate`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ValidationReport {
    /// The findings, in gxf-validate's order. Notes are listed only if there is no error.
    pub findings: Vec<Finding>,
    /// The number of errors, listed or not. The annotation is valid if there is none.
    pub error_count: u64,
    /// The number of findings that are warnings, listed or not.
    pub warning_count: u64,
    /// What the checking itself had to assume, such as that sequence `1` is the genome's `chr1`.
    pub warnings: Vec<Warning>,
}

/// Finds all that is wrong with GTF or GFF3, as gxf-validate does, by way of a temporary file. A source
/// that is no annotation at all gives the finding `unreadable`.
///
/// # Errors
/// If the source, the genome or the aliases cannot be read.
pub fn validate(source: impl Read, options: &ValidateOptions) -> Result<ValidationReport> {
    let (input, mut findings) = (Input::from_reader(source)?, Vec::new());
    let mut keep = |finding| {
        findings.push(finding);
        Ok(())
    };
    let (totals, warnings) = report::collect(|| Validator::new(options)?.run(&input, &mut keep))?;
    Ok(ValidationReport { findings, error_count: totals.errors, warning_count: totals.warnings, warnings })
}

pub(crate) struct FindingTotals {
    pub(crate) errors: u64,
    pub(crate) warnings: u64,
}

/// What is done with each finding that is listed.
type FindingSink<'s> = &'s mut (dyn FnMut(Finding) -> Result<()> + Send);

/// Validates one input after another against the same genome.
pub(crate) struct Validator<'o> {
    options: &'o ValidateOptions,
    genome: Option<GenomeFile>,
    aliases: Aliases,
}

/// What one batch has to report.
#[derive(Default)]
struct BatchReport {
    findings: Findings,
    order: TabixOrder,
    exons: usize,
    pages: PageCache,
    /// Whether the batch was regrouped, so that its findings are to be sorted among those of the next
    /// batches.
    is_regrouped: bool,
}

impl<'o> Validator<'o> {
    pub(crate) fn new(options: &'o ValidateOptions) -> Result<Self> {
        let aliases = Aliases::read(options.aliases.as_deref())?;
        let genome = options.genome.as_deref().map(|path| GenomeFile::open(&Input::new(path))).transpose()?;
        Ok(Self { options, genome, aliases })
    }

    /// Hands each finding to `sink` as soon as its place in the order is known.
    pub(crate) fn run(&self, input: &Input, sink: FindingSink<'_>) -> Result<FindingTotals> {
        let mut list =
            FindingList { options: self.options, sink, tally: FindingTally::default(), notes: Vec::new() };
        match self.check(input, &mut list) {
            // A file that cannot be read as an annotation is a finding, and the next is still checked.
            Err(error)
                if error.kind() == ErrorKind::Data && error.file().is_none_or(|file| file == input.name) =>
            {
                let mut findings = Findings::default();
                findings.add_error(numbered(error.line().unwrap_or(1)), FindingCode::Unreadable, &error);
                list.take(&mut findings)?;
            }
            result => result?,
        }
        list.finish()
    }

    fn check(&self, input: &Input, list: &mut FindingList<'_>) -> Result<()> {
        let ValidateOptions { program, ref read, ref tables, .. } = *self.options;
        let purpose = match program {
            Some(Program::Tabix) => PlanPurpose::CheckFaultsAndOrder,
            _ => PlanPurpose::CheckFaults,
        };
        let wants = PlanOptions::new(purpose).with_genome(self.genome.is_some());
        let plan = Plan::make(std::slice::from_ref(input), read, wants)?;
        let checker = Checker::new(&plan, self.genome.as_ref(), &self.aliases, tables);
        let most_kept =
            Some(self.options.most_listed(Severity::Error).max(1)).filter(|&most| most < u64::MAX);
        let (mut whole_file, mut unlisted) = (Findings::default(), Findings::keeping(most_kept));
        let (mut order, mut exons) = (TabixOrder::default(), 0);
        checker.check_file(&mut whole_file);
        if let Some(program) = program {
            consumers::check_file(program, &plan, &mut whole_file)?;
        }
        list.take(&mut whole_file)?;
        let work = |state: &mut BatchReport, batch: &Batch<'_>| {
            let findings = &mut state.findings;
            (findings.most_kept, state.is_regrouped) = (most_kept, batch.is_regrouped);
            let loci = checker.check(batch, &mut state.pages, findings)?;
            match program {
                Some(Program::Tabix) => state.order.survey(batch, findings),
                Some(program) => state.exons += consumers::check(program, batch, &loci, findings),
                None => {}
            }
            Ok(())
        };
        plan.run(work, |state| {
            order.continue_with(&mut state.order, &mut state.findings);
            exons += std::mem::take(&mut state.exons);
            unlisted.take_from(&mut state.findings);
            if !state.is_regrouped {
                list.take(&mut unlisted)?;
            }
            Ok(Flow::Continue)
        })?;
        list.take(&mut unlisted)?;
        if let Some(program) = program.filter(|&program| program != Program::Tabix && exons == 0) {
            whole_file.add(numbered(1), FindingCode::ForExons, || {
                format!("there is no exon line, and {} reads no other", program.name())
            });
        }
        list.take(&mut whole_file)
    }
}

/// Chooses the findings of one input that are listed.
struct FindingList<'a> {
    options: &'a ValidateOptions,
    sink: FindingSink<'a>,
    tally: FindingTally,
    /// The notes, which are held back, since they are listed only for a file with no error.
    notes: Vec<Finding>,
}

impl FindingList<'_> {
    /// Lists and empties `findings`.
    fn take(&mut self, findings: &mut Findings) -> Result<()> {
        let options = self.options;
        // A file that cannot be read has not passed, whatever is ignored.
        let limit = |code| {
            (code == FindingCode::Unreadable || !options.ignored.contains(&code))
                .then(|| options.most_listed(code.severity()))
        };
        for finding in self.tally.take(findings, limit).into_iter().map(Finding::from) {
            match finding.severity {
                Severity::Note => self.notes.push(finding),
                _ => (self.sink)(finding)?,
            }
        }
        Ok(())
    }

    /// Lists the notes, and the counts of what was left out.
    fn finish(self) -> Result<FindingTotals> {
        let (errors, warnings) = (self.tally.total(Severity::Error), self.tally.total(Severity::Warning));
        let counts = self.tally.unshown().into_iter().map(|more| Finding {
            line: None,
            severity: more.code.severity(),
            code: more.code.name(),
            message: more.message,
            count: more.count,
            is_fixable: more.is_fixable,
        });
        let is_listed = |finding: &Finding| errors == 0 || finding.severity != Severity::Note;
        self.notes.into_iter().chain(counts).filter(is_listed).try_for_each(self.sink)?;
        Ok(FindingTotals { errors, warnings })
    }
}

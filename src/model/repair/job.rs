//! Repairing whole inputs.

use std::collections::BTreeMap;
use std::io::{self, Read};

use bstr::ByteSlice;

use super::batch::RepairedBatch;
use super::scope::{Repair, RepairLog, RepairScope};
use crate::error::InFile;
use crate::io::decode::BOM;
use crate::io::input::{Input, Pass};
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::model::batch::{Batch, OtherLine};
use crate::model::check::Checker;
use crate::model::check::codes::{FindingCode, Severity};
use crate::model::check::directives::{FIRST_LINE, declares_gff3};
use crate::model::check::findings::Findings;
use crate::model::check::tally::{FindingTally, finding_line};
use crate::model::form::converter::{Conversion, OutputFormat};
use crate::model::plan::{FastaStart, Plan, PlanOptions};
use crate::record::lines::{Ignored, Line};
use crate::record::options::ReadOptions;
use crate::record::sniff::first_lines;
use crate::region::names::Aliases;
use crate::sequence::coding::CodeChoice;
use crate::sequence::genome::GenomeFile;
use crate::{Format, Result};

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

#[derive(Default)]
pub(crate) struct RepairOutcome {
    pub(crate) counts: BTreeMap<FindingCode, u64>,
    /// The errors that are left, as gxf-validate would list them.
    pub(crate) listed: Vec<String>,
    pub(crate) errors_left: u64,
}

pub(super) struct Repairer<'r> {
    pub(super) checker: Checker<'r>,
    pub(super) settings: &'r RepairSettings,
    /// The line end of the first input, for the lines that are written anew.
    pub(super) line_end: &'static [u8],
    /// The version line to begin with, if the input has no good one there.
    pub(super) version_line: Option<Vec<u8>>,
    /// The FASTA section, if it can be copied as it is from its start to the end of the input.
    fasta_tail: Option<FastaStart>,
    /// The output is to be converted, so a line that cannot be read becomes a comment.
    hides_unreadable: bool,
}

/// Annotations that have had their first pass.
pub(crate) struct RepairJob<'j> {
    plan: Plan<'j>,
    settings: &'j RepairSettings,
}

impl<'j> RepairJob<'j> {
    pub(crate) fn new(inputs: &'j [Input], read: &ReadOptions, settings: &'j RepairSettings) -> Result<Self> {
        let mut plan = Plan::make(
            inputs,
            read,
            PlanOptions { fasta: true, ..Checker::plan_options(settings.genome.is_some()) },
        )?;
        // GFF2 has no way to say which gene a line is of, so a file with gene models becomes GTF.
        plan.traits.has_gtf_ids |= plan.traits.has_gtf_models;
        if let Some(genome) = &settings.genome {
            genome
                .pair_with(&plan.sequences, &settings.aliases)
                .check_names(&inputs[0].name, &plan.sequences)?;
        }
        Ok(Self { plan, settings })
    }

    /// The format of the output.
    pub(crate) fn format(&self) -> Format {
        self.plan.heads[0].dialect.format
    }

    /// Writes the annotation repaired, and calls `log` for each repair if the settings ask for that.
    /// With `hides_unreadable`, a line that cannot be read becomes a comment.
    pub(crate) fn run(
        mut self,
        output: &mut Output,
        hides_unreadable: bool,
        mut log: impl FnMut(&Repair) -> Result<()> + Send,
    ) -> Result<RepairOutcome> {
        let (fasta, plan, settings) = (std::mem::take(&mut self.plan.fasta), &self.plan, self.settings);
        let mut head = RepairedBatch::default();
        head.log.repairs = settings.is_logged.then(Vec::new);
        let repairer = Repairer::new(plan, settings, hides_unreadable, &mut head)?;
        let (mut outcome, mut left, mut is_mid_line) =
            (RepairOutcome::default(), FindingTally::default(), false);
        let (mut repairs, mut unlisted) = (Vec::new(), Findings::keeping(Some(MOST_LISTED)));
        let mut drain = |batch: &mut RepairedBatch| {
            let RepairLog { counts, repairs: logged } = std::mem::take(&mut batch.log);
            counts.into_iter().for_each(|(code, count)| *outcome.counts.entry(code).or_default() += count);
            repairs.extend(logged.into_iter().flatten());
            unlisted.take_from(&mut batch.left);
            if std::mem::take(&mut batch.is_regrouped) {
                return Ok(Flow::Continue);
            }
            repairs.sort_by_key(|repair| repair.place);
            repairs.drain(..).try_for_each(|repair| log(&repair))?;
            for finding in left.take(&mut unlisted, |code| code.is_error().then_some(MOST_LISTED)) {
                let file = &plan.inputs[finding.place.file as usize].name;
                outcome.listed.push(finding_line(
                    file,
                    Some(finding.place.number),
                    finding.code,
                    &finding.message,
                ));
            }
            if let Some(&last) = batch.text.last() {
                // An input may end without a line end, and another follow it.
                output.write(if std::mem::replace(&mut is_mid_line, last != b'\n') {
                    repairer.line_end
                } else {
                    b""
                })?;
            }
            output.take(&mut batch.text).map(|()| Flow::Continue)
        };
        drain(&mut head)?;
        plan.run_in_line_order(|state, batch: &Batch<'_>| repairer.repair_batch(batch, state), &mut drain)?;
        drain(&mut RepairedBatch::default())?;
        match repairer.fasta_tail {
            Some(start) => copy_from(&plan.inputs[start.place.file as usize], start.offset, output)?,
            None if plan.fasta_start.is_some() => {
                output.write(if is_mid_line { repairer.line_end } else { b"" })?;
                fasta.write_to(output)?;
            }
            None => {}
        }
        let name = if let [only] = plan.inputs { &only.name } else { "the input" };
        outcome
            .listed
            .extend(left.unshown().iter().map(|more| finding_line(name, None, more.code, &more.message)));
        Ok(RepairOutcome { errors_left: left.total(Severity::Error), ..outcome })
    }
}

/// Writes inputs repaired and, if `to` is not their format, converted. `log` is called with the name of
/// each repair's file.
pub(crate) fn repair_as(
    inputs: &[Input],
    read: &ReadOptions,
    settings: &RepairSettings,
    to: Option<Format>,
    output: &mut Output,
    mut log: impl FnMut(&str, &Repair) -> Result<()> + Send,
) -> Result<RepairOutcome> {
    let mut run = |job: RepairJob<'_>, output: &mut Output, hides_unreadable| {
        let inputs = job.plan.inputs;
        job.run(output, hides_unreadable, |repair| log(&inputs[repair.place.file as usize].name, repair))
    };
    let mut job = RepairJob::new(inputs, read, settings)?;
    job.plan.traits.has_gtf_ids |= to == Some(Format::Gtf) && job.format() == Format::Gtf;
    let Some(to) = to.filter(|&to| to != job.format()) else { return run(job, output, false) };
    let name = format!("{} (converted)", inputs[0].name);
    let (mut outcome, repaired) = Output::scratch(&name, |scratch| run(job, scratch, true))?;
    let target = if to == Format::Gff3 { OutputFormat::Gff3 } else { OutputFormat::Gtf };
    let (conversion, read) = (
        Conversion { target, consumer: None, keep_case: false },
        ReadOptions { format: None, skip_invalid: false, ..*read },
    );
    let (tally, converted) = Output::scratch(&name, |scratch| conversion.run(&[repaired], &read, scratch))?;
    tally.report();
    // One format allows what the other does not, such as a Target of any form.
    let second = run(RepairJob::new(&[converted], &read, settings)?, output, false)?;
    second.counts.iter().for_each(|(&code, count)| *outcome.counts.entry(code).or_default() += count);
    Ok(if outcome.errors_left == 0 { RepairOutcome { counts: outcome.counts, ..second } } else { outcome })
}

fn copy_from(input: &Input, offset: u64, output: &mut Output) -> Result<()> {
    let mut text = input.open(Pass::Last)?.text;
    io::copy(&mut text.by_ref().take(offset), &mut io::sink()).in_file(&input.name)?;
    output.copy(text)
}

impl<'r> Repairer<'r> {
    /// Puts in `head` what goes before the first batch.
    fn new(
        plan: &'r Plan<'r>,
        settings: &'r RepairSettings,
        hides_unreadable: bool,
        head: &mut RepairedBatch,
    ) -> Result<Self> {
        let checker = Checker::new(plan, settings.genome.as_ref(), &settings.aliases, &settings.tables);
        let mut text = plan.inputs[0].open(Pass::NotLast)?.text;
        let first_line =
            first_lines(&mut text, 64 << 10).0.lines_with_terminator().next().unwrap_or_default();
        let line_end: &[u8] = if first_line.ends_with(b"\r\n") { b"\r\n" } else { b"\n" };
        let is_declared = declares_gff3(first_line.strip_prefix(BOM).unwrap_or(first_line).trim_ascii());
        let mut version_line = None;
        if plan.heads[0].dialect.format == Format::Gff3 && !is_declared && !plan.heads[0].sequences.is_empty()
        {
            if settings.scope.allows(FindingCode::Version) {
                let stated = plan.heads[0].version_line.as_deref().filter(|line| declares_gff3(line));
                head.text.extend(
                    version_line.insert([stated.unwrap_or(b"##gff-version 3"), line_end].concat()).iter(),
                );
                head.log.add(FIRST_LINE, FindingCode::Version, || "put ##gff-version 3 first".into());
            } else {
                checker.check_file(&mut head.left);
            }
        }
        let fasta_tail = plan.fasta_start.filter(|start| start.is_last);
        // The features have to be read past it, so it moves whatever the scope.
        if let Some(start) = plan.fasta_start.filter(|start| !start.is_last) {
            head.log
                .add(start.place, FindingCode::AfterFasta, || "moved the FASTA section to the end".into());
        }
        Ok(Self { checker, settings, line_end, version_line, fasta_tail, hides_unreadable })
    }

    /// Whether a batch with no finding can be copied whole.
    pub(super) fn copies_verbatim(&self) -> bool {
        self.checker.plan.inputs.len() == 1
            && self.version_line.is_none()
            && self.checker.plan.fasta_start.is_none()
    }

    /// Whether a line is written with the FASTA section, or in the place of its `##FASTA`.
    pub(super) fn is_in_fasta(&self, aside: &OtherLine<'_>) -> bool {
        match (self.fasta_tail, self.checker.plan.fasta_start) {
            (Some(start), _) => aside.place >= start.place,
            (None, Some(_)) => matches!(aside.line, Line::Ignored(Ignored::FastaMark)),
            (None, None) => {
                matches!(aside.line, Line::Ignored(Ignored::FastaMark)) && self.checker.plan.inputs.len() > 1
            }
        }
    }

    pub(super) fn push_line(&self, out: &mut Vec<u8>, line: &[u8]) {
        if out.last().is_some_and(|&last| last != b'\n') {
            out.extend_from_slice(self.line_end);
        }
        out.extend_from_slice(line);
    }

    pub(super) fn push_unreadable(&self, out: &mut Vec<u8>, line: &[u8]) {
        self.push_line(
            out,
            &[if self.hides_unreadable { &b"# unreadable: "[..] } else { b"" }, line].concat(),
        );
    }
}

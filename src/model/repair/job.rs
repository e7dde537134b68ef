//! Repairing whole inputs.

use std::collections::BTreeMap;
use std::io::{self, Read};

use super::batch::{RepairedBatch, Repairer};
use super::scope::{MOST_LISTED, Repair, RepairLog, RepairSettings};
use crate::error::InFile;
use crate::io::input::{Input, Pass};
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::model::check::codes::{FindingCode, Severity};
use crate::model::check::findings::Findings;
use crate::model::check::tally::{FindingTally, finding_line};
use crate::model::form::converter::Conversion;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::{PlanOptions, PlanPurpose};
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::sorting::SharedSort;
use crate::{Format, Result};

/// The errors that may be left because it is not plain which line of a transcript is wrong.
const CLASHES: [FindingCode; 6] = [
    FindingCode::OverlappingCds,
    FindingCode::CdsSkipsExon,
    FindingCode::UtrOverlapsCds,
    FindingCode::CdsOutsideExons,
    FindingCode::OverlappingExons,
    FindingCode::PhaseChain,
];

#[derive(Default)]
pub(crate) struct RepairOutcome {
    pub(crate) counts: BTreeMap<FindingCode, u64>,
    /// The errors that are left, as gxf-validate would list them.
    pub(crate) listed: Vec<String>,
    pub(crate) errors_left: u64,
    /// How many of those are clashes of CDS lines, which leave every link sound.
    pub(crate) clashes_left: u64,
    /// The format of the output.
    pub(crate) format: Format,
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
            PlanOptions::new(PlanPurpose::CheckFaults)
                .with_genome(settings.genome.is_some())
                .with_fasta(true),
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
            outcome.clashes_left += CLASHES.iter().map(|&code| batch.left.count_of(code)).sum::<u64>();
            unlisted.take_from(&mut batch.left);
            if std::mem::take(&mut batch.is_regrouped) {
                return Ok(Flow::Continue);
            }
            repairs.shared_sort_by_key(|repair| repair.place);
            repairs.drain(..).try_for_each(|repair| log(&repair))?;
            for finding in left.take(&mut unlisted, |code| code.is_error().then_some(MOST_LISTED)) {
                let file = &plan.inputs[finding.place.file as usize].name;
                outcome.listed.push(finding_line(
                    file,
                    Some(finding.place.number),
                    (finding.code.severity(), finding.code.name()),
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
        outcome.listed.extend(
            left.unshown().iter().map(|more| {
                finding_line(name, None, (more.code.severity(), more.code.name()), &more.message)
            }),
        );
        Ok(RepairOutcome {
            errors_left: left.total(Severity::Error),
            format: plan.heads[0].dialect.format,
            ..outcome
        })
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
    let (conversion, read) = (
        Conversion { names: None, target: to.into(), program: None, keep_case: false },
        ReadOptions { format: None, skip_invalid: false, ..*read },
    );
    let (tally, converted) = Output::scratch(&name, |scratch| conversion.run(&[repaired], &read, scratch))?;
    tally.report();
    // One format allows what the other does not, such as a Target of any form.
    let second = run(RepairJob::new(&[converted], &read, settings)?, output, false)?;
    second.counts.iter().for_each(|(&code, count)| *outcome.counts.entry(code).or_default() += count);
    Ok(if outcome.errors_left == 0 {
        RepairOutcome { counts: outcome.counts, ..second }
    } else {
        RepairOutcome { format: to, ..outcome }
    })
}

fn copy_from(input: &Input, offset: u64, output: &mut Output) -> Result<()> {
    let mut text = input.open(Pass::Last)?.text;
    io::copy(&mut text.by_ref().take(offset), &mut io::sink()).in_file(&input.name)?;
    output.copy(text)
}

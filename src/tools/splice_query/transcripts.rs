//! `-g`: the samples that have each transcript's chain.

use std::path::Path;

use foldhash::HashSet;
use itertools::Itertools;

use super::Query;
use super::nearest::{AskedTranscript, TranscriptSearch};
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleAmount, SampleTable, positive};
use crate::io::input::Input;
use crate::io::parallel::Flow;
use crate::io::report;
use crate::io::table::RowWriter;
use crate::model::gene::transcript::{TranscriptLines, no_transcripts};
use crate::model::passes::batch::Batch;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::region::names::{nothing_in_common, refuse_transcriptome};
use crate::sorting::SharedSorted;
use crate::words::quoted;
use crate::{Column, Result, Transcript};

const COLUMNS: [&str; 14] = [
    "chrom",
    "start",
    "end",
    "length",
    "exon_count",
    "transcript_id",
    "gene_id",
    "detected",
    "positive_samples",
    "sample_size",
    "frequency",
    "geomean_cpm",
    "gini",
    "confidence",
];

/// What `--attributes` calls the whole ninth column.
const ALL: &str = "all";

impl Query {
    pub(super) fn transcripts(&self, cohort: &Cohort, path: &Path) -> Result<()> {
        let inputs = [Input::new(path)];
        let last_columns =
            self.attributes.iter().map(|key| if key == ALL { "attributes" } else { key }).collect_vec();
        let mut table =
            SampleTable::start(cohort, &self.to, &COLUMNS, &last_columns, self.measures(), self.long)?;
        let plan = Plan::make(&inputs, &self.read, PlanOptions::MODELS.with_sequence_names())?;
        let names = &plan.sequences.names;
        let paired = cohort.pair(&names.order, self.aliases.as_deref())?;
        let (mut asked, mut carried) = (Vec::new(), Vec::new());
        let work = |found: &mut Vec<_>, batch: &Batch<'_>| {
            plan.transcripts(&batch.tree, |transcript, lines| {
                let sequence = names.number(transcript.seqname()).and_then(|number| paired[number]);
                let values = self.attributes.iter().map(|key| carried_value(lines, key)).collect_vec();
                found.push((AskedTranscript { sequence, transcript }, values));
                Ok(())
            })
        };
        plan.run(work, |found| {
            for (transcript, values) in found.drain(..) {
                asked.push(transcript);
                carried.push(values);
            }
            Ok(Flow::Continue)
        })?;
        let used: HashSet<_> = paired.iter().flatten().collect();
        let unpaired = cohort
            .names
            .iter()
            .enumerate()
            .filter(|(at, _)| !used.contains(at))
            .map(|(_, name)| name)
            .collect_vec();
        let ids = asked.iter().map(|asked| asked.transcript.id());
        refuse_transcriptome(&cohort.name(), &unpaired, cohort.names.len(), ids)?;
        if !paired.is_empty() && !cohort.names.is_empty() && paired.iter().all(Option::is_none) {
            return Err(nothing_in_common((&inputs[0].name, &names.order), (&cohort.name(), &cohort.names)));
        }
        if asked.is_empty() && !paired.is_empty() {
            return Err(no_transcripts(&inputs[0]));
        }
        let mut search = TranscriptSearch::new(cohort, &asked, self.flank, self.info);
        let at_once = self.at_once(cohort, 1);
        for first in (0..asked.len()).step_by(at_once) {
            let chunk = first..asked.len().min(first + at_once);
            for (counts, at) in search.find(chunk.clone())?.into_iter().zip(chunk) {
                let last = |row: &mut RowWriter<'_>| {
                    carried[at].iter().for_each(|value| _ = row.optional(Some(value)))
                };
                table.add(
                    counts,
                    |amounts| Some(self.first_columns(&asked[at].transcript, amounts)),
                    last,
                )?;
            }
        }
        for (at, key) in self.attributes.iter().enumerate() {
            if !carried.is_empty() && carried.iter().all(|values| values[at].is_empty()) {
                report::warn(format!(
                    "no transcript of {} has the attribute {}",
                    inputs[0].name,
                    quoted(key)
                ));
            }
        }
        table.finish()?;
        search.report();
        Ok(())
    }

    fn first_columns<'t>(
        &self,
        transcript: &'t Transcript,
        amounts: &[SampleAmount<'_>],
    ) -> impl Fn(&mut RowWriter<'_>) + use<'t> {
        let cpms = positive(amounts, self.min_reads)
            .map(SampleAmount::cpm)
            .shared_sorted_by(f64::total_cmp)
            .collect_vec();
        let (positive, size) = (cpms.len(), amounts.len());
        let frequency = positive as f64 / size as f64;
        let (mean, gini) = (geometric_mean(&cpms), gini(&cpms));
        let confidence = if positive == 0 { 0.0 } else { frequency * mean * (1.0 - gini) };
        move |row| {
            let span = transcript.span();
            row.text(transcript.seqname()).integer(span.start + 1).integer(span.end);
            row.integer(transcript.length()).integer(transcript.exons().len());
            row.text(transcript.id()).text(transcript.gene_id());
            row.boolean(positive > 0).integer(positive).integer(size);
            row.rounded(frequency).rounded(mean).rounded(gini).rounded(confidence);
        }
    }
}

/// An attribute's values, with commas between them; empty if the transcript lacks it.
fn carried_value(lines: &TranscriptLines<'_, '_>, key: &str) -> Vec<u8> {
    if key == ALL {
        return lines.record().column(Column::Attributes).to_vec();
    }
    let record = lines.attribute(key.as_bytes()).map(|(line, _)| lines.tree[line].record);
    record.map(|record| bstr::join(",", record.attribute_values(key))).unwrap_or_default()
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// Gini's coefficient of values in ascending order.
fn gini(sorted: &[f64]) -> f64 {
    let count = sorted.len() as f64;
    let spread: f64 =
        sorted.iter().zip(0..).map(|(value, rank)| (2.0 * f64::from(rank) + 1.0 - count) * value).sum();
    spread / (count * sorted.iter().sum::<f64>())
}

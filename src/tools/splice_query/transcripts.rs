//! `-g`: the samples that have each transcript's chain.

use std::path::Path;

use itertools::Itertools;

use super::Query;
use super::probes::{Probe, SortedProbes};
use crate::cohort::rows::WINDOW;
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleAmount, SampleCounts, SampleTable, positive};
use crate::cohort::tables::IndexTable;
use crate::io::input::Input;
use crate::io::parallel::Flow;
use crate::io::table::RowWriter;
use crate::isoform::chains::chain_distance;
use crate::model::batch::Batch;
use crate::model::plan::{Plan, PlanOptions};
use crate::model::transcript::no_transcripts;
use crate::region::blocks::gaps;
use crate::region::names::nothing_in_common;
use crate::{Interval, Result, Transcript};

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

struct AskedTranscript {
    /// The number of its sequence in the index, if that has it.
    sequence: Option<usize>,
    transcript: Transcript,
}

impl Query {
    pub(super) fn transcripts(&self, cohort: &Cohort, path: &Path) -> Result<()> {
        let inputs = [Input::new(path)];
        let mut table = SampleTable::start(cohort, &self.to, &COLUMNS, self.measures(), self.long)?;
        let plan =
            Plan::make(&inputs, &self.read, PlanOptions { sequences: true, ..PlanOptions::default() })?;
        let names = &plan.sequences.names;
        let paired = cohort.pair(&names.order, self.aliases.as_deref())?;
        if !paired.is_empty() && !cohort.names.is_empty() && paired.iter().all(Option::is_none) {
            return Err(nothing_in_common((&inputs[0].name, &names.order), (&cohort.name(), &cohort.names)));
        }
        let at_once = self.at_once(cohort, 1);
        let (mut chunk, mut count) = (Vec::new(), 0);
        let mut answer = |chunk: &[AskedTranscript]| -> Result<()> {
            count += chunk.len();
            for (counts, asked) in self.find(cohort, chunk)?.into_iter().zip(chunk) {
                table.add(counts, |amounts| Some(self.first_columns(&asked.transcript, amounts)))?;
            }
            Ok(())
        };
        let work = |found: &mut Vec<_>, batch: &Batch<'_>| {
            plan.transcripts(&batch.tree, |transcript, _| {
                let sequence = names.number(transcript.seqname()).and_then(|number| paired[number]);
                found.push(AskedTranscript { sequence, transcript });
                Ok(())
            })
        };
        plan.run(work, |found| {
            chunk.append(found);
            let whole = chunk.len() / at_once * at_once;
            chunk[..whole].chunks(at_once).try_for_each(&mut answer)?;
            chunk.drain(..whole);
            Ok(Flow::Continue)
        })?;
        answer(&chunk)?;
        if count == 0 && !paired.is_empty() { Err(no_transcripts(&inputs[0])) } else { table.finish() }
    }

    fn find(&self, cohort: &Cohort, chunk: &[AskedTranscript]) -> Result<Vec<SampleCounts>> {
        let mut found = vec![SampleCounts::default(); chunk.len()];
        // A probe has the interval that its transcript's row would have.
        let probe = |(question, AskedTranscript { sequence, transcript }): (usize, &AskedTranscript)| {
            let interval = transcript.introns().reduce(Interval::hull).unwrap_or(transcript.span());
            Some(Probe { sequence: (*sequence)?, interval, question })
        };
        let mut probes = SortedProbes::new(chunk.iter().enumerate().filter_map(probe), self.flank);
        cohort.read(IndexTable::Chains, Some(&probes.regions()), |sequence, row| {
            let mut near = probes.fitting(sequence, row.interval).peekable();
            if near.peek().is_some() {
                let chain = row.chain(cohort.entry_count())?;
                for question in near {
                    let transcript = &chunk[question].transcript;
                    let introns = chain.introns.iter().copied();
                    if transcript.strand().matches(chain.strand)
                        && chain_distance(gaps(transcript.exons()), introns, self.flank).is_some()
                    {
                        chain.entries.iter().for_each(|entry| found[question].add_entry(entry, self.info));
                    }
                }
            }
            Some(Ok(()))
        })?;
        probes.retain(|probe| chunk[probe.question].transcript.exons().len() == 1);
        cohort.read(IndexTable::Unspliced, Some(&probes.regions()), |sequence, row| {
            if probes.starting_in(sequence, row.interval.start, WINDOW).next().is_some() {
                row.unspliced(cohort.entry_count(), |reads| {
                    for question in probes.fitting(sequence, reads.span) {
                        if chunk[question].transcript.strand().matches(reads.strand) {
                            found[question].add(reads.sample, reads.count);
                        }
                    }
                })?;
            }
            Some(Ok(()))
        })?;
        Ok(found)
    }

    fn first_columns<'t>(
        &self,
        transcript: &'t Transcript,
        amounts: &[SampleAmount<'_>],
    ) -> impl Fn(&mut RowWriter<'_>) + use<'t> {
        let cpms =
            positive(amounts, self.min_reads).map(SampleAmount::cpm).sorted_by(f64::total_cmp).collect_vec();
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

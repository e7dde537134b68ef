//! `-g`: the samples that have each transcript's chain.

use std::path::Path;

use itertools::Itertools;

use super::Query;
use crate::cohort::rows::WINDOW;
use crate::cohort::store::{Cohort, RegionsBySequence};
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

/// A sequence, the interval that a transcript's row would have, and the transcript's place in its chunk.
type Probe = (usize, Interval, usize);

impl Query {
    pub(super) fn transcripts(&self, cohort: &Cohort, path: &Path) -> Result<()> {
        let inputs = [Input::new(path)];
        let mut table = SampleTable::start(cohort, &self.to, &COLUMNS, self.measures(), self.long)?;
        let plan =
            Plan::make(&inputs, &self.read, PlanOptions { sequences: true, ..PlanOptions::default() })?;
        let (names, paired) =
            (&plan.sequences.names, cohort.pair(&plan.sequences.names.order, self.aliases.as_deref())?);
        if !paired.is_empty() && !cohort.names.is_empty() && paired.iter().all(Option::is_none) {
            return Err(nothing_in_common((&inputs[0].name, &names.order), (&cohort.name(), &cohort.names)));
        }
        let (mut chunk, mut count, at_once) = (Vec::new(), 0, self.at_once(cohort, 1));
        let mut answer = |chunk: &[(Option<usize>, Transcript)]| {
            count += chunk.len();
            self.find(cohort, chunk)?
                .into_iter()
                .zip(chunk)
                .try_for_each(|(found, (_, own))| table.add(found, |amounts| Some(self.lead(own, amounts))))
        };
        let work = |found: &mut Vec<_>, batch: &Batch<'_>| {
            plan.transcripts(&batch.tree, |own, _| {
                found.push((names.number(own.seqname()).and_then(|number| paired[number]), own));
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

    fn find(&self, cohort: &Cohort, chunk: &[(Option<usize>, Transcript)]) -> Result<Vec<SampleCounts>> {
        let (mut found, flank, samples) =
            (vec![SampleCounts::default(); chunk.len()], self.flank, cohort.entry_count());
        let probe = |(at, (sequence, own)): (usize, &(Option<usize>, Transcript))| {
            Some(((*sequence)?, own.introns().reduce(Interval::hull).unwrap_or(own.span()), at))
        };
        let probes = chunk.iter().enumerate().filter_map(probe).sorted_unstable().collect_vec();
        cohort.read(IndexTable::Chains, Some(&regions(&probes, flank)), |sequence, row| {
            let mut near = starting_in(&probes, sequence, row.interval.start, 1, flank)
                .filter(|own| own.1.offset(row.interval) <= flank)
                .peekable();
            if near.peek().is_some() {
                let chain = row.chain(samples)?;
                for &(_, _, at) in near.filter(|probe| chunk[probe.2].1.strand().matches(chain.strand)) {
                    if chain_distance(gaps(chunk[at].1.exons()), chain.introns.iter().copied(), flank)
                        .is_some()
                    {
                        chain.entries.iter().for_each(|entry| found[at].add_entry(entry, self.info));
                    }
                }
            }
            Some(Ok(()))
        })?;
        let unspliced = probes.into_iter().filter(|probe| chunk[probe.2].1.exons().len() == 1).collect_vec();
        cohort.read(IndexTable::Unspliced, Some(&regions(&unspliced, flank)), |sequence, row| {
            if starting_in(&unspliced, sequence, row.interval.start, WINDOW, flank).next().is_some() {
                row.unspliced(samples, |read| {
                    let near = starting_in(&unspliced, sequence, read.span.start, 1, flank);
                    let fits = near.filter(|own| {
                        own.1.offset(read.span) <= flank && chunk[own.2].1.strand().matches(read.strand)
                    });
                    fits.for_each(|own| found[own.2].add(read.sample, read.count));
                })?;
            }
            Some(Ok(()))
        })?;
        Ok(found)
    }

    fn lead<'t>(
        &self,
        own: &'t Transcript,
        amounts: &[SampleAmount<'_>],
    ) -> impl Fn(&mut RowWriter<'_>) + use<'t> {
        let cpms =
            positive(amounts, self.min_reads).map(SampleAmount::cpm).sorted_by(f64::total_cmp).collect_vec();
        let (positive, size, count) = (cpms.len(), amounts.len(), cpms.len() as f64);
        let (frequency, mean) =
            (count / size as f64, (cpms.iter().map(|cpm| cpm.ln()).sum::<f64>() / count).exp());
        let spread: f64 =
            cpms.iter().zip(0..).map(|(cpm, rank)| (2.0 * f64::from(rank) + 1.0 - count) * cpm).sum();
        let gini = spread / (count * cpms.iter().sum::<f64>());
        let confidence = if positive == 0 { 0.0 } else { frequency * mean * (1.0 - gini) };
        move |row| {
            row.text(own.seqname())
                .integer(own.span().start + 1)
                .integer(own.span().end)
                .integer(own.length());
            row.integer(own.exons().len())
                .text(own.id())
                .text(own.gene_id())
                .boolean(positive > 0)
                .integer(positive)
                .integer(size);
            row.rounded(frequency).rounded(mean).rounded(gini).rounded(confidence);
        }
    }
}

/// Where the rows that fit some probes start.
fn regions(probes: &[Probe], flank: u64) -> RegionsBySequence {
    let around = |probe: &Probe| Interval::new(probe.1.start, probe.1.start + 1).widened(flank);
    probes
        .chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, crate::region::blocks::joined(same.iter().map(around))))
        .collect()
}

/// The probes that start within `flank` of the `len` bases from `start`.
fn starting_in(
    probes: &[Probe],
    sequence: usize,
    start: u64,
    len: u64,
    flank: u64,
) -> impl Iterator<Item = &Probe> {
    let starts = Interval::new(start, start + len).widened(flank);
    let from = probes.partition_point(|probe| (probe.0, probe.1.start) < (sequence, starts.start));
    probes[from..].iter().take_while(move |probe| probe.0 == sequence && probe.1.start < starts.end)
}

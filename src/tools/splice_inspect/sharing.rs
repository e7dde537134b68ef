//! `exon-sharing`, `segment-sharing` and `conserved-exons`. Annotations take no part in them.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{CohortReport, EXON_COLUMNS, StrandedExon, columns, write_exon};
use crate::Result;
use crate::cohort::genes::{CohortGene, Segment};
use crate::cohort::store::Cohort;
use crate::io::table_output::TableOutput;

const MEASURES: [&str; 6] = ["total", "exclusive", "shared", "conserved", "constitutive", "alternative"];

/// The segments of a gene that some sample has.
fn observed<'g>(cohort: &Cohort, gene: &'g CohortGene) -> Vec<&'g Segment> {
    gene.segments.iter().filter(|segment| cohort.sample_counts(segment).next().is_some()).collect()
}

fn by_exon<'g>(segments: &[&'g Segment]) -> BTreeMap<StrandedExon, Vec<&'g Segment>> {
    let mut having = BTreeMap::<_, Vec<_>>::new();
    for &segment in segments {
        for &bases in &segment.exons {
            having.entry(StrandedExon { bases, strand: segment.strand }).or_default().push(segment);
        }
    }
    having
}

/// Each sample that has any of some segments, after how many it has.
fn samples_with(cohort: &Cohort, segments: &[&Segment]) -> Vec<(usize, u32)> {
    let samples = segments.iter().flat_map(|segment| cohort.sample_counts(segment)).map(|(sample, _)| sample);
    samples.sorted_unstable().dedup_with_count().collect()
}

/// The places of the [`MEASURES`].
#[derive(Clone, Copy)]
enum SharingMeasure {
    Total,
    Exclusive,
    Shared,
    Conserved,
    Constitutive,
    Alternative,
}

#[derive(Clone, Copy, Default)]
struct SharingCounts([u64; MEASURES.len()]);

impl SharingCounts {
    fn add(&mut self, among_samples: SharingMeasure, is_in_all_isoforms: bool) {
        let among_isoforms =
            if is_in_all_isoforms { SharingMeasure::Constitutive } else { SharingMeasure::Alternative };
        for measure in [SharingMeasure::Total, among_samples, among_isoforms] {
            self.0[measure as usize] += 1;
        }
    }
}

pub(super) struct SharingReport<'a> {
    cohort: &'a Cohort,
    of_exons: bool,
    sample_count: usize,
    overall: SharingCounts,
    by_entry: Vec<SharingCounts>,
}

impl<'a> SharingReport<'a> {
    pub(super) fn new(cohort: &'a Cohort, of_exons: bool) -> Self {
        Self {
            cohort,
            of_exons,
            sample_count: cohort.samples().count(),
            overall: SharingCounts::default(),
            by_entry: vec![SharingCounts::default(); cohort.entry_count()],
        }
    }

    fn measures(&self) -> &'static [&'static str] {
        &MEASURES[..if self.of_exons { 6 } else { 4 }]
    }
}

impl CohortReport for SharingReport<'_> {
    fn columns(&self) -> Vec<String> {
        columns(self.cohort, &[&["sample"], self.measures()], &[])
    }

    fn gene(&mut self, gene: &CohortGene, _: &mut TableOutput) -> Result<()> {
        let segments = observed(self.cohort, gene);
        let isoforms = self.cohort.segment_counts(segments.iter().copied());
        // For each exon or segment that is counted, the segments that have it.
        let features = if self.of_exons {
            by_exon(&segments).into_values().collect_vec()
        } else {
            segments.iter().map(|&segment| vec![segment]).collect()
        };
        for having in features {
            let samples = samples_with(self.cohort, &having);
            let among_samples = match samples.len() {
                count if count == self.sample_count => SharingMeasure::Conserved,
                1 => SharingMeasure::Exclusive,
                _ => SharingMeasure::Shared,
            };
            self.overall.add(among_samples, having.len() == segments.len());
            for (count, sample) in samples {
                self.by_entry[sample as usize].add(among_samples, count as f64 == isoforms[sample as usize]);
            }
        }
        Ok(())
    }

    fn finish(&mut self, rows: &mut TableOutput) -> Result<()> {
        let samples = self
            .cohort
            .samples()
            .map(|(number, sample)| (sample.id.as_str(), self.by_entry[number as usize]));
        for (name, SharingCounts(counts)) in [("all", self.overall)].into_iter().chain(samples) {
            rows.add(|row| {
                row.text(name);
                counts[..self.measures().len()].iter().for_each(|&count| _ = row.integer(count));
            })?;
        }
        Ok(())
    }
}

pub(super) struct ConservedExonReport<'a> {
    pub(super) cohort: &'a Cohort,
}

impl CohortReport for ConservedExonReport<'_> {
    fn columns(&self) -> Vec<String> {
        columns(self.cohort, &[&EXON_COLUMNS, &["constitutive"]], &["transcripts", "expression"])
    }

    fn gene(&mut self, gene: &CohortGene, rows: &mut TableOutput) -> Result<()> {
        let cohort = self.cohort;
        let (segments, sample_count) = (observed(cohort, gene), cohort.samples().count());
        for (exon, having) in by_exon(&segments) {
            if samples_with(cohort, &having).len() < sample_count {
                continue;
            }
            let expression = cohort.expression(having.iter().copied());
            let mut ids = vec![Vec::new(); cohort.entry_count()];
            for segment in &having {
                for support in &segment.support {
                    let id = if support.transcript.is_empty() { &segment.id } else { &support.transcript };
                    ids[support.sample as usize].push(id);
                }
            }
            rows.add(|row| {
                write_exon(row, cohort, gene, exon);
                row.boolean(having.len() == segments.len());
                cohort
                    .samples()
                    .for_each(|(at, _)| _ = row.list(&ids[at as usize]).rounded(expression[at as usize]));
            })?;
        }
        Ok(())
    }
}

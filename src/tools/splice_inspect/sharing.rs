//! `exon-sharing`, `segment-sharing` and `conserved-exons`. Annotations take no part in them.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{EXON_COLUMNS, Exon, Reporter, columns, write_exon};
use crate::Result;
use crate::cohort::genes::{CohortGene, Segment};
use crate::cohort::store::Cohort;
use crate::io::table_output::TableOutput;

const MEASURES: [&str; 6] = ["total", "exclusive", "shared", "conserved", "constitutive", "alternative"];

/// The segments of a gene that some sample has.
fn observed<'g>(cohort: &Cohort, gene: &'g CohortGene) -> Vec<&'g Segment> {
    gene.segments.iter().filter(|own| cohort.sample_counts(own).next().is_some()).collect()
}

fn by_exon<'g>(segments: &[&'g Segment]) -> BTreeMap<Exon, Vec<&'g Segment>> {
    let mut having = BTreeMap::<_, Vec<_>>::new();
    for &own in segments {
        own.exons.iter().for_each(|&exon| having.entry((exon, own.strand)).or_default().push(own));
    }
    having
}

/// Each sample that has any of some segments, with how many.
fn samples_with(cohort: &Cohort, segments: &[&Segment]) -> Vec<(usize, u32)> {
    segments
        .iter()
        .flat_map(|own| cohort.sample_counts(own))
        .map(|own| own.0)
        .sorted_unstable()
        .dedup_with_count()
        .collect()
}

pub(super) struct Sharing<'a> {
    cohort: &'a Cohort,
    of_exons: bool,
    sample_count: usize,
    /// The [`MEASURES`] of each entry, then of all.
    counts: Vec<[u64; 6]>,
}

impl<'a> Sharing<'a> {
    pub(super) fn new(cohort: &'a Cohort, of_exons: bool) -> Self {
        Self {
            cohort,
            of_exons,
            sample_count: cohort.samples().count(),
            counts: vec![[0; 6]; cohort.entry_count() + 1],
        }
    }

    fn measures(&self) -> &'static [&'static str] {
        &MEASURES[..if self.of_exons { 6 } else { 4 }]
    }
}

impl Reporter for Sharing<'_> {
    fn columns(&self) -> Vec<String> {
        columns(self.cohort, &[&["sample"], self.measures()], &[])
    }

    fn gene(&mut self, gene: &CohortGene, _: &mut TableOutput) -> Result<()> {
        let segments = observed(self.cohort, gene);
        let (isoforms, all) = (self.cohort.segment_counts(segments.iter().copied()), self.counts.len() - 1);
        let things = if self.of_exons {
            by_exon(&segments).into_values().collect_vec()
        } else {
            segments.iter().map(|&own| vec![own]).collect()
        };
        for having in things {
            let samples = samples_with(self.cohort, &having);
            let class = match samples.len() {
                count if count == self.sample_count => 3,
                1 => 1,
                _ => 2,
            };
            let each = samples
                .iter()
                .map(|&(count, sample)| (sample as usize, count as f64 == isoforms[sample as usize]));
            for (at, is_in_all) in each.chain([(all, having.len() == segments.len())]) {
                [0, class, if is_in_all { 4 } else { 5 }]
                    .into_iter()
                    .for_each(|measure| self.counts[at][measure] += 1);
            }
        }
        Ok(())
    }

    fn finish(&mut self, rows: &mut TableOutput) -> Result<()> {
        let each = self.cohort.samples().map(|(at, own)| (own.id.as_str(), at as usize));
        [("all", self.counts.len() - 1)].into_iter().chain(each).try_for_each(|(name, at)| {
            rows.add(|row| {
                row.text(name);
                self.counts[at][..self.measures().len()].iter().for_each(|&count| _ = row.integer(count));
            })
        })
    }
}

pub(super) struct Conserved<'a>(pub(super) &'a Cohort);

impl Reporter for Conserved<'_> {
    fn columns(&self) -> Vec<String> {
        columns(self.0, &[&EXON_COLUMNS, &["constitutive"]], &["transcripts", "expression"])
    }

    fn gene(&mut self, gene: &CohortGene, rows: &mut TableOutput) -> Result<()> {
        let (cohort, segments, count) = (self.0, observed(self.0, gene), self.0.samples().count());
        for (exon, having) in
            by_exon(&segments).into_iter().filter(|own| samples_with(cohort, &own.1).len() == count)
        {
            let (expression, mut ids) =
                (cohort.expression(having.iter().copied()), vec![Vec::new(); cohort.entry_count()]);
            for own in &having {
                own.support.iter().for_each(|it| {
                    ids[it.sample as usize].push(if it.transcript.is_empty() {
                        &own.id
                    } else {
                        &it.transcript
                    })
                });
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

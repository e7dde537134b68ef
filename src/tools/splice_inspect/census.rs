//! `overview`, `samples`, `sources` and `biotypes`: the same counts, grouped in four ways.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Reporter, entropy};
use crate::Result;
use crate::cohort::genes::{CohortGene, Segment, SegmentSupport};
use crate::cohort::header::SampleRole;
use crate::cohort::store::Cohort;
use crate::io::table::RowWriter;
use crate::io::table_output::TableOutput;

const MEASURES: [&str; 9] = [
    "genes",
    "transcripts",
    "segments",
    "annotated_segments",
    "novel_segments",
    "exons",
    "multi_isoform_genes",
    "isoforms_per_gene",
    "isoform_entropy",
];
const SAMPLE_COLUMNS: [&str; 5] = ["sample", "type", "group", "expression_attribute", "total"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum By {
    Nothing,
    Sample,
    Source,
    Biotype,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    /// The first seven [`MEASURES`].
    sums: [usize; 7],
    /// The sum over the genes that are expressed, and their number.
    entropy: (f64, usize),
}

impl Counts {
    fn values(&self) -> impl Iterator<Item = f64> {
        let means = [self.sums[2] as f64 / self.sums[0] as f64, self.entropy.0 / self.entropy.1 as f64];
        self.sums.map(|sum| sum as f64).into_iter().chain(means)
    }

    fn write(&self, row: &mut RowWriter<'_>) {
        self.values().for_each(|value| _ = row.rounded(value));
    }
}

pub(super) struct Census<'a> {
    cohort: &'a Cohort,
    by: By,
    /// By a sample's number, or by a name.
    counts: BTreeMap<(u32, Vec<u8>), Counts>,
}

impl<'a> Census<'a> {
    pub(super) fn new(cohort: &'a Cohort, by: By) -> Self {
        Self { cohort, by, counts: BTreeMap::new() }
    }

    fn metadata(&self) -> Vec<&'a String> {
        self.cohort.header.samples.iter().flat_map(|sample| sample.metadata.keys()).sorted().dedup().collect()
    }

    fn of(&self, sample: u32) -> Counts {
        self.counts.get(&(sample, Vec::new())).copied().unwrap_or_default()
    }
}

impl Reporter for Census<'_> {
    fn columns(&self) -> Vec<String> {
        let own: &[&str] = match self.by {
            By::Nothing => return vec!["measure".into(), "value".into()],
            By::Sample => &SAMPLE_COLUMNS,
            By::Source => &["source"],
            By::Biotype => &["biotype"],
        };
        let names = own.iter().chain(&MEASURES).map(|&name| name.to_owned()).collect_vec();
        let apart = |key: &String| if names.contains(key) { format!("metadata_{key}") } else { key.clone() };
        let metadata = self.metadata().into_iter().filter(|_| self.by == By::Sample).map(apart).collect_vec();
        [names, metadata].concat()
    }

    fn gene(&mut self, gene: &CohortGene, _: &mut TableOutput) -> Result<()> {
        let mut groups = BTreeMap::<(u32, &[u8]), Vec<(&Segment, &SegmentSupport)>>::new();
        for (own, support) in
            gene.segments.iter().flat_map(|own| own.support.iter().map(move |support| (own, support)))
        {
            let key: (u32, &[u8]) = match self.by {
                By::Nothing => (0, b""),
                By::Sample => (support.sample, b""),
                By::Source => (0, support.source()),
                By::Biotype => (0, if gene.biotype.is_empty() { &own.biotype } else { &gene.biotype }),
            };
            groups.entry(key).or_default().push((own, support));
        }
        for ((sample, name), members) in groups {
            // Annotated transcripts with the same exons are neighbours, and one segment.
            let segments =
                members.chunk_by(|a, b| (&a.0.exons, a.0.strand) == (&b.0.exons, b.0.strand)).collect_vec();
            let annotated = segments.iter().filter(|own| own[0].0.is_annotated).count();
            let exons = segments
                .iter()
                .flat_map(|own| own[0].0.exons.iter().map(|exon| (exon, own[0].0.strand)))
                .sorted_unstable()
                .dedup()
                .count();
            let counts = self.counts.entry((sample, name.to_vec())).or_default();
            let added = [
                1,
                members.len(),
                segments.len(),
                annotated,
                segments.len() - annotated,
                exons,
                usize::from(segments.len() > 1),
            ];
            counts.sums.iter_mut().zip(added).for_each(|(sum, count)| *sum += count);
            let is_measured = |own: &&(&Segment, &SegmentSupport)| {
                self.cohort.header.samples[own.1.sample as usize].role == SampleRole::Sample
            };
            let weights = segments
                .iter()
                .map(|own| own.iter().filter(is_measured).map(|own| own.1.count).sum::<f64>())
                .collect_vec();
            if weights.iter().any(|&weight| weight > 0.0) {
                counts.entropy = (counts.entropy.0 + entropy(weights.into_iter()), counts.entropy.1 + 1);
            }
        }
        Ok(())
    }

    fn finish(&mut self, rows: &mut TableOutput) -> Result<()> {
        let header = &self.cohort.header;
        match self.by {
            By::Nothing => {
                let samples = self.cohort.samples().count();
                let entries =
                    [("samples", samples as f64), ("annotations", (header.samples.len() - samples) as f64)];
                let rules = header
                    .summary
                    .iter()
                    .filter(|own| !MEASURES.contains(&own.0.as_str()))
                    .map(|own| (own.0.as_str(), *own.1 as f64));
                let mut all = entries
                    .into_iter()
                    .chain(MEASURES.into_iter().zip(self.of(0).values().collect_vec()))
                    .chain(rules);
                all.try_for_each(|(name, value)| rows.add(|row| _ = row.text(name).rounded(value)))
            }
            By::Sample => {
                let keys = self.metadata();
                (0..).zip(&header.samples).try_for_each(|(number, own)| {
                    rows.add(|row| {
                        row.text(&own.id)
                            .text(own.role.name())
                            .text(&own.group)
                            .optional(own.expression_attribute.as_ref())
                            .rounded(own.total);
                        self.of(number).write(row);
                        keys.iter().for_each(|&key| _ = row.optional(own.metadata.get(key)));
                    })
                })
            }
            _ => self
                .counts
                .iter()
                .try_for_each(|((_, name), counts)| rows.add(|row| counts.write(row.optional(Some(name))))),
        }
    }
}

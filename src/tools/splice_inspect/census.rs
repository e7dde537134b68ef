//! `overview`, `samples`, `sources`, `biotypes` and `sequences`: the same counts, grouped in five ways.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{CohortReport, entropy};
use crate::Result;
use crate::cohort::genes::{CohortGene, Segment, SegmentSupport};
use crate::cohort::header::SampleRole;
use crate::cohort::store::Cohort;
use crate::io::table::RowWriter;
use crate::io::table_output::TableOutput;
use crate::sorting::SharedSorted;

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
pub(super) enum CensusGrouping {
    Nothing,
    Sample,
    Source,
    Biotype,
    Sequence,
}

#[derive(Clone, Copy, Default)]
struct CensusCounts {
    genes: usize,
    transcripts: usize,
    segments: usize,
    annotated_segments: usize,
    exons: usize,
    multi_isoform_genes: usize,
    expressed_genes: usize,
    /// The sum of the entropies of isoform usage, over the genes that are expressed.
    entropy_sum: f64,
}

/// A transcript, or a sample's reads, with the segment that it went into.
struct CensusMember<'g> {
    segment: &'g Segment,
    support: &'g SegmentSupport,
}

impl CensusCounts {
    fn add_gene(&mut self, cohort: &Cohort, members: &[CensusMember<'_>]) {
        // Annotated transcripts with the same exons are neighbours, and one segment.
        let by_segment = members
            .chunk_by(|a, b| a.segment.exons == b.segment.exons && a.segment.strand == b.segment.strand);
        let segments = by_segment.clone().map(|same| same[0].segment).collect_vec();
        let exons =
            segments.iter().flat_map(|segment| segment.exons.iter().map(|exon| (exon, segment.strand)));
        self.genes += 1;
        self.transcripts += members.len();
        self.segments += segments.len();
        self.annotated_segments += segments.iter().filter(|segment| segment.is_annotated).count();
        self.exons += exons.sorted_unstable().dedup().count();
        self.multi_isoform_genes += usize::from(segments.len() > 1);
        let is_measured =
            |member: &&CensusMember<'_>| cohort.entry(member.support.sample).role == SampleRole::Sample;
        let expression: Vec<f64> = by_segment
            .map(|same| same.iter().filter(is_measured).map(|member| member.support.count).sum())
            .collect();
        if expression.iter().any(|&count| count > 0.0) {
            self.expressed_genes += 1;
            self.entropy_sum += entropy(expression.into_iter());
        }
    }

    /// The values of the [`MEASURES`], in that order.
    fn values(self) -> impl Iterator<Item = f64> {
        let novel_segments = self.segments - self.annotated_segments;
        let sums = [
            self.genes,
            self.transcripts,
            self.segments,
            self.annotated_segments,
            novel_segments,
            self.exons,
            self.multi_isoform_genes,
        ];
        let means =
            [self.segments as f64 / self.genes as f64, self.entropy_sum / self.expressed_genes as f64];
        sums.map(|sum| sum as f64).into_iter().chain(means)
    }

    fn write(&self, row: &mut RowWriter<'_>) {
        self.values().for_each(|value| _ = row.rounded(value));
    }
}

pub(super) struct Census<'a> {
    cohort: &'a Cohort,
    by: CensusGrouping,
    /// The counts of each group, by the number of a sample or a sequence, and by a name.
    counts: BTreeMap<(u32, Vec<u8>), CensusCounts>,
}

impl<'a> Census<'a> {
    pub(super) fn new(cohort: &'a Cohort, by: CensusGrouping) -> Self {
        Self { cohort, by, counts: BTreeMap::new() }
    }

    fn metadata(&self) -> Vec<&'a String> {
        self.cohort
            .header
            .samples
            .iter()
            .flat_map(|sample| sample.metadata.keys())
            .shared_sorted()
            .dedup()
            .collect()
    }

    fn of(&self, sample: u32) -> CensusCounts {
        self.counts.get(&(sample, Vec::new())).copied().unwrap_or_default()
    }
}

impl CohortReport for Census<'_> {
    fn columns(&self) -> Vec<String> {
        let first: &[&str] = match self.by {
            CensusGrouping::Nothing => return vec!["measure".into(), "value".into()],
            CensusGrouping::Sample => &SAMPLE_COLUMNS,
            CensusGrouping::Source => &["source"],
            CensusGrouping::Biotype => &["biotype"],
            CensusGrouping::Sequence => &["chrom"],
        };
        let names = first.iter().chain(&MEASURES).map(|&name| name.to_owned()).collect_vec();
        let apart = |key: &String| if names.contains(key) { format!("metadata_{key}") } else { key.clone() };
        let metadata = self
            .metadata()
            .into_iter()
            .filter(|_| self.by == CensusGrouping::Sample)
            .map(apart)
            .collect_vec();
        [names, metadata].concat()
    }

    fn gene(&mut self, gene: &CohortGene, _: &mut TableOutput) -> Result<()> {
        let mut groups = BTreeMap::<(u32, &[u8]), Vec<CensusMember<'_>>>::new();
        for segment in &gene.segments {
            let biotype = if gene.biotype.is_empty() { &segment.biotype } else { &gene.biotype };
            for support in &segment.support {
                let key: (u32, &[u8]) = match self.by {
                    CensusGrouping::Nothing => (0, b""),
                    CensusGrouping::Sample => (support.sample, b""),
                    CensusGrouping::Source => (0, support.source()),
                    CensusGrouping::Biotype => (0, biotype),
                    CensusGrouping::Sequence => (gene.sequence as u32, &self.cohort.names[gene.sequence]),
                };
                groups.entry(key).or_default().push(CensusMember { segment, support });
            }
        }
        for ((sample, name), members) in groups {
            self.counts.entry((sample, name.to_vec())).or_default().add_gene(self.cohort, &members);
        }
        Ok(())
    }

    fn finish(&mut self, rows: &mut TableOutput) -> Result<()> {
        let header = &self.cohort.header;
        match self.by {
            CensusGrouping::Nothing => {
                let samples = self.cohort.samples().count();
                let entries =
                    [("samples", samples as f64), ("annotations", (header.samples.len() - samples) as f64)];
                let measures = MEASURES.into_iter().zip(self.of(0).values());
                let rules = header.summary.iter().map(|(name, &count)| (name.as_str(), count as f64));
                let mut all = entries
                    .into_iter()
                    .chain(measures)
                    .chain(rules.filter(|(name, _)| !MEASURES.contains(name)));
                all.try_for_each(|(name, value)| rows.add(|row| _ = row.text(name).rounded(value)))
            }
            CensusGrouping::Sample => {
                let keys = self.metadata();
                (0..).zip(&header.samples).try_for_each(|(number, sample)| {
                    rows.add(|row| {
                        row.text(&sample.id)
                            .text(sample.role.name())
                            .text(&sample.group)
                            .optional(sample.expression_attribute.as_ref())
                            .rounded(sample.total);
                        self.of(number).write(row);
                        keys.iter().for_each(|&key| _ = row.optional(sample.metadata.get(key)));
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

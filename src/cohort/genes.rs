//! The segments table, read a gene at a time.

use std::path::Path;

use bstr::ByteSlice;
use itertools::Itertools;

use super::header::SampleRole;
use super::rows::{IndexRow, parse_intervals, unescaped};
use super::store::{Cohort, RegionsBySequence};
use super::tables::IndexTable;
use crate::io::number::decimal;
use crate::region::blocks::{first_overlapping, joined, span};
use crate::region::names::Aliases;
use crate::region::set::{RegionOptions, RegionSet};
use crate::{Interval, Result, Strand};

#[derive(Clone, Default)]
pub(crate) struct CohortGene {
    pub(crate) sequence: usize,
    pub(crate) span: Interval,
    pub(crate) id: Vec<u8>,
    /// The gene's name. Like the other texts here, it is empty if there is none.
    pub(crate) name: Vec<u8>,
    pub(crate) biotype: Vec<u8>,
    pub(crate) segments: Vec<Segment>,
}

/// A distinct exon structure.
#[derive(Clone, Default)]
pub(crate) struct Segment {
    pub(crate) id: Vec<u8>,
    pub(crate) strand: Strand,
    pub(crate) exons: Vec<Interval>,
    pub(crate) is_annotated: bool,
    pub(crate) biotype: Vec<u8>,
    /// The segment's support, by sample.
    pub(crate) support: Vec<SegmentSupport>,
}

/// A transcript that went into a segment, or a sample's reads that did.
#[derive(Clone)]
pub(crate) struct SegmentSupport {
    pub(crate) sample: u32,
    pub(crate) count: f64,
    pub(crate) transcript: Vec<u8>,
    source: Vec<u8>,
}

impl SegmentSupport {
    fn parse((sample, fields): (u32, &[u8])) -> Option<Self> {
        let mut fields = fields.split(|&byte| byte == b':');
        let count = decimal(fields.next()?)?;
        let mut next_text = || unescaped(fields.next().unwrap_or_default()).into();
        Some(Self { sample, count, transcript: next_text(), source: next_text() })
    }

    /// Column 2 of its transcript, or `reads`.
    pub(crate) fn source(&self) -> &[u8] {
        if self.transcript.is_empty() { b"reads" } else { &self.source }
    }
}

/// What a user may call a gene: its ID, its name, or Ensembl's ID without the version.
pub(crate) fn lookup_names<'a>(id: &'a [u8], name: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let without_version =
        id.rsplit_once_str(".").map(|(stem, _)| stem).filter(|stem| stem.starts_with(b"ENS"));
    [id, name].into_iter().chain(without_version)
}

impl CohortGene {
    /// The gene's name, or its ID if it has none.
    pub(crate) fn display_name(&self) -> &[u8] {
        if self.name.is_empty() { &self.id } else { &self.name }
    }

    pub(crate) fn is_called(&self, name: &[u8]) -> bool {
        lookup_names(&self.id, &self.name).contains(name)
    }
}

impl Segment {
    pub(crate) fn span(&self) -> Interval {
        span(&self.exons)
    }

    /// Each entry of the index that has it, with the sum of its counts.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.support
            .chunk_by(|a, b| a.sample == b.sample)
            .map(|same| (same[0].sample, same.iter().map(|support| support.count).sum()))
    }
}

/// A row as a gene of one segment.
fn parse_row(sequence: usize, row: IndexRow<'_>, samples: usize) -> Option<CohortGene> {
    let (gene, name, gene_biotype, id, strand, exons, is_annotated, biotype) =
        row.key.split_str("\t").collect_tuple()?;
    let support: Vec<_> =
        row.entries(samples).map(|entry| SegmentSupport::parse(entry?)).collect::<Option<_>>()?;
    let segment = Segment {
        id: unescaped(id).into(),
        strand: Strand::parse(strand)?,
        exons: parse_intervals(exons).filter(|exons| !exons.is_empty())?,
        is_annotated: is_annotated == b"true",
        biotype: unescaped(biotype).into(),
        support: support.is_sorted_by_key(|support| support.sample).then_some(support)?,
    };
    let [id, name, biotype] = [gene, name, gene_biotype].map(|cell| unescaped(cell).into());
    Some(CohortGene { sequence, span: row.interval, id, name, biotype, segments: vec![segment] })
}

impl Cohort {
    /// Calls `visit` with every gene, or with those that overlap `regions`, by position.
    pub(crate) fn for_each_gene(
        &self,
        regions: Option<&RegionsBySequence>,
        visit: impl FnMut(CohortGene) -> Result<()>,
    ) -> Result<()> {
        self.for_each_gene_called(regions, &[], visit)
    }

    /// [`Cohort::for_each_gene`], but only for those with one of `names` if there are any.
    pub(crate) fn for_each_gene_called(
        &self,
        regions: Option<&RegionsBySequence>,
        names: &[Vec<u8>],
        mut visit: impl FnMut(CohortGene) -> Result<()>,
    ) -> Result<()> {
        let names: foldhash::HashSet<_> = names.iter().map(Vec::as_slice).collect();
        let is_wanted = |id: &[u8], name: &[u8]| {
            names.is_empty()
                || lookup_names(&unescaped(id), &unescaped(name)).any(|known| names.contains(known))
        };
        let mut open: Option<CohortGene> = None;
        self.read(IndexTable::Segments, regions, |sequence, row| {
            let is_near = |regions: &RegionsBySequence| {
                regions.get(&sequence).is_some_and(|wanted| overlaps_any(wanted, row.interval))
            };
            let (id, name) = row.key.split_str("\t").next_tuple()?;
            if !regions.is_none_or(is_near) || !is_wanted(id, name) {
                return Some(Ok(()));
            }
            let mut next = parse_row(sequence, row, self.entry_count())?;
            match &mut open {
                Some(gene) if (gene.sequence, gene.span, &gene.id) == (sequence, next.span, &next.id) => {
                    gene.segments.append(&mut next.segments);
                    Some(Ok(()))
                }
                _ => Some(open.replace(next).map_or(Ok(()), &mut visit)),
            }
        })?;
        open.map_or(Ok(()), visit)
    }

    /// The samples that have a segment, with their counts.
    pub(crate) fn sample_counts(&self, segment: &Segment) -> impl Iterator<Item = (u32, f64)> + Clone {
        segment.counts().filter(|&(sample, _)| self.entry(sample).role == SampleRole::Sample)
    }

    /// For each entry of the index, the sum of its counts in some segments.
    pub(crate) fn expression<'s>(&self, segments: impl IntoIterator<Item = &'s Segment>) -> Vec<f64> {
        self.sums(segments, |count| count)
    }

    /// For each entry of the index, how many of some segments it has.
    pub(crate) fn segment_counts<'s>(&self, segments: impl IntoIterator<Item = &'s Segment>) -> Vec<f64> {
        self.sums(segments, |_| 1.0)
    }

    fn sums<'s>(
        &self,
        segments: impl IntoIterator<Item = &'s Segment>,
        value: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        let mut sums = vec![0.0; self.entry_count()];
        for (sample, count) in segments.into_iter().flat_map(Segment::counts) {
            sums[sample as usize] += value(count);
        }
        sums
    }

    /// The regions of `-r` and `-R`, if there are any.
    pub(crate) fn regions(&self, options: &RegionOptions) -> Result<Option<RegionsBySequence>> {
        options.load()?.map(|set| self.bind(set, options.aliases.as_deref())).transpose()
    }

    fn bind(&self, mut set: RegionSet, aliases: Option<&Path>) -> Result<RegionsBySequence> {
        set.bind_to(&self.names, &Aliases::read(aliases)?, &self.name())?;
        let on = |name: &Vec<u8>| Some(joined(set.on(name)?.entries().iter().map(|&(bases, _)| bases)));
        Ok(self.names.iter().enumerate().filter_map(|(number, name)| Some((number, on(name)?))).collect())
    }
}

/// Whether any of some sorted intervals that do not overlap each other overlaps `bases`.
pub(crate) fn overlaps_any(sorted: &[Interval], bases: Interval) -> bool {
    first_overlapping(sorted, bases).is_some()
}

//! The segments table, read a gene at a time.

use std::path::Path;

use bstr::ByteSlice;
use itertools::Itertools;

use super::rows::{Row, intervals, text};
use super::store::{Cohort, Regions, TableKind};
use crate::io::number::decimal;
use crate::region::blocks::span;
use crate::region::names::Aliases;
use crate::region::set::{RegionOptions, RegionSet};
use crate::{Interval, Result, Strand};

#[derive(Clone, Default)]
pub(crate) struct Gene {
    pub(crate) sequence: usize,
    pub(crate) span: Interval,
    pub(crate) id: Vec<u8>,
    /// Empty if it has none, as are the other texts here.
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
    /// By sample.
    pub(crate) support: Vec<Support>,
}

/// A transcript that went into a segment, or a sample's reads that did.
#[derive(Clone)]
pub(crate) struct Support {
    pub(crate) sample: u32,
    pub(crate) count: f64,
    pub(crate) transcript: Vec<u8>,
    source: Vec<u8>,
}

impl Support {
    /// Column 2 of its transcript, or `reads`.
    pub(crate) fn source(&self) -> &[u8] {
        if self.transcript.is_empty() { b"reads" } else { &self.source }
    }
}

/// What a user may call a gene: its ID, its name, or Ensembl's ID without the version.
fn spellings<'a>(id: &'a [u8], name: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let without_version =
        id.rsplit_once_str(".").filter(|(stem, _)| stem.starts_with(b"ENS")).map(|own| own.0);
    [id, name].into_iter().chain(without_version)
}

impl Gene {
    pub(crate) fn is_called(&self, name: &[u8]) -> bool {
        spellings(&self.id, &self.name).contains(name)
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
            .map(|own| (own[0].sample, own.iter().map(|own| own.count).sum()))
    }
}

fn parse(sequence: usize, row: Row<'_>, samples: usize) -> Option<Gene> {
    let (gene, name, gene_biotype, id, strand, exons, is_annotated, biotype) =
        row.key.split_str("\t").collect_tuple()?;
    let support = |entry: Option<(u32, &[u8])>| {
        let (sample, mut fields) =
            entry.map(|(sample, fields)| (sample, fields.split(|&byte| byte == b':')))?;
        let count = decimal(fields.next()?)?;
        let [transcript, source] = [(); 2].map(|()| text(fields.next().unwrap_or_default()).into());
        Some(Support { sample, count, transcript, source })
    };
    let segment = Segment {
        id: text(id).into(),
        strand: Strand::parse(strand)?,
        exons: intervals(exons).filter(|exons| !exons.is_empty())?,
        is_annotated: is_annotated == b"true",
        biotype: text(biotype).into(),
        support: row
            .entries(samples)
            .map(support)
            .collect::<Option<Vec<_>>>()
            .filter(|all| all.is_sorted_by_key(|own| own.sample))?,
    };
    let [id, name, biotype] = [gene, name, gene_biotype].map(|cell| text(cell).into());
    Some(Gene { sequence, span: row.interval, id, name, biotype, segments: vec![segment] })
}

impl Cohort {
    /// Calls `each` with every gene, or with those that overlap `regions`, by position.
    pub(crate) fn for_each_gene(
        &self,
        regions: Option<&Regions>,
        each: impl FnMut(Gene) -> Result<()>,
    ) -> Result<()> {
        self.for_each_called(regions, &[], each)
    }

    /// [`Cohort::for_each_gene`], but only for those with one of `names` if there are any.
    pub(crate) fn for_each_called(
        &self,
        regions: Option<&Regions>,
        names: &[Vec<u8>],
        mut each: impl FnMut(Gene) -> Result<()>,
    ) -> Result<()> {
        let names: foldhash::HashSet<_> = names.iter().map(Vec::as_slice).collect();
        let is_wanted = |id: &[u8], name: &[u8]| {
            names.is_empty() || spellings(&text(id), &text(name)).any(|own| names.contains(own))
        };
        let mut open: Option<Gene> = None;
        self.read(TableKind::Segments, regions, |sequence, row| {
            let is_near =
                |regions: &Regions| regions.get(&sequence).is_some_and(|all| overlaps_any(all, row.interval));
            let (id, name) = row.key.split_str("\t").next_tuple()?;
            if !regions.is_none_or(is_near) || !is_wanted(id, name) {
                return Some(Ok(()));
            }
            let mut next = parse(sequence, row, self.entry_count())?;
            match open
                .as_mut()
                .filter(|gene| (gene.sequence, gene.span, &gene.id) == (sequence, next.span, &next.id))
            {
                Some(gene) => gene.segments.append(&mut next.segments),
                None => return Some(open.replace(next).map_or(Ok(()), &mut each)),
            }
            Some(Ok(()))
        })?;
        open.map_or(Ok(()), each)
    }

    /// The samples that have a segment, with their counts.
    pub(crate) fn sample_counts(&self, segment: &Segment) -> impl Iterator<Item = (u32, f64)> + Clone {
        segment.counts().filter(|own| self.header.samples[own.0 as usize].role == super::header::Role::Sample)
    }

    /// The sum for each entry of the index of what `value` makes of its counts in some segments.
    pub(crate) fn sums<'s>(
        &self,
        segments: impl IntoIterator<Item = &'s Segment>,
        value: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        let mut sums = vec![0.0; self.entry_count()];
        segments
            .into_iter()
            .flat_map(Segment::counts)
            .for_each(|(sample, count)| sums[sample as usize] += value(count));
        sums
    }

    /// The regions of `-r` and `-R`, if there are any.
    pub(crate) fn regions(&self, options: &RegionOptions) -> Result<Option<Regions>> {
        options.load()?.map(|set| self.bind(set, options.aliases.as_deref())).transpose()
    }

    fn bind(&self, mut set: RegionSet, aliases: Option<&Path>) -> Result<Regions> {
        set.bind_to(&self.names, &Aliases::read(aliases)?, &self.name())?;
        let on = |name: &Vec<u8>| {
            Some(crate::region::blocks::joined(set.on(name)?.entries().iter().map(|entry| entry.0)))
        };
        Ok(self.names.iter().enumerate().filter_map(|(number, name)| Some((number, on(name)?))).collect())
    }
}

/// Whether any of some sorted intervals that do not overlap each other overlaps `bases`.
pub(crate) fn overlaps_any(sorted: &[Interval], bases: Interval) -> bool {
    crate::region::blocks::first_overlapping(sorted, bases).is_some()
}

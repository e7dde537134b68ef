//! What the samples have of something that was asked for, and the columns that say so.

use itertools::Itertools;

use super::header::{Sample, SampleRole};
use super::rows::{ChainSupport, TranscriptLabel, unescaped};
use super::store::Cohort;
use crate::Result;
use crate::io::table::RowWriter;
use crate::io::table_output::{TableOptions, TableOutput};
use crate::sorting::SharedSorted;

#[derive(Clone)]
struct SampleShare {
    sample: u32,
    count: f64,
    ids: Option<Box<SampleIds>>,
}

/// What a sample calls a transcript and its gene.
#[derive(Clone)]
struct SampleIds {
    transcript: Vec<u8>,
    gene: Vec<u8>,
}

/// Counts by sample.
#[derive(Clone, Default)]
pub(crate) struct SampleCounts {
    shares: Vec<SampleShare>,
}

impl SampleCounts {
    pub(crate) fn add(&mut self, sample: u32, count: f64) {
        self.push(SampleShare { sample, count, ids: None });
    }

    pub(crate) fn add_entry(&mut self, entry: &ChainSupport<'_>, with_ids: bool) {
        let label = |label| unescaped(entry.label(label)).into();
        let ids = (with_ids && !entry.is_reads()).then(|| SampleIds {
            transcript: label(TranscriptLabel::Transcript),
            gene: label(TranscriptLabel::Gene),
        });
        self.push(SampleShare { sample: entry.sample, count: entry.count, ids: ids.map(Box::new) });
    }

    pub(crate) fn append(&mut self, other: Self) {
        other.shares.into_iter().for_each(|share| self.push(share));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.shares.is_empty()
    }

    fn push(&mut self, share: SampleShare) {
        // Many chains may fit one query, and memory should follow only the samples.
        if self.shares.len() == self.shares.capacity() && self.shares.len() >= 64 {
            self.settle();
            self.shares.reserve_exact(self.shares.len());
        }
        self.shares.push(share);
    }

    /// Sorts by sample, and adds up the counts that have no IDs to keep.
    fn settle(&mut self) {
        self.shares.sort_by_key(|share| share.sample);
        self.shares.dedup_by(|next, kept| {
            let joins = next.sample == kept.sample && next.ids.is_none();
            kept.count += if joins { next.count } else { 0.0 };
            joins
        });
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SampleMeasure {
    Count,
    Cpm,
    TranscriptId,
    GeneId,
}

/// What one sample has.
pub(crate) struct SampleAmount<'a> {
    sample: &'a Sample,
    pub(crate) count: f64,
    shares: &'a [SampleShare],
}

impl SampleAmount<'_> {
    pub(crate) fn cpm(&self) -> f64 {
        if self.count > 0.0 { 1e6 * self.count / self.sample.total } else { 0.0 }
    }

    fn write(&self, measures: &[SampleMeasure], row: &mut RowWriter<'_>) {
        for &measure in measures {
            match measure {
                SampleMeasure::Count => _ = row.rounded(self.count),
                SampleMeasure::Cpm => _ = row.rounded(self.cpm()),
                SampleMeasure::TranscriptId => write_ids(row, self.ids().map(|ids| &ids.transcript)),
                SampleMeasure::GeneId => write_ids(row, self.ids().map(|ids| &ids.gene)),
            }
        }
    }

    fn ids(&self) -> impl Iterator<Item = &SampleIds> {
        self.shares.iter().filter_map(|share| share.ids.as_deref())
    }
}

/// A cell that lists each of some IDs once, in order, or is missing if there are none.
pub(crate) fn write_ids<'a>(row: &mut RowWriter<'_>, ids: impl Iterator<Item = &'a Vec<u8>>) {
    let sorted = ids.shared_sorted();
    if sorted.len() == 0 {
        row.missing()
    } else {
        row.list(sorted.dedup())
    };
}

/// The names of each sample's columns.
pub(crate) fn sample_columns<'a>(cohort: &'a Cohort, measures: &'a [&str]) -> impl Iterator<Item = String> {
    cohort
        .samples()
        .flat_map(move |(_, sample)| measures.iter().map(move |measure| format!("{}_{measure}", sample.id)))
}

/// A table with columns for each sample, or has a row for each.
pub(crate) struct SampleTable<'a> {
    cohort: &'a Cohort,
    measures: Vec<SampleMeasure>,
    is_long: bool,
    rows: TableOutput,
}

impl<'a> SampleTable<'a> {
    /// `last_columns` follow those of the samples, which so keep their places.
    pub(crate) fn start(
        cohort: &'a Cohort,
        to: &TableOptions,
        columns: &[&str],
        last_columns: &[&str],
        measures: Vec<SampleMeasure>,
        is_long: bool,
    ) -> Result<Self> {
        let names = if is_long {
            ["count", "cpm", "sample_transcript_id", "sample_gene_id"]
        } else {
            ["count", "cpm", "transcript_id", "gene_id"]
        };
        let names = measures.iter().map(|&measure| names[measure as usize]).collect_vec();
        let mut heads = columns.iter().map(|&name| name.to_owned()).collect_vec();
        match is_long {
            true => heads.extend(["sample"].iter().chain(&names).map(|&name| name.to_owned())),
            false => heads.extend(sample_columns(cohort, &names)),
        }
        for &name in last_columns {
            heads.push(if heads.iter().any(|head| head == name) {
                format!("attr_{name}")
            } else {
                name.to_owned()
            });
        }
        Ok(Self { cohort, measures, is_long, rows: to.start(heads)? })
    }

    /// `lead` is given every sample's amount, and returns what writes the first columns, if there
    /// is to be a row. `last` writes the last columns.
    pub(crate) fn add<F: Fn(&mut RowWriter<'_>)>(
        &mut self,
        mut counts: SampleCounts,
        lead: impl FnOnce(&[SampleAmount<'_>]) -> Option<F>,
        last: impl Fn(&mut RowWriter<'_>),
    ) -> Result<()> {
        counts.settle();
        let mut rest = &counts.shares[..];
        let mut amounts = Vec::with_capacity(self.cohort.entry_count());
        for (number, sample) in (0..).zip(&self.cohort.header.samples) {
            let shares;
            (shares, rest) = rest.split_at(rest.iter().take_while(|share| share.sample == number).count());
            let count = shares.iter().fold(0.0, |sum, share| sum + share.count);
            amounts.extend((sample.role == SampleRole::Sample).then_some(SampleAmount {
                sample,
                count,
                shares,
            }));
        }
        let Some(lead) = lead(&amounts) else { return Ok(()) };
        if !self.is_long {
            return self.rows.add(|row| {
                lead(row);
                amounts.iter().for_each(|amount| amount.write(&self.measures, row));
                last(row);
            });
        }
        amounts.iter().try_for_each(|amount| {
            self.rows.add(|row| {
                lead(row);
                amount.write(&self.measures, row.text(&amount.sample.id));
                last(row);
            })
        })
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.rows.finish()
    }
}

/// The samples that have at least `least`, and more than nothing.
pub(crate) fn positive<'s, 'a>(
    amounts: &'s [SampleAmount<'a>],
    least: f64,
) -> impl Iterator<Item = &'s SampleAmount<'a>> {
    amounts.iter().filter(move |amount| amount.count > 0.0 && amount.count >= least)
}

pub(crate) fn total(amounts: &[SampleAmount<'_>]) -> f64 {
    amounts.iter().fold(0.0, |sum, amount| sum + amount.count)
}

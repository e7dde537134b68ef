//! What the samples have of something that was asked for, and the columns that say so.

use itertools::Itertools;

use super::header::{Role, Sample};
use super::rows::{Entry, Label, text};
use super::store::Cohort;
use crate::Result;
use crate::cli::Args;
use crate::io::table::RowWriter;
use crate::io::table_output::{TableOptions, TableOutput};

#[derive(Clone)]
struct Share {
    sample: u32,
    count: f64,
    /// The sample's own transcript and gene.
    ids: Option<Box<[Vec<u8>; 2]>>,
}

/// Counts by sample.
#[derive(Clone, Default)]
pub(crate) struct Found(Vec<Share>);

impl Found {
    pub(crate) fn add(&mut self, sample: u32, count: f64) {
        self.push(Share { sample, count, ids: None });
    }

    pub(crate) fn add_entry(&mut self, entry: &Entry<'_>, with_ids: bool) {
        let ids = (with_ids && !entry.is_reads())
            .then(|| [Label::Transcript, Label::Gene].map(|label| text(entry.label(label)).into()));
        self.push(Share { sample: entry.sample, count: entry.count, ids: ids.map(Box::new) });
    }

    pub(crate) fn append(&mut self, other: Self) {
        other.0.into_iter().for_each(|share| self.push(share));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn push(&mut self, share: Share) {
        // Many chains may fit one query, and memory should follow only the samples.
        if self.0.len() == self.0.capacity() && self.0.len() >= 64 {
            self.settle();
            self.0.reserve_exact(self.0.len());
        }
        self.0.push(share);
    }

    fn settle(&mut self) {
        self.0.sort_by_key(|share| share.sample);
        self.0.dedup_by(|next, kept| {
            let joins = next.sample == kept.sample && next.ids.is_none();
            kept.count += if joins { next.count } else { 0.0 };
            joins
        });
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    Count,
    Cpm,
    TranscriptId,
    GeneId,
}

/// What one sample has.
pub(crate) struct Amount<'a> {
    sample: &'a Sample,
    pub(crate) count: f64,
    shares: &'a [Share],
}

impl Amount<'_> {
    pub(crate) fn cpm(&self) -> f64 {
        if self.count > 0.0 { 1e6 * self.count / self.sample.total } else { 0.0 }
    }

    fn write(&self, measures: &[Measure], row: &mut RowWriter<'_>) {
        for &measure in measures {
            let ids = |at: usize| {
                self.shares
                    .iter()
                    .filter_map(|share| share.ids.as_ref())
                    .map(|ids| &ids[at])
                    .sorted()
                    .dedup()
                    .collect_vec()
            };
            match measure {
                Measure::Count => row.rounded(self.count),
                Measure::Cpm => row.rounded(self.cpm()),
                _ => match ids(usize::from(measure == Measure::GeneId)) {
                    ids if ids.is_empty() => row.missing(),
                    ids => row.list(ids),
                },
            };
        }
    }
}

/// The names of each sample's columns.
pub(crate) fn sample_columns<'a>(cohort: &'a Cohort, measures: &'a [&str]) -> impl Iterator<Item = String> {
    cohort
        .samples()
        .flat_map(move |(_, sample)| measures.iter().map(move |measure| format!("{}_{measure}", sample.id)))
}

/// A table that ends in columns for each sample, or has a row for each.
pub(crate) struct SampleTable<'a> {
    cohort: &'a Cohort,
    measures: Vec<Measure>,
    is_long: bool,
    rows: TableOutput,
}

impl<'a> SampleTable<'a> {
    pub(crate) fn start(
        cohort: &'a Cohort,
        to: &TableOptions,
        columns: &[&str],
        measures: Vec<Measure>,
        is_long: bool,
    ) -> Result<Self> {
        let names = if is_long {
            ["count", "cpm", "sample_transcript_id", "sample_gene_id"]
        } else {
            ["count", "cpm", "transcript_id", "gene_id"]
        };
        let names = measures.iter().map(|&measure| names[measure as usize]).collect_vec();
        let mut all = columns.iter().map(|&name| name.to_owned()).collect_vec();
        match is_long {
            true => all.extend(["sample"].iter().chain(&names).map(|&name| name.to_owned())),
            false => all.extend(sample_columns(cohort, &names)),
        }
        Ok(Self { cohort, measures, is_long, rows: to.start(all)? })
    }

    /// `lead` is given every sample's amount, and returns what writes the first columns, if there
    /// is to be a row.
    pub(crate) fn add<F: Fn(&mut RowWriter<'_>)>(
        &mut self,
        mut found: Found,
        lead: impl FnOnce(&[Amount<'_>]) -> Option<F>,
    ) -> Result<()> {
        found.settle();
        let (mut rest, mut amounts) = (&found.0[..], Vec::with_capacity(self.cohort.entry_count()));
        for (number, sample) in (0..).zip(&self.cohort.header.samples) {
            let shares;
            (shares, rest) = rest.split_at(rest.iter().take_while(|share| share.sample == number).count());
            let count = shares.iter().fold(0.0, |sum, share| sum + share.count);
            amounts.extend((sample.role == Role::Sample).then_some(Amount { sample, count, shares }));
        }
        let Some(lead) = lead(&amounts) else { return Ok(()) };
        if !self.is_long {
            return self.rows.add(|row| {
                lead(row);
                amounts.iter().for_each(|amount| amount.write(&self.measures, row));
            });
        }
        amounts.iter().try_for_each(|amount| {
            self.rows.add(|row| {
                lead(row);
                amount.write(&self.measures, row.text(&amount.sample.id));
            })
        })
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.rows.finish()
    }
}

/// The samples that have at least `least`, and more than nothing.
pub(crate) fn positive<'s, 'a>(
    amounts: &'s [Amount<'a>],
    least: f64,
) -> impl Iterator<Item = &'s Amount<'a>> {
    amounts.iter().filter(move |amount| amount.count > 0.0 && amount.count >= least)
}

pub(crate) fn total(amounts: &[Amount<'_>]) -> f64 {
    amounts.iter().fold(0.0, |sum, amount| sum + amount.count)
}

impl Args {
    /// `flags::FLANK`.
    pub(crate) fn flank(&self) -> Result<u64> {
        Ok(self.count("flank")?.unwrap_or(10))
    }

    /// `flags::MIN_READS`.
    pub(crate) fn min_reads(&self) -> Result<f64> {
        Ok(self.number("min-reads")?.unwrap_or(1.0))
    }
}

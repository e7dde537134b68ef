//! From the fragments of a sample or a cell to its numbers.

use foldhash::HashSet;

use super::CountContext;
use super::reading::CountedSample;
use super::rounding::CellRounder;
use crate::io::parallel::{Flow, ordered};
use crate::isoform::count::estimate::{Estimator, TranscriptCount};
use crate::isoform::count::rows::CountLevel;
use crate::isoform::count::tally::{ClassCount, FragmentGroup, Tally};
use crate::words::quoted;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CountUnit {
    Count,
    Unique,
    Cpm,
    Tpm,
}

impl CountUnit {}

#[derive(Clone, Copy)]
pub(super) struct RowValue {
    pub(super) row: u32,
    pub(super) value: f64,
}

/// A sample or a cell.
pub(super) struct CountColumn {
    pub(super) name: Vec<u8>,
    /// The values that are not 0, by row, and rounded as they are written.
    pub(super) values: Vec<RowValue>,
}

#[derive(Default)]
struct CellTask<'a> {
    cell: Option<&'a FragmentGroup>,
    values: Vec<RowValue>,
}

impl CountContext<'_> {
    /// A column for each group, whose name follows `prefix`.
    pub(super) fn columns(&self, sample: &CountedSample, prefix: Option<&str>) -> Result<Vec<CountColumn>> {
        let (tally, job) = (&sample.tally, self.job);
        if let Some(overlap) = &self.overlap {
            let is_by_length = !sample.kind.is_long() && job.tags.umi.is_none();
            let length =
                |row: u32| if is_by_length { overlap.gene_lengths[row as usize] as f64 } else { 1.0 };
            return self.for_groups(tally, prefix, |counts| {
                let values = self.unique_fragments(tally, counts).into_iter();
                values
                    .map(|found| RowValue { value: self.in_unit(found.value, length(found.row)), ..found })
                    .collect()
            });
        }
        if job.unit == CountUnit::Unique {
            return self.for_groups(tally, prefix, |counts| self.unique_fragments(tally, counts));
        }
        let pooled_counts = tally.pooled();
        let estimator =
            Estimator::new(self.index, tally, &pooled_counts, sample.kind, job.tags.umi.is_some());
        let pooled = estimator.estimate(&pooled_counts, job.alignments.threads)?;
        let values = |counts: &[TranscriptCount]| {
            let value = |&TranscriptCount { transcript, fragments }| RowValue {
                row: self.rows.of(transcript),
                value: self.in_unit(fragments, estimator.fragments_a_molecule(transcript)),
            };
            counts.iter().map(value).collect()
        };
        if tally.groups.len() == 1 {
            return self.for_groups(tally, prefix, |_| values(&pooled));
        }
        let mut by_transcript = vec![0.0; self.index.transcripts().len()];
        pooled.iter().for_each(|count| by_transcript[count.transcript as usize] = count.fragments);
        self.for_groups(tally, prefix, |counts| values(&estimator.estimate_cell(counts, &by_transcript)))
    }

    /// Converts fragments to the output's unit, before that is scaled to a million.
    fn in_unit(&self, fragments: f64, fragments_a_molecule: f64) -> f64 {
        if self.job.unit == CountUnit::Tpm { fragments / fragments_a_molecule } else { fragments }
    }

    fn unique_fragments(&self, tally: &Tally, counts: &[ClassCount]) -> Vec<RowValue> {
        let value = |count: &ClassCount| match self.rows.hit_by(&tally.classes[count.class as usize])[..] {
            [row] => Some(RowValue { row, value: count.fragments }),
            _ => None,
        };
        counts.iter().filter_map(value).collect()
    }

    /// `values` may give a row several times, in any order.
    fn for_groups(
        &self,
        tally: &Tally,
        prefix: Option<&str>,
        values: impl Fn(&[ClassCount]) -> Vec<RowValue> + Sync,
    ) -> Result<Vec<CountColumn>> {
        let (mut cells, mut columns) = (tally.groups.iter(), Vec::new());
        let work = |task: &mut CellTask<'_>| {
            task.values = self.finish(task.cell.map(|cell| values(&cell.counts)).unwrap_or_default());
        };
        let mut rounder =
            (self.job.rounds && self.job.tags.group.is_some()).then(|| CellRounder::new(self.rows.len()));
        let drain = |task: &mut CellTask<'_>| {
            if let Some(rounder) = &mut rounder {
                rounder.round(&mut task.values, |row| self.genes.of(self.rows.transcript(row)));
            }
            let parts = prefix.map(str::as_bytes).into_iter().chain(task.cell.map(|cell| &cell.name[..]));
            let name = bstr::join("_", parts.filter(|part| !part.is_empty()));
            columns.push(CountColumn { name, values: std::mem::take(&mut task.values) });
            Ok(Flow::Continue)
        };
        let threads = self.job.alignments.threads.min(tally.groups.len()).max(1);
        ordered(
            threads,
            |task: &mut CellTask<'_>| {
                task.cell = cells.next();
                Ok(task.cell.is_some())
            },
            work,
            drain,
        )?;
        Ok(columns)
    }

    /// Sums by row, scales and rounds.
    fn finish(&self, mut values: Vec<RowValue>) -> Vec<RowValue> {
        values.sort_by_key(|found| found.row);
        values.dedup_by(|next, kept| {
            kept.value += if next.row == kept.row { next.value } else { 0.0 };
            next.row == kept.row
        });
        let is_relative = matches!(self.job.unit, CountUnit::Cpm | CountUnit::Tpm);
        let scale = if is_relative { 1e6 / values.iter().map(|found| found.value).sum::<f64>() } else { 1.0 };
        values.retain_mut(|RowValue { value, .. }| {
            *value = (*value * scale * 1e4).round() / 1e4;
            *value = if self.job.rounds && self.job.tags.group.is_none() {
                value.round_ties_even()
            } else {
                *value
            };
            *value > 0.0
        });
        values.shrink_to_fit();
        values
    }
}

/// Sample IDs differ, but with groups' names after them, or beside the first two columns, they may not.
pub(super) fn refuse_duplicates(columns: &[CountColumn], level: CountLevel) -> Result<()> {
    let mut names = HashSet::from_iter(level.id_columns().map(str::as_bytes));
    match columns.iter().find(|column| !names.insert(&column.name)) {
        Some(column) => Err(Error::data(format!("two columns would be called {}", quoted(&column.name)))
            .with_hint("rename a sample in the id column of a manifest")),
        None => Ok(()),
    }
}

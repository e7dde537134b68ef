//! `--counts`: a row for each transcript or gene.

use std::collections::BTreeMap;

use super::summary::{FragmentTotals, MatchSummary};
use super::{MatchContext, MatchedRead};
use crate::Result;
use crate::alignment::AlignmentFile;
use crate::error::InFile;
use crate::io::output::Output;
use crate::io::table::Table;
use crate::isoform::count::estimate::{Estimator, TranscriptCount};
use crate::isoform::count::fate::FragmentFate;
use crate::isoform::count::fit::{Comparisons, FitEvidence, FitRule};
use crate::isoform::count::labels::{LabelTags, TagKey};
use crate::isoform::count::rows::{CountLevel, CountRows};
use crate::isoform::count::tally::{ClassCount, FragmentBatch, FragmentCounter, Tally};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CountOptions {
    pub(super) level: CountLevel,
    /// The tag that splits the reads into groups.
    pub(super) group_by: Option<TagKey>,
}

#[derive(Default)]
struct CountBatch {
    comparisons: Comparisons,
    fragments: FragmentBatch<FitEvidence>,
}

/// The fragments of a transcript or a gene.
#[derive(Default)]
struct RowCounts {
    unique: f64,
    ambiguous: f64,
    estimated: f64,
}

pub(super) fn write(
    context: &MatchContext<'_>,
    reads: AlignmentFile,
    CountOptions { level, group_by }: CountOptions,
    output: &mut Output,
) -> Result<MatchSummary> {
    let (name, index) = (reads.name.clone(), context.assigner.index);
    let rule = FitRule { index, kind: context.kind };
    let tags = LabelTags { group: group_by, keeps_untagged: true, ..LabelTags::default() };
    let mut counter = FragmentCounter::new(rule, &reads.header, tags, None);
    let mut summary = context.run(
        reads,
        |CountBatch { comparisons, fragments }, alignment, matched| {
            let evidence = matched.map(|MatchedRead { shape, assignment }| {
                let sequence = context.sequences[alignment.core.sequence as usize];
                rule.evidence(sequence, shape, Some(assignment), comparisons)
            });
            fragments.add(alignment, evidence, &tags)
        },
        |batch: &mut CountBatch| {
            counter.take(&mut batch.fragments);
            Ok(())
        },
    )?;
    let rows = CountRows::by_position(index, level);
    let tally = counter.finish(&rows).in_file(name)?;
    let pooled = tally.pooled();
    summary.fragments = Some(totals(&tally, &pooled));
    let estimator = Estimator::new(index, &tally, &pooled, context.kind, false);

    let columns = group_by.map(|_| "group").into_iter().chain(level.id_columns());
    let table = Table::new(context.job.style, columns.chain(["unique", "ambiguous", "em", "cpm"]));
    let mut text = if context.job.header { table.header() } else { Vec::new() };
    for group in &tally.groups {
        let estimates = estimator.estimate(&group.counts, context.alignments.threads)?;
        let total = estimates.iter().map(|count| count.fragments).sum::<f64>().max(1.0);
        let mut counts = count_rows(&rows, &tally, &group.counts, &estimates);
        // A group has only the rows that have a fragment.
        for row in (0..rows.len() as u32).take_while(|_| group_by.is_none()) {
            counts.entry(row).or_default();
        }
        for (row, RowCounts { unique, ambiguous, estimated }) in counts {
            let mut cells = table.row(&mut text);
            if group_by.is_some() {
                cells.optional(Some(&group.name));
            }
            rows.write_ids(row, &mut cells);
            cells.integer(unique as u64).integer(ambiguous as u64);
            cells.rounded(estimated).rounded(estimated / total * 1e6).end();
        }
        output.take(&mut text)?;
    }
    output.take(&mut text).map(|()| summary)
}

fn totals(Tally { classes, fates, .. }: &Tally, pooled: &[ClassCount]) -> FragmentTotals {
    let has_hit =
        |count: &&ClassCount| classes[count.class as usize].iter().any(|placement| placement.is_hit);
    FragmentTotals {
        all: (fates.total() - fates.of(FragmentFate::Unmapped) - fates.of(FragmentFate::Filtered)) as u64,
        assigned: pooled.iter().filter(has_hit).map(|count| count.fragments as u64).sum(),
        counted: fates.of(FragmentFate::Counted) as u64,
    }
}

/// The counts of each row that has a fragment.
fn count_rows(
    rows: &CountRows<'_>,
    tally: &Tally,
    classes: &[ClassCount],
    estimates: &[TranscriptCount],
) -> BTreeMap<u32, RowCounts> {
    let mut counts = BTreeMap::<u32, RowCounts>::new();
    for &ClassCount { class, fragments } in classes {
        let hit = rows.hit_by(&tally.classes[class as usize]);
        for &row in &hit {
            let RowCounts { unique, ambiguous, .. } = counts.entry(row).or_default();
            *if hit.len() == 1 { unique } else { ambiguous } += fragments;
        }
    }
    for &TranscriptCount { transcript, fragments } in estimates {
        counts.entry(rows.of(transcript)).or_default().estimated += fragments;
    }
    counts
}

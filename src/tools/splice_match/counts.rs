//! `--counts`: a row for each transcript or gene.

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;

use super::MatchContext;
use super::fragments::{FragmentBatch, FragmentCounter, FragmentCounts};
use super::summary::MatchSummary;
use crate::alignment::{AlignmentFile, Platform};
use crate::io::output::Output;
use crate::io::table::Table;
use crate::isoform::abundance::{EquivalenceClass, estimate};
use crate::model::transcript::Transcript;
use crate::words::{quoted, some_of};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CountLevel {
    Transcript,
    Gene,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CountOptions {
    pub(super) level: CountLevel,
    /// The tag that splits the reads into groups.
    pub(super) group_by: Option<[u8; 2]>,
}

pub(super) fn write(
    context: &MatchContext<'_>,
    reads: AlignmentFile,
    CountOptions { level, group_by }: CountOptions,
    output: &mut Output,
) -> Result<MatchSummary> {
    let (name, mut counter) = (reads.name.clone(), FragmentCounter::new(&reads.header));
    let mut summary = context.run(
        reads,
        |batch: &mut FragmentBatch, alignment, matched| batch.add(alignment, matched, group_by),
        |batch| {
            counter.take(batch);
            Ok(())
        },
    )?;
    let FragmentCounts { classes, groups, lengths, sample_tags } = counter.finish();
    let totals = classes.totals();
    if let Some(key) = group_by.filter(|_| groups.len() == 1 && totals.all > 0) {
        return Err(missing_tag(key, &sample_tags).in_file(name));
    }
    summary.fragments = Some(totals);

    // A long read is a whole molecule. Short ones come from a transcript in proportion to the
    // places where one can start in it.
    let short_reads = context.tolerances.platform == Some(Platform::Short);
    let fragment = (short_reads || lengths.has_pairs).then(|| lengths.mean());
    let weight = |transcript: &Transcript| {
        let len = transcript.length() as f64;
        fragment.map_or(1.0, |fragment| 1.0 / (len - fragment + 1.0).max(len / 4.0))
    };
    let transcripts = context.assigner.index.transcripts();
    let formatter =
        CountFormatter::new(context, level, group_by.is_some(), transcripts.iter().map(weight).collect());
    let mut by_group = classes.by_group();
    output.write(&if context.job.header { formatter.table.header() } else { Vec::new() })?;
    for (name, group) in groups.iter().sorted() {
        let classes = by_group.remove(group).unwrap_or_default().into_iter().sorted_unstable().collect_vec();
        output.write(&formatter.rows(group_by.map(|_| &name[..]), &classes))?;
    }
    Ok(summary)
}

fn missing_tag(key: [u8; 2], sample_tags: &[[u8; 2]]) -> Error {
    let tags = if sample_tags.is_empty() {
        "no tags".to_owned()
    } else {
        sample_tags.chunks(5).map(some_of).join(", ")
    };
    Error::data(format!("no read has the tag {}", quoted(key))).with_hint(format!("the first has {tags}"))
}

/// The fragments of a transcript or a gene.
#[derive(Default)]
struct RowCounts {
    unique: u64,
    ambiguous: u64,
    /// By expectation maximisation.
    estimated: f64,
}

/// Turns the classes of a group into rows.
struct CountFormatter<'a> {
    table: Table,
    level: CountLevel,
    weights: Vec<f64>,
    /// For each transcript, the row that it counts toward.
    row_of: Vec<u32>,
    /// For each row, its first transcript.
    rows: Vec<&'a Transcript>,
}

impl<'a> CountFormatter<'a> {
    fn new(context: &MatchContext<'a>, level: CountLevel, has_groups: bool, weights: Vec<f64>) -> Self {
        let ids =
            if level == CountLevel::Gene { ["gene_id", "gene_name"] } else { ["transcript_id", "gene_id"] };
        let columns =
            has_groups.then_some("group").into_iter().chain(ids).chain(["unique", "ambiguous", "em", "cpm"]);
        let (mut rows, mut genes) = (Vec::new(), HashMap::default());
        let row_of = context.assigner.index.transcripts().iter().map(|transcript| {
            let next = rows.len() as u32;
            let row = if level == CountLevel::Gene {
                *genes.entry(transcript.gene_id()).or_insert(next)
            } else {
                next
            };
            rows.extend((row == next).then_some(transcript));
            row
        });
        let row_of = row_of.collect();
        Self { table: Table::new(context.job.style, columns), level, weights, row_of, rows }
    }

    /// The counts of each row that has a fragment.
    fn count(&self, classes: &[EquivalenceClass<'_>]) -> BTreeMap<u32, RowCounts> {
        let mut counts = BTreeMap::<u32, RowCounts>::new();
        for class in classes {
            let rows = class.transcripts.iter().map(|&transcript| self.row_of[transcript as usize]);
            let rows = rows.sorted_unstable().dedup().collect_vec();
            for &row in &rows {
                let RowCounts { unique, ambiguous, .. } = counts.entry(row).or_default();
                *if rows.len() == 1 { unique } else { ambiguous } += class.fragments;
            }
        }
        for (transcript, share) in estimate(classes, &self.weights) {
            counts.entry(self.row_of[transcript as usize]).or_default().estimated += share;
        }
        counts
    }

    /// With a group, only the rows that have a fragment.
    fn rows(&self, group: Option<&[u8]>, classes: &[EquivalenceClass<'_>]) -> Vec<u8> {
        let mut counts = self.count(classes);
        if group.is_none() {
            for row in 0..self.rows.len() as u32 {
                counts.entry(row).or_default();
            }
        }
        let total = classes.iter().map(|class| class.fragments).sum::<u64>().max(1) as f64;
        let mut text = Vec::new();
        for (at, RowCounts { unique, ambiguous, estimated }) in counts {
            let (mut row, transcript) = (self.table.row(&mut text), self.rows[at as usize]);
            if let Some(name) = group {
                row.optional(Some(name));
            }
            match self.level {
                CountLevel::Gene => row.text(transcript.gene_id()).optional(transcript.gene_name()),
                CountLevel::Transcript => row.text(transcript.id()).text(transcript.gene_id()),
            };
            row.integer(unique).integer(ambiguous).rounded(estimated).rounded(estimated / total * 1e6).end();
        }
        text
    }
}

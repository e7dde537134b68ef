//! A row for each junction that reads have.

use foldhash::HashMap;
use itertools::Itertools;

use super::summary::MatchSummary;
use super::{MatchContext, MatchedRead};
use crate::alignment::AlignmentFile;
use crate::alignment::record::Alignment;
use crate::io::output::Output;
use crate::io::table::Table;
use crate::sorting::SharedSorted;
use crate::{Interval, Result, Strand};

const COLUMNS: [&str; 8] =
    ["seqname", "start", "end", "strand", "reads", "annotated", "left_anchor", "right_anchor"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct ReadJunction {
    sequence: i32,
    intron: Interval,
    strand: Strand,
}

#[derive(Default)]
struct JunctionEvidence {
    reads: u64,
    /// The longest block on its left.
    left_anchor: u64,
    right_anchor: u64,
}

type JunctionsSeen = HashMap<ReadJunction, JunctionEvidence>;

fn add(seen: &mut JunctionsSeen, junction: ReadJunction, more: JunctionEvidence) {
    let evidence = seen.entry(junction).or_default();
    evidence.reads += more.reads;
    evidence.left_anchor = evidence.left_anchor.max(more.left_anchor);
    evidence.right_anchor = evidence.right_anchor.max(more.right_anchor);
}

pub(super) fn write(
    context: &MatchContext<'_>,
    reads: AlignmentFile,
    output: &mut Output,
) -> Result<MatchSummary> {
    let visit = |seen: &mut JunctionsSeen, alignment: &Alignment<'_>, matched: Option<MatchedRead<'_>>| {
        let Some(MatchedRead { shape, .. }) = matched else { return Ok(()) };
        for (left, right) in shape.blocks.iter().tuple_windows() {
            let intron = Interval::new(left.end, right.start);
            let junction = ReadJunction { sequence: alignment.core.sequence, intron, strand: shape.strand };
            add(
                seen,
                junction,
                JunctionEvidence { reads: 1, left_anchor: left.len(), right_anchor: right.len() },
            );
        }
        Ok(())
    };
    let mut all = JunctionsSeen::default();
    let summary = context.run(reads, visit, |seen| {
        seen.drain().for_each(|(junction, evidence)| add(&mut all, junction, evidence));
        Ok(())
    })?;
    let (job, index) = (context.job, context.assigner.index);
    let table = Table::new(job.style, COLUMNS);
    let mut text = if job.header { table.header() } else { Vec::new() };
    for (junction, evidence) in all.into_iter().shared_sorted_by_key(|&(junction, _)| junction) {
        let ReadJunction { sequence, intron, strand } = junction;
        let mut row = table.row(&mut text);
        row.text(&context.header.names[sequence as usize]).integer(intron.start + 1).integer(intron.end);
        row.text(strand.as_str()).integer(evidence.reads);
        let is_annotated = context.sequences[sequence as usize]
            .is_some_and(|sequence| index.has_intron(sequence, intron, strand));
        if job.annotation.is_some() {
            row.boolean(is_annotated)
        } else {
            row.missing()
        };
        row.integer(evidence.left_anchor).integer(evidence.right_anchor).end();
        output.take(&mut text)?;
    }
    output.take(&mut text).map(|()| summary)
}

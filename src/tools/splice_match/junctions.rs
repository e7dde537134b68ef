//! A row for each junction that reads have.

use foldhash::HashMap;
use itertools::Itertools;

use super::summary::Summary;
use super::{Context, Matched};
use crate::alignment::AlignmentFile;
use crate::alignment::record::Alignment;
use crate::io::output::Output;
use crate::io::table::Table;
use crate::{Interval, Result, Strand};

const COLUMNS: [&str; 8] =
    ["seqname", "start", "end", "strand", "reads", "annotated", "left_anchor", "right_anchor"];

/// For each sequence, intron and strand: its reads, and the longest block on its left and right.
type Seen = HashMap<(i32, Interval, Strand), [u64; 3]>;

fn add(seen: &mut Seen, key: (i32, Interval, Strand), [reads, left, right]: [u64; 3]) {
    let own = seen.entry(key).or_default();
    *own = [own[0] + reads, own[1].max(left), own[2].max(right)];
}

pub(super) fn write(context: &Context<'_>, reads: AlignmentFile, output: &mut Output) -> Result<Summary> {
    let visit = |seen: &mut Seen, alignment: &Alignment<'_>, matched: Option<Matched<'_>>| {
        let Some(Matched { shape, .. }) = matched else { return Ok(()) };
        for (left, right) in shape.blocks.iter().tuple_windows() {
            let key = (alignment.core.sequence, Interval::new(left.end, right.start), shape.strand);
            add(seen, key, [1, left.len(), right.len()]);
        }
        Ok(())
    };
    let mut all = Seen::default();
    let summary = context.run(reads, visit, |seen| {
        seen.drain().for_each(|(key, counts)| add(&mut all, key, counts));
        Ok(())
    })?;
    let (job, index) = (context.job, context.assigner.index);
    let table = Table::new(job.style, COLUMNS);
    let mut text = if job.header { table.header() } else { Vec::new() };
    for ((sequence, intron, strand), [reads, left, right]) in all.into_iter().sorted_unstable() {
        let mut row = table.row(&mut text);
        row.text(&context.header.names[sequence as usize]).integer(intron.start + 1).integer(intron.end);
        row.text(strand.as_str()).integer(reads);
        let is_annotated = context.sequences[sequence as usize]
            .is_some_and(|sequence| index.has_intron(sequence, intron, strand));
        if job.annotation.is_some() {
            row.boolean(is_annotated)
        } else {
            row.missing()
        };
        row.integer(left).integer(right).end();
        output.take(&mut text)?;
    }
    output.take(&mut text).map(|()| summary)
}

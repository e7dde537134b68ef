//! Counting fragments by transcript or gene.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;

use super::summary::Summary;
use super::{Context, Matched};
use crate::alignment::AlignmentFile;
use crate::alignment::mates::{Mate, Mates};
use crate::alignment::record::{Alignment, flag};
use crate::io::output::Output;
use crate::io::table::Table;
use crate::isoform::abundance::{Class, estimate};
use crate::isoform::assign::Outcome;
use crate::model::transcript::Transcript;
use crate::words::{quoted, some_of};
use crate::{Error, Result};

/// What to count by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Transcripts.
    Transcript,
    /// Genes.
    Gene,
}

/// A longer template is taken to have an intron between its mates.
const LONGEST_FRAGMENT: u64 = 1000;

/// A read as a mate, its group's place in [`Batch::names`], and its outcome unless it is skipped.
type Read = (Option<Mate>, Range<usize>, Option<Arc<Outcome>>);

/// The primary alignments of a batch.
#[derive(Default)]
struct Batch {
    reads: Vec<Read>,
    names: Vec<u8>,
    lengths: Lengths,
    /// The tags of a read, to show if none has the one asked for.
    sample_tags: Vec<[u8; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Lengths {
    sum: u64,
    count: u64,
    has_pairs: bool,
}

/// How many fragments of each group have each set of hits.
#[derive(Default)]
struct Classes {
    /// The key is the group, then the transcripts in order.
    counts: HashMap<Box<[u32]>, u64>,
    key: Vec<u32>,
    fragments: u64,
}

/// A read's group and outcome.
type Half = (u32, Option<Arc<Outcome>>);

impl Classes {
    fn add(&mut self, (group, first): Half, second: Option<Half>) {
        self.key.clear();
        self.key.push(group);
        match (first, second.and_then(|half| half.1)) {
            (None, None) => return,
            (Some(first), Some(second)) => intersect(&first, &second, &mut self.key),
            (Some(only), None) | (None, Some(only)) => {
                self.key.extend(
                    only.hits().iter().filter(|fit| fit.class.is_assigned()).map(|fit| fit.transcript),
                );
            }
        }
        self.fragments += 1;
        if self.key.len() > 1 {
            match self.counts.get_mut(&self.key[..]) {
                Some(count) => *count += 1,
                None => drop(self.counts.insert(self.key[..].into(), 1)),
            }
        }
    }
}

/// Appends the transcripts that both mates could come from, with the least to forgive.
fn intersect(first: &Outcome, second: &Outcome, key: &mut Vec<u32>) {
    let (start, mut least, mut others) = (key.len(), u32::MAX, second.assigned.iter().peekable());
    for &(transcript, forgiven) in &first.assigned {
        while others.next_if(|other| other.0 < transcript).is_some() {}
        let Some(other) = others.next_if(|other| other.0 == transcript) else { continue };
        if forgiven + other.1 < least {
            least = forgiven + other.1;
            key.truncate(start);
        }
        key.extend((forgiven + other.1 == least).then_some(transcript));
    }
}

impl Batch {
    fn add(
        &mut self,
        alignment: &Alignment<'_>,
        matched: Option<Matched<'_>>,
        group_by: Option<[u8; 2]>,
    ) -> Result<()> {
        if alignment.is(flag::SECONDARY | flag::SUPPLEMENTARY | flag::UNMAPPED) {
            return Ok(());
        }
        let start = self.names.len();
        if let Some(key) = group_by {
            match alignment.tag(key)? {
                Some(tag) => tag.push_text(&mut self.names),
                None if self.sample_tags.is_empty() => {
                    self.sample_tags.extend(alignment.tags().flatten().map(|tag| tag.key))
                }
                None => {}
            }
        }
        if let Some(Matched { shape, .. }) = &matched {
            let is_paired = alignment.is(flag::PAIRED);
            let len = match is_paired {
                true => alignment.core.template_len.unsigned_abs(),
                false => shape.blocks.iter().map(|block| block.len()).sum(),
            };
            self.lengths.has_pairs |= is_paired;
            if (1..=LONGEST_FRAGMENT).contains(&len) && shape.blocks.len() == 1 {
                (self.lengths.sum, self.lengths.count) = (self.lengths.sum + len, self.lengths.count + 1);
            }
        }
        let outcome = matched.map(|matched| Arc::clone(matched.outcome));
        self.reads.push((Mate::of(alignment), start..self.names.len(), outcome));
        Ok(())
    }
}

pub(super) fn write(
    context: &Context<'_>,
    reads: AlignmentFile,
    (level, group_by, short_reads): (Level, Option<[u8; 2]>, bool),
    output: &mut Output,
) -> Result<Summary> {
    let (mut mates, mut classes, mut lengths) =
        (Mates::new(&reads.header), Classes::default(), Lengths::default());
    let (mut groups, mut sample_tags) = (HashMap::<Vec<u8>, u32>::from_iter([(Vec::new(), 0)]), Vec::new());
    let name = reads.name.clone();
    let drain = |batch: &mut Batch| {
        for (mate, name, outcome) in batch.reads.drain(..) {
            let (name, next) = (&batch.names[name], groups.len() as u32);
            let known = if name.is_empty() { Some(0) } else { groups.get(name).copied() };
            let group = known.unwrap_or_else(|| *groups.entry(name.to_vec()).or_insert(next));
            mates.add(mate, (group, outcome), |first, second| classes.add(first, second));
        }
        batch.names.clear();
        let Lengths { sum, count, has_pairs } = std::mem::take(&mut batch.lengths);
        lengths = Lengths {
            sum: lengths.sum + sum,
            count: lengths.count + count,
            has_pairs: lengths.has_pairs | has_pairs,
        };
        if sample_tags.is_empty() {
            sample_tags.append(&mut batch.sample_tags);
        }
        Ok(())
    };
    let mut summary = context.run(
        reads,
        |batch: &mut Batch, alignment, matched| batch.add(alignment, matched, group_by),
        drain,
    )?;
    mates.finish().for_each(|lone| classes.add(lone, None));
    if let Some(key) = group_by.filter(|_| groups.len() == 1 && classes.fragments > 0) {
        let hint = if sample_tags.is_empty() {
            "no tags".to_owned()
        } else {
            sample_tags.chunks(5).map(some_of).join(", ")
        };
        return Err(Error::data(format!("no read has the tag {}", quoted(key)))
            .in_file(name)
            .with_hint(format!("the first has {hint}")));
    }
    summary.fragments = Some((classes.fragments, classes.counts.values().sum()));

    // A long read is a whole molecule. Short ones come from a transcript in proportion to the
    // places where one can start in it.
    let fragment =
        (short_reads || lengths.has_pairs).then(|| lengths.sum as f64 / lengths.count.max(1) as f64);
    let weight = |transcript: &Transcript| {
        let len = transcript.length() as f64;
        fragment.map_or(1.0, |fragment| 1.0 / (len - fragment + 1.0).max(len / 4.0))
    };
    let transcripts = context.assigner.index.transcripts();
    let counter = Counter::new(context, level, group_by.is_some(), transcripts.iter().map(weight).collect());
    let mut by_group =
        classes.counts.iter().map(|(key, &count)| (key[0], (&key[1..], count))).into_group_map();
    output.write(&if context.job.header { counter.table.header() } else { Vec::new() })?;
    for (name, group) in groups.iter().sorted() {
        let classes = by_group.remove(group).unwrap_or_default().into_iter().sorted_unstable().collect_vec();
        output.write(&counter.rows(group_by.map(|_| &name[..]), &classes))?;
    }
    Ok(summary)
}

/// Turns the classes of a group into rows.
struct Counter<'a> {
    table: Table,
    level: Level,
    weights: Vec<f64>,
    /// For each transcript, the row that it counts toward.
    row_of: Vec<u32>,
    /// For each row, its first transcript.
    rows: Vec<&'a Transcript>,
}

impl<'a> Counter<'a> {
    fn new(context: &Context<'a>, level: Level, has_groups: bool, weights: Vec<f64>) -> Self {
        let ids = if level == Level::Gene { ["gene_id", "gene_name"] } else { ["transcript_id", "gene_id"] };
        let columns =
            has_groups.then_some("group").into_iter().chain(ids).chain(["unique", "ambiguous", "em", "cpm"]);
        let (mut rows, mut genes) = (Vec::new(), HashMap::default());
        let row_of = context.assigner.index.transcripts().iter().map(|transcript| {
            let next = rows.len() as u32;
            let row =
                if level == Level::Gene { *genes.entry(transcript.gene_id()).or_insert(next) } else { next };
            rows.extend((row == next).then_some(transcript));
            row
        });
        let row_of = row_of.collect();
        Self { table: Table::new(context.job.style, columns), level, weights, row_of, rows }
    }

    /// With a group, only the rows that have a fragment.
    fn rows(&self, group: Option<&[u8]>, classes: &[Class<'_>]) -> Vec<u8> {
        let mut counts = std::collections::BTreeMap::<u32, (u64, u64, f64)>::new();
        if group.is_none() {
            counts.extend((0..self.rows.len() as u32).map(|row| (row, (0, 0, 0.0))));
        }
        for &(members, count) in classes {
            let rows = members
                .iter()
                .map(|&member| self.row_of[member as usize])
                .sorted_unstable()
                .dedup()
                .collect_vec();
            for row in &rows {
                let own = counts.entry(*row).or_default();
                *if rows.len() == 1 { &mut own.0 } else { &mut own.1 } += count;
            }
        }
        for (transcript, share) in estimate(classes, &self.weights) {
            counts.entry(self.row_of[transcript as usize]).or_default().2 += share;
        }
        let (total, mut text) = (classes.iter().map(|class| class.1).sum::<u64>().max(1) as f64, Vec::new());
        for (at, (unique, ambiguous, share)) in counts {
            let (mut row, transcript) = (self.table.row(&mut text), self.rows[at as usize]);
            if let Some(name) = group {
                row.optional(Some(name));
            }
            match self.level {
                Level::Gene => row.text(transcript.gene_id()).optional(transcript.gene_name()),
                Level::Transcript => row.text(transcript.id()).text(transcript.gene_id()),
            };
            row.integer(unique).integer(ambiguous).rounded(share).rounded(share / total * 1e6).end();
        }
        text
    }
}

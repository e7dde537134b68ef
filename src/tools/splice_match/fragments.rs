//! From reads to fragments: mates are paired, and counted by their group and their transcripts.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;

use super::MatchedRead;
use super::summary::FragmentTotals;
use crate::Result;
use crate::alignment::AlignmentHeader;
use crate::alignment::mates::{MateKey, MatePairer};
use crate::alignment::record::{Alignment, flag};
use crate::isoform::abundance::EquivalenceClass;
use crate::isoform::assign::Assignment;

/// A longer template is taken to have an intron between its mates.
const LONGEST_FRAGMENT: u64 = 1000;
/// The group of the reads that lack the tag of `--group-by`.
const NO_GROUP: u32 = 0;

/// The primary alignments of a batch.
#[derive(Default)]
pub(super) struct FragmentBatch {
    reads: Vec<BatchedRead>,
    group_names: Vec<u8>,
    lengths: FragmentLengths,
    /// The tags of a read, to show if none has the one asked for.
    sample_tags: Vec<[u8; 2]>,
}

struct BatchedRead {
    mate: Option<MateKey>,
    /// In [`FragmentBatch::group_names`].
    group_name: Range<usize>,
    /// `None` if it is skipped.
    assignment: Option<Arc<Assignment>>,
}

struct GroupedRead {
    group: u32,
    assignment: Option<Arc<Assignment>>,
}

/// The lengths of unspliced fragments.
#[derive(Clone, Copy, Default)]
pub(super) struct FragmentLengths {
    sum: u64,
    count: u64,
    pub(super) has_pairs: bool,
}

impl FragmentLengths {
    fn add(&mut self, other: Self) {
        self.sum += other.sum;
        self.count += other.count;
        self.has_pairs |= other.has_pairs;
    }

    pub(super) fn mean(self) -> f64 {
        self.sum as f64 / self.count.max(1) as f64
    }
}

impl FragmentBatch {
    pub(super) fn add(
        &mut self,
        alignment: &Alignment<'_>,
        matched: Option<MatchedRead<'_>>,
        group_by: Option<[u8; 2]>,
    ) -> Result<()> {
        if alignment.is(flag::SECONDARY | flag::SUPPLEMENTARY | flag::UNMAPPED) {
            return Ok(());
        }
        let start = self.group_names.len();
        if let Some(key) = group_by {
            match alignment.tag(key)? {
                Some(tag) => tag.push_text(&mut self.group_names),
                None if self.sample_tags.is_empty() => {
                    self.sample_tags.extend(alignment.tags().flatten().map(|tag| tag.key))
                }
                None => {}
            }
        }
        if let Some(MatchedRead { shape, .. }) = &matched {
            let is_paired = alignment.is(flag::PAIRED);
            let len = match is_paired {
                true => alignment.core.template_len.unsigned_abs(),
                false => shape.blocks.iter().map(|block| block.len()).sum(),
            };
            self.lengths.has_pairs |= is_paired;
            if (1..=LONGEST_FRAGMENT).contains(&len) && shape.blocks.len() == 1 {
                self.lengths.sum += len;
                self.lengths.count += 1;
            }
        }
        let assignment = matched.map(|matched| Arc::clone(matched.assignment));
        self.reads.push(BatchedRead {
            mate: MateKey::of(alignment),
            group_name: start..self.group_names.len(),
            assignment,
        });
        Ok(())
    }
}

/// The fragments of a whole file.
pub(super) struct FragmentCounts {
    pub(super) classes: ClassCounts,
    /// The number of each group, by its name.
    pub(super) groups: HashMap<Vec<u8>, u32>,
    pub(super) lengths: FragmentLengths,
    pub(super) sample_tags: Vec<[u8; 2]>,
}

pub(super) struct FragmentCounter {
    mates: MatePairer<GroupedRead>,
    counts: FragmentCounts,
}

impl FragmentCounter {
    pub(super) fn new(header: &AlignmentHeader) -> Self {
        let counts = FragmentCounts {
            classes: ClassCounts::default(),
            groups: HashMap::from_iter([(Vec::new(), NO_GROUP)]),
            lengths: FragmentLengths::default(),
            sample_tags: Vec::new(),
        };
        Self { mates: MatePairer::new(header), counts }
    }

    /// Counts and empties a batch.
    pub(super) fn take(&mut self, batch: &mut FragmentBatch) {
        let FragmentCounts { classes, groups, lengths, sample_tags } = &mut self.counts;
        for BatchedRead { mate, group_name, assignment } in batch.reads.drain(..) {
            let (name, next) = (&batch.group_names[group_name], groups.len() as u32);
            let known = if name.is_empty() { Some(NO_GROUP) } else { groups.get(name).copied() };
            let group = known.unwrap_or_else(|| *groups.entry(name.to_vec()).or_insert(next));
            self.mates
                .add(mate, GroupedRead { group, assignment }, |first, second| classes.add(first, second));
        }
        batch.group_names.clear();
        lengths.add(std::mem::take(&mut batch.lengths));
        if sample_tags.is_empty() {
            sample_tags.append(&mut batch.sample_tags);
        }
    }

    pub(super) fn finish(mut self) -> FragmentCounts {
        self.mates.finish().for_each(|lone| self.counts.classes.add(lone, None));
        self.counts
    }
}

/// How many fragments of each group have each set of hits.
#[derive(Default)]
pub(super) struct ClassCounts {
    /// The key is the group, then the transcripts in order.
    counts: HashMap<Box<[u32]>, u64>,
    key: Vec<u32>,
    fragments: u64,
}

impl ClassCounts {
    fn add(&mut self, first: GroupedRead, second: Option<GroupedRead>) {
        self.key.clear();
        self.key.push(first.group);
        match (first.assignment, second.and_then(|second| second.assignment)) {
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

    pub(super) fn totals(&self) -> FragmentTotals {
        FragmentTotals { all: self.fragments, assigned: self.counts.values().sum() }
    }

    /// The classes of each group that has any, in no order.
    pub(super) fn by_group(&self) -> std::collections::HashMap<u32, Vec<EquivalenceClass<'_>>> {
        let classes = self.counts.iter();
        classes
            .map(|(key, &fragments)| (key[0], EquivalenceClass { transcripts: &key[1..], fragments }))
            .into_group_map()
    }
}

/// Appends the transcripts that both mates could come from, with the fewest inexact junctions.
fn intersect(first: &Assignment, second: &Assignment, key: &mut Vec<u32>) {
    let (start, mut fewest) = (key.len(), u32::MAX);
    let mut mate_fits = second.assigned.iter().peekable();
    for fit in &first.assigned {
        while mate_fits.next_if(|mate| mate.transcript < fit.transcript).is_some() {}
        let Some(mate) = mate_fits.next_if(|mate| mate.transcript == fit.transcript) else { continue };
        let inexact = fit.inexact_junctions + mate.inexact_junctions;
        if inexact < fewest {
            fewest = inexact;
            key.truncate(start);
        }
        key.extend((inexact == fewest).then_some(fit.transcript));
    }
}

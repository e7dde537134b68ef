//! From reads to fragments: mates are paired, and counted by their group and their class.

use std::ops::Range;

use foldhash::HashMap;

use super::fate::{FateCounts, FragmentFate};
use super::labels::{GroupNumbers, LabelTags, ListedCells, TagsSeen, is_no_value};
use super::lengths::FragmentLengths;
use super::placement::{ClassNumbers, FragmentClass, Placement};
use super::rows::CountRows;
use super::umi::UmiFragments;
use crate::Result;
use crate::alignment::AlignmentHeader;
use crate::alignment::mates::{MateKey, MatePairer};
use crate::alignment::record::{Alignment, flag};
use crate::sorting::SharedSort;

/// A way of counting.
pub(crate) trait FragmentRule {
    /// What it keeps of a read until the mate comes.
    type Evidence: Send;

    /// Appends the fragment's placements, by transcript.
    fn place_fragment(
        &self,
        first: Self::Evidence,
        second: Option<Self::Evidence>,
        placements: &mut Vec<Placement>,
        lengths: &mut FragmentLengths,
    ) -> FragmentFate;
}

/// The reads of a batch.
pub(crate) struct FragmentBatch<E> {
    reads: Vec<BatchedRead<E>>,
    /// Each read's group name and UMI, end to end.
    labels: Vec<u8>,
    unmapped: u64,
    tags_seen: TagsSeen,
}

impl<E> Default for FragmentBatch<E> {
    fn default() -> Self {
        Self { reads: Vec::new(), labels: Vec::new(), unmapped: 0, tags_seen: TagsSeen::default() }
    }
}

struct BatchedRead<E> {
    mate: Option<MateKey>,
    group_len: u32,
    umi_len: u32,
    weight: f64,
    /// `None` if it is filtered out.
    evidence: Option<E>,
}

impl<E> FragmentBatch<E> {
    /// Takes any record. One without evidence is filtered out, but its mate need not wait for it.
    #[inline]
    pub(crate) fn add(
        &mut self,
        alignment: &Alignment<'_>,
        evidence: Option<E>,
        tags: &LabelTags,
    ) -> Result<()> {
        if alignment.is(flag::SECONDARY) || (alignment.is(flag::SUPPLEMENTARY) && evidence.is_none()) {
            return Ok(());
        }
        if alignment.is(flag::UNMAPPED) {
            let is_first_of_two = alignment.is(flag::MATE_UNMAPPED) && !alignment.is(flag::SECOND_MATE);
            self.unmapped += u64::from(!alignment.is(flag::PAIRED) || is_first_of_two);
            return Ok(());
        }
        let mut label_len = |key| {
            let start = self.labels.len();
            self.tags_seen
                .push_value(alignment, key, &mut self.labels)
                .map(|()| (self.labels.len() - start) as u32)
        };
        let (group_len, umi_len) = (label_len(tags.group)?, label_len(tags.umi)?);
        let weight = self.tags_seen.weight(alignment, tags.weight)?;
        self.reads.push(BatchedRead { mate: MateKey::of(alignment), group_len, umi_len, weight, evidence });
        Ok(())
    }
}

struct LabelledRead<E> {
    /// Or why the read has none.
    group: std::result::Result<u32, FragmentFate>,
    /// In [`UmiFragments`].
    umi: Range<usize>,
    weight: f64,
    evidence: Option<E>,
}

/// The fragments of one class in one group.
#[derive(Clone, Copy)]
pub(crate) struct ClassCount {
    pub(crate) class: u32,
    pub(crate) fragments: f64,
}

/// A cell, a read group, or a whole file.
pub(crate) struct FragmentGroup {
    pub(crate) name: Vec<u8>,
    /// In no order.
    pub(crate) counts: Vec<ClassCount>,
}

/// The fragments of a whole file.
pub(crate) struct Tally {
    pub(crate) classes: Vec<FragmentClass>,
    /// By name.
    pub(crate) groups: Vec<FragmentGroup>,
    pub(crate) fates: FateCounts,
    pub(super) lengths: FragmentLengths,
}

impl Tally {
    /// The counts of all groups together.
    pub(crate) fn pooled(&self) -> Vec<ClassCount> {
        let mut totals = vec![0.0; self.classes.len()];
        for count in self.groups.iter().flat_map(|group| &group.counts) {
            totals[count.class as usize] += count.fragments;
        }
        let counts = (0..).zip(totals).map(|(class, fragments)| ClassCount { class, fragments });
        counts.filter(|count| count.fragments > 0.0).collect()
    }
}

/// Where complete fragments go.
struct FragmentStore<R> {
    rule: R,
    placements: Vec<Placement>,
    classes: ClassNumbers,
    /// By group and class, unless there are UMIs.
    counts: HashMap<(u32, u32), f64>,
    umis: Option<UmiFragments>,
    fates: FateCounts,
    lengths: FragmentLengths,
}

impl<R: FragmentRule> FragmentStore<R> {
    #[inline]
    fn add(&mut self, first: LabelledRead<R::Evidence>, second: Option<LabelledRead<R::Evidence>>) {
        let LabelledRead { mut group, mut umi, mut weight, evidence } = first;
        let mut mate_evidence = None;
        if let Some(second) = second {
            // Some pipelines tag only one mate.
            (group, weight, mate_evidence) =
                (group.or(second.group), weight.max(second.weight), second.evidence);
            umi = if umi.is_empty() { second.umi } else { umi };
        }
        let mut evidence = evidence.into_iter().chain(mate_evidence);
        let fate = match (evidence.next(), group) {
            (None, _) => FragmentFate::Filtered,
            (_, Err(fate)) => fate,
            _ if self.umis.is_some() && umi.is_empty() => FragmentFate::Untagged,
            (Some(first), Ok(group)) => {
                self.placements.clear();
                let fate =
                    self.rule.place_fragment(first, evidence.next(), &mut self.placements, &mut self.lengths);
                if !self.placements.is_empty() && weight > 0.0 {
                    let class = self.classes.of(&self.placements);
                    match &mut self.umis {
                        Some(umis) if fate == FragmentFate::Counted => umis.add(group, class, umi, weight),
                        Some(_) => {}
                        None => *self.counts.entry((group, class)).or_default() += weight,
                    }
                }
                fate
            }
        };
        self.fates.add(fate, weight);
    }
}

pub(crate) struct FragmentCounter<'a, R: FragmentRule> {
    tags: LabelTags,
    tags_seen: TagsSeen,
    groups: GroupNumbers<'a>,
    mates: MatePairer<LabelledRead<R::Evidence>>,
    store: FragmentStore<R>,
}

impl<'a, R: FragmentRule> FragmentCounter<'a, R> {
    pub(crate) fn new(
        rule: R,
        header: &AlignmentHeader,
        tags: LabelTags,
        barcodes: Option<ListedCells<'a>>,
    ) -> Self {
        let store = FragmentStore {
            rule,
            placements: Vec::new(),
            classes: ClassNumbers::default(),
            counts: HashMap::default(),
            umis: tags.umi.map(|_| UmiFragments::default()),
            fates: FateCounts::default(),
            lengths: FragmentLengths::default(),
        };
        let (groups, mates) = (GroupNumbers::new(&tags, barcodes), MatePairer::new(header));
        Self { tags, tags_seen: TagsSeen::default(), groups, mates, store }
    }

    /// Counts and empties a batch.
    pub(crate) fn take(&mut self, batch: &mut FragmentBatch<R::Evidence>) {
        let mut labels = &batch.labels[..];
        for BatchedRead { mate, group_len, umi_len, weight, evidence } in batch.reads.drain(..) {
            let (group_name, umi);
            (group_name, labels) = labels.split_at(group_len as usize);
            (umi, labels) = labels.split_at(umi_len as usize);
            let group = if self.tags.group.is_some() { self.groups.of(group_name) } else { Ok(0) };
            let umis = self.store.umis.as_mut().filter(|_| !is_no_value(umi));
            let umi = umis.map_or(0..0, |umis| umis.keep(umi));
            let read = LabelledRead { group, umi, weight, evidence };
            self.mates.add(mate, read, |first, second| self.store.add(first, second));
        }
        batch.labels.clear();
        self.store.fates.add(FragmentFate::Unmapped, std::mem::take(&mut batch.unmapped) as f64);
        self.tags_seen.take_from(&mut batch.tags_seen);
    }

    /// `genes` are the rows within which a UMI counts once.
    pub(crate) fn finish(mut self, genes: &CountRows<'_>) -> Result<Tally> {
        self.mates.finish().for_each(|lone| self.store.add(lone, None));
        self.tags_seen.check(&self.tags)?;
        let FragmentStore { classes, counts, umis, mut fates, lengths, .. } = self.store;
        let names = self.groups.into_names()?.into_iter();
        let mut groups: Vec<_> = names.map(|name| FragmentGroup { name, counts: Vec::new() }).collect();
        let classes = classes.into_classes();
        for ((group, class), fragments) in counts {
            groups[group as usize].counts.push(ClassCount { class, fragments });
        }
        if let Some(umis) = umis {
            let mut duplicates = fates.of(FragmentFate::Counted);
            umis.for_each_molecule(&classes, genes, |group, class| {
                groups[group as usize].counts.push(ClassCount { class, fragments: 1.0 });
                duplicates -= 1.0;
            });
            fates.add(FragmentFate::Counted, -duplicates);
            fates.add(FragmentFate::UmiDuplicate, duplicates);
        }
        groups.shared_sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Tally { classes, groups, fates, lengths })
    }
}

//! The result for a read, remembered for the next reads that must have the same.
//!
//! A short read takes less time to decode than to compare with each isoform. But its result
//! depends only on its junctions and on the zones that its two ends are in, where a zone is a
//! stretch in which no exon, and no limit measured from one, begins or ends.

use std::hash::BuildHasher;
use std::sync::{Arc, OnceLock};

use foldhash::fast::FixedState;
use itertools::Itertools;

use super::fit::{Fit, MatchClass, MatchOptions};
use super::index::SpliceIndex;
use crate::alignment::read::ReadShape;
use crate::io::table::{TableStyle, list_cell};
use crate::region::blocks::{gaps, span};
use crate::{Interval, Strand};

const REMEMBERED: usize = 512;

pub(crate) struct Outcome {
    /// Best first.
    pub(crate) fits: Vec<Fit>,
    /// How many are equally best.
    best: usize,
    /// The transcripts that the read could come from, in order, each with its [`Fit::forgiven`].
    pub(crate) assigned: Vec<(u32, u32)>,
    /// The IDs of the best transcripts and of their genes, as cells of a table.
    pub(crate) cells: [Vec<u8>; 2],
}

impl Outcome {
    pub(crate) fn hits(&self) -> &[Fit] {
        &self.fits[..self.best]
    }

    pub(crate) fn class(&self) -> MatchClass {
        self.fits.first().map_or(MatchClass::NoOverlap, |fit| fit.class)
    }
}

pub(crate) struct Assigner<'a> {
    pub(crate) index: &'a SpliceIndex,
    options: MatchOptions,
    /// How to spell [`Outcome::cells`], if they are wanted.
    style: Option<TableStyle>,
    /// For each sequence, where its zones begin.
    zones: Vec<OnceLock<Vec<u64>>>,
}

/// What one thread remembers.
#[derive(Default)]
pub(crate) struct Memory {
    entries: Vec<Entry>,
    /// The zone of the last start and of the last end, since sorted reads seldom leave them.
    last_zones: [usize; 2],
}

#[derive(Default)]
struct Entry {
    key: (Option<usize>, [usize; 2], Strand),
    junctions: Vec<Interval>,
    outcome: Option<Arc<Outcome>>,
}

impl<'a> Assigner<'a> {
    pub(crate) fn new(index: &'a SpliceIndex, options: MatchOptions, style: Option<TableStyle>) -> Self {
        Self { index, options, style, zones: vec![OnceLock::new(); index.names.len()] }
    }

    #[inline]
    pub(crate) fn assign<'m>(
        &self,
        memory: &'m mut Memory,
        sequence: Option<usize>,
        read: &ReadShape,
    ) -> &'m Arc<Outcome> {
        memory.entries.resize_with(REMEMBERED, Entry::default);
        // Tails and micro-exons are judged by exact ends. Reads that have them are long and few.
        if read.tail.is_some() || self.options.max_micro_exon > 0 {
            let spare = &mut memory.entries[0];
            spare.key = (None, [usize::MAX; 2], Strand::Unknown);
            return spare.outcome.insert(self.work_out(sequence, read));
        }
        let starts =
            sequence.map_or(&[][..], |sequence| self.zones[sequence].get_or_init(|| self.cut(sequence)));
        let bases = span(&read.blocks);
        for (zone, position) in memory.last_zones.iter_mut().zip([bases.start, bases.end - 1]) {
            let is_same = starts.get(zone.wrapping_sub(1)).is_some_and(|&start| start <= position)
                && starts.get(*zone).is_some_and(|&next| position < next);
            if !is_same {
                *zone = starts.partition_point(|&start| start <= position);
            }
        }
        let key = (sequence, memory.last_zones, read.strand);
        let first_junction = gaps(&read.blocks).next().unwrap_or_default();
        let hash = FixedState::default().hash_one((key.1[0], key.1[1] * 4 + key.2 as usize, first_junction));
        let entry = &mut memory.entries[hash as usize % REMEMBERED];
        if entry.key != key || !gaps(&read.blocks).eq(entry.junctions.iter().copied()) {
            (entry.key, entry.outcome) = (key, None);
            entry.junctions.clear();
            entry.junctions.extend(gaps(&read.blocks));
        }
        entry.outcome.get_or_insert_with(|| self.work_out(sequence, read))
    }

    #[cold]
    fn cut(&self, sequence: usize) -> Vec<u64> {
        let MatchOptions { max_5p_overhang, max_3p_overhang, max_intron_overhang, .. } = self.options;
        let around = |bases: Interval, limit: u64| {
            [bases.start.saturating_sub(limit), bases.end.saturating_add(limit)]
        };
        let mut starts = Vec::new();
        for transcript in self.index.on(sequence) {
            starts.extend(
                [max_5p_overhang, max_3p_overhang]
                    .map(|limit| around(transcript.span(), limit))
                    .as_flattened(),
            );
            for limit in [0, max_intron_overhang].into_iter().dedup() {
                starts.extend(transcript.exons().iter().flat_map(|&exon| around(exon, limit)));
            }
        }
        starts.sort_unstable();
        starts.dedup();
        starts.shrink_to_fit();
        starts
    }

    fn work_out(&self, sequence: Option<usize>, read: &ReadShape) -> Arc<Outcome> {
        let mut fits = Vec::new();
        let best = self.index.rank(sequence, read, &self.options, &mut fits);
        let hits = || fits[..best].iter().map(|fit| self.index.get(fit.transcript));
        let cells = self.style.map(|style| {
            let genes = hits().map(|hit| hit.gene_id()).dedup().collect_vec();
            let genes = if genes.len() > 2 { genes.into_iter().unique().collect() } else { genes };
            [list_cell(style, hits().map(|hit| hit.id())), list_cell(style, genes)]
        });
        let assigned = fits.iter().take_while(|fit| fit.class.is_assigned());
        let assigned = assigned.map(|fit| (fit.transcript, fit.forgiven)).sorted_unstable().collect();
        Arc::new(Outcome { fits, best, assigned, cells: cells.unwrap_or_default() })
    }
}

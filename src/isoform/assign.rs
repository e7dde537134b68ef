//! The result for a read, cached for the next reads that must have the same.
//!
//! A short read takes less time to decode than to compare with each isoform. But its result
//! depends only on its junctions and on the zones that its two ends are in, where a zone is a
//! stretch in which no exon, and no limit measured from one, begins or ends.

use std::hash::BuildHasher;
use std::sync::{Arc, OnceLock};

use foldhash::fast::FixedState;
use itertools::Itertools;

use super::fit::{MatchClass, MatchOptions, TranscriptFit};
use super::index::SpliceIndex;
use crate::alignment::read::ReadShape;
use crate::io::table::{TableStyle, list_cell};
use crate::region::blocks::{gaps, span};
use crate::sorting::SharedSorted;
use crate::{Interval, Strand};

const CACHE_SIZE: usize = 512;

pub(crate) struct Assignment {
    /// The read's fits to transcripts, best first.
    pub(crate) fits: Vec<TranscriptFit>,
    /// How many are equally best.
    best: usize,
    /// The transcripts that the read could come from, by number.
    pub(crate) assigned: Vec<TranscriptFit>,
    pub(crate) cells: IdCells,
}

/// What lists of IDs are written for.
#[derive(Clone, Copy)]
pub(crate) enum IdListFormat {
    Table(TableStyle),
    SamTag,
}

impl IdListFormat {
    fn list<'i>(self, ids: impl IntoIterator<Item = &'i [u8]>) -> Vec<u8> {
        match self {
            Self::Table(style) => list_cell(style, ids),
            Self::SamTag => bstr::join(",", ids),
        }
    }
}

/// The IDs of the best transcripts and of their genes, as they are written.
#[derive(Default)]
pub(crate) struct IdCells {
    pub(crate) transcripts: Vec<u8>,
    pub(crate) genes: Vec<u8>,
}

impl Assignment {
    pub(crate) fn hits(&self) -> &[TranscriptFit] {
        &self.fits[..self.best]
    }

    pub(crate) fn class(&self) -> MatchClass {
        self.fits.first().map_or(MatchClass::NoOverlap, |fit| fit.class)
    }
}

pub(crate) struct ReadAssigner<'a> {
    pub(crate) index: &'a SpliceIndex,
    options: MatchOptions,
    /// How to write [`Assignment::cells`], if they are wanted.
    id_format: Option<IdListFormat>,
    /// For each sequence, where its zones begin.
    zones: Vec<OnceLock<Vec<u64>>>,
}

/// Recent results of one thread.
#[derive(Default)]
pub(crate) struct AssignmentCache {
    entries: Vec<CachedAssignment>,
    /// The zone of the last start and of the last end, since sorted reads seldom leave them.
    last_zones: [usize; 2],
}

/// What decides a read's result, together with its junctions.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct ZoneKey {
    sequence: Option<usize>,
    start_zone: usize,
    end_zone: usize,
    strand: Strand,
}

impl ZoneKey {
    const OF_NO_READ: Self =
        Self { sequence: None, start_zone: usize::MAX, end_zone: usize::MAX, strand: Strand::Unknown };
}

#[derive(Default)]
struct CachedAssignment {
    key: ZoneKey,
    junctions: Vec<Interval>,
    assignment: Option<Arc<Assignment>>,
}

impl<'a> ReadAssigner<'a> {
    pub(crate) fn new(
        index: &'a SpliceIndex,
        options: MatchOptions,
        id_format: Option<IdListFormat>,
    ) -> Self {
        Self { index, options, id_format, zones: vec![OnceLock::new(); index.names.len()] }
    }

    #[inline]
    pub(crate) fn assign<'m>(
        &self,
        cache: &'m mut AssignmentCache,
        sequence: Option<usize>,
        read: &ReadShape,
    ) -> &'m Arc<Assignment> {
        cache.entries.resize_with(CACHE_SIZE, CachedAssignment::default);
        // Tails, starts and micro-exons are judged by exact ends. Reads that have them are long and few.
        if read.tail.is_some() || self.options.weighs_starts || self.options.max_micro_exon > 0 {
            let spare = &mut cache.entries[0];
            spare.key = ZoneKey::OF_NO_READ;
            return spare.assignment.insert(self.assign_uncached(sequence, read));
        }
        let starts = sequence
            .map_or(&[][..], |sequence| self.zones[sequence].get_or_init(|| self.zone_starts(sequence)));
        let bases = span(&read.blocks);
        for (zone, position) in cache.last_zones.iter_mut().zip([bases.start, bases.end - 1]) {
            let is_same = starts.get(zone.wrapping_sub(1)).is_some_and(|&start| start <= position)
                && starts.get(*zone).is_some_and(|&next| position < next);
            if !is_same {
                *zone = starts.partition_point(|&start| start <= position);
            }
        }
        let [start_zone, end_zone] = cache.last_zones;
        let key = ZoneKey { sequence, start_zone, end_zone, strand: read.strand };
        let first_junction = gaps(&read.blocks).next().unwrap_or_default();
        let hash =
            FixedState::default().hash_one((start_zone, end_zone * 4 + read.strand as usize, first_junction));
        let entry = &mut cache.entries[hash as usize % CACHE_SIZE];
        if entry.key != key || !gaps(&read.blocks).eq(entry.junctions.iter().copied()) {
            (entry.key, entry.assignment) = (key, None);
            entry.junctions.clear();
            entry.junctions.extend(gaps(&read.blocks));
        }
        entry.assignment.get_or_insert_with(|| self.assign_uncached(sequence, read))
    }

    #[cold]
    fn zone_starts(&self, sequence: usize) -> Vec<u64> {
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

    fn assign_uncached(&self, sequence: Option<usize>, read: &ReadShape) -> Arc<Assignment> {
        let mut fits = Vec::new();
        let best = self.index.rank(sequence, read, &self.options, &mut fits);
        let hits = || fits[..best].iter().map(|fit| self.index.get(fit.transcript));
        let cells = self.id_format.map(|id_format| {
            let genes = hits().map(|hit| hit.gene_id()).dedup().collect_vec();
            let genes = if genes.len() > 2 { genes.into_iter().unique().collect() } else { genes };
            IdCells { transcripts: id_format.list(hits().map(|hit| hit.id())), genes: id_format.list(genes) }
        });
        let assigned = fits.iter().take_while(|fit| fit.class.is_assigned());
        let assigned = assigned.copied().shared_sorted_by_key(|fit| fit.transcript).collect();
        Arc::new(Assignment { fits, best, assigned, cells: cells.unwrap_or_default() })
    }
}

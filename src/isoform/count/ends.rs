//! Where a sample's long reads start and end on their transcripts.
//!
//! A molecule is read from its 3' end until it breaks or its start is reached. The chance of getting as
//! far as a read did is the same on every transcript, so only the chance of stopping there counts: that
//! of a break, plus that of the transcript starting there.

use std::f64::consts::PI;

use super::fit::FAR_FROM_START;
use super::placement::{EDGE_BINS, LAST_BIN, PlacedEnd, Placement, bin, bin_start};

const DISTANCE_BINS: usize = 2 * (LAST_BIN as usize + 1);
const LENGTH_BINS: usize = LAST_BIN as usize / 2 + 1;

/// What is assumed before any read is seen has the weight of this many reads.
const PRIOR_READS: f64 = 20.0;
/// How far real ends are from annotated ones, in bases.
const START_SCATTER: f64 = 20.0;
const END_SCATTER: f64 = 12.0;
/// The mean distance to a break.
const REACH: f64 = 2000.0;
/// The share of reads that end far from their transcript's 3' end.
const FAR_ENDS: f64 = 0.2;
/// How much commoner ends are at each of `EDGE_BINS` than within an exon. An aligner clips the first few
/// bases of an exon, or lays them into the intron.
const EDGE_FACTORS: [f64; EDGE_BINS.len()] = [1.0, 1.5, 2.5, 5.0, 2.5, 1.0, 0.3, 0.06, 0.02];

fn slot(end: PlacedEnd) -> usize {
    (i16::from(end.distance) + i16::from(LAST_BIN) + 1) as usize
}

/// The distances from and up to which a slot goes.
fn slot_bounds(slot: usize) -> (f64, f64) {
    match (slot as u8).checked_sub(LAST_BIN + 1) {
        Some(bin) => (bin_start(bin), bin_start(bin + 1)),
        None => (-bin_start(LAST_BIN + 1 - slot as u8), -bin_start(LAST_BIN - slot as u8)),
    }
}

fn width(slot: usize) -> f64 {
    let (from, to) = slot_bounds(slot);
    to - from
}

/// The share of a Cauchy distribution that is in a slot.
fn scattered(slot: usize, scale: f64) -> f64 {
    let (from, to) = slot_bounds(slot);
    ((to / scale).atan() - (from / scale).atan()) / PI
}

/// Reads by slot, each spread a little over its neighbours.
fn smoothed(reads: &[f64; DISTANCE_BINS], slot: usize) -> f64 {
    0.5 * reads[slot] + 0.25 * (reads[slot.saturating_sub(1)] + reads[(slot + 1).min(DISTANCE_BINS - 1)])
}

/// What some reads show, each by the share that it has on a transcript.
pub(super) struct EndCounts {
    /// Of the reads that reach their transcript's start.
    starts: [f64; DISTANCE_BINS],
    /// Without a tail, and with one.
    ends: [[f64; DISTANCE_BINS]; 2],
    by_length: [f64; LENGTH_BINS],
    broken_by_length: [f64; LENGTH_BINS],
    /// At the 5' and the 3' end, by [`PlacedEnd::edge`].
    edges: [[f64; EDGE_BINS.len() + 1]; 2],
}

impl Default for EndCounts {
    fn default() -> Self {
        Self {
            starts: [0.0; _],
            ends: [[0.0; _]; _],
            by_length: [0.0; _],
            broken_by_length: [0.0; _],
            edges: [[0.0; _]; _],
        }
    }
}

impl EndCounts {
    pub(super) fn add(&mut self, placement: &Placement, reads: f64, model: &EndModel) {
        let (at_start, at_break) = model.stops(placement);
        let broken = reads * at_break / (at_start + at_break);
        self.starts[slot(placement.five_prime)] += reads - broken;
        self.ends[usize::from(placement.has_tail)][slot(placement.three_prime)] += reads;
        self.by_length[usize::from(placement.length)] += reads;
        self.broken_by_length[usize::from(placement.length)] += broken;
        self.edges[0][usize::from(placement.five_prime.edge)] += reads;
        self.edges[1][usize::from(placement.three_prime.edge)] += reads;
    }

    /// The breaks for each base read, by the length of the read.
    fn break_rates(&self) -> [f64; LENGTH_BINS] {
        let bases_read: [f64; LENGTH_BINS] = std::array::from_fn(|at| {
            let width = bin_start(2 * at as u8 + 2) - bin_start(2 * at as u8);
            width * (self.by_length[at] / 2.0 + self.by_length[at + 1..].iter().sum::<f64>())
        });
        let (prior, breaks) = (PRIOR_READS / 4.0, self.broken_by_length.iter().sum::<f64>());
        let overall = (breaks + prior) / (bases_read.iter().sum::<f64>() + prior * REACH);
        std::array::from_fn(|at| (self.broken_by_length[at] + prior) / (bases_read[at] + prior / overall))
    }

    fn edge_factors(reads: &[f64; EDGE_BINS.len() + 1]) -> [f64; EDGE_BINS.len() + 1] {
        let width = |at: usize| EDGE_BINS[at].clone().count() as f64;
        let prior = PRIOR_READS / width(0);
        // The first bin is far enough within the exon to show the usual density.
        let usual = reads[1] / width(0) + prior;
        let factor = |at: usize| (reads[at + 1] / width(at) + prior * EDGE_FACTORS[at]) / usual;
        std::array::from_fn(|edge| edge.checked_sub(1).map_or(1.0, factor))
    }

    pub(super) fn model(&self) -> EndModel {
        let far = usize::from(LAST_BIN + 1 + bin(FAR_FROM_START as u64));
        let start_reads: [f64; DISTANCE_BINS] = std::array::from_fn(|slot| {
            let reads = smoothed(&self.starts, slot) + PRIOR_READS * scattered(slot, START_SCATTER);
            if slot < far { reads } else { 0.0 }
        });
        let total: f64 = start_reads.iter().sum();
        let ends = self.ends.each_ref().map(|reads| {
            std::array::from_fn(|slot| {
                let far_share =
                    if slot > LAST_BIN.into() { 1.8 } else { 0.2 } * FAR_ENDS * scattered(slot, 500.0);
                let prior = (1.0 - FAR_ENDS) * scattered(slot, END_SCATTER) + far_share;
                (smoothed(reads, slot) + PRIOR_READS * prior) / width(slot)
            })
        });
        EndModel {
            starts: std::array::from_fn(|slot| start_reads[slot] / total / width(slot)),
            started: std::array::from_fn(|slot| {
                (start_reads[..slot].iter().sum::<f64>() + start_reads[slot] / 2.0) / total
            }),
            break_rates: self.break_rates(),
            ends,
            edges: self.edges.each_ref().map(Self::edge_factors),
        }
    }
}

/// Densities for each base.
pub(super) struct EndModel {
    /// Of a molecule starting at a distance from its transcript's start, and the chance that it starts before.
    starts: [f64; DISTANCE_BINS],
    started: [f64; DISTANCE_BINS],
    break_rates: [f64; LENGTH_BINS],
    ends: [[f64; DISTANCE_BINS]; 2],
    edges: [[f64; EDGE_BINS.len() + 1]; 2],
}

impl EndModel {
    /// The densities of the read stopping where it does because the molecule starts, or breaks.
    #[inline]
    fn stops(&self, placement: &Placement) -> (f64, f64) {
        let slot = slot(placement.five_prime);
        (self.starts[slot], self.started[slot] * self.break_rates[usize::from(placement.length)])
    }

    /// Up to a factor that is the same on all of a read's transcripts.
    #[inline]
    pub(super) fn likelihood(&self, placement: &Placement) -> f64 {
        let (at_start, at_break) = self.stops(placement);
        let five_prime = (at_start + at_break) * self.edges[0][usize::from(placement.five_prime.edge)];
        let at_end = self.ends[usize::from(placement.has_tail)][slot(placement.three_prime)];
        five_prime * at_end * self.edges[1][usize::from(placement.three_prime.edge)]
    }
}

//! What is kept of a fragment: for each transcript that it could come from, how it lies there.
//!
//! Distances are put into bins, so that many fragments are alike and are stored as one class.

use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;

use foldhash::HashMap;

/// A penalty is a negative log likelihood, stored in steps of this.
pub(super) const PENALTY_STEP: f64 = 0.25;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Placement {
    pub(crate) transcript: u32,
    /// For its faults, beyond those that it has on its best transcript.
    pub(super) penalty: u8,
    /// The bin of the fragment's length; for a short one, 0 if that is the same on all its transcripts.
    pub(super) length: u8,
    pub(super) five_prime: PlacedEnd,
    pub(super) three_prime: PlacedEnd,
    pub(super) has_tail: bool,
    /// splice-match has the transcript among the hits.
    pub(crate) is_hit: bool,
}

/// Every fragment's placements are hashed, on one thread, so the fields go in as one number.
impl Hash for Placement {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self { transcript, penalty, length, five_prime, three_prime, has_tail, is_hit } = *self;
        let small_fields = u64::from_le_bytes([
            penalty,
            length,
            five_prime.distance as u8,
            five_prime.edge,
            three_prime.distance as u8,
            three_prime.edge,
            has_tail.into(),
            is_hit.into(),
        ]);
        state.write_u128(u128::from(small_fields) << 64 | u128::from(transcript));
    }
}

impl Placement {
    /// The penalty of a hit that the estimate leaves out.
    pub(super) const UNFIT: u8 = u8::MAX;

    pub(super) fn hit(transcript: u32) -> Self {
        Self { transcript, is_hit: true, ..Self::default() }
    }

    pub(super) fn without_hit(&self) -> Self {
        Self { is_hit: false, ..*self }
    }

    pub(super) fn fits(&self) -> bool {
        self.penalty != Self::UNFIT
    }
}

/// Where a long read ends on a transcript.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PlacedEnd {
    /// The bin of its distance from the transcript's end; negative beyond that.
    pub(super) distance: i8,
    /// 0, or one more than its bin in [`EDGE_BINS`] if it is near an exon's edge.
    pub(super) edge: u8,
}

/// How far a read's end reaches from an exon into the intron.
pub(super) const EDGE_BINS: [RangeInclusive<i64>; 9] =
    [-40..=-11, -10..=-4, -3..=-1, 0..=0, 1..=2, 3..=5, 6..=12, 13..=25, 26..=60];
/// The greatest bin of a distance, which is from 7,168 bases on.
pub(super) const LAST_BIN: u8 = 39;

/// Bins are 4 bases wide up to 32, and from there on four to a doubling.
#[inline]
pub(super) fn bin(bases: u64) -> u8 {
    match bases {
        ..16 => (bases / 4) as u8,
        _ => (4 * (u64::from(bases.ilog2()) - 3) + (bases >> (bases.ilog2() - 2) & 3)).min(LAST_BIN.into())
            as u8,
    }
}

/// The least distance in a bin.
pub(super) fn bin_start(bin: u8) -> f64 {
    f64::from(if bin < 4 { 4 * u32::from(bin) } else { (4 + u32::from(bin % 4)) << (bin / 4 + 1) })
}

impl PlacedEnd {
    /// `overhang` is how far it reaches into an intron, if there is one on that side of its exon.
    #[inline]
    pub(super) fn new(distance: i64, overhang: Option<i64>) -> Self {
        let near = overhang.filter(|&bases| bases >= *EDGE_BINS[0].start());
        let edge = near.and_then(|bases| EDGE_BINS.iter().position(|bin| bin.contains(&bases)));
        Self {
            distance: if distance < 0 { !(bin(!distance as u64) as i8) } else { bin(distance as u64) as i8 },
            edge: edge.map_or(0, |edge| edge as u8 + 1),
        }
    }
}

/// The placements of some fragments, by transcript. There is at least one.
pub(crate) type FragmentClass = Box<[Placement]>;

/// Numbers the classes as they come.
#[derive(Default)]
pub(super) struct ClassNumbers {
    numbers: HashMap<FragmentClass, u32>,
}

impl ClassNumbers {
    #[inline]
    pub(super) fn of(&mut self, placements: &[Placement]) -> u32 {
        let next = self.numbers.len() as u32;
        self.numbers.get(placements).copied().unwrap_or_else(|| {
            self.numbers.insert(placements.into(), next);
            next
        })
    }

    pub(super) fn into_classes(self) -> Vec<FragmentClass> {
        let mut classes = vec![FragmentClass::default(); self.numbers.len()];
        self.numbers.into_iter().for_each(|(class, number)| classes[number as usize] = class);
        classes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_distance_is_between_the_start_of_its_bin_and_the_next() {
        for bases in 0..8192 {
            assert!((bin_start(bin(bases))..bin_start(bin(bases) + 1)).contains(&(bases as f64)), "{bases}");
        }
        assert_eq!([0, 3, 4, -1, -4, -5].map(|at| PlacedEnd::new(at, None).distance), [0, 0, 1, -1, -1, -2]);
    }
}

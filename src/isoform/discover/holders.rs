//! The candidates that a chain's reads could have come from, going by its junctions.

use foldhash::HashMap;
use itertools::Itertools;

use super::candidates::Candidate;
use super::junctions::JunctionTable;
use super::shifts::{AlignmentNoise, REACH, Shift};
use super::strands::OrientedChain;
use crate::Interval;

/// A rarer confusion of two junctions is left to the background.
const LEAST_CONFUSION: f64 = 0.002;

#[derive(Clone, Copy)]
pub(super) struct ChainHolder {
    pub(super) candidate: u32,
    /// The chance that its junctions are aligned as the chain has them.
    pub(super) chance: f64,
}

pub(super) struct CandidatesByIntron<'a> {
    candidates: &'a [Candidate],
    junctions: &'a JunctionTable,
    with_intron: HashMap<Interval, Vec<u32>>,
    sorted_introns: Vec<Interval>,
}

impl<'a> CandidatesByIntron<'a> {
    pub(super) fn new(candidates: &'a [Candidate], junctions: &'a JunctionTable) -> Self {
        let mut with_intron = HashMap::<Interval, Vec<u32>>::default();
        for (number, candidate) in (0..).zip(candidates) {
            candidate.introns.iter().for_each(|&intron| with_intron.entry(intron).or_default().push(number));
        }
        let sorted_introns = with_intron.keys().copied().sorted_unstable().collect();
        Self { candidates, junctions, with_intron, sorted_introns }
    }

    /// Those with all the chain's junctions, or with a neighbour in place of one.
    pub(super) fn find(&self, chain: &OrientedChain, holders: &mut Vec<ChainHolder>) {
        holders.clear();
        self.add_holders(&chain.introns, 1.0, holders);
        let noise = AlignmentNoise::new(self.junctions.is_noisy);
        for (at, (&intron, &surplus)) in chain.introns.iter().zip(&chain.surpluses).enumerate() {
            for neighbour in self.neighbours(intron) {
                let [seen, source] = [intron, neighbour].map(|intron| self.junctions.by_intron[&intron]);
                let chance = noise.confusion(Shift { seen, source }, surplus);
                if chance >= LEAST_CONFUSION {
                    let mut introns = chain.introns.clone();
                    introns[at] = neighbour;
                    self.add_holders(&introns, chance, holders);
                }
            }
        }
    }

    fn neighbours(&self, intron: Interval) -> impl Iterator<Item = Interval> {
        let first = self.sorted_introns.partition_point(|other| other.start + REACH < intron.start);
        let near =
            self.sorted_introns[first..].iter().take_while(move |other| other.start <= intron.start + REACH);
        near.copied().filter(move |&other| other != intron && other.end.abs_diff(intron.end) <= REACH)
    }

    fn add_holders(&self, introns: &[Interval], chance: f64, holders: &mut Vec<ChainHolder>) {
        let having = introns.iter().map(|intron| self.with_intron.get(intron).map_or(&[][..], |found| found));
        let has_all = |&&candidate: &&u32| {
            let theirs = &self.candidates[candidate as usize].introns;
            let mut theirs = theirs[theirs.partition_point(|known| *known < introns[0])..].iter();
            introns.iter().all(|intron| theirs.any(|known| known == intron))
        };
        let rarest = having.min_by_key(|found| found.len()).unwrap_or_default();
        holders.extend(rarest.iter().filter(has_all).map(|&candidate| ChainHolder { candidate, chance }));
    }
}

//! Choosing the candidates that the reads cannot do without, and scoring them.

use itertools::Itertools;

use super::candidates::Candidate;
use super::likelihood::ReadFits;
use super::mixture::{Mixture, Removal};
use crate::sorting::SharedSort;

/// The shape of the gamma distribution of an artefact's rate. The smaller it is, the more that rate
/// may vary from place to place, and the less a great many such reads prove.
const NOVEL_SHAPE: f64 = 1.0;
const ANNOTATED_SHAPE: f64 = 5.0;
/// How much that shape grows as a candidate outnumbers those that would take its reads.
const OUTNUMBER: f64 = 3.0;
/// A novel candidate needs this many reads that the others explain worse.
const LEAST_TELLING: f64 = 1.3;
/// A candidate with fewer reads is dropped unexamined.
const NEGLIGIBLE_READS: f64 = 0.05;
const MOST_SWAP_ROUNDS: usize = 3;

/// By candidate.
pub(super) struct Selection {
    /// 0 for those that were not chosen.
    pub(super) reads: Vec<f64>,
    pub(super) scores: Vec<f64>,
}

struct Selector<'a> {
    mixture: Mixture<'a>,
    candidates: &'a [Candidate],
    /// The log odds that each is needed, when it was last in.
    odds: Vec<f64>,
}

impl Selector<'_> {
    /// The log odds that a candidate is needed.
    fn need(&self, number: usize, removal: &Removal) -> f64 {
        let (candidate, reads) = (&self.candidates[number], &self.mixture.reads);
        let Removal { loss, telling_reads: seen, ratio, .. } = *removal;
        if ratio <= 1.001 || (candidate.annotated.is_none() && seen < LEAST_TELLING) {
            return -candidate.cost;
        }
        // Artefacts do not outnumber their source.
        let source: f64 = removal.heirs.iter().map(|&heir| reads[heir]).sum();
        let excess = if source > 0.0 { reads[number] / source } else { 0.0 };
        let shape = if candidate.annotated.is_some() { ANNOTATED_SHAPE } else { NOVEL_SHAPE }
            * (1.0 + OUTNUMBER * excess);
        let expected = seen / ratio;
        let by_poisson = seen * ratio.ln() - (seen - expected);
        let by_negative_binomial =
            seen * ratio.ln() - (seen + shape) * ((seen + shape) / (expected + shape)).ln();
        loss * (by_negative_binomial / by_poisson).clamp(0.0, 1.0) - candidate.cost
    }

    fn members(&self) -> Vec<usize> {
        self.mixture.reads.iter().positions(|&reads| reads > 0.0).collect()
    }

    /// Takes out the least needed, again and again, until all are.
    fn eliminate(&mut self) {
        loop {
            self.mixture.estimate(25);
            self.mixture.find_parts();
            let mut weak = Vec::new();
            for number in self.members() {
                let heirs = if self.mixture.reads[number] < NEGLIGIBLE_READS {
                    self.odds[number] = f64::NEG_INFINITY;
                    Vec::new()
                } else {
                    let removal = self.mixture.removal(number);
                    self.odds[number] = self.need(number, &removal);
                    removal.heirs
                };
                weak.extend((self.odds[number] < 0.0).then_some((number, heirs)));
            }
            if weak.is_empty() {
                return;
            }
            weak.shared_sort_by(|&(a, _), &(b, _)| self.odds[a].total_cmp(&self.odds[b]));
            // Of two that could stand in for each other, only one may go in a round.
            let mut inherits = vec![false; self.odds.len()];
            for (number, heirs) in weak {
                if !inherits[number] && heirs.iter().all(|&heir| self.mixture.reads[heir] > 0.0) {
                    self.mixture.reads[number] = 0.0;
                    heirs.into_iter().for_each(|heir| inherits[heir] = true);
                }
            }
            self.mixture.gather();
        }
    }

    /// The candidates that are out, each with its log odds against this one.
    fn rivals(&mut self, number: usize) -> Vec<(usize, f64)> {
        let cost = |number: usize| self.candidates[number].cost;
        let replacements = self.mixture.replacements(number).into_iter();
        replacements.map(|(rival, change)| (rival, change + cost(number) - cost(rival))).collect()
    }

    /// Puts a better rival in each one's place. False if there was none.
    fn swap(&mut self, rivals: &[(usize, Vec<(usize, f64)>)]) -> bool {
        let mut has_changed = false;
        for (number, rivals) in rivals {
            let best = rivals.iter().filter(|(_, odds)| *odds > 0.01).max_by(|a, b| a.1.total_cmp(&b.1));
            if let Some(&(rival, _)) = best {
                self.mixture.reads[rival] += std::mem::take(&mut self.mixture.reads[*number]);
                self.odds[*number] = -self.candidates[*number].cost;
                has_changed = true;
            }
        }
        has_changed
    }
}

fn chance(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// The selection does not depend on `min_score`, which only draws the line through the scores.
pub(super) fn select(fits: &ReadFits, candidates: &[Candidate], min_score: f64) -> Selection {
    let start =
        candidates.iter().map(|candidate| (1.0 + candidate.exact_reads) * (-0.5 * candidate.cost).exp());
    let mixture = Mixture::new(fits, start.collect());
    let mut selector = Selector { mixture, candidates, odds: vec![0.0; candidates.len()] };
    let mut rivals = Vec::new();
    for round in 0..=MOST_SWAP_ROUNDS {
        selector.eliminate();
        rivals = selector.members().into_iter().map(|number| (number, selector.rivals(number))).collect();
        if round == MOST_SWAP_ROUNDS || !selector.swap(&rivals) {
            break;
        }
        selector.mixture.gather();
    }
    let Selector { mut mixture, odds, .. } = selector;
    let mut scores = odds
        .iter()
        .zip(candidates)
        .map(|(&odds, candidate)| chance(odds) * candidate.completeness)
        .collect_vec();
    for (number, rivals) in rivals {
        let differs = |&&(rival, _): &&(usize, f64)| candidates[rival].introns != candidates[number].introns;
        let doubt: f64 = rivals.iter().filter(differs).map(|(_, odds)| odds.min(0.0).exp()).sum();
        // Among many reads, this one and its rivals may well all have some.
        scores[number] /= 1.0 + doubt / (1.0 + mixture.reads[number].max(1.0).ln());
    }
    let mut has_changed = false;
    for (reads, &score) in mixture.reads.iter_mut().zip(&scores) {
        let is_wanted = score >= min_score && score > 0.0;
        if is_wanted != (*reads > 0.0) {
            (*reads, has_changed) = (if is_wanted { 1.0 } else { 0.0 }, true);
        }
    }
    if has_changed {
        mixture.gather();
    }
    mixture.estimate(100);
    Selection { reads: mixture.reads, scores }
}

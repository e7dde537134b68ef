//! The counts of most likelihood for one connected group of transcripts.
//!
//! This is expectation maximisation, accelerated by SQUAREM (Varadhan and Roland 2008).

use std::ops::Range;

use itertools::{Itertools, izip};

/// Counts stay above this, from where they can grow again, and where arithmetic is not slow.
const FLOOR: f64 = 1e-9;
/// A count below this is on its way to 0.
const DUST: f64 = 0.005;
const MOST_CYCLES: usize = 2000;
/// A count that moves by less than `DUST` in this many cycles has settled.
const STRETCH: usize = 40;

/// How likely a transcript is to give the fragments of a class.
#[derive(Clone, Copy)]
pub(super) struct Term {
    /// Its place among the mixture's transcripts.
    pub(super) member: u32,
    pub(super) likelihood: f64,
}

struct MixedClass {
    terms: Range<usize>,
    fragments: f64,
}

pub(super) struct Mixture {
    member_count: usize,
    classes: Vec<MixedClass>,
    terms: Vec<Term>,
}

pub(super) struct Solution {
    /// By member.
    pub(super) counts: Vec<f64>,
    pub(super) has_converged: bool,
}

#[inline]
pub(super) fn density(terms: &[Term], counts: &[f64]) -> f64 {
    terms.iter().map(|term| counts[term.member as usize] * term.likelihood).sum()
}

impl Mixture {
    pub(super) fn new(member_count: usize) -> Self {
        Self { member_count, classes: Vec::new(), terms: Vec::new() }
    }

    /// There is at least one term, and all are above 0.
    pub(super) fn add(&mut self, terms: impl Iterator<Item = Term>, fragments: f64) {
        let start = self.terms.len();
        self.terms.extend(terms);
        self.classes.push(MixedClass { terms: start..self.terms.len(), fragments });
    }

    /// Each class's terms and fragments.
    pub(super) fn classes(&self) -> impl Iterator<Item = (&[Term], f64)> {
        self.classes.iter().map(|class| (&self.terms[class.terms.clone()], class.fragments))
    }

    /// Makes `growth` the factor by which a step of the EM changes each count. Returns the log likelihood
    /// if `SCORES`.
    fn growth<const SCORES: bool>(&self, counts: &[f64], growth: &mut [f64]) -> f64 {
        growth.fill(0.0);
        let mut log_likelihood = -counts.iter().sum::<f64>();
        for (terms, fragments) in self.classes() {
            let density = density(terms, counts);
            let scale = fragments / density;
            terms.iter().for_each(|term| growth[term.member as usize] += scale * term.likelihood);
            log_likelihood += if SCORES { fragments * density.ln() } else { 0.0 };
        }
        log_likelihood
    }

    /// The counts after some plain steps from an even start.
    pub(super) fn rough_counts(&self, steps: usize) -> Vec<f64> {
        let (mut counts, mut growth) = (vec![1.0; self.member_count], vec![0.0; self.member_count]);
        for _ in 0..steps {
            self.growth::<false>(&counts, &mut growth);
            counts.iter_mut().zip(&growth).for_each(|(count, growth)| *count = (*count * growth).max(FLOOR));
        }
        counts
    }

    /// The counts add up to the fragments. Transcripts that no fragment tells apart get equal ones.
    pub(super) fn solve(&self) -> Solution {
        let mut counts = self.rough_counts(if self.terms.len() > self.classes.len() { 3 } else { 1 });
        if self.terms.len() == self.classes.len() {
            return Solution { counts, has_converged: true };
        }
        let has_converged = self.converge(&mut counts);
        self.share_among(&self.needed(&counts), &mut counts);
        Solution { counts, has_converged }
    }

    /// The counts if each member had its prior as further fragments of its own, without those.
    pub(super) fn shares_with_prior(&mut self, priors: &[f64]) -> Vec<f64> {
        let (mut rates, class_count) = (priors.to_vec(), self.classes.len());
        // A lone fragment is no evidence about itself.
        if self.terms.len() > class_count && self.classes().map(|(_, fragments)| fragments).sum::<f64>() > 1.0
        {
            for (member, &prior) in (0..).zip(priors) {
                self.add([Term { member, likelihood: 1.0 }].into_iter(), prior);
            }
            self.converge(&mut rates);
            self.classes.truncate(class_count);
        }
        let mut growth = vec![0.0; rates.len()];
        self.growth::<false>(&rates, &mut growth);
        let is_needed =
            self.needed(&rates.iter().zip(&growth).map(|(rate, growth)| rate * growth).collect_vec());
        self.share_among(&is_needed, &mut rates);
        rates
    }

    /// Counts of 0 stay so.
    fn converge(&self, counts: &mut Vec<f64>) -> bool {
        // Where few fragments among many tell two transcripts apart, a step moves as small a part of the way.
        let tolerance = 0.01 / counts.iter().sum::<f64>().max(10.0);
        let [mut growth, mut first, mut second, mut leap] = std::array::from_fn(|_| counts.clone());
        let step = |from: &[f64], growth: &[f64], to: &mut [f64]| {
            for (&from, growth, to) in izip!(from, growth, to) {
                *to = if from > 0.0 { (from * growth).max(FLOOR) } else { 0.0 };
            }
        };
        let (mut longest, mut earlier, mut drift) = (4.0, counts.clone(), f64::INFINITY);
        for cycle in 1..=MOST_CYCLES {
            let score = self.growth::<true>(counts, &mut growth);
            let has_settled = drift < DUST
                || counts
                    .iter()
                    .zip(&growth)
                    .all(|(count, growth)| count * (growth - 1.0).abs() <= tolerance);
            if has_settled {
                // A count that a leap took too far down would need very long to come back.
                let stunted = counts
                    .iter_mut()
                    .zip(&growth)
                    .filter(|(count, growth)| (FLOOR..DUST).contains(*count) && **growth > 1.001);
                if stunted.map(|(count, _)| *count = DUST).count() == 0 {
                    return true;
                }
                drift = f64::INFINITY;
                continue;
            }
            step(counts, &growth, &mut first);
            self.growth::<false>(&first, &mut growth);
            step(&first, &growth, &mut second);
            let length = leap_length(counts, &first, &second).clamp(1.0, longest);
            for (&start, &first, &second, leap) in izip!(&*counts, &first, &second, &mut leap) {
                let aim =
                    start + 2.0 * length * (first - start) + length * length * (second - 2.0 * first + start);
                *leap = aim.max(second / 100.0);
            }
            if self.growth::<true>(&leap, &mut growth) >= score - 1e-13 * score.abs() {
                step(&leap, &growth, counts);
                longest *= if length == longest { 4.0 } else { 1.0 };
            } else {
                std::mem::swap(counts, &mut second);
                longest = (length / 4.0).max(4.0);
            }
            if cycle % STRETCH == 0 {
                drift =
                    earlier.iter().zip(&*counts).map(|(then, now)| (then - now).abs()).fold(0.0, f64::max);
                earlier.clone_from(counts);
            }
        }
        drift < 0.5
    }

    /// The members whose counts are not vanishing, or that some fragments cannot do without.
    fn needed(&self, counts: &[f64]) -> Vec<bool> {
        let mut is_needed = counts.iter().map(|&count| count >= DUST).collect_vec();
        for (terms, _) in self.classes() {
            if !terms.iter().any(|term| counts[term.member as usize] >= DUST) {
                terms.iter().for_each(|term| is_needed[term.member as usize] = true);
            }
        }
        is_needed
    }

    /// Shares all fragments among some members, by their `counts`.
    fn share_among(&self, is_needed: &[bool], counts: &mut [f64]) {
        counts
            .iter_mut()
            .zip(is_needed)
            .filter(|(_, is_needed)| !**is_needed)
            .for_each(|(count, _)| *count = 0.0);
        let mut growth = vec![0.0; counts.len()];
        self.growth::<false>(counts, &mut growth);
        counts.iter_mut().zip(growth).for_each(|(count, growth)| *count *= growth);
    }
}

/// How many steps two steps suggest to take at once. Each count weighs by its information.
fn leap_length(start: &[f64], first: &[f64], second: &[f64]) -> f64 {
    let (mut speed, mut bend) = (0.0, f64::MIN_POSITIVE);
    for (&start, first, second) in izip!(start, first, second).filter(|&(&start, ..)| start > FLOOR) {
        speed += (first - start).powi(2) / start;
        bend += (second - 2.0 * first + start).powi(2) / start;
    }
    (speed / bend).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ambiguous_fragments_follow_the_unique_ones_and_the_likelihoods() {
        for (classes, expected) in [
            ([([1.0, 0.0], 30.0), ([1.0, 1.0], 40.0), ([0.0, 1.0], 10.0)], [60.0, 20.0]),
            // The first count solves n = 30 + 40 n / (n + 3 (80 - n)).
            ([([1.0, 0.0], 30.0), ([1.0, 3.0], 40.0), ([0.0, 1.0], 10.0)], [40.0, 40.0]),
            ([([1.0, 0.0], 4.0), ([1.0, 1.0], 1e7), ([1.0, 0.0], 6.0)], [1e7 + 10.0, 0.0]),
            ([([1.0, 0.0], 3.0), ([1.0, 1.0], 99_996.0), ([0.0, 1.0], 1.0)], [75_000.0, 25_000.0]),
            ([([1.0, 1.0], 1.0), ([2.0, 2.0], 1.0), ([1.0, 1.0], 1.0)], [1.5, 1.5]),
        ] {
            let mut mixture = Mixture::new(2);
            for (likelihoods, fragments) in classes {
                let terms = (0..).zip(likelihoods).map(|(member, likelihood)| Term { member, likelihood });
                mixture.add(terms.filter(|term| term.likelihood > 0.0), fragments);
            }
            let Solution { counts, has_converged } = mixture.solve();
            assert!(
                has_converged && izip!(&counts, expected).all(|(a, b)| (a - b).abs() < 0.02),
                "{counts:?}"
            );
        }
    }
}

//! The fragments of each transcript, in a sample or in one of its cells.

use foldhash::HashMap;
use itertools::Itertools;

use super::ends::{EndCounts, EndModel};
use super::fit::ReadKind;
use super::lengths::LengthModel;
use super::mixture::{Mixture, Solution, Term, density};
use super::placement::{FragmentClass, PENALTY_STEP, Placement};
use super::tally::{ClassCount, Tally};
use crate::Result;
use crate::disjoint_sets::DisjointSets;
use crate::io::parallel::{Flow, ordered};
use crate::io::report;
use crate::isoform::index::SpliceIndex;
use crate::words::quoted;

/// Log likelihoods are rounded to steps of this, so that many classes become one.
const LIKELIHOOD_STEP: f64 = 0.125;
/// A transcript that is this much less likely than the best, in log likelihood, is left out of a class.
const NEGLIGIBLE: f64 = 14.0;
/// The ends of reads are learnt from about this many classes, and from at most this many of one locus.
const LEARNING_CLASSES: usize = 30_000;
const LEARNING_CLASSES_A_LOCUS: usize = 600;
const LEARNING_ROUNDS: usize = 3;
/// In a cell, the pooled estimate has the weight of this many fragments of each locus.
const POOLED_FRAGMENTS: f64 = 4.0;
/// A thread takes loci until it has this many classes.
const CLASSES_A_TASK: usize = 4096;

/// No transcript teaches as much as this many reads, since its own ends may be oddly annotated.
const READS_A_TEACHER: f64 = 20.0;

/// The fragments of a transcript.
#[derive(Clone, Copy)]
pub(crate) struct TranscriptCount {
    pub(crate) transcript: u32,
    pub(crate) fragments: f64,
}

/// What makes a fragment likelier on one transcript than on another, besides its faults.
enum FragmentModel {
    /// A molecule gives one, anywhere.
    Even,
    Pieces(LengthModel),
    Molecules(Box<EndModel>),
}

pub(crate) struct Estimator<'a> {
    index: &'a SpliceIndex,
    classes: &'a [FragmentClass],
    model: FragmentModel,
    /// For each transcript, the first of those that fragments connect it with.
    locus_of: Vec<u32>,
}

/// The transcripts of some classes, in order, and the mixture of them.
struct LocusMixture {
    transcripts: Vec<u32>,
    mixture: Mixture,
}

fn fitting(class: &[Placement]) -> impl Iterator<Item = &Placement> + Clone {
    class.iter().filter(|placement| placement.fits())
}

impl<'a> Estimator<'a> {
    /// Learns from the `pooled` counts of a tally. With UMIs, a long transcript has no more fragments than
    /// a short one.
    pub(crate) fn new(
        index: &'a SpliceIndex,
        tally: &'a Tally,
        pooled: &[ClassCount],
        kind: ReadKind,
        has_umis: bool,
    ) -> Self {
        let mut sets = DisjointSets::new(index.transcripts().len());
        for class in &tally.classes {
            fitting(class)
                .tuple_windows()
                .for_each(|(a, b)| sets.join(a.transcript as usize, b.transcript as usize));
        }
        let numbers = 0..index.transcripts().len();
        let locus_of = numbers.map(|number| sets.first_with(number) as u32).collect();
        let mut estimator = Self { index, classes: &tally.classes, model: FragmentModel::Even, locus_of };
        match kind {
            ReadKind::Short if has_umis => {}
            ReadKind::Short => estimator.model = FragmentModel::Pieces(tally.lengths.model()),
            ReadKind::Long(_) | ReadKind::LongAssigned(_) => estimator.learn_ends(pooled),
        }
        estimator
    }

    fn class(&self, count: &ClassCount) -> &'a [Placement] {
        &self.classes[count.class as usize]
    }

    /// The counts that have a transcript, locus by locus.
    fn by_locus(&self, counts: &[ClassCount]) -> Vec<Vec<ClassCount>> {
        let locus = |count| Some(self.locus_of[fitting(self.class(count)).next()?.transcript as usize]);
        let mut placed = counts.iter().filter_map(|count| Some((locus(count)?, *count))).collect_vec();
        placed.sort_unstable_by_key(|&(locus, _)| locus);
        let loci = placed.chunk_by(|(a, _), (b, _)| a == b);
        loci.map(|locus| locus.iter().map(|&(_, count)| count).collect()).collect()
    }

    fn transcripts_of(&self, counts: &[ClassCount]) -> Vec<u32> {
        let mut transcripts = Vec::new();
        for placement in counts.iter().flat_map(|count| fitting(self.class(count))) {
            if let Err(at) = transcripts.binary_search(&placement.transcript) {
                transcripts.insert(at, placement.transcript);
            }
        }
        transcripts
    }

    /// The fragments that a molecule of a transcript gives, up to a factor.
    pub(crate) fn fragments_a_molecule(&self, transcript: u32) -> f64 {
        match &self.model {
            FragmentModel::Pieces(lengths) => lengths.effective_length(self.index.get(transcript).length()),
            _ => 1.0,
        }
    }

    #[inline]
    fn log_likelihood(&self, placement: &Placement) -> f64 {
        let of_place = match &self.model {
            FragmentModel::Even => 0.0,
            FragmentModel::Pieces(lengths) => (lengths.likelihoods[usize::from(placement.length)]
                / self.fragments_a_molecule(placement.transcript))
            .ln(),
            FragmentModel::Molecules(ends) => ends.likelihood(placement).ln(),
        };
        of_place - PENALTY_STEP * f64::from(placement.penalty)
    }

    fn learn_ends(&mut self, pooled: &[ClassCount]) {
        let mut loci = self.by_locus(pooled);
        let available: usize = loci.iter().map(|locus| locus.len().min(LEARNING_CLASSES_A_LOCUS)).sum();
        loci = loci.into_iter().step_by(available.div_ceil(LEARNING_CLASSES).max(1)).collect();
        for locus in &mut loci {
            // Neither the order of the reads nor whether hits are marked may decide which are taken.
            let content = |count: &ClassCount| fitting(self.class(count)).map(Placement::without_hit);
            locus.sort_unstable_by(|a, b| content(a).cmp(content(b)));
            locus.dedup_by(|next, kept| {
                let is_same = content(next).eq(content(kept));
                kept.fragments += if is_same { next.fragments } else { 0.0 };
                is_same
            });
            *locus = locus.iter().copied().step_by(locus.len().div_ceil(LEARNING_CLASSES_A_LOCUS)).collect();
        }
        self.model = FragmentModel::Molecules(Box::new(EndCounts::default().model()));
        for _ in 0..LEARNING_ROUNDS {
            let mut seen = EndCounts::default();
            loci.iter().for_each(|locus| self.count_ends(locus, &mut seen));
            self.model = FragmentModel::Molecules(Box::new(seen.model()));
        }
    }

    fn count_ends(&self, locus: &[ClassCount], seen: &mut EndCounts) {
        let FragmentModel::Molecules(model) = &self.model else { return };
        let transcripts = self.transcripts_of(locus);
        let term = |placement: &Placement| Term {
            member: transcripts.partition_point(|&other| other < placement.transcript) as u32,
            likelihood: self.log_likelihood(placement).exp(),
        };
        let mut mixture = Mixture::new(transcripts.len());
        locus.iter().for_each(|count| mixture.add(fitting(self.class(count)).map(term), count.fragments));
        let reads = mixture.rough_counts(20);
        for (count, (terms, fragments)) in locus.iter().zip(mixture.classes()) {
            let scale = fragments / density(terms, &reads);
            for (placement, term) in fitting(self.class(count)).zip(terms) {
                let reads = reads[term.member as usize];
                seen.add(placement, scale * term.likelihood * reads / (1.0 + reads / READS_A_TEACHER), model);
            }
        }
    }

    /// `is_possible` says which transcripts may have fragments.
    fn mix(&self, locus: &[ClassCount], is_possible: impl Fn(u32) -> bool) -> LocusMixture {
        let mut transcripts = self.transcripts_of(locus);
        transcripts.retain(|&transcript| is_possible(transcript));
        // Pieces have few classes, and the lengths of their transcripts must not be rounded.
        let step = if matches!(self.model, FragmentModel::Molecules(_)) { LIKELIHOOD_STEP } else { 1e-7 };
        // Each member with the steps by which it is less likely than the best.
        let mut alike = HashMap::<Vec<(u32, u32)>, f64>::default();
        let (mut scores, mut key) = (Vec::new(), Vec::new());
        for count in locus {
            let score = |placement: &Placement| {
                Some((
                    transcripts.binary_search(&placement.transcript).ok()? as u32,
                    self.log_likelihood(placement),
                ))
            };
            scores.clear();
            scores.extend(fitting(self.class(count)).filter_map(score));
            let best = scores.iter().map(|&(_, score)| score).fold(f64::NEG_INFINITY, f64::max);
            let likely = scores.iter().filter(|(_, score)| best - score < NEGLIGIBLE);
            key.clear();
            key.extend(likely.map(|&(member, score)| (member, ((best - score) / step + 0.5) as u32)));
            match alike.get_mut(&key) {
                Some(fragments) => *fragments += count.fragments,
                None if key.is_empty() => {}
                None => drop(alike.insert(key.clone(), count.fragments)),
            }
        }
        let mut mixture = Mixture::new(transcripts.len());
        for (key, fragments) in alike.into_iter().sorted_unstable_by(|(a, _), (b, _)| a.cmp(b)) {
            let term =
                |(member, steps): (u32, u32)| Term { member, likelihood: (-step * f64::from(steps)).exp() };
            mixture.add(key.into_iter().map(term), fragments);
        }
        LocusMixture { transcripts, mixture }
    }

    fn solve(&self, LocusMixture { transcripts, mixture }: &LocusMixture) -> Vec<f64> {
        let Solution { counts, has_converged } = mixture.solve();
        if !has_converged {
            report::warn_once("loci whose estimates have not converged", || {
                let gene = quoted(self.index.get(transcripts[0]).gene_id());
                format!("the estimate for the transcripts of {gene} has not converged; their sum is right")
            });
        }
        counts
    }

    fn estimate_locus(&self, locus: &[ClassCount], found: &mut Vec<TranscriptCount>) {
        let mixed = self.mix(locus, |_| true);
        let counts = self.solve(&mixed).into_iter().zip(mixed.transcripts);
        let counts = counts.map(|(fragments, transcript)| TranscriptCount { transcript, fragments });
        found.extend(counts.filter(|count| count.fragments > 1e-6));
    }

    /// The transcripts that have fragments, by these counts alone.
    pub(crate) fn estimate(&self, counts: &[ClassCount], threads: usize) -> Result<Vec<TranscriptCount>> {
        let (mut loci, mut all) = (self.by_locus(counts).into_iter(), Vec::new());
        if counts.len() < CLASSES_A_TASK {
            loci.for_each(|locus| self.estimate_locus(&locus, &mut all));
            return Ok(all);
        }
        let fill = |task: &mut EstimateTask| {
            let mut classes = 0;
            while classes < CLASSES_A_TASK
                && let Some(locus) = loci.next()
            {
                classes += locus.len();
                task.loci.push(locus);
            }
            Ok(classes > 0)
        };
        let work = |EstimateTask { loci, found }: &mut EstimateTask| {
            loci.drain(..).for_each(|locus| self.estimate_locus(&locus, found));
        };
        ordered(threads, fill, work, |task| {
            all.append(&mut task.found);
            Ok(Flow::Continue)
        })?;
        Ok(all)
    }

    /// The same for one cell, whose few fragments lean on the `pooled` count of every transcript.
    pub(crate) fn estimate_cell(&self, counts: &[ClassCount], pooled: &[f64]) -> Vec<TranscriptCount> {
        let mut found = Vec::new();
        for locus in self.by_locus(counts) {
            let mut mixed = self.mix(&locus, |transcript| pooled[transcript as usize] > 0.0);
            let mut priors =
                mixed.transcripts.iter().map(|&transcript| pooled[transcript as usize]).collect_vec();
            let scale = POOLED_FRAGMENTS / priors.iter().sum::<f64>();
            priors.iter_mut().for_each(|prior| *prior *= scale);
            let counts = mixed.mixture.shares_with_prior(&priors);
            let counts = counts.into_iter().zip(mixed.transcripts);
            found.extend(counts.map(|(fragments, transcript)| TranscriptCount { transcript, fragments }));
        }
        found.retain(|count| count.fragments > 0.0);
        found
    }
}

#[derive(Default)]
struct EstimateTask {
    loci: Vec<Vec<ClassCount>>,
    found: Vec<TranscriptCount>,
}

//! Grouping transcript models into genes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use crate::disjoint_sets::DisjointSets;
use crate::sorting::SharedSorted;
use crate::{Interval, Strand};

/// What grouping into genes needs of a model.
#[derive(Clone, Copy)]
pub(crate) struct SupportedExons<'a> {
    pub(crate) strand: Strand,
    pub(crate) exons: &'a [Interval],
    pub(crate) reads: u64,
}

/// A run of overlapping exons, without its start.
#[derive(Clone, Copy)]
struct ExonRun {
    end: u64,
    /// One of the models that have them.
    model: usize,
}

/// The exons of the genes so far, for each strand by their starts.
#[derive(Default)]
struct ExonRuns([BTreeMap<u64, ExonRun>; 3]);

impl ExonRuns {
    /// The bases of each run that overlaps `exon`, with its model.
    fn overlapping(&self, strand: Strand, exon: Interval) -> impl Iterator<Item = (Interval, usize)> {
        let leftward = self.0[strand as usize].range(..exon.end).rev();
        let runs = leftward.map(|(&start, run)| (Interval::new(start, run.end), run.model));
        runs.take_while(move |(bases, _)| bases.end > exon.start)
    }

    fn add(&mut self, strand: Strand, mut exon: Interval, model: usize) {
        loop {
            let Some((bases, _)) = self.overlapping(strand, exon).next() else { break };
            if bases.contains(exon) {
                return;
            }
            self.0[strand as usize].remove(&bases.start);
            exon = exon.hull(bases);
        }
        self.0[strand as usize].insert(exon.start, ExonRun { end: exon.end, model });
    }
}

/// Joins the models whose exons overlap on one strand. A model that overlaps two genes makes them
/// one only if it has a tenth of the reads of the weaker one's best model, and more than one read.
/// Otherwise it joins the gene with which it has most bases in common.
pub(crate) fn genes_by_overlap(models: &[SupportedExons<'_>]) -> DisjointSets {
    let mut sets = DisjointSets::new(models.len());
    // For the first model of each set, the reads of its best.
    let mut best_reads = models.iter().map(|model| model.reads).collect_vec();
    let (mut runs, mut common) = (ExonRuns::default(), BTreeMap::<usize, u64>::new());
    for at in (0..models.len()).shared_sorted_by_key(|&at| Reverse(models[at].reads)) {
        let SupportedExons { strand, exons, reads } = models[at];
        common.clear();
        for &exon in exons {
            for (bases, other) in runs.overlapping(strand, exon) {
                *common.entry(sets.first_with(other)).or_default() += bases.overlap(exon);
            }
        }
        let home =
            common.iter().max_by_key(|&(&set, bases)| (bases, Reverse(set))).map_or(at, |(&set, _)| set);
        let home_reads = best_reads[home];
        let mut extends_gene = reads > 1 || home_reads <= 1;
        sets.join(at, home);
        let mut joint_reads = home_reads;
        for &other in common.keys().filter(|&&other| other != home) {
            let links = match reads {
                0 | 1 => home_reads.max(best_reads[other]) <= 1,
                _ => reads.saturating_mul(10) >= home_reads.min(best_reads[other]),
            };
            extends_gene &= links;
            if links {
                sets.join(at, other);
                joint_reads = joint_reads.max(best_reads[other]);
            }
        }
        best_reads[sets.first_with(at)] = joint_reads;
        if extends_gene {
            exons.iter().for_each(|&exon| runs.add(strand, exon, at));
        }
    }
    sets
}

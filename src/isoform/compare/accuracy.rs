//! Sensitivity and precision at gffcompare's six levels.

use itertools::{Either, Itertools};

use super::codes::is_match;
use crate::Interval;
use crate::disjoint_sets::DisjointSets;
use crate::isoform::twins::TwinFinder;
use crate::region::blocks::{common_bases, gaps, joined, span};
use crate::region::index::IntervalIndex;

/// How far the outer end of a first or last exon may be from the reference's.
const END_REACH: u64 = 100;

pub(crate) const LEVELS: [&str; 6] = ["base", "exon", "intron", "intron_chain", "transcript", "locus"];

/// How many of some things the other side has too.
#[derive(Clone, Copy, Default)]
pub(crate) struct MatchedShare {
    pub(crate) matched: u64,
    pub(crate) all: u64,
}

impl MatchedShare {
    fn of(things: impl IntoIterator<Item = bool>) -> Self {
        things.into_iter().fold(Self::default(), |share, is_matched| Self {
            matched: share.matched + u64::from(is_matched),
            all: share.all + 1,
        })
    }

    fn add(&mut self, other: Self) {
        self.matched += other.matched;
        self.all += other.all;
    }

    /// NaN if there are none.
    pub(crate) fn percent(self) -> f64 {
        100.0 * self.matched as f64 / self.all as f64
    }
}

/// How well the query agrees with the reference at each of the [`LEVELS`].
#[derive(Default)]
pub(crate) struct Accuracy {
    pub(crate) sensitivity: [MatchedShare; LEVELS.len()],
    pub(crate) precision: [MatchedShare; LEVELS.len()],
}

/// The exons of each transcript on one strand of one sequence.
type Models<'a> = [&'a [Interval]];

#[derive(Clone, Copy)]
struct OuterEnds {
    left: bool,
    right: bool,
}

/// Each distinct exon, with the ends at which some transcript ends.
fn distinct_exons(models: &Models<'_>) -> Vec<(Interval, OuterEnds)> {
    let placed = |exons: &&'_ [Interval]| {
        let last = exons.len() - 1;
        (0..=last).map(|at| (exons[at], OuterEnds { left: at == 0, right: at == last })).collect_vec()
    };
    let mut exons = models.iter().flat_map(placed).sorted_unstable_by_key(|&(exon, _)| exon).collect_vec();
    exons.dedup_by(|(next, ends), (kept, kept_ends)| {
        if next == kept {
            *kept_ends =
                OuterEnds { left: kept_ends.left || ends.left, right: kept_ends.right || ends.right };
        }
        next == kept
    });
    exons
}

/// The loci, which are sets of transcripts joined by overlapping exons, and whether each has a match.
fn loci_matched(models: &Models<'_>, is_matched: &[bool]) -> MatchedShare {
    let (mut sets, mut reach, mut last) = (DisjointSets::new(models.len()), 0, 0);
    let exons = models.iter().enumerate().flat_map(|(at, exons)| exons.iter().map(move |&exon| (exon, at)));
    for (exon, at) in exons.sorted_unstable() {
        if exon.start < reach {
            sets.join(at, last);
        }
        (reach, last) = (reach.max(exon.end), at);
    }
    let mut loci = vec![None; models.len()];
    (0..models.len()).for_each(|at| *loci[sets.first_with(at)].get_or_insert(false) |= is_matched[at]);
    MatchedShare::of(loci.into_iter().flatten())
}

/// Finds the models that another could match.
struct ModelFinder<'m, 'a> {
    models: &'m Models<'a>,
    twins: TwinFinder<usize>,
    unspliced: IntervalIndex<usize>,
}

impl<'m, 'a> ModelFinder<'m, 'a> {
    fn new(models: &'m Models<'a>) -> Self {
        let unspliced = models.iter().zip(0..).filter(|(exons, _)| exons.len() == 1);
        Self {
            models,
            twins: TwinFinder::new((0..models.len()).collect(), |at| models[at]),
            unspliced: IntervalIndex::new(unspliced.map(|(exons, at)| (exons[0], at)).collect()),
        }
    }

    /// The indexes of the models that have exactly these exons, in ascending order.
    fn identical(&self, exons: &[Interval]) -> &[usize] {
        self.twins.with_exons(exons, |at| self.models[at])
    }

    /// The models with the same introns or, for one exon, those of one exon that overlap it.
    fn alike(&self, exons: &[Interval]) -> impl Iterator<Item = usize> {
        match *exons {
            [exon] => Either::Left(self.unspliced.overlapping(exon).map(|&(_, at)| at)),
            _ => Either::Right(self.twins.with_introns(exons, |at| self.models[at]).iter().copied()),
        }
    }
}

/// Which queries and which references are matched. Each has one partner at most, an identical one first.
fn pair_up(queries: &Models<'_>, references: &Models<'_>, ends_count: bool) -> [Vec<bool>; 2] {
    let (finder, [mut ours, mut theirs]) =
        (ModelFinder::new(references), [queries.len(), references.len()].map(|len| vec![false; len]));
    for needs_identity in [true, ends_count].into_iter().dedup() {
        for (query, is_paired) in queries.iter().zip(&mut ours).filter(|(_, is_paired)| !**is_paired) {
            let partner = match needs_identity {
                true => finder.identical(query).iter().copied().find(|&at| !theirs[at]),
                false => finder
                    .alike(query)
                    .filter(|&at| !theirs[at] && is_match(query, references[at]))
                    .min_by_key(|&at| (references[at][0].start, at)),
            };
            if let Some(at) = partner {
                (*is_paired, theirs[at]) = (true, true);
            }
        }
    }
    [ours, theirs]
}

/// Leaves out the models that another holds and hardly differs from, which no query could be expected to tell
/// apart.
fn without_redundant<'a>(models: &Models<'a>, ends_count: bool) -> Vec<&'a [Interval]> {
    let finder = ModelFinder::new(models);
    let is_redundant = |at: usize| {
        let (exons, whole) = (models[at], span(models[at]));
        let holds = |other: &[Interval]| {
            span(other) != whole && span(other).contains(whole) && is_match(exons, other)
        };
        finder.identical(exons)[0] < at
            || (!ends_count && finder.alike(exons).any(|other| holds(models[other])))
    };
    (0..models.len()).filter(|&at| !is_redundant(at)).map(|at| models[at]).collect()
}

/// What one side has of the other at each level. `is_paired` is from [`pair_up`].
fn shares(
    ours: &Models<'_>,
    theirs: &Models<'_>,
    is_paired: &[bool],
    has_chain: &[bool],
    ends_count: bool,
) -> [MatchedShare; LEVELS.len()] {
    let [our_exons, their_exons] = [ours, theirs].map(distinct_exons);
    let [our_bases, their_bases] =
        [&our_exons, &their_exons].map(|exons| joined(exons.iter().map(|&(exon, _)| exon)));
    let bases = MatchedShare {
        matched: common_bases(&our_bases, &their_bases),
        all: our_bases.iter().map(|run| run.len()).sum(),
    };

    let their_exons = IntervalIndex::new(their_exons);
    let has_exon = |&(exon, ends): &(Interval, OuterEnds)| {
        their_exons.overlapping(exon).any(|&(other, other_ends)| {
            let reach = |is_outer: bool| if is_outer && !ends_count { END_REACH } else { 0 };
            exon.start.abs_diff(other.start) <= reach(ends.left && other_ends.left)
                && exon.end.abs_diff(other.end) <= reach(ends.right && other_ends.right)
        })
    };
    let [our_introns, their_introns] = [ours, theirs]
        .map(|models| models.iter().flat_map(|exons| gaps(exons)).sorted_unstable().dedup().collect_vec());
    [
        bases,
        MatchedShare::of(our_exons.iter().map(has_exon)),
        MatchedShare::of(our_introns.iter().map(|intron| their_introns.binary_search(intron).is_ok())),
        MatchedShare::of(
            ours.iter().zip(has_chain).filter(|(exons, _)| exons.len() > 1).map(|(_, &has_chain)| has_chain),
        ),
        MatchedShare::of(is_paired.iter().copied()),
        loci_matched(ours, is_paired),
    ]
}

impl Accuracy {
    /// Adds one strand of one sequence. With `ends_count`, exons and transcripts match only exactly.
    pub(crate) fn add(&mut self, queries: &Models<'_>, references: &Models<'_>, ends_count: bool) {
        let distinct = without_redundant(references, ends_count);
        let ([is_right, _], [_, is_found]) =
            (pair_up(queries, references, ends_count), pair_up(queries, &distinct, ends_count));
        let ([has_chain, _], [_, is_chain_found]) = match ends_count {
            true => (pair_up(queries, references, false), pair_up(queries, &distinct, false)),
            false => ([is_right.clone(), Vec::new()], [Vec::new(), is_found.clone()]),
        };
        let found = shares(&distinct, queries, &is_found, &is_chain_found, ends_count);
        self.sensitivity.iter_mut().zip(found).for_each(|(total, share)| total.add(share));
        let right = shares(queries, references, &is_right, &has_chain, ends_count);
        self.precision.iter_mut().zip(right).for_each(|(total, share)| total.add(share));
    }
}

/// Whether any query matches each reference.
pub(crate) fn are_matched(queries: &Models<'_>, references: &Models<'_>, ends_count: bool) -> Vec<bool> {
    let finder = ModelFinder::new(queries);
    let is_matched = |reference: &&[Interval]| {
        !finder.identical(reference).is_empty()
            || (!ends_count && finder.alike(reference).any(|at| is_match(queries[at], reference)))
    };
    references.iter().map(is_matched).collect()
}

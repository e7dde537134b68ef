//! What we add to SQANTI3's answer: tolerance, junction counts, and what is novel in a novel isoform.

use std::cmp::Reverse;

use itertools::Itertools;

use super::category::{Category, Query, Reference, Verdict};
use super::chains::{chain_distance, exons_of};
use super::index::SpliceIndex;
use crate::region::blocks::{first_overlapping, gaps, has_intron, span};
use crate::{Interval, Strand, Transcript};

pub(crate) struct Classified<'r> {
    pub(crate) verdict: Verdict<'r>,
    /// The strand that it was judged on.
    pub(crate) strand: Strand,
    /// The query's junctions that the matched transcript has, or else the most that any of its genes' has.
    pub(crate) matching: usize,
    /// The junctions of that transcript.
    pub(crate) ref_junctions: Option<usize>,
    /// The query's donors and acceptors that the reference has.
    pub(crate) known: (usize, usize),
    pub(crate) detail: Option<&'static str>,
}

/// A transcript of unknown strand gets the better of its two results.
pub(crate) fn classify<'r>(
    index: &'r SpliceIndex,
    sequence: Option<usize>,
    own: &Transcript,
    tolerance: u64,
) -> Classified<'r> {
    let mut candidates =
        sequence.into_iter().flat_map(|sequence| index.overlapping(sequence, own.span())).collect_vec();
    candidates.sort_by_key(|&(number, other)| (other.span().start, index.file_order[number as usize]));
    let on = |strand: Strand| {
        let query = Query { exons: own.exons(), strand, candidates: &candidates };
        let snapped = (tolerance > 0).then(|| query.snapped(tolerance)).flatten();
        Query { exons: snapped.as_deref().unwrap_or(query.exons), ..query }.describe()
    };
    match own.strand() {
        Strand::Unknown => {
            std::cmp::min_by_key(on(Strand::Forward), on(Strand::Reverse), |own| own.verdict.category)
        }
        strand => on(strand),
    }
}

impl<'r> Query<'_, 'r> {
    /// The exons with their sites moved onto the reference's: those of one transcript if all fit a
    /// run of its junctions, and else each onto the nearest.
    fn snapped(&self, tolerance: u64) -> Option<Vec<Interval>> {
        let count = self.exons.len();
        let runs = self
            .same_strand()
            .flat_map(|(_, other)| other.exons().windows(count).map(move |run| (run, other)));
        let fits = runs.filter_map(|(run, other)| {
            Some((other.exons().len() > count, chain_distance(gaps(run), gaps(self.exons), tolerance)?, run))
        });
        let nearest = |site: u64, side: fn(Interval) -> u64| {
            let sites = self.same_strand().flat_map(|(_, other): Reference<'r>| other.introns()).map(side);
            sites
                .filter(|other| other.abs_diff(site) <= tolerance)
                .min_by_key(|&other| (other.abs_diff(site), other))
                .unwrap_or(site)
        };
        let introns = match fits.min() {
            Some((_, _, run)) => gaps(run).collect_vec(),
            None => gaps(self.exons)
                .map(|own| {
                    Interval::new(
                        nearest(own.start, |other| other.start),
                        nearest(own.end, |other| other.end),
                    )
                })
                .collect(),
        };
        Some(exons_of(span(self.exons), &introns))
            .filter(|exons| exons.iter().chain(&introns).all(|bases| !bases.is_empty()))
    }

    fn describe(&self) -> Classified<'r> {
        let (verdict, count) = (self.classify(), self.exons.len() - 1);
        let best = verdict.best.map(|best| best.1);
        let (matching, ref_junctions, known) = if verdict.category.is_match() {
            (count, best.map(|best| best.exons().len() - 1), (count, count))
        } else {
            let add = |sums: (usize, usize), (left, right)| {
                (sums.0 + usize::from(left), sums.1 + usize::from(right))
            };
            let (left, right) = gaps(self.exons).map(|intron| self.known_ends(intron)).fold((0, 0), add);
            let shared = |exons: &[Interval]| {
                (
                    gaps(self.exons).filter(|&intron| has_intron(exons, intron)).count(),
                    Reverse(exons.len() - 1),
                )
            };
            let nearest = verdict
                .genes
                .iter()
                .filter(|_| best.is_some())
                .flat_map(|gene| self.of_gene(gene))
                .map(shared)
                .max();
            (nearest.map_or(0, |own| own.0), nearest.map(|own| own.1.0), self.strand.orient(left, right))
        };
        let detail = best.and_then(|best| match (verdict.category, verdict.subcategory) {
            (Category::NotInCatalog, _) => Some(self.novel_sites(best, (known.0 < count, known.1 < count))),
            (Category::InCatalog, "combination_of_known_junctions") => Some("combination"),
            (Category::InCatalog, "combination_of_known_splicesites") => Some(self.novel_junctions(best)),
            (Category::InCatalog, _) => Some("intron_retention"),
            _ => None,
        });
        Classified { verdict, strand: self.strand, matching, ref_junctions, known, detail }
    }

    fn novel_sites(&self, gene: &'r Transcript, is_novel: (bool, bool)) -> &'static str {
        let is_new =
            |&own: &Interval| self.of_gene(gene).all(|exons| first_overlapping(exons, own).is_none());
        match is_novel {
            _ if self.exons.iter().any(is_new) => "novel_exon",
            (true, true) => "novel_both",
            (true, false) => "novel_donor",
            (false, _) => "novel_acceptor",
        }
    }

    /// For a query whose sites are known, but not all in these pairs.
    fn novel_junctions(&self, gene: &'r Transcript) -> &'static str {
        let is_new =
            |&(_, intron): &(usize, Interval)| self.of_gene(gene).all(|exons| !has_intron(exons, intron));
        let new = gaps(self.exons).enumerate().filter(is_new).collect_vec();
        // The exons of one transcript that a junction leaves and enters.
        let sides = |exons: &[Interval], intron: Interval| {
            let left = exons.binary_search_by_key(&intron.start, |exon| exon.end).ok();
            (left, exons.binary_search_by_key(&intron.end, |exon| exon.start).ok())
        };
        let is_left_end = |intron| self.of_gene(gene).any(|exons| sides(exons, intron).0 == Some(0));
        let is_right_end =
            |intron| self.of_gene(gene).any(|exons| sides(exons, intron).1 == Some(exons.len() - 1));
        let skips =
            |intron| self.of_gene(gene).any(|exons| matches!(sides(exons, intron), (Some(_), Some(_))));
        let (left, right) = self.strand.orient("alternative_5end", "alternative_3end");
        match new[..] {
            _ if new.iter().any(|&(_, intron)| skips(intron)) => "exon_skipping",
            [(0, intron)] if is_left_end(intron) => left,
            [(at, intron)] if at + 2 == self.exons.len() && is_right_end(intron) => right,
            _ => "combination",
        }
    }
}

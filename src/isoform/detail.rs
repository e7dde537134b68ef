//! What we add to SQANTI3's answer: tolerance, junction counts, and what is novel in a novel isoform.

use std::cmp::Reverse;

use itertools::Itertools;

use super::category::{Category, CategoryVerdict, QueryTranscript, ReferenceTranscript};
use super::chains::{chain_distance, exons_of};
use super::index::SpliceIndex;
use crate::region::blocks::{first_overlapping, gaps, has_intron, span};
use crate::sorting::SharedSort;
use crate::{Interval, Strand, Transcript};

pub(crate) struct Classification<'r> {
    pub(crate) verdict: CategoryVerdict<'r>,
    /// The strand that it was judged on.
    pub(crate) strand: Strand,
    /// The query's junctions that the matched transcript has, or else the most that any of its genes' has.
    pub(crate) matching: usize,
    /// The junctions of that transcript.
    pub(crate) ref_junctions: Option<usize>,
    /// The query's donors that the reference has.
    pub(crate) known_donors: usize,
    pub(crate) known_acceptors: usize,
    pub(crate) detail: Option<&'static str>,
}

/// Consecutive exons of a reference whose junctions are near the query's. Less is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct NearbyRun<'r> {
    /// The reference has further exons.
    is_partial: bool,
    distance: u64,
    exons: &'r [Interval],
}

/// A transcript of unknown strand gets the better of its two results.
pub(crate) fn classify<'r>(
    index: &'r SpliceIndex,
    sequence: Option<usize>,
    transcript: &Transcript,
    tolerance: u64,
) -> Classification<'r> {
    let on = |strand: Strand, numbers: &[u32]| {
        let reference = |&number: &u32| ReferenceTranscript { number, transcript: index.get(number) };
        let mut candidates = numbers.iter().map(reference).collect_vec();
        candidates.shared_sort_by_key(|other| {
            (other.transcript.span().start, index.file_order[other.number as usize])
        });
        let query = QueryTranscript { exons: transcript.exons(), strand, candidates: &candidates };
        let snapped = (tolerance > 0).then(|| query.snapped(tolerance)).flatten();
        QueryTranscript { exons: snapped.as_deref().unwrap_or(query.exons), ..query }.describe()
    };
    let overlapping = |bases: Interval| {
        let sequence = sequence.filter(|_| !bases.is_empty());
        sequence.into_iter().flat_map(move |sequence| index.overlapping_on(sequence, bases))
    };
    // A transcript with the same introns beats all others, and their genes count only if they lie beside it.
    let (whole, first_strand) = (transcript.span(), transcript.strand().or(Strand::Forward));
    let twins = sequence.map(|sequence| index.twins_of(sequence, transcript.exons(), first_strand));
    if let Some(twins) = twins.filter(|twins| !twins.is_empty()) {
        let class = on(first_strand, &twins);
        let covered = class.verdict.best.map_or(whole, |best| best.transcript.span());
        let beyond = [
            Interval::new(whole.start.min(covered.start), covered.start),
            Interval::new(covered.end, whole.end.max(covered.end)),
        ];
        if beyond.into_iter().flat_map(overlapping).all(|(_, other)| other.span().overlaps(covered)) {
            return class;
        }
    }
    let numbers = overlapping(whole).map(|(number, _)| number).collect_vec();
    match transcript.strand() {
        Strand::Unknown => {
            let [forward, reverse] = [Strand::Forward, Strand::Reverse].map(|strand| on(strand, &numbers));
            std::cmp::min_by_key(forward, reverse, |class| class.verdict.category)
        }
        strand => on(strand, &numbers),
    }
}

impl<'r> QueryTranscript<'_, 'r> {
    /// The exons with their sites moved onto the reference's: those of one transcript if all fit a
    /// run of its junctions, and else each onto the nearest.
    fn snapped(&self, tolerance: u64) -> Option<Vec<Interval>> {
        let nearest = |site: u64, side: fn(Interval) -> u64| {
            let sites = self.same_strand().flat_map(|other| other.transcript.introns()).map(side);
            let near = sites.filter(|other| other.abs_diff(site) <= tolerance);
            near.min_by_key(|&other| (other.abs_diff(site), other)).unwrap_or(site)
        };
        let snap = |intron: Interval| {
            Interval::new(nearest(intron.start, |other| other.start), nearest(intron.end, |other| other.end))
        };
        let introns = match self.nearest_run(tolerance) {
            Some(run) => gaps(run.exons).collect_vec(),
            None => gaps(self.exons).map(snap).collect(),
        };
        let exons = exons_of(span(self.exons), &introns);
        exons.iter().chain(&introns).all(|bases| !bases.is_empty()).then_some(exons)
    }

    fn nearest_run(&self, tolerance: u64) -> Option<NearbyRun<'r>> {
        let count = self.exons.len();
        let runs = self.same_strand().flat_map(|other| {
            let exons = other.transcript.exons();
            exons.windows(count).filter_map(move |run| {
                let distance = chain_distance(gaps(run), gaps(self.exons), tolerance)?;
                Some(NearbyRun { is_partial: exons.len() > count, distance, exons: run })
            })
        });
        runs.min()
    }

    fn describe(&self) -> Classification<'r> {
        let (verdict, junctions) = (self.classify(), self.exons.len() - 1);
        let best = verdict.best.map(|best| best.transcript);
        if verdict.category.is_match() {
            return Classification {
                verdict,
                strand: self.strand,
                matching: junctions,
                ref_junctions: best.map(|best| best.exons().len() - 1),
                known_donors: junctions,
                known_acceptors: junctions,
                detail: None,
            };
        }
        let known_starts = gaps(self.exons).filter(|&intron| self.has_known_start(intron)).count();
        let known_ends = gaps(self.exons).filter(|&intron| self.has_known_end(intron)).count();
        let (known_donors, known_acceptors) = self.strand.orient(known_starts, known_ends);
        let (matching, ref_junctions) = best.and_then(|_| self.most_shared_junctions(&verdict.genes)).unzip();
        let detail = best.and_then(|best| match (verdict.category, verdict.subcategory) {
            (Category::NotInCatalog, _) => {
                Some(self.novel_sites(best, known_donors < junctions, known_acceptors < junctions))
            }
            (Category::InCatalog, "combination_of_known_junctions") => Some("combination"),
            (Category::InCatalog, "combination_of_known_splicesites") => Some(self.novel_junctions(best)),
            (Category::InCatalog, _) => Some("intron_retention"),
            _ => None,
        });
        let matching = matching.unwrap_or(0);
        Classification {
            verdict,
            strand: self.strand,
            matching,
            ref_junctions,
            known_donors,
            known_acceptors,
            detail,
        }
    }

    /// The most junctions that a transcript of these genes shares, and the fewest that such a one has.
    fn most_shared_junctions(&self, genes: &[&'r Transcript]) -> Option<(usize, usize)> {
        let shared =
            |exons: &[Interval]| gaps(self.exons).filter(|&intron| has_intron(exons, intron)).count();
        let transcripts = genes.iter().flat_map(|gene| self.of_gene(gene));
        let counts = transcripts.map(|exons| (shared(exons), exons.len() - 1));
        counts.max_by_key(|&(shared, junctions)| (shared, Reverse(junctions)))
    }

    fn novel_sites(
        &self,
        gene: &'r Transcript,
        has_novel_donor: bool,
        has_novel_acceptor: bool,
    ) -> &'static str {
        let is_new =
            |&exon: &Interval| self.of_gene(gene).all(|exons| first_overlapping(exons, exon).is_none());
        match (has_novel_donor, has_novel_acceptor) {
            _ if self.exons.iter().any(is_new) => "novel_exon",
            (true, true) => "novel_both",
            (true, false) => "novel_donor",
            (false, _) => "novel_acceptor",
        }
    }

    /// Names what is novel in a query whose splice sites are known, but not all in these pairs.
    fn novel_junctions(&self, gene: &'r Transcript) -> &'static str {
        let is_new =
            |&(_, intron): &(usize, Interval)| self.of_gene(gene).all(|exons| !has_intron(exons, intron));
        let new = gaps(self.exons).enumerate().filter(is_new).collect_vec();
        // The exons of one transcript that a junction leaves and enters.
        let exon_before = |exons: &[Interval], intron: Interval| {
            exons.binary_search_by_key(&intron.start, |exon| exon.end).ok()
        };
        let exon_after = |exons: &[Interval], intron: Interval| {
            exons.binary_search_by_key(&intron.end, |exon| exon.start).ok()
        };
        let is_left_end = |intron| self.of_gene(gene).any(|exons| exon_before(exons, intron) == Some(0));
        let is_right_end =
            |intron| self.of_gene(gene).any(|exons| exon_after(exons, intron) == Some(exons.len() - 1));
        let skips = |intron| {
            self.of_gene(gene)
                .any(|exons| exon_before(exons, intron).is_some() && exon_after(exons, intron).is_some())
        };
        let (left, right) = self.strand.orient("alternative_5end", "alternative_3end");
        match new[..] {
            _ if new.iter().any(|&(_, intron)| skips(intron)) => "exon_skipping",
            [(0, intron)] if is_left_end(intron) => left,
            [(at, intron)] if at + 2 == self.exons.len() && is_right_end(intron) => right,
            _ => "combination",
        }
    }
}

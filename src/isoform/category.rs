//! SQANTI3's categories, by its rules. splice-classify(1) states them, with their oddities.

use std::cmp::Ordering;

use itertools::Itertools;

use crate::region::blocks::{common_bases, common_sites, first_overlapping, gaps, has_intron, span};
use crate::sorting::{SharedSort, SharedSorted};
use crate::{Interval, Strand, Transcript};

/// Ends this near to the reference's match it.
const END_REACH: u64 = 50;

/// SQANTI3's structural categories, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Category {
    FullMatch,
    IncompleteMatch,
    InCatalog,
    NotInCatalog,
    Fusion,
    Genic,
    Antisense,
    GenicIntron,
    Intergenic,
}

impl Category {
    pub(crate) const NAMES: [&str; 9] = [
        "full-splice_match",
        "incomplete-splice_match",
        "novel_in_catalog",
        "novel_not_in_catalog",
        "fusion",
        "genic",
        "antisense",
        "genic_intron",
        "intergenic",
    ];

    pub(crate) fn is_match(self) -> bool {
        self <= Self::IncompleteMatch
    }
}

/// A reference transcript, with its number in the index.
#[derive(Clone, Copy)]
pub(crate) struct ReferenceTranscript<'r> {
    pub(crate) number: u32,
    pub(crate) transcript: &'r Transcript,
}

pub(crate) struct CategoryVerdict<'r> {
    pub(crate) category: Category,
    pub(crate) subcategory: &'static str,
    /// The reference transcript that decided the category.
    pub(crate) best: Option<ReferenceTranscript<'r>>,
    /// A transcript of each associated gene, by gene ID.
    pub(crate) genes: Vec<&'r Transcript>,
}

/// A transcript with the references that overlap its span, by start and then as in their file.
pub(crate) struct QueryTranscript<'q, 'r> {
    pub(crate) exons: &'q [Interval],
    pub(crate) strand: Strand,
    pub(crate) candidates: &'q [ReferenceTranscript<'r>],
}

/// What a spliced query shares with a reference, worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum MatchGrade {
    /// The two share only bases of exons.
    Overlap,
    /// A start or end of an exon.
    KnownSite,
    /// The first exon of one overlaps an exon of the other.
    Partial,
    /// The query's introns are a consecutive run of the reference's.
    Run,
    /// The two have all their introns in common.
    Whole,
}

#[derive(Clone, Copy)]
struct GradedReference<'r> {
    reference: ReferenceTranscript<'r>,
    grade: MatchGrade,
}

impl<'r> GradedReference<'r> {
    fn exons(self) -> &'r [Interval] {
        self.reference.transcript.exons()
    }

    fn gene_id(self) -> &'r [u8] {
        self.reference.transcript.gene_id()
    }
}

impl<'r> QueryTranscript<'_, 'r> {
    pub(crate) fn same_strand(&self) -> impl Iterator<Item = ReferenceTranscript<'r>> + Clone {
        self.candidates.iter().copied().filter(|other| other.transcript.strand().matches(self.strand))
    }

    fn candidate_transcripts(&self) -> impl Iterator<Item = &'r Transcript> + Clone {
        self.candidates.iter().map(|candidate| candidate.transcript)
    }

    /// Whether an intron of a reference, on either strand, starts where this one does.
    pub(crate) fn has_known_start(&self, intron: Interval) -> bool {
        self.candidate_transcripts().map(Transcript::exons).any(|exons| {
            exons[..exons.len() - 1].binary_search_by_key(&intron.start, |exon| exon.end).is_ok()
        })
    }

    /// Whether one ends where this one does.
    pub(crate) fn has_known_end(&self, intron: Interval) -> bool {
        self.candidate_transcripts()
            .any(|other| other.exons()[1..].binary_search_by_key(&intron.end, |exon| exon.start).is_ok())
    }

    pub(crate) fn classify(&self) -> CategoryVerdict<'r> {
        let mut verdict = if self.exons.len() > 1 { self.spliced() } else { self.unspliced() };
        verdict.genes.shared_sort_by_key(|gene| gene.gene_id());
        verdict.genes.dedup_by_key(|gene| gene.gene_id());
        verdict
    }

    fn plain(
        &self,
        category: Category,
        best: Option<ReferenceTranscript<'r>>,
        genes: Vec<&'r Transcript>,
    ) -> CategoryVerdict<'r> {
        CategoryVerdict {
            category,
            subcategory: if self.exons.len() > 1 { "multi-exon" } else { "mono-exon" },
            best,
            genes,
        }
    }

    fn fallback(&self, antisense: Vec<&'r Transcript>) -> CategoryVerdict<'r> {
        let is_in_intron = || {
            self.candidate_transcripts()
                .any(|other| other.introns().any(|intron| intron.contains(span(self.exons))))
        };
        let category = match antisense.is_empty() {
            false => Category::Antisense,
            true if is_in_intron() => Category::GenicIntron,
            true => Category::Intergenic,
        };
        self.plain(category, None, antisense)
    }

    fn unspliced(&self) -> CategoryVerdict<'r> {
        let query = self.exons[0];
        let matched =
            |category, best: ReferenceTranscript<'r>| self.plain(category, Some(best), vec![best.transcript]);
        let unspliced = self.same_strand().filter(|other| other.transcript.exons().len() <= 1);
        if let Some(best) = unspliced.min_by_key(|other| other.transcript.span().distance(query)) {
            return matched(Category::FullMatch, best);
        }
        let touches = |other: &Transcript| first_overlapping(other.exons(), query).is_some();
        let touched = self.same_strand().filter(|other| touches(other.transcript));
        let contains = |other: &ReferenceTranscript<'_>| {
            other.transcript.exons().iter().any(|exon| exon.contains(query))
        };
        if let Some(best) = touched.clone().find(contains) {
            return matched(Category::IncompleteMatch, best);
        }
        let retains = |other: &ReferenceTranscript<'_>| {
            other.transcript.introns().any(|intron| query.start < intron.start && intron.end < query.end)
        };
        // SQANTI3 forgets the genes that came before the last transcript with a retained intron.
        let touched = touched.collect_vec();
        let last = touched.iter().rposition(retains);
        let genes = touched[last.unwrap_or(0)..].iter().map(|other| other.transcript).collect_vec();
        match (last.map(|at| touched[at]), touched.first().copied()) {
            (Some(best), _) => CategoryVerdict {
                subcategory: "mono-exon_by_intron_retention",
                ..self.plain(Category::InCatalog, Some(best), genes)
            },
            (None, Some(best)) => self.plain(Category::Genic, Some(best), genes),
            (None, None) => {
                self.fallback(self.candidate_transcripts().filter(|other| touches(other)).collect())
            }
        }
    }

    fn grade(&self, other: &[Interval]) -> Option<MatchGrade> {
        if other.len() > 1 {
            if let Some(first) = first_overlapping(other, self.exons[0]) {
                let run = other.get(first..first + self.exons.len());
                return Some(match run.filter(|run| gaps(run).eq(gaps(self.exons))) {
                    Some(run) if run.len() == other.len() => MatchGrade::Whole,
                    Some(_) => MatchGrade::Run,
                    None => MatchGrade::Partial,
                });
            }
            if first_overlapping(self.exons, other[0]).is_some() {
                return Some(MatchGrade::Partial);
            }
            if common_sites(self.exons, other) > 0 {
                return Some(MatchGrade::KnownSite);
            }
        }
        (common_bases(self.exons, other) > 0).then_some(MatchGrade::Overlap)
    }

    fn replaces(&self, new: GradedReference<'_>, old: GradedReference<'_>) -> bool {
        if new.grade != old.grade {
            return new.grade > old.grade;
        }
        let ends_off = |hit: GradedReference<'_>| span(hit.exons()).distance(span(self.exons));
        let exons_off = |hit: GradedReference<'_>| hit.exons().len().abs_diff(self.exons.len());
        let sites = |hit: GradedReference<'_>| common_sites(self.exons, hit.exons());
        let bases = |hit: GradedReference<'_>| common_bases(self.exons, hit.exons());
        match new.grade {
            MatchGrade::Whole | MatchGrade::Run => ends_off(new) < ends_off(old),
            MatchGrade::Partial => match sites(new).cmp(&sites(old)) {
                Ordering::Equal => bases(new) > bases(old) || exons_off(new) < exons_off(old),
                order => order.is_gt(),
            },
            MatchGrade::KnownSite | MatchGrade::Overlap => false,
        }
    }

    fn score(&self, other: &[Interval]) -> f64 {
        let sites = if other.len() > 1 { common_sites(self.exons, other) } else { 0 };
        let length: u64 = self.exons.iter().map(|exon| exon.len()).sum();
        sites as f64
            + common_bases(self.exons, other) as f64 / length as f64
            + (span(other).overlap(span(self.exons)) + 1) as f64 / span(other).len() as f64
            - other.len().abs_diff(self.exons.len()) as f64
    }

    /// The best transcript of each gene, from the best gene down.
    fn hits(&self) -> Vec<GradedReference<'r>> {
        let graded = self.same_strand().filter_map(|reference| {
            Some(GradedReference { reference, grade: self.grade(reference.transcript.exons())? })
        });
        let mut hits = graded.collect_vec();
        hits.shared_sort_by_key(|hit| (hit.gene_id(), hit.exons().len() == 1));
        let genes = hits.chunk_by(|a, b| a.gene_id() == b.gene_id());
        let kept = genes.filter_map(|gene| {
            gene.iter().copied().reduce(|old, new| if self.replaces(new, old) { new } else { old })
        });
        let score = |hit: &GradedReference<'_>| self.score(hit.exons());
        kept.shared_sorted_by(|a, b| b.grade.cmp(&a.grade).then_with(|| score(b).total_cmp(&score(a))))
            .collect()
    }

    fn spliced(&self) -> CategoryVerdict<'r> {
        let hits = self.hits();
        let Some(&GradedReference { reference: best, grade }) = hits.first() else {
            let last_gene = self.candidate_transcripts().map(Transcript::gene_id).max();
            let of_last_gene =
                self.candidate_transcripts().filter(|other| Some(other.gene_id()) == last_gene);
            return self
                .fallback(of_last_gene.filter(|other| !other.strand().matches(self.strand)).collect());
        };
        let (mut genes, mut covered) = (vec![best.transcript], best.transcript.span());
        for other in hits[1..].iter().map(|hit| hit.reference.transcript) {
            if !covered.widened(1).overlaps(other.span()) {
                genes.push(other);
                covered = covered.hull(other.span());
            }
        }
        let (category, subcategory) = match grade {
            MatchGrade::Whole => (Category::FullMatch, self.compare_ends(best.transcript)),
            MatchGrade::Run => (Category::IncompleteMatch, self.fragment(best.transcript)),
            MatchGrade::Overlap => (Category::Genic, "multi-exon"),
            MatchGrade::Partial | MatchGrade::KnownSite => {
                let (category, subcategory) = if genes.len() > 1 {
                    (Category::Fusion, "multi-exon")
                } else {
                    self.novelty(best.transcript)
                };
                (category, if self.retains_intron() { "intron_retention" } else { subcategory })
            }
        };
        CategoryVerdict { category, subcategory, best: Some(best), genes }
    }

    fn compare_ends(&self, other: &Transcript) -> &'static str {
        let (query, other) = (span(self.exons), other.span());
        let is_near = |a: u64, b: u64| a.abs_diff(b) <= END_REACH;
        match self.strand.orient(is_near(query.start, other.start), is_near(query.end, other.end)) {
            (true, true) => "reference_match",
            (true, false) => "alternative_3end",
            (false, true) => "alternative_5end",
            (false, false) => "alternative_3end5end",
        }
    }

    fn fragment(&self, other: &Transcript) -> &'static str {
        let exons = other.exons();
        let spans_two = |&query_exon: &Interval| {
            first_overlapping(exons, query_exon)
                .and_then(|at| exons.get(at + 1))
                .is_some_and(|next| next.overlaps(query_exon))
        };
        let has = |intron: Option<Interval>| intron.is_some_and(|intron| has_intron(self.exons, intron));
        match self.strand.orient(has(gaps(exons).next()), has(gaps(exons).next_back())) {
            _ if self.exons.iter().any(spans_two) => "intron_retention",
            (true, _) => "5prime_fragment",
            (_, true) => "3prime_fragment",
            _ => "internal_fragment",
        }
    }

    /// The transcripts of a gene that overlap the query, which are all that can have its introns.
    pub(crate) fn of_gene(&self, gene: &'r Transcript) -> impl Iterator<Item = &'r [Interval]> + Clone {
        self.candidate_transcripts().filter(|other| other.gene_id() == gene.gene_id()).map(Transcript::exons)
    }

    fn novelty(&self, gene: &'r Transcript) -> (Category, &'static str) {
        if gaps(self.exons).any(|intron| !self.has_known_start(intron) || !self.has_known_end(intron)) {
            (Category::NotInCatalog, "at_least_one_novel_splicesite")
        } else if gaps(self.exons).all(|intron| self.of_gene(gene).any(|exons| has_intron(exons, intron))) {
            (Category::InCatalog, "combination_of_known_junctions")
        } else {
            (Category::InCatalog, "combination_of_known_splicesites")
        }
    }

    /// Whether an exon of the query covers a reference intron. Only the first reference intron from an exon's
    /// start on is tested.
    fn retains_intron(&self) -> bool {
        self.exons.iter().any(|&query_exon| {
            let next = self.same_strand().filter_map(|other| {
                let exons = other.transcript.exons();
                gaps(&exons[exons.partition_point(|exon| exon.end < query_exon.start)..])
                    .find(|&intron| intron >= query_exon)
            });
            next.min().is_some_and(|intron| intron.end < query_exon.end)
        })
    }
}

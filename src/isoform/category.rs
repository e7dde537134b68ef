//! SQANTI3's categories, by its rules. splice-classify(1) states them, with their oddities.

use std::cmp::Ordering;

use itertools::Itertools;

use crate::region::blocks::{common_bases, common_sites, first_overlapping, gaps, has_intron, span};
use crate::{Interval, Strand, Transcript};

/// Ends this near to the reference's match it.
const END_REACH: u64 = 50;

/// Best first.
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
pub(crate) type Reference<'r> = (u32, &'r Transcript);

pub(crate) struct Verdict<'r> {
    pub(crate) category: Category,
    pub(crate) subcategory: &'static str,
    /// The transcript that decided.
    pub(crate) best: Option<Reference<'r>>,
    /// A transcript of each associated gene, by gene ID.
    pub(crate) genes: Vec<&'r Transcript>,
}

/// A transcript with the references that overlap its span, by start and then as in their file.
pub(crate) struct Query<'q, 'r> {
    pub(crate) exons: &'q [Interval],
    pub(crate) strand: Strand,
    pub(crate) candidates: &'q [Reference<'r>],
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    Overlap,
    KnownSite,
    Partial,
    Run,
    Whole,
}

#[derive(Clone, Copy)]
struct Hit<'r> {
    reference: Reference<'r>,
    grade: Grade,
}

impl<'r> Query<'_, 'r> {
    pub(crate) fn same_strand(&self) -> impl Iterator<Item = Reference<'r>> + Clone {
        self.candidates.iter().copied().filter(|own| own.1.strand().matches(self.strand))
    }

    /// Whether the left end of an intron is that of a reference's, on either strand; and its right end.
    pub(crate) fn known_ends(&self, intron: Interval) -> (bool, bool) {
        let any = |test: &dyn Fn(&[Interval]) -> bool| self.candidates.iter().any(|own| test(own.1.exons()));
        (
            any(&|exons| {
                exons[..exons.len() - 1].binary_search_by_key(&intron.start, |exon| exon.end).is_ok()
            }),
            any(&|exons| exons[1..].binary_search_by_key(&intron.end, |exon| exon.start).is_ok()),
        )
    }

    pub(crate) fn classify(&self) -> Verdict<'r> {
        let mut verdict = if self.exons.len() > 1 { self.spliced() } else { self.unspliced() };
        verdict.genes.sort_by_key(|gene| gene.gene_id());
        verdict.genes.dedup_by_key(|gene| gene.gene_id());
        verdict
    }

    fn plain(
        &self,
        category: Category,
        best: Option<Reference<'r>>,
        genes: Vec<&'r Transcript>,
    ) -> Verdict<'r> {
        Verdict {
            category,
            subcategory: if self.exons.len() > 1 { "multi-exon" } else { "mono-exon" },
            best,
            genes,
        }
    }

    fn fallback(&self, antisense: Vec<&'r Transcript>) -> Verdict<'r> {
        let is_in_intron = || {
            self.candidates.iter().any(|own| own.1.introns().any(|intron| intron.contains(span(self.exons))))
        };
        let category = match antisense.is_empty() {
            false => Category::Antisense,
            true if is_in_intron() => Category::GenicIntron,
            true => Category::Intergenic,
        };
        self.plain(category, None, antisense)
    }

    fn unspliced(&self) -> Verdict<'r> {
        let (own, is_spliced) = (self.exons[0], |reference: &Reference<'_>| reference.1.exons().len() > 1);
        let matched = |category, best: Reference<'r>| self.plain(category, Some(best), vec![best.1]);
        if let Some(best) = self
            .same_strand()
            .filter(|other| !is_spliced(other))
            .min_by_key(|other| other.1.span().distance(own))
        {
            return matched(Category::FullMatch, best);
        }
        let touches = |other: &Reference<'_>| first_overlapping(other.1.exons(), own).is_some();
        let touched = self.same_strand().filter(touches);
        if let Some(best) =
            touched.clone().find(|other| other.1.exons().iter().any(|exon| exon.contains(own)))
        {
            return matched(Category::IncompleteMatch, best);
        }
        let retains = |other: &Reference<'_>| {
            other.1.introns().any(|intron| own.start < intron.start && intron.end < own.end)
        };
        // SQANTI3 forgets the genes that came before the last transcript with a retained intron.
        let touched = touched.collect_vec();
        let last = touched.iter().rposition(retains);
        let genes = touched[last.unwrap_or(0)..].iter().map(|other| other.1).collect_vec();
        match (last.map(|at| touched[at]), touched.first().copied()) {
            (Some(best), _) => Verdict {
                subcategory: "mono-exon_by_intron_retention",
                ..self.plain(Category::InCatalog, Some(best), genes)
            },
            (None, Some(best)) => self.plain(Category::Genic, Some(best), genes),
            (None, None) => self.fallback(
                self.candidates.iter().filter(|other| touches(other)).map(|other| other.1).collect(),
            ),
        }
    }

    fn grade(&self, other: &[Interval]) -> Option<Grade> {
        if other.len() > 1 {
            if let Some(first) = first_overlapping(other, self.exons[0]) {
                return Some(
                    match other
                        .get(first..first + self.exons.len())
                        .filter(|run| gaps(run).eq(gaps(self.exons)))
                    {
                        Some(run) if run.len() == other.len() => Grade::Whole,
                        Some(_) => Grade::Run,
                        None => Grade::Partial,
                    },
                );
            }
            if first_overlapping(self.exons, other[0]).is_some() {
                return Some(Grade::Partial);
            }
            if common_sites(self.exons, other) > 0 {
                return Some(Grade::KnownSite);
            }
        }
        (common_bases(self.exons, other) > 0).then_some(Grade::Overlap)
    }

    fn replaces(&self, new: Hit<'_>, old: Hit<'_>) -> bool {
        let (a, b) = (new.reference.1.exons(), old.reference.1.exons());
        let exons_off = |other: &[Interval]| other.len().abs_diff(self.exons.len());
        match (new.grade.cmp(&old.grade), new.grade) {
            (Ordering::Equal, Grade::Whole | Grade::Run) => {
                span(a).distance(span(self.exons)) < span(b).distance(span(self.exons))
            }
            (Ordering::Equal, Grade::Partial) => match common_sites(self.exons, a)
                .cmp(&common_sites(self.exons, b))
            {
                Ordering::Equal => {
                    common_bases(self.exons, a) > common_bases(self.exons, b) || exons_off(a) < exons_off(b)
                }
                order => order.is_gt(),
            },
            (order, _) => order.is_gt(),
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
    fn hits(&self) -> Vec<Hit<'r>> {
        let graded = self
            .same_strand()
            .filter_map(|reference| Some(Hit { reference, grade: self.grade(reference.1.exons())? }));
        let mut hits = graded.collect_vec();
        hits.sort_by_key(|hit| (hit.reference.1.gene_id(), hit.reference.1.exons().len() == 1));
        let genes = hits.chunk_by(|a, b| a.reference.1.gene_id() == b.reference.1.gene_id());
        let kept = genes.filter_map(|gene| {
            gene.iter().copied().reduce(|old, new| if self.replaces(new, old) { new } else { old })
        });
        let score = |hit: &Hit<'_>| self.score(hit.reference.1.exons());
        kept.sorted_by(|a, b| b.grade.cmp(&a.grade).then_with(|| score(b).total_cmp(&score(a)))).collect()
    }

    fn spliced(&self) -> Verdict<'r> {
        let hits = self.hits();
        let Some(&Hit { reference: best, grade }) = hits.first() else {
            let last = self.candidates.iter().map(|own| own.1.gene_id()).max();
            let of_last = self.candidates.iter().map(|own| own.1).filter(|own| Some(own.gene_id()) == last);
            return self.fallback(of_last.filter(|own| !own.strand().matches(self.strand)).collect());
        };
        let (mut genes, mut covered) = (vec![best.1], best.1.span());
        for other in hits[1..].iter().map(|hit| hit.reference.1) {
            if !covered.widened(1).overlaps(other.span()) {
                genes.push(other);
                covered = covered.hull(other.span());
            }
        }
        let (category, subcategory) = match grade {
            Grade::Whole => (Category::FullMatch, self.compare_ends(best.1)),
            Grade::Run => (Category::IncompleteMatch, self.fragment(best.1)),
            Grade::Overlap => (Category::Genic, "multi-exon"),
            Grade::Partial | Grade::KnownSite => {
                let (category, subcategory) =
                    if genes.len() > 1 { (Category::Fusion, "multi-exon") } else { self.novelty(best.1) };
                (category, if self.retains_intron() { "intron_retention" } else { subcategory })
            }
        };
        Verdict { category, subcategory, best: Some(best), genes }
    }

    fn compare_ends(&self, other: &Transcript) -> &'static str {
        let (own, other) = (span(self.exons), other.span());
        match self
            .strand
            .orient(own.start.abs_diff(other.start) <= END_REACH, own.end.abs_diff(other.end) <= END_REACH)
        {
            (true, true) => "reference_match",
            (true, false) => "alternative_3end",
            (false, true) => "alternative_5end",
            (false, false) => "alternative_3end5end",
        }
    }

    fn fragment(&self, other: &Transcript) -> &'static str {
        let exons = other.exons();
        let spans_two = |&own: &Interval| {
            first_overlapping(exons, own)
                .and_then(|at| exons.get(at + 1))
                .is_some_and(|next| next.overlaps(own))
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
        self.candidates.iter().filter(|own| own.1.gene_id() == gene.gene_id()).map(|own| own.1.exons())
    }

    fn novelty(&self, gene: &'r Transcript) -> (Category, &'static str) {
        if gaps(self.exons).any(|intron| self.known_ends(intron) != (true, true)) {
            (Category::NotInCatalog, "at_least_one_novel_splicesite")
        } else if gaps(self.exons).all(|intron| self.of_gene(gene).any(|exons| has_intron(exons, intron))) {
            (Category::InCatalog, "combination_of_known_junctions")
        } else {
            (Category::InCatalog, "combination_of_known_splicesites")
        }
    }

    /// Only the first reference intron from an exon's start on is tested.
    fn retains_intron(&self) -> bool {
        self.exons.iter().any(|&own| {
            let next = self.same_strand().filter_map(|(_, other)| {
                let exons = other.exons();
                gaps(&exons[exons.partition_point(|exon| exon.end < own.start)..])
                    .find(|&intron| intron >= own)
            });
            next.min().is_some_and(|intron| intron.end < own.end)
        })
    }
}

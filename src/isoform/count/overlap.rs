//! The gene that a fragment overlaps, by featureCounts' rules.

use itertools::Itertools;

use super::fate::FragmentFate;
use super::lengths::FragmentLengths;
use super::placement::Placement;
use super::rows::CountRows;
use super::tally::FragmentRule;
use crate::isoform::index::SpliceIndex;
use crate::region::blocks::{joined, span};
use crate::region::index::IntervalIndex;
use crate::sorting::SharedSorted;
use crate::{Interval, Strand};

#[derive(Clone, Copy)]
struct StrandedGene {
    /// The number of its first transcript, which stands for it.
    gene: u32,
    strand: Strand,
}

struct SequenceGenes {
    exons: IntervalIndex<StrandedGene>,
    spans: IntervalIndex<StrandedGene>,
}

pub(crate) struct OverlapRule {
    sequences: Vec<SequenceGenes>,
    counts_introns: bool,
    /// The bases of each gene's exons, by row.
    pub(crate) gene_lengths: Vec<u64>,
}

/// Some genes, in order. Nearly always there is at most one, which takes no memory of its own.
#[derive(Default)]
struct GeneSet {
    first: Option<u32>,
    others: Vec<u32>,
}

impl GeneSet {
    #[inline]
    fn insert(&mut self, gene: u32) {
        if *self.first.get_or_insert(gene) != gene && !self.others.contains(&gene) {
            self.others.push(gene);
        }
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        self.first.into_iter().chain(self.others.iter().copied())
    }
}

/// What one read overlaps.
#[derive(Default)]
pub(crate) struct OverlapEvidence {
    genes: GeneSet,
    /// It overlaps no exon, and `genes` have it in an intron.
    is_intronic: bool,
    is_antisense: bool,
    pub(crate) is_multi_mapping: bool,
    /// Whether it is a duplicate that is not to count, which rules out its mate too.
    pub(crate) is_skipped_duplicate: bool,
    /// Whether it reaches `--min-mapq`, which is enough for its mate too.
    pub(crate) has_mapq: bool,
}

impl OverlapRule {
    /// `genes` are rows at the level of genes.
    pub(crate) fn new(index: &SpliceIndex, genes: &CountRows, counts_introns: bool) -> Self {
        let mut gene_lengths = vec![0; genes.len()];
        let gather = |sequence| {
            let (mut exons, mut spans) = (Vec::new(), Vec::new());
            let key = |number: u32| (genes.of(number), index.get(number).strand() as u8);
            let everywhere = index.overlapping_on(sequence, Interval::new(0, u64::MAX));
            let numbers = everywhere
                .map(|(number, _)| number)
                .shared_sorted_by_key(|&number| key(number))
                .collect_vec();
            for members in numbers.chunk_by(|&a, &b| key(a) == key(b)) {
                let row = genes.of(members[0]);
                let gene =
                    StrandedGene { gene: genes.transcript(row), strand: index.get(members[0]).strand() };
                let merged = joined(members.iter().flat_map(|&number| index.get(number).exons()).copied());
                gene_lengths[row as usize] += merged.iter().map(|exon| exon.len()).sum::<u64>();
                spans.push((span(&merged), gene));
                exons.extend(merged.into_iter().map(|exon| (exon, gene)));
            }
            SequenceGenes { exons: IntervalIndex::new(exons), spans: IntervalIndex::new(spans) }
        };
        let sequences = (0..index.names.len()).map(gather).collect();
        Self { sequences, counts_introns, gene_lengths }
    }

    /// `blocks` are the stretches in which the read has bases. If the library `is_stranded`, a gene with no strand
    /// has no read.
    #[inline]
    pub(crate) fn evidence(
        &self,
        sequence: Option<usize>,
        blocks: &[Interval],
        strand: Strand,
        is_stranded: bool,
    ) -> OverlapEvidence {
        let mut evidence = OverlapEvidence::default();
        let Some(SequenceGenes { exons, spans }) = sequence.map(|sequence| &self.sequences[sequence]) else {
            return evidence;
        };
        for (is_intronic, features) in [(false, exons), (true, spans)] {
            evidence.is_intronic = is_intronic;
            // A noisy read has a block every few bases, so the features are looked up once.
            for &(bases, found) in features.overlapping(span(blocks)) {
                let next = blocks.get(blocks.partition_point(|block| block.end <= bases.start));
                if !next.is_some_and(|block| block.overlaps(bases)) {
                    continue;
                }
                if strand == found.strand || (!is_stranded && strand.matches(found.strand)) {
                    evidence.genes.insert(found.gene);
                } else {
                    evidence.is_antisense |= !is_intronic || self.counts_introns;
                }
            }
            if evidence.genes.first.is_some() {
                break;
            }
        }
        evidence
    }
}

impl FragmentRule for &OverlapRule {
    type Evidence = OverlapEvidence;

    #[inline]
    fn place_fragment(
        &self,
        first: OverlapEvidence,
        second: Option<OverlapEvidence>,
        placements: &mut Vec<Placement>,
        _: &mut FragmentLengths,
    ) -> FragmentFate {
        let mates = [first, second.unwrap_or_default()];
        if mates.iter().any(|mate| mate.is_skipped_duplicate) || !mates.iter().any(|mate| mate.has_mapq) {
            return FragmentFate::Filtered;
        }
        if mates.iter().any(|mate| mate.is_multi_mapping) {
            return FragmentFate::MultiMapping;
        }
        let is_intronic = mates.iter().all(|mate| mate.is_intronic || mate.genes.first.is_none());
        let is_antisense = mates.iter().any(|mate| mate.is_antisense);
        let [first, second] =
            mates.map(|mate| if mate.is_intronic == is_intronic { mate.genes } else { GeneSet::default() });
        // A gene that both mates overlap beats those that one does.
        let mut genes = GeneSet::default();
        first.iter().filter(|&gene| second.iter().contains(&gene)).for_each(|gene| genes.insert(gene));
        if genes.first.is_none() {
            first.iter().chain(second.iter()).for_each(|gene| genes.insert(gene));
        }
        match genes.first {
            Some(_) if is_intronic && !self.counts_introns && is_antisense => FragmentFate::OtherStrand,
            Some(_) if is_intronic && !self.counts_introns => FragmentFate::Intronic,
            Some(_) if !genes.others.is_empty() => FragmentFate::SeveralGenes,
            Some(gene) => {
                placements.push(Placement::hit(gene));
                FragmentFate::Counted
            }
            None if is_antisense => FragmentFate::OtherStrand,
            None => FragmentFate::NoFeature,
        }
    }
}

//! Grouping the segments of a bundle into genes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;

use super::drafts::DraftSegment;
use crate::cohort::rows::TranscriptLabel;
use crate::isoform::loci::{SupportedExons, genes_by_overlap};
use crate::region::blocks::{common_bases, common_sites};
use crate::region::index::IntervalIndex;

/// The annotated segments, each with the ID of its gene.
type AnnotatedSegments<'s, 'a> = IntervalIndex<(&'s DraftSegment<'a>, &'a [u8])>;

/// How well a novel segment fits an annotated gene. The greatest wins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct GeneScore<'a> {
    common_sites: usize,
    common_bases: u64,
    gene: Reverse<&'a [u8]>,
}

/// The segments of each gene.
pub(super) fn into_genes<'s, 'a>(segments: &'s [DraftSegment<'a>]) -> Vec<Vec<&'s DraftSegment<'a>>> {
    let annotated_gene = |segment: &DraftSegment<'a>| Some(segment.annotated()?.label(TranscriptLabel::Gene));
    let annotated =
        segments.iter().filter_map(|segment| Some((segment.span(), (segment, annotated_gene(segment)?))));
    let annotated = IntervalIndex::new(annotated.collect());
    let mut genes = BTreeMap::<&[u8], Vec<_>>::new();
    let mut outside_genes = Vec::new();
    for segment in segments {
        match annotated_gene(segment).or_else(|| best_gene(segment, &annotated)) {
            Some(gene) => genes.entry(gene).or_default().push(segment),
            None => outside_genes.push(segment),
        }
    }
    genes.into_values().chain(novel_genes(outside_genes)).collect()
}

/// The annotated gene with which a novel segment shares most sites, then most exonic bases.
fn best_gene<'a>(novel: &DraftSegment<'_>, annotated: &AnnotatedSegments<'_, 'a>) -> Option<&'a [u8]> {
    let near =
        annotated.overlapping(novel.span()).filter(|(_, (known, _))| known.strand.matches(novel.strand));
    let scores = near.map(|&(_, (known, gene))| GeneScore {
        common_sites: common_sites(&novel.exons, &known.exons),
        common_bases: common_bases(&novel.exons, &known.exons),
        gene: Reverse(gene),
    });
    let Reverse(gene) = scores.filter(|score| score.common_bases > 0).max()?.gene;
    Some(gene)
}

/// Segments make genes by overlap, and by the genes that their samples put them in.
fn novel_genes<'s, 'a>(
    segments: Vec<&'s DraftSegment<'a>>,
) -> impl Iterator<Item = Vec<&'s DraftSegment<'a>>> {
    // A transcript without a number of reads is trusted.
    let models = segments.iter().map(|segment| SupportedExons {
        strand: segment.strand,
        exons: &segment.exons,
        reads: segment.exact_reads().unwrap_or(u64::MAX),
    });
    let mut sets = genes_by_overlap(&models.collect_vec());
    let mut first_of_gene = HashMap::default();
    for (at, segment) in segments.iter().enumerate() {
        for entry in segment.entries.iter().filter(|entry| !entry.is_reads()) {
            let sample_gene = (entry.sample, entry.label(TranscriptLabel::Gene), segment.strand);
            sets.join(at, *first_of_gene.entry(sample_gene).or_insert(at));
        }
    }
    let by_set = segments.into_iter().enumerate().map(|(at, segment)| (sets.first_with(at), segment));
    by_set.into_group_map().into_values()
}

//! Putting the novel isoforms into genes: an annotated one where they share its sites or exons.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

use crate::isoform::discover::findings::{FateCounts, FoundIsoform, IsoformSupport, LocusFindings};
use crate::isoform::index::SpliceIndex;
use crate::isoform::loci::{SupportedExons, genes_by_overlap};
use crate::isoform::naming::invent_id;
use crate::region::blocks::{common_bases, common_sites, span};
use crate::sorting::{SharedSort, SharedSorted};
use crate::{Interval, Strand};

pub(super) struct NovelIsoform {
    pub(super) id: String,
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    pub(super) support: IsoformSupport,
}

pub(super) struct NovelGene {
    pub(super) id: String,
    pub(super) start: u64,
    /// The one with most reads first.
    pub(super) isoforms: Vec<NovelIsoform>,
}

/// The annotated and novel isoforms that discovery found.
#[derive(Default)]
pub(super) struct Discoveries {
    /// The support of each annotated transcript, by its number in the annotation.
    pub(super) annotated: HashMap<u32, IsoformSupport>,
    /// The novel isoforms of annotated genes, by the number of the transcript that they are most like.
    pub(super) variants: HashMap<u32, Vec<NovelIsoform>>,
    /// Each sequence's name with its novel genes, by start.
    pub(super) novel_genes: Vec<(Vec<u8>, Vec<NovelGene>)>,
    pub(super) fates: FateCounts,
}

pub(super) fn novel_id(prefix: &str, seqname: &[u8], strand: Strand, exons: &[Interval]) -> String {
    invent_id(prefix, &crate::cohort::rows::escaped(seqname), strand, exons)
}

/// The annotated transcript with most of an isoform's splice sites, or else of its bases.
fn most_similar(isoform: &NovelIsoform, sequence: usize, index: &SpliceIndex) -> Option<u32> {
    let on_strand = index
        .overlapping_on(sequence, span(&isoform.exons))
        .filter(|(_, known)| known.strand().matches(isoform.strand));
    let ranked = on_strand.map(|(number, known)| {
        (
            common_sites(known.exons(), &isoform.exons),
            common_bases(known.exons(), &isoform.exons),
            Reverse(number),
        )
    });
    ranked.filter(|&(_, bases, _)| bases > 0).max().map(|(.., Reverse(number))| number)
}

impl Discoveries {
    /// `sequence` is the annotation's number for it.
    pub(super) fn add(
        &mut self,
        seqname: &[u8],
        sequence: Option<usize>,
        findings: LocusFindings,
        index: &SpliceIndex,
    ) {
        self.fates.add_all(findings.fates);
        let mut homeless = Vec::new();
        for FoundIsoform { annotated, strand, exons, support } in findings.isoforms {
            if let Some(number) = annotated {
                self.annotated.insert(number, support);
                continue;
            }
            let isoform =
                NovelIsoform { id: novel_id("novel", seqname, strand, &exons), strand, exons, support };
            match sequence.and_then(|sequence| most_similar(&isoform, sequence, index)) {
                Some(number) => self.variants.entry(number).or_default().push(isoform),
                None => homeless.push(isoform),
            }
        }
        if homeless.is_empty() {
            return;
        }
        homeless
            .shared_sort_by(|a, b| b.support.reads.total_cmp(&a.support.reads).then_with(|| a.id.cmp(&b.id)));
        let supported = homeless.iter().map(|NovelIsoform { strand, exons, support, .. }| SupportedExons {
            strand: *strand,
            exons,
            reads: support.reads.round() as u64,
        });
        let mut sets = genes_by_overlap(&supported.collect_vec());
        let members = homeless
            .into_iter()
            .enumerate()
            .map(|(at, isoform)| (sets.first_with(at), isoform))
            .into_group_map();
        let genes = members.into_values().map(|isoforms| NovelGene {
            id: novel_id("novel_gene", seqname, isoforms[0].strand, &isoforms[0].exons),
            start: isoforms.iter().map(|isoform| isoform.exons[0].start).min().unwrap_or(0),
            isoforms,
        });
        let genes = genes.shared_sorted_by(|a, b| (a.start, &a.id).cmp(&(b.start, &b.id)));
        match self.novel_genes.last_mut().filter(|(name, _)| name == seqname) {
            Some((_, earlier)) => earlier.extend(genes),
            None => self.novel_genes.push((seqname.to_vec(), genes.collect())),
        }
    }

    pub(super) fn novel_isoforms(&self) -> impl Iterator<Item = &NovelIsoform> {
        let genes = self.novel_genes.iter().flat_map(|(_, genes)| genes);
        self.variants.values().flatten().chain(genes.flat_map(|gene| &gene.isoforms))
    }
}

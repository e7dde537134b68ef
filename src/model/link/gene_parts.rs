//! Lines whose place in a gene model only their relatives tell.

use itertools::Itertools;

use super::relinks::Relinks;
use crate::Format;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::tree::Tree;
use crate::record::gene_finders::is_coding_exon_word;

/// NCBI's files from GenBank hang a UTR on the gene. It is a part of each transcript that has those bases as UTR.
pub(super) fn give_utrs_to_transcripts<'a>(tree: &Tree<'a>, relinks: &mut Relinks<'a>) {
    /// A gene with more children than this is not searched once for each UTR.
    const MOST_CHILDREN: usize = 256;
    for line in (0..tree.line_count).filter(|&line| tree[line].kind == FeatureKind::Utr) {
        let (utr, &[gene]) = (&tree[line], tree.parents(line)) else { continue };
        let siblings = tree.children(gene);
        let is_own_part = |&other: &u32| matches!(tree[other].kind, FeatureKind::Exon | FeatureKind::Cds);
        if tree[gene].kind != FeatureKind::Gene
            || siblings.len() > MOST_CHILDREN
            || siblings.iter().any(is_own_part)
        {
            continue;
        }
        let has_it = |&transcript: &u32| {
            let isoform = Isoform { node: Some(transcript), members: tree.children(transcript).to_vec() };
            let has_exons = isoform.of_kind(tree, FeatureKind::Exon).next().is_some();
            let is_taken = |other: u32| {
                matches!(tree[other].kind, FeatureKind::Cds | FeatureKind::Utr)
                    && tree[other].interval.overlaps(utr.interval)
            };
            let has_base =
                |base: u64| isoform.exons(tree).iter().any(|exon| (exon.start..exon.end).contains(&base));
            tree[transcript].head == transcript
                && tree[transcript].shares_sequence(utr)
                && tree[transcript].strand.matches(utr.strand)
                && tree.span(transcript).contains(utr.interval)
                && isoform.of_kind(tree, FeatureKind::Cds).next().is_some()
                && !isoform.members.iter().copied().any(is_taken)
                && (!has_exons || (has_base(utr.interval.start) && has_base(utr.interval.end - 1)))
        };
        let transcripts = tree.children_of_kind(gene, FeatureKind::Transcript).filter(|_| !utr.is_damaged);
        let owners = transcripts.filter(has_it).collect_vec();
        if owners.len() == 1 || (owners.len() > 1 && utr.record.format() == Format::Gff3) {
            relinks.infer_parents(tree, line, owners);
        }
    }
}

/// Gene finders write a CDS as its first, internal, last or single exons, each in its own words. Where a
/// transcript has `CDS` lines too, as AUGUSTUS's do, those lines only repeat them.
pub(super) fn read_gene_finders_exons<'a>(tree: &Tree<'a>, relinks: &mut Relinks<'a>) {
    let is_named_so = |&line: &u32| {
        let node = &tree[line];
        match (node.kind, node.record.feature()) {
            (FeatureKind::Other, feature) => is_coding_exon_word(feature),
            // SNAP's word for an internal one.
            (FeatureKind::Exon, b"Exon") => node.record.source().eq_ignore_ascii_case(b"SNAP"),
            _ => false,
        }
    };
    let owners = (0..tree.line_count).filter(is_named_so).flat_map(|line| tree.parents(line));
    for &owner in owners.unique().filter(|&&owner| tree[owner].kind == FeatureKind::Transcript) {
        if tree.children_of_kind(owner, FeatureKind::Cds).next().is_none() {
            let is_coding = |line: &&u32| is_named_so(line) || tree[**line].record.feature() == b"Exon";
            tree.children(owner)
                .iter()
                .filter(is_coding)
                .for_each(|&line| relinks.infer_kind(tree, line, FeatureKind::Cds));
        }
    }
}

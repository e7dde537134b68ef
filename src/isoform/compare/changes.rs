//! What became of each gene between two releases of an annotation.

use bstr::ByteSlice;
use itertools::Itertools;

use crate::region::blocks::{common_bases, gaps, joined, span};
use crate::region::index::IntervalIndex;
use crate::{Interval, Strand};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GeneChange {
    Same,
    Renamed,
    UtrChanged,
    CdsChanged,
    IsoformsChanged,
    Split,
    Merged,
    Added,
    Removed,
}

impl GeneChange {
    pub(crate) const NAMES: [&str; 9] = [
        "same",
        "renamed",
        "utr_changed",
        "cds_changed",
        "isoforms_changed",
        "split",
        "merged",
        "added",
        "removed",
    ];
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct IsoformShape<'a> {
    pub(crate) exons: &'a [Interval],
    /// The stretches of the isoform's CDS; empty if it has none.
    pub(crate) coding: &'a [Interval],
}

pub(crate) struct GeneShape<'a> {
    pub(crate) id: &'a [u8],
    pub(crate) strand: Strand,
    /// The gene's isoforms, sorted.
    isoforms: Vec<IsoformShape<'a>>,
    /// The bases of all its exons.
    bases: Vec<Interval>,
}

/// A gene of the new release and one of the old, by their places in their lists.
#[derive(Clone, Copy)]
pub(crate) struct ChangedGene {
    pub(crate) new: Option<usize>,
    pub(crate) old: Option<usize>,
    pub(crate) change: GeneChange,
}

/// Strips the version that Ensembl and GENCODE put after an ID.
fn stable_id(id: &[u8]) -> &[u8] {
    id.rsplit_once_str(".").filter(|_| id.starts_with(b"ENS")).map_or(id, |(stem, _)| stem)
}

impl<'a> GeneShape<'a> {
    pub(crate) fn new(id: &'a [u8], strand: Strand, mut isoforms: Vec<IsoformShape<'a>>) -> Self {
        isoforms.sort_unstable();
        Self {
            id,
            strand,
            bases: joined(isoforms.iter().flat_map(|isoform| isoform.exons).copied()),
            isoforms,
        }
    }

    pub(crate) fn span(&self) -> Interval {
        span(&self.bases)
    }

    fn len(&self) -> u64 {
        self.bases.iter().map(|run| run.len()).sum()
    }

    fn shared(&self, other: &Self) -> u64 {
        if self.strand.matches(other.strand) { common_bases(&self.bases, &other.bases) } else { 0 }
    }

    fn change_from(&self, old: &Self) -> GeneChange {
        let cdss =
            |gene: &Self| gene.isoforms.iter().map(|isoform| isoform.coding).sorted_unstable().collect_vec();
        let noncoding_chains = |gene: &Self| {
            let noncoding = gene.isoforms.iter().filter(|isoform| isoform.coding.is_empty());
            noncoding.map(|isoform| gaps(isoform.exons).collect_vec()).sorted_unstable().collect_vec()
        };
        match () {
            () if self.isoforms == old.isoforms && stable_id(self.id) == stable_id(old.id) => {
                GeneChange::Same
            }
            () if self.isoforms == old.isoforms => GeneChange::Renamed,
            () if self.isoforms.len() != old.isoforms.len() => GeneChange::IsoformsChanged,
            () if cdss(self) != cdss(old) => GeneChange::CdsChanged,
            () if noncoding_chains(self) != noncoding_chains(old) => GeneChange::IsoformsChanged,
            () => GeneChange::UtrChanged,
        }
    }
}

/// Less is better. Fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct GeneLink {
    differs: bool,
    is_renamed: bool,
    shared: std::cmp::Reverse<u64>,
    new: usize,
    old: usize,
}

/// Whether a gene with no partner of its own is a piece of `whole`: it has a good part of that one's
/// bases, which `whole`'s partner lacks.
fn is_piece(piece: &GeneShape<'_>, whole: &GeneShape<'_>, partner: &GeneShape<'_>) -> bool {
    let shared = piece.shared(whole);
    4 * shared >= piece.len().min(whole.len()) && 2 * piece.shared(partner) <= shared
}

/// The genes of one sequence. A split or a merger has an entry for each piece.
pub(crate) fn changes(new_genes: &[GeneShape<'_>], old_genes: &[GeneShape<'_>]) -> Vec<ChangedGene> {
    let index = IntervalIndex::new(old_genes.iter().map(GeneShape::span).zip(0..).collect());
    let mut links = Vec::new();
    for (new, gene) in new_genes.iter().enumerate() {
        for &(_, old) in index.overlapping(gene.span()) {
            let earlier: &GeneShape<'_> = &old_genes[old];
            let (shared, is_renamed) = (gene.shared(earlier), stable_id(gene.id) != stable_id(earlier.id));
            let differs = gene.isoforms != earlier.isoforms;
            // Genes that only touch, as neighbours' UTRs do, are not one gene.
            if shared > 0 && (!is_renamed || 4 * shared >= gene.len().min(earlier.len())) {
                links.push(GeneLink { differs, is_renamed, shared: std::cmp::Reverse(shared), new, old });
            }
        }
    }
    links.sort_unstable();
    let (mut old_of, mut new_of) = (vec![None; new_genes.len()], vec![None; old_genes.len()]);
    for link in &links {
        if old_of[link.new].is_none() && new_of[link.old].is_none() {
            (old_of[link.new], new_of[link.old]) = (Some(link.old), Some(link.new));
        }
    }
    let (mut found, mut is_listed) =
        (Vec::new(), [vec![false; new_genes.len()], vec![false; old_genes.len()]]);
    // By new gene, where its partner has further pieces or it has itself.
    let mut regrouped = vec![None; new_genes.len()];
    for &GeneLink { new, old, .. } in &links {
        let (change, paired) = match (old_of[new], new_of[old]) {
            (None, Some(partner))
                if !is_listed[0][new] && is_piece(&new_genes[new], &old_genes[old], &new_genes[partner]) =>
            {
                (GeneChange::Split, partner)
            }
            (Some(partner), None)
                if !is_listed[1][old] && is_piece(&old_genes[old], &new_genes[new], &old_genes[partner]) =>
            {
                (GeneChange::Merged, new)
            }
            _ => continue,
        };
        (is_listed[0][new], is_listed[1][old]) = (true, true);
        regrouped[paired].get_or_insert(change);
        found.push(ChangedGene { new: Some(new), old: Some(old), change });
    }
    for (new, &old) in old_of.iter().enumerate().filter(|&(new, old)| old.is_some() || !is_listed[0][new]) {
        let change =
            |old: usize| regrouped[new].unwrap_or_else(|| new_genes[new].change_from(&old_genes[old]));
        found.push(ChangedGene { new: Some(new), old, change: old.map_or(GeneChange::Added, change) });
    }
    let removed = (0..old_genes.len()).filter(|&old| new_of[old].is_none() && !is_listed[1][old]);
    found.extend(removed.map(|old| ChangedGene { new: None, old: Some(old), change: GeneChange::Removed }));
    found
}

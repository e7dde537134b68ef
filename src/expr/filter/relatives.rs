//! Widening or narrowing a choice of records by the hierarchy.

use std::cmp::Reverse;

use crate::Result;
use crate::io::tally::Tally;
use crate::model::form::per_protein::{ProteinIsoform, per_protein};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::tree::Tree;
use crate::region::blocks::joined;

/// What makes an isoform the longest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IsoformLength {
    /// The number of coding bases in the isoform's longest CDS.
    Cds,
    /// The isoform's spliced length.
    Exons,
    /// The isoform's length on the genome, with its introns.
    Span,
}

/// Which relatives go with a chosen record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Relatives {
    /// Whether all ancestors of a chosen record go with it.
    pub(crate) parents: bool,
    /// Whether all descendants of a chosen record go with it.
    pub(crate) children: bool,
    /// Whether all lines of a chosen record's gene go with it.
    pub(crate) whole_gene: bool,
    /// Keep one isoform a gene.
    pub(crate) longest: Option<IsoformLength>,
}

/// A tree with its nodes in an order that has parents first.
struct Hierarchy<'t, 'a> {
    tree: &'t Tree<'a>,
    order: Vec<u32>,
}

impl Relatives {
    /// Which nodes to write, given which `matched` and which lie `in_regions`.
    pub(super) fn choose(
        &self,
        tree: &Tree<'_>,
        mut matched: Vec<bool>,
        in_regions: &[bool],
        invert: bool,
        tally: &mut Tally,
    ) -> Result<Vec<bool>> {
        if *self == Self::default() {
            return Ok(matched
                .iter()
                .zip(in_regions)
                .map(|(&matched, &inside)| inside && matched != invert)
                .collect());
        }
        let hierarchy = Hierarchy { tree, order: tree.checked_top_down()? };
        if self.whole_gene {
            matched = hierarchy.below(&hierarchy.tops(&matched));
        }
        let mut keep = if invert {
            if self.children {
                hierarchy.drop_orphans(&mut matched);
                hierarchy.drop_emptied_genes(&mut matched);
            }
            tree.all().map(|node| in_regions[node as usize] && !matched[node as usize]).collect()
        } else if self.children {
            hierarchy.below(&matched)
        } else {
            matched.clone()
        };
        if self.parents || (self.whole_gene && !invert) {
            let above = hierarchy.above(if invert { &keep } else { &matched });
            // A shared exon brings no sibling of the isoform that it was kept for.
            keep.iter_mut().zip(above).for_each(|(keep, above)| *keep |= above);
        }
        if let Some(measure) = self.longest {
            hierarchy.keep_longest(&mut keep, measure, tally);
        }
        Ok(keep)
    }
}

impl Hierarchy<'_, '_> {
    /// For each head, whether any of its lines is marked.
    fn by_feature(&self, marked: &[bool]) -> Vec<bool> {
        let mut features = vec![false; marked.len()];
        self.tree.all().for_each(|line| features[self.tree[line].head as usize] |= marked[line as usize]);
        features
    }

    /// The marked lines and all below them.
    fn below(&self, marked: &[bool]) -> Vec<bool> {
        let (mut lines, mut features) = (marked.to_vec(), self.by_feature(marked));
        for &line in &self.order {
            if self.tree.parents(line).iter().any(|&parent| features[parent as usize]) {
                (lines[line as usize], features[self.tree[line].head as usize]) = (true, true);
            }
        }
        lines
    }

    /// The lines of all features above the marked lines.
    fn above(&self, marked: &[bool]) -> Vec<bool> {
        let mut features = vec![false; marked.len()];
        for &line in self.order.iter().rev() {
            if marked[line as usize] || features[self.tree[line].head as usize] {
                self.tree.parents(line).iter().for_each(|&parent| features[parent as usize] = true);
            }
        }
        self.tree.nodes.iter().map(|node| features[node.head as usize]).collect()
    }

    /// The genes of the marked lines or, for a line in no gene, its top-level feature.
    fn tops(&self, marked: &[bool]) -> Vec<bool> {
        let (mut reached, mut tops) = (self.by_feature(marked), vec![false; marked.len()]);
        for &line in self.order.iter().rev() {
            let (node, parents) = (&self.tree[line], self.tree.parents(line));
            let is_leaf = self.tree.children(node.head).is_empty();
            if parents.is_empty()
                || (node.kind == FeatureKind::Gene
                    && parents.iter().all(|&parent| self.tree[parent].kind != FeatureKind::Gene))
            {
                tops[line as usize] = reached[node.head as usize];
            } else if marked[line as usize] || (!is_leaf && reached[node.head as usize]) {
                parents.iter().for_each(|&parent| reached[parent as usize] = true);
            }
        }
        tops
    }

    /// Marks as dropped each line that has no parent left.
    fn drop_orphans(&self, dropped: &mut [bool]) {
        let is_gone =
            |dropped: &[bool], head: u32| self.tree.lines(head).iter().all(|&line| dropped[line as usize]);
        let mut gone: Vec<Option<bool>> = vec![None; dropped.len()];
        for &line in &self.order {
            let all_parents = self.tree.parents(line);
            // A protein is no reason to keep a CDS whose transcript has gone.
            let can_keep =
                |&&parent: &&u32| self.tree[parent].kind != FeatureKind::Protein || all_parents.len() == 1;
            let mut parents = all_parents.iter().filter(can_keep).peekable();
            let has_parents = parents.peek().is_some();
            let is_orphan = has_parents
                && parents
                    .all(|&parent| *gone[parent as usize].get_or_insert_with(|| is_gone(dropped, parent)));
            dropped[line as usize] |= is_orphan;
        }
    }

    /// A gene with no transcript left would be taken for one itself.
    fn drop_emptied_genes(&self, dropped: &mut [bool]) {
        let tree = self.tree;
        let is_gone =
            |dropped: &[bool], isoform: &Isoform| match isoform.node.filter(|&node| !tree[node].is_implied) {
                Some(node) => tree.lines(node).iter().all(|&line| dropped[line as usize]),
                None => isoform.members.iter().all(|&line| dropped[line as usize]),
            };
        let mut is_changed = false;
        for locus in tree.sound_loci().iter().filter(|locus| locus.is_gene && !locus.isoforms.is_empty()) {
            if locus.isoforms.iter().all(|isoform| is_gone(dropped, isoform)) {
                tree.lines(locus.root).iter().for_each(|&line| dropped[line as usize] = true);
                is_changed = true;
            }
        }
        if is_changed {
            self.drop_orphans(dropped);
        }
    }

    fn keep_longest(&self, keep: &mut [bool], measure: IsoformLength, tally: &mut Tally) {
        let (tree, mut dropped) = (self.tree, vec![false; keep.len()]);
        for locus in tree.sound_loci() {
            let lines_of = |isoform: &'_ Isoform| {
                isoform.node.map_or(isoform.members.clone(), |node| tree.lines(node).to_vec())
            };
            // One transcript cut from another, as a miRNA is, goes or stays with it.
            let is_top = |isoform: &&Isoform| {
                isoform.node.is_none_or(|node| {
                    tree.parents(node).iter().all(|&parent| {
                        tree[parent].kind != FeatureKind::Transcript || parent == locus.root && locus.is_gene
                    })
                })
            };
            let is_chosen = |isoform: &&Isoform| {
                let mut lines = isoform.node.iter().chain(&isoform.members);
                lines.any(|&line| keep[line as usize] && !tree[line].is_implied)
            };
            // A shared exon does not make a rival of an isoform whose own line is not kept.
            let has_own_line = |isoform: &Isoform| {
                isoform.node.is_none_or(|node| keep[node as usize] || tree[node].is_implied)
            };
            let rivals = || locus.isoforms.iter().filter(is_top);
            let Some(best) = rivals()
                .filter(is_chosen)
                .max_by_key(|isoform| (has_own_line(isoform), rank(tree, isoform, measure)))
            else {
                continue;
            };
            // Each protein of a polycistronic transcript is another gene's.
            let is_of_one_gene = best.node.is_none_or(|node| tree.parents(node).len() <= 1);
            let proteins = if measure == IsoformLength::Cds && is_of_one_gene {
                per_protein(tree, best)
            } else {
                Vec::new()
            };
            let is_kept = |protein: &&ProteinIsoform| keep[protein.cds as usize];
            let longest = proteins
                .iter()
                .filter(is_kept)
                .min_by_key(|protein| Reverse(rank(tree, &protein.isoform, measure).measured));
            if let Some(ProteinIsoform { isoform: longest, .. }) = longest {
                let is_coding = |line: u32| {
                    matches!(
                        tree[line].kind,
                        FeatureKind::Cds | FeatureKind::StartCodon | FeatureKind::StopCodon
                    )
                };
                let others =
                    best.members.iter().filter(|&&line| is_coding(line) && !longest.members.contains(&line));
                others.for_each(|&line| dropped[line as usize] = true);
                tally.add(
                    "left out {} shorter protein(s) of a transcript that is kept",
                    proteins.iter().filter(is_kept).count() - 1,
                    || tree[best.lead()].example(),
                );
            }
            for loser in rivals().filter(|isoform| !std::ptr::eq(*isoform, best)) {
                lines_of(loser).into_iter().for_each(|line| dropped[line as usize] = true);
            }
        }
        self.drop_orphans(&mut dropped);
        keep.iter_mut().zip(dropped).for_each(|(keep, dropped)| *keep &= !dropped);
    }
}

/// The greatest is the longest. Fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct IsoformRank<'t> {
    measured: u64,
    spliced: u64,
    /// Ties go to the first in the alphabet.
    id: Reverse<Option<&'t [u8]>>,
}

fn rank<'t>(tree: &'t Tree<'_>, isoform: &Isoform, measure: IsoformLength) -> IsoformRank<'t> {
    let exons = isoform.exons(tree);
    let spliced = exons.iter().map(|exon| exon.len()).sum();
    let coding = |lines: Vec<u32>| {
        joined(lines.into_iter().map(|line| tree[line].interval)).iter().map(|part| part.len()).sum()
    };
    let measured = match measure {
        IsoformLength::Cds => isoform.proteins(tree).into_iter().map(coding).max().unwrap_or(0),
        IsoformLength::Exons => spliced,
        IsoformLength::Span => exons[0].hull(exons[exons.len() - 1]).len(),
    };
    IsoformRank { measured, spliced, id: Reverse(tree[isoform.lead()].id.as_deref()) }
}

//! Genes and transcripts in a tree. A feature's level comes from its relatives, and from its type
//! only where they leave it open.

use itertools::Itertools;

use super::kind::FeatureKind;
use super::tree::{Node, Tree};
use crate::io::seen::same;
use crate::region::blocks::joined;
use crate::sorting::SharedSort;
use crate::{Interval, Result, Strand};

/// A gene, or any other feature that is in no gene, with all that hangs on it.
pub(crate) struct Locus {
    pub(crate) root: u32,
    pub(crate) is_gene: bool,
    pub(crate) isoforms: Vec<Isoform>,
    /// The lines that are in no transcript, apart from those of a gene itself.
    pub(crate) others: Vec<u32>,
}

pub(crate) struct Isoform {
    /// `None` for parts that hang straight on a gene, or on nothing.
    pub(crate) node: Option<u32>,
    /// The lines below it. A part with several parents is a member of each.
    pub(crate) members: Vec<u32>,
}

impl Isoform {
    pub(crate) fn of_kind<'t>(
        &'t self,
        tree: &'t Tree<'_>,
        kind: FeatureKind,
    ) -> impl Iterator<Item = u32> + Clone + 't {
        self.members.iter().copied().filter(move |&member| tree[member].kind == kind)
    }

    /// The isoform's own node, or else its first part.
    pub(crate) fn lead(&self) -> u32 {
        self.node.unwrap_or_else(|| self.members[0])
    }

    /// The lines that say which bases are transcribed: the exons, with any UTR that is in none;
    /// failing those the other parts;
    /// failing those the transcript's own.
    pub(crate) fn exon_lines(&self, tree: &Tree<'_>) -> Vec<u32> {
        let mut lines = Vec::with_capacity(self.members.len());
        lines.extend(self.of_kind(tree, FeatureKind::Exon));
        if lines.is_empty() {
            lines.extend(self.members.iter().filter(|&&member| tree[member].kind.is_part()));
        } else if self.of_kind(tree, FeatureKind::Utr).next().is_some() {
            // Older WormBase files have exons for the coding part only.
            let exons = joined(lines.iter().map(|&line| tree[line].interval));
            let is_apart = |bases: Interval| {
                exons
                    .get(exons.partition_point(|exon| exon.end <= bases.start))
                    .is_none_or(|exon| !exon.overlaps(bases))
            };
            lines.extend(self.of_kind(tree, FeatureKind::Utr).filter(|&utr| is_apart(tree[utr].interval)));
        }
        if lines.is_empty() {
            lines.extend(tree.lines(tree[self.lead()].head));
        }
        lines
    }

    /// The exons on the transcript's own sequence, in order, with those that overlap or touch joined.
    pub(crate) fn exons(&self, tree: &Tree<'_>) -> Vec<Interval> {
        let (lines, seqname) = (self.exon_lines(tree), tree[self.lead()].seqname());
        let exons = joined(
            lines
                .iter()
                .filter(|&&line| same(tree[line].seqname(), seqname))
                .map(|&line| tree[line].interval),
        );
        if exons.is_empty() { vec![tree[self.lead()].interval] } else { exons }
    }

    /// The coding bases with the stop codon, however the file has it; none if there is no CDS.
    pub(crate) fn coding(&self, tree: &Tree<'_>) -> Vec<Interval> {
        joined(self.coding_intervals(tree))
    }

    /// The bases from the isoform's first coding base to its last.
    pub(crate) fn coding_span(&self, tree: &Tree<'_>) -> Option<Interval> {
        self.coding_intervals(tree).reduce(Interval::hull)
    }

    fn coding_intervals(&self, tree: &Tree<'_>) -> impl Iterator<Item = Interval> {
        let members =
            if self.of_kind(tree, FeatureKind::Cds).next().is_some() { &self.members[..] } else { &[] };
        let is_coding = |part: &&Node<'_>| matches!(part.kind, FeatureKind::Cds | FeatureKind::StopCodon);
        members.iter().map(|&line| &tree[line]).filter(is_coding).map(|part| part.interval)
    }

    /// The strand of its parts; unknown if they differ.
    pub(crate) fn strand(&self, tree: &Tree<'_>) -> Strand {
        let parts = self.members.iter().map(|&member| &tree[member]).filter(|member| member.kind.is_part());
        match parts.map(|part| part.strand).filter(|&strand| strand != Strand::Unknown).all_equal_value() {
            Ok(strand) => strand,
            Err(itertools::AllEqualValueError(None)) => tree[self.lead()].strand,
            Err(_) => Strand::Unknown,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum GeneLevel {
    Gene,
    Transcript,
    Other,
}

impl Tree<'_> {
    /// The loci in input order.
    ///
    /// # Errors
    /// For a cycle or too long a chain of parents.
    pub(crate) fn loci(&self) -> Result<Vec<Locus>> {
        self.require_sound()?;
        Ok(self.sound_loci())
    }

    /// The loci, leaving out what hangs on a cycle.
    pub(crate) fn sound_loci(&self) -> Vec<Locus> {
        let mut levels = self.all().map(|node| self.level_by_parts(node)).collect_vec();
        let mut pending = self.roots();
        for &root in &pending {
            if !self[root].kind.is_part() && self.is_gene_in_all_but_type(root) {
                levels[root as usize] = GeneLevel::Gene;
            }
        }
        pending.reverse();
        let mut walk = LocusWalk { tree: self, levels, taken: vec![false; self.nodes.len()], pending };
        let mut loci = Vec::new();
        while let Some(root) = walk.pending.pop() {
            if !walk.taken[self[root].head as usize] {
                loci.push(walk.locus(self[root].head));
            }
        }
        loci
    }

    /// Sorts lines of one strand from 5' to 3'.
    pub(crate) fn sort_along_strand(&self, lines: &mut [u32]) {
        lines.shared_sort_by_key(|&line| {
            if self[line].strand == Strand::Reverse {
                !self[line].interval.end
            } else {
                self[line].interval.start
            }
        });
    }

    /// Whether a line with a transcript's type stands where a gene does, as Ensembl's
    /// `processed_transcript` and `snRNA` genes once did.
    pub(crate) fn is_gene_in_all_but_type(&self, head: u32) -> bool {
        self.parents(head).is_empty()
            && !self.has_parts(head)
            && self.children(head).iter().any(|&child| self.level_by_parts(child) == GeneLevel::Transcript)
    }

    fn has_parts(&self, head: u32) -> bool {
        self.children(head).iter().any(|&child| self[child].kind.is_part())
    }

    fn level_by_parts(&self, node: u32) -> GeneLevel {
        match self[node].kind {
            FeatureKind::Gene
                if !self.parents(node).iter().any(|&parent| self[parent].kind == FeatureKind::Gene) =>
            {
                GeneLevel::Gene
            }
            FeatureKind::Transcript => GeneLevel::Transcript,
            FeatureKind::Gene | FeatureKind::Other if self.has_parts(node) => GeneLevel::Transcript,
            _ => GeneLevel::Other,
        }
    }
}

struct LocusWalk<'t, 'a> {
    tree: &'t Tree<'a>,
    levels: Vec<GeneLevel>,
    /// The features whose children have been visited.
    taken: Vec<bool>,
    /// Roots, and genes found below something that is no gene.
    pending: Vec<u32>,
}

/// A line to be placed.
struct Visit {
    line: u32,
    /// The parent through which it is reached, and the isoform that this puts it in.
    via: Option<u32>,
    isoform: Option<usize>,
}

impl LocusWalk<'_, '_> {
    fn locus(&mut self, root: u32) -> Locus {
        let tree = self.tree;
        let mut locus = Locus {
            root,
            is_gene: self.levels[root as usize] == GeneLevel::Gene,
            isoforms: Vec::new(),
            others: Vec::new(),
        };
        let (mut loose, mut genes) = (Vec::new(), Vec::new());
        let mut stack =
            tree.lines(root).iter().rev().map(|&line| Visit { line, via: None, isoform: None }).collect_vec();
        while let Some(Visit { line, via, mut isoform }) = stack.pop() {
            let head = tree[line].head;
            if via.is_some_and(|via| !self.belongs_under(line, via)) {
                continue;
            }
            let is_first = !self.taken[head as usize];
            match (self.levels[head as usize], isoform) {
                (GeneLevel::Gene, _) if head != root => {
                    genes.push(head);
                    continue;
                }
                (GeneLevel::Gene, _) => {}
                (GeneLevel::Transcript, _) if is_first => {
                    isoform = Some(locus.isoforms.len());
                    locus.isoforms.push(Isoform {
                        node: Some(head),
                        members: Vec::with_capacity(tree.children(head).len()),
                    });
                }
                (GeneLevel::Transcript, _) => {}
                (GeneLevel::Other, Some(at)) => locus.isoforms[at].members.push(line),
                (GeneLevel::Other, None) if tree[line].kind.is_part() => loose.push(line),
                (GeneLevel::Other, None) => locus.others.push(line),
            }
            if is_first {
                self.taken[head as usize] = true;
                stack.extend(tree.children(head).iter().rev().map(|&line| Visit {
                    line,
                    via: Some(head),
                    isoform,
                }));
            }
        }
        self.pending.extend(genes.into_iter().rev());
        place_loose_parts(tree, &mut locus, loose);
        // A gene_id on lines that make no transcript, such as an enhancer's, makes no gene.
        locus.is_gene &= !(tree[root].is_implied && locus.isoforms.is_empty());
        locus
    }

    /// A part belongs under each of its transcripts; any other line under its first parent.
    fn belongs_under(&self, line: u32, parent: u32) -> bool {
        let parents = self.tree.parents(line);
        let is_transcript = |parent: u32| self.levels[parent as usize] == GeneLevel::Transcript;
        let is_part = self.levels[self.tree[line].head as usize] == GeneLevel::Other;
        if is_part
            && parents.len() > 1
            && (is_transcript(parent) || parents.iter().any(|&parent| is_transcript(parent)))
        {
            return is_transcript(parent);
        }
        parents[0] == parent
    }
}

/// Parts with no transcript make one, or one for each protein where a gene has several.
fn place_loose_parts(tree: &Tree<'_>, locus: &mut Locus, loose: Vec<u32>) {
    let loose = Isoform { node: None, members: loose };
    let has = |kind| loose.of_kind(tree, kind).next().is_some();
    if !has(FeatureKind::Exon) && !has(FeatureKind::Cds) {
        locus.others.extend(loose.members);
        return;
    }
    let proteins = loose.proteins(tree);
    if has(FeatureKind::Exon) || proteins.len() < 2 {
        locus.isoforms.push(loose);
        return;
    }
    locus.others.extend(loose.members.iter().filter(|&&line| tree[line].kind != FeatureKind::Cds));
    locus.isoforms.extend(proteins.into_iter().map(|members| Isoform { node: None, members }));
}

//! The exons, CDS and other parts that are in no transcript, or not in the right one.

use foldhash::HashMap;
use itertools::Itertools;

use super::evidence::KinTags;
use super::{StrayCause, is_misplaced};
use crate::Interval;
use crate::model::gene::identity::needs_transcript;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
use crate::model::gene::proteins::LONGEST_SLIP;
use crate::model::gene::tree::Tree;
use crate::sorting::{SharedSort, SharedSorted};

/// Lines that surely are of one transcript.
pub(super) struct StrayParts<'a> {
    /// The lines of the parts, in input order.
    pub(super) lines: Vec<u32>,
    /// `Exon` if any is one, else `Cds` if any is one, else that of the first.
    pub(super) kind: FeatureKind,
    pub(super) cause: StrayCause,
    pub(super) span: Interval,
    /// The gene that they name, or that they seem to be in.
    pub(super) gene: Option<u32>,
    pub(super) tags: KinTags<'a>,
    /// Whether these are all the CDS lines of a protein.
    pub(super) is_whole_cds: bool,
}

impl<'a> StrayParts<'a> {
    fn new(tree: &Tree<'a>, lines: Vec<u32>, cause: StrayCause, gene: Option<u32>) -> Self {
        let kind = lines.iter().map(|&line| tree[line].kind).min().unwrap_or(FeatureKind::Other);
        let span = lines.iter().map(|&line| tree[line].interval).reduce(Interval::hull).unwrap_or_default();
        let is_whole_cds = kind == FeatureKind::Cds && tree.lines(tree[lines[0]].head).len() > 1;
        Self { tags: KinTags::of(&tree[lines[0]].record), lines, kind, cause, span, gene, is_whole_cds }
    }
}

pub(super) fn is_gene(tree: &Tree<'_>, node: u32) -> bool {
    tree[node].kind == FeatureKind::Gene
        && tree.parents(node).iter().all(|&parent| tree[parent].kind != FeatureKind::Gene)
}

/// Exons come first, then CDS, then the rest; each in input order.
pub(super) fn find_strays<'a>(tree: &Tree<'a>) -> Vec<StrayParts<'a>> {
    let (mut strays, mut orphans, mut on_genes) =
        (Vec::new(), Vec::new(), HashMap::<u32, Vec<u32>>::default());
    for line in 0..tree.line_count {
        let node = &tree[line];
        if !needs_transcript(node.kind, &node.record) || node.is_damaged {
            continue;
        }
        match *tree.parents(line) {
            [] => orphans.push(line),
            [gene] if is_gene(tree, gene) => on_genes.entry(gene).or_default().push(line),
            [parent] if tree[parent].is_implied => {
                let children = tree.children(parent);
                let is_alone = |&child: &u32| tree.parents(child).len() == 1 && !tree[child].is_damaged;
                let first_part =
                    children.iter().find(|&&child| needs_transcript(tree[child].kind, &tree[child].record));
                if tree[parent].is_dangling() && first_part == Some(&line) && children.iter().all(is_alone) {
                    strays.push(StrayParts::new(tree, children.to_vec(), StrayCause::Dangling, None));
                }
            }
            _ if is_misplaced(tree, line) => {
                strays.push(StrayParts::new(tree, vec![line], StrayCause::Misplaced, None))
            }
            _ => {}
        }
    }
    strays.extend(
        by_feature(tree, orphans).map(|lines| StrayParts::new(tree, lines, StrayCause::NoParent, None)),
    );
    for (gene, lines) in on_genes {
        let loose = Isoform { node: None, members: lines };
        let proteins = loose.proteins(tree);
        // An intron or a UTR may well be said to be a gene's.
        if tree[gene].is_damaged
            || (proteins.is_empty() && loose.of_kind(tree, FeatureKind::Exon).next().is_none())
        {
            continue;
        }
        let on_gene = |lines| StrayParts::new(tree, lines, StrayCause::OnGene, Some(gene));
        let is_one_of_several = proteins.len() > 1;
        let is_mixture = |lines: &Vec<u32>| {
            let mut neighbours =
                lines.iter().map(|&line| tree[line].interval).shared_sorted().tuple_windows();
            !is_one_of_several && neighbours.any(|(left, right)| left.overlap(right) > LONGEST_SLIP)
        };
        // CDS lines with no ID that overlap are those of several isoforms.
        let (mixtures, proteins): (Vec<_>, Vec<_>) = proteins.into_iter().partition(is_mixture);
        strays.extend(by_feature(tree, mixtures.concat()).map(on_gene));
        strays.extend(
            proteins
                .into_iter()
                .map(on_gene)
                .map(|cds| StrayParts { is_whole_cds: cds.is_whole_cds || is_one_of_several, ..cds }),
        );
        let others = loose.members.into_iter().filter(|&line| tree[line].kind != FeatureKind::Cds);
        strays.extend(by_feature(tree, others.collect()).map(on_gene));
    }
    strays.shared_sort_by_key(|stray| (stray.kind.min(FeatureKind::StartCodon), stray.lines[0]));
    strays
}

fn by_feature(tree: &Tree<'_>, lines: Vec<u32>) -> impl Iterator<Item = Vec<u32>> {
    lines.into_iter().into_group_map_by(|&line| tree[line].head).into_values()
}

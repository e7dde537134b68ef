//! GFF3 lines that have no `Parent`, but name their gene or transcript in another way.

use foldhash::HashMap;
use itertools::Itertools;

use super::relinks::Relinks;
use crate::Format;
use crate::model::gene::identity::{Id, TRANSCRIPT_ID, id_of, needs_transcript, stated_gene};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;

/// A line follows the other lines of its feature, or else its `transcript_id` and `gene_id`.
pub(super) fn link_by_attributes<'a>(tree: &Tree<'a>, relinks: &mut Relinks<'a>) {
    let is_loose = |&node: &u32| {
        let (kind, record) = (tree[node].kind, &tree[node].record);
        tree.parents(node).is_empty()
            && ((kind == FeatureKind::Transcript && !tree.is_gene_in_all_but_type(node))
                || needs_transcript(kind, record))
            && record.format() == Format::Gff3
    };
    let mut parents_by_head = HashMap::default();
    let mut claims = Vec::new();
    for node in tree.all().filter(is_loose) {
        let head = tree[node].head;
        let shared = *parents_by_head.entry(head).or_insert_with(|| shared_parents(tree, head));
        match shared.filter(|_| tree[node].kind != FeatureKind::Transcript) {
            Some(parents) => relinks.infer_parents(tree, node, parents.to_vec()),
            None => claims.extend(KinClaim::of(tree, node)),
        }
    }
    if claims.is_empty() {
        return;
    }
    let mut named = NamedFeatures::new(tree);
    // gffread gives a transcript that has no gene its own ID as one.
    let foreign_genes = claims.iter().filter(|claim| claim.gene != tree[claim.node].id);
    let foreign_genes: foldhash::HashSet<_> = foreign_genes.filter_map(|claim| claim.gene.clone()).collect();
    for KinClaim { node, gene, transcript } in claims {
        let gene = gene.filter(|gene| foreign_genes.contains(gene));
        let mut child = node;
        if let Some(id) = transcript {
            let parent = named.find_or_imply(FeatureKind::Transcript, id, node, relinks);
            relinks.infer_parents(tree, node, vec![parent]);
            if (parent as usize) < tree.nodes.len() || !relinks.parents(tree, parent).is_empty() {
                continue;
            }
            child = parent;
        }
        if let Some(id) = gene {
            let parent = named.find_or_imply(FeatureKind::Gene, id, node, relinks);
            relinks.infer_parents(tree, child, vec![parent]);
        }
    }
}

/// The parents of a feature, if all its lines that have any agree.
fn shared_parents<'t>(tree: &'t Tree<'_>, head: u32) -> Option<&'t [u32]> {
    let stated =
        tree.lines(head).iter().map(|&line| tree.parents(line)).filter(|parents| !parents.is_empty());
    stated.into_iter().all_equal_value().ok()
}

/// The gene and the transcript that a line says it is in.
struct KinClaim<'a> {
    node: u32,
    gene: Option<Id<'a>>,
    transcript: Option<Id<'a>>,
}

impl<'a> KinClaim<'a> {
    fn of(tree: &Tree<'a>, node: u32) -> Option<Self> {
        let record = &tree[node].record;
        let is_above =
            |id: &Id<'_>| tree[node].kind != FeatureKind::Transcript && tree[node].id.as_ref() != Some(id);
        let (gene, transcript) = (stated_gene(record), id_of(record, &TRANSCRIPT_ID).filter(is_above));
        (gene.is_some() || transcript.is_some()).then_some(Self { node, gene, transcript })
    }
}

/// The genes and transcripts of each sequence, by `ID` and by `gene_id` or `transcript_id`.
struct NamedFeatures<'t, 'a> {
    tree: &'t Tree<'a>,
    by_name: HashMap<(FeatureKind, &'a [u8], Id<'a>), Vec<u32>>,
}

impl<'t, 'a> NamedFeatures<'t, 'a> {
    fn new(tree: &'t Tree<'a>) -> Self {
        let mut by_name: HashMap<_, Vec<u32>> = HashMap::default();
        for head in tree.heads(FeatureKind::Gene).chain(tree.heads(FeatureKind::Transcript)) {
            let node = &tree[head];
            let stated = match node.kind {
                FeatureKind::Gene => stated_gene(&node.record),
                _ => id_of(&node.record, &TRANSCRIPT_ID),
            };
            for name in node.id.iter().cloned().chain(stated).dedup() {
                by_name.entry((node.kind, node.seqname(), name)).or_default().push(head);
            }
        }
        Self { tree, by_name }
    }

    fn find_or_imply(&mut self, kind: FeatureKind, id: Id<'a>, child: u32, relinks: &mut Relinks<'a>) -> u32 {
        /// More features of one name than this are not searched for the one that holds the child.
        const MOST_RIVALS: usize = 64;
        let tree = self.tree;
        let rivals = self
            .by_name
            .entry((kind, tree[child].seqname(), id.clone()))
            .or_insert_with(|| vec![relinks.imply(tree, id.clone(), kind, child)]);
        let holds =
            |&&rival: &&u32| rival < tree.line_count && tree[rival].interval.overlaps(tree[child].interval);
        let above = rivals.partition_point(|&rival| rival < child);
        let mut near =
            rivals[..above].iter().rev().take(MOST_RIVALS).chain(rivals[above..].iter().take(MOST_RIVALS));
        let found = near.find(holds).copied().unwrap_or(rivals[above.saturating_sub(1)]);
        if found < tree.line_count && tree[found].id.is_none() {
            let parent = relinks.node(tree, found);
            (parent.id, parent.is_inferred) = (Some(id), true);
        }
        found
    }
}

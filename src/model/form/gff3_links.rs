//! The `ID` and `Parent` of each line of GFF3 output.
//!
//! GTF that came from GFF3 carries `ID` and `Parent` where `gene_id` and `transcript_id` do not say
//! all. Following them here is what makes the way there and back exact.

use std::borrow::Cow;

use foldhash::HashMap;
use itertools::Itertools;

use super::columns::RESTATEMENTS_MERGED;
use super::context::WriteContext;
use super::per_protein::COPY_OF;
use crate::Format;
use crate::io::tally::Tally;
use crate::model::gene::identity::{Id, id_and_parents};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Locus;
use crate::model::gene::names::IdRegistry;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;

pub(super) struct Gff3Links<'a> {
    /// The `ID` that each node is written with.
    pub(super) ids: Vec<Option<Id<'a>>>,
    /// The parents of each line whose written parents are not the tree's.
    other_parents: HashMap<u32, Vec<u32>>,
    pub(super) is_written: Vec<bool>,
}

/// What the lines of one feature have in common.
#[derive(PartialEq, Eq, Hash)]
enum FeatureKey<'a> {
    Linked { id: Id<'a>, head: u32 },
    Stated { id: Id<'a>, seqname: &'a [u8], feature: &'a [u8], parents: Vec<u32> },
}

impl<'a> Gff3Links<'a> {
    pub(super) fn new(
        plan: &Plan<'_>,
        context: &WriteContext<'_, 'a>,
        loci: &[Locus],
        order: &[u32],
        tally: &mut Tally,
    ) -> Self {
        let tree = &context.batch.tree;
        let mut links = Self {
            ids: tree.nodes.iter().map(|node| node.id.clone()).collect(),
            other_parents: HashMap::default(),
            is_written: tree.all().map(|node| !tree[node].is_implied && context.keeps(node)).collect(),
        };
        if plan.traits.has_gff3_links {
            links.follow_stated(tree);
        }
        for locus in loci.iter().filter(|locus| {
            !locus.is_gene && tree[locus.root].is_implied && tree[locus.root].kind == FeatureKind::Gene
        }) {
            for &child in tree.children(locus.root) {
                links.other_parents.entry(child).or_default().retain(|&parent| parent != locus.root);
            }
        }
        for line in tree.all().filter(|&line| tree[line].kind == FeatureKind::Restatement) {
            let is_kept = std::mem::take(&mut links.is_written[line as usize]);
            tree.parents(line).iter().for_each(|&parent| links.is_written[parent as usize] |= is_kept);
            links.ids[line as usize] = None;
            tally.add(RESTATEMENTS_MERGED, usize::from(is_kept), || tree[line].example());
        }
        // An implied parent is written if something written names it.
        for &line in order.iter().rev() {
            if links.is_written[line as usize] {
                let parents = links.other_parents.get(&line).map_or(tree.parents(line), Vec::as_slice);
                for &parent in parents.iter().filter(|&&parent| tree[parent].is_implied) {
                    links.is_written[parent as usize] = true;
                }
            }
        }
        links.make_distinct(plan, tree, tally);
        links
    }

    pub(super) fn parents<'s>(&'s self, tree: &'s Tree<'_>, line: u32) -> &'s [u32] {
        self.other_parents.get(&line).map_or(tree.parents(line), Vec::as_slice)
    }

    fn follow_stated(&mut self, tree: &Tree<'a>) {
        let (mut stated_parents, mut copies) = (Vec::new(), Vec::new());
        for line in (0..tree.line_count).filter(|&line| tree[line].record.format() == Format::Gtf) {
            let mut parents = Vec::new();
            let id = id_and_parents(&tree[line].record, |parent| parents.push(parent));
            // The one line of a family that is named as its gene is has no gene above it.
            let top = std::iter::successors(Some(line), |&node| tree.parents(node).first().copied())
                .last()
                .unwrap_or(line);
            if parents.is_empty() && tree[top].is_implied && id.is_some() && id == tree[top].id {
                self.other_parents.insert(line, Vec::new());
            }
            self.ids[line as usize] =
                id.filter(|_| !tree[line].is_renamed).or(self.ids[line as usize].take());
            copies.extend(tree[line].record.attribute(COPY_OF).map(|original| (line, original)));
            stated_parents.extend((!parents.is_empty()).then_some((line, parents)));
        }
        // Lines come before implied nodes, and the first with an ID wins.
        let by_id: HashMap<_, _> = tree
            .all()
            .rev()
            .filter_map(|node| Some(((self.ids[node as usize].as_deref()?, tree[node].seqname()), node)))
            .collect();
        for (line, original) in copies {
            self.is_written[line as usize] &= !by_id.contains_key(&(&original[..], tree[line].seqname()));
        }
        for (line, names) in stated_parents {
            let find = |name: &Id<'_>| by_id.get(&(&name[..], tree[line].seqname())).copied();
            // A stated parent counts only if it cannot close a cycle: it is of a higher level, or earlier.
            let rank = |node: u32| (tree[node].kind.min(FeatureKind::Exon), tree[node].position);
            let is_above = |&parent: &u32| {
                rank(parent) < rank(line)
                    || (tree[parent].kind, tree[line].kind) == (FeatureKind::Protein, FeatureKind::Cds)
            };
            let parents = names.iter().filter_map(find).filter(is_above).unique().collect_vec();
            // GTF has a copy of a shared part for each transcript; the first transcript's stands for all.
            let transcript = tree.parents(line).first().filter(|&&transcript| {
                tree[transcript].kind == FeatureKind::Transcript && parents.contains(&transcript)
            });
            if transcript.is_some()
                && parents.iter().find(|&&parent| tree[parent].kind == FeatureKind::Transcript) != transcript
            {
                self.is_written[line as usize] = false;
            }
            if !parents.is_empty() {
                self.other_parents.insert(line, parents);
            }
        }
    }

    /// Lines may share an ID only if they are one feature.
    fn make_distinct(&mut self, plan: &Plan<'_>, tree: &Tree<'a>, tally: &mut Tally) {
        let mut named = tree.all().filter(|&index| self.ids[index as usize].is_some()).collect_vec();
        // Who keeps a contested ID must not depend on the order of lines.
        named.sort_by_key(|&index| {
            let node = &tree[index];
            (
                !self.is_written[index as usize],
                node.kind != FeatureKind::Transcript,
                node.kind,
                node.seqname(),
                tree[node.head].interval,
            )
        });
        let (mut registry, mut features) = (IdRegistry::default(), HashMap::default());
        for index in named {
            let Some(id) = self.ids[index as usize].take() else { continue };
            let node = &tree[index];
            // Stated IDs of GTF parts were not seen when the tree was linked.
            let feature = match node.id {
                Some(_) => FeatureKey::Linked { id: id.clone(), head: node.head },
                None => FeatureKey::Stated {
                    id: id.clone(),
                    seqname: node.seqname(),
                    feature: node.record.feature(),
                    parents: self.parents(tree, index).to_vec(),
                },
            };
            let distinct = features.entry(feature).or_insert_with(|| {
                let is_taken = registry.has(&id);
                tally.add(
                    "renamed {} feature(s) whose ID another has",
                    usize::from(is_taken && self.is_written[index as usize]),
                    || crate::words::quoted(&id),
                );
                let is_its_transcripts = is_taken
                    && node.kind == FeatureKind::Gene
                    && tree.children(node.head).iter().any(|&child| tree[child].id == node.id);
                let as_gene =
                    is_its_transcripts.then(|| Cow::Owned(plan.unused([&id[..], b"-gene"].concat())));
                registry.claim(as_gene.filter(|as_gene| !registry.has(as_gene)).unwrap_or(id), plan)
            });
            self.ids[index as usize] = Some(distinct.clone());
        }
    }
}

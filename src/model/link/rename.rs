//! A name of its own for each gene, transcript and CDS whose identifier another has.

use foldhash::HashSet;
use itertools::Itertools;

use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::sorting::{SharedSort, SharedSorted};
use crate::words::quoted;

impl Plan<'_> {
    /// Gives each later feature with a taken identifier `-copy2`, `-copy3` and so on. Returns the
    /// heads of those features, in input order.
    pub(crate) fn rename_reused(&self, tree: &mut Tree<'_>) -> Vec<u32> {
        let renames = self.names_for_reused(tree, false);
        for (head, id) in &renames {
            for line in tree.lines(*head).to_vec() {
                let node = &mut tree.nodes[line as usize];
                (node.id, node.is_renamed) = (Some(id.clone().into()), true);
            }
        }
        renames.into_iter().map(|(head, _)| head).shared_sorted_by_key(|&head| tree[head].position).collect()
    }

    /// Each head that needs a new identifier, with that. `is_strict` is for a job that gives each gene a
    /// line.
    pub(crate) fn names_for_reused(&self, tree: &Tree<'_>, is_strict: bool) -> Vec<(u32, Vec<u8>)> {
        let is_named = |&head: &u32| {
            let node = &tree[head];
            matches!(node.kind, FeatureKind::Gene | FeatureKind::Transcript | FeatureKind::Cds)
                && node.head == head
                && node.id.is_some()
        };
        let name = |head: u32| (tree[head].kind, tree[head].id.as_deref().unwrap_or_default());
        let mut taken = HashSet::with_capacity_and_hasher(tree.nodes.len() / 4, Default::default());
        let reused: HashSet<_> =
            tree.all().filter(is_named).map(name).filter(|&name| !taken.insert(name)).collect();
        if reused.is_empty() {
            return Vec::new();
        }
        let rivals = tree.all().filter(is_named).filter(|&head| reused.contains(&name(head)));
        let mut renames = Vec::new();
        for ((kind, id), mut heads) in rivals.into_group_map_by(|&head| name(head)) {
            // The first line keeps its name. Among features with no line, the order of lines must not matter.
            heads.shared_sort_by_key(|&head| {
                let node = &tree[head];
                (node.file, node.is_implied.then(|| (node.seqname(), node.interval)), node.position)
            });
            let first = &tree[heads[0]];
            // UCSC's genes have no line, and keep their name on the alternate sequences where they recur.
            let recurs = |&head: &u32| {
                let node = &tree[head];
                !is_strict
                    && kind == FeatureKind::Gene
                    && node.is_implied
                    && node.file == first.file
                    && node.seqname() != first.seqname()
            };
            let numbered = heads.iter().copied().zip(1..).skip(1).filter(|(head, _)| !recurs(head));
            renames.extend(numbered.map(|(head, number)| (head, self.copy_name(id, number))));
        }
        renames.sort_unstable();
        renames
    }
}

/// What to tell the user of a feature that [`Plan::rename_reused`] has renamed.
pub(crate) fn rename_notice(tree: &Tree<'_>, head: u32) -> String {
    let (node, new) = (&tree[head], tree[head].id.as_deref().unwrap_or_default());
    let level = match node.kind {
        FeatureKind::Gene => "gene",
        FeatureKind::Transcript => "transcript",
        _ => "CDS",
    };
    let old = crate::model::gene::names::original_name(new);
    let text = format!("another {level} has the ID {}, so this one is renamed {}", quoted(old), quoted(new));
    tree.error(node.position, text).headline()
}

//! Changes to the links of a tree.

use foldhash::HashMap;
use itertools::Itertools;

use crate::model::gene::identity::Id;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::{Node, Tree};

/// What a rule concludes from a tree that it cannot change while it reads it.
#[derive(Default)]
pub(super) struct Relinks<'a> {
    parents: HashMap<u32, Vec<u32>>,
    changed: HashMap<u32, Node<'a>>,
    /// The new implied nodes, numbered on from the tree's nodes.
    implied: Vec<Node<'a>>,
}

impl<'a> Relinks<'a> {
    /// The node as it will be.
    pub(super) fn node(&mut self, tree: &Tree<'a>, node: u32) -> &mut Node<'a> {
        match (node as usize).checked_sub(tree.nodes.len()) {
            Some(at) => &mut self.implied[at],
            None => self.changed.entry(node).or_insert_with(|| tree[node].clone()),
        }
    }

    /// The parents that a node will have.
    pub(super) fn parents(&mut self, tree: &Tree<'a>, node: u32) -> &mut Vec<u32> {
        let is_new = node as usize >= tree.nodes.len();
        self.parents
            .entry(node)
            .or_insert_with(|| if is_new { Vec::new() } else { tree.parents(node).to_vec() })
    }

    /// Gives a node other parents than its `Parent` names.
    pub(super) fn infer_parents(&mut self, tree: &Tree<'a>, node: u32, parents: Vec<u32>) {
        let changed = self.node(tree, node);
        changed.is_inferred |= !changed.is_implied;
        self.parents.insert(node, parents);
    }

    pub(super) fn infer_kind(&mut self, tree: &Tree<'a>, node: u32, kind: FeatureKind) {
        let changed = self.node(tree, node);
        (changed.kind, changed.is_inferred) = (kind, true);
    }

    /// Moves a child from one feature to another with the same identifier.
    pub(super) fn move_child(&mut self, tree: &Tree<'a>, child: u32, from: u32, to: u32) {
        if from != to {
            self.parents(tree, child)
                .iter_mut()
                .filter(|parent| **parent == from)
                .for_each(|parent| *parent = to);
        }
    }

    /// Adds a parent for `child` that has no line and that no `Parent` names.
    pub(super) fn imply(&mut self, tree: &Tree<'a>, id: Id<'a>, kind: FeatureKind, child: u32) -> u32 {
        let index = (tree.nodes.len() + self.implied.len()) as u32;
        self.implied.push(tree[child].implied_parent(id, kind, index));
        self.node(tree, index).is_inferred = true;
        index
    }

    pub(super) fn apply(self, tree: Tree<'a>) -> Tree<'a> {
        if self.parents.is_empty() && self.changed.is_empty() {
            return tree;
        }
        let count = (tree.nodes.len() + self.implied.len()) as u32;
        let parents_of = |node: u32| match self.parents.get(&node) {
            Some(parents) => &parents[..],
            None if (node as usize) < tree.nodes.len() => tree.parents(node),
            None => &[],
        };
        let edges = (0..count).flat_map(|node| parents_of(node).iter().map(move |&parent| (node, parent)));
        let edges = edges.collect_vec();
        let mut builder = tree.into_builder();
        builder.edges = edges;
        builder.nodes.extend(self.implied);
        self.changed.into_iter().for_each(|(index, node)| builder.nodes[index as usize] = node);
        builder.finish()
    }
}

//! Finding the intron chains whose splice sites are all near those of another, among very many at a locus.
//!
//! Chains are shared out by their first site, then by their second, and so on, as far as is needed to leave
//! few together. Sites within the tolerance of the first to come go the same way, so that noise does not
//! multiply the branches that a search must follow.

use std::collections::BTreeMap;

use crate::Interval;

/// A node with more members than this shares them out.
const CROWD: usize = 32;
/// Chains that are alike in this many sites are not told apart.
const DEEPEST: usize = 40;

/// The splice site at some place from the left, in a transcript's exons.
#[inline]
pub(crate) fn site_of(exons: &[Interval], at: usize) -> Option<u64> {
    let right = exons.get(at / 2 + 1)?;
    Some(if at.is_multiple_of(2) { exons[at / 2].end } else { right.start })
}

#[derive(Default)]
struct TrieNode<T> {
    /// The least and the greatest of the sites that led here.
    sites: Interval,
    /// The chains at this node. Once it has children, only those that have no further site.
    members: Vec<T>,
    has_children: bool,
}

/// `T` stands for a chain, whose sites the caller keeps.
pub(crate) struct ChainTrie<T> {
    tolerance: u64,
    nodes: Vec<TrieNode<T>>,
    /// Each child node, by its parent and the first site that led to the child.
    children: BTreeMap<(usize, u64), usize>,
}

impl<T: Copy + Default> ChainTrie<T> {
    pub(crate) fn new(tolerance: u64) -> Self {
        Self { tolerance, nodes: vec![TrieNode::default()], children: BTreeMap::new() }
    }

    /// `site` gives any member's site at a place, if it has so many.
    pub(crate) fn insert(&mut self, member: T, site: impl Fn(T, usize) -> Option<u64>) {
        self.insert_below(0, 0, member, &site);
    }

    fn insert_below(
        &mut self,
        node: usize,
        depth: usize,
        member: T,
        site: &impl Fn(T, usize) -> Option<u64>,
    ) {
        if self.nodes[node].has_children
            && let Some(next) = site(member, depth)
        {
            let child = self.child_for(node, next);
            return self.insert_below(child, depth + 1, member, site);
        }
        let TrieNode { members, has_children, .. } = &mut self.nodes[node];
        members.push(member);
        if !*has_children && members.len() > CROWD && depth < DEEPEST {
            *has_children = true;
            std::mem::take(members)
                .into_iter()
                .for_each(|member| self.insert_below(node, depth, member, site));
        }
    }

    fn children_within(&self, node: usize, site: u64, reach: u64) -> impl Iterator<Item = usize> {
        let around = (node, site.saturating_sub(reach))..=(node, site.saturating_add(reach));
        self.children.range(around).map(|(_, &child)| child)
    }

    fn child_for(&mut self, node: usize, site: u64) -> usize {
        let (point, near) =
            (Interval::new(site, site), self.children_within(node, site, self.tolerance).next());
        let child = near.unwrap_or_else(|| {
            self.children.insert((node, site), self.nodes.len());
            self.nodes.push(TrieNode { sites: point, ..TrieNode::default() });
            self.nodes.len() - 1
        });
        self.nodes[child].sites = self.nodes[child].sites.hull(point);
        child
    }

    /// Every member that begins with sites within the tolerance of these, and a few others, in no order.
    pub(crate) fn near(&self, site: impl Fn(usize) -> Option<u64>) -> Vec<T> {
        let mut found = Vec::new();
        self.gather(0, 0, &site, &mut found);
        found
    }

    fn gather(&self, node: usize, depth: usize, site: &impl Fn(usize) -> Option<u64>, found: &mut Vec<T>) {
        let TrieNode { members, has_children, .. } = &self.nodes[node];
        let Some(next) = site(depth).filter(|_| *has_children) else {
            found.extend_from_slice(members);
            for child in has_children.then(|| self.children_within(node, 0, u64::MAX)).into_iter().flatten() {
                self.gather(child, depth + 1, site, found);
            }
            return;
        };
        for child in self.children_within(node, next, self.tolerance.saturating_mul(2)) {
            let reached = self.nodes[child].sites.widened(self.tolerance);
            if (reached.start..=reached.end).contains(&next) {
                self.gather(child, depth + 1, site, found);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 30, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]
        #[test]
        fn no_near_chain_is_missed(chains in vec(vec(0..25_u64, 1..6), 300..600), tolerance in 0..8_u64) {
            let mut trie = ChainTrie::new(tolerance);
            (0..chains.len()).for_each(|number| trie.insert(number, |number, at| chains[number].get(at).copied()));
            for query in &chains[..50] {
                let found = trie.near(|at| query.get(at).copied());
                for (number, chain) in chains.iter().enumerate().filter(|(_, chain)| chain.len() >= query.len()) {
                    let is_near = query.iter().zip(chain).all(|(a, b)| a.abs_diff(*b) <= tolerance);
                    prop_assert!(!is_near || found.contains(&number));
                }
            }
        }
    }
}

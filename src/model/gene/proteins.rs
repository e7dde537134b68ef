//! Which CDS lines of a transcript make each protein.

use itertools::Itertools;

use super::identity::Id;
use super::kind::FeatureKind;
use super::locus::Isoform;
use super::tree::Tree;
use crate::Interval;
use crate::sorting::{SharedSort, SharedSorted};

/// A ribosomal slip makes the lines of one protein overlap, or part, by this many bases at most.
pub(crate) const LONGEST_SLIP: u64 = 2;

impl Isoform {
    /// The CDS lines of each protein. Many files give every line an ID of its own, so it takes more
    /// than different IDs to make different proteins.
    pub(crate) fn proteins(&self, tree: &Tree<'_>) -> Vec<Vec<u32>> {
        let lines = self.of_kind(tree, FeatureKind::Cds).collect_vec();
        if lines.iter().map(|&line| tree[line].head).all_equal() {
            return Vec::from_iter((!lines.is_empty()).then_some(lines));
        }
        let stated = |key: &str| grouped(tree, &lines, |line| tree[line].record.attribute(key));
        let proteins = match grouped(tree, &lines, |line| tree[line].id.clone()) {
            Some(by_id)
                if overlap(tree, &by_id) || by_id.iter().filter(|group| group.len() > 1).count() > 1 =>
            {
                Some(by_id)
            }
            // The proteins of a polycistronic transcript lie side by side.
            Some(by_id) => stated("Derives_from")
                .or_else(|| stated("protein_id"))
                .or_else(|| self.share_an_exon(tree, &by_id).then_some(by_id))
                .filter(|groups| groups.iter().all(|group| has_whole_codons(tree, group))),
            None if are_in_a_row(tree, &lines) => None,
            None => ["ID", "protein_id"].into_iter().filter_map(stated).find(|groups| overlap(tree, groups)),
        };
        proteins.unwrap_or_else(|| vec![lines])
    }

    /// Whether no intron lies between any two of these.
    fn share_an_exon(&self, tree: &Tree<'_>, groups: &[Vec<u32>]) -> bool {
        let Ok(exon) = self.of_kind(tree, FeatureKind::Exon).exactly_one() else { return false };
        let spans = groups.iter().map(|group| span(tree, group)).collect_vec();
        spans.iter().all(|&span| tree[exon].interval.contains(span))
            && spans.iter().shared_sorted().tuple_windows().all(|(a, b)| a.end + LONGEST_SLIP < b.start)
    }
}

/// The lines by their names; `None` if some line has no name, or all have one name.
fn grouped<'a>(
    tree: &Tree<'a>,
    lines: &[u32],
    name: impl Fn(u32) -> Option<Id<'a>>,
) -> Option<Vec<Vec<u32>>> {
    let mut named: Vec<_> = lines.iter().map(|&line| Some((name(line)?, line))).collect::<Option<_>>()?;
    named.shared_sort_by(|(a, left), (b, right)| (a, tree[*left].position).cmp(&(b, tree[*right].position)));
    let groups =
        named.chunk_by(|(a, _), (b, _)| a == b).map(|group| group.iter().map(|&(_, line)| line).collect());
    Some(groups.collect_vec()).filter(|groups| groups.len() > 1)
}

fn span(tree: &Tree<'_>, lines: &[u32]) -> Interval {
    lines.iter().map(|&line| tree[line].interval).reduce(Interval::hull).unwrap_or_default()
}

fn overlap(tree: &Tree<'_>, groups: &[Vec<u32>]) -> bool {
    groups
        .iter()
        .map(|group| span(tree, group))
        .shared_sorted()
        .tuple_windows()
        .any(|(a, b)| a.overlap(b) > LONGEST_SLIP)
}

fn are_in_a_row(tree: &Tree<'_>, lines: &[u32]) -> bool {
    let precedes = |left: u32, right: u32| tree[left].interval.end <= tree[right].interval.start;
    lines.is_sorted_by(|&a, &b| precedes(a, b)) || lines.is_sorted_by(|&a, &b| precedes(b, a))
}

fn has_whole_codons(tree: &Tree<'_>, lines: &[u32]) -> bool {
    lines.iter().map(|&line| tree[line].interval.len()).sum::<u64>() % 3 == 0
}

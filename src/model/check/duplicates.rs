//! Lines that say again what an earlier line says.

use std::cell::LazyCell;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::Findings;
use super::links::place;
use crate::Format;
use crate::model::gene::identity::{is_exception, needs_transcript};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::{Node, Tree};
use crate::region::blocks::{first_overlapping, joined};
use crate::sorting::{SharedSort, SharedSorted};

pub(crate) struct Duplicate {
    pub(crate) line: u32,
    pub(crate) first: u32,
    pub(crate) is_exact: bool,
}

impl Duplicate {
    /// An exon or an ID that is there twice is an error; anything else is merely counted twice.
    pub(crate) fn code(&self, tree: &Tree<'_>) -> FindingCode {
        let node = &tree[self.line];
        let is_in_transcript =
            tree.parents(self.line).iter().any(|&parent| tree[parent].kind == FeatureKind::Transcript);
        match node.kind {
            _ if is_exception(&node.record) => FindingCode::DuplicateLine,
            kind if node.head != self.line && (kind <= FeatureKind::Transcript || kind.is_part()) => {
                FindingCode::DuplicateId
            }
            FeatureKind::Exon if is_in_transcript => FindingCode::OverlappingExons,
            _ => FindingCode::DuplicateLine,
        }
    }
}

/// Reports the duplicates, and returns their lines in order.
pub(super) fn check(tree: &Tree<'_>, findings: &mut Findings) -> Vec<u32> {
    let duplicates = find_duplicates(tree);
    for duplicate in &duplicates {
        let (node, first, code) = (&tree[duplicate.line], &tree[duplicate.first], duplicate.code(tree));
        findings.at(node, code, || {
            let first_line = first.record.line_number();
            match code {
                FindingCode::DuplicateId => {
                    format!("{} is defined already, on line {first_line}", node.label())
                }
                _ => format!("{} ({}) repeats line {first_line}", node.label(), place(node)),
            }
        });
    }
    duplicates.into_iter().map(|duplicate| duplicate.line).collect()
}

/// Finds the lines that repeat an earlier one, in the order of the input.
pub(crate) fn find_duplicates(tree: &Tree<'_>) -> Vec<Duplicate> {
    // Nearly every line differs from all others in these, which are quicker to compare than its text.
    let print = |line: u32| {
        let node = &tree[line];
        let size = if node.kind.is_part() { 0 } else { node.record.as_bytes().len() as u64 };
        let parent = u64::from(tree.parents(line).first().map_or(0, |parent| parent + 1));
        node.interval.start
            ^ node.interval.end.rotate_left(29)
            ^ (parent << 4 | node.kind as u64).rotate_left(44)
            ^ size.rotate_left(20)
    };
    let mut seen = HashSet::with_capacity_and_hasher(tree.line_count as usize, Default::default());
    let repeated: HashSet<u64> =
        (0..tree.line_count).map(print).filter(|&print| !seen.insert(print)).collect();
    let mut duplicates = redefinitions(tree);
    if !repeated.is_empty() {
        let suspects =
            (0..tree.line_count).filter(|&line| repeated.contains(&print(line)) && !tree[line].is_damaged);
        duplicates.extend(repeats_among(tree, suspects));
    }
    duplicates.shared_sort_by_key(|duplicate| (duplicate.line, !duplicate.is_exact));
    duplicates.dedup_by_key(|duplicate| duplicate.line);
    duplicates
}

fn repeats_among(tree: &Tree<'_>, lines: impl Iterator<Item = u32>) -> Vec<Duplicate> {
    let is_stray =
        |line: u32| tree.parents(line).iter().all(|&parent| tree[parent].kind == FeatureKind::Gene);
    let transcribed = LazyCell::new(|| {
        let nodes =
            tree.heads(FeatureKind::Exon).chain(tree.heads(FeatureKind::Transcript)).map(|node| &tree[node]);
        let by_sequence = nodes.map(|node| (node.seqname(), node.interval)).into_group_map().into_iter();
        by_sequence.map(|(name, bases)| (name, joined(bases.into_iter()))).collect::<HashMap<_, _>>()
    });
    let may_be_in_isoforms = |node: &Node<'_>| {
        transcribed
            .get(node.seqname())
            .is_some_and(|bases| first_overlapping(bases, node.interval.widened(1)).is_some())
    };
    let (mut by_text, mut by_place, mut duplicates) = (HashMap::default(), HashMap::default(), Vec::new());
    for line in lines {
        let (node, parents) = (&tree[line], tree.parents(line));
        // The lines that isoforms have in common are alike once they have lost their parents.
        if node.id.is_none()
            && needs_transcript(node.kind, &node.record)
            && is_stray(line)
            && may_be_in_isoforms(node)
        {
            continue;
        }
        let feature = node.id.is_some().then_some(node.head);
        let first = *by_text.entry((node.record.as_bytes(), parents, feature)).or_insert(line);
        if first != line {
            duplicates.push(Duplicate { line, first, is_exact: true });
        } else if node.kind.is_part() && (!is_stray(line) || node.head != line) {
            // Two proteins of a transcript may have a line in common.
            let protein = (node.kind == FeatureKind::Cds).then(|| {
                let stated = |key| node.record.attribute(key);
                let gtf_id = stated("ID").filter(|_| node.record.format() == Format::Gtf);
                ((tree.lines(node.head).len() > 1).then_some(node.head), stated("protein_id"), gtf_id)
            });
            let first = *by_place
                .entry((tree.location(line), node.record.feature(), parents, protein))
                .or_insert(line);
            let is_other = first != line && tree.children(line).is_empty() && !is_exception(&node.record);
            duplicates.extend(is_other.then_some(Duplicate { line, first, is_exact: false }));
        }
    }
    duplicates
}

/// The lines of a gene or transcript that overlap another of its lines, and so are no further piece of it.
fn redefinitions(tree: &Tree<'_>) -> Vec<Duplicate> {
    let continued = (0..tree.line_count)
        .filter(|&line| tree[line].kind <= FeatureKind::Transcript && tree[line].head != line);
    let mut duplicates = Vec::new();
    for head in continued.map(|line| tree[line].head).unique() {
        let lines = tree
            .lines(head)
            .iter()
            .copied()
            .filter(|&line| !tree[line].is_damaged && !is_exception(&tree[line].record));
        let mut reach = 0;
        let mut clusters: Vec<Vec<u32>> = Vec::new();
        for line in lines.shared_sorted_by_key(|&line| tree[line].interval) {
            match clusters.last_mut().filter(|_| tree[line].interval.start < reach) {
                Some(cluster) => cluster.push(line),
                None => clusters.push(vec![line]),
            }
            reach = reach.max(tree[line].interval.end);
        }
        for mut cluster in clusters {
            cluster.sort_unstable();
            duplicates.extend(cluster[1..].iter().map(|&line| Duplicate {
                line,
                first: cluster[0],
                is_exact: false,
            }));
        }
    }
    duplicates
}

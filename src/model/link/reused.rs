//! One identifier for several features, as when two runs of a gene finder both start at `g1`.
//!
//! GFF3 also lets one feature have several lines, so each rule here must tell the two apart.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::relinks::Relinks;
use crate::model::gene::identity::is_exception;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::{Node, Tree};
use crate::region::index::IntervalIndex;
use crate::sorting::SharedSorted;
use crate::{Column, Interval};

/// Parts the lines of a gene or transcript that are not one feature, and shares out their children.
pub(super) fn split_defined<'a>(tree: &Tree<'a>, kind: FeatureKind, relinks: &mut Relinks<'a>) {
    for head in tree.heads(kind).filter(|&head| tree.lines(head).len() > 1) {
        let lines = SameIdLines::new(tree, head);
        let by_place =
            tree.lines(head).iter().copied().shared_sorted_by_key(|&line| (tree[line].interval, line));
        let mut features: Vec<Vec<u32>> = Vec::new();
        for line in by_place {
            // The copies of one run may lie among those of another.
            let mut recent = features.iter_mut().rev().take(4);
            match recent.find(|feature| lines.are_one(feature[feature.len() - 1], line)) {
                Some(feature) => feature.push(line),
                None => features.push(vec![line]),
            }
        }
        if features.len() == 1 {
            continue;
        }
        for feature in &features {
            let first = feature.iter().fold(u32::MAX, |first, &line| first.min(line));
            feature.iter().for_each(|&line| relinks.node(tree, line).head = first);
        }
        for &child in tree.children(head) {
            let owner = relinks.node(tree, lines.owner_of(child)).head;
            relinks.move_child(tree, child, head, owner);
        }
    }
}

/// The defining lines that have one identifier on one sequence.
struct SameIdLines<'t, 'a> {
    tree: &'t Tree<'a>,
    head: u32,
    by_place: IntervalIndex<u32>,
    /// The children that have lines.
    children: IntervalIndex<u32>,
    /// Two lines of a transcript among the children differ.
    has_reused_child: bool,
}

impl<'t, 'a> SameIdLines<'t, 'a> {
    fn new(tree: &'t Tree<'a>, head: u32) -> Self {
        let index = |nodes: &[u32]| {
            let lines = nodes.iter().filter(|&&node| !tree[node].is_implied);
            IntervalIndex::new(lines.map(|&line| (tree[line].interval, line)).collect())
        };
        let has_reused_child = tree
            .children_of_kind(head, FeatureKind::Transcript)
            .any(|child| tree[child].interval != tree[tree[child].head].interval);
        Self {
            tree,
            head,
            by_place: index(tree.lines(head)),
            children: index(tree.children(head)),
            has_reused_child,
        }
    }

    /// Whether two lines, of which `left` starts no later, belong to one feature.
    fn are_one(&self, left: u32, right: u32) -> bool {
        let tree = self.tree;
        let (a, b) = (&tree[left], &tree[right]);
        let is_one_run = a.file == b.file && a.record.source() == b.record.source();
        if a.is_damaged || b.is_damaged || (is_one_run && is_marked_as_pieces(a) && is_marked_as_pieces(b)) {
            return true;
        }
        let has_same_parents =
            || tree.parents(left).iter().shared_sorted().eq(tree.parents(right).iter().shared_sorted());
        if a.interval.overlaps(b.interval) {
            return a.strand.matches(b.strand)
                && match a.kind {
                    // Some files repeat the gene line above each transcript, with that transcript's ends.
                    FeatureKind::Gene => a.interval == b.interval || (is_one_run && !self.has_reused_child),
                    _ => {
                        let is_in_other_gene = !has_same_parents() && a.interval != b.interval;
                        !is_in_other_gene && !self.have_different_parts(left, right)
                    }
                };
        }
        let hull = a.interval.hull(b.interval);
        let holds_both = |&parent: &u32| !tree[parent].is_implied && tree.span(parent).contains(hull);
        let is_bridged =
            || self.children.overlapping(a.interval).any(|(child, _)| child.overlaps(b.interval));
        let is_continued = || {
            let (upper, lower) = (left.min(right), left.max(right));
            a.strand == b.strand
                && a.record.column(Column::Attributes) == b.record.column(Column::Attributes)
                && self.children_between(upper, lower).is_empty()
        };
        is_one_run
            && has_same_parents()
            && (tree.parents(left).iter().any(holds_both) || is_bridged() || is_continued())
    }

    fn children_between(&self, upper: u32, lower: u32) -> &'t [u32] {
        let children = self.tree.children(self.head);
        let before = |line: u32| children.partition_point(|&child| self.tree[child].position < line);
        &children[before(upper)..before(lower)]
    }

    /// Whether each of two transcript lines has a whole set of parts below it, and the sets differ.
    /// In a shuffled file that has one line twice, the two would merely share out one set.
    fn have_different_parts(&self, left: u32, right: u32) -> bool {
        let tree = self.tree;
        let parts_below = |line: u32| {
            let lines = tree.lines(self.head);
            let next = lines.get(lines.partition_point(|&other| other <= line)).copied().unwrap_or(u32::MAX);
            let children = self.children_between(line, next);
            let is_together =
                children.last().is_some_and(|&last| tree[last].position - line <= 4 * children.len() as u32);
            (shapes(tree, children), is_together)
        };
        let ((a, a_is_together), (b, b_is_together)) = (parts_below(left), parts_below(right));
        let is_whole = |parts: &[PartShape], line: u32| {
            parts.iter().map(|part| part.bases).reduce(Interval::hull) == Some(tree[line].interval)
        };
        a != b
            && (clash(&a, &b)
                || (a_is_together && b_is_together && is_whole(&a, left) && is_whole(&b, right)))
    }

    /// The line that a child most likely means: the nearest above that holds it.
    fn owner_of(&self, child: u32) -> u32 {
        let (tree, lines) = (self.tree, self.tree.lines(self.head));
        let child = &tree[child];
        let above = lines[lines.partition_point(|&line| line < child.position).saturating_sub(1)];
        let fit = |line: u32| {
            let parent = &tree[line];
            (
                parent.file == child.file,
                parent.strand.matches(child.strand),
                parent.interval.contains(child.interval),
            )
        };
        if fit(above) == (true, true, true) {
            return above;
        }
        let overlapping = self.by_place.overlapping(child.interval).map(|&(_, line)| line).take(256);
        let nearness = |line: u32| (line < child.position, std::cmp::Reverse(line.abs_diff(child.position)));
        overlapping.max_by_key(|&line| (fit(line), nearness(line))).unwrap_or(above)
    }
}

/// `pseudo` and a note of a frameshift excuse much, but say nothing of pieces.
fn is_marked_as_pieces(node: &Node<'_>) -> bool {
    is_exception(&node.record)
        && ["exception", "part", "is_ordered", "Ontology_term"]
            .iter()
            .any(|key| node.record.attribute(key).is_some())
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PartShape {
    kind: FeatureKind,
    bases: Interval,
}

/// The exons and CDS among some lines, in order and each once.
fn shapes(tree: &Tree<'_>, lines: &[u32]) -> Vec<PartShape> {
    let shapes = lines.iter().map(|&line| PartShape { kind: tree[line].kind, bases: tree[line].interval });
    shapes
        .filter(|part| matches!(part.kind, FeatureKind::Exon | FeatureKind::Cds))
        .shared_sorted()
        .dedup()
        .collect()
}

/// Whether two sets of parts cannot be of one transcript.
fn clash(a: &[PartShape], b: &[PartShape]) -> bool {
    let is_in_one_set = |left: &PartShape, right: &PartShape| {
        [a, b].iter().any(|set| set.binary_search(left).is_ok() && set.binary_search(right).is_ok())
    };
    let mut neighbours = a.iter().merge(b).dedup().tuple_windows();
    neighbours.any(|(left, right)| {
        left.kind == right.kind && left.bases.overlaps(right.bases) && !is_in_one_set(left, right)
    })
}

/// Parts a gene or transcript that has no line, where its children are plainly from several.
pub(super) fn split_implied<'a>(tree: &Tree<'a>, kind: FeatureKind, relinks: &mut Relinks<'a>) {
    for implied in (tree.line_count..tree.nodes.len() as u32).filter(|&node| tree[node].kind == kind) {
        let runs = if kind == FeatureKind::Gene {
            runs_of_transcripts(tree, implied)
        } else {
            runs_of_parts(tree, implied)
        };
        let mut features: Vec<ChildRun> = Vec::new();
        for run in runs
            .into_iter()
            .map(|children| ChildRun::new(tree, children))
            .shared_sorted_by_key(|run| run.span)
        {
            match features.last_mut().filter(|last| last.goes_with(&run, tree, kind)) {
                Some(last) => {
                    last.span = last.span.hull(run.span);
                    last.children.extend(run.children);
                }
                None => features.push(run),
            }
        }
        for ChildRun { children, .. } in features.into_iter().skip(1) {
            let copy = relinks.imply(tree, tree[implied].id.clone().unwrap_or_default(), kind, children[0]);
            relinks.node(tree, copy).is_inferred = tree[implied].is_inferred;
            *relinks.parents(tree, copy) = tree.parents(implied).to_vec();
            children.into_iter().for_each(|child| relinks.move_child(tree, child, implied, copy));
        }
    }
}

/// A gene's children, cut at each new file and each transcript whose identifier has been seen.
/// Nothing, if there is no such cut.
fn runs_of_transcripts(tree: &Tree<'_>, gene: u32) -> Vec<Vec<u32>> {
    let children = tree.children(gene);
    if children.len() < 2 {
        return Vec::new();
    }
    let (mut runs, mut seen) = (Vec::<Vec<u32>>::new(), HashSet::default());
    for &child in children {
        let node = &tree[child];
        let id = node.id.as_deref().filter(|_| node.kind == FeatureKind::Transcript && node.head == child);
        match runs.last_mut() {
            Some(run) if tree[run[0]].file == node.file && id.is_none_or(|id| !seen.contains(id)) => {
                run.push(child)
            }
            _ => {
                runs.push(vec![child]);
                seen.clear();
            }
        }
        seen.extend(id);
    }
    if runs.len() > 1 { runs } else { Vec::new() }
}

/// A transcript's children by their file and by the line of their gene that they follow. Nothing,
/// if there is only one of each.
fn runs_of_parts(tree: &Tree<'_>, transcript: u32) -> Vec<Vec<u32>> {
    let children = tree.children(transcript);
    let gene_lines = tree.parents(transcript).first().map_or(&[][..], |&gene| tree.lines(gene));
    let gene_lines =
        if gene_lines.len() > 1 && !is_marked_as_pieces(&tree[gene_lines[0]]) { gene_lines } else { &[] };
    let origin = |child: u32| {
        let holds = |&line: &u32| tree[line].interval.overlaps(tree[child].interval);
        let above = gene_lines.partition_point(|&line| line < child).saturating_sub(1);
        let mut likeliest_first =
            gene_lines.get(above).into_iter().chain(gene_lines.iter().take(256)).copied();
        (tree[child].file, likeliest_first.find(holds))
    };
    let is_one_file =
        children.first().map(|&first| tree[first].file) == children.last().map(|&last| tree[last].file);
    if is_one_file && gene_lines.is_empty() {
        return Vec::new();
    }
    let runs = children.iter().copied().into_group_map_by(|&child| origin(child));
    runs.into_values().shared_sorted().collect()
}

/// Children that are surely of one feature.
struct ChildRun {
    children: Vec<u32>,
    span: Interval,
}

impl ChildRun {
    fn new(tree: &Tree<'_>, children: Vec<u32>) -> Self {
        let span =
            children.iter().map(|&child| tree[child].interval).reduce(Interval::hull).unwrap_or_default();
        Self { children, span }
    }

    fn goes_with(&self, other: &Self, tree: &Tree<'_>, kind: FeatureKind) -> bool {
        let (a, b) = (&tree[self.children[0]], &tree[other.children[0]]);
        if !a.strand.matches(b.strand) {
            return false;
        }
        if self.span.overlaps(other.span) {
            let (here, there) = (shapes(tree, &self.children), shapes(tree, &other.children));
            let has_exons =
                |parts: &[PartShape]| parts.first().is_some_and(|part| part.kind == FeatureKind::Exon);
            return kind == FeatureKind::Gene || here == there || !(has_exons(&here) && has_exons(&there));
        }
        // A file that was cut into several goes on where it left off, and counts its exons on.
        let last_line =
            |run: &Self| run.children.iter().map(|&child| tree[child].position).max().unwrap_or(0);
        let (upper, lower) = if a.position < b.position { (self, b) } else { (other, a) };
        kind == FeatureKind::Transcript
            && a.file != b.file
            && last_line(upper) + 1 == lower.position
            && a.record.source() == b.record.source()
            && lower.record.parse_attribute::<u32>("exon_number").is_ok_and(|number| number > Some(1))
    }
}

/// The lines of a CDS or exon that share an `ID` are one feature only under one parent, or in one file.
pub(super) fn split_parts<'a>(tree: &Tree<'a>, relinks: &mut Relinks<'a>) {
    let is_apart = |&line: &u32| {
        let (node, head) = (&tree[line], tree[line].head);
        head != line
            && node.kind.is_part()
            && (tree.parents(line) != tree.parents(head) || node.file != tree[head].file)
    };
    for head in (0..tree.line_count).filter(is_apart).map(|line| tree[line].head).unique() {
        if !tree.children(head).is_empty() {
            continue;
        }
        let (mut by_parent, mut by_file) = (HashMap::default(), HashMap::default());
        for &line in tree.lines(head) {
            let first = match tree.parents(line) {
                [] => *by_file.entry(tree[line].file).or_insert(line),
                parents => parents.iter().find_map(|parent| by_parent.get(parent).copied()).unwrap_or(line),
            };
            by_parent.extend(tree.parents(line).iter().map(|&parent| (parent, first)));
            if first != head && !is_marked_as_pieces(&tree[line]) {
                relinks.node(tree, line).head = first;
            }
        }
    }
}

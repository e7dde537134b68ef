//! Checks of identifiers, and of each child against its parent.

use foldhash::HashMap;
use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::Findings;
use crate::model::gene::identity::is_exception;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Locus;
use crate::model::gene::tree::{Node, StrayBareId, Tree, TreeDefects};
use crate::model::passes::plan::Plan;
use crate::sorting::{SharedSort, SharedSorted};
use crate::words::quoted;
use crate::{Format, Interval, Strand};

pub(super) fn check(plan: &Plan<'_>, tree: &Tree<'_>, findings: &mut Findings) {
    let TreeDefects { cycles, too_deep } = tree.defects();
    cycles.iter().for_each(|&node| findings.at(&tree[node], FindingCode::Cycle, || tree.cycle_message(node)));
    too_deep
        .iter()
        .for_each(|&node| findings.at(&tree[node], FindingCode::Depth, || tree.depth_message(node)));
    for &StrayBareId { line, is_joined } in &tree.stray_bare_ids {
        let id = quoted(tree[line].record.attribute_text());
        findings.at(&tree[line], FindingCode::BareId, || match &tree[line].id {
            Some(adopted) if is_joined => {
                format!("the bare ID {id} disagrees with its children's {}", quoted(adopted))
            }
            _ => format!("no child has the bare ID {id}"),
        });
    }
    for IdClash { node, first, code, how } in id_clashes(tree) {
        let first_line = tree[tree[first].position].record.line_number();
        findings.at(&tree[tree[node].position], code, || {
            format!("{} {how}, on line {first_line}", tree[node].label())
        });
    }
    for parent in tree.all().filter(|&node| !tree.children(node).is_empty()) {
        check_children(plan, tree, parent, findings);
    }
}

/// Notes the genes and transcripts that reach further than anything in them, as after an isoform is dropped.
pub(super) fn check_spans(plan: &Plan<'_>, tree: &Tree<'_>, loci: &[Locus], findings: &mut Findings) {
    for (head, bases) in loci.iter().flat_map(|locus| tree.misfit_parents(locus)) {
        let parent = &tree[head];
        if parent.interval.contains(bases) && !plan.sequences.circular.contains(parent.seqname()) {
            findings.at(parent, FindingCode::WideParent, || {
                let (label, span, start, end) = (parent.label(), place(parent), bases.start + 1, bases.end);
                format!("{label} is at {span}, but its children span only {start}-{end}; gxf-edit --fit-parents shortens it")
            });
        }
    }
}

pub(super) fn place(node: &Node<'_>) -> String {
    format!("{}-{}", node.interval.start + 1, node.interval.end)
}

/// A node whose identifier an earlier one has, though the two are not lines of one feature.
pub(crate) struct IdClash {
    pub(crate) node: u32,
    pub(crate) first: u32,
    pub(crate) code: FindingCode,
    how: &'static str,
}

pub(crate) fn id_clashes(tree: &Tree<'_>) -> Vec<IdClash> {
    let mut first_use = HashMap::default();
    first_use.reserve(if tree.has_distinct_ids { 0 } else { tree.nodes.len() });
    let is_named = |&node: &u32| {
        let node = &tree[node];
        node.id.is_some() && (!node.is_implied || node.record.format() == Format::Gtf)
    };
    let mut nodes = tree.all().filter(is_named).collect_vec();
    nodes.shared_sort_by_key(|&node| tree[node].position);
    let clash = |at: u32| {
        let node = &tree[at];
        if node.head != at {
            let has_other_parents = tree.parents(at) != tree.parents(node.head)
                && tree.parents(at).iter().shared_sorted().ne(tree.parents(node.head).iter().shared_sorted());
            let how = "has the ID of a feature with other parents";
            return (has_other_parents && !is_exception(&node.record)).then_some(IdClash {
                node: at,
                first: node.head,
                code: FindingCode::DuplicateId,
                how,
            });
        }
        if tree.has_distinct_ids {
            return None;
        }
        // In GTF a gene and a transcript may have one name.
        let is_gtf = node.record.format() == Format::Gtf;
        let first = *first_use.entry((node.id.as_deref(), is_gtf.then_some(node.kind))).or_insert(at);
        if first == at || node.is_damaged || tree[first].is_damaged {
            return None;
        }
        let is_same_type = tree[first].record.feature() == node.record.feature();
        let (code, how) = match (is_gtf, tree[first].seqname() == node.seqname()) {
            (false, false)
                if (node.kind == FeatureKind::Other && is_same_type) || is_exception(&node.record) =>
            {
                return None;
            }
            (true, false) if node.kind == FeatureKind::Gene => {
                (FindingCode::SplitGene, "is also on another sequence")
            }
            (_, false) => (FindingCode::DuplicateId, "is also on another sequence"),
            _ if tree[first].kind != node.kind || !(is_same_type || node.kind <= FeatureKind::Transcript) => {
                (FindingCode::DuplicateId, "has the ID of a feature of another type")
            }
            _ if node.kind > FeatureKind::Transcript => {
                (FindingCode::DuplicateId, "has the ID of a feature with other parents")
            }
            (true, _) if tree.parents(at) != tree.parents(first) => {
                (FindingCode::DuplicateId, "is also in another gene")
            }
            _ => (FindingCode::DuplicateId, "has the ID of another one"),
        };
        Some(IdClash { node: at, first, code, how })
    };
    nodes.into_iter().filter_map(clash).collect()
}

/// What the children of a feature are held against.
pub(crate) struct ParentBounds<'t, 'a> {
    tree: &'t Tree<'a>,
    head: u32,
    span: Interval,
    strand: Strand,
    is_circular: bool,
}

impl<'t, 'a> ParentBounds<'t, 'a> {
    pub(crate) fn new(plan: &Plan<'_>, tree: &'t Tree<'a>, head: u32) -> Self {
        // Parts of a transcript that has no line must at least agree with each other.
        let strand = if tree[head].is_implied && tree[head].kind == FeatureKind::Transcript {
            tree.children(head)
                .iter()
                .map(|&child| tree[child].strand)
                .find(|&strand| strand != Strand::Unknown)
        } else {
            tree.lines(head).iter().map(|&line| tree[line].strand).all_equal_value().ok()
        };
        let is_damaged = tree.lines(head).iter().any(|&line| tree[line].interval.is_empty());
        let is_circular = plan.sequences.circular.contains(tree[head].seqname());
        let span = if is_damaged { Interval::default() } else { tree.span(head) };
        Self { tree, head, span, strand: strand.unwrap_or_default(), is_circular }
    }

    /// How a child disagrees with its parent.
    #[inline]
    pub(crate) fn fault(&self, at: u32) -> Option<FindingCode> {
        let (tree, parent, child) = (self.tree, &self.tree[self.head], &self.tree[at]);
        let code = match () {
            () if child.interval.is_empty() || self.span.is_empty() => return None,
            () if !child.shares_sequence(parent) => FindingCode::ParentSequence,
            () if !child.strand.matches(self.strand) => FindingCode::ParentStrand,
            () if !self.span.contains(child.interval) && !self.is_circular => FindingCode::OutsideParent,
            () => return None,
        };
        let is_allowed = if code == FindingCode::OutsideParent {
            let genes = || tree.parents(at).iter().filter(|&&other| tree[other].kind == FeatureKind::Gene);
            // A polycistronic transcript runs through several genes.
            genes().any(|&gene| tree.span(gene).contains(child.interval))
                || (child.kind == FeatureKind::Transcript
                    && genes().count() > 1
                    && self.span.overlaps(child.interval))
                || (child.kind == FeatureKind::Transcript && is_exception(&parent.record))
        } else {
            is_exception(&parent.record) || is_exception(&child.record)
        };
        // Only a gene model is broken by it; a promoter, say, lies beside its gene.
        let in_model = (child.kind == FeatureKind::Transcript || child.kind.is_part())
            && parent.kind != FeatureKind::Protein;
        (!is_allowed).then_some(if in_model || code == FindingCode::ParentSequence {
            code
        } else {
            FindingCode::LooseChild
        })
    }
}

fn check_children(plan: &Plan<'_>, tree: &Tree<'_>, head: u32, findings: &mut Findings) {
    let parent = &tree[head];
    if parent.is_dangling() {
        let id = quoted(parent.id.as_deref().unwrap_or_default());
        for &child in tree.children(head) {
            findings
                .at(&tree[child], FindingCode::MissingParent, || format!("Parent {id} is not in the file"));
        }
        return;
    }
    let bounds = ParentBounds::new(plan, tree, head);
    for (child, code) in
        tree.children(head).iter().filter_map(|&child| Some((&tree[child], bounds.fault(child)?)))
    {
        let how = match code {
            FindingCode::ParentSequence => "is on another sequence than",
            _ if !child.strand.matches(bounds.strand) => "is on the other strand from",
            _ => "reaches outside",
        };
        let is_fixable = code.has_repair()
            && (code != FindingCode::ParentSequence || child.kind == FeatureKind::Transcript);
        findings.at_if_fixable(&tree[child.position], code, is_fixable, || {
            let line = tree[parent.position].record.line_number();
            format!(
                "{} ({}) {how} its parent, {} ({}) on line {line}",
                child.label(),
                place(child),
                parent.label(),
                place(parent)
            )
        });
    }
}

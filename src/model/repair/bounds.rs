//! The stages that make a parent agree with its children on their strand and their span.

use itertools::Itertools;

use super::edits::{Edits, range};
use crate::model::check::codes::FindingCode;
use crate::model::check::links::ParentBounds;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::{Column, Interval, Result, Strand};

/// The lines of a transcript take the strand that most of them have, and a gene that of its
/// transcripts. Where they are evenly split, nothing says which is right.
pub(super) fn agree_on_strands(edits: &mut Edits<'_, '_>, level: FeatureKind) -> Result<()> {
    let tree = edits.tree;
    for head in tree.heads(level) {
        let bounds = ParentBounds::new(edits.plan, tree, head);
        let is_split =
            tree.children(head).iter().any(|&child| bounds.fault(child) == Some(FindingCode::ParentStrand));
        let Some(strand) = is_split.then(|| agreed_strand(tree, head)).flatten() else { continue };
        let parts = tree.children(head).iter().filter(|&&child| tree[child].kind != FeatureKind::Transcript);
        for &line in tree.lines(head).iter().chain(parts) {
            let (node, action) =
                (&tree[line], || format!("put {} on the {strand} strand", tree[line].label()));
            if !node.is_implied
                && !node.strand.matches(strand)
                && edits.begin(FindingCode::ParentStrand, line, action)
            {
                edits.line(line).set_column(Column::Strand, strand.as_str().as_bytes());
            }
        }
    }
    Ok(())
}

fn agreed_strand(tree: &Tree<'_>, head: u32) -> Option<Strand> {
    let of_level = |is_wanted: fn(FeatureKind) -> bool| {
        let children = tree.children(head).iter().copied().filter(move |&child| is_wanted(tree[child].kind));
        children.map(|child| tree[child].strand).filter(|&strand| strand != Strand::Unknown).collect_vec()
    };
    let transcripts = of_level(|kind| kind == FeatureKind::Transcript);
    if !transcripts.is_empty() {
        return transcripts.into_iter().all_equal_value().ok();
    }
    let mut votes = of_level(FeatureKind::is_part);
    // Parts that agree overrule their parent, since the proteins depend on them.
    if let Ok(&strand) = votes.iter().all_equal_value() {
        let gene_agrees = tree
            .parents(head)
            .first()
            .is_some_and(|&gene| !tree[gene].is_implied && tree[gene].strand == tree[head].strand);
        let is_outvoted =
            gene_agrees && votes.len() == 1 && tree.children_of_kind(head, FeatureKind::Cds).next().is_none();
        return Some(if is_outvoted { tree[head].strand } else { strand });
    }
    votes.extend(tree.lineage(head).filter(|&level| !tree[level].is_implied).map(|level| tree[level].strand));
    let count = |strand| votes.iter().filter(|&&vote| vote == strand).count();
    match count(Strand::Forward).cmp(&count(Strand::Reverse)) {
        std::cmp::Ordering::Greater => Some(Strand::Forward),
        std::cmp::Ordering::Less => Some(Strand::Reverse),
        std::cmp::Ordering::Equal => None,
    }
}

/// Lengthens each parent that does not reach the ends of its children.
pub(super) fn widen_parents(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, mut widened) = (edits.tree, foldhash::HashMap::<u32, Interval>::default());
    let order = tree.top_down();
    for &head in
        order.sound().iter().rev().filter(|&&node| !tree.children(node).is_empty() && !tree[node].is_implied)
    {
        let (bounds, span) = (ParentBounds::new(edits.plan, tree, head), tree.span(head));
        let reach = |&child: &u32| match (bounds.fault(child), widened.get(&child)) {
            (None | Some(FindingCode::OutsideParent), Some(&wider)) => Some(wider),
            (Some(FindingCode::OutsideParent), None) => Some(tree[child].interval),
            _ => None,
        };
        let wanted = tree.children(head).iter().filter_map(reach).fold(span, Interval::hull);
        let action = || format!("widened {} from {} to {}", tree[head].label(), range(span), range(wanted));
        if wanted == span || span.is_empty() || !edits.begin(FindingCode::OutsideParent, head, action) {
            continue;
        }
        for &line in tree.lines(head) {
            let Interval { start, end } = tree[line].interval;
            let bases = Interval::new(
                if start == span.start { wanted.start } else { start },
                if end == span.end { wanted.end } else { end },
            );
            if bases != tree[line].interval {
                edits.resize(line, bases)?;
                widened.insert(line, bases);
            }
        }
    }
    Ok(())
}

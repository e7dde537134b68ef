//! The stages that make a parent agree with its children on their strand and their span.

use itertools::Itertools;

use super::edits::{Edits, range};
use crate::model::check::codes::FindingCode;
use crate::model::check::links::ParentBounds;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Isoform;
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
        if level == FeatureKind::Transcript && may_be_trans_spliced(edits, head, strand)? {
            continue;
        }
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

/// Whether a CDS on both strands is likelier meant so than a slip: it gives a whole protein as it stands or,
/// with no genome to ask, several lines are off `strand` and the file lists the CDS out of its order there.
fn may_be_trans_spliced(edits: &mut Edits<'_, '_>, transcript: u32, strand: Strand) -> Result<bool> {
    let tree = edits.tree;
    let isoform = Isoform { node: Some(transcript), members: tree.children(transcript).to_vec() };
    let cds = isoform.of_kind(tree, FeatureKind::Cds).map(|line| &tree[line]);
    if cds.clone().map(|line| line.strand).all_equal()
        || isoform.members.iter().any(|&line| tree[line].is_damaged)
    {
        return Ok(false);
    }
    if let Some(genome) = &edits.checker.genome {
        return genome.has_whole_protein(tree, &isoform, edits.pages);
    }
    let places = cds.map(|line| line.interval);
    let off_strand = isoform.members.iter().filter(|&&line| !tree[line].strand.matches(strand)).count();
    Ok(off_strand > 1 && !places.clone().is_sorted() && !places.is_sorted_by(|a, b| a >= b))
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

/// Whether one line alone would move an end of a parent, and is likelier to be wrong than the parent is. That is so
/// if a UTR confirms the end, if exons do and the line is a transcript's, or if any line does and the move is far.
fn is_lone_overreach(tree: &Tree<'_>, head: u32, wanted: Interval) -> bool {
    /// A UTR that a parent's line leaves out is seldom longer than this, with its introns.
    const FAR: u64 = 50_000;
    let span = tree.span(head);
    let below =
        tree.children(head).iter().flat_map(|&child| tree.children(child).iter().copied().chain([child]));
    let relatives = below.chain(tree.parents(head).iter().copied()).filter(|&line| !tree[line].is_implied);
    let is_doubted = |end_of: fn(Interval) -> u64| {
        let ending_as =
            |bases| relatives.clone().filter(move |&line| end_of(tree[line].interval) == end_of(bases));
        let distance = end_of(span).abs_diff(end_of(wanted));
        let Some(lone) = ending_as(wanted).exactly_one().ok().filter(|_| distance > 0) else { return false };
        ending_as(span).any(|witness| match tree[witness].kind {
            FeatureKind::Utr if tree.parents(witness) == tree.parents(lone) => true,
            FeatureKind::Exon if tree.parents(witness).contains(&lone) => true,
            _ => distance > FAR.max(span.len()),
        })
    };
    is_doubted(|bases| bases.start) || is_doubted(|bases| bases.end)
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
        let is_in_doubt = || {
            let isoform = || Isoform { node: Some(head), members: tree.children(head).to_vec() };
            is_lone_overreach(tree, head, wanted)
                || (tree[head].kind != FeatureKind::Gene && edits.is_in_doubt(&isoform()))
        };
        if wanted == span
            || span.is_empty()
            || is_in_doubt()
            || !edits.begin(FindingCode::OutsideParent, head, action)
        {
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

//! Lines that would be taken for a second gene or transcript, but only say again what another says.

use itertools::Itertools;

use super::relinks::Relinks;
use crate::Format;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;

/// Prokka writes `Parent=gene,mRNA` and leaves the mRNA itself with no parent. That mRNA is the gene's.
pub(super) fn nest_co_parents<'a>(tree: &Tree<'a>, relinks: &mut Relinks<'a>) {
    for line in (0..tree.line_count).filter(|&line| tree.parents(line).len() > 1) {
        let of_kind =
            |kind| tree.parents(line).iter().copied().filter(move |&parent| tree[parent].kind == kind);
        let Ok(gene) = of_kind(FeatureKind::Gene).exactly_one() else { continue };
        let mut is_nested = false;
        for transcript in of_kind(FeatureKind::Transcript).filter(|&parent| tree.parents(parent).is_empty()) {
            tree.lines(transcript).iter().for_each(|&line| relinks.infer_parents(tree, line, vec![gene]));
            is_nested = true;
        }
        if is_nested {
            let others = tree.parents(line).iter().copied().filter(|&parent| parent != gene);
            relinks.infer_parents(tree, line, others.collect());
        }
    }
}

/// Marks lines that restate a transcript. Where an `mRNA` or `transcript` has a transcript with the same
/// bases above or below it, only one is real: the one that has parts, or else the one with the more telling
/// type.
pub(super) fn mark_second_transcript_lines<'a>(tree: &Tree<'a>, relinks: &mut Relinks<'a>) {
    let is_placeholder = |node: u32| matches!(tree[node].type_name(), b"mRNA" | b"transcript");
    for lower in tree.heads(FeatureKind::Transcript) {
        let &[upper] = tree.parents(lower) else { continue };
        let is_line = |node: u32| !tree[node].is_implied && tree.lines(node).len() == 1;
        if tree[upper].kind != FeatureKind::Transcript
            || upper == lower
            || tree[upper].interval != tree[lower].interval
            || !(is_line(upper) && is_line(lower))
            || tree.parents(upper).iter().any(|&above| tree[above].kind == FeatureKind::Transcript)
        {
            continue;
        }
        if is_placeholder(upper) && tree.children(upper) == [lower] {
            relinks.infer_parents(tree, lower, tree.parents(upper).to_vec());
            relinks.infer_parents(tree, upper, vec![lower]);
            relinks.infer_kind(tree, upper, FeatureKind::Restatement);
        } else if is_placeholder(lower) && tree.children(lower).is_empty() {
            relinks.infer_kind(tree, lower, FeatureKind::Restatement);
        }
    }
}

/// Finds the real CDS in ACeDB's files, where a `CDS` line runs from start to stop, introns and all, and
/// `coding_exon` lines are what others call the CDS.
pub(super) fn open_coding_containers<'a>(tree: &Tree<'a>, relinks: &mut Relinks<'a>) {
    let is_coding_exon =
        |&line: &u32| tree[line].kind == FeatureKind::Other && tree[line].type_name() == b"coding_exon";
    let owners = (0..tree.line_count).filter(is_coding_exon).flat_map(|line| tree.parents(line));
    for &owner in owners.unique() {
        let pieces = tree.children(owner).iter().copied().filter(is_coding_exon).collect_vec();
        let containers = tree.children_of_kind(owner, FeatureKind::Cds).collect_vec();
        let holds_all =
            |line: u32| pieces.iter().all(|&piece| tree[line].interval.contains(tree[piece].interval));
        let is_spliced = || !pieces.iter().map(|&piece| tree[piece].interval).all_equal();
        match containers[..] {
            _ if tree[owner].kind == FeatureKind::Cds => {
                if tree.lines(owner).len() > 1 || !holds_all(owner) {
                    continue;
                }
                let transcripts = transcripts_for(tree, owner, relinks);
                for &line in tree.children(owner).iter().chain([&owner]) {
                    relinks.infer_parents(tree, line, transcripts.clone());
                }
                relinks.infer_kind(tree, owner, FeatureKind::Restatement);
            }
            [container] if holds_all(container) && is_spliced() => {
                relinks.infer_kind(tree, container, FeatureKind::Restatement);
            }
            // To the Sequence Ontology a coding exon may have a UTR too, and then it has no phase.
            [] if tree[pieces[0]].record.format() == Format::Gtf
                || matches!(tree[pieces[0]].record.phase(), Ok(Some(_))) => {}
            _ => continue,
        }
        pieces.into_iter().for_each(|piece| relinks.infer_kind(tree, piece, FeatureKind::Cds));
    }
}

/// The transcripts of a `CDS` line that has children. If it has none, it stands for one itself.
fn transcripts_for<'a>(tree: &Tree<'a>, container: u32, relinks: &mut Relinks<'a>) -> Vec<u32> {
    let parents = tree.parents(container).to_vec();
    if parents.iter().any(|&parent| tree[parent].kind == FeatureKind::Transcript) {
        return parents;
    }
    let id = tree[container].id.clone().unwrap_or_default();
    let transcript = relinks.imply(tree, id, FeatureKind::Transcript, container);
    relinks.infer_parents(tree, transcript, parents);
    vec![transcript]
}

//! Checks of how lines fit together.

use foldhash::HashMap;
use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::Findings;
use crate::model::batch::Batch;
use crate::model::kind::FeatureKind;
use crate::model::locus::{Isoform, Locus, next_phase};
use crate::model::plan::Plan;
use crate::model::tree::{Node, StrayBareId, Tree};
use crate::region::blocks::joined;
use crate::words::quoted;
use crate::{Format, Interval, Strand};

/// Checks a batch, and returns its loci.
pub(super) fn check(plan: &Plan<'_>, batch: &Batch<'_>, findings: &mut Findings) -> Vec<Locus> {
    let tree = &batch.tree;
    let (cycles, too_deep) = tree.defects(&tree.top_down());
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
    check_ids(tree, findings);
    check_parents(plan, tree, findings);
    let loci = tree.sound_loci();
    for isoform in loci.iter().flat_map(|locus| &locus.isoforms) {
        check_isoform(plan, tree, isoform, findings);
    }
    loci
}

/// Whether the annotation itself says that a feature breaks the usual rules, as NCBI's does for
/// trans-splicing, slippage and errors in the assembly.
pub(super) fn is_exception(node: &Node<'_>) -> bool {
    node.record.attributes().any(|found| match found.key {
        b"exception" | b"part" | b"is_ordered" | b"pseudo" => true,
        b"Note" | b"note" => bstr::ByteSlice::contains_str(found.raw, "frameshift"),
        _ => false,
    })
}

fn place(node: &Node<'_>) -> String {
    format!("{}-{}", node.interval.start + 1, node.interval.end)
}

fn check_ids(tree: &Tree<'_>, findings: &mut Findings) {
    let mut first_use =
        HashMap::with_capacity_and_hasher(tree.nodes.len(), foldhash::fast::RandomState::default());
    let mut nodes = tree.all().filter(|&node| tree[node].id.is_some()).collect_vec();
    nodes.sort_by_key(|&node| tree[node].position);
    for at in nodes {
        let (node, is_gtf) = (&tree[at], tree[at].record.format() == Format::Gtf);
        if node.is_implied && !is_gtf {
            continue;
        }
        // In GTF a gene and a transcript may have one name.
        let first_at = *first_use.entry((node.id.as_deref(), is_gtf.then_some(node.kind))).or_insert(at);
        let first = &tree[if node.head == at { first_at } else { node.head }];
        if first_at == at {
            continue;
        }
        let (code, how) = if node.head == at {
            let is_alignment =
                node.kind == FeatureKind::Other && first.record.feature() == node.record.feature();
            match (is_gtf, first.seqname() == node.seqname()) {
                (false, false) if is_alignment || is_exception(node) => continue,
                (true, false) if node.kind == FeatureKind::Gene => {
                    (FindingCode::SplitGene, "is also on another sequence")
                }
                (_, false) => (FindingCode::DuplicateId, "is also on another sequence"),
                (true, true) => (FindingCode::DuplicateId, "is also in another gene"),
                (false, true) => (FindingCode::DuplicateId, "has the ID of a feature of another type"),
            }
        } else if tree.parents(at).iter().sorted().ne(tree.parents(node.head).iter().sorted())
            && !is_exception(node)
        {
            (FindingCode::DuplicateId, "has the ID of a feature with other parents")
        } else if (node.kind <= FeatureKind::Transcript
            || (node.kind.is_part() && node.interval == first.interval))
            && !is_exception(node)
        {
            (FindingCode::DuplicateId, "is defined already")
        } else {
            continue;
        };
        let first_line = tree[first.position].record.line_number();
        findings.at(&tree[node.position], code, || format!("{} {how}, on line {first_line}", node.label()));
    }
}

fn check_parents(plan: &Plan<'_>, tree: &Tree<'_>, findings: &mut Findings) {
    for parent_at in tree.all().filter(|&node| !tree.children(node).is_empty()) {
        let (parent, span) = (&tree[parent_at], tree.span(parent_at));
        let children = || tree.children(parent_at).iter().map(|&child| (child, &tree[child]));
        if parent.is_implied && parent.record.format() == Format::Gff3 {
            let id = quoted(parent.id.as_deref().unwrap_or_default());
            children().for_each(|(_, child)| {
                findings.at(child, FindingCode::MissingParent, || format!("Parent {id} is not in the file"))
            });
            continue;
        }
        // Parts of a transcript that has no line must at least agree with each other.
        let strand = match parent.is_implied {
            true if parent.kind == FeatureKind::Transcript => children()
                .map(|(_, child)| child.strand)
                .find(|&strand| strand != Strand::Unknown)
                .unwrap_or_default(),
            _ => tree
                .lines(parent_at)
                .iter()
                .map(|&line| tree[line].strand)
                .all_equal_value()
                .unwrap_or_default(),
        };
        let is_excused = std::cell::LazyCell::new(|| is_exception(parent));
        for (at, child) in children().filter(|(_, child)| !child.interval.is_empty()) {
            let in_some_parent = || {
                tree.parents(at).iter().any(|&other| {
                    tree[other].kind == FeatureKind::Gene && tree.span(other).contains(child.interval)
                })
            };
            let is_outside = !span.is_empty()
                && !span.contains(child.interval)
                && !plan.sequences.circular.contains(child.seqname());
            let (code, how) = match () {
                () if child.seqname() != parent.seqname() => {
                    (FindingCode::ParentSequence, "is on another sequence than")
                }
                () if !child.strand.matches(strand) => {
                    (FindingCode::ParentStrand, "is on the other strand from")
                }
                () if is_outside && !in_some_parent() => (FindingCode::OutsideParent, "reaches outside"),
                () => continue,
            };
            if (code == FindingCode::OutsideParent || !*is_excused && !is_exception(child))
                && !(*is_excused && child.kind == FeatureKind::Transcript)
            {
                // Only a gene model is broken by it; a promoter, say, lies beside its gene.
                let in_model = (child.kind == FeatureKind::Transcript || child.kind.is_part())
                    && parent.kind != FeatureKind::Protein;
                let line = tree[parent.position].record.line_number();
                findings.at(
                    &tree[child.position],
                    if in_model || code == FindingCode::ParentSequence {
                        code
                    } else {
                        FindingCode::LooseChild
                    },
                    || {
                        format!(
                            "{} ({}) {how} its parent, {} ({}) on line {line}",
                            child.label(),
                            place(child),
                            parent.label(),
                            place(parent)
                        )
                    },
                );
            }
        }
    }
}

fn check_isoform(plan: &Plan<'_>, tree: &Tree<'_>, isoform: &Isoform, findings: &mut Findings) {
    let lead = &tree[isoform.lead()];
    let is_placed = |&line: &u32| !tree[line].interval.is_empty() && tree[line].seqname() == lead.seqname();
    let is_excused = |node: &Node<'_>| is_exception(node) || is_exception(lead);
    let mut exons = isoform.of_kind(tree, FeatureKind::Exon).filter(is_placed).collect_vec();
    exons.sort_by_key(|&exon| tree[exon].interval);
    // Exons straight under a gene may be those of several isoforms.
    if let Some((&first, rest)) = exons.split_first().filter(|_| isoform.node.is_some()) {
        let mut reach = &tree[first];
        for exon in rest.iter().map(|&exon| &tree[exon]) {
            if exon.interval.overlaps(reach.interval) && exon.strand == reach.strand && !is_excused(exon) {
                let line = reach.record.line_number();
                findings.at(exon, FindingCode::OverlappingExons, || {
                    format!(
                        "exon {} of {} overlaps exon {} on line {line}",
                        place(exon),
                        lead.label(),
                        place(reach)
                    )
                });
            }
            reach = if exon.interval.end > reach.interval.end { exon } else { reach };
        }
    }
    let transcribed = joined(exons.iter().map(|&exon| tree[exon].interval));
    let is_transcribed = |bases: Interval| {
        transcribed
            .get(transcribed.partition_point(|exon| exon.end <= bases.start))
            .is_some_and(|exon| exon.contains(bases))
    };
    for cds in isoform.of_kind(tree, FeatureKind::Cds).filter(is_placed).map(|cds| &tree[cds]) {
        if !exons.is_empty()
            && !is_transcribed(cds.interval)
            && !is_excused(cds)
            && !plan.sequences.circular.contains(cds.seqname())
        {
            findings.at(cds, FindingCode::CdsOutsideExons, || {
                format!("CDS {} is not inside an exon of {}", place(cds), lead.label())
            });
        }
    }
    if isoform.strand(tree) == Strand::Unknown || plan.sequences.circular.contains(lead.seqname()) {
        return;
    }
    for mut lines in isoform.proteins(tree).into_iter().filter(|lines| lines.iter().all(is_placed)) {
        tree.sort_along_strand(&mut lines);
        let phase = |line: u32| tree[line].record.phase().ok().flatten();
        // One wrong phase is one finding: the chain goes on from what it should have been, or from
        // what it is.
        let mut expected = [None; 2];
        for line in lines {
            let (cds, stated) = (&tree[line], phase(line));
            if let (Some(stated), Some(wanted)) = (stated, expected[0])
                && !expected.contains(&Some(stated))
                && !is_excused(cds)
            {
                findings.at(cds, FindingCode::PhaseChain, || {
                    format!(
                        "the phase is {stated}, but the CDS before it in {} leaves {wanted}",
                        lead.label()
                    )
                });
            }
            let carried = if expected.contains(&stated) { stated } else { expected[0] };
            expected = [stated, carried].map(|phase| phase.map(|phase| next_phase(phase, cds.interval)));
        }
    }
}

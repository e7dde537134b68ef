//! The stages that give each feature an identifier of its own, and make each line say what the
//! linker has worked out about it.

use foldhash::HashMap;
use itertools::Itertools;

use super::edits::{Edits, FamilyIds, set_link};
use crate::model::check::codes::FindingCode;
use crate::model::check::hierarchy::unstated;
use crate::model::check::links::{IdClash, id_clashes};
use crate::model::gene::identity::{GtfIds, TRANSCRIPT_ID, id_of, stated_gene};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::words::quoted;
use crate::{Column, Format, Result};

/// Names each gene and transcript line that has no identifier.
pub(super) fn give_ids(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, plan) = (edits.tree, edits.plan);
    for line in (0..tree.line_count)
        .filter(|&line| tree[line].kind <= FeatureKind::Transcript && !tree[line].is_damaged)
    {
        let (node, is_gene) = (&tree[line], tree[line].kind == FeatureKind::Gene);
        let (code, key): (_, &[u8]) = match node.record.format() {
            Format::Gff3 if unstated(tree, line) == Some(FindingCode::MissingId) => {
                (FindingCode::MissingId, b"ID")
            }
            Format::Gtf if node.id.is_none() && plan.traits.has_gtf_ids && is_gene => {
                (FindingCode::MissingGeneId, b"gene_id")
            }
            Format::Gtf if node.id.is_none() && plan.traits.has_gtf_ids => {
                (FindingCode::MissingTranscriptId, b"transcript_id")
            }
            _ => continue,
        };
        let stated = if is_gene { stated_gene(&node.record) } else { id_of(&node.record, &TRANSCRIPT_ID) };
        let stated = stated.filter(|id| !plan.is_shared(node.kind, id) && !plan.defines(id));
        let id = node.id.clone().or(stated).unwrap_or_else(|| plan.id_or_place(node));
        if edits.begin(code, line, || format!("named the {} {}", node.label(), quoted(&id))) {
            set_link(edits.line(line), key, [id]);
        }
    }
    Ok(())
}

/// The new identifier of each node that needs one.
fn renames(edits: &mut Edits<'_, '_>) -> HashMap<u32, Vec<u8>> {
    let tree = edits.tree;
    let (clashes, mut renamed) = (id_clashes(tree), HashMap::default());
    let codes: HashMap<_, _> =
        clashes.iter().flat_map(|clash| [(clash.node, clash.code), (clash.first, clash.code)]).collect();
    let mut rename = |edits: &mut Edits<'_, '_>, node: u32, lines: &[u32], code, id: Vec<u8>| {
        if !renamed.contains_key(&node)
            && edits.begin(code, node, || format!("renamed {} {}", tree[node].label(), quoted(&id)))
        {
            renamed.extend(lines.iter().map(|&line| (line, id.clone())));
        }
    };
    let mut reused = foldhash::HashSet::default();
    for (head, id) in edits.plan.names_for_reused(tree, true) {
        // The pieces of a trans-spliced gene may well share an ID across sequences.
        if let Some(code) =
            codes.get(&head).copied().or(tree[head].is_implied.then_some(FindingCode::DuplicateId))
        {
            reused.insert((tree[head].kind, tree[head].id.as_deref()));
            rename(edits, head, tree.lines(head), code, id);
        }
    }
    for &IdClash { node, first, .. } in
        clashes.iter().filter(|clash| tree[clash.node].record.format() == Format::Gff3)
    {
        let is_settled = tree[node].head == node
            && tree[node].kind == tree[first].kind
            && reused.contains(&(tree[node].kind, tree[node].id.as_deref()));
        // The children of a feature name all its lines, and the lines of a CDS are one protein.
        let is_bound = tree[node].head != node
            && (tree[node].kind == FeatureKind::Cds || !tree.children(tree[node].head).is_empty());
        if is_settled || is_bound || !edits.scope.allows(FindingCode::DuplicateId) {
            continue;
        }
        // Of a gene and a transcript, the transcript keeps the name, as it does in GTF.
        let rank = |node: u32| (tree[node].kind != FeatureKind::Transcript, tree[node].kind);
        let loser = if rank(first) > rank(node) { first } else { node };
        let suffix = if tree[node].type_name() == tree[first].type_name() {
            b"copy".to_vec()
        } else {
            tree[loser].type_name().to_ascii_lowercase()
        };
        let old = tree[loser].id.as_deref().unwrap_or_default();
        let id = edits.fresh_id([old, b"-", &suffix].concat());
        rename(
            edits,
            loser,
            if tree[loser].head == loser { tree.lines(loser) } else { std::slice::from_ref(&loser) },
            FindingCode::DuplicateId,
            id,
        );
    }
    renamed
}

/// Renames features that share an identifier, and writes the links that lines do not state.
pub(super) fn write_links(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, renamed) = (edits.tree, renames(edits));
    let id_for = |node: u32| renamed.get(&node).map(Vec::as_slice).or(tree[node].id.as_deref());
    let renamed_by_old_id =
        renamed.keys().map(|&node| (tree[node].id.as_deref().unwrap_or_default(), node)).into_group_map();
    for line in (0..tree.line_count).filter(|&line| !tree[line].is_damaged) {
        let follows_rename = !renamed.is_empty()
            && tree
                .lineage(line)
                .chain(tree.parents(line).iter().copied())
                .any(|node| renamed.contains_key(&node));
        let nearest = |kind| tree.lineage(line).find(|&level| tree[level].kind == kind);
        let ids = || FamilyIds {
            gene: nearest(FeatureKind::Gene).and_then(id_for),
            transcript: nearest(FeatureKind::Transcript).and_then(id_for),
        };
        let is_restated = missing_link(tree, line).is_some_and(|code| {
            edits.begin(code, line, || match tree.parents(line).first() {
                Some(&parent) => format!("made {} name {}", tree[line].label(), tree[parent].label()),
                None => format!("wrote out the identifier of {}", tree[line].label()),
            })
        });
        if tree[line].record.format() == Format::Gtf {
            if follows_rename || is_restated {
                edits.put_in(line, ids());
            }
            continue;
        }
        if is_restated || tree.parents(line).iter().any(|parent| renamed.contains_key(parent)) {
            set_link(
                edits.line(line),
                b"Parent",
                tree.parents(line).iter().filter_map(|&parent| id_for(parent)),
            );
        }
        if let Some(id) = renamed.get(&line) {
            set_link(edits.line(line), b"ID", [id]);
        }
        for key in
            ["gene_id", "geneID", "transcript_id", "Derives_from"].into_iter().filter(|_| !renamed.is_empty())
        {
            let Some(old) = tree[line].record.attribute(key) else { continue };
            let meant = match key {
                "transcript_id" => nearest(FeatureKind::Transcript),
                "Derives_from" => renamed_by_old_id.get(&*old).and_then(|nodes| {
                    let holds = |&&node: &&u32| {
                        node != line
                            && tree[node].file == tree[line].file
                            && tree.location(node).overlaps(tree.location(line))
                    };
                    nodes.iter().filter(holds).min().copied()
                }),
                _ => nearest(FeatureKind::Gene),
            };
            if let Some(id) =
                meant.filter(|&node| tree[node].id.as_ref() == Some(&old)).and_then(|node| renamed.get(&node))
            {
                edits.line(line).set_attribute(key, [id]);
            }
        }
    }
    Ok(())
}

/// The finding on a line whose links the linker knows, but other programs would not.
fn missing_link(tree: &Tree<'_>, line: u32) -> Option<FindingCode> {
    let node = &tree[line];
    if node.record.format() == Format::Gff3 {
        // A link to an implied node is written along with that node's line.
        let is_to_line = tree.parents(line).iter().all(|&parent| !tree[parent].is_implied);
        return unstated(tree, line).filter(|&code| code == FindingCode::NoParent && is_to_line);
    }
    let (stated, known) = (GtfIds::of(&node.record), FamilyIds::of(tree, line));
    match () {
        () if stated.is_bare => Some(FindingCode::BareId),
        () if known.gene.is_some() && (stated.is_gff2 || stated.gene.is_none()) => {
            Some(FindingCode::MissingGeneId)
        }
        () if known.transcript.is_some() && (stated.is_gff2 || stated.transcript.is_none()) => {
            Some(FindingCode::MissingTranscriptId)
        }
        () => None,
    }
}

/// Gives ACeDB's lines the usual types, and a second line for one transcript a type that makes none.
pub(super) fn retype_restatements(edits: &mut Edits<'_, '_>) -> Result<()> {
    let tree = edits.tree;
    for line in 0..tree.line_count {
        let Some(code @ (FindingCode::CodingExon | FindingCode::DuplicateTranscript)) = unstated(tree, line)
        else {
            continue;
        };
        let (node, parent) = (&tree[line], tree.parents(line).first().copied());
        let is_gff3 = node.record.format() == Format::Gff3;
        let transcript =
            parent.filter(|&parent| node.kind == FeatureKind::Restatement && tree[parent].is_implied);
        let feature = match node.kind {
            FeatureKind::Cds => "CDS",
            _ if transcript.is_some() && is_gff3 => "mRNA",
            _ if transcript.is_some() => "transcript",
            _ => "sequence_feature",
        };
        if !edits.begin(code, line, || format!("made {} a {feature}", node.label())) {
            continue;
        }
        let record = edits.line(line);
        record.set_column(Column::Feature, feature.as_bytes());
        if feature == "sequence_feature" {
            record.set_attribute("original_type", [node.record.feature()]);
        }
        if node.kind != FeatureKind::Cds {
            record.set_column(Column::Phase, b".");
        }
        if is_gff3 {
            let parent_ids =
                |child: u32| tree.parents(child).iter().filter_map(|&parent| tree[parent].id.as_deref());
            let owner = transcript.filter(|&transcript| tree[transcript].id == node.id).unwrap_or(line);
            set_link(record, b"Parent", parent_ids(owner));
            // Prokka's placeholder was the parent of what is now its own.
            if let Some(parent) =
                parent.filter(|&parent| tree[parent].is_inferred && !tree[parent].is_implied)
            {
                set_link(edits.line(parent), b"Parent", parent_ids(parent));
            }
        }
    }
    Ok(())
}

/// GTF wants a `gene_id` even on a line that is in no gene.
pub(super) fn give_other_gene_ids(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, plan) = (edits.tree, edits.plan);
    for line in (0..tree.line_count).filter(|&line| plan.traits.has_gtf_ids && tree.parents(line).is_empty())
    {
        let node = &tree[line];
        let is_other = node.kind > FeatureKind::Transcript
            && !node.kind.is_part()
            && !node.record.feature().starts_with(b"inter");
        if is_other && node.record.format() == Format::Gtf && !node.is_damaged {
            let id = plan.id_or_place(node);
            if edits.begin(FindingCode::MissingGeneId, line, || {
                format!("gave the {} the gene_id {}", node.label(), quoted(&id))
            }) {
                edits.put_in(line, FamilyIds { gene: Some(&id), transcript: None });
            }
        }
    }
    Ok(())
}

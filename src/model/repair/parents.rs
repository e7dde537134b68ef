//! The stages that give each part a transcript, and each transcript a gene.

use itertools::Itertools;

use super::edits::{Edits, FamilyIds, blank_line, put_in, range, set_link};
use crate::model::check::codes::FindingCode;
use crate::model::check::hierarchy::{adoption_code, implied_lines, new_gene_code, new_transcript_code};
use crate::model::form::columns::{FixedColumns, is_inherited};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::model::guess::{self, Adoption, NewTranscript, PartPlaces, TranscriptPlaces};
use crate::words::quoted;
use crate::{Format, Interval, RecordBuf, Result, Strand};

/// Breaks each cycle: the feature of the highest level loses the parent that leads back to it.
pub(super) fn cut_cycles(edits: &mut Edits<'_, '_>) -> Result<()> {
    let tree = edits.tree;
    let (order, cycles) = (tree.top_down(), tree.defects().cycles);
    let unsound: foldhash::HashSet<_> = order.unsound().iter().map(|&line| tree[line].head).collect();
    let next = |head: u32| {
        tree.lines(head)
            .iter()
            .flat_map(|&line| tree.parents(line))
            .copied()
            .find(|parent| unsound.contains(parent))
    };
    for start in cycles {
        let members =
            std::iter::successors(Some(start), |&head| next(head).filter(|&parent| parent != start));
        let top = members.take(unsound.len()).min_by_key(|&head| (tree[head].kind, head)).unwrap_or(start);
        let Some(lost) = next(top).filter(|_| !tree[top].is_implied) else { continue };
        if edits.begin(FindingCode::Cycle, top, || {
            format!("took {} from the parents of {}", tree[lost].label(), tree[top].label())
        }) {
            for &line in tree.lines(top) {
                let kept = tree.parents(line).iter().filter(|&&parent| parent != lost);
                set_link(edits.line(line), b"Parent", kept.filter_map(|&parent| tree[parent].id.as_deref()));
            }
        }
    }
    Ok(())
}

/// GFF2 asks for no identifiers, and a file with no exon or CDS is not made GTF.
fn can_link(edits: &Edits<'_, '_>, node: u32) -> bool {
    edits.tree[node].record.format() == Format::Gff3 || edits.plan.traits.has_gtf_ids
}

fn adopt(edits: &mut Edits<'_, '_>, adoption: &Adoption) {
    let (tree, &Adoption { child, parent, .. }) = (edits.tree, adoption);
    let action = || format!("put {} in {}", tree[child].label(), tree[parent].label());
    if tree[parent].id.is_some()
        && can_link(edits, child)
        && edits.begin(adoption_code(tree, adoption), child, action)
    {
        move_under(edits, child, FamilyIds::of(tree, parent));
    }
}

/// Makes a part, or a transcript with all that is in it, name these parents.
fn move_under(edits: &mut Edits<'_, '_>, node: u32, ids: FamilyIds<'_>) {
    let tree = edits.tree;
    if tree[node].kind != FeatureKind::Transcript {
        return edits.put_in(node, ids);
    }
    let members = if tree[node].record.format() == Format::Gtf { tree.children(node) } else { &[] };
    for &line in tree.lines(node).iter().chain(members).filter(|&&line| !tree[line].is_implied) {
        edits.put_in(line, FamilyIds { transcript: None, ..ids });
    }
}

pub(super) fn place_parts(edits: &mut Edits<'_, '_>) -> Result<()> {
    let tree = edits.tree;
    let PartPlaces { adoptions, new_transcripts } = guess::place_parts(tree);
    adoptions.iter().for_each(|adoption| adopt(edits, adoption));
    for new @ NewTranscript { lines, gene, .. } in &new_transcripts {
        let (code, gene_id) =
            (new_transcript_code(tree, new), gene.and_then(|gene| tree[gene].id.as_deref()));
        if !edits.scope.allows(code) || !can_link(edits, lines[0]) || gene.is_some() != gene_id.is_some() {
            continue;
        }
        let stem = edits.plan.id_or_place(&tree[gene.unwrap_or(lines[0])]);
        let id = edits.fresh_id([&stem[..], b"-transcript"].concat());
        let ids = FamilyIds { gene: gene_id, transcript: Some(&id) };
        let parent = NewParent::of(tree, FeatureKind::Transcript, lines, *gene);
        edits.note(code, lines[0], || parent.action(&id));
        edits.add_parent(lines[0], *gene, parent.line(tree, &id, ids)?);
        lines.iter().for_each(|&line| edits.put_in(line, ids));
    }
    Ok(())
}

pub(super) fn place_transcripts(edits: &mut Edits<'_, '_>) -> Result<()> {
    let tree = edits.tree;
    let TranscriptPlaces { adoptions, new_genes } = guess::place_transcripts(tree);
    adoptions.iter().for_each(|adoption| adopt(edits, adoption));
    for transcripts in new_genes {
        let (first, code) = (transcripts[0], new_gene_code(tree, transcripts[0]));
        let is_dangling = transcripts.iter().any(|&node| tree[node].is_dangling());
        if !edits.scope.allows(code) || !can_link(edits, first) || is_dangling {
            continue;
        }
        let name = edits.plan.id_or_place(&tree[first]);
        let id = edits.fresh_id([name.strip_suffix(b"-transcript").unwrap_or(&name), b"-gene"].concat());
        let ids = FamilyIds { gene: Some(&id), transcript: None };
        let parent = NewParent::of(tree, FeatureKind::Gene, &transcripts, None);
        edits.note(code, first, || parent.action(&id));
        edits.add_above(first, parent.line(tree, &id, ids)?);
        transcripts.iter().for_each(|&transcript| move_under(edits, transcript, ids));
    }
    Ok(())
}

/// Transcripts get their lines first, so that the next stage can find them genes.
pub(super) fn add_implied_transcripts(edits: &mut Edits<'_, '_>) -> Result<()> {
    add_implied(edits, |kind| kind == FeatureKind::Transcript)
}

pub(super) fn add_implied_parents(edits: &mut Edits<'_, '_>) -> Result<()> {
    add_implied(edits, |kind| kind != FeatureKind::Transcript)
}

fn add_implied(edits: &mut Edits<'_, '_>, is_wanted: fn(FeatureKind) -> bool) -> Result<()> {
    let tree = edits.tree;
    if tree.nodes.len() == tree.line_count as usize {
        return Ok(());
    }
    for (node, code) in
        implied_lines(tree, edits.loci()).into_iter().filter(|&(node, _)| is_wanted(tree[node].kind))
    {
        if !edits.scope.allows(code) || !can_link(edits, node) {
            continue;
        }
        let (children, is_gff3) = (tree.children(node), tree[node].record.format() == Format::Gff3);
        let mut id = tree[node].id.as_deref().unwrap_or_default().to_vec();
        // In GFF3 a gene cannot have its transcript's name.
        if is_gff3
            && tree[node].is_inferred
            && (edits.plan.defines(&id) || children.iter().any(|&child| tree[child].id == tree[node].id))
        {
            id = edits.fresh_id([&id[..], b"-", tree[node].type_name()].concat());
        }
        let mut ids = FamilyIds::of(tree, node);
        // Until its gene has a line, an attribute is what links a transcript to it.
        let implied_gene = tree
            .parents(node)
            .first()
            .filter(|&&gene| is_gff3 && tree[gene].is_implied && tree[gene].is_inferred)
            .and(ids.gene);
        ids.gene = ids.gene.filter(|_| implied_gene.is_none());
        let parent = NewParent::of(tree, tree[node].kind, children, None);
        let mut record = parent.line(tree, &id, ids)?;
        implied_gene.iter().for_each(|gene| record.set_attribute("gene_id", [gene]));
        edits.note(code, node, || parent.action(&id));
        edits.add_parent(node, tree.parents(node).first().copied(), record);
        for &child in
            children.iter().filter(|&&child| is_gff3 && tree[node].is_inferred && !tree[child].is_implied)
        {
            set_link(edits.line(child), b"Parent", [&id]);
        }
    }
    Ok(())
}

/// A gene, a transcript or another parent that is about to get a line.
struct NewParent {
    kind: FeatureKind,
    feature: &'static str,
    /// The new parent's first child, on which its line is modelled.
    like: u32,
    span: Interval,
    strand: Strand,
}

impl NewParent {
    fn of(tree: &Tree<'_>, kind: FeatureKind, children: &[u32], gene: Option<u32>) -> Self {
        let like = &tree[children[0]];
        let lines = || {
            children
                .iter()
                .flat_map(|&child| tree.lines(child).iter().copied().chain([child]))
                .map(|line| &tree[line])
        };
        let is_pseudo = gene.is_some_and(|gene| tree[gene].type_name() == b"pseudogene");
        let feature = match kind {
            FeatureKind::Gene => "gene",
            FeatureKind::Transcript if like.record.format() == Format::Gtf => "transcript",
            FeatureKind::Transcript if is_pseudo => "pseudogenic_transcript",
            FeatureKind::Transcript if lines().any(|line| line.kind == FeatureKind::Cds) => "mRNA",
            FeatureKind::Transcript => "transcript",
            _ if like.type_name() == b"match_part" => "match",
            _ => "sequence_feature",
        };
        let here = lines().filter(|line| line.seqname() == like.seqname());
        let span = here.map(|line| line.interval).reduce(Interval::hull).unwrap_or(like.interval);
        let strand = lines()
            .map(|line| line.strand)
            .filter(|&strand| strand != Strand::Unknown)
            .all_equal_value()
            .unwrap_or_default();
        Self { kind, feature, like: children[0], span, strand }
    }

    fn action(&self, id: &[u8]) -> String {
        format!("added {} {} at {}", self.feature, quoted(id), range(self.span))
    }

    fn line(&self, tree: &Tree<'_>, id: &[u8], ids: FamilyIds<'_>) -> Result<RecordBuf> {
        let like = &tree[self.like];
        let mut record =
            blank_line(FixedColumns::added(like, self.feature.as_bytes(), self.span, self.strand))?;
        let is_gff3 = like.record.format() == Format::Gff3;
        if is_gff3 {
            record.set_attribute("ID", [id]);
        }
        if !is_gff3 || self.kind == FeatureKind::Transcript {
            put_in(&mut record, self.kind, ids);
        }
        // An exception excuses the parent too, as for a trans-spliced CDS.
        let is_kept = |key: &[u8]| {
            self.kind <= FeatureKind::Transcript
                && matches!(key, b"locus_tag" | b"gene" | b"exception" | b"pseudo")
        };
        for found in
            like.record.attributes().filter(|found| is_inherited(found, self.kind) || is_kept(found.key))
        {
            record.set_attribute(found.key, found.values().filter(|value| !value.is_empty()));
        }
        if is_gff3 && self.kind == FeatureKind::Gene {
            record.set_attribute(
                "Name",
                ["gene", "gene_name"]
                    .iter()
                    .find_map(|key| like.record.attribute(key))
                    .filter(|name| !name.is_empty()),
            );
        }
        Ok(record)
    }
}

//! Linking GTF lines by `gene_id` and `transcript_id`.
//!
//! An identifier means one thing only on one sequence, and a `transcript_id` only within one gene.

use foldhash::HashMap;

use crate::Column;
use crate::io::seen::same;
use crate::model::gene::identity::{GtfIds, Id, without_braker_prefix};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::{StrayBareId, TreeBuilder};

/// A gene or a transcript.
struct GtfGroup<'a> {
    id: Id<'a>,
    gene: Option<usize>,
    /// The line that stands for it, if one does.
    line: Option<u32>,
    first_member: u32,
}

/// The groups that a line is in.
#[derive(Clone, Copy)]
struct Membership {
    gene: Option<usize>,
    transcript: Option<usize>,
}

pub(super) fn link<'a>(links: &mut TreeBuilder<'a>, lines: &[u32]) {
    // Parts that only repeat the identifiers of the line before follow that, and are not looked at again.
    let (mut leaders, mut ids) = (Vec::<u32>::new(), Vec::<GtfIds<'a>>::new());
    for &line in lines {
        let node = &links.nodes[line as usize];
        let follows = leaders.last().zip(ids.last()).is_some_and(|(&leader, GtfIds { opening, .. })| {
            node.kind.is_part()
                && !opening.is_empty()
                && node.record.column(Column::Attributes).starts_with(opening)
                && node.shares_sequence(&links.nodes[leader as usize])
        });
        if !follows {
            leaders.push(line);
            ids.push(GtfIds::of(&node.record));
        }
    }
    if ids.iter().any(|ids| ids.is_bare) {
        adopt_bare_ids(links, &leaders, &mut ids);
    }
    if ids.iter().any(|ids| ids.gene.is_none() && ids.transcript.is_some()) {
        lend_gene_ids(links, &leaders, &mut ids);
    }
    let (mut genes, mut transcripts) = (Vec::new(), Vec::new());
    let memberships = group(links, &leaders, &ids, &mut genes, &mut transcripts);

    let mut node_of = |group: &GtfGroup<'a>, kind| match group.line {
        Some(line) => line,
        None => links.imply(group.id.clone(), kind, group.first_member),
    };
    let transcript_nodes: Vec<_> =
        transcripts.iter().map(|group| node_of(group, FeatureKind::Transcript)).collect();
    let gene_nodes: Vec<_> = genes.iter().map(|group| node_of(group, FeatureKind::Gene)).collect();
    let mut leader = 0;
    for &line in lines {
        leader += usize::from(leaders.get(leader + 1) == Some(&line));
        let Membership { gene, transcript } = memberships[leader];
        let (group, head) = match (gene, transcript) {
            (_, Some(at)) => (&transcripts[at], transcript_nodes[at]),
            (Some(at), None) => (&genes[at], gene_nodes[at]),
            (None, None) => continue,
        };
        let defined_bases = links.nodes[head as usize].interval;
        let feature = |line: u32| links.nodes[line as usize].record.feature();
        let parent = if group.line.is_some_and(|defining| same(feature(defining), feature(line))) {
            let node = &mut links.nodes[line as usize];
            node.id = Some(group.id.clone());
            node.kind = if transcript.is_some() { FeatureKind::Transcript } else { FeatureKind::Gene };
            node.head = head;
            group.gene.map(|gene| gene_nodes[gene])
        } else {
            // Whatever its type, it is no second gene or transcript.
            let node = &mut links.nodes[line as usize];
            if node.kind <= FeatureKind::Transcript && transcript.is_some() {
                // An RNA of another type may be a piece of the transcript, as a miRNA is.
                let restates = node.kind == FeatureKind::Transcript
                    && (node.record.feature() == b"mRNA" || node.interval == defined_bases);
                node.kind = if restates { FeatureKind::Restatement } else { FeatureKind::Other };
            }
            Some(head)
        };
        links.edges.extend(parent.map(|parent| (line, parent)));
    }
    let implied = transcripts.iter().zip(transcript_nodes).filter(|(group, _)| group.line.is_none());
    links.edges.extend(implied.filter_map(|(group, node)| Some((node, gene_nodes[group.gene?]))));
}

/// Fills `genes` and `transcripts`, and returns the two that each line belongs to.
fn group<'a>(
    links: &TreeBuilder<'a>,
    lines: &[u32],
    ids: &[GtfIds<'a>],
    genes: &mut Vec<GtfGroup<'a>>,
    transcripts: &mut Vec<GtfGroup<'a>>,
) -> Vec<Membership> {
    let (mut gene_at, mut transcript_at) = (HashMap::default(), HashMap::default());
    let (mut memberships, mut previous) = (Vec::with_capacity(lines.len()), None);
    for (&line, stated) in lines.iter().zip(ids) {
        let node = &links.nodes[line as usize];
        let key = (node.seqname(), stated.gene.as_deref(), stated.transcript.as_deref());
        let Membership { gene, transcript } = match memberships.last() {
            Some(&same) if previous == Some(key) => same,
            _ => {
                let add = |groups: &mut Vec<GtfGroup<'a>>, id: &Id<'a>, gene| {
                    groups.push(GtfGroup { id: id.clone(), gene, line: None, first_member: line });
                    groups.len() - 1
                };
                let gene = stated.gene.as_ref().map(|id| {
                    *gene_at
                        .entry((node.seqname(), stated.gene.as_deref()))
                        .or_insert_with(|| add(genes, id, None))
                });
                let transcript = stated
                    .transcript
                    .as_ref()
                    .map(|id| *transcript_at.entry(key).or_insert_with(|| add(transcripts, id, gene)));
                Membership { gene, transcript }
            }
        };
        previous = Some(key);
        memberships.push(Membership { gene, transcript });
        let group = match (gene, transcript) {
            (_, Some(at)) if node.kind <= FeatureKind::Transcript => &mut transcripts[at],
            (Some(at), None) if node.kind == FeatureKind::Gene => &mut genes[at],
            _ => continue,
        };
        // Among several types, the choice must not depend on the order of lines.
        let rank = |line: u32| {
            let node = &links.nodes[line as usize];
            (
                !matches!(node.record.feature(), b"gene" | b"transcript"),
                node.kind != FeatureKind::Transcript,
                node.record.feature(),
            )
        };
        if group.line.is_none_or(|best| rank(line) < rank(best)) {
            group.line = Some(line);
        }
    }
    memberships
}

/// Gives a line with no `gene_id` that of its transcript's other lines.
fn lend_gene_ids<'a>(links: &TreeBuilder<'a>, lines: &[u32], ids: &mut [GtfIds<'a>]) {
    let seqname = |line: u32| links.nodes[line as usize].seqname();
    let mut gene_of: HashMap<(&[u8], Id<'a>), Id<'a>> = HashMap::default();
    for (&line, stated) in lines.iter().zip(ids.iter()) {
        if let (Some(gene), Some(transcript)) = (&stated.gene, &stated.transcript) {
            let known = gene_of.entry((seqname(line), transcript.clone())).or_insert_with(|| gene.clone());
            *known = gene.min(known).clone();
        }
    }
    for (&line, stated) in lines.iter().zip(ids).filter(|(_, stated)| stated.gene.is_none()) {
        stated.gene = stated
            .transcript
            .clone()
            .and_then(|transcript| gene_of.get(&(seqname(line), transcript)).cloned());
    }
}

/// BRAKER writes `g1` on a gene line and `file_1_file_1_g1` on its children. A bare identifier that
/// no child has takes the prefixed one of children that it contains.
fn adopt_bare_ids<'a>(links: &mut TreeBuilder<'a>, lines: &[u32], ids: &mut [GtfIds<'a>]) {
    let mut used = HashMap::<_, Vec<(Id<'a>, u32)>>::default();
    let is_child = |line: u32, stated: &GtfIds<'_>| {
        !stated.is_bare || links.nodes[line as usize].kind > FeatureKind::Transcript
    };
    for (&line, stated) in lines.iter().zip(ids.iter()).filter(|(line, stated)| is_child(**line, stated)) {
        for (kind, id) in [(FeatureKind::Gene, &stated.gene), (FeatureKind::Transcript, &stated.transcript)] {
            let Some(id) = id else { continue };
            let key = (kind, links.nodes[line as usize].seqname(), without_braker_prefix(id).to_vec());
            let variants = used.entry(key).or_default();
            if variants.len() < 16 && variants.iter().all(|(known, _)| known != id) {
                variants.push((id.clone(), line));
            }
        }
    }
    for (&line, stated) in lines.iter().zip(ids).filter(|(_, stated)| stated.is_bare) {
        let node = &links.nodes[line as usize];
        let id = stated.gene.as_mut().or(stated.transcript.as_mut());
        let Some(id) = id.filter(|_| node.kind <= FeatureKind::Transcript) else { continue };
        let variants = used
            .get(&(node.kind, node.seqname(), without_braker_prefix(id).to_vec()))
            .map_or(&[][..], Vec::as_slice);
        if variants.iter().all(|(known, _)| known != id) {
            let inside = variants
                .iter()
                .filter(|(_, child)| node.interval.overlaps(links.nodes[*child as usize].interval));
            let adopted = inside.map(|(id, _)| id).min().map(|prefixed| id.clone_from(prefixed));
            links.stray_bare_ids.push(StrayBareId { line, is_joined: adopted.is_some() });
        }
    }
}

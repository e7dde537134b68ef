//! The lines and links that a file lacks.

use super::codes::FindingCode;
use super::findings::Findings;
use crate::Format;
use crate::model::gene::identity::{ID, id_and_parents, id_of};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::tree::Tree;
use crate::model::guess::{Adoption, NewTranscript, StrayCause, place_parts, place_transcripts};

pub(super) fn check(tree: &Tree<'_>, loci: &[Locus], findings: &mut Findings) {
    let mut report = |node: u32, code: FindingCode, message: &dyn Fn() -> String| {
        // The checks of single lines and of parents report the errors.
        if !code.is_error() {
            findings.at(&tree[tree[node].position], code, message);
        }
    };
    let (parts, transcripts) = (place_parts(tree), place_transcripts(tree));
    for adoption in parts.adoptions.iter().chain(&transcripts.adoptions) {
        report(adoption.child, adoption_code(tree, adoption), &|| adoption.message(tree));
    }
    for new in &parts.new_transcripts {
        report(new.lines[0], new_transcript_code(tree, new), &|| match new.gene {
            _ if new.is_guess => new.message(tree),
            Some(gene) => format!(
                "{} has no transcript between it and its {}",
                tree[gene].label(),
                tree[new.lines[0]].label()
            ),
            None => format!("{} is in no transcript", tree[new.lines[0]].label()),
        });
    }
    for &transcript in transcripts.new_genes.iter().flatten().filter(|&&node| !tree[node].is_dangling()) {
        report(transcript, new_gene_code(tree, transcript), &|| {
            format!("{} is in no gene", tree[transcript].label())
        });
    }
    for node in tree.all() {
        let label = || tree[node].label();
        match unstated(tree, node) {
            Some(code @ FindingCode::MissingId) => {
                report(node, code, &|| format!("the {} has no ID", label()))
            }
            Some(code @ FindingCode::CodingExon) => {
                report(node, code, &|| match tree[node].record.feature() {
                    b"CDS" | b"coding_exon" => {
                        format!("{} is in ACeDB's style, where coding_exon lines are the CDS", label())
                    }
                    word => format!("{} is a gene finder's word for a CDS", crate::words::quoted(word)),
                });
            }
            Some(code @ FindingCode::DuplicateTranscript) => {
                report(node, code, &|| {
                    format!("{} only describes its transcript again, and may be taken for another", label())
                });
            }
            Some(code @ FindingCode::NoParent) => report(node, code, &|| {
                let parent = tree.parents(node).first().map_or("none".into(), |&parent| tree[parent].label());
                format!("the parent of {} is {parent}, but its Parent attribute does not say so", label())
            }),
            _ => {}
        }
    }
    for (node, code) in implied_lines(tree, loci) {
        report(node, code, &|| format!("{} has no line", tree[node].label()));
    }
    for isoform in loci.iter().flat_map(|locus| &locus.isoforms).filter(|isoform| lacks_exons(tree, isoform))
    {
        report(isoform.lead(), FindingCode::MissingExon, &|| {
            format!("{} has no exon line", tree[isoform.lead()].label())
        });
    }
}

/// The code under which a node gets the parent that is guessed for it.
pub(crate) fn adoption_code(tree: &Tree<'_>, &Adoption { child, cause, .. }: &Adoption) -> FindingCode {
    let is_gtf = tree[child].record.format() == Format::Gtf;
    match cause {
        StrayCause::Dangling => FindingCode::MissingParent,
        StrayCause::Misplaced if tree[tree.parents(child)[0]].seqname() != tree[child].seqname() => {
            FindingCode::ParentSequence
        }
        StrayCause::Misplaced => FindingCode::OutsideParent,
        _ if is_gtf && tree[child].kind == FeatureKind::Transcript => FindingCode::MissingGeneId,
        _ if is_gtf && tree[child].kind.is_part() => FindingCode::MissingTranscriptId,
        StrayCause::NoParent => FindingCode::NoParent,
        StrayCause::OnGene => FindingCode::WrongParent,
    }
}

pub(crate) fn new_transcript_code(tree: &Tree<'_>, new: &NewTranscript) -> FindingCode {
    match tree[new.lines[0]].record.format() {
        Format::Gtf => FindingCode::MissingTranscriptId,
        _ if new.is_guess => FindingCode::NoParent,
        _ => FindingCode::MissingTranscript,
    }
}

pub(crate) fn new_gene_code(tree: &Tree<'_>, transcript: u32) -> FindingCode {
    match tree[transcript].record.format() {
        _ if !tree.parents(transcript).is_empty() => FindingCode::ParentSequence,
        Format::Gtf => FindingCode::MissingGeneId,
        _ => FindingCode::MissingGene,
    }
}

/// What the linker has had to work out about a line, because the line does not say it.
#[inline]
pub(crate) fn unstated(tree: &Tree<'_>, line: u32) -> Option<FindingCode> {
    let node = &tree[line];
    if node.is_implied
        || node.is_damaged
        || !(node.is_inferred || (node.id.is_none() && node.kind <= FeatureKind::Transcript))
    {
        return None;
    }
    let stated_kind = FeatureKind::of(node.record.feature());
    let is_gff3 = node.record.format() == Format::Gff3;
    match node.kind {
        FeatureKind::Restatement if stated_kind == FeatureKind::Transcript => {
            Some(FindingCode::DuplicateTranscript)
        }
        kind if kind != stated_kind => Some(FindingCode::CodingExon),
        _ if !is_gff3 => None,
        FeatureKind::Gene | FeatureKind::Transcript if id_of(&node.record, &ID).is_none() => {
            Some(FindingCode::MissingId)
        }
        _ if states_its_parents(tree, line) => None,
        _ => Some(match tree.parents(line).first().map(|&parent| &tree[parent]) {
            Some(parent) if parent.is_implied && parent.kind == FeatureKind::Gene => FindingCode::MissingGene,
            Some(parent) if parent.is_implied => FindingCode::MissingTranscript,
            _ => FindingCode::NoParent,
        }),
    }
}

/// Whether the `Parent` of a GFF3 line names its parents in the tree.
pub(crate) fn states_its_parents(tree: &Tree<'_>, line: u32) -> bool {
    let mut stated = Vec::new();
    id_and_parents(&tree[line].record, |parent| stated.push(parent));
    stated.iter().map(Some).eq(tree.parents(line).iter().map(|&parent| tree[parent].id.as_ref()))
}

/// The implied nodes that should have a line, each with the code of its finding.
pub(crate) fn implied_lines(tree: &Tree<'_>, loci: &[Locus]) -> Vec<(u32, FindingCode)> {
    if tree.nodes.len() == tree.line_count as usize {
        return Vec::new();
    }
    // A gene_id on lines that make no transcript, such as an enhancer's, makes no gene.
    let genes = loci.iter().filter(|locus| locus.is_gene).map(|locus| (locus.root, FindingCode::MissingGene));
    let transcripts = loci.iter().flat_map(|locus| &locus.isoforms).filter_map(|isoform| isoform.node);
    let named = genes.chain(transcripts.map(|node| (node, FindingCode::MissingTranscript)));
    let dangling = (tree.line_count..tree.nodes.len() as u32).filter(|&node| tree[node].is_dangling());
    named
        .filter(|&(node, _)| tree[node].is_implied && !tree[node].is_dangling())
        .chain(dangling.map(|node| (node, FindingCode::MissingParent)))
        .filter(|&(node, _)| tree.children(node).iter().all(|&child| !tree[child].is_damaged))
        .collect()
}

/// Whether a transcript has no exon line, and is not merely a product of another RNA.
pub(crate) fn lacks_exons(tree: &Tree<'_>, isoform: &Isoform) -> bool {
    // A type that is not known for a transcript's may be that of an operon, a transposon or a whole sequence.
    let is_transcribed = |&node: &u32| {
        let is_stretch =
            ["operon", "region", "element", "contig", "chromosome", "scaffold", "transposon", "match"]
                .iter()
                .any(|word| tree[node].type_name().ends_with(word.as_bytes()));
        let is_in_gene = tree.parents(node).iter().any(|&parent| tree[parent].kind == FeatureKind::Gene);
        tree[node].kind == FeatureKind::Transcript
            || (tree[node].kind == FeatureKind::Other
                && !tree[node].is_implied
                && (is_in_gene || !is_stretch)
                && isoform.of_kind(tree, FeatureKind::Exon).next().is_none()
                && isoform.proteins(tree).len() == 1)
    };
    let Some(head) = isoform.node.filter(is_transcribed) else {
        return false;
    };
    let is_transcript = |node: &u32| tree[*node].kind == FeatureKind::Transcript;
    let is_product = || {
        tree.parents(head)
            .iter()
            .any(|parent| is_transcript(parent) && !tree.is_gene_in_all_but_type(*parent))
            || tree[head].record.attribute("Derives_from").is_some()
    };
    isoform.of_kind(tree, FeatureKind::Exon).next().is_none()
        && !isoform.members.iter().chain(tree.lines(head)).any(|&line| tree[line].is_damaged)
        && (isoform.members.iter().any(|&line| tree[line].kind.is_part())
            || !(is_product()
                || tree
                    .children(head)
                    .iter()
                    .any(|child| is_transcript(child) && !tree.children(*child).is_empty())))
}

//! Checks of single lines, to GFF3 1.26 and GTF 2.2.

use bstr::ByteSlice;
use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::{Findings, described};
use super::gff3_attributes::{CheckedAttributes, check_gff3};
use crate::io::decode::BOM;
use crate::io::number::{decimal, whole};
use crate::model::gene::identity::GtfIds;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::{Node, Tree};
use crate::model::passes::batch::{Batch, RepairedLine};
use crate::model::passes::plan::Plan;
use crate::record::attributes::ValueSyntax;
use crate::record::lines::{Ignored, Line};
use crate::record::repair::LineFault;
use crate::words::quoted;
use crate::{Column, Format};

pub(crate) fn code_of(fault: LineFault) -> FindingCode {
    if matches!(fault, LineFault::Empty(_)) { FindingCode::EmptyColumn } else { FindingCode::Columns }
}

pub(crate) fn check(plan: &Plan<'_>, batch: &Batch<'_>, findings: &mut Findings) {
    for aside in &batch.asides {
        match aside.line {
            Line::Bad(fault, text) => findings.add_error(aside.place, code_of(fault), &fault.error(text)),
            Line::Ignored(Ignored::Title) => {
                findings.add(aside.place, FindingCode::Repaired, || {
                    "a title or column names above the data; other programs need a # before it".into()
                });
            }
            _ => {}
        }
    }
    let mut last = CheckedAttributes::default();
    let mut repaired = batch.repaired.iter().peekable();
    for node in &batch.tree.nodes[..batch.tree.line_count as usize] {
        match repaired.next_if(|repaired| repaired.line == node.position) {
            // What else seems wrong with the line may come of that fault.
            Some(&RepairedLine { original, fault: Some(fault), .. }) => {
                findings.at_if_fixable(node, code_of(fault), !is_unsalvaged(node), || {
                    described(&fault.error(original))
                });
                continue;
            }
            Some(&RepairedLine { original, .. }) => findings.at(node, FindingCode::Repaired, || {
                format!("{}; other programs may misread it", what_was_repaired(original))
            }),
            None => {}
        }
        check_line(plan, &batch.tree, node, &mut last, findings);
    }
}

#[inline]
pub(crate) fn check_line<'a>(
    plan: &Plan<'_>,
    tree: &Tree<'a>,
    node: &Node<'a>,
    last: &mut CheckedAttributes<'a>,
    findings: &mut Findings,
) {
    check_columns(plan, node, findings);
    let (format, head) = (node.record.format(), &plan.heads[0]);
    if format != head.dialect.format {
        findings.at(node, FindingCode::MixedFormats, || {
            "the attributes are in another format than those at the top of the file".into()
        });
    }
    match format {
        Format::Gff3 => check_gff3(plan, node, last, findings),
        _ => {
            let is_gff2 =
                head.version_line.as_ref().is_some_and(|line| line.trim_ascii_end().ends_with(b" 2"));
            check_gtf(tree, node, plan.traits.has_gtf_ids, is_gff2, findings);
        }
    }
}

/// Whether, of a bad line, no more than the identifiers could be read.
pub(crate) fn is_unsalvaged(node: &Node<'_>) -> bool {
    node.record.column(Column::Start) == b"."
}

fn what_was_repaired(original: &[u8]) -> &'static str {
    let cells = original.split_str("\t").collect_vec();
    match &cells[..] {
        _ if original.starts_with(BOM) => "the line starts with a byte-order mark",
        _ if cells.iter().any(|cell| cell.starts_with(b"\"")) => "a column is in quotes",
        [_, _, _, start, end, ..] if whole(start).and(whole(end)).is_none() => {
            "a coordinate is not written as an integer"
        }
        _ if cells.get(8).is_none_or(|cell| cell.is_empty()) => "the ninth column is absent",
        _ => "the line has stray tabs or spaces",
    }
}

fn check_columns(plan: &Plan<'_>, node: &Node<'_>, findings: &mut Findings) {
    let record = &node.record;
    if node.interval.is_empty() {
        let numbers = [Column::Start, Column::End].map(|column| record.coordinate(column));
        for error in numbers.iter().filter_map(|number| number.as_ref().err()) {
            findings.at(node, FindingCode::Coordinate, || described(error));
        }
        match (numbers, record.interval()) {
            ([Ok(0), Ok(_)], Err(error)) => findings.at(node, FindingCode::Coordinate, || described(&error)),
            ([Ok(_), Ok(_)], Err(error)) => {
                let is_swapped =
                    !may_cross_origin(plan, node) && record.coordinate(Column::End).is_ok_and(|end| end > 0);
                findings.at_if_fixable(node, FindingCode::StartAfterEnd, is_swapped, || described(&error));
            }
            _ => {}
        }
    }
    for (code, fault) in
        [(FindingCode::Score, record.score().err()), (FindingCode::Strand, record.strand().err())]
    {
        fault.iter().for_each(|error| findings.at(node, code, || described(error)));
    }
    match record.column(Column::Phase).trim_ascii() {
        b"." if node.kind == FeatureKind::Cds => {
            findings.at(node, FindingCode::MissingPhase, || "a CDS needs a phase of 0, 1 or 2".into())
        }
        b"." if is_codon(node) && record.format() == Format::Gtf && plan.traits.has_gtf_ids => {
            findings.at(node, FindingCode::CodonFrame, || {
                "GTF 2.2 gives a start or stop codon a frame of 0, 1 or 2".into()
            });
        }
        b"." | b"0" | b"1" | b"2" => {}
        other => findings
            .at(node, FindingCode::Phase, || format!("the phase is {}, not 0, 1, 2 or .", quoted(other))),
    }
    if is_codon(node) && node.interval.len() > 3 {
        findings.at(node, FindingCode::CodonLength, || {
            format!("the {} has {} bases, not 3", node.label(), node.interval.len())
        });
    }
    if record.seqname().contains(&b' ') || record.seqname().starts_with(b">") {
        findings.at(node, FindingCode::Seqname, || {
            format!("the sequence name {} has a space or starts with >", quoted(record.seqname()))
        });
    }
}

/// Whether a node is on a circular sequence, where an end before the start may mean a feature across the
/// origin.
pub(crate) fn may_cross_origin(plan: &Plan<'_>, node: &Node<'_>) -> bool {
    plan.sequences.circular.contains(node.seqname())
}

pub(crate) fn is_codon(node: &Node<'_>) -> bool {
    matches!(node.kind, FeatureKind::StartCodon | FeatureKind::StopCodon)
}

/// Whether a line is a UTR that is all there is to its `gene_id`, as those of a viral genome are.
fn is_lone_utr(tree: &Tree<'_>, node: &Node<'_>) -> bool {
    let is_only_utrs = |&gene: &u32| {
        tree[gene].is_implied && tree.children(gene).iter().all(|&child| tree[child].kind == FeatureKind::Utr)
    };
    node.kind == FeatureKind::Utr && tree.parents(node.position).first().is_some_and(is_only_utrs)
}

fn check_gtf(tree: &Tree<'_>, node: &Node<'_>, file_has_ids: bool, is_gff2: bool, findings: &mut Findings) {
    let ids = GtfIds::of(&node.record);
    if ids.is_bare {
        return findings
            .at(node, FindingCode::BareId, || "the ninth column is a bare ID, not key \"value\";".into());
    }
    // GFF2 asks for no identifiers, and lets values go unquoted.
    let is_gtf = file_has_ids || (node.kind.is_part() && !is_gff2 && !ids.is_gff2);
    let mut attributes = node.record.attributes();
    let mut fault = None;
    while let Some(found) = attributes.next() {
        if found.syntax == ValueSyntax::Unclosed || found.key.is_empty() {
            let why = if found.key.is_empty() { "has no key" } else { "has no closing quote" };
            findings.at(node, FindingCode::Attribute, || format!("the value {} {why}", quoted(found.raw)));
        }
        let follows_semicolon = || {
            let (column, rest) = (node.record.column(Column::Attributes), attributes.rest());
            column[..column.len() - rest.len()].ends_with(b";") || rest.trim_ascii_start().starts_with(b";")
        };
        if found.raw.is_empty() && found.key == b"transcript_id" && node.kind == FeatureKind::Gene {
            findings.at(node, FindingCode::EmptyTranscriptId, || {
                "the gene has an empty transcript_id, which gffread refuses".into()
            });
        }
        fault = fault.or(match found.syntax {
            ValueSyntax::Flag => Some((found.key, "has no value")),
            ValueSyntax::Tokens => Some((found.key, "has several values")),
            ValueSyntax::Bare if decimal(found.raw).is_none() => {
                Some((found.key, "has text that is not in quotes"))
            }
            ValueSyntax::Unclosed => None,
            _ => (!follows_semicolon()).then_some((found.key, "has no semicolon after it")),
        });
    }
    if !is_gtf {
        return;
    }
    if let Some((key, why)) = fault {
        findings.at(node, FindingCode::GtfSyntax, || format!("{} {why}", quoted(key)));
    }
    // GTF 2.2 gives intergenic features empty identifiers.
    if (ids.gene.is_none() || ids.is_gff2) && !node.record.feature().starts_with(b"inter") {
        findings.at(node, FindingCode::MissingGeneId, || "gene_id is missing or empty".into());
    }
    if (ids.transcript.is_none() || ids.is_gff2)
        && (node.kind.is_part() || node.kind == FeatureKind::Transcript)
        && (ids.is_gff2 || !is_lone_utr(tree, node))
    {
        findings.at(node, FindingCode::MissingTranscriptId, || "transcript_id is missing or empty".into());
    }
}

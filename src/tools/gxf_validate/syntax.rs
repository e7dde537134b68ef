//! Checks of single lines, to GFF3 1.26 and GTF 2.2.

use bstr::ByteSlice;
use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::Findings;
use crate::io::decode::BOM;
use crate::io::number::{decimal, whole};
use crate::model::batch::Batch;
use crate::model::identity::GtfIds;
use crate::model::kind::FeatureKind;
use crate::model::plan::Plan;
use crate::model::tree::Node;
use crate::record::attributes::{Attribute, ValueSyntax};
use crate::record::escape::percent_escape;
use crate::record::keys::is_unknown_capital;
use crate::record::lines::{Ignored, Line};
use crate::record::repair::LineFault;
use crate::record::spell::KeyPrints;
use crate::words::quoted;
use crate::{Column, Format};

pub(super) fn check(plan: &Plan<'_>, batch: &Batch<'_>, findings: &mut Findings) {
    for aside in &batch.asides {
        match aside.line {
            Line::Bad(fault, text) => {
                let code = if matches!(fault, LineFault::Empty(_)) {
                    FindingCode::EmptyColumn
                } else {
                    FindingCode::Columns
                };
                findings.add_error(aside.number, code, &fault.error(text));
            }
            Line::Ignored(Ignored::Title) => {
                findings.add(aside.number, FindingCode::Repaired, || {
                    "a title or column names above the data; other programs need a # before it".into()
                });
            }
            _ => {}
        }
    }
    for &(line, original) in &batch.repaired {
        let node = &batch.tree[line];
        findings.at(node, FindingCode::Repaired, || {
            format!(
                "{}; other programs may misread it, and gxf-filter '' repairs it",
                what_was_repaired(original)
            )
        });
    }
    let (file_format, mut keys) = (plan.heads[0].dialect.format, Vec::new());
    let is_gff2 =
        plan.heads[0].version_line.as_ref().is_some_and(|line| line.trim_ascii_end().ends_with(b" 2"));
    for node in &batch.tree.nodes[..batch.tree.line_count as usize] {
        check_columns(node, findings);
        let format = node.record.format();
        if format != file_format {
            findings.at(node, FindingCode::MixedFormats, || {
                "the attributes are in another format than those at the top of the file".into()
            });
        }
        match format {
            Format::Gff3 => check_gff3(plan, node, &mut keys, findings),
            _ => check_gtf(node, plan.has_gtf_ids, is_gff2, findings),
        }
    }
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

fn check_columns(node: &Node<'_>, findings: &mut Findings) {
    let (record, line) = (&node.record, node.record.line_number());
    if node.interval.is_empty() {
        let numbers = [Column::Start, Column::End].map(|column| record.coordinate(column));
        numbers
            .iter()
            .filter_map(|number| number.as_ref().err())
            .for_each(|error| findings.add_error(line, FindingCode::Coordinate, error));
        if let ([Ok(start), Ok(_)], Err(error)) = (numbers, record.interval()) {
            findings.add_error(
                line,
                if start == 0 { FindingCode::Coordinate } else { FindingCode::StartAfterEnd },
                &error,
            );
        }
    }
    for (code, fault) in
        [(FindingCode::Score, record.score().err()), (FindingCode::Strand, record.strand().err())]
    {
        fault.iter().for_each(|error| findings.add_error(line, code, error));
    }
    match record.column(Column::Phase).trim_ascii() {
        b"." if node.kind == FeatureKind::Cds => {
            findings.at(node, FindingCode::MissingPhase, || "a CDS needs a phase of 0, 1 or 2".into())
        }
        b"." | b"0" | b"1" | b"2" => {}
        other => findings
            .at(node, FindingCode::Phase, || format!("the phase is {}, not 0, 1, 2 or .", quoted(other))),
    }
    if node.seqname().contains(&b' ') || node.seqname().starts_with(b">") {
        findings.at(node, FindingCode::Seqname, || {
            format!("the sequence name {} has a space or starts with >", quoted(node.seqname()))
        });
    }
}

fn check_gff3<'a>(plan: &Plan<'_>, node: &Node<'a>, keys: &mut Vec<&'a [u8]>, findings: &mut Findings) {
    let (line, column) = (node.record.as_bytes(), node.record.column(Column::Attributes));
    if let Some(at) = memchr::memchr_iter(b'%', line).find(|&at| percent_escape(&line[at..]).is_none()) {
        findings.at(node, FindingCode::Escape, || {
            format!("{} is no escape; a % is written %25", quoted(&line[at..line.len().min(at + 3)]))
        });
    }
    // One vector pass clears nearly every line of two faults.
    let pairs = line.iter().zip(&line[1..]);
    let odd = |(&before, &byte): (&u8, &u8)| {
        (byte == 127) | ((byte < b' ') & (byte != b'\t')) | ((byte == b';') & (before == b';'))
    };
    if pairs.fold(odd((&b'\n', &line[0])), |found, pair| found | odd(pair)) {
        check_odd_bytes(node, findings);
    }
    keys.clear();
    let (mut prints, mut may_repeat, mut separators) = (KeyPrints::default(), false, 0);
    for found in node.record.attributes() {
        may_repeat |= prints.add(found.key);
        keys.push(found.key);
        separators += usize::from(found.spelling == ValueSyntax::List);
        if found.spelling == ValueSyntax::Flag || found.key.is_empty() {
            findings.at(node, FindingCode::Attribute, || {
                format!(
                    "{} is not key=value; a ; inside a value is written %3B",
                    quoted(if found.key.is_empty() { found.raw } else { found.key })
                )
            });
        } else if found.raw.is_empty() {
            findings.at(node, FindingCode::EmptyAttribute, || format!("{} has no value", quoted(found.key)));
        } else if found.key[0].is_ascii_uppercase() {
            check_reserved(plan, node, &found, findings);
        }
    }
    if memchr::memchr_iter(b'=', column).count() > separators {
        findings.at(node, FindingCode::Escape, || "a value holds =, which is written %3D".into());
    }
    if may_repeat {
        keys.sort_unstable();
        for key in keys.chunk_by(|a, b| a == b).filter(|same| same.len() > 1) {
            findings.at(node, FindingCode::RepeatedKey, || {
                format!("{} is given twice; write its values with commas between", quoted(key[0]))
            });
        }
    }
}

#[cold]
fn check_odd_bytes(node: &Node<'_>, findings: &mut Findings) {
    let line = node.record.as_bytes();
    if let Some(byte) = line.iter().find(|&&byte| byte.is_ascii_control() && byte != b'\t') {
        findings.at(node, FindingCode::Escape, || format!("a control character must be written %{byte:02X}"));
    }
    if node.record.column(Column::Attributes).contains_str(";;") {
        findings.at(node, FindingCode::EmptyAttribute, || "there is nothing between two semicolons".into());
    }
}

fn check_reserved(plan: &Plan<'_>, node: &Node<'_>, found: &Attribute<'_>, findings: &mut Findings) {
    match found.key {
        b"ID" if found.raw.contains(&b',') => findings.at(node, FindingCode::Attribute, || "ID has several values; a comma in it is written %2C".into()),
        b"Is_circular" if !matches!(found.raw, b"true" | b"false") => {
            findings.at(node, FindingCode::Attribute, || format!("Is_circular is {}, not true or false", quoted(found.raw)));
        }
        b"Target" if !found.raw.split_str(",").all(is_target) => {
            findings.at(node, FindingCode::Target, || format!("Target is {}, not 'name start end' and perhaps a strand", quoted(found.raw)));
        }
        b"Gap" if !found.raw.split_str(" ").all(|step| matches!(step, [b'M' | b'I' | b'D' | b'F' | b'R', length @ ..] if whole(length).is_some())) => {
            findings.at(node, FindingCode::Gap, || format!("Gap is {}, not steps such as 'M8 D3 M6'", quoted(found.raw)));
        }
        b"Derives_from" => {
            for origin in found.values().filter(|origin| !plan.uses(origin)) {
                findings.at(node, FindingCode::MissingOrigin, || format!("Derives_from names {}, which is not in the file", quoted(origin)));
            }
        }
        key if is_unknown_capital(key) => {
            findings.at(node, FindingCode::ReservedKey, || format!("{} starts with a capital, which GFF3 reserves for its own keys", quoted(key)));
        }
        _ => {}
    }
}

fn is_target(target: &[u8]) -> bool {
    match target.split_str(" ").collect_vec()[..] {
        [name, start, end] | [name, start, end, b"+" | b"-"] => {
            !name.is_empty()
                && whole(start).zip(whole(end)).is_some_and(|(start, end)| 0 < start && start <= end)
        }
        _ => false,
    }
}

fn check_gtf(node: &Node<'_>, file_has_ids: bool, is_gff2: bool, findings: &mut Findings) {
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
        if found.spelling == ValueSyntax::Unclosed || found.key.is_empty() {
            let why = if found.key.is_empty() { "has no key" } else { "has no closing quote" };
            findings.at(node, FindingCode::Attribute, || format!("the value {} {why}", quoted(found.raw)));
        }
        let follows_semicolon = || {
            let (column, rest) = (node.record.column(Column::Attributes), attributes.rest());
            column[..column.len() - rest.len()].ends_with(b";") || rest.trim_ascii_start().starts_with(b";")
        };
        fault = fault.or(match found.spelling {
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
    {
        findings.at(node, FindingCode::MissingTranscriptId, || "transcript_id is missing or empty".into());
    }
}

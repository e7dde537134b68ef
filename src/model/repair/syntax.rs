//! The stages that repair the syntax of lines.

use bstr::ByteSlice;
use itertools::Itertools;

use super::edits::{Edits, FamilyIds, put_in, set_link};
use crate::model::check::codes::FindingCode;
use crate::model::check::findings::Findings;
use crate::model::check::gff3_attributes::CheckedAttributes;
use crate::model::check::line_repairs::{LINE_CODES, repaired_line};
use crate::model::check::syntax::{check_line, is_unsalvaged, may_cross_origin};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::record::attributes::ValueSyntax;
use crate::words::quoted;
use crate::{Column, Format, Record, RecordBuf, Result};

pub(super) fn repair_lines(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, mut findings, mut last) =
        (edits.tree, Findings::keeping(Some(0)), CheckedAttributes::default());
    for line in 0..tree.line_count {
        findings.flagged.clear();
        check_line(edits.plan, tree, &tree[line], &mut last, &mut findings);
        if findings.flagged.is_empty() || is_unsalvaged(&tree[line]) {
            continue;
        }
        let mut record = tree[line].record.to_buf();
        for code in
            LINE_CODES.into_iter().filter(|&code| findings.flagged.iter().any(|flag| flag.code == code))
        {
            let is_in_doubt = code == FindingCode::StartAfterEnd && may_cross_origin(edits.plan, &tree[line]);
            if let Some(new) = repaired_line(&record.as_record(), code).filter(|_| !is_in_doubt)
                && edits.begin(code, line, || difference(&record.as_record(), &new.as_record()))
            {
                record = new;
                edits.line(line).clone_from(&record);
            }
        }
    }
    Ok(())
}

/// What has changed in a line, as the log says it.
fn difference(old: &Record<'_>, new: &Record<'_>) -> String {
    let (old, new) = (old.as_bytes(), new.as_bytes());
    let is_edge = |byte: &u8| b"\t;".contains(byte);
    let same_start = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let start = old[..same_start].iter().rposition(is_edge).map_or(0, |at| at + 1);
    let same_end = old[same_start..]
        .iter()
        .rev()
        .zip(new[same_start..].iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    let tail = same_end - old[old.len() - same_end..].iter().position(is_edge).unwrap_or(same_end);
    let shown =
        |line: &[u8]| line[start..line.len() - tail].replace("\t", " ").to_str_lossy().trim().to_owned();
    format!("changed '{}' to '{}'", shown(old), shown(new))
}

/// Writes each line of the other format in that of the file.
pub(super) fn unify_format(edits: &mut Edits<'_, '_>) -> Result<()> {
    let (tree, format) = (edits.tree, edits.plan.heads[0].dialect.format);
    for line in (0..tree.line_count).filter(|&line| tree[line].record.format() != format) {
        let name = if format == Format::Gff3 { "GFF3" } else { "GTF" };
        if !edits.begin(FindingCode::MixedFormats, line, || {
            format!("wrote the attributes of {} as {name}", quoted(tree[line].record.feature()))
        }) {
            continue;
        }
        let record = converted(&tree[line].record, format)?;
        if format == Format::Gff3 {
            *edits.line(line) = linked_as_gff3(tree, line, record);
        } else {
            let mut copies = linked_as_gtf(tree, line, record).into_iter();
            copies.next().into_iter().for_each(|first| *edits.line(line) = first);
            copies.for_each(|copy| edits.add_below(line, copy));
        }
    }
    Ok(())
}

fn converted(record: &Record<'_>, format: Format) -> Result<RecordBuf> {
    let mut text = Vec::new();
    record.write_as(&mut text, format, |found| found.key());
    // A comment at the end of a GTF line has become a line above it.
    let mut lines = text.lines().rev();
    let mut converted =
        RecordBuf::parse(lines.next().unwrap_or_default(), format)?.numbered(record.line_number());
    lines.for_each(|comment| converted.set_attribute("comment", [comment[1..].trim_ascii()]));
    Ok(converted)
}

fn linked_as_gff3(tree: &Tree<'_>, line: u32, mut record: RecordBuf) -> RecordBuf {
    let node = &tree[line];
    record.retain_attributes(|key| {
        let is_empty_id = matches!(key, b"gene_id" | b"transcript_id")
            && node.record.attribute(key).is_some_and(|id| id.is_empty());
        !is_empty_id
    });
    let parents = tree.parents(line).iter().filter_map(|&parent| tree[parent].id.as_deref()).collect_vec();
    if node.id.is_some() {
        set_link(&mut record, b"ID", &node.id);
    }
    if !parents.is_empty() {
        set_link(&mut record, b"Parent", parents);
    }
    if node.record.attributes().next().is_some_and(|first| first.syntax == ValueSyntax::BareId) {
        record.retain_attributes(|key| matches!(key, b"ID" | b"Parent"));
    }
    record
}

/// A line for each transcript that it is in.
fn linked_as_gtf(tree: &Tree<'_>, line: u32, mut record: RecordBuf) -> Vec<RecordBuf> {
    let node = &tree[line];
    let is_level = node.kind <= FeatureKind::Transcript;
    let owners = if is_level || tree.parents(line).is_empty() { &[line][..] } else { tree.parents(line) };
    if FamilyIds::of(tree, line).gene.or(FamilyIds::of(tree, line).transcript).is_some() {
        record.retain_attributes(|key| key != b"Parent" && (key != b"ID" || !is_level));
    }
    if node.kind == FeatureKind::Transcript && node.type_name() == b"mRNA" {
        record.set_column(Column::Feature, b"transcript");
    }
    let copy_in = |&owner: &u32| {
        let mut copy = record.clone();
        put_in(&mut copy, node.kind, FamilyIds::of(tree, owner));
        copy
    };
    owners.iter().map(copy_in).collect()
}

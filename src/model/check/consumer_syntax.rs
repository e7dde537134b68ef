//! What RSEM and Cell Ranger refuse in the text of a GTF line, though the format allows it.
//!
//! Cell Ranger's rules are those of `lib/rust/transcriptome/src/parse_gtf.rs` in 10XGenomics/cellranger.

use bstr::ByteSlice;

use super::codes::FindingCode;
use super::findings::Findings;
use crate::io::number::decimal;
use crate::model::form::target::is_cell_ranger_word;
use crate::model::gene::locus::Isoform;
use crate::model::gene::tree::{Node, Tree};
use crate::record::attributes::ValueSyntax;
use crate::words::quoted;
use crate::{Column, Record};

/// Checks a line of any type, as the file has it.
pub(super) fn check_for_cell_ranger(node: &Node<'_>, line: &[u8], findings: &mut Findings) {
    let record = &node.record;
    if record.columns(Column::Seqname, Column::Feature).contains(&b' ') {
        findings.at(node, FindingCode::ForSpace, || "Cell Ranger allows no space in columns 1 to 3".into());
    }
    let score = record.column(Column::Score);
    let fault = match () {
        () if !line.is_utf8() => "text that is not UTF-8",
        () if line.iter().filter(|&&byte| byte == b'\t').count() != 8 => {
            "a line that has not exactly nine columns"
        }
        () if score.starts_with(b".") && decimal(score).is_some() => "a score that starts with a point",
        () => {
            let Some(rest) = unread_by_cell_ranger(record.column(Column::Attributes)) else { return };
            return findings.at(node, FindingCode::ForAttribute, || {
                format!("Cell Ranger cannot read the attributes from {} on", quoted(rest))
            });
        }
    };
    findings.at(node, FindingCode::ForFormat, || format!("Cell Ranger cannot read {fault}"));
}

/// The text from the first attribute that is not a word, spaces, and a word or a quoted text with no quote in it.
/// A semicolon and a space must part the attributes.
fn unread_by_cell_ranger(column: &[u8]) -> Option<&[u8]> {
    let after = |text, is_in: fn(u8) -> bool| -> Option<&[u8]> {
        let text: &[u8] = text;
        let len = text.iter().take_while(|&&byte| is_in(byte)).count();
        (len > 0).then(|| &text[len..])
    };
    let after_attribute = |text| match after(after(text, is_cell_ranger_word)?, |byte| byte == b' ')? {
        [b'"', inner @ ..] => Some(inner.split_once_str("\"")?.1),
        word => after(word, is_cell_ranger_word),
    };
    let mut rest = column;
    loop {
        let Some(end) = after_attribute(rest) else { return Some(rest) };
        if end.strip_prefix(b";").unwrap_or(end).iter().all(|&byte| byte == b' ') {
            return None;
        }
        let Some(next) = end.strip_prefix(b";").and_then(|end| after(end, |byte| byte == b' ')) else {
            return Some(rest);
        };
        rest = next;
    }
}

/// The two names that RSEM takes from an exon, or why it refuses the line. It stops reading once it has those and
/// both identifiers.
fn rsem_names<'a>(record: &Record<'a>) -> Result<[Option<&'a [u8]>; 2], String> {
    const KEYS: [&[u8]; 4] = [b"gene_name", b"transcript_name", b"gene_id", b"transcript_id"];
    let (mut values, mut attributes) = ([None; 4], record.attributes());
    while let Some(found) = attributes.next().filter(|_| values.contains(&None)) {
        if found.syntax == ValueSyntax::Flag && attributes.rest().starts_with(b";") {
            return Err(format!("needs a value after {}", quoted(found.key)));
        }
        match KEYS.iter().position(|&key| key == found.key) {
            Some(at @ 2..) if values[at].is_some() => {
                return Err(format!("allows only one {}", KEYS[at].as_bstr()));
            }
            Some(at) if at >= 2 || (found.syntax == ValueSyntax::Quoted && !found.raw.is_empty()) => {
                values[at].get_or_insert(found.raw);
            }
            _ => {}
        }
    }
    Ok([values[0], values[1]])
}

/// Checks the exon lines of a transcript, which are all that RSEM reads.
pub(super) fn check_for_rsem(tree: &Tree<'_>, isoform: &Isoform, findings: &mut Findings) {
    let mut first_names = [None; 2];
    for exon in
        isoform.members.iter().map(|&line| &tree[line]).filter(|node| node.record.feature() == b"exon")
    {
        let fault = rsem_names(&exon.record).and_then(|names| {
            let named = ["gene_name", "transcript_name"].into_iter().zip(names).zip(&mut first_names);
            for ((key, name), first) in named.filter_map(|((key, name), first)| Some(((key, name?), first))) {
                if *first.get_or_insert(name) != name {
                    return Err(format!(
                        "allows the exons of a transcript one {key}, and this is a second, {}",
                        quoted(name)
                    ));
                }
            }
            Ok(())
        });
        if let Err(why) = fault {
            findings.at(exon, FindingCode::ForAttribute, || format!("RSEM {why}"));
        }
    }
}

//! Checks of the escapes and attributes of a GFF3 line.

use bstr::ByteSlice;
use itertools::Itertools;

use super::codes::FindingCode;
use super::findings::Findings;
use crate::Column;
use crate::io::number::whole;
use crate::model::gene::tree::Node;
use crate::model::passes::plan::Plan;
use crate::record::attribute_writer::KeyPrints;
use crate::record::attributes::{Attribute, ValueSyntax, find_any};
use crate::record::escape::{needless_escapes, stray_percent};
use crate::record::keys::is_unknown_capital;
use crate::record::recent::RecentAttributes;
use crate::words::quoted;

/// The last GFF3 line that was checked. What the next has in common with a faultless one is faultless.
#[derive(Default)]
pub(crate) struct CheckedAttributes<'a> {
    recent: RecentAttributes<'a>,
    is_faultless: bool,
}

pub(super) fn check_gff3<'a>(
    plan: &Plan<'_>,
    node: &Node<'a>,
    last: &mut CheckedAttributes<'a>,
    findings: &mut Findings,
) {
    let (change, attributes) = (last.recent.update(&node.record), last.recent.list());
    let (new_count, tail_len) =
        if last.is_faultless { (change.fresh.end, change.tail_len) } else { (attributes.len(), 0) };
    // The tail's first byte is its semicolon, which may follow another.
    let without_tail = |text: &'a [u8]| &text[..text.len() - tail_len.saturating_sub(1)];
    let (line, column) =
        (without_tail(node.record.as_bytes()), without_tail(node.record.column(Column::Attributes)));
    let (findings_before, mut has_gap) = (findings.flagged.len(), false);
    if memchr::memchr(b'%', line).is_some() {
        check_escapes(node, findings);
    }
    // One vector pass clears nearly every line of three faults.
    let pairs = line.iter().zip(&line[1..]);
    let odd = |(&before, &byte): (&u8, &u8)| {
        (byte == 127)
            | (byte == b'&')
            | ((byte < b' ') & (byte != b'\t'))
            | ((byte == b';') & (before == b';'))
    };
    if pairs.fold(odd((&b'\n', &line[0])), |found, pair| found | odd(pair)) {
        check_odd_bytes(node, findings);
    }
    let mut separators = 0;
    for found in &attributes[..new_count] {
        has_gap |= found.key == b"Gap";
        separators += usize::from(found.syntax == ValueSyntax::List);
        if found.syntax == ValueSyntax::Flag || found.key.is_empty() {
            findings.at(node, FindingCode::Attribute, || {
                format!(
                    "{} is not key=value; a ; inside a value is written %3B",
                    quoted(if found.key.is_empty() { found.raw } else { found.key })
                )
            });
        } else if found.raw.is_empty() {
            findings.at(node, FindingCode::EmptyAttribute, || format!("{} has no value", quoted(found.key)));
        } else if found.key[0].is_ascii_uppercase() {
            check_reserved(plan, node, found, findings);
        }
    }
    if count_of(b'=', column) > separators {
        findings.at(node, FindingCode::Escape, || "a value holds =, which is written %3D".into());
    }
    if !(last.is_faultless && change.has_same_keys) {
        check_repeated_keys(node, attributes, findings);
    }
    // A Gap must fit its own line.
    last.is_faultless = findings.flagged.len() == findings_before && !has_gap;
}

/// A loop that the compiler vectorises, and that has less to set up than memchr's.
#[inline]
fn count_of(wanted: u8, text: &[u8]) -> usize {
    text.chunks(224)
        .map(|chunk| usize::from(chunk.iter().fold(0_u8, |count, &byte| count + u8::from(byte == wanted))))
        .sum()
}

fn check_repeated_keys(node: &Node<'_>, attributes: &[Attribute<'_>], findings: &mut Findings) {
    let mut prints = KeyPrints::default();
    if attributes.iter().any(|found| prints.add(found.key)) {
        let keys = attributes.iter().map(|found| found.key).sorted_unstable().collect_vec();
        for key in keys.chunk_by(|a, b| a == b).filter(|same| same.len() > 1) {
            findings.at(node, FindingCode::RepeatedKey, || {
                format!("{} is given twice; write its values with commas between", quoted(key[0]))
            });
        }
    }
}

fn check_escapes(node: &Node<'_>, findings: &mut Findings) {
    let line = node.record.as_bytes();
    if let Some(at) = stray_percent(line) {
        findings.at(node, FindingCode::Escape, || {
            format!("{} is no escape; a % is written %25", quoted(&line[at..line.len().min(at + 3)]))
        });
    }
    let column = node.record.column(Column::Attributes);
    if let Some((at, byte)) = needless_escapes(column).next() {
        findings.at(node, FindingCode::NeedlessEscape, || {
            format!(
                "{} stands for {}, which GFF3 writes as it is",
                quoted(&column[at..at + 3]),
                quoted([byte])
            )
        });
    }
}

#[cold]
fn check_odd_bytes(node: &Node<'_>, findings: &mut Findings) {
    let line = node.record.as_bytes();
    if let Some(byte) = line.iter().find(|&&byte| byte.is_ascii_control() && byte != b'\t') {
        findings.at(node, FindingCode::Escape, || format!("a control character must be written %{byte:02X}"));
    }
    if node.record.column(Column::Attributes).contains(&b'&') {
        findings.at(node, FindingCode::Ampersand, || "an & in the ninth column is written %26".into());
    }
    if node.record.column(Column::Attributes).contains_str(";;") {
        findings.at(node, FindingCode::EmptyAttribute, || "there is nothing between two semicolons".into());
    }
}

fn check_reserved(plan: &Plan<'_>, node: &Node<'_>, found: &Attribute<'_>, findings: &mut Findings) {
    let mut report = |code, what: &str| {
        findings.at(node, code, || format!("{} is {}, {what}", found.key.as_bstr(), quoted(found.raw)))
    };
    let has_comma = || memchr::memchr(b',', found.raw).is_some();
    match found.key {
        b"Parent" => {}
        b"ID" if has_comma() => {
            findings.at(node, FindingCode::Attribute, || {
                "ID has several values; a comma in it is written %2C".into()
            });
        }
        b"Name" if has_comma() => {
            report(FindingCode::SeveralNames, "but can have only one value; a comma in it is written %2C")
        }
        b"Dbxref" | b"Ontology_term" if !has_prefixes(found.raw) => {
            report(FindingCode::Dbxref, "not DATABASE:ID")
        }
        b"Is_circular" if !matches!(found.raw, b"true" | b"false") => {
            report(FindingCode::Attribute, "not true or false")
        }
        b"Target" if !found.raw.split_str(",").all(is_target) => {
            report(FindingCode::Target, "not 'name start end' and perhaps a strand");
        }
        b"Gap" => match GapLengths::of(found.raw) {
            None => report(FindingCode::Gap, "not steps such as 'M8 D3 M6'"),
            Some(lengths) if !lengths.fit(node) => report(
                FindingCode::GapLength,
                "which does not add up to the lengths of the line and its Target",
            ),
            Some(_) => {}
        },
        b"Derives_from" => {
            for origin in found.values().filter(|origin| !plan.uses(origin)) {
                findings.at(node, FindingCode::MissingOrigin, || {
                    format!("Derives_from names {}, which is not in the file", quoted(origin))
                });
            }
        }
        key if is_unknown_capital(key) => findings.at(node, FindingCode::ReservedKey, || {
            format!("{} starts with a capital, which GFF3 reserves for its own keys", quoted(key))
        }),
        _ => {}
    }
}

/// Whether each value of a list has a colon.
#[inline]
fn has_prefixes(mut list: &[u8]) -> bool {
    while let Some(colon) = find_any(list, [b':', b',']).filter(|&at| list[at] == b':') {
        match find_any(&list[colon..], [b',']) {
            Some(comma) => list = &list[colon + comma + 1..],
            None => return true,
        }
    }
    list.split_str(",").all(|value| value.contains_str("%3A"))
}

/// The sums of the steps of a `Gap`.
#[derive(Default)]
struct GapLengths {
    matched: u64,
    inserted: u64,
    deleted: u64,
    /// The bases that frameshifts skip, less those that they repeat.
    shifted: i128,
}

impl GapLengths {
    fn of(gap: &[u8]) -> Option<Self> {
        let mut sums = Self::default();
        for step in gap.split_str(" ") {
            let (&operation, length) = step.split_first()?;
            let length = whole(length)?.min(u32::MAX.into());
            match operation {
                b'M' => sums.matched += length,
                b'I' => sums.inserted += length,
                b'D' => sums.deleted += length,
                b'F' => sums.shifted += i128::from(length),
                b'R' => sums.shifted -= i128::from(length),
                _ => return None,
            }
        }
        Some(sums)
    }

    /// A step counts residues where the target is a protein, and either side may have been translated.
    fn fit(&self, node: &Node<'_>) -> bool {
        let fits = |steps: u64, shifted: i128, length: u64| {
            [1, 3].iter().any(|unit| unit * i128::from(steps) + shifted == i128::from(length))
        };
        let target = node
            .record
            .attributes()
            .find(|found| found.key == b"Target")
            .and_then(|found| target_length(found.raw));
        node.is_damaged
            || (fits(self.matched + self.deleted, self.shifted, node.interval.len())
                && target.is_none_or(|length| fits(self.matched + self.inserted, 0, length)))
    }
}

fn is_target(target: &[u8]) -> bool {
    target_length(target).is_some()
}

fn target_length(target: &[u8]) -> Option<u64> {
    let ([name, start, end] | [name, start, end, b"+" | b"-"]) = target.split_str(" ").collect_vec()[..]
    else {
        return None;
    };
    let (start, end) = whole(start).zip(whole(end))?;
    (!name.is_empty() && 0 < start && start <= end).then(|| end - start + 1)
}

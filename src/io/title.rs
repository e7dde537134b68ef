//! Telling a title above a table from its header.

use std::ops::Range;

use bstr::ByteSlice;
use itertools::Itertools;

use super::list::{MOST_TITLE_LINES, bare, is_blank_or_comment};
use super::number::decimal;

/// The lines that a title takes, counting from 0: those with only a first cell, above a header with more.
pub(super) fn find_title(text: &[u8]) -> Option<Range<usize>> {
    let filled =
        text.lines().enumerate().filter(|(_, line)| !is_blank_or_comment(line) && !is_separator_hint(line));
    let (numbers, lines): (Vec<_>, Vec<_>) = filled.take(MOST_TITLE_LINES + 2).unzip();
    let (&first, below) = lines.split_first()?;
    let has_columns =
        |line: &[u8], separator| cells(line, separator)[1..].iter().any(|cell| !cell.is_empty());
    let is_split = |line: &[u8], separator| cells(line, separator).len() > 1;
    let is_header = |separator| {
        let cells = cells(first, separator);
        cells.iter().all(|cell| cell.is_empty() || is_usual_name(cell))
            || (has_columns(first, separator)
                && (separator == b'\t' || below.first().is_none_or(|next| is_split(next, separator))))
    };
    if SEPARATORS.into_iter().any(is_header) {
        return None;
    }
    let header_with = |separator| {
        let at = lines.iter().position(|line| has_columns(line, separator) || is_usual_name(bare(line)))?;
        let names = cells(lines[at], separator);
        let has_rows = lines.get(at + 1).is_some_and(|row| is_split(row, separator) || names.len() == 1);
        let is_adjacent = at > 0 && numbers[at - 1] + 1 == numbers[at];
        // R leaves the row names out of the header, so one word may be the header of two columns.
        let may_be_from_r =
            at == 1 && names.len() == 2 && !first.contains(&b' ') && !is_split(first, separator);
        let may_be_data = is_adjacent && (may_be_from_r || names.iter().any(|name| decimal(name).is_some()));
        (at > 0 && has_rows && (!may_be_data || names.iter().any(|name| is_usual_name(name)))).then_some(at)
    };
    let header = SEPARATORS.into_iter().filter_map(header_with).min()?;
    Some(numbers[0]..numbers[header - 1] + 1)
}

const SEPARATORS: [u8; 3] = *b"\t;,";

/// Whether a line is Excel's hint of the separator, such as `sep=;`.
pub(super) fn is_separator_hint(line: &[u8]) -> bool {
    line.len() == 5 && line.starts_with(b"sep=")
}

/// A line cut at the separators that are outside quotes.
fn cells(line: &[u8], separator: u8) -> Vec<&[u8]> {
    let mut is_quoted = false;
    let is_cut = |&byte: &u8| {
        is_quoted ^= byte == b'"';
        byte == separator && !is_quoted
    };
    line.split(is_cut).map(bare).collect_vec()
}

/// Whether this is what tables call the column that identifies a row.
fn is_usual_name(cell: &[u8]) -> bool {
    let name = cell.to_ascii_lowercase();
    let is_id = name.ends_with(b"_id") && name.iter().all(|&byte| byte.is_ascii_alphabetic() || byte == b'_');
    is_id || matches!(&name[..], b"id" | b"file" | b"path" | b"sample_name" | b"geneid")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_has_one_cell_and_a_header_below_it() {
        for (text, expected) in [
            ("Table S1\ntx\tn\nt1\t5", Some(0..1)),
            ("Table S1,,\n,,\nJune 2026,,\ntx,a,b\nt1,5,6", Some(0..3)),
            ("Samples, by group\nname\tgroup\na\tx", Some(0..1)),
            ("\"Samples, by group\",\nname,group\na,x", Some(0..1)),
            ("sep=;\nCounts, raw;;\ntx;a;b\nt1;0,5;6", Some(1..2)),
            ("Samples\nfile\tgroup\na.bam\tx", Some(0..1)),
            ("My samples\nfile\na.bam", Some(0..1)),
            ("Counts\ntranscript_id,1,2\nt1,5,6", Some(0..1)),
            ("Counts\n#tx\tn\nt1\t5\nt2\t6", Some(0..1)),
            ("tx,note\nt1,a;b\nt2,c;d", None),
            ("file\na,b.bam\nc,d.bam", None),
            ("symbol\nt1\tTP53\nt2\tMYC", None),
            ("\"my count\"\n\"t1\"\t5\n\"t2\"\t6", None),
            (",count\nt1,5\nt2,6", None),
            ("tx,\nt1,5\nt2,6", None),
            ("name\tgroup\na\nb\tx\nc\ty", None),
        ] {
            assert_eq!(find_title(text.as_bytes()), expected, "{text}");
        }
    }
}

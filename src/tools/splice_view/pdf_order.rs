//! Putting a PDF's objects in a fixed order, so that one figure always gives the same bytes.
//!
//! svg2pdf writes fonts and the names of resources in the order of its hash tables.

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;
use regex::bytes::{Captures, Regex};

use crate::io::number::whole;

/// The text of an object after its number.
struct PdfObject<'a> {
    dictionary: &'a [u8],
    /// All that follows the dictionary, of which a stream may hold any bytes.
    rest: &'a [u8],
}

/// The objects by number, and the trailer's references to the first of them.
fn parse(pdf: &[u8]) -> Option<(HashMap<u64, PdfObject<'_>>, &[u8])> {
    let table_start = whole(pdf.lines().nth_back(1)?)? as usize;
    let (table, trailer) = pdf.get(table_start..)?.split_once_str("trailer\n")?;
    let used = table.lines().filter_map(|entry| whole(entry.strip_suffix(b" 00000 n")?));
    let starts = used.map(|start| start as usize).chain([table_start]).sorted_unstable();
    let object = |(start, end): (usize, usize)| {
        let (number, text) = pdf.get(start..end)?.split_once_str(" 0 obj\n")?;
        let (dictionary, rest) = text.split_at(text.find("\nstream\n").unwrap_or(text.len()));
        Some((whole(number)?, PdfObject { dictionary, rest }))
    };
    let objects = starts.tuple_windows().map(object).collect::<Option<_>>()?;
    Some((objects, &trailer[trailer.find("  /Root")?..trailer.find("startxref")?]))
}

/// Resources have names such as `/gs0`, and a line each.
fn with_sorted_resources(dictionary: &[u8]) -> Vec<u8> {
    let is_resource =
        |line: &[u8]| matches!(line.trim_ascii_start(), [b'/', b'a'..=b'z', b'a'..=b'z', b'0'..=b'9', ..]);
    let mut lines = dictionary.lines_with_terminator().collect_vec();
    lines.chunk_by_mut(|a, b| is_resource(a) && is_resource(b)).for_each(<[_]>::sort_unstable);
    lines.concat()
}

/// The PDF with its objects numbered as they are first referred to; `None` if it is not laid out as svg2pdf does.
pub(super) fn in_fixed_order(pdf: &[u8]) -> Option<Vec<u8>> {
    let ((objects, roots), reference) = (parse(pdf)?, Regex::new("(?-u)([0-9]+) 0 R").ok()?);
    let mut numbers = HashMap::<u64, usize>::default();
    let mut renumbered = |text: &[u8], order: &mut Vec<u64>| {
        let new_reference = |found: &Captures<'_>| {
            let old = whole(&found[1]).unwrap_or_default();
            let new = numbers.entry(old).or_insert_with(|| {
                order.push(old);
                order.len()
            });
            format!("{new} 0 R")
        };
        reference.replace_all(text, new_reference).into_owned()
    };
    let (mut order, mut starts) = (Vec::new(), Vec::new());
    let roots = renumbered(roots, &mut order);
    let mut out = pdf[..pdf.find("\n\n")? + 2].to_vec();
    while let Some(old) = order.get(starts.len()) {
        let PdfObject { dictionary, rest } = objects.get(old)?;
        starts.push(out.len());
        out.extend(format!("{} 0 obj\n", starts.len()).bytes());
        out.extend(renumbered(&with_sorted_resources(dictionary), &mut order));
        out.extend_from_slice(rest);
    }
    let (table_start, size) = (out.len(), starts.len() + 1);
    let entries = starts.iter().map(|start| format!("{start:010} 00000 n\r\n")).join("");
    out.extend(
        format!("xref\n0 {size}\n0000000000 65535 f\r\n{entries}trailer\n<<\n  /Size {size}\n").bytes(),
    );
    out.extend(roots);
    out.extend(format!("startxref\n{table_start}\n%%EOF").bytes());
    Some(out)
}

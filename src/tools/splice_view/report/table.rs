//! The first rows of a table, with its numbers rounded.

use itertools::Itertools;

use super::{cell, number};
use crate::io::number::whole;
use crate::io::sheet::{Sheet, SheetRow};
use crate::io::table::to_unicode;
use crate::sorting::SharedSort;
use crate::tools::splice_view::markup::{EscapedText, significant};

const MOST_ROWS: usize = 300;
const MOST_COLUMNS: usize = 60;

/// Whether a column holds names, some of which may look like numbers.
fn holds_names(column: &str) -> bool {
    ["id", "name", "isoform", "chrom", "gene", "transcript", "sample", "group", "source"]
        .contains(&column.rsplit('_').next().unwrap_or_default())
        && !column.contains("_per_")
}

pub(super) fn first_rows(sheet: &Sheet) -> String {
    let names = sheet.names.iter().take(MOST_COLUMNS).map(|name| to_unicode(name)).collect_vec();
    let mut rows = sheet.rows.iter().collect_vec();
    if let Some(at) = sheet.column(&["p_value"]) {
        rows.shared_sort_by_key(|row| number(row, at).map_or(u64::MAX, f64::to_bits));
    }
    let shown = |row: &SheetRow, at: usize| match number(row, at) {
        Some(value) if !holds_names(&names[at]) && row.get(at).and_then(whole).is_none() => {
            significant(value)
        }
        _ => cell(row, at),
    };
    let line = |row: &&SheetRow| {
        format!(
            "<tr>{}</tr>\n",
            (0..names.len()).map(|at| format!("<td>{}</td>", EscapedText(&shown(row, at)))).join("")
        )
    };
    let heads = names.iter().map(|name| format!("<th>{}</th>", EscapedText(name))).join("");
    let count = rows.len().min(MOST_ROWS);
    let note = match count < rows.len() || names.len() < sheet.names.len() {
        true => format!("<p>The first {count} rows and {} columns. The file has all.</p>\n", names.len()),
        false => String::new(),
    };
    format!(
        "<div class='table'><table>\n<thead><tr>{heads}</tr></thead>\n<tbody>\n{}</tbody></table></div>\n{note}",
        rows[..count].iter().map(line).join("")
    )
}

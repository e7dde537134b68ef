//! The report: charts and tables from the output of splice-classify, splice-inspect and splice-dtu.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::charts::{ChartBar, bars};
use super::markup::{self, EscapedText, grouped};
use crate::error::InFile;
use crate::io::number::decimal;
use crate::io::sheet::{Sheet, SheetRow};
use crate::io::table::to_unicode;
use crate::isoform::category::Category;
use crate::{Error, Result};

/// A page shows this many rows of a table, and this many columns.
const MOST_ROWS: usize = 300;
const MOST_COLUMNS: usize = 60;

/// The columns by which a table is known, and its heading, in the order of the page.
const KINDS: [(&[&str], &str); 12] = [
    (&["structural_category", "subcategory"], "Classification"),
    (&["measure", "value"], "Overview"),
    (&["sample", "novel_segments"], "Samples"),
    (&["source", "novel_segments"], "Sources"),
    (&["biotype", "novel_segments"], "Biotypes"),
    (&["exclusive", "constitutive"], "Exon sharing"),
    (&["exclusive", "conserved"], "Segment sharing"),
    (&["event_id", "event_type"], "Splicing events"),
    (&["delta_proportion", "significant"], "Differential transcript usage"),
    (&["target_start", "share"], "Branches"),
    (&["branches", "entropy"], "Hubs"),
    (&["gene_id", "constitutive"], "Conserved exons"),
];

const TABLES: &str = "a report is made from the TSV, with its header, of splice-classify, -inspect or -dtu";

pub(super) fn page(paths: &[PathBuf]) -> Result<String> {
    let mut sections = Vec::new();
    for path in paths.iter().map(|path| tables(path)).flatten_ok() {
        let path = path?;
        let sheet = Sheet::read(&path).map_err(|error| error.with_hint(TABLES))?;
        let kind = KINDS
            .iter()
            .position(|(columns, _)| columns.iter().all(|name| sheet.column(&[name]).is_some()))
            .ok_or_else(|| {
                Error::data("this is not a table of splice-classify, splice-inspect or splice-dtu")
                    .in_file(&sheet.file)
                    .with_hint(TABLES)
            })?;
        let (_, heading) = KINDS[kind];
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let about = format!(
            "<h2>{}</h2>\n<p>{}, {} rows</p>\n",
            heading,
            EscapedText(&name),
            grouped(sheet.rows.len() as u64)
        );
        sections.push((kind, about + &charts(&sheet) + &table(&sheet)));
    }
    let body = sections.into_iter().sorted_by_key(|&(kind, _)| kind).map(|(_, html)| html).join("");
    Ok(markup::page(
        "Isoform report",
        &format!("<main>\n<h1>Isoform report</h1>\n{body}</main>"),
        include_str!("report.js"),
    ))
}

/// A file, or the `.tsv` files of a folder.
fn tables(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let all: Vec<_> = std::fs::read_dir(path)
        .and_then(|all| all.map_ok(|file| file.path()).collect())
        .in_file(path.display())?;
    let tables = all
        .into_iter()
        .filter(|file| file.extension().is_some_and(|ending| ending == "tsv"))
        .sorted()
        .collect_vec();
    if tables.is_empty() {
        Err(Error::data("the folder has no .tsv file").in_file(path.display()))
    } else {
        Ok(tables)
    }
}

fn cell(row: &SheetRow, column: usize) -> String {
    to_unicode(row.get(column).unwrap_or(b"."))
}

fn columns_named(sheet: &Sheet, names: &[&str]) -> Option<Vec<usize>> {
    names.iter().map(|name| sheet.column(&[name])).collect()
}

/// How often each value of some columns occurs, commonest first unless `order` has it.
fn frequency_chart(sheet: &Sheet, title: &str, names: &[&str], order: &[&str]) -> String {
    let Some(columns) = columns_named(sheet, names) else { return String::new() };
    let rows = sheet.rows.iter().filter(|row| columns.iter().all(|&at| row.get(at).is_some()));
    let counts = rows.map(|row| columns.iter().map(|&at| cell(row, at)).collect_vec()).counts();
    let place = |name: &str| order.iter().position(|&listed| listed == name);
    let sorted =
        counts.into_iter().sorted_by_key(|(cells, count)| (place(&cells[0]), Reverse(*count), cells.clone()));
    let label = |cells: Vec<String>| match (&cells[..], place(&cells[0])) {
        ([_, more], Some(at)) => {
            format!("{}: {more}", ["FSM", "ISM", "NIC", "NNC"].get(at).unwrap_or(&order[at]))
        }
        _ => cells.join(": "),
    };
    let bar = |(cells, count)| ChartBar { label: label(cells), values: vec![count as f64] };
    bars(title, &[], &sorted.map(bar).collect_vec())
}

/// A bar for each row, with a part for each of some columns.
fn stacked_chart(sheet: &Sheet, title: &str, names: &[&str]) -> String {
    let Some(columns) = columns_named(sheet, names) else { return String::new() };
    let bar = |row: &SheetRow| ChartBar {
        label: cell(row, 0),
        values: columns.iter().map(|&at| row.get(at).and_then(decimal).unwrap_or(0.0).max(0.0)).collect(),
    };
    bars(title, names, &sheet.rows.iter().map(bar).collect_vec())
}

fn charts(sheet: &Sheet) -> String {
    [
        frequency_chart(sheet, "Categories", &["structural_category"], &Category::NAMES),
        frequency_chart(sheet, "Subcategories", &["structural_category", "subcategory"], &Category::NAMES),
        frequency_chart(sheet, "What is novel", &["detail"], &[]),
        frequency_chart(sheet, "Events by type", &["event_type"], &[]),
        frequency_chart(sheet, "Transcripts that change significantly", &["significant"], &["true", "false"]),
        stacked_chart(sheet, "Segments", &["annotated_segments", "novel_segments"]),
        stacked_chart(sheet, "In all samples, some, or one", &["conserved", "shared", "exclusive"]),
        stacked_chart(sheet, "In all of a gene's isoforms, or some", &["constitutive", "alternative"]),
    ]
    .concat()
}

fn table(sheet: &Sheet) -> String {
    let (columns, mut rows) = (sheet.names.len().min(MOST_COLUMNS), sheet.rows.iter().collect_vec());
    if let Some(at) = sheet.column(&["p_value"]) {
        rows.sort_by_key(|row| row.get(at).and_then(decimal).map_or(u64::MAX, f64::to_bits));
    }
    let heads = sheet.names[..columns]
        .iter()
        .map(|name| format!("<th>{}</th>", EscapedText(&to_unicode(name))))
        .join("");
    let line = |row: &&SheetRow| {
        format!(
            "<tr>{}</tr>\n",
            (0..columns).map(|at| format!("<td>{}</td>", EscapedText(&cell(row, at)))).join("")
        )
    };
    let shown = rows.len().min(MOST_ROWS);
    let note = match shown < rows.len() || columns < sheet.names.len() {
        true => format!("<p>The first {shown} rows and {columns} columns. The file has all.</p>\n"),
        false => String::new(),
    };
    format!(
        "<div class='table'><table>\n<thead><tr>{heads}</tr></thead>\n<tbody>\n{}</tbody></table></div>\n{note}",
        rows[..shown].iter().map(line).join("")
    )
}

//! The report: charts and tables from the output of splice-classify, -count, -inspect and -dtu.
//!
//! - `classes`: the charts of classified isoforms; `samples`: those of all samples side by side.
//! - `switches`: the genes whose isoforms change most; `table`: a table's first rows.

mod classes;
mod samples;
mod switches;
mod table;

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::charts::{BarScale, ChartBar, bars};
use super::locus::LocusSource;
use super::markup::{self, EscapedText};
use crate::error::InFile;
use crate::io::number::decimal;
use crate::io::sheet::{Sheet, SheetRow};
use crate::io::table::to_unicode;
use crate::isoform::category::Category;
use crate::sorting::{SharedSort, SharedSorted};
use crate::words::counted;
use crate::{Error, Result};

const CLASSES: &str = "Classification";
const COUNTS: &str = "Counts";
const USAGE: &str = "Differential transcript usage";

/// The columns by which a table is known, and its heading, in the order of the page.
const KINDS: [(&[&str], &str); 14] = [
    (&["structural_category", "subcategory"], CLASSES),
    (&["delta_proportion", "significant"], USAGE),
    (&["measure", "value"], "Overview"),
    (&["sample", "novel_segments"], "Samples"),
    (&["source", "novel_segments"], "Sources"),
    (&["biotype", "novel_segments"], "Biotypes"),
    (&["chrom", "novel_segments"], "Sequences"),
    (&["exclusive", "constitutive"], "Exon sharing"),
    (&["exclusive", "conserved"], "Segment sharing"),
    (&["event_id", "event_type"], "Splicing events"),
    (&["target_start", "share"], "Branches"),
    (&["branches", "entropy"], "Hubs"),
    (&["gene_id", "constitutive"], "Conserved exons"),
    (&["transcript_id", "gene_id"], COUNTS),
];

const TABLES: &str =
    "a report is made from the TSV, with its header, of splice-classify, -count, -inspect or -dtu";

/// A table, with its place in [`KINDS`].
struct ReportTable {
    kind: usize,
    name: String,
    sheet: Sheet,
}

impl ReportTable {
    fn read(path: &Path) -> Result<Self> {
        let sheet = Sheet::read(path).map_err(|error| error.with_hint(TABLES))?;
        let fits = |&(columns, heading): &(&[&str], &str)| {
            columns.iter().all(|name| sheet.column(&[name]).is_some())
                && (heading != COUNTS || samples::is_count_table(&sheet))
        };
        let unknown = || {
            Error::data(match sheet.column(&["transcript_id"]).and(sheet.column(&["gene_id"])) {
                Some(_) => "this is not a table of splice-count, which has transcript_id, gene_id and then only numbers",
                None => "this is not a table of splice-classify, splice-count, splice-inspect or splice-dtu",
            })
                .in_file(&sheet.file)
                .with_hint(TABLES)
        };
        let kind = KINDS.iter().position(fits).ok_or_else(unknown)?;
        Ok(Self { kind, name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(), sheet })
    }

    fn heading(&self) -> &'static str {
        let (_, heading) = KINDS[self.kind];
        heading
    }
}

/// Makes the report's HTML page. With a `source`, each of the top switches has the figure of its locus.
pub(super) fn page(paths: &[PathBuf], source: Option<&LocusSource<'_>>) -> Result<String> {
    let files: Vec<_> = paths.iter().map(|path| tables(path)).flatten_ok().try_collect()?;
    let mut all: Vec<_> = files.iter().map(|path| ReportTable::read(path)).try_collect()?;
    all.shared_sort_by_key(|table| table.kind);
    let of_kind = |heading| all.iter().filter(move |table| table.heading() == heading).collect_vec();
    let (class_tables, count_tables) = (of_kind(CLASSES), of_kind(COUNTS));
    let mut sections = Vec::new();
    for (number, table) in all.iter().enumerate() {
        let ReportTable { name, sheet, .. } = table;
        let charts = match table.heading() {
            CLASSES => classes::charts(sheet),
            USAGE => switches::section(sheet, number, source)?,
            _ => charts(sheet),
        };
        let about = format!("<p>{}, {}</p>\n", EscapedText(name), counted(sheet.rows.len() as u64, "row"));
        sections.push((table.heading(), about + &charts + &table::first_rows(sheet)));
    }
    let side_by_side = samples::charts(&class_tables, &count_tables);
    if !side_by_side.is_empty() {
        sections.insert(class_tables.len().min(1), ("Samples side by side", side_by_side));
    }
    let links = sections
        .iter()
        .enumerate()
        .unique_by(|(_, (heading, _))| heading)
        .map(|(at, (heading, _))| format!("<a href='#section-{at}'>{heading}</a>"))
        .join("\n");
    let body = sections
        .iter()
        .enumerate()
        .map(|(at, (heading, html))| format!("<h2 id='section-{at}'>{heading}</h2>\n{html}"))
        .join("");
    Ok(markup::page(
        "Isoform report",
        &format!("<main>\n<h1>Isoform report</h1>\n<nav>{links}</nav>\n{body}</main>"),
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
        .shared_sorted()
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

fn number(row: &SheetRow, column: usize) -> Option<f64> {
    row.get(column).and_then(decimal)
}

/// A count, or 0 if the cell has none.
fn amount(row: &SheetRow, column: usize) -> f64 {
    number(row, column).unwrap_or(0.0).max(0.0)
}

/// The place in [`Category::NAMES`] of the category in a cell.
fn category(row: &SheetRow, column: usize) -> Option<usize> {
    Category::NAMES.iter().position(|name| row.get(column) == Some(name.as_bytes()))
}

fn short_category(category: usize) -> &'static str {
    ["FSM", "ISM", "NIC", "NNC"].get(category).unwrap_or(&Category::NAMES[category])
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
    let sorted = counts
        .into_iter()
        .shared_sorted_by_key(|(cells, count)| (place(&cells[0]), Reverse(*count), cells.clone()));
    let label = |cells: Vec<String>| match (&cells[..], place(&cells[0])) {
        ([_, more], Some(at)) => {
            format!("{}: {more}", short_category(at))
        }
        _ => cells.join(": "),
    };
    let bar = |(cells, count)| ChartBar { label: label(cells), values: vec![count as f64] };
    bars(title, &[], BarScale::ShareOfAll, &sorted.map(bar).collect_vec())
}

/// A bar for each row, with a part for each of some columns.
fn stacked_chart(sheet: &Sheet, title: &str, names: &[&str]) -> String {
    let Some(columns) = columns_named(sheet, names) else { return String::new() };
    let bar = |row: &SheetRow| ChartBar {
        label: cell(row, 0),
        values: columns.iter().map(|&at| amount(row, at)).collect(),
    };
    bars(title, names, BarScale::Sum, &sheet.rows.iter().map(bar).collect_vec())
}

fn charts(sheet: &Sheet) -> String {
    [
        frequency_chart(sheet, "Events by type", &["event_type"], &[]),
        stacked_chart(sheet, "Isoforms", &["annotated_segments", "novel_segments"]),
        stacked_chart(sheet, "In all samples, some, or one", &["conserved", "shared", "exclusive"]),
        stacked_chart(sheet, "In all of a gene's isoforms, or some", &["constitutive", "alternative"]),
    ]
    .concat()
}

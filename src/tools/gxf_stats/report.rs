//! The counts as a report for people, or as one long table.

use std::cmp::Reverse;

use itertools::Itertools;

use super::count::{AnnotationCounts, CountsByName, Distribution, LevelCounts};
use super::histogram::Histogram;
use crate::io::table::{Table, TableStyle};
use crate::region::natural::natural;
use crate::sorting::SharedSort;
use crate::words::shown;

/// A report shows this many rows of a section; a table has all.
const MOST_SHOWN: usize = 30;

pub(super) struct ReportSection<'a> {
    name: &'static str,
    measures: &'static [&'static str],
    rows: Vec<ReportRow<'a>>,
}

struct ReportRow<'a> {
    name: &'a [u8],
    values: Vec<f64>,
    example: Option<&'a [u8]>,
}

impl<'a> ReportRow<'a> {
    fn of_counts(name: &'a [u8], counts: &[u64]) -> Self {
        Self { name, values: counts.iter().map(|&count| count as f64).collect(), example: None }
    }
}

pub(super) fn sections(counts: &AnnotationCounts) -> Vec<ReportSection<'_>> {
    let total = ReportRow::of_counts(b"all", &counts.totals.measures());
    vec![
        ReportSection { name: "total", measures: &LevelCounts::MEASURES, rows: vec![total] },
        grouped_section("type", &counts.by_type),
        grouped_section("source", &counts.by_source),
        grouped_section("sequence", &counts.by_sequence),
        grouped_section("biotype", &counts.by_biotype),
        distribution_section(counts),
        attribute_section(counts),
    ]
}

/// Sequences are in their natural order, and other names by their number of records.
fn grouped_section<'a>(name: &'static str, counts: &'a CountsByName) -> ReportSection<'a> {
    // Genes and transcripts are not counted by type.
    let measures = if name == "type" { &LevelCounts::MEASURES[..2] } else { &LevelCounts::MEASURES };
    let mut named = counts.iter().collect_vec();
    named.shared_sort_by(|(a, _), (b, _)| natural(a, b));
    if name != "sequence" {
        named.shared_sort_by_key(|(_, counts)| Reverse(counts.records));
    }
    let rows = named
        .into_iter()
        .map(|(name, counts)| ReportRow::of_counts(name, &counts.measures()[..measures.len()]));
    ReportSection { name, measures, rows: rows.collect() }
}

fn distribution_section(counts: &AnnotationCounts) -> ReportSection<'_> {
    let rows = Distribution::NAMES.iter().zip(&counts.histograms).filter_map(|(name, histogram)| {
        Some(ReportRow { name: name.as_bytes(), values: histogram.measures()?.into(), example: None })
    });
    ReportSection { name: "distribution", measures: &Histogram::MEASURES, rows: rows.collect() }
}

fn attribute_section(counts: &AnnotationCounts) -> ReportSection<'_> {
    let mut keys = counts.keys.order.iter().zip(&counts.key_counts).collect_vec();
    keys.shared_sort_by_key(|&(key, count)| (Reverse(count.records), key));
    let rows = keys.into_iter().map(|(key, count)| ReportRow {
        example: Some(&count.example),
        ..ReportRow::of_counts(key, &[count.records])
    });
    ReportSection { name: "attribute", measures: &LevelCounts::MEASURES[..1], rows: rows.collect() }
}

pub(super) fn table(sections: &[ReportSection<'_>], style: TableStyle, has_header: bool) -> Vec<u8> {
    let table = Table::new(style, ["section", "name", "measure", "value", "example"]);
    let mut out = if has_header { table.header() } else { Vec::new() };
    for section in sections {
        for row in &section.rows {
            for (measure, &value) in section.measures.iter().zip(&row.values) {
                table
                    .row(&mut out)
                    .text(section.name)
                    .text(row.name)
                    .text(measure)
                    .rounded(value)
                    .optional(row.example)
                    .end();
            }
        }
    }
    out
}

pub(super) fn readable(sections: &[ReportSection<'_>]) -> Vec<u8> {
    sections.iter().filter(|section| !section.rows.is_empty()).map(aligned).join("\n").into_bytes()
}

/// A section's header and first rows, with numbers aligned right and text left.
fn aligned(section: &ReportSection<'_>) -> String {
    let mut header = vec![section.name.to_owned()];
    header.extend(section.measures.iter().map(|&measure| measure.to_owned()));
    header.extend(section.rows[0].example.map(|_| "example".to_owned()));
    let mut lines = vec![header];
    for row in section.rows.iter().take(MOST_SHOWN) {
        let mut cells = vec![format!("  {}", shown(row.name))];
        cells.extend(row.values.iter().map(|value| ((value * 10.0).round() / 10.0).to_string()));
        cells.extend(row.example.map(shown));
        lines.push(cells);
    }
    let width_of = |column: usize| lines.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
    let widths = (0..lines[0].len()).map(width_of).collect_vec();
    let pad = |(column, cell): (usize, &String)| {
        let (width, is_number) = (widths[column], (1..=section.measures.len()).contains(&column));
        if is_number { format!("{cell:>width$}") } else { format!("{cell:width$}") }
    };
    let mut text = String::new();
    for cells in &lines {
        text += cells.iter().enumerate().map(pad).join("  ").trim_end();
        text.push('\n');
    }
    match section.rows.len().saturating_sub(MOST_SHOWN) {
        0 => text,
        more => format!("{text}  and {more} more; --tsv has all\n"),
    }
}

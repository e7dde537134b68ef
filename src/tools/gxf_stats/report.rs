//! The counts as a report for people, or as one long table.

use std::cmp::Reverse;

use itertools::Itertools;

use super::count::{Counts, DISTRIBUTIONS, GROUPINGS, MEASURES};
use super::histogram::Histogram;
use crate::io::table::{Table, TableStyle};
use crate::region::natural::natural;
use crate::words::shown;

/// A report shows this many rows of a section; a table has all.
const MOST_SHOWN: usize = 30;

pub(super) struct Section<'a> {
    name: &'static str,
    measures: &'static [&'static str],
    rows: Vec<Row<'a>>,
}

struct Row<'a> {
    name: &'a [u8],
    values: Vec<f64>,
    example: Option<&'a [u8]>,
}

pub(super) fn sections(counts: &Counts) -> Vec<Section<'_>> {
    let row = |name, counts: &[u64]| Row {
        name,
        values: counts.iter().map(|&count| count as f64).collect(),
        example: None,
    };
    let mut sections =
        vec![Section { name: "total", measures: &MEASURES, rows: vec![row(&b"all"[..], &counts.totals)] }];
    for (name, grouping) in GROUPINGS.into_iter().zip(&counts.groupings) {
        let measures = if name == "type" { &MEASURES[..2] } else { &MEASURES };
        let mut named = grouping.names.order.iter().zip(&grouping.counts).collect_vec();
        named.sort_by(|a, b| natural(a.0, b.0));
        if name != "sequence" {
            named.sort_by_key(|(_, counts)| Reverse(counts[0]));
        }
        let rows = named.into_iter().map(|(name, counts)| row(name, &counts[..measures.len()])).collect();
        sections.push(Section { name, measures, rows });
    }
    let distributions = DISTRIBUTIONS.iter().zip(&counts.histograms).filter_map(|(name, histogram)| {
        Some(Row { name: name.as_bytes(), values: histogram.measures()?.into(), example: None })
    });
    sections.push(Section {
        name: "distribution",
        measures: &Histogram::MEASURES,
        rows: distributions.collect(),
    });
    let keys = counts
        .keys
        .order
        .iter()
        .zip(&counts.key_counts)
        .sorted_by_key(|(key, own)| (Reverse(own.records), *key));
    let rows =
        keys.map(|(key, own)| Row { example: Some(&own.example), ..row(key, &[own.records]) }).collect();
    sections.push(Section { name: "attribute", measures: &MEASURES[..1], rows });
    sections
}

pub(super) fn table(sections: &[Section<'_>], style: TableStyle, has_header: bool) -> Vec<u8> {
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

pub(super) fn readable(sections: &[Section<'_>]) -> Vec<u8> {
    let block = |section: &Section<'_>| {
        let example = section.rows[0].example.map(|_| "example");
        let header = std::iter::once(&section.name)
            .chain(section.measures)
            .copied()
            .chain(example)
            .map(str::to_owned)
            .collect_vec();
        let cells = |row: &Row<'_>| {
            let values = row.values.iter().map(|value| ((value * 10.0).round() / 10.0).to_string());
            [format!("  {}", shown(row.name))]
                .into_iter()
                .chain(values)
                .chain(row.example.map(shown))
                .collect_vec()
        };
        let lines = [header].into_iter().chain(section.rows.iter().take(MOST_SHOWN).map(cells)).collect_vec();
        let widths = (0..lines[0].len())
            .map(|at| lines.iter().map(|line| line[at].chars().count()).max().unwrap_or(0))
            .collect_vec();
        let pad = |(at, (cell, &width)): (usize, (&String, &usize))| match (1..=section.measures.len())
            .contains(&at)
        {
            true => format!("{cell:>width$}"),
            false => format!("{cell:width$}"),
        };
        let text = lines
            .iter()
            .map(|line| line.iter().zip(&widths).enumerate().map(pad).join("  ").trim_end().to_owned())
            .join("\n");
        match section.rows.len().saturating_sub(MOST_SHOWN) {
            0 => text + "\n",
            more => format!("{text}\n  and {more} more; --tsv has all\n"),
        }
    };
    sections.iter().filter(|section| !section.rows.is_empty()).map(block).join("\n").into_bytes()
}

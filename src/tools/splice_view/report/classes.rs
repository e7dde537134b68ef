//! The charts of splice-classify's table: categories, distributions and quality.

use itertools::Itertools;

use super::{amount, category, columns_named, frequency_chart, number, short_category};
use crate::io::sheet::{Sheet, SheetRow};
use crate::isoform::category::Category;
use crate::sorting::SharedSorted;
use crate::tools::splice_view::charts::{BarScale, ChartBar, bars, histogram};

const LENGTH_EDGES: [f64; 13] =
    [200.0, 300.0, 500.0, 750.0, 1e3, 1500.0, 2e3, 3e3, 4e3, 5e3, 7500.0, 1e4, 2e4];
const DISTANCE_EDGES: [f64; 12] =
    [-1e3, -500.0, -200.0, -100.0, -50.0, -10.0, 10.0, 50.0, 100.0, 200.0, 500.0, 1e3];
const PERCENT_EDGES: [f64; 9] = [10.0, 20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0];
/// SQANTI3 suspects intra-priming from this percentage of As.
const PRIMING_PERCENT: f64 = 60.0;

pub(super) fn charts(sheet: &Sheet) -> String {
    let distribution = |title, name, axis, edges: &[f64]| {
        let values = sheet
            .column(&[name])
            .into_iter()
            .flat_map(|at| sheet.rows.iter().filter_map(move |row| number(row, at)));
        histogram(title, axis, edges, &values.collect_vec())
    };
    let is = |word: &'static str| {
        move |row: &SheetRow, at| row.get(at).map(|cell| cell.eq_ignore_ascii_case(word.as_bytes()))
    };
    [
        frequency_chart(sheet, "Categories, by isoforms", &["structural_category"], &Category::NAMES),
        reads_by_category(sheet),
        frequency_chart(sheet, "Subcategories", &["structural_category", "subcategory"], &Category::NAMES),
        frequency_chart(sheet, "What is novel", &["detail"], &[]),
        distribution("Length", "length", "bases", &LENGTH_EDGES),
        distribution(
            "Distance to the annotated start (FSM and ISM)",
            "diff_to_TSS",
            "bases; negative is shorter than annotated",
            &DISTANCE_EDGES,
        ),
        distribution(
            "Distance to the annotated end (FSM and ISM)",
            "diff_to_TTS",
            "bases; negative is shorter than annotated",
            &DISTANCE_EDGES,
        ),
        splice_sites(sheet),
        share_by_category(
            sheet,
            "Spliced isoforms with a non-canonical junction",
            "all_canonical",
            is("non_canonical"),
        ),
        share_by_category(
            sheet,
            "Isoforms with a junction that RT switching could make",
            "RTS_stage",
            is("true"),
        ),
        distribution(
            "As in the 20 genomic bases after the 3′ end",
            "perc_A_downstream_TTS",
            "%",
            &PERCENT_EDGES,
        ),
        share_by_category(
            sheet,
            "Isoforms that intra-priming could end (60% As or more)",
            "perc_A_downstream_TTS",
            |row, at| Some(number(row, at)? >= PRIMING_PERCENT),
        ),
        share_by_category(sheet, "Isoforms with a polyA signal", "polyA_motif", |row, at| {
            Some(row.get(at).is_some_and(|motif| motif != b"NA"))
        }),
        share_by_category(
            sheet,
            "Coding isoforms that are predicted targets of NMD",
            "predicted_NMD",
            is("true"),
        ),
    ]
    .concat()
}

/// Each category that the table has, in SQANTI3's order, with its rows.
fn by_category(sheet: &Sheet) -> Vec<(usize, Vec<&SheetRow>)> {
    let Some(at) = sheet.column(&["structural_category"]) else { return Vec::new() };
    let groups = sheet.rows.iter().filter_map(|row| Some((category(row, at)?, row))).into_group_map();
    groups.into_iter().shared_sorted_by_key(|&(category, _)| category).collect()
}

fn reads_by_category(sheet: &Sheet) -> String {
    let Some(at) = sheet.column(&["counts"]).filter(|&at| sheet.rows.iter().any(|row| amount(row, at) > 0.0))
    else {
        return String::new();
    };
    let bar = |(category, rows): (usize, Vec<&SheetRow>)| ChartBar {
        label: Category::NAMES[category].to_owned(),
        values: vec![rows.iter().map(|row| amount(row, at)).sum()],
    };
    bars(
        "Categories, by reads",
        &[],
        BarScale::ShareOfAll,
        &by_category(sheet).into_iter().map(bar).collect_vec(),
    )
}

fn splice_sites(sheet: &Sheet) -> String {
    let Some(columns) =
        columns_named(sheet, &["known_donors", "known_acceptors", "novel_donors", "novel_acceptors"])
    else {
        return String::new();
    };
    let bar = |(category, rows): (usize, Vec<&SheetRow>)| {
        let sites =
            |pair: &[usize]| rows.iter().cartesian_product(pair).map(|(row, &at)| amount(row, at)).sum();
        ChartBar {
            label: short_category(category).to_owned(),
            values: columns.chunks(2).map(sites).collect(),
        }
    };
    let spliced =
        by_category(sheet).into_iter().map(bar).filter(|bar| bar.values.iter().any(|&sites| sites > 0.0));
    bars("Splice sites", &["annotated", "novel"], BarScale::Filled, &spliced.collect_vec())
}

/// Charts, for each category, the percentage of rows for which `test` of a column is true, of those that it
/// applies to.
fn share_by_category(
    sheet: &Sheet,
    title: &str,
    name: &str,
    test: impl Fn(&SheetRow, usize) -> Option<bool>,
) -> String {
    let Some(at) = sheet.column(&[name]) else { return String::new() };
    let bar = |(category, rows): (usize, Vec<&SheetRow>)| {
        let outcomes = rows.iter().filter_map(|row| test(row, at)).collect_vec();
        let (passed, all) = (outcomes.iter().filter(|&&outcome| outcome).count(), outcomes.len());
        (all > 0).then(|| ChartBar {
            label: format!("{} ({passed} of {all})", short_category(category)),
            values: vec![100.0 * passed as f64 / all as f64],
        })
    };
    bars(title, &[], BarScale::Percent, &by_category(sheet).into_iter().filter_map(bar).collect_vec())
}

//! The samples side by side: each one's isoforms and reads by category.

use foldhash::HashMap;
use itertools::Itertools;

use super::{ReportTable, amount, category, number, short_category};
use crate::io::sheet::Sheet;
use crate::io::table::to_unicode;
use crate::isoform::category::Category;
use crate::tools::splice_view::charts::{BarScale, ChartBar, bars};

/// The last part of a bar is for isoforms that no table classifies.
const UNCLASSIFIED: usize = Category::NAMES.len();

/// One sample's isoforms and reads, by category.
struct SampleProfile {
    name: String,
    isoforms: [f64; UNCLASSIFIED + 1],
    reads: [f64; UNCLASSIFIED + 1],
}

impl SampleProfile {
    /// Makes a profile from each isoform's category and reads. An isoform with no reads given counts as
    /// present.
    fn new(name: String, members: impl Iterator<Item = (Option<usize>, Option<f64>)>) -> Self {
        let mut profile = Self { name, isoforms: Default::default(), reads: Default::default() };
        for (category, reads) in members {
            let part = category.unwrap_or(UNCLASSIFIED);
            profile.isoforms[part] += f64::from(reads.is_none_or(|reads| reads >= 0.5));
            profile.reads[part] += reads.unwrap_or(0.0).max(0.0);
        }
        profile
    }
}

/// Whether a table is splice-count's: two IDs, then numbers.
pub(super) fn is_count_table(sheet: &Sheet) -> bool {
    sheet.names.len() > 2
        && sheet.column(&["transcript_id"]) == Some(0)
        && sheet.rows.iter().all(|row| (2..sheet.names.len()).all(|at| number(row, at).is_some()))
}

/// The samples are the columns of count tables; or else those of a classification against an index; or
/// else the classifications themselves, if there are several.
fn profiles(classes: &[&ReportTable], counts: &[&ReportTable]) -> Vec<SampleProfile> {
    let categories = |sheet: &Sheet| {
        let at = sheet.column(&["structural_category"]);
        sheet.rows.iter().map(|row| category(row, at?)).collect_vec()
    };
    let by_id: HashMap<_, _> = classes
        .iter()
        .flat_map(|table| table.sheet.rows.iter().map(|row| row.get(0)).zip(categories(&table.sheet)))
        .collect();
    let mut profiles = Vec::new();
    for ReportTable { sheet, .. } in counts {
        for (at, name) in sheet.names.iter().enumerate().skip(2) {
            let members = sheet
                .rows
                .iter()
                .map(|row| (by_id.get(&row.get(0)).copied().flatten(), Some(amount(row, at))));
            profiles.push(SampleProfile::new(to_unicode(name), members));
        }
    }
    for ReportTable { sheet, name, .. } in classes.iter().filter(|_| counts.is_empty()) {
        let (categories, before) = (categories(sheet), profiles.len());
        let profile = |name, at: Option<usize>| {
            SampleProfile::new(
                name,
                categories.iter().copied().zip(sheet.rows.iter().map(|row| number(row, at?))),
            )
        };
        let samples = sheet
            .names
            .iter()
            .enumerate()
            .filter_map(|(at, name)| Some((to_unicode(name.strip_suffix(b"_expression")?), at)));
        profiles.extend(samples.map(|(sample, at)| profile(sample, Some(at))));
        if profiles.len() == before && classes.len() > 1 {
            profiles.push(profile(
                name.trim_end_matches(".tsv").trim_end_matches(".classes").to_owned(),
                sheet.column(&["counts"]),
            ));
        }
    }
    profiles
}

pub(super) fn charts(classes: &[&ReportTable], counts: &[&ReportTable]) -> String {
    let profiles = profiles(classes, counts);
    let used = (0..=UNCLASSIFIED)
        .filter(|&part| profiles.iter().any(|profile| profile.isoforms[part] + profile.reads[part] > 0.0))
        .collect_vec();
    let names = used
        .iter()
        .map(|&part| if part == UNCLASSIFIED { "not classified" } else { short_category(part) })
        .collect_vec();
    let chart = |title, scale, values: fn(&SampleProfile) -> &[f64]| {
        let bar = |profile: &SampleProfile| ChartBar {
            label: profile.name.clone(),
            values: used.iter().map(|&part| values(profile)[part]).collect(),
        };
        let has_any = profiles.iter().any(|profile| values(profile).iter().any(|&value| value > 0.0));
        if has_any {
            bars(title, &names, scale, &profiles.iter().map(bar).collect_vec())
        } else {
            String::new()
        }
    };
    chart("Isoforms in each sample", BarScale::Sum, |profile| &profile.isoforms)
        + &chart("Each sample's reads, by category", BarScale::Filled, |profile| &profile.reads)
}

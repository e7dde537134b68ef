//! The genes whose isoforms change most between two groups, each linked to its figure.

use itertools::Itertools;

use super::{amount, cell, columns_named, frequency_chart, number};
use crate::Result;
use crate::io::sheet::{Sheet, SheetRow};
use crate::io::table::to_unicode;
use crate::isoform::naming::is_invented;
use crate::sorting::{SharedSort, SharedSorted};
use crate::tools::splice_view::charts::{BarScale, ChartBar, bars};
use crate::tools::splice_view::content::LocusContent;
use crate::tools::splice_view::figure;
use crate::tools::splice_view::locus::LocusSource;
use crate::tools::splice_view::markup::{EscapedText, PALETTE, clipped, significant};

const MOST_SWITCHES: usize = 10;

/// The places of splice-dtu's columns.
#[derive(Clone, Copy)]
struct UsageColumns {
    gene_id: usize,
    gene_name: usize,
    transcript: usize,
    /// The columns of a transcript's share in groups A and B.
    shares: [usize; 2],
    delta: usize,
    fdr: usize,
    significant: usize,
}

/// A gene with a transcript that changes significantly.
struct GeneSwitch<'s> {
    /// The rows of the gene's transcripts, by their shares, the greatest first.
    rows: Vec<&'s SheetRow>,
    /// The significant one with the least FDR.
    lead: &'s SheetRow,
}

impl UsageColumns {
    fn of(sheet: &Sheet) -> Option<Self> {
        let names = [
            "gene_id",
            "gene_name",
            "transcript_id",
            "prop_A",
            "prop_B",
            "delta_proportion",
            "fdr",
            "significant",
        ];
        let [gene_id, gene_name, transcript, share_a, share_b, delta, fdr, significant] =
            columns_named(sheet, &names)?.try_into().ok()?;
        Some(Self { gene_id, gene_name, transcript, shares: [share_a, share_b], delta, fdr, significant })
    }

    /// Orders rows by FDR, and then by the size of the change.
    fn order(self, a: &SheetRow, b: &SheetRow) -> std::cmp::Ordering {
        let (fdr, change) =
            (|row| number(row, self.fdr).unwrap_or(1.0), |row| number(row, self.delta).unwrap_or(0.0).abs());
        fdr(a).total_cmp(&fdr(b)).then(change(b).total_cmp(&change(a))).then(a.line.cmp(&b.line))
    }

    fn top_switches(self, sheet: &Sheet) -> Vec<GeneSwitch<'_>> {
        let share = |row: &SheetRow| self.shares.iter().map(|&at| amount(row, at)).sum::<f64>();
        let mut switches = Vec::new();
        for mut rows in sheet.rows.iter().into_group_map_by(|row| row.get(self.gene_id)).into_values() {
            rows.shared_sort_by(|a, b| share(b).total_cmp(&share(a)));
            let changed = rows.iter().copied().filter(|row| {
                row.get(self.significant).is_some_and(|cell| cell.eq_ignore_ascii_case(b"true"))
            });
            switches.extend(
                changed.min_by(|a, b| self.order(a, b)).map(|lead| GeneSwitch { rows: rows.clone(), lead }),
            );
        }
        switches.into_iter().shared_sorted_by(|a, b| self.order(a.lead, b.lead)).take(MOST_SWITCHES).collect()
    }

    fn gene(self, row: &SheetRow, locus: Option<&LocusContent<'_>>) -> String {
        let drawn_name = || locus?.isoforms.iter().find_map(|isoform| isoform.gene.name.clone());
        row.get(self.gene_name).map(to_unicode).or_else(drawn_name).unwrap_or_else(|| cell(row, self.gene_id))
    }

    /// What the figure calls a transcript, or else its ID with a hash cut short.
    fn label(self, row: &SheetRow, locus: Option<&LocusContent<'_>>) -> String {
        let id = cell(row, self.transcript);
        match locus.and_then(|locus| locus.isoforms.iter().find(|isoform| isoform.id == id)) {
            Some(isoform) => isoform.label.clone(),
            None => clipped(&id, if is_invented(&id) { 13 } else { 24 }),
        }
    }

    /// A bar for each group, with a part for each main transcript and one for the rest.
    fn chart(self, switch: &GeneSwitch<'_>, locus: Option<&LocusContent<'_>>) -> String {
        let (main, rest) = switch.rows.split_at(switch.rows.len().min(PALETTE.len() / 2));
        let labels = main
            .iter()
            .map(|row| self.label(row, locus))
            .chain((!rest.is_empty()).then(|| "others".to_owned()))
            .collect_vec();
        let bar = |(at, group): (usize, &str)| {
            let parts = main.chunks(1).chain((!rest.is_empty()).then_some(rest));
            ChartBar {
                label: format!("group {group}"),
                values: parts
                    .map(|rows| 100.0 * rows.iter().map(|row| amount(row, at)).sum::<f64>())
                    .collect(),
            }
        };
        let title = format!("{}: its isoforms' shares", self.gene(switch.lead, locus));
        bars(
            &title,
            &labels.iter().map(String::as_str).collect_vec(),
            BarScale::Percent,
            &self.shares.into_iter().zip(["A", "B"]).map(bar).collect_vec(),
        )
    }
}

/// `table` is the number of the table on the page.
pub(super) fn section(sheet: &Sheet, table: usize, source: Option<&LocusSource<'_>>) -> Result<String> {
    let overview =
        frequency_chart(sheet, "Transcripts that change significantly", &["significant"], &["true", "false"]);
    let Some(columns) = UsageColumns::of(sheet) else { return Ok(overview) };
    let (mut list, mut figures) = (String::new(), String::new());
    for (rank, switch) in columns.top_switches(sheet).iter().enumerate() {
        let gene_id = switch.lead.get(columns.gene_id).unwrap_or_default();
        let locus = source.map_or(Ok(None), |source| source.gather_gene(gene_id))?;
        let [before, after] = columns.shares.map(|at| 100.0 * amount(switch.lead, at));
        list += &format!(
            "<li><a href='#switch-{table}-{rank}'>{}</a>: {} goes from {before:.0}% in the first group (A) to {after:.0}% in the second (B; FDR {})</li>\n",
            EscapedText(&columns.gene(switch.lead, locus.as_ref())),
            EscapedText(&columns.label(switch.lead, locus.as_ref())),
            significant(amount(switch.lead, columns.fdr)),
        );
        let drawn =
            locus.as_ref().zip(source).map(|(locus, source)| figure::draw(locus, source.options.heat));
        figures += &format!(
            "<div id='switch-{table}-{rank}'>{}{}</div>\n",
            columns.chart(switch, locus.as_ref()),
            drawn.unwrap_or_default()
        );
    }
    Ok(if list.is_empty() {
        overview
    } else {
        format!("{overview}<h3>Top switches</h3>\n<ol>\n{list}</ol>\n{figures}")
    })
}

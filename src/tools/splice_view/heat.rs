//! The heat map of isoforms by samples. A cell prints the value that its colour shows.

use itertools::Itertools;

use super::content::{DrawnIsoform, LocusContent, SampleColumn, groups};
use super::markup::{EscapedText, FAINT, brief, clipped, compact, rect, text, text_width};
use super::tracks::ROW;

/// The heat map's colours, from light to dark so that it reads in grey too.
const RAMP: [[f64; 3]; 4] =
    [[226.0, 240.0, 232.0], [127.0, 205.0, 187.0], [38.0, 135.0, 180.0], [16.0, 42.0, 105.0]];
const GREATEST_WIDTH: f64 = 560.0;
const LEGEND_WIDTH: f64 = 160.0;
const LONGEST_NAME: usize = 22;

/// What the colours mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum HeatMeasure {
    /// An isoform's share of its gene in the sample.
    Usage,
    /// An isoform's count per million.
    Cpm,
    /// An isoform's count.
    Count,
}

pub(super) struct HeatMap<'c, 'a> {
    content: &'c LocusContent<'a>,
    measure: HeatMeasure,
    pub(super) left: f64,
    pub(super) cell_width: f64,
    /// The value of the darkest colour.
    largest: f64,
}

fn colour(share: f64) -> String {
    let place = share.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let (low, high) = (RAMP[place.floor() as usize], RAMP[place.ceil() as usize]);
    let channel = |at: usize| format!("{:02x}", (low[at] + (high[at] - low[at]) * place.fract()) as u8);
    format!("#{}", (0..3).map(channel).join(""))
}

impl<'c, 'a> HeatMap<'c, 'a> {
    pub(super) fn new(content: &'c LocusContent<'a>, measure: HeatMeasure, left: f64) -> Self {
        let cell_width = (GREATEST_WIDTH / content.columns.len() as f64).min(44.0);
        let map = Self { content, measure, left, cell_width, largest: 100.0 };
        let values = content
            .isoforms
            .iter()
            .cartesian_product(&content.columns)
            .map(|(isoform, column)| map.value(isoform, column));
        Self {
            largest: if measure == HeatMeasure::Usage { 100.0 } else { values.fold(1.0, f64::max) },
            ..map
        }
    }

    fn value(&self, isoform: &DrawnIsoform, column: &SampleColumn<'_>) -> f64 {
        let count = isoform.count(column.number);
        match self.measure {
            _ if count == 0.0 => 0.0,
            HeatMeasure::Usage => 100.0 * count / isoform.gene.expression[column.number as usize],
            HeatMeasure::Cpm => 1e6 * count / column.sample.total,
            HeatMeasure::Count => count,
        }
    }

    /// How far along the colours a value is.
    fn share(&self, value: f64) -> f64 {
        if self.measure == HeatMeasure::Usage {
            value / self.largest
        } else {
            value.ln_1p() / self.largest.ln_1p()
        }
    }

    fn label_of(&self, value: f64) -> String {
        match self.measure {
            HeatMeasure::Usage if value > 0.0 && value < 0.5 => "<1%".to_owned(),
            HeatMeasure::Usage => format!("{value:.0}%"),
            _ => compact(value),
        }
    }

    /// The width of the longest name that is written: the samples' if there is room, or else the groups'.
    fn name_width(&self) -> f64 {
        let names = self
            .content
            .columns
            .iter()
            .map(|column| if self.has_sample_names() { &column.sample.id } else { &column.sample.group });
        names.map(|name| text_width(&clipped(name, LONGEST_NAME), 11.0)).fold(0.0, f64::max)
    }

    fn has_sample_names(&self) -> bool {
        self.cell_width >= 13.0
    }

    pub(super) fn head_height(&self) -> f64 {
        if self.content.columns.is_empty() { 0.0 } else { 34.0 + 0.77 * self.name_width() }
    }

    pub(super) fn right(&self) -> f64 {
        let overhang = if self.has_sample_names() {
            (0.65 * self.name_width() - self.cell_width / 2.0).max(0.0)
        } else {
            0.0
        };
        self.left + (self.cell_width * self.content.columns.len() as f64 + overhang).max(LEGEND_WIDTH + 10.0)
    }

    /// A strip in the groups' colours, with names, that ends at `bottom`.
    pub(super) fn heads(&self, bottom: f64) -> String {
        let (mut svg, mut x) = (String::new(), self.left);
        let slanted = |x: f64, class: &str, name: &str| {
            let y = bottom - 24.0;
            text(
                x,
                y,
                &format!("{class} font-size='11' transform='rotate(-50 {x:.1} {y:.1})'"),
                &clipped(name, LONGEST_NAME),
            )
        };
        for group in groups(&self.content.columns) {
            let (start, width) = (x, self.cell_width * group.columns.len() as f64);
            for SampleColumn { sample, .. } in group.columns {
                svg += &format!(
                    "<g class='sample' data-name='{0}' data-group='{1}'><title>{0} ({1})</title>",
                    EscapedText(&sample.id),
                    EscapedText(&sample.group)
                );
                svg.extend(
                    self.has_sample_names().then(|| slanted(x + self.cell_width / 2.0, "", &sample.id)),
                );
                svg += &(rect(x, bottom - 19.0, self.cell_width + 0.4, 16.0, group.colour) + "</g>");
                x += self.cell_width;
            }
            if group.columns.len() > 1 && text_width(group.name, 11.5) < width {
                let style = "class='group' font-size='11' font-weight='bold' fill='white' text-anchor='middle' pointer-events='none'";
                svg += &text(start + width / 2.0, bottom - 7.0, style, group.name);
            } else if !self.has_sample_names() && width >= 13.0 {
                svg += &slanted(start + width / 2.0, "class='group'", group.name);
            }
        }
        svg + "\n"
    }

    pub(super) fn cells(&self, isoform: &DrawnIsoform) -> String {
        let (mut svg, width) =
            (String::new(), self.cell_width + if self.cell_width > 8.0 { -1.0 } else { 0.4 });
        for (at, column) in self.content.columns.iter().enumerate() {
            let (count, value) = (isoform.count(column.number), self.value(isoform, column));
            let more = match self.measure {
                HeatMeasure::Usage => format!(", {}% of the gene", brief(value)),
                HeatMeasure::Cpm => format!(", {} CPM", brief(value)),
                HeatMeasure::Count => String::new(),
            };
            let (x, share) = (self.left + self.cell_width * at as f64, self.share(value));
            svg += &format!(
                "<g class='cell' data-value='{value:.4}'><title>{}: {}{more}</title>",
                EscapedText(&column.sample.id),
                brief(count)
            );
            svg += &rect(
                x,
                0.5,
                width,
                ROW - 1.0,
                &if count > 0.0 { colour(share) } else { "#f7f7f7".to_owned() },
            );
            if self.cell_width >= 34.0 && count > 0.0 {
                let style = format!(
                    "font-size='11' text-anchor='middle' fill='{}'",
                    if share > 0.6 { "white" } else { "#222" }
                );
                svg += &text(x + width / 2.0, ROW / 2.0 + 4.0, &style, &self.label_of(value));
            }
            svg += "</g>";
        }
        svg
    }

    pub(super) fn legend(&self, y: f64) -> String {
        if self.content.columns.is_empty() {
            return String::new();
        }
        let (meaning, middle) = match self.measure {
            HeatMeasure::Usage => (format!("% of the gene's {}", self.content.unit()), 50.0),
            HeatMeasure::Cpm => ("CPM, log scale".to_owned(), (self.largest.ln_1p() / 2.0).exp_m1().round()),
            HeatMeasure::Count => {
                (format!("{}, log scale", self.content.unit()), (self.largest.ln_1p() / 2.0).exp_m1().round())
            }
        };
        let mut svg = text(self.left, y, FAINT, &clipped(&meaning, 26));
        let step = LEGEND_WIDTH / 40.0;
        svg.extend(
            (0..40)
                .map(f64::from)
                .map(|at| rect(self.left + step * at, y + 7.0, step + 0.4, 11.0, &colour(at / 39.0))),
        );
        for (value, anchor) in [(0.0, "start"), (middle, "middle"), (self.largest, "end")] {
            if anchor != "middle" || (0.3..0.7).contains(&self.share(value)) {
                svg += &text(
                    self.left + LEGEND_WIDTH * self.share(value),
                    y + 31.0,
                    &format!("font-size='10' text-anchor='{anchor}'"),
                    &self.label_of(value),
                );
            }
        }
        svg
    }
}

//! Bar charts and histograms for the report.

use super::markup::{EscapedText, FAINT, PALETTE, brief, clipped, compact, legend, open_svg, rect, text};

const LABELS: f64 = 300.0;
const WIDTH: f64 = 520.0;
/// The most bars that are labelled. More are drawn thin, and named only on hover.
const MOST_NAMED: usize = 40;

pub(super) struct ChartBar {
    pub(super) label: String,
    /// The size of each part.
    pub(super) values: Vec<f64>,
}

/// What a bar's length is, and the words after it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BarScale {
    /// A bar's length and words give its sum.
    Sum,
    /// A bar's length gives its sum, and the words give its share of all bars too.
    ShareOfAll,
    /// All bars are as long, so that their parts show shares. The words give the sum.
    Filled,
    /// A bar's sum is a percentage.
    Percent,
}

/// A chart whose bars have one part for each of `parts`, or one part if there are none.
pub(super) fn bars(title: &str, parts: &[&str], scale: BarScale, bars: &[ChartBar]) -> String {
    if bars.is_empty() {
        return String::new();
    }
    let sum = |bar: &ChartBar| bar.values.iter().sum::<f64>();
    let longest = bars
        .iter()
        .map(sum)
        .fold(if scale == BarScale::Percent { 100.0 } else { f64::MIN_POSITIVE }, f64::max);
    let all: f64 = bars.iter().map(sum).sum();
    let is_named = bars.len() <= MOST_NAMED;
    let step = if is_named { 22.0 } else { (500.0 / bars.len() as f64).max(1.0) };
    let top = if parts.len() > 1 { 28.0 } else { 4.0 };
    let mut svg = open_svg(LABELS + WIDTH + 130.0, top + step * bars.len() as f64 + 8.0);
    svg += &legend(
        if parts.len() > 5 { 100.0 } else { LABELS },
        15.0,
        PALETTE.into_iter().cycle().zip(parts.iter().copied()).filter(|_| parts.len() > 1),
    );
    for (at, bar) in bars.iter().enumerate() {
        let (mut x, y) = (LABELS, top + step * at as f64);
        for (part, (&value, colour)) in bar.values.iter().zip(PALETTE.into_iter().cycle()).enumerate() {
            let full = if scale == BarScale::Filled { sum(bar).max(f64::MIN_POSITIVE) } else { longest };
            let (width, name) = (WIDTH * value / full, parts.get(part).unwrap_or(&""));
            let shape = rect(x, y, width, if is_named { step - 5.0 } else { step }, colour);
            svg += &format!(
                "<g><title>{}: {} {}</title>{shape}</g>",
                EscapedText(&bar.label),
                brief(value),
                EscapedText(name)
            );
            x += width;
        }
        if is_named {
            let share = match scale {
                BarScale::ShareOfAll => {
                    format!("  ({}%)", brief(100.0 * sum(bar) / all.max(f64::MIN_POSITIVE)))
                }
                BarScale::Percent => "%".to_owned(),
                BarScale::Sum | BarScale::Filled => String::new(),
            };
            svg += &text(LABELS - 10.0, y + 13.0, "text-anchor='end'", &clipped(&bar.label, 42));
            svg += &text(x + 6.0, y + 13.0, "fill='#666'", &(brief(sum(bar)) + &share));
        }
    }
    if !is_named {
        svg += &text(
            LABELS - 10.0,
            top + 13.0,
            "text-anchor='end' fill='#666'",
            &format!("{} rows, up to {}", bars.len(), brief(longest)),
        );
    }
    format!("<h3>{}</h3>\n{svg}</svg>\n", EscapedText(title))
}

/// How many of some values fall between each two `edges`, and beyond the first and the last. A value on an
/// edge is in the bin after it.
pub(super) fn histogram(title: &str, axis_name: &str, edges: &[f64], values: &[f64]) -> String {
    const HEIGHT: f64 = 130.0;
    if values.is_empty() {
        return String::new();
    }
    let mut counts = vec![0.0; edges.len() + 1];
    values.iter().for_each(|value| counts[edges.partition_point(|edge| edge <= value)] += 1.0);
    let (tallest, step) =
        (counts.iter().copied().fold(1.0, f64::max), (LABELS + WIDTH) / counts.len() as f64);
    let mut svg = open_svg(LABELS + WIDTH + 130.0, HEIGHT + 64.0);
    let (left, base, centred) = (60.0, HEIGHT + 20.0, "font-size='11' text-anchor='middle'");
    for (at, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0.0) {
        let (x, height) = (left + step * at as f64, HEIGHT * count / tallest);
        svg += &rect(x + 1.0, base - height, step - 2.0, height, PALETTE[0]);
        svg += &text(x + step / 2.0, base - height - 4.0, &format!("{centred} {FAINT}"), &compact(count));
    }
    svg += &rect(left, base, LABELS + WIDTH, 0.8, "#888");
    for (at, &edge) in edges.iter().enumerate() {
        let (x, sign) = (left + step * (at + 1) as f64, if edge < 0.0 { "-" } else { "" });
        svg += &(rect(x - 0.4, base, 0.8, 4.0, "#888")
            + &text(x, base + 16.0, centred, &format!("{sign}{}", compact(edge.abs()))));
    }
    svg += &text(
        left + (LABELS + WIDTH) / 2.0,
        base + 36.0,
        &format!("text-anchor='middle' {FAINT}"),
        axis_name,
    );
    format!("<h3>{}</h3>\n{svg}</svg>\n", EscapedText(title))
}

//! Bar charts for the report.

use super::markup::{EscapedText, PALETTE, brief, clipped, legend, open_svg, rect, text};

const LABELS: f64 = 330.0;
const WIDTH: f64 = 520.0;
/// With more bars than this they are drawn thin, and named only on hover.
const MOST_NAMED: usize = 40;

pub(super) struct ChartBar {
    pub(super) label: String,
    /// The size of each part.
    pub(super) values: Vec<f64>,
}

/// A chart whose bars have one part for each of `parts`. With no `parts`, each has one and shows its
/// share of all.
pub(super) fn bars(title: &str, parts: &[&str], bars: &[ChartBar]) -> String {
    if bars.is_empty() {
        return String::new();
    }
    let sum = |bar: &ChartBar| bar.values.iter().sum::<f64>();
    let longest = bars.iter().map(sum).fold(f64::MIN_POSITIVE, f64::max);
    let all: f64 = bars.iter().map(sum).sum();
    let is_named = bars.len() <= MOST_NAMED;
    let step = if is_named { 22.0 } else { (500.0 / bars.len() as f64).max(1.0) };
    let top = if parts.len() > 1 { 28.0 } else { 4.0 };
    let mut svg = open_svg(LABELS + WIDTH + 130.0, top + step * bars.len() as f64 + 8.0);
    svg += &legend(LABELS, 15.0, PALETTE.into_iter().zip(parts.iter().copied()).filter(|_| parts.len() > 1));
    for (at, bar) in bars.iter().enumerate() {
        let (mut x, y) = (LABELS, top + step * at as f64);
        for (part, (&value, colour)) in bar.values.iter().zip(PALETTE).enumerate() {
            let (width, name) = (WIDTH * value / longest, parts.get(part).unwrap_or(&""));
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
            let share = if parts.is_empty() {
                format!("  ({}%)", brief(100.0 * sum(bar) / all))
            } else {
                String::new()
            };
            svg += &text(LABELS - 10.0, y + 13.0, "text-anchor='end'", &clipped(&bar.label, 46));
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

//! Sashimi arcs: the reads of each junction, in a panel for each group.

use std::cmp::Reverse;

use itertools::Itertools;

use super::axis::ExonAxis;
use super::content::{ArcPanel, LocusContent};
use super::figure::MARGIN;
use super::markup::{EscapedText, FAINT, brief, clipped, grouped, rect, text, text_width};
use super::tracks::MARK;
use crate::Interval;
use crate::sorting::SharedSorted;

pub(super) const PANEL_HEIGHT: f64 = 92.0;
/// The greatest height of an arc, above or below its panel's middle.
const GREATEST_RISE: f64 = 32.0;
const LABEL_SIZE: f64 = 10.0;

/// An arc's number, by the middle of its text.
struct ArcLabel {
    x: f64,
    y: f64,
    half_width: f64,
}

impl ArcLabel {
    fn collides_with(&self, other: &Self) -> bool {
        (self.x - other.x).abs() < self.half_width + other.half_width + 1.0
            && (self.y - other.y).abs() < LABEL_SIZE
    }
}

/// Where an arc goes, which is the same in every panel.
struct ArcCourse {
    intron: Interval,
    left: f64,
    right: f64,
    /// The arc's height, which is negative above the line.
    rise: f64,
}

/// The best-supported junctions go above the line, and those that overlap one of them below.
fn courses(content: &LocusContent<'_>, axis: &ExonAxis) -> Vec<ArcCourse> {
    let totals = content
        .panels
        .iter()
        .flat_map(|panel| &panel.reads)
        .map(|(&intron, &reads)| (intron, reads))
        .into_grouping_map()
        .sum();
    let mut courses = Vec::<ArcCourse>::new();
    for (intron, _) in
        totals.into_iter().shared_sorted_by_key(|&(intron, reads)| (Reverse(reads.to_bits()), intron))
    {
        let (left, right) = (axis.x(intron.start), axis.x(intron.end));
        let crossed = |is_above: bool| {
            courses
                .iter()
                .filter(|other| (other.rise < 0.0) == is_above && other.intron.overlaps(intron))
                .count()
        };
        let (above, below) = (crossed(true), crossed(false));
        let is_above = above <= below;
        let height = (8.0 + 1.3 * (right - left).sqrt() + 9.0 * above.min(below) as f64).min(GREATEST_RISE);
        courses.push(ArcCourse { intron, left, right, rise: if is_above { -height } else { height } });
    }
    courses
}

pub(super) fn draw(content: &LocusContent<'_>, axis: &ExonAxis, top: f64, longest_name: usize) -> String {
    let (courses, mut svg) = (courses(content, axis), String::new());
    let most = content
        .panels
        .iter()
        .flat_map(|panel| panel.reads.values())
        .fold(0.0, |most, &reads| f64::max(most, reads));
    for (at, panel) in content.panels.iter().enumerate() {
        let middle = top + PANEL_HEIGHT * (at as f64 + 0.5);
        svg += &text(MARGIN, middle - 2.0, "font-weight='bold'", &clipped(&panel.name, longest_name - 2));
        svg += &text(MARGIN, middle + 12.0, &format!("font-size='10' {FAINT}"), &clipped(content.unit(), 10));
        svg += &rect(axis.left, middle - 0.4, axis.right - axis.left, 0.8, "#b8bec6");
        svg += &draw_panel(content, panel, &courses, middle, most);
    }
    svg
}

/// A number that would cover a greater one is shown only on hover.
fn draw_panel(
    content: &LocusContent<'_>,
    panel: &ArcPanel,
    courses: &[ArcCourse],
    middle: f64,
    most: f64,
) -> String {
    let (mut arcs, mut numbers, mut placed) = (String::new(), String::new(), Vec::<ArcLabel>::new());
    let present = courses.iter().filter_map(|course| Some((course, *panel.reads.get(&course.intron)?)));
    for (&ArcCourse { intron, left, right, rise }, reads) in
        present.shared_sorted_by_key(|&(_, reads)| Reverse(reads.to_bits()))
    {
        let (colour, width) =
            (if content.is_marked(intron) { MARK } else { panel.colour }, 0.6 + 3.0 * (reads / most).sqrt());
        // An arc that leaves the window is cut off at its top.
        let [left_y, right_y] = [intron.start >= content.window.start, intron.end <= content.window.end]
            .map(|is_inside| if is_inside { middle } else { middle + rise });
        let control = middle + if left_y == right_y && left_y == middle { rise * 4.0 / 3.0 } else { rise };
        let inset = (right - left) / 5.0;
        arcs += &format!(
            "<path class='arc' d='M{left:.1} {left_y:.1}C{:.1} {control:.1} {:.1} {control:.1} {right:.1} {right_y:.1}' fill='none' stroke='{colour}' stroke-width='{width:.1}' opacity='.85'>\
             <title>{}: {} at {}–{}</title></path>",
            left + inset,
            right - inset,
            EscapedText(&panel.name),
            brief(reads),
            grouped(intron.start + 1),
            grouped(intron.end),
        );
        let number = brief(reads);
        let label = ArcLabel {
            x: f64::midpoint(left, right),
            y: middle + rise + rise.signum() * 7.5,
            half_width: text_width(&number, LABEL_SIZE) / 2.0,
        };
        if !placed.iter().any(|other| other.collides_with(&label)) {
            let style = format!(
                "class='arc-reads' font-size='{LABEL_SIZE}' text-anchor='middle' stroke='white' stroke-width='2.5' stroke-linejoin='round' paint-order='stroke'"
            );
            numbers += &text(label.x, label.y + 3.6, &style, &number);
            placed.push(label);
        }
    }
    arcs + &numbers + "\n"
}

//! The layout of a locus: arcs above isoforms on the left, and the samples' heat map on the right.

use itertools::Itertools;

use super::arcs;
use super::axis::ExonAxis;
use super::content::LocusContent;
use super::heat::{HeatMap, HeatMeasure};
use super::markup::{EscapedText, FAINT, brief, clipped, grouped, open_svg, rect, text, text_width};
use super::tracks::{self, MARK, ROW};
use crate::words::counted;
use crate::{Interval, Strand};

pub(super) const MARGIN: f64 = 20.0;
const TRACK_WIDTH: f64 = 600.0;
/// The width of the column of totals.
const TOTAL_WIDTH: f64 = 66.0;
const HEADING_HEIGHT: f64 = 66.0;
/// The height of the figure's foot, which holds the positions, the scale and the legends.
const FOOT_HEIGHT: f64 = 104.0;
const LONGEST_LABEL: usize = 28;

pub(super) fn draw(content: &LocusContent<'_>, measure: HeatMeasure) -> String {
    let labels = content
        .isoforms
        .iter()
        .map(|isoform| &isoform.label)
        .chain(content.panels.iter().map(|panel| &panel.name));
    let track_left = MARGIN
        + 14.0
        + labels.map(|label| text_width(&clipped(label, LONGEST_LABEL), 12.0)).fold(40.0, f64::max);
    let axis = axis_of(content, track_left);
    let heat = HeatMap::new(content, measure, axis.right + TOTAL_WIDTH);
    let arcs_height = arcs::PANEL_HEIGHT * content.panels.len() as f64;
    let top = HEADING_HEIGHT + (arcs_height + 12.0).max(heat.head_height());
    let bottom = top + ROW * content.isoforms.len() as f64;

    let subtitle = subtitle(content);
    let right = if content.columns.is_empty() { axis.right + MARGIN } else { heat.right() };
    let mut svg = open_svg(right.max(MARGIN + text_width(&subtitle, 12.0)) + MARGIN, bottom + FOOT_HEIGHT);
    svg += &text(MARGIN, 32.0, "font-size='20' font-weight='bold'", &clipped(&content.title, 60));
    svg += &text(MARGIN, 52.0, FAINT, &subtitle);
    let arcs_top = top - 12.0 - arcs_height;
    svg += &backdrop(content, &axis, if content.panels.is_empty() { top } else { arcs_top }, bottom);
    svg += &arcs::draw(content, &axis, arcs_top, LONGEST_LABEL);
    svg += &heat.heads(top);
    let total_style = format!("text-anchor='end' {FAINT}");
    let total = |y, words: &str| {
        if content.columns.is_empty() {
            String::new()
        } else {
            text(heat.left - 10.0, y, &total_style, words)
        }
    };
    svg += &total(top - 6.0, &clipped(content.unit(), 8));
    svg += &format!(
        "<g class='rows' data-row='{ROW}' data-cell='{}' transform='translate(0 {top:.1})'>\n",
        heat.cell_width
    );
    for (at, isoform) in content.isoforms.iter().enumerate() {
        svg += &format!(
            "<g class='row' transform='translate(0 {})' data-name='{}' data-total='{}' data-start='{}' data-exons='{}'>{}{}{}{}</g>\n",
            ROW * at as f64,
            EscapedText(&isoform.id),
            isoform.total,
            isoform.span().start,
            isoform.exons.len(),
            tracks::draw(content, isoform, &axis),
            text(MARGIN, ROW / 2.0 + 4.0, "pointer-events='none'", &clipped(&isoform.label, LONGEST_LABEL)),
            total(ROW / 2.0 + 4.0, &brief(isoform.total)),
            heat.cells(isoform),
        );
    }
    svg += "</g>\n";
    svg += &(positions(&axis, bottom) + &scale_and_strand(content.strand(), &axis, bottom + 44.0));
    svg + &tracks::legend(content, axis.left, bottom + 78.0) + &heat.legend(bottom + 30.0) + "</svg>\n"
}

fn axis_of(content: &LocusContent<'_>, left: f64) -> ExonAxis {
    let beside = |Interval { start, end }| {
        [Interval::new(start.saturating_sub(1), start), Interval::new(end, end + 1)]
    };
    let marks = content.marked.into_iter().flat_map(|marked| beside(marked.intron));
    let exons = content.isoforms.iter().flat_map(|isoform| isoform.exons.iter().copied());
    ExonAxis::new(exons.chain(marks), content.window, left, TRACK_WIDTH)
}

fn range(bases: Interval) -> String {
    format!("{}–{}", grouped(bases.start + 1), grouped(bases.end))
}

fn subtitle(content: &LocusContent<'_>) -> String {
    let (count, novel) =
        (content.isoforms.len(), content.isoforms.iter().filter(|isoform| !isoform.is_annotated).count());
    let strand = match content.strand() {
        Strand::Forward => ", plus strand",
        Strand::Reverse => ", minus strand",
        Strand::Unknown => "",
    };
    let shown = match content.left_out {
        0 => counted(count as u64, "isoform"),
        more => format!("the {count} best supported of {} isoforms", grouped((count + more) as u64)),
    };
    let mut parts = vec![
        format!("{}:{}{strand}", clipped(&content.seqname, 30), range(content.window)),
        if novel > 0 { format!("{shown}, {novel} novel") } else { shown },
    ];
    parts.extend((!content.columns.is_empty()).then(|| counted(content.columns.len() as u64, "sample")));
    parts.extend(content.marked.map(|marked| format!("junction {}", range(marked.intron))));
    parts.join("  ·  ")
}

/// A band for each stretch of exons, and guides for the marked junction.
fn backdrop(content: &LocusContent<'_>, axis: &ExonAxis, top: f64, bottom: f64) -> String {
    let band = |bases: Interval| {
        rect(axis.x(bases.start), top, axis.x(bases.end) - axis.x(bases.start), bottom - top, "#f1f3f6")
    };
    let bands = axis.pieces().iter().filter(|piece| piece.is_exonic).map(|piece| band(piece.bases)).join("");
    let guides = content.marked.map(|marked| {
        let [left, right] = [marked.intron.start, marked.intron.end].map(|position| axis.x(position));
        format!("<path class='mark' d='M{left:.1} {top}V{bottom}M{right:.1} {top}V{bottom}' fill='none' stroke='{MARK}' stroke-dasharray='2 3' opacity='.6'/>")
    });
    bands + &guides.unwrap_or_default()
}

/// The window's first and last base, and between them the starts of as many exons as there is room for.
fn positions(axis: &ExonAxis, y: f64) -> String {
    let tick = |x: f64, position: u64| {
        rect(x - 0.5, y + 2.0, 1.0, 5.0, "#888")
            + &text(x, y + 19.0, &format!("font-size='10' text-anchor='middle' {FAINT}"), &grouped(position))
    };
    let room = 12.0 + text_width(&grouped(axis.window.end), 10.0);
    let (mut svg, mut last) = (
        rect(axis.left, y + 2.0, axis.right - axis.left, 0.7, "#888")
            + &tick(axis.left, axis.window.start + 1),
        axis.left,
    );
    for start in axis.pieces().iter().filter(|piece| piece.is_exonic).map(|piece| piece.bases.start) {
        let x = axis.x(start);
        if x >= last + room && x <= axis.right - room {
            svg += &tick(x, start + 1);
            last = x;
        }
    }
    svg + &tick(axis.right, axis.window.end)
}

/// The greatest of 1, 2, 5, 10, 20... that is at most `most`, or else 1.
fn round_length(most: f64) -> u64 {
    let lengths = (0..15).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
    lengths.take_while(|&length| length as f64 <= most).last().unwrap_or(1)
}

fn scale_and_strand(strand: Strand, axis: &ExonAxis, y: f64) -> String {
    let bases = round_length(130.0 / axis.scale);
    let length = if bases >= 1000 { format!("{} kb", grouped(bases / 1000)) } else { format!("{bases} bp") };
    let words = if axis.is_to_scale() { length } else { format!("{length} of exon; introns are shortened") };
    let (left, width) = (axis.left, bases as f64 * axis.scale);
    let mut svg = format!(
        "<path class='scale' d='M{left:.1} {}v8m0 -4h{width:.1}m0 -4v8' fill='none' stroke='#222'/>",
        y - 8.0
    );
    svg += &text(left + width + 8.0, y, FAINT, &words);
    if strand != Strand::Unknown {
        let ((first, last), (tail, step)) = (
            strand.orient("5′", "3′"),
            if strand == Strand::Forward { (axis.right - 60.0, 1.0) } else { (axis.right - 16.0, -1.0) },
        );
        svg += &format!(
            "<path class='strand' d='M{tail:.1} {}h{}m{2} -4l{3} 4l{2} 4' fill='none' stroke='#222'/>",
            y - 4.0,
            44.0 * step,
            -6.0 * step,
            6.0 * step
        );
        svg +=
            &(text(axis.right - 65.0, y, "text-anchor='end'", first) + &text(axis.right - 11.0, y, "", last));
    }
    svg
}

//! One isoform as boxes and lines, and the legend of those.

use super::axis::{ExonAxis, within};
use super::content::{DrawnIsoform, LocusContent};
use super::markup::{EscapedText, grouped, rect, text, text_width};
use crate::words::counted;
use crate::{Interval, Strand};

pub(super) const ROW: f64 = 21.0;
pub(super) const MARK: &str = "#000000";
const ANNOTATED: &str = "#35506e";
const NOVEL: &str = "#e69f00";
const KNOWN_INTRON: &str = "#8b96a3";
const THICK: f64 = 14.0;
const THIN: f64 = 7.0;

fn has_cds(content: &LocusContent<'_>) -> bool {
    content.isoforms.iter().any(|isoform| isoform.coding.is_some())
}

fn is_novel(content: &LocusContent<'_>, intron: Interval) -> bool {
    !content.annotated_introns.is_empty() && !content.annotated_introns.contains(&intron)
}

pub(super) fn draw(content: &LocusContent<'_>, isoform: &DrawnIsoform, axis: &ExonAxis) -> String {
    let (fill, kind) = if isoform.is_annotated { (ANNOTATED, "annotated") } else { (NOVEL, "novel") };
    let length = grouped(isoform.exons.iter().map(|exon| exon.len()).sum());
    let about = format!(
        "{} ({kind})\n{}, {length} bases, strand {}",
        isoform.id,
        counted(isoform.exons.len() as u64, "exon"),
        isoform.strand
    );
    let mut svg = format!(
        "<rect class='band' width='{:.1}' height='{ROW}' fill='none' pointer-events='all'><title>{}</title></rect>",
        axis.right,
        EscapedText(&about)
    );
    for intron in isoform.introns().filter(|intron| intron.overlaps(axis.window)) {
        let (stroke, width) = match () {
            () if content.is_marked(intron) => (MARK, 2.0),
            () if is_novel(content, intron) => (NOVEL, 2.0),
            () => (KNOWN_INTRON, 1.0),
        };
        let path = intron_path(axis.x(intron.start), axis.x(intron.end), isoform.strand);
        svg += &format!("<path d='{path}' fill='none' stroke='{stroke}' stroke-width='{width}'/>");
    }
    let boxed = |bases: Interval, height: f64| {
        let left = axis.x(bases.start);
        rect(left, (ROW - height) / 2.0, (axis.x(bases.end) - left).max(1.0), height, fill)
    };
    for &exon in &isoform.exons {
        let Some(shown) = within(exon, axis.window) else { continue };
        svg += &format!(
            "<g class='exon'><title>exon {}–{} ({} bases)</title>",
            grouped(exon.start + 1),
            grouped(exon.end),
            grouped(exon.len())
        );
        svg += &boxed(shown, if has_cds(content) { THIN } else { THICK - 2.0 });
        svg.extend(
            isoform.coding.and_then(|coding| within(shown, coding)).map(|coding| boxed(coding, THICK)),
        );
        svg += "</g>";
    }
    svg
}

/// A line, with an arrowhead if there is room.
fn intron_path(left: f64, right: f64, strand: Strand) -> String {
    let (middle, step) = (ROW / 2.0, if strand == Strand::Reverse { -3.0 } else { 3.0 });
    let line = format!("M{left:.1} {middle}H{right:.1}");
    if right - left <= 12.0 || strand == Strand::Unknown {
        return line;
    }
    format!("{line}M{:.1} {}l{step} 3l{} 3", f64::midpoint(left, right) - step / 2.0, middle - 3.0, -step)
}

/// Draws the legend, with only the marks that the figure has.
pub(super) fn legend(content: &LocusContent<'_>, mut x: f64, y: f64) -> String {
    let has = |is_annotated| content.isoforms.iter().any(|isoform| isoform.is_annotated == is_annotated);
    let has_novel_intron = content.isoforms.iter().flat_map(DrawnIsoform::introns).any(|intron| {
        intron.overlaps(content.window) && is_novel(content, intron) && !content.is_marked(intron)
    });
    let mut svg = String::new();
    for (is_there, colour, height, meaning) in [
        (has(true), ANNOTATED, 11.0, "annotated"),
        (has(false), NOVEL, 11.0, "novel"),
        (has_novel_intron, NOVEL, 2.0, "novel junction"),
        (content.marked.is_some(), MARK, 2.0, "this junction"),
        (has_cds(content), KNOWN_INTRON, THICK, "CDS"),
        (has_cds(content), KNOWN_INTRON, THIN, "UTR or no CDS"),
    ] {
        if is_there {
            svg += &(rect(x, y - 4.0 - height / 2.0, 14.0, height, colour) + &text(x + 19.0, y, "", meaning));
            x += 32.0 + text_width(meaning, 12.0);
        }
    }
    svg
}

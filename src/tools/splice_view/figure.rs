//! The figure of a locus: isoforms on the left, and the samples' support on the right.

use std::cmp::Reverse;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::axis::ExonAxis;
use super::markup::{EscapedText, PALETTE, brief, clipped, grouped, legend, open_svg, rect, text};
use super::{HeatMeasure, View};
use crate::cohort::genes::{CohortGene, Segment};
use crate::cohort::header::Sample;
use crate::cohort::store::Cohort;
use crate::io::table::to_unicode;
use crate::region::blocks::gaps;
use crate::words::counted;
use crate::{Interval, Strand};

const ROW: f64 = 24.0;
const MARGIN: f64 = 20.0;
const TRACK_WIDTH: f64 = 560.0;
const ANNOTATED: &str = "#35506e";
const NOVEL: &str = "#e08a1e";
const MARK: &str = "#d0213c";
/// The heat map runs through these.
const RAMP: [[f64; 3]; 4] =
    [[226.0, 240.0, 232.0], [127.0, 205.0, 187.0], [38.0, 135.0, 180.0], [16.0, 42.0, 105.0]];

#[derive(Clone, Copy)]
struct HeatCell {
    count: f64,
    /// What the colour shows.
    value: f64,
}

struct IsoformRow<'a> {
    gene: &'a CohortGene,
    segment: &'a Segment,
    /// The gene's count in each entry of the index.
    gene_expression: Rc<[f64]>,
    /// For each column.
    cells: Vec<HeatCell>,
    total: f64,
}

impl IsoformRow<'_> {
    fn fill_cells(&mut self, columns: &[(u32, &Sample)], heat: HeatMeasure) {
        let counts: HashMap<_, _> = self.segment.counts().collect();
        for &(number, sample) in columns {
            let count = counts.get(&number).copied().unwrap_or(0.0);
            let value = match heat {
                _ if count == 0.0 => 0.0,
                HeatMeasure::Usage => 100.0 * count / self.gene_expression[number as usize],
                HeatMeasure::Cpm => 1e6 * count / sample.total,
                HeatMeasure::Count => count,
            };
            self.cells.push(HeatCell { count, value });
        }
    }
}

pub(super) struct LocusFigure<'a> {
    view: &'a View,
    seqname: String,
    /// By group.
    samples: Vec<&'a Sample>,
    isoforms: Vec<IsoformRow<'a>>,
    left_out: usize,
    annotated_introns: HashSet<Interval>,
    marked: Option<Interval>,
}

fn colour(share: f64) -> String {
    let place = share.clamp(0.0, 1.0) * (RAMP.len() - 1) as f64;
    let (low, high) = (RAMP[place.floor() as usize], RAMP[place.ceil() as usize]);
    format!(
        "#{}",
        (0..3).map(|at| format!("{:02x}", (low[at] + (high[at] - low[at]) * place.fract()) as u8)).join("")
    )
}

impl<'a> LocusFigure<'a> {
    pub(super) fn new(
        view: &'a View,
        cohort: &'a Cohort,
        genes: &'a [CohortGene],
        marked: Option<Interval>,
        is_shown: impl Fn(&Segment) -> bool,
    ) -> Self {
        let group_order: HashMap<_, u32> =
            cohort.samples().map(|(_, sample)| &sample.group).unique().zip(0..).collect();
        let columns = cohort.samples().sorted_by_key(|(_, sample)| group_order[&sample.group]).collect_vec();
        let mut isoforms = Vec::new();
        for gene in genes {
            let expression: Rc<[f64]> = cohort.expression(&gene.segments).into();
            for segment in gene.segments.iter().filter(|segment| is_shown(segment)) {
                let total = cohort.sample_counts(segment).fold(0.0, |sum, (_, count)| sum + count);
                isoforms.push(IsoformRow {
                    gene,
                    segment,
                    gene_expression: expression.clone(),
                    cells: Vec::new(),
                    total,
                });
            }
        }
        let annotated = genes.iter().flat_map(|gene| &gene.segments).filter(|segment| segment.is_annotated);
        let mut figure = Self {
            view,
            seqname: to_unicode(&cohort.names[genes[0].sequence]),
            samples: columns.iter().map(|&(_, sample)| sample).collect(),
            isoforms: Vec::new(),
            left_out: isoforms.len().saturating_sub(view.max_isoforms),
            annotated_introns: annotated.flat_map(|segment| gaps(&segment.exons)).collect(),
            marked,
        };
        isoforms.sort_by_key(|isoform| {
            let has_mark = gaps(&isoform.segment.exons).any(|intron| figure.is_marked(intron));
            (!has_mark, Reverse(isoform.total.to_bits()), !isoform.segment.is_annotated)
        });
        isoforms.truncate(view.max_isoforms);
        isoforms.iter_mut().for_each(|isoform| isoform.fill_cells(&columns, view.heat));
        isoforms.sort_by_key(|isoform| {
            (
                isoform.gene.span,
                &isoform.gene.id,
                !isoform.segment.is_annotated,
                Reverse(isoform.total.to_bits()),
            )
        });
        figure.isoforms = isoforms;
        figure
    }

    fn is_marked(&self, intron: Interval) -> bool {
        self.marked.is_some_and(|marked| marked.offset(intron) <= self.view.flank)
    }

    fn label(&self, isoform: &IsoformRow<'_>) -> String {
        let has_several = !self.isoforms.iter().map(|isoform| &isoform.gene.id).all_equal();
        let id = clipped(&to_unicode(&isoform.segment.id), 24);
        if has_several && !isoform.gene.name.is_empty() {
            format!("{} {id}", clipped(&to_unicode(&isoform.gene.name), 12))
        } else {
            id
        }
    }

    /// The width of a sample's column.
    fn cell_width(&self) -> f64 {
        (640.0 / self.samples.len() as f64).clamp(1.0, 46.0)
    }

    fn has_sample_names(&self) -> bool {
        self.cell_width() >= 12.0
    }

    fn largest(&self) -> f64 {
        let values = self.isoforms.iter().flat_map(|isoform| &isoform.cells).map(|cell| cell.value);
        if self.view.heat == HeatMeasure::Usage { 100.0 } else { values.fold(1.0, f64::max) }
    }

    pub(super) fn draw(&self, title: &str) -> String {
        let labels = self.isoforms.iter().map(|isoform| self.label(isoform).chars().count());
        let track = MARGIN + 14.0 + 7.4 * labels.fold(8, usize::max) as f64;
        let names = self.samples.iter().map(|sample| sample.id.chars().count().min(22));
        let longest_name = if self.has_sample_names() { names.fold(0, usize::max) as f64 } else { 0.0 };
        let heat = track + TRACK_WIDTH + 74.0;
        let map_width = self.cell_width() * self.samples.len() as f64;
        let top = 108.0 + 5.3 * longest_name;
        let bottom = top + ROW * self.isoforms.len() as f64;
        let marks = self.marked.into_iter().flat_map(|Interval { start, end }| {
            [Interval::new(start.saturating_sub(1), start), Interval::new(end, end + 1)]
        });
        let axis = ExonAxis::new(
            self.isoforms.iter().flat_map(|isoform| isoform.segment.exons.iter().copied()).chain(marks),
            track,
            TRACK_WIDTH,
        );
        let mut svg = open_svg(heat + (map_width + 5.0 * longest_name).max(200.0) + MARGIN, bottom + 84.0);
        svg += &text(MARGIN, 32.0, "font-size='20' font-weight='600'", &clipped(title, 70));
        svg += &text(MARGIN, 52.0, "fill='#666'", &self.subtitle(&axis));
        svg += &self.backdrop(&axis, top, bottom);
        svg += &text(heat - 12.0, top - 8.0, "text-anchor='end' fill='#666'", "total");
        svg += &self.column_heads(heat, top);
        let largest = self.largest();
        svg += &format!(
            "<g id='rows' data-row='{ROW}' data-cell='{}' transform='translate(0 {top:.1})'>\n",
            self.cell_width()
        );
        for (at, isoform) in self.isoforms.iter().enumerate() {
            svg += &format!(
                "<g class='row' transform='translate(0 {})' data-name='{}' data-total='{}' data-start='{}' data-exons='{}'>{}{}</g>\n",
                ROW * at as f64,
                EscapedText(&to_unicode(&isoform.segment.id)),
                isoform.total,
                isoform.segment.span().start,
                isoform.segment.exons.len(),
                self.track(isoform, &axis, heat),
                self.cells(isoform, heat, largest),
            );
        }
        svg + "</g>\n" + &self.legends(track, heat, bottom + 50.0) + "</svg>\n"
    }

    fn subtitle(&self, axis: &ExonAxis) -> String {
        let span = axis.blocks().reduce(Interval::hull).unwrap_or_default();
        let novel = self.isoforms.iter().filter(|isoform| !isoform.segment.is_annotated).count();
        let mut parts = vec![
            format!("{}:{}–{}", clipped(&self.seqname, 30), grouped(span.start + 1), grouped(span.end)),
            format!("{}, {novel} novel", counted(self.isoforms.len() as u64, "isoform")),
            counted(self.samples.len() as u64, "sample"),
        ];
        parts.extend((self.left_out > 0).then(|| format!("{} with less support not shown", self.left_out)));
        parts.extend(
            self.marked
                .map(|intron| format!("junction {}–{}", grouped(intron.start + 1), grouped(intron.end))),
        );
        parts.join("  ·  ")
    }

    /// A band for each stretch that is to scale, some of their positions, and the marked junction.
    fn backdrop(&self, axis: &ExonAxis, top: f64, bottom: f64) -> String {
        let (mut svg, mut free) = (String::new(), f64::MIN);
        for block in axis.blocks() {
            let (left, label) = (axis.x(block.start), grouped(block.start + 1));
            svg += &rect(left, top, axis.x(block.end) - left, bottom - top, "#f3f5f8");
            if left >= free {
                svg += &(rect(left, bottom, 1.0, 5.0, "#999")
                    + &text(left, bottom + 17.0, "font-size='10' fill='#666' text-anchor='middle'", &label));
                free = left + 16.0 + 6.5 * label.len() as f64;
            }
        }
        if let Some((left, right)) = self.marked.map(|intron| (axis.x(intron.start), axis.x(intron.end))) {
            let (middle, foot) = (f64::midpoint(left, right), top - 2.0);
            svg += &format!(
                "<g class='mark' fill='none' stroke='{MARK}'><path d='M{left:.1} {foot}Q{middle:.1} {} {right:.1} {foot}' stroke-width='2'/>\
                 <path d='M{left:.1} {foot}V{bottom}M{right:.1} {foot}V{bottom}' stroke-dasharray='2 3' opacity='.6'/></g>",
                top - 44.0,
            );
        }
        svg
    }

    fn column_heads(&self, left: f64, top: f64) -> String {
        let (cell, mut at) = (self.cell_width(), 0);
        let groups = self.samples.chunk_by(|a, b| a.group == b.group).collect_vec();
        let mut svg = String::from("<g id='samples'>");
        for (number, group) in groups.iter().enumerate() {
            let (start, width) = (left + cell * at as f64, cell * group.len() as f64);
            for sample in *group {
                let x = left + cell * at as f64;
                svg += &format!(
                    "<g class='sample' data-name='{0}' data-group='{1}'><title>{0} ({1})</title>",
                    EscapedText(&sample.id),
                    EscapedText(&sample.group)
                );
                if self.has_sample_names() {
                    let turn = format!(
                        "font-size='11' transform='rotate(-50 {:.1} {:.1})'",
                        x + cell / 2.0,
                        top - 24.0
                    );
                    svg += &text(x + cell / 2.0, top - 24.0, &turn, &clipped(&sample.id, 22));
                }
                svg += &(rect(x, top - 19.0, cell + 0.4, 16.0, PALETTE[number % PALETTE.len()]) + "</g>");
                at += 1;
            }
            if group.len() > 1 && width > 28.0 {
                let style = "class='group' font-size='11' font-weight='600' fill='white' text-anchor='middle' pointer-events='none'";
                svg += &text(
                    start + width / 2.0,
                    top - 7.0,
                    style,
                    &clipped(&group[0].group, (width / 7.2) as usize),
                );
            }
        }
        svg + "</g>\n"
    }

    fn track(&self, isoform: &IsoformRow<'_>, axis: &ExonAxis, heat: f64) -> String {
        let (segment, middle) = (isoform.segment, ROW / 2.0);
        let (fill, kind) = if segment.is_annotated { (ANNOTATED, "annotated") } else { (NOVEL, "novel") };
        let length: u64 = segment.exons.iter().map(|exon| exon.len()).sum();
        let about = format!(
            "{} ({kind})\n{}, {} bases, strand {}",
            to_unicode(&segment.id),
            counted(segment.exons.len() as u64, "exon"),
            grouped(length),
            segment.strand
        );
        let mut svg = format!(
            "<rect class='band' width='{heat:.1}' height='{ROW}' fill='none' pointer-events='all'><title>{}</title></rect>",
            EscapedText(&about)
        );
        svg += &text(MARGIN, middle + 4.0, "pointer-events='none'", &self.label(isoform));
        for intron in gaps(&segment.exons) {
            let (left, right) = (axis.x(intron.start), axis.x(intron.end));
            let (stroke, width) = match () {
                () if self.is_marked(intron) => (MARK, 2.5),
                () if !self.annotated_introns.is_empty() && !self.annotated_introns.contains(&intron) => {
                    (NOVEL, 2.0)
                }
                () => ("#8b96a3", 1.0),
            };
            let (x, step) =
                (f64::midpoint(left, right), if segment.strand == Strand::Reverse { -3.0 } else { 3.0 });
            let arrow = if right - left > 12.0 && segment.strand != Strand::Unknown {
                format!("M{:.1} {}l{step} 3l{} 3", x - step / 2.0, middle - 3.0, -step)
            } else {
                String::new()
            };
            svg += &format!(
                "<path d='M{left:.1} {middle}H{right:.1}{arrow}' fill='none' stroke='{stroke}' stroke-width='{width}'/>"
            );
        }
        for exon in &segment.exons {
            let (left, about) = (
                axis.x(exon.start),
                format!("{}–{} ({} bases)", grouped(exon.start + 1), grouped(exon.end), grouped(exon.len())),
            );
            svg += &format!(
                "<g><title>exon {about}</title>{}</g>",
                rect(left, middle - 6.5, (axis.x(exon.end) - left).max(1.0), 13.0, fill)
            );
        }
        svg + &text(heat - 12.0, middle + 4.0, "text-anchor='end' fill='#666'", &brief(isoform.total))
    }

    fn cells(&self, isoform: &IsoformRow<'_>, left: f64, largest: f64) -> String {
        let (cell, mut svg) = (self.cell_width(), String::new());
        let width = if cell > 8.0 { cell - 1.0 } else { cell + 0.4 };
        for (at, (&HeatCell { count, value }, sample)) in isoform.cells.iter().zip(&self.samples).enumerate()
        {
            let share = if self.view.heat == HeatMeasure::Usage {
                value / largest
            } else {
                value.ln_1p() / largest.ln_1p()
            };
            let (x, fill) =
                (left + cell * at as f64, if count > 0.0 { colour(share) } else { "#f6f6f6".to_owned() });
            let more = match self.view.heat {
                HeatMeasure::Usage => format!(", {}% of the gene", brief(value)),
                HeatMeasure::Cpm => format!(", {} CPM", brief(value)),
                HeatMeasure::Count => String::new(),
            };
            svg += &format!(
                "<g class='cell' data-value='{value:.4}'><title>{}: {}{more}</title>",
                EscapedText(&sample.id),
                brief(count)
            );
            svg += &rect(x, 0.5, width, ROW - 1.0, &fill);
            if cell >= 34.0 && count > 0.0 {
                let style = format!(
                    "font-size='11' text-anchor='middle' fill='{}'",
                    if share > 0.55 { "white" } else { "#222" }
                );
                let shown = if count < 1e4 { brief(count) } else { format!("{:.0}k", count / 1e3) };
                svg += &text(x + width / 2.0, ROW / 2.0 + 4.0, &style, &shown);
            }
            svg += "</g>";
        }
        svg
    }

    fn legends(&self, track: f64, heat: f64, y: f64) -> String {
        let entries = [(ANNOTATED, "annotated"), (NOVEL, "novel")]
            .into_iter()
            .chain(self.marked.map(|_| (MARK, "the junction")));
        let mut svg = legend(track, y, entries)
            + &text(track + TRACK_WIDTH, y, "fill='#666' text-anchor='end'", "introns not to scale");
        if !self.samples.is_empty() {
            let (meaning, unit) =
                [("share of the gene", "%"), ("CPM, log scale", ""), ("count, log scale", "")]
                    [self.view.heat as usize];
            svg.extend((0..40).map(|step| {
                rect(heat + 4.0 * f64::from(step), y - 10.0, 4.4, 11.0, &colour(f64::from(step) / 39.0))
            }));
            svg += &(text(heat, y - 16.0, "fill='#666'", meaning)
                + &text(heat, y + 15.0, "font-size='10'", "0"));
            svg += &text(
                heat + 160.0,
                y + 15.0,
                "font-size='10' text-anchor='end'",
                &(brief(self.largest()) + unit),
            );
        }
        svg
    }
}

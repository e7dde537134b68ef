//! Grouping transcript models into genes, and writing them as GTF.

use itertools::Itertools;

use crate::model::form::line::FixedColumns;
use crate::record::spell::{AttributeWriter, push_decoded_column};
use crate::region::blocks::span;
use crate::{Column, Format, Interval, Strand};

/// Models numbered from 0, joined into sets.
pub(crate) struct DisjointSets {
    parents: Vec<usize>,
}

/// An exon of a model, or a run of exons that overlap with the model of its first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ExonRun {
    strand: Strand,
    span: Interval,
    model: usize,
}

impl DisjointSets {
    /// Joins the models whose exons overlap on one strand.
    pub(crate) fn by_overlap<'a>(models: impl ExactSizeIterator<Item = (Strand, &'a [Interval])>) -> Self {
        let mut sets = Self { parents: (0..models.len()).collect() };
        let exons = models.enumerate().flat_map(|(model, (strand, exons))| {
            exons.iter().map(move |&span| ExonRun { strand, span, model })
        });
        let mut open_run: Option<ExonRun> = None;
        for exon in exons.sorted_unstable() {
            match &mut open_run {
                Some(run) if run.strand == exon.strand && exon.span.start < run.span.end => {
                    sets.join(exon.model, run.model);
                    run.span = run.span.hull(exon.span);
                }
                _ => open_run = Some(exon),
            }
        }
        sets
    }

    pub(crate) fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.first_with(a), self.first_with(b));
        self.parents[a.max(b)] = a.min(b);
    }

    /// The lowest number in the set of `at`.
    pub(crate) fn first_with(&mut self, mut at: usize) -> usize {
        while self.parents[at] != at {
            self.parents[at] = self.parents[self.parents[at]];
            at = self.parents[at];
        }
        at
    }
}

/// Keys with their values. An empty value is left out.
pub(crate) type ModelAttributes<'a> = Vec<(&'a [u8], Vec<u8>)>;

pub(crate) struct TranscriptModel<'a> {
    pub(crate) id: &'a [u8],
    pub(crate) source: &'a [u8],
    pub(crate) strand: Strand,
    pub(crate) exons: &'a [Interval],
    /// For its transcript line.
    pub(crate) labels: ModelAttributes<'a>,
}

/// Appends the gene, transcript and exon lines of a gene. `labels` go on all of them.
pub(crate) fn write_gene(
    out: &mut Vec<u8>,
    seqname: &[u8],
    id: &[u8],
    labels: &ModelAttributes<'_>,
    models: &[TranscriptModel<'_>],
) {
    let Some(whole) = models.iter().map(|model| span(model.exons)).reduce(Interval::hull) else { return };
    let escaped = |text, column| {
        let mut out = Vec::new();
        push_decoded_column(&mut out, text, column, Format::Gtf);
        out
    };
    let seqname = &escaped(seqname, Column::Seqname);
    let mut line =
        |feature: &[u8], source: &[u8], interval, strand: Strand, model: Option<&TranscriptModel<'_>>| {
            FixedColumns {
                spelling: Format::Gtf,
                seqname,
                source,
                feature,
                interval,
                score: b".",
                strand: strand.as_str().as_bytes(),
                phase: None,
            }
            .write(out, Format::Gtf);
            let mut column = AttributeWriter::new(out, Format::Gtf);
            column.value(b"gene_id", id);
            model.iter().for_each(|model| column.value(b"transcript_id", model.id));
            let model_labels =
                model.filter(|_| feature == b"transcript").map_or(&[][..], |model| &model.labels);
            for (key, value) in labels.iter().chain(model_labels).filter(|(_, value)| !value.is_empty()) {
                column.value(key, value);
            }
            column.end();
        };
    let strand = models.iter().map(|model| model.strand).all_equal_value().unwrap_or_default();
    line(b"gene", &escaped(models[0].source, Column::Source), whole, strand, None);
    for model in models {
        let source = &escaped(model.source, Column::Source);
        line(b"transcript", source, span(model.exons), model.strand, Some(model));
        model.exons.iter().for_each(|&exon| line(b"exon", source, exon, model.strand, Some(model)));
    }
}

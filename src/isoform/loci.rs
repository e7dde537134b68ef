//! Grouping transcript models into genes, and writing them as GTF.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use crate::model::form::line::FixedColumns;
use crate::record::spell::{AttributeWriter, push_decoded_column};
use crate::region::blocks::span;
use crate::{Column, Format, Interval, Strand};

/// Models numbered from 0, joined into sets.
pub(crate) struct DisjointSets {
    parents: Vec<usize>,
}

/// What grouping into genes needs of a model.
#[derive(Clone, Copy)]
pub(crate) struct SupportedExons<'a> {
    pub(crate) strand: Strand,
    pub(crate) exons: &'a [Interval],
    pub(crate) reads: u64,
}

/// A run of overlapping exons, without its start.
#[derive(Clone, Copy)]
struct ExonRun {
    end: u64,
    /// One of the models that have them.
    model: usize,
}

/// The exons of the genes so far, for each strand by their starts.
#[derive(Default)]
struct ExonRuns([BTreeMap<u64, ExonRun>; 3]);

impl ExonRuns {
    /// The bases of each run that overlaps `exon`, with its model.
    fn overlapping(&self, strand: Strand, exon: Interval) -> impl Iterator<Item = (Interval, usize)> {
        let leftward = self.0[strand as usize].range(..exon.end).rev();
        let runs = leftward.map(|(&start, run)| (Interval::new(start, run.end), run.model));
        runs.take_while(move |(bases, _)| bases.end > exon.start)
    }

    fn add(&mut self, strand: Strand, mut exon: Interval, model: usize) {
        loop {
            let Some((bases, _)) = self.overlapping(strand, exon).next() else { break };
            if bases.contains(exon) {
                return;
            }
            self.0[strand as usize].remove(&bases.start);
            exon = exon.hull(bases);
        }
        self.0[strand as usize].insert(exon.start, ExonRun { end: exon.end, model });
    }
}

impl DisjointSets {
    /// Each in a set of its own.
    pub(crate) fn new(count: usize) -> Self {
        Self { parents: (0..count).collect() }
    }

    /// Joins the models whose exons overlap on one strand. A model that overlaps two genes makes them
    /// one only if it has a tenth of the reads of the weaker one's best model, and more than one read.
    /// Otherwise it joins the gene with which it has most bases in common.
    pub(crate) fn by_overlap(models: &[SupportedExons<'_>]) -> Self {
        let mut sets = Self { parents: (0..models.len()).collect() };
        // For the first model of each set, the reads of its best.
        let mut best_reads = models.iter().map(|model| model.reads).collect_vec();
        let (mut runs, mut common) = (ExonRuns::default(), BTreeMap::<usize, u64>::new());
        for at in (0..models.len()).sorted_by_key(|&at| Reverse(models[at].reads)) {
            let SupportedExons { strand, exons, reads } = models[at];
            common.clear();
            for &exon in exons {
                for (bases, other) in runs.overlapping(strand, exon) {
                    *common.entry(sets.first_with(other)).or_default() += bases.overlap(exon);
                }
            }
            let home =
                common.iter().max_by_key(|&(&set, bases)| (bases, Reverse(set))).map_or(at, |(&set, _)| set);
            let home_reads = best_reads[home];
            let mut extends_gene = reads > 1 || home_reads <= 1;
            sets.join(at, home);
            let mut joint_reads = home_reads;
            for &other in common.keys().filter(|&&other| other != home) {
                let links = match reads {
                    0 | 1 => home_reads.max(best_reads[other]) <= 1,
                    _ => reads.saturating_mul(10) >= home_reads.min(best_reads[other]),
                };
                extends_gene &= links;
                if links {
                    sets.join(at, other);
                    joint_reads = joint_reads.max(best_reads[other]);
                }
            }
            best_reads[sets.first_with(at)] = joint_reads;
            if extends_gene {
                exons.iter().for_each(|&exon| runs.add(strand, exon, at));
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
    write_models(out, seqname, id, labels, models, true);
}

/// As [`write_gene`], with or without the gene's own line.
pub(crate) fn write_models(
    out: &mut Vec<u8>,
    seqname: &[u8],
    id: &[u8],
    labels: &ModelAttributes<'_>,
    models: &[TranscriptModel<'_>],
    has_gene_line: bool,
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
    if has_gene_line {
        line(b"gene", &escaped(models[0].source, Column::Source), whole, strand, None);
    }
    for model in models {
        let source = &escaped(model.source, Column::Source);
        line(b"transcript", source, span(model.exons), model.strand, Some(model));
        model.exons.iter().for_each(|&exon| line(b"exon", source, exon, model.strand, Some(model)));
    }
}

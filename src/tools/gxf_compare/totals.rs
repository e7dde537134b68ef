//! The outputs that need both annotations whole: accuracy, missed transcripts and changed genes.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::io::summary::table_section;
use crate::io::table::Table;
use crate::io::table_output::TableOptions;
use crate::isoform::compare::accuracy::{Accuracy, LEVELS, are_matched};
use crate::isoform::compare::changes::{ChangedGene, GeneChange, GeneShape, IsoformShape, changes};
use crate::isoform::compare::codes::{ClassCode, Comparison};
use crate::isoform::index::SpliceIndex;
use crate::sorting::{SharedSort, SharedSorted};
use crate::{Interval, Strand, Transcript};

/// A transcript, with its CDS if that is needed.
pub(super) struct ComparedModel {
    pub(super) transcript: Transcript,
    pub(super) coding: Vec<Interval>,
}

struct QueryModel {
    model: ComparedModel,
    /// The query's strand or, if it has none, that of the reference that it overlaps.
    strand: Strand,
}

pub(super) struct WholeComparison<'r> {
    index: &'r SpliceIndex,
    /// The CDS of each reference transcript, in the order of the reference's file.
    cdss: &'r [Vec<Interval>],
    ends_count: bool,
    /// The queries, by the reference's number for their sequence or, after those, by its name.
    queries: BTreeMap<Result<usize, Vec<u8>>, Vec<QueryModel>>,
    /// The genes with no transcript, each as one exon: those of the reference, and of the query.
    bare_genes: BTreeMap<Result<usize, Vec<u8>>, [Vec<Transcript>; 2]>,
    codes: [u64; ClassCode::SYMBOLS.len()],
}

fn tenths(percent: f64) -> f64 {
    (percent * 10.0).round() / 10.0
}

/// Sensitivity, precision and F1 at each level.
fn scores(accuracy: &Accuracy) -> impl Iterator<Item = (&'static str, [f64; 3])> {
    LEVELS.into_iter().zip(accuracy.sensitivity.into_iter().zip(accuracy.precision)).map(
        |(level, (found, right))| {
            let (sensitivity, precision) = (found.percent(), right.percent());
            let f1 = if sensitivity == 0.0 || precision == 0.0 {
                0.0
            } else {
                2.0 / (1.0 / sensitivity + 1.0 / precision)
            };
            (level, [sensitivity, precision, f1].map(tenths))
        },
    )
}

fn start_table<const N: usize>(options: &TableOptions, columns: [&str; N]) -> (Table, Vec<u8>) {
    let table = Table::new(options.style, columns);
    let text = if options.header { table.header() } else { Vec::new() };
    (table, text)
}

pub(super) fn accuracy_table(accuracy: &Accuracy, options: &TableOptions) -> Vec<u8> {
    let (table, mut text) = start_table(options, ["level", "sensitivity", "precision", "f1"]);
    for (level, [sensitivity, precision, f1]) in scores(accuracy) {
        table.row(&mut text).text(level).number(sensitivity).number(precision).number(f1).end();
    }
    text
}

fn genes<'a>(transcripts: impl Iterator<Item = (&'a Transcript, &'a [Interval])>) -> Vec<GeneShape<'a>> {
    let by_gene = transcripts.into_group_map_by(|(transcript, _)| transcript.gene_id());
    let gene = |(id, members): (&'a [u8], Vec<(&'a Transcript, &'a [Interval])>)| {
        let strand =
            members.iter().map(|(transcript, _)| transcript.strand()).all_equal_value().unwrap_or_default();
        let shapes = members
            .into_iter()
            .map(|(transcript, coding)| IsoformShape { exons: transcript.exons(), coding });
        GeneShape::new(id, strand, shapes.collect())
    };
    by_gene.into_iter().map(gene).shared_sorted_by_key(|gene| (gene.span(), gene.id)).collect()
}

impl<'r> WholeComparison<'r> {
    pub(super) fn new(index: &'r SpliceIndex, cdss: &'r [Vec<Interval>], ends_count: bool) -> Self {
        let queries = (0..index.names.len()).map(|sequence| (Ok(sequence), Vec::new())).collect();
        Self { index, cdss, ends_count, queries, bare_genes: BTreeMap::new(), codes: [0; _] }
    }

    pub(super) fn add_bare_gene(&mut self, sequence: Option<usize>, gene: Transcript, is_query: bool) {
        let key = sequence.ok_or_else(|| gene.seqname().to_vec());
        self.queries.entry(key.clone()).or_default();
        self.bare_genes.entry(key).or_default()[usize::from(is_query)].push(gene);
    }

    pub(super) fn add(
        &mut self,
        sequence: Option<usize>,
        model: ComparedModel,
        Comparison { code, reference }: Comparison<'_>,
    ) {
        self.codes[code as usize] += 1;
        let lent = reference.filter(|_| code.is_overlap()).map(Transcript::strand);
        let (key, strand) =
            (sequence.ok_or_else(|| model.transcript.seqname().to_vec()), model.transcript.strand());
        self.queries
            .entry(key)
            .or_default()
            .push(QueryModel { strand: strand.or(lent.unwrap_or_default()), model });
    }

    fn references(&self, sequence: Option<usize>) -> impl Iterator<Item = (u32, &'r Transcript)> + use<'r> {
        let index = self.index;
        sequence
            .into_iter()
            .flat_map(move |sequence| index.overlapping_on(sequence, Interval::new(0, u64::MAX)))
    }

    /// Calls `visit` with the queries' exons and the references on each strand of each sequence.
    fn for_each_strand(&self, mut visit: impl FnMut(&[&[Interval]], &[&[Interval]], &[u32])) {
        for (sequence, queries) in &self.queries {
            for strand in [Strand::Forward, Strand::Reverse, Strand::Unknown] {
                let ours = queries
                    .iter()
                    .filter(|query| query.strand == strand)
                    .map(|query| query.model.transcript.exons());
                let theirs = self
                    .references(sequence.clone().ok())
                    .filter(|(_, reference)| reference.strand() == strand);
                let (numbers, theirs): (Vec<_>, Vec<_>) =
                    theirs.map(|(number, reference)| (number, reference.exons())).unzip();
                visit(&ours.sorted_unstable().collect_vec(), &theirs, &numbers);
            }
        }
    }

    pub(super) fn accuracy(&self) -> Accuracy {
        let mut accuracy = Accuracy::default();
        self.for_each_strand(|queries, references, _| accuracy.add(queries, references, self.ends_count));
        accuracy
    }

    pub(super) fn missed_table(&self, options: &TableOptions) -> Vec<u8> {
        let mut missed = Vec::new();
        self.for_each_strand(|queries, references, numbers| {
            let matched = are_matched(queries, references, self.ends_count);
            missed.extend(
                numbers.iter().zip(matched).filter(|(_, is_matched)| !is_matched).map(|(&number, _)| number),
            );
        });
        missed.shared_sort_by_key(|&number| self.index.file_order[number as usize]);
        let (table, mut text) =
            start_table(options, ["ref_transcript_id", "ref_gene_id", "seqname", "start", "end", "strand"]);
        for transcript in missed.into_iter().map(|number| self.index.get(number)) {
            let (mut row, bases) = (table.row(&mut text), transcript.span());
            row.text(transcript.id()).text(transcript.gene_id()).text(transcript.seqname());
            row.integer(bases.start + 1).integer(bases.end).text(transcript.strand().as_str()).end();
        }
        text
    }

    pub(super) fn changes_table(&self, options: &TableOptions) -> Vec<u8> {
        let (table, mut text) =
            start_table(options, ["gene_id", "ref_gene_id", "change", "seqname", "start", "end", "strand"]);
        for (sequence, queries) in &self.queries {
            let coding = |number: u32| &self.cdss[self.index.file_order[number as usize] as usize][..];
            let bare = |side: usize| {
                self.bare_genes
                    .get(sequence)
                    .into_iter()
                    .flat_map(move |sides| &sides[side])
                    .map(|gene| (gene, &[][..]))
            };
            let references = self.references(sequence.clone().ok());
            let old_genes =
                genes(references.map(|(number, reference)| (reference, coding(number))).chain(bare(0)));
            let new_genes = genes(
                queries.iter().map(|query| (&query.model.transcript, &query.model.coding[..])).chain(bare(1)),
            );
            let seqname = sequence.as_ref().map_or_else(|name| name, |&number| &self.index.names[number]);
            let row_of = |ChangedGene { new, old, change }| {
                let (new, old) = (new.map(|at| &new_genes[at]), old.map(|at| &old_genes[at]));
                Some((new.or(old)?, [new, old].map(|gene| gene.map(|gene| gene.id)), change))
            };
            let rows = changes(&new_genes, &old_genes).into_iter().filter_map(row_of);
            for (gene, [id, old_id], change) in
                rows.shared_sorted_by_key(|&(gene, ids, _)| (gene.span(), ids))
            {
                let mut row = table.row(&mut text);
                row.optional(id).optional(old_id).text(GeneChange::NAMES[change as usize]).text(seqname);
                row.integer(gene.span().start + 1).integer(gene.span().end).text(gene.strand.as_str()).end();
            }
        }
        text
    }

    pub(super) fn summary(&self, accuracy: &Accuracy, sample: &str) -> Vec<u8> {
        let columns = scores(accuracy).flat_map(|(level, figures)| {
            let named = ["sensitivity", "precision", "f1"].into_iter().zip(figures);
            named
                .filter(|(_, figure)| figure.is_finite())
                .map(move |(name, figure)| (format!("{level}_{name}"), figure))
        });
        let totals = json!({
            "transcripts": self.codes.iter().sum::<u64>(),
            "ref_transcripts": self.index.transcripts().len(),
            "class_codes": Value::from_iter(ClassCode::SYMBOLS.into_iter().zip(self.codes)),
        });
        table_section(
            "gxf-compare",
            "Accuracy against the reference, in percent.",
            json!({ sample: Value::from_iter(columns) }),
            totals,
        )
    }
}

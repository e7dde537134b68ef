//! gxf-compare: one annotation against a reference. The rules are in `isoform::compare`.
//!
//! - `rows`: the output that has an entry for each query transcript.
//! - `totals`: the outputs that need both annotations whole.

mod rows;
mod totals;

use std::path::PathBuf;

use self::totals::{ComparedModel, WholeComparison};
use crate::cli::{Args, FileFormat};
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::summary::sample_name;
use crate::io::table::Table;
use crate::io::table_output::TableOptions;
use crate::io::tally::Tally;
use crate::isoform::compare::codes::Comparison;
use crate::isoform::index::{AnnotationBuilder, SpliceIndex};
use crate::model::form::context::ConvertedText;
use crate::model::form::converter::Converter;
use crate::model::form::target::OutputFormat;
use crate::model::gene::transcript::{TranscriptLines, no_transcripts};
use crate::model::passes::batch::Batch;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::region::blocks::close_gaps;
use crate::{Error, Interval, Result, Transcript};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum CompareOutput {
    Rows,
    Gtf,
    Missed,
    Accuracy,
    Changes,
}

/// A run of gxf-compare.
struct CompareJob {
    reference: PathBuf,
    query: PathBuf,
    read: ReadOptions,
    aliases: Option<PathBuf>,
    /// Compare the coding parts only.
    by_cds: bool,
    /// Introns shorter than this are closed, in both files.
    max_gap: u64,
    output_kind: CompareOutput,
    table: TableOptions,
    summary: Option<PathBuf>,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let tables = [
        ("missed", CompareOutput::Missed),
        ("accuracy", CompareOutput::Accuracy),
        ("changes", CompareOutput::Changes),
    ];
    args.at_most_one(&tables.map(|(flag, _)| flag))?;
    let table = tables.into_iter().find(|(flag, _)| args.has(flag)).map(|(_, kind)| kind);
    let is_gtf = args.format_of("output") == Some(FileFormat::GTF);
    if is_gtf && (table.is_some() || args.has("json") || args.has("no-header")) {
        return Err(
            args.misuse("--missed, --accuracy, --changes, --json and --no-header are for tables, not GTF")
        );
    }
    CompareJob {
        reference: args.required("annotation", args.path("annotation"))?,
        read: args.read_options()?,
        aliases: args.path("aliases"),
        by_cds: args.choice("by", &[("exon", false), ("cds", true)]).unwrap_or(false),
        max_gap: args.count("max-gap")?.unwrap_or(0),
        output_kind: table.unwrap_or(if is_gtf { CompareOutput::Gtf } else { CompareOutput::Rows }),
        table: args.table_options()?,
        summary: args.path("summary"),
        query: args.one_file("annotation")?,
    }
    .run()
}

struct ReferenceModels {
    index: SpliceIndex,
    /// The CDS of each transcript, in the order of the file.
    cdss: Vec<Vec<Interval>>,
    bare_genes: Vec<Transcript>,
}

#[derive(Default)]
struct ComparedBatch<'r> {
    models: Vec<(ComparedModel, Comparison<'r>)>,
    gtf: ConvertedText,
    text: Vec<u8>,
}

impl CompareJob {
    fn coding(&self, lines: &TranscriptLines<'_, '_>) -> Vec<Interval> {
        let is_needed = self.by_cds || self.output_kind == CompareOutput::Changes;
        if is_needed { lines.isoform.coding(lines.tree) } else { Vec::new() }
    }

    /// `None` if only coding parts are compared, and it has none.
    fn model(&self, transcript: Transcript, mut coding: Vec<Interval>) -> Option<ComparedModel> {
        close_gaps(&mut coding, self.max_gap);
        match self.by_cds {
            true if coding.is_empty() => None,
            true => Some(ComparedModel { transcript: transcript.with_exons(&coding), coding }),
            false if transcript.introns().all(|intron| intron.len() >= self.max_gap) => {
                Some(ComparedModel { transcript, coding })
            }
            false => {
                let mut exons = transcript.exons().to_vec();
                close_gaps(&mut exons, self.max_gap);
                Some(ComparedModel { transcript: transcript.with_exons(&exons), coding })
            }
        }
    }

    fn nothing_to_compare(&self, input: &Input) -> Error {
        if self.by_cds {
            Error::data("no transcript has a CDS, which --by cds compares").in_file(&input.name)
        } else {
            no_transcripts(input)
        }
    }

    fn bare_genes(&self, plan: &Plan<'_>) -> Result<Vec<Transcript>> {
        if self.output_kind == CompareOutput::Changes && !self.by_cds {
            plan.bare_genes()
        } else {
            Ok(Vec::new())
        }
    }

    fn load_reference(&self) -> Result<ReferenceModels> {
        let (input, mut builder, mut cdss) =
            (Input::new(&self.reference), AnnotationBuilder::new(), Vec::new());
        let plan = Plan::make(std::slice::from_ref(&input), &self.read, PlanOptions::MODELS)?;
        plan.for_each_transcript(
            |lines| Ok(self.coding(lines)),
            |transcript, coding| {
                if let Some(ComparedModel { transcript, coding }) = self.model(transcript, coding) {
                    builder.add_transcript(transcript);
                    cdss.push(coding);
                }
                Ok(())
            },
        )?;
        if cdss.is_empty() {
            return Err(self.nothing_to_compare(&input));
        }
        Ok(ReferenceModels { index: builder.build(), cdss, bare_genes: self.bare_genes(&plan)? })
    }

    fn run(&self) -> Result<()> {
        let inputs = Input::all(std::slice::from_ref(&self.query))?;
        let output = Output::create(self.table.output.as_deref(), self.read.threads)?;
        let summary = self.summary.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?;
        self.compare(&inputs, &self.load_reference()?, output, summary)
    }

    fn compare<'r>(
        &self,
        inputs: &[Input],
        ReferenceModels { index, cdss, bare_genes }: &'r ReferenceModels,
        mut output: Output,
        summary: Option<Output>,
    ) -> Result<()> {
        let plan = Plan::make(inputs, &self.read, PlanOptions::MODELS.with_sequence_names())?;
        let names = &plan.sequences.names;
        let sequences =
            index.pair_names(&self.reference, (&inputs[0].name, &names.order), self.aliases.as_deref())?;
        let sequence_of = |transcript: &Transcript| sequences[names.number(transcript.seqname())?];

        let mut tally = Tally::default();
        let converter = Converter::new(&plan, OutputFormat::Gtf, None, false, &mut tally)?;
        let table = Table::new(self.table.style, rows::COLUMNS);
        let mut whole = WholeComparison::new(index, cdss, self.by_cds);
        bare_genes
            .iter()
            .for_each(|gene| whole.add_bare_gene(index.number(gene.seqname()), gene.clone(), false));
        self.bare_genes(&plan)?
            .into_iter()
            .for_each(|gene| whole.add_bare_gene(sequence_of(&gene), gene, true));
        let is_streamed = matches!(self.output_kind, CompareOutput::Rows | CompareOutput::Gtf);
        let mut header = if self.output_kind == CompareOutput::Rows && self.table.header {
            table.header()
        } else {
            Vec::new()
        };
        let mut is_empty = true;
        let work = |ComparedBatch { models, gtf, text }: &mut ComparedBatch<'r>, batch: &Batch<'_>| {
            let mut leads = Vec::new();
            plan.transcripts(&batch.tree, |transcript, lines| {
                if let Some(model) = self.model(transcript, self.coding(lines)) {
                    let comparison =
                        index.compare_on(sequence_of(&model.transcript), &model.transcript, self.by_cds);
                    leads.push((lines.isoform.lead(), comparison));
                    models.push((model, comparison));
                }
                Ok(())
            })?;
            match self.output_kind {
                CompareOutput::Rows => models
                    .iter()
                    .for_each(|(model, found)| rows::write_row(&table, &model.transcript, found, text)),
                CompareOutput::Gtf => rows::write_gtf(&converter, batch, leads, gtf, text)?,
                _ => {}
            }
            Ok(())
        };
        plan.run(work, |ComparedBatch { models, gtf, text }: &mut ComparedBatch<'r>| {
            tally.take_from(&mut gtf.tally);
            is_empty &= models.is_empty();
            for (model, comparison) in models.drain(..).filter(|_| !is_streamed || summary.is_some()) {
                whole.add(sequence_of(&model.transcript), model, comparison);
            }
            header.append(text);
            if is_empty { Ok(Flow::Continue) } else { output.take(&mut header).map(|()| Flow::Continue) }
        })?;
        if is_empty && !names.order.is_empty() {
            return Err(self.nothing_to_compare(&inputs[0]));
        }
        output.write(&header)?;
        tally.report();
        let accuracy =
            (self.output_kind == CompareOutput::Accuracy || summary.is_some()).then(|| whole.accuracy());
        match (self.output_kind, &accuracy) {
            (CompareOutput::Missed, _) => output.write(&whole.missed_table(&self.table))?,
            (CompareOutput::Changes, _) => output.write(&whole.changes_table(&self.table))?,
            (CompareOutput::Accuracy, Some(accuracy)) => {
                output.write(&totals::accuracy_table(accuracy, &self.table))?
            }
            _ => {}
        }
        let summary = summary
            .zip(accuracy)
            .map(|(file, accuracy)| (file, whole.summary(&accuracy, &sample_name(&self.query))));
        output.finish_with(summary)
    }
}

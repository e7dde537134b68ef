//! splice-classify: how each transcript differs from a reference.

mod cohort;
mod quality;
mod rows;
mod totals;

use std::path::PathBuf;

use self::cohort::CohortPresence;
use self::rows::{ClassifiedTranscript, annotate, table};
use self::totals::CategoryTotals;
use crate::cli::{Args, FileFormat};
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::summary::sample_name;
use crate::io::table::{Table, TableStyle};
use crate::io::tally::Tally;
use crate::isoform::category::Category;
use crate::isoform::detail::{Classification, classify};
use crate::isoform::index::SpliceIndex;
use crate::isoform::quality::QualityProbe;
use crate::model::form::context::ConvertedText;
use crate::model::form::converter::Converter;
use crate::model::form::target::OutputFormat;
use crate::model::gene::genome_option::GenomeOptions;
use crate::model::gene::transcript::no_transcripts;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::sequence::genome::PageCache;
use crate::{Result, Transcript};

/// A run of splice-classify.
#[derive(Clone, Debug)]
struct Classify {
    /// An annotation, or a cohort's index.
    reference: PathBuf,
    /// Whether only the annotated transcripts of a reference index count as known.
    annotated_only: bool,
    /// The transcripts to classify.
    query: PathBuf,
    /// How to read the reference and the query.
    read: ReadOptions,
    /// Other names of sequences.
    aliases: Option<PathBuf>,
    /// The genome, if there are to be quality columns.
    genome: Option<GenomeOptions>,
    /// How far a site may be from the reference's.
    tolerance: u64,
    /// How to write the table; `None` for GTF.
    style: Option<TableStyle>,
    /// Whether the table has a header row.
    header: bool,
    /// Where to write the summary.
    summary: Option<PathBuf>,
    /// The file to write; `None` for standard output.
    output: Option<PathBuf>,
}

/// What a thread makes of some genes.
#[derive(Default)]
struct ClassifiedBatch<'r> {
    outcomes: Vec<ClassifiedTranscript<'r>>,
    gtf: ConvertedText,
    pages: PageCache,
}

/// Transcripts to compare with, and their number for each sequence of the query.
struct PairedIndex<'a> {
    index: &'a SpliceIndex,
    sequences: Vec<Option<usize>>,
}

impl<'a> PairedIndex<'a> {
    fn classify(
        &self,
        transcript: &Transcript,
        sequence: Option<usize>,
        tolerance: u64,
    ) -> Classification<'a> {
        classify(self.index, sequence.and_then(|sequence| self.sequences[sequence]), transcript, tolerance)
    }

    /// The samples that have the full match of a query, if it has one.
    fn samples(
        &self,
        class: &Classification<'_>,
        sequence: Option<usize>,
        cohort: &CohortPresence,
    ) -> Option<Vec<(u32, f64)>> {
        let matched = class.verdict.best.filter(|_| class.verdict.category == Category::FullMatch)?;
        Some(cohort.expression_of(self.index, self.sequences[sequence?]?, matched.number))
    }
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let is_gtf = args.format_of("output") == Some(FileFormat::GTF);
    if is_gtf && (args.has("json") || args.has("no-header")) {
        return Err(args.misuse("--json and --no-header are for tables, not GTF"));
    }
    Classify {
        reference: args.required("annotation", args.path("annotation"))?,
        annotated_only: args.has("annotated-only"),
        read: args.read_options()?,
        aliases: args.path("aliases"),
        genome: args.has("genome").then(|| args.genome_options()).transpose()?,
        tolerance: args.count("junction-tolerance")?.unwrap_or(0),
        style: (!is_gtf).then(|| args.table_style()),
        header: !args.has("no-header"),
        summary: args.path("summary"),
        output: args.path("output"),
        query: args.one_file("annotation")?,
    }
    .run()
}

impl Classify {
    fn run(&self) -> Result<()> {
        let inputs = Input::all(std::slice::from_ref(&self.query))?;
        let mut output = Output::create(self.output.as_deref(), self.read.threads)?;
        let summary = self.summary.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?;
        let genome = self.genome.as_ref().map_or(Ok(None), |options| options.open(Some("-g")))?;
        let (index, cohort) = if self.reference.is_dir() {
            let (index, presence) = cohort::load(&self.reference, self.annotated_only)?;
            (index, Some(presence))
        } else {
            (SpliceIndex::load(&self.reference, &self.read)?, None)
        };
        let plan = Plan::make(
            &inputs,
            &self.read,
            PlanOptions::MODELS.with_sequence_names().with_genome(genome.is_some()),
        )?;
        let genome = genome.as_ref().map(|genome| genome.pair_with(&plan)).transpose()?;
        let pair = |index| -> Result<PairedIndex<'_>> {
            let query_names = (&inputs[0].name[..], &plan.sequences.names.order[..]);
            let sequences =
                SpliceIndex::pair_names(index, &self.reference, query_names, self.aliases.as_deref())?;
            Ok(PairedIndex { index, sequences })
        };
        let all_isoforms =
            cohort.as_ref().and_then(|cohort| cohort.all_isoforms.as_ref()).map(pair).transpose()?;
        let reference = pair(&index)?;
        let mut tally = Tally::default();
        let converter = Converter::new(&plan, OutputFormat::Gtf, None, false, &mut tally)?;
        let outcome = |transcript: Transcript, counts, quality| {
            let sequence = plan.sequences.names.number(transcript.seqname());
            let class = reference.classify(&transcript, sequence, self.tolerance);
            let samples = cohort.as_ref().and_then(|cohort| match &all_isoforms {
                Some(all) => {
                    all.samples(&all.classify(&transcript, sequence, self.tolerance), sequence, cohort)
                }
                None => reference.samples(&class, sequence, cohort),
            });
            ClassifiedTranscript {
                transcript,
                counts,
                class,
                samples: samples.unwrap_or_default(),
                novel_gene: 0,
                quality,
            }
        };
        let work = |ClassifiedBatch { outcomes, gtf, pages }: &mut _, batch: &Batch<'_>| {
            plan.transcripts(&batch.tree, |transcript, origin| {
                let counts = origin.attribute(b"counts").or_else(|| origin.attribute(b"reads"));
                let counts = counts.map(|(_, value)| value.into_owned());
                let measure = |genome| {
                    QualityProbe { genome, transcript: &transcript, pages }.measure(origin.coding_span())
                };
                let quality = genome
                    .as_ref()
                    .map(measure)
                    .transpose()
                    .map_err(|error| batch.tree.locate(origin.isoform.lead(), error))?;
                outcomes.push(outcome(transcript, counts, quality));
                Ok(())
            })?;
            if self.style.is_none() { converter.convert(batch, None, &|_| true, gtf) } else { Ok(()) }
        };
        let samples = cohort.as_ref().map(CohortPresence::sample_ids);
        let sample_count = samples.as_ref().map(Vec::len);
        let table = self.style.map(|style| table(style, samples.as_deref(), genome.is_some()));
        let mut text = table.as_ref().filter(|_| self.header).map(Table::header).unwrap_or_default();
        let mut totals = CategoryTotals::default();
        plan.run(work, |ClassifiedBatch { outcomes, gtf, .. }| {
            outcomes.iter_mut().for_each(|outcome| totals.add(outcome));
            match &table {
                Some(table) => {
                    outcomes.iter().for_each(|outcome| outcome.write_row(table, sample_count, &mut text))
                }
                None => annotate(&std::mem::take(&mut gtf.text), outcomes, samples.is_some(), &mut text),
            }
            outcomes.clear();
            tally.take_from(&mut gtf.tally);
            if totals.count() > 0 {
                output.take(&mut text)?
            }
            Ok(Flow::Continue)
        })?;
        if totals.count() == 0 && !plan.sequences.names.order.is_empty() {
            return Err(no_transcripts(&inputs[0]));
        }
        tally.report();
        totals.warn_of_wrong_genome();
        output.take(&mut text)?;
        output.finish_with(summary.map(|file| (file, totals.to_json(&sample_name(&self.query)))))
    }
}

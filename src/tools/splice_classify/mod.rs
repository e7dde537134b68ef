//! splice-classify: how each transcript differs from a reference.

mod cohort;
mod rows;

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::json;

use self::rows::{COLUMNS, Outcome, annotate};
use crate::cli::Args;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::summary::{bar_chart, sample_name};
use crate::io::table::{Table, TableStyle};
use crate::io::tally::Tally;
use crate::isoform::category::Category;
use crate::isoform::detail::classify;
use crate::isoform::index::SpliceIndex;
use crate::model::batch::Batch;
use crate::model::form::converter::{ConvertedText, Converter, OutputFormat};
use crate::model::plan::{Plan, PlanOptions};
use crate::model::transcript::no_transcripts;
use crate::record::options::ReadOptions;
use crate::{Result, Transcript};

/// A run of splice-classify.
#[derive(Clone, Debug)]
pub struct Classify {
    /// An annotation, or a cohort's index.
    pub reference: PathBuf,
    /// Of an index, take only the annotations for known.
    pub annotated_only: bool,
    /// The transcripts to classify.
    pub query: PathBuf,
    /// How to read both.
    pub read: ReadOptions,
    /// Other names of sequences.
    pub aliases: Option<PathBuf>,
    /// How far a site may be from the reference's.
    pub tolerance: u64,
    /// How to spell the table; `None` for GTF.
    pub style: Option<TableStyle>,
    /// Whether the table has a header row.
    pub header: bool,
    /// Where to write the summary.
    pub summary: Option<PathBuf>,
    /// The output.
    pub output: Option<PathBuf>,
}

/// What is known of the samples behind a reference.
pub(crate) trait Presence: Sync {
    /// The samples' IDs.
    fn samples(&self) -> Vec<&[u8]>;
    /// All transcripts that a sample may have, if those are more than the reference's.
    fn all(&self) -> Option<&SpliceIndex>;
    /// The samples that have the junctions of a transcript of that index or else of the reference,
    /// by their places in [`Presence::samples`], with their expression.
    fn of(&self, index: &SpliceIndex, sequence: usize, transcript: u32) -> Vec<(u32, f64)>;
}

#[derive(Default)]
struct Totals {
    categories: [u64; 9],
    subcategories: BTreeMap<(Category, &'static str), u64>,
    details: BTreeMap<&'static str, u64>,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let is_named_gtf =
        args.text("output").is_some_and(|name| name.ends_with(b".gtf") || name.ends_with(b".gtf.gz"));
    let is_gtf = args.choice("output-format", &[false, true]).unwrap_or(is_named_gtf);
    if is_gtf && (args.has("json") || args.has("no-header")) {
        return Err(args.misuse("--json and --no-header are for tables, not GTF"));
    }
    Classify {
        reference: args.required("annotation", args.path("annotation"))?,
        annotated_only: args.has("annotated-only"),
        read: args.read_options()?,
        aliases: args.path("aliases"),
        tolerance: args.count("junction-tolerance")?.unwrap_or(0),
        style: (!is_gtf).then(|| args.style()),
        header: !args.has("no-header"),
        summary: args.path("summary"),
        output: args.path("output"),
        query: args.one_file("annotation")?,
    }
    .run()
}

impl Classify {
    /// Does the job with a reference that `load` gives.
    pub(crate) fn run_with<P: Presence>(
        &self,
        load: impl FnOnce() -> Result<(SpliceIndex, Option<P>)>,
    ) -> Result<()> {
        let inputs = Input::all(std::slice::from_ref(&self.query))?;
        let mut output = Output::create(self.output.as_deref(), self.read.threads)?;
        let summary = self.summary.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?;
        let (index, cohort) = load()?;
        let plan =
            Plan::make(&inputs, &self.read, PlanOptions { sequences: true, ..PlanOptions::default() })?;
        let pair = |index: &SpliceIndex| {
            index.pair_names(
                &self.reference,
                (&inputs[0].name, &plan.sequences.names.order),
                self.aliases.as_deref(),
            )
        };
        let all =
            cohort.as_ref().and_then(P::all).map(|all| pair(all).map(|paired| (all, paired))).transpose()?;
        let paired = pair(&index)?;
        let converter = Converter::new(&plan, OutputFormat::Gtf, None, false, &mut Tally::default())?;
        let outcome = |transcript: Transcript, counts| {
            let number = plan.sequences.names.number(transcript.seqname());
            let on = |paired: &[Option<usize>]| number.and_then(|number| paired[number]);
            let class = classify(&index, on(&paired), &transcript, self.tolerance);
            let other = all.as_ref().map(|(all, paired)| {
                (*all, on(paired), classify(all, on(paired), &transcript, self.tolerance))
            });
            let (index, sequence, verdict) = other
                .as_ref()
                .map_or((&index, on(&paired), &class.verdict), |own| (own.0, own.1, &own.2.verdict));
            let matched = verdict.best.filter(|_| verdict.category == Category::FullMatch).zip(sequence);
            let samples = matched
                .zip(cohort.as_ref())
                .map(|((best, sequence), cohort)| cohort.of(index, sequence, best.0));
            Outcome { transcript, counts, class, samples: samples.unwrap_or_default(), novel_gene: 0 }
        };
        let work = |(outcomes, gtf): &mut (Vec<_>, ConvertedText), batch: &Batch<'_>| {
            plan.transcripts(&batch.tree, |transcript, origin| {
                outcomes.push(outcome(transcript, origin.attribute(b"counts").map(|own| own.1.into_owned())));
                Ok(())
            })?;
            if self.style.is_none() { converter.convert(batch, None, &|_| true, gtf) } else { Ok(()) }
        };
        let samples = cohort.as_ref().map(P::samples);
        let table = self.style.map(|style| table(style, samples.as_deref()));
        let mut text = table.as_ref().filter(|_| self.header).map(Table::header).unwrap_or_default();
        let mut totals = Totals::default();
        plan.run(work, |(outcomes, gtf)| {
            outcomes.iter_mut().for_each(|outcome| totals.add(outcome));
            match &table {
                Some(table) => outcomes
                    .iter()
                    .for_each(|outcome| write_row(table, outcome, samples.as_ref().map(Vec::len), &mut text)),
                None => annotate(&std::mem::take(&mut gtf.text), outcomes, samples.is_some(), &mut text),
            }
            outcomes.clear();
            if totals.count() > 0 {
                output.take(&mut text)?
            }
            Ok(Flow::Continue)
        })?;
        if totals.count() == 0 && !plan.sequences.names.order.is_empty() {
            return Err(no_transcripts(&inputs[0]));
        }
        output.take(&mut text)?;
        output.finish_with(summary.map(|file| (file, totals.to_json(&sample_name(&self.query)))))
    }
}

fn table(style: TableStyle, samples: Option<&[&[u8]]>) -> Table {
    let own = COLUMNS.iter().chain(samples.map(|_| &"n_samples")).map(|name| name.as_bytes().to_vec());
    let each = samples
        .into_iter()
        .flatten()
        .flat_map(|id| ["_present", "_expression"].map(|end| [id, end.as_bytes()].concat()));
    Table::new(style, own.chain(each))
}

fn write_row(table: &Table, outcome: &Outcome<'_>, sample_count: Option<usize>, out: &mut Vec<u8>) {
    let (mut row, mut present) = (table.row(out), outcome.samples.iter().peekable());
    outcome.write(&mut row);
    if let Some(count) = sample_count {
        row.integer(outcome.samples.len());
        for sample in 0..count as u32 {
            let expression = present.next_if(|own| own.0 == sample).map(|own| own.1);
            row.boolean(expression.is_some()).rounded(expression.unwrap_or(0.0));
        }
    }
    row.end();
}

impl Totals {
    /// Counts an outcome, and numbers its novel gene.
    fn add(&mut self, outcome: &mut Outcome<'_>) {
        let verdict = &outcome.class.verdict;
        self.categories[verdict.category as usize] += 1;
        *self.subcategories.entry((verdict.category, verdict.subcategory)).or_default() += 1;
        outcome.class.detail.into_iter().for_each(|detail| *self.details.entry(detail).or_default() += 1);
        outcome.novel_gene = self.categories[Category::GenicIntron as usize..].iter().sum();
    }

    fn count(&self) -> u64 {
        self.categories.iter().sum()
    }

    fn to_json(&self, sample: &str) -> Vec<u8> {
        let mut totals = json!({ "transcripts": self.count(), "subcategories": {}, "details": self.details });
        for (&(category, subcategory), &count) in &self.subcategories {
            totals["subcategories"][Category::NAMES[category as usize]][subcategory] = count.into();
        }
        let about = "How each transcript differs from the reference, in SQANTI3's categories.";
        bar_chart("splice-classify", about, sample, Category::NAMES.into_iter().zip(self.categories), totals)
    }
}

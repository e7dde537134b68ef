//! splice-count: one table of the counts of many samples or cells.
//!
//! - `samples`: the files, and whether they belong together; `reading`: the fragments of one.
//! - `columns`: from fragments to numbers; `rounding`: whole ones for cells.
//! - `table`, `matrix`: the two forms of output.
//! - `summary`: where the reads went.

mod columns;
mod matrix;
mod reading;
mod rounding;
mod samples;
mod summary;
mod table;

use std::path::PathBuf;

use self::columns::CountUnit;
use self::matrix::MatrixFiles;
use self::samples::References;
use self::summary::SampleSummary;
use crate::Result;
use crate::alignment::{AlignmentOptions, Platform};
use crate::cli::Args;
use crate::io::output::Output;
use crate::io::table_output::TableOptions;
use crate::isoform::count::labels::{BarcodeList, LabelTags};
use crate::isoform::count::overlap::OverlapRule;
use crate::isoform::count::rows::{CountLevel, CountRows};
use crate::isoform::index::SpliceIndex;
use crate::record::options::ReadOptions;

/// What a fragment counts for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum CountBy {
    Fit,
    Exon,
    Span,
}

/// A run of splice-count.
struct CountJob {
    annotation: PathBuf,
    read: ReadOptions,
    aliases: Option<PathBuf>,
    manifest: Option<PathBuf>,
    files: Vec<PathBuf>,
    alignments: AlignmentOptions,
    /// `None` to look at the reads.
    platform: Option<Platform>,
    count_by: CountBy,
    counts_multi_mapping: bool,
    level: CountLevel,
    unit: CountUnit,
    rounds: bool,
    tags: LabelTags,
    barcodes: Option<PathBuf>,
    table: TableOptions,
    matrix: Option<PathBuf>,
    summary: Option<PathBuf>,
}

/// What all samples are counted with.
struct CountContext<'a> {
    job: &'a CountJob,
    index: &'a SpliceIndex,
    rows: &'a CountRows<'a>,
    genes: &'a CountRows<'a>,
    /// The rule for counting by overlap; `None` if fragments count by their fit.
    overlap: Option<OverlapRule>,
    barcodes: Option<BarcodeList>,
}

fn refuse_misuse(args: &Args, count_by: CountBy, level: Option<CountLevel>) -> Result<()> {
    let complaint = match count_by {
        CountBy::Exon | CountBy::Span if level == Some(CountLevel::Transcript) => {
            "--count-by exon and span count genes; for transcripts use --count-by fit"
        }
        CountBy::Fit if args.has("multi") => {
            "--multi goes with --count-by exon or span; fit always counts a read at its primary alignment"
        }
        _ if args.has("barcodes") && !args.has("group-by") => {
            "--barcodes goes with --group-by, such as --group-by CB"
        }
        _ if args.has("matrix") && !args.has("output") && (args.has("json") || args.has("no-header")) => {
            "--json and --no-header are for the table; with --matrix, name its file with -o"
        }
        _ => return Ok(()),
    };
    Err(args.misuse(complaint))
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let count_by = args
        .choice("count-by", &[("fit", CountBy::Fit), ("exon", CountBy::Exon), ("span", CountBy::Span)])
        .unwrap_or(CountBy::Fit);
    let level = args.choice("level", &[("transcript", CountLevel::Transcript), ("gene", CountLevel::Gene)]);
    refuse_misuse(args, count_by, level)?;
    let platforms = [
        ("auto", None),
        ("short", Some(Platform::Short)),
        ("pacbio", Some(Platform::Pacbio)),
        ("ont", Some(Platform::Ont)),
    ];
    let units = [
        ("count", CountUnit::Count),
        ("unique", CountUnit::Unique),
        ("cpm", CountUnit::Cpm),
        ("tpm", CountUnit::Tpm),
    ];
    let mut alignments = args.primary_alignment_options()?;
    alignments.infers_strand |= !args.has("strand");
    CountJob {
        annotation: args.required("annotation", args.path("annotation"))?,
        read: args.read_options()?,
        aliases: args.path("aliases"),
        manifest: args.path("manifest"),
        files: args.files_beside_manifest()?,
        alignments,
        platform: args.choice("preset", &platforms).flatten(),
        count_by,
        counts_multi_mapping: args.has("multi"),
        level: level.unwrap_or(if count_by == CountBy::Fit {
            CountLevel::Transcript
        } else {
            CountLevel::Gene
        }),
        unit: args.choice("unit", &units).unwrap_or(CountUnit::Count),
        rounds: args.has("round"),
        tags: LabelTags {
            group: args.tag_key("group-by")?,
            umi: args.tag_key("umi-tag")?,
            weight: args.tag_key("weight-tag")?,
            keeps_untagged: false,
        },
        barcodes: args.path("barcodes"),
        table: args.table_options()?,
        matrix: args.path("matrix"),
        summary: args.path("summary"),
    }
    .run()
}

impl CountJob {
    fn run(&self) -> Result<()> {
        let threads = self.alignments.threads;
        let samples = self.list_samples()?;
        let has_table = self.matrix.is_none() || self.table.output.is_some();
        let mut table =
            has_table.then(|| Output::create(self.table.output.as_deref(), threads)).transpose()?;
        let mut matrix =
            self.matrix.as_deref().map(|folder| MatrixFiles::create(folder, threads)).transpose()?;
        let mut summary = self.summary.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?;
        self.check_headers(&samples)?;
        let barcodes = self.barcodes.as_deref().map(BarcodeList::read).transpose()?;

        let index = SpliceIndex::load(&self.annotation, &self.read)?;
        let genes = CountRows::in_annotation_order(&index, CountLevel::Gene);
        let transcripts = (self.level == CountLevel::Transcript)
            .then(|| CountRows::in_annotation_order(&index, self.level));
        let overlap = (self.count_by != CountBy::Fit)
            .then(|| OverlapRule::new(&index, &genes, self.count_by == CountBy::Span));
        let rows = transcripts.as_ref().unwrap_or(&genes);
        let context = CountContext { job: self, index: &index, rows, genes: &genes, overlap, barcodes };

        let (mut columns, mut summaries, mut references) = (Vec::new(), Vec::new(), References::default());
        for sample in &samples {
            let counted = context.read_sample(sample, &mut references)?;
            let prefix = (samples.len() > 1 || self.tags.group.is_none()).then(|| sample.id());
            columns.extend(context.columns(&counted, prefix.as_deref())?);
            let summary = SampleSummary::new(sample.id(), &counted, self);
            summary.report(self);
            summaries.push(summary);
        }
        summary::compare_libraries(&summaries);
        columns::refuse_duplicates(&columns, self.level)?;

        table.iter_mut().try_for_each(|output| table::write(rows, &columns, &self.table, output))?;
        matrix.iter_mut().try_for_each(|files| files.write(rows, &columns))?;
        summary.iter_mut().try_for_each(|output| output.write(&summary::to_json(&summaries)))?;
        let others: Vec<_> = table.into_iter().chain(summary).map(Output::complete).collect::<Result<_>>()?;
        matrix.map(MatrixFiles::finish).transpose()?;
        others.into_iter().try_for_each(|output| output.publish())
    }
}

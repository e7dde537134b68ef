//! splice-match: assigning each read of a file to transcripts.

mod counts;
mod junctions;
mod preset;
mod rows;
mod summary;

use std::path::PathBuf;
use std::sync::Arc;

use self::counts::CountOptions;
use self::preset::{AskedLimits, AskedTolerances, Preset, Tolerances};
use self::summary::MatchSummary;
use crate::Result;
use crate::alignment::Platform;
use crate::alignment::read::ReadShape;
use crate::alignment::record::Alignment;
use crate::alignment::{AlignmentFile, AlignmentHeader, AlignmentOptions, NeededFields};
use crate::cli::{Args, FileFormat};
use crate::io::output::{Output, names_bgzf};
use crate::io::table::TableStyle;
use crate::isoform::assign::{Assignment, AssignmentCache, IdListFormat, ReadAssigner};
use crate::isoform::count::fit::ReadKind;
use crate::isoform::count::rows::CountLevel;
use crate::isoform::index::SpliceIndex;
use crate::isoform::strands::{PairedAnnotation, StrandClues};
use crate::record::options::ReadOptions;

/// What splice-match writes.
#[derive(Clone, Debug, PartialEq, Eq)]
enum MatchOutput {
    /// A row for each read.
    Rows,
    /// A row for each read and each transcript that it overlaps.
    AllHits,
    /// The records, with tags.
    Alignments {
        /// Whether BAM is written rather than SAM.
        bam: bool,
        /// The command line, for the header.
        command: Vec<u8>,
    },
    /// A row for each transcript or gene.
    Counts(CountOptions),
    /// A row for each junction.
    Junctions,
}

/// A run of splice-match.
#[derive(Clone, Debug)]
struct MatchJob {
    /// The annotation. Only junctions can do without.
    annotation: Option<PathBuf>,
    /// How to read the annotation.
    read: ReadOptions,
    /// Other names of its sequences.
    aliases: Option<PathBuf>,
    /// The file of alignments.
    reads: PathBuf,
    /// How to read the alignments.
    alignments: AlignmentOptions,
    /// The matching tolerances that the user asked for.
    tolerances: AskedTolerances,
    /// What to write.
    output_kind: MatchOutput,
    /// Whether BAM is written without compression.
    is_uncompressed: bool,
    /// How to write a table.
    style: TableStyle,
    /// Whether a table has a header row.
    header: bool,
    /// The file to write; `None` for standard output.
    output: Option<PathBuf>,
    /// Where to write the summary.
    summary: Option<PathBuf>,
}

/// A record that is used.
struct MatchedRead<'a> {
    shape: &'a ReadShape,
    assignment: &'a Arc<Assignment>,
}

/// What every kind of output is made from.
struct MatchContext<'a> {
    job: &'a MatchJob,
    /// The job's, with the strandedness settled.
    alignments: AlignmentOptions,
    tolerances: Tolerances,
    kind: ReadKind,
    assigner: ReadAssigner<'a>,
    header: AlignmentHeader,
    /// The annotation's number for each sequence of the header.
    sequences: Vec<Option<usize>>,
}

#[derive(Default)]
struct MatchBatch<S> {
    shape: ReadShape,
    cache: AssignmentCache,
    summary: MatchSummary,
    /// What the kind of output gathers.
    gathered: S,
}

fn asked_tolerances(args: &Args) -> Result<AskedTolerances> {
    let presets = [
        ("strict", Preset::Strict),
        ("short", Preset::For(Platform::Short)),
        ("pacbio", Preset::For(Platform::Pacbio)),
        ("ont", Preset::For(Platform::Ont)),
        ("auto", Preset::Auto),
    ];
    Ok(AskedTolerances {
        preset: args.choice("preset", &presets).unwrap_or(Preset::Default),
        limits: AskedLimits {
            junction_tolerance: args.count("junction-tolerance")?,
            max_5p_overhang: args.count("max-5p-overhang")?,
            max_3p_overhang: args.count("max-3p-overhang")?,
            max_intron_overhang: args.count("max-intron-overhang")?,
            max_micro_exon: args.count("max-micro-exon")?,
            max_gap: args.count("max-gap")?,
        },
        exact_chain: args.has("exact-chain"),
        allows_polya: !args.has("no-polya"),
    })
}

fn output_kind(args: &Args) -> Result<MatchOutput> {
    args.at_most_one(&["all-hits", "counts", "junctions"])?;
    let group_by = args.tag_key("group-by")?;
    if group_by.is_some() && !args.has("counts") {
        return Err(args.misuse("--group-by goes with --counts"));
    }
    let format = args.format_of("output");
    let bam = format == Some(FileFormat::BAM);
    if args.has("uncompressed") && args.text("output-format").is_some_and(|format| format != b"bam") {
        return Err(args.misuse("-u is for BAM"));
    }
    if bam || format == Some(FileFormat::SAM) {
        if let Some(flag) =
            ["all-hits", "counts", "junctions", "json", "no-header"].iter().find(|flag| args.has(flag))
        {
            return Err(args.misuse(format!(
                "--{flag} is for tables, so it cannot be used with {} output",
                if bam { "BAM" } else { "SAM" }
            )));
        }
        return Ok(MatchOutput::Alignments { bam, command: args.command_line() });
    }
    Ok(match args.choice("counts", &[("transcript", CountLevel::Transcript), ("gene", CountLevel::Gene)]) {
        Some(level) => MatchOutput::Counts(CountOptions { level, group_by }),
        None if args.has("junctions") => MatchOutput::Junctions,
        None if args.has("all-hits") => MatchOutput::AllHits,
        None => MatchOutput::Rows,
    })
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    if !args.has("junctions") {
        args.required("annotation", args.path("annotation"))?;
    }
    MatchJob {
        annotation: args.path("annotation"),
        read: args.read_options()?,
        aliases: args.path("aliases"),
        alignments: args.alignment_options()?,
        tolerances: asked_tolerances(args)?,
        output_kind: output_kind(args)?,
        is_uncompressed: args.has("uncompressed"),
        style: args.table_style(),
        header: !args.has("no-header"),
        output: args.path("output"),
        summary: args.path("summary"),
        reads: args.one_file("annotation")?,
    }
    .run()
}

impl MatchJob {
    fn run(&self) -> Result<()> {
        let (path, threads) = (self.output.as_deref(), self.alignments.threads);
        let (is_bam, needs) = match self.output_kind {
            MatchOutput::Alignments { bam, .. } => (bam, NeededFields::Bases),
            _ if self.tolerances.may_use_tails() => (false, NeededFields::Bases),
            _ => (false, NeededFields::Places),
        };
        let mut output = if self.is_uncompressed {
            Output::create_uncompressed(path)?
        } else {
            Output::create_as(path, is_bam || path.is_some_and(names_bgzf), threads)?
        };
        let summary_output = self.summary.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?;
        let mut reads = AlignmentFile::open(&self.reads, &self.alignments, needs)?;
        let (index, sequences) =
            SpliceIndex::load_for(self.annotation.as_deref(), &self.read, &reads, self.aliases.as_deref())?;
        let id_format = match self.output_kind {
            MatchOutput::Rows => Some(IdListFormat::Table(self.style)),
            MatchOutput::Alignments { .. } => Some(IdListFormat::SamTag),
            _ => None,
        };
        let annotation = PairedAnnotation { index: &index, sequences: &sequences };
        let mut alignments = self.alignments.clone();
        let survey = reads.survey(&mut alignments, &mut StrandClues::new(annotation, None))?;
        let tolerances = self.tolerances.settle(&survey, annotation);
        survey.report_strand();
        let assigner = ReadAssigner::new(&index, tolerances.options, id_format);
        let header = reads.header.clone();
        let kind =
            ReadKind::of(tolerances.platform.or(survey.platform()), &tolerances.options, alignments.library);
        let context = MatchContext { job: self, alignments, tolerances, kind, assigner, header, sequences };
        let summary = match &self.output_kind {
            MatchOutput::Rows | MatchOutput::AllHits => rows::write_table(&context, reads, &mut output)?,
            MatchOutput::Alignments { bam, command } => {
                rows::write_tagged(&context, reads, *bam, command, &mut output)?
            }
            &MatchOutput::Counts(options) => counts::write(&context, reads, options, &mut output)?,
            MatchOutput::Junctions => junctions::write(&context, reads, &mut output)?,
        };
        output.finish_with(summary_output.map(|file| (file, summary.to_json(&self.reads))))?;
        summary.report(self.annotation.is_some());
        Ok(())
    }
}

impl MatchContext<'_> {
    /// Calls `visit` for every record, with its match unless it is skipped; then as
    /// [`AlignmentFile::run`].
    fn run<S: Default + Send>(
        &self,
        reads: AlignmentFile,
        visit: impl Fn(&mut S, &Alignment<'_>, Option<MatchedRead<'_>>) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S) -> Result<()> + Send,
    ) -> Result<MatchSummary> {
        let (Tolerances { options, polya, .. }, mut total) = (self.tolerances, MatchSummary::default());
        let visit = |MatchBatch { shape, cache, summary, gathered }: &mut MatchBatch<S>,
                     alignment: &Alignment<'_>| {
            if let Some(reason) = alignment.shape(&self.alignments, shape)? {
                summary.skipped.add(reason);
                return visit(gathered, alignment, None);
            }
            alignment.prepare_for_matching(shape, polya, options.max_gap);
            if self.kind.is_long() && matches!(self.job.output_kind, MatchOutput::Counts(_)) {
                alignment.measure_junctions(shape);
            }
            let assignment =
                self.assigner.assign(cache, self.sequences[alignment.core.sequence as usize], shape);
            summary.add(assignment);
            visit(gathered, alignment, Some(MatchedRead { shape, assignment }))
        };
        reads.run(visit, |batch| {
            total.take_from(&mut batch.summary);
            drain(&mut batch.gathered)
        })?;
        Ok(total)
    }
}

//! splice-discover: find the isoforms that long reads support.
//!
//! Alignments go into a temporary index first, so they give the same isoforms as their index does.
//!
//! - `inputs`: refusing what cannot be used, before the long work.
//! - `libraries`: the platform, each sample's strandedness, and whether the genome is the reads'.
//! - `given`: the junctions of `--junctions`; `loci`: the index, a locus at a time.
//! - `genes`: novel isoforms put into genes; `gtf`: the output; `reports`: the other outputs.

mod genes;
mod given;
mod gtf;
mod inputs;
mod libraries;
mod loci;
mod reports;

use std::path::{Path, PathBuf};

use self::genes::Discoveries;
use self::given::GivenJunctions;
use self::loci::{LocusReader, PlacedLocus};
use crate::alignment::{AlignmentOptions, LibraryStrand, Platform, SkipCounts};
use crate::cli::Args;
use crate::cohort::build::IndexBuild;
use crate::cohort::store::Cohort;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::parallel::{Flow, ordered};
use crate::io::report;
use crate::io::scratch_folder::ScratchFolder;
use crate::io::seen::NameList;
use crate::isoform::discover::bases::LocusBases;
use crate::isoform::discover::discover;
use crate::isoform::discover::evidence::DiscoverySettings;
use crate::isoform::discover::findings::LocusFindings;
use crate::isoform::index::{AnnotationBuilder, SpliceIndex};
use crate::isoform::strands::PairedAnnotation;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::region::names::Aliases;
use crate::sequence::genome::{GenomeFile, NamedGenome, PageCache};
use crate::words::some_of;
use crate::{Error, Result};

/// A run of splice-discover.
struct DiscoverJob {
    /// The samples, and how they are read.
    build: IndexBuild,
    annotation: Option<PathBuf>,
    genome: Option<PathBuf>,
    junctions: Vec<PathBuf>,
    /// `None` to look at the reads.
    platform: Option<Platform>,
    /// `None` to look at the reads.
    strand: Option<LibraryStrand>,
    keeps_unexpressed: bool,
    min_score: f64,
    min_reads: f64,
    min_samples: usize,
    temp_dir: PathBuf,
    rejected: Option<PathBuf>,
    summary: Option<PathBuf>,
    output: Option<PathBuf>,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let alignments = args.alignment_options()?;
    let files = args.files_beside_manifest()?;
    let is_score = |text: &str| text.parse().ok().filter(|score| (0.0..=1.0).contains(score));
    DiscoverJob {
        strand: (args.has("strand") && !alignments.infers_strand).then_some(alignments.library),
        build: IndexBuild {
            manifest: args.path("manifest"),
            files,
            read: args.read_options()?,
            alignments: AlignmentOptions {
                library: if alignments.library == LibraryStrand::None {
                    LibraryStrand::None
                } else {
                    LibraryStrand::Auto
                },
                infers_strand: false,
                reference: alignments
                    .reference
                    .clone()
                    .or(args.path("genome").filter(|path| path.with_added_extension("fai").is_file())),
                ..alignments
            },
            max_gap: args.count("max-gap")?.unwrap_or(0),
            aliases: args.path("aliases"),
            ..IndexBuild::new(Path::new(""), 1)
        },
        annotation: args.path("annotation"),
        genome: args.path("genome"),
        junctions: args.paths("junctions"),
        platform: args
            .choice(
                "preset",
                &[("auto", None), ("pacbio", Some(Platform::Pacbio)), ("ont", Some(Platform::Ont))],
            )
            .flatten(),
        keeps_unexpressed: match args.has("keep-unexpressed") {
            true => args.required("annotation", args.path("annotation")).map(|_| true)?,
            false => false,
        },
        min_score: args.parsed("min-score", "a number from 0 to 1", is_score)?.unwrap_or(0.5),
        min_reads: args.number("min-reads")?.unwrap_or(0.0),
        min_samples: args.count("min-samples")?.unwrap_or(0),
        temp_dir: args.temp_dir(),
        rejected: args.path("rejected"),
        summary: args.path("summary"),
        output: args.path("output"),
    }
    .run()
}

/// Some loci, and what a thread finds in them.
#[derive(Default)]
struct LocusSlot<'a> {
    loci: Vec<PlacedLocus<'a>>,
    pages: PageCache,
    /// Each with the number of its sequence.
    findings: Vec<(usize, LocusFindings)>,
    failure: Option<Error>,
}

impl DiscoverJob {
    fn run(&self) -> Result<()> {
        let threads = self.build.read.threads;
        let mut output = Output::create(self.output.as_deref(), threads)?;
        let create = |path: &Option<PathBuf>| {
            path.as_deref().map(|path| Output::create(Some(path), threads)).transpose()
        };
        let (mut rejected, summary) = (create(&self.rejected)?, create(&self.summary)?);
        let mut listed = self.build.list_inputs()?;
        if listed.extract_if(.., |input| input.is_annotation()).count() > 0 && self.annotation.is_none() {
            report::warn("the annotation in the manifest is not used: give its file with -a");
        }
        let given = GivenJunctions::read(&self.junctions)?;
        let annotation = self.annotation.as_deref().map(|path| [Input::new(path)]);
        let plan = annotation
            .as_ref()
            .map(|input| Plan::make(input, &self.build.read, PlanOptions::MODELS))
            .transpose()?;
        let index = plan.as_ref().map_or(Ok(SpliceIndex::default()), |plan| {
            AnnotationBuilder::new().add_plan(plan).map(AnnotationBuilder::build)
        })?;
        let genome = self.genome.as_deref().map(|path| GenomeFile::open(&Input::new(path))).transpose()?;
        let aliases = Aliases::read(self.build.aliases.as_deref())?;
        self.check_inputs(&listed, &index, genome.as_ref(), &aliases)?;
        let reads_name = inputs::name_of(&listed);

        let summary_text = self.with_cohort(listed, |cohort, skipped| {
            let sequences = self.pair_sequences(&index, &reads_name, &cohort.names)?;
            let annotation = PairedAnnotation { index: &index, sequences: &sequences };
            let genome = genome
                .as_ref()
                .map(|genome| genome.named_as(&reads_name, &cohort.names, &aliases))
                .transpose()?;
            let given = given.pair_with(&reads_name, &cohort.names, &aliases)?;
            let is_used = self.choose_samples(cohort)?;
            let settings = self.settings(cohort, &is_used, annotation, genome.as_ref())?;
            let reader = LocusReader::new(cohort, &is_used, annotation, &given)?;
            let found =
                self.discover_all(cohort, reader, annotation, genome.as_ref(), &settings, &mut rejected)?;
            gtf::write(&found, plan.as_ref(), &index, self.keeps_unexpressed, &mut output)?;
            reports::announce(&found, skipped);
            Ok(reports::summary(&found, skipped, cohort, &is_used))
        })?;
        output.finish_with(
            rejected
                .map(|file| (file, Vec::new()))
                .into_iter()
                .chain(summary.map(|file| (file, summary_text))),
        )
    }

    /// One index is read as it is. Anything else is merged into a temporary one.
    fn with_cohort<T>(
        &self,
        listed: Vec<crate::cohort::manifest::ListedInput>,
        visit: impl FnOnce(&Cohort, SkipCounts) -> Result<T>,
    ) -> Result<T> {
        if let [only] = &listed[..]
            && only.path.is_dir()
        {
            return visit(&Cohort::open(&only.path)?, SkipCounts::default());
        }
        let folder = ScratchFolder::create(&self.temp_dir)?;
        IndexBuild { output: folder.path().join("reads.sidx"), ..self.build.clone() }
            .with_raw_tables(listed, visit)
    }

    fn discover_all<'a>(
        &self,
        cohort: &Cohort,
        mut reader: LocusReader<'a>,
        annotation: PairedAnnotation<'_>,
        genome: Option<&NamedGenome<'_>>,
        settings: &DiscoverySettings,
        rejected: &mut Option<Output>,
    ) -> Result<Discoveries> {
        let fill = |slot: &mut LocusSlot<'a>| {
            let mut chains = 0;
            while chains < 512
                && let Some(placed) = reader.next()?
            {
                chains += placed.locus.chains.len();
                slot.loci.push(placed);
            }
            Ok(!slot.loci.is_empty())
        };
        let work = |LocusSlot { loci, pages, findings, failure }: &mut LocusSlot<'a>| {
            let judge = |PlacedLocus { sequence, locus }| {
                let mut bases = LocusBases::new(genome, &cohort.names[sequence], pages);
                findings.push((sequence, discover(locus, &mut bases, settings)?));
                Ok(())
            };
            *failure = loci.drain(..).try_for_each(judge).err();
        };
        let (mut found, mut unsequenced) = (Discoveries::default(), NameList::default());
        let mut table = reports::RejectedTable::new();
        let drain = |slot: &mut LocusSlot<'a>| {
            slot.failure.take().map_or(Ok(()), Err)?;
            for (sequence, mut findings) in slot.findings.drain(..) {
                let (name, paired) = (&cohort.names[sequence], annotation.sequences[sequence]);
                if !findings.isoforms.is_empty() && genome.is_some_and(|genome| genome.extent(name).is_err())
                {
                    unsequenced.add(name);
                }
                let seqname = paired.map_or(name, |paired| &annotation.index.names[paired]);
                if let Some(output) = rejected {
                    table.write(seqname, &mut findings.rejected, annotation.index, output)?;
                }
                found.add(seqname, paired, findings, annotation.index);
            }
            Ok(Flow::Continue)
        };
        ordered(self.build.read.threads, fill, work, drain)?;
        if !unsequenced.order.is_empty() {
            report::warn(format!(
                "the genome lacks {}, where isoforms are judged without it",
                some_of(&unsequenced.order)
            ));
        }
        rejected.iter_mut().try_for_each(|output| table.finish(output))?;
        Ok(found)
    }
}

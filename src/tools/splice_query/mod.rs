//! splice-query: which samples have a transcript or a junction.

pub(super) mod junctions;
mod transcripts;

use std::path::PathBuf;

use crate::Result;
use crate::cli::Args;
use crate::cohort::store::Cohort;
use crate::cohort::support::SampleMeasure;
use crate::io::table_output::TableOptions;
use crate::record::options::ReadOptions;

/// What splice-query is asked.
#[derive(Clone, Debug)]
pub enum Question {
    /// For each transcript of an annotation.
    Transcripts(PathBuf),
    /// For junctions as typed, and those of BED files.
    Junctions(Vec<Vec<u8>>, Vec<PathBuf>),
}

/// A run of splice-query.
#[derive(Clone, Debug)]
pub struct Query {
    /// The index.
    pub index: PathBuf,
    /// What is asked.
    pub question: Question,
    /// How to read an annotation.
    pub read: ReadOptions,
    /// Other names of sequences.
    pub aliases: Option<PathBuf>,
    /// How far a site may be off.
    pub flank: u64,
    /// The least count of a positive sample.
    pub min_reads: f64,
    /// A row for each sample.
    pub long: bool,
    /// Add the samples' own identifiers.
    pub info: bool,
    /// The output.
    pub to: TableOptions,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.no_operands()?;
    args.never_together(&["gtf"], &["junction", "junctions-file"])?;
    let question = match args.path("gtf") {
        Some(path) => Question::Transcripts(path),
        None if args.has("junction") || args.has("junctions-file") => {
            Question::Junctions(args.texts("junction"), args.paths("junctions-file"))
        }
        None => return Err(args.missing("one of -g, -s and -S is required")),
    };
    Query {
        index: args.index()?,
        question,
        read: args.read_options()?,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        min_reads: args.min_reads()?,
        long: args.has("long"),
        info: args.has("info"),
        to: args.destination()?,
    }
    .run()
}

impl Query {
    /// Does the job.
    ///
    /// # Errors
    /// For bad usage, bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        match &self.question {
            Question::Transcripts(path) => self.transcripts(&Cohort::open(&self.index)?, path),
            Question::Junctions(typed, files) => {
                let asked = junctions::read(typed, files)?;
                self.junctions(&Cohort::open(&self.index)?, &asked)
            }
        }
    }

    fn measures(&self) -> Vec<SampleMeasure> {
        [SampleMeasure::Count, SampleMeasure::Cpm, SampleMeasure::TranscriptId, SampleMeasure::GeneId]
            [..if self.info { 4 } else { 2 }]
            .to_vec()
    }

    /// How many questions to answer from one reading, for answers of about `size` counts a sample.
    fn at_once(&self, cohort: &Cohort, size: usize) -> usize {
        let counts = if self.info { 2 << 20 } else { 8 << 20 };
        (counts / size / cohort.entry_count().max(1)).clamp(1, 1 << 17)
    }
}

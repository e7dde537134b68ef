//! splice-query: which samples have a transcript or a junction.

mod asked;
mod junctions;
mod nearest;
mod probes;
mod transcripts;

use std::path::PathBuf;

use itertools::Itertools;

use crate::Result;
use crate::cli::Args;
use crate::cohort::source::CohortSource;
use crate::cohort::store::Cohort;
use crate::cohort::support::SampleMeasure;
use crate::io::table::to_unicode;
use crate::io::table_output::TableOptions;
use crate::record::options::ReadOptions;

/// What splice-query is asked.
#[derive(Clone, Debug)]
enum QueryQuestion {
    /// The support for each transcript of an annotation.
    Transcripts(PathBuf),
    /// The support for junctions as typed, and for those of BED files.
    Junctions { typed: Vec<Vec<u8>>, files: Vec<PathBuf> },
}

/// A run of splice-query.
#[derive(Clone, Debug)]
struct Query {
    /// The cohort index to search.
    index: CohortSource,
    /// The transcripts or junctions to look up.
    question: QueryQuestion,
    /// How to read an annotation.
    read: ReadOptions,
    /// Other names of sequences.
    aliases: Option<PathBuf>,
    /// How far a site may be off.
    flank: u64,
    /// The least count of a positive sample.
    min_reads: f64,
    /// A row for each sample.
    long: bool,
    /// Add the samples' own identifiers.
    info: bool,
    /// The attributes of the query to add as columns.
    attributes: Vec<String>,
    /// Where and how the table is written.
    to: TableOptions,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.no_operands()?;
    args.never_together(&["gtf", "attributes"], &["junction", "junctions-file"])?;
    let question = match args.path("gtf") {
        Some(path) => QueryQuestion::Transcripts(path),
        None if args.has("junction") || args.has("junctions-file") => {
            QueryQuestion::Junctions { typed: args.texts("junction"), files: args.paths("junctions-file") }
        }
        None => return Err(args.missing("one of -g, -s and -S is required")),
    };
    Query {
        index: args.cohort_source()?,
        question,
        read: args.read_options()?,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        min_reads: args.min_reads()?,
        long: args.has("long"),
        info: args.has("info"),
        attributes: args.list("attributes").iter().map(|key| to_unicode(key)).unique().collect(),
        to: args.table_options()?,
    }
    .run()
}

impl Query {
    fn run(&self) -> Result<()> {
        match &self.question {
            QueryQuestion::Transcripts(path) => self.transcripts(&self.index.open()?, path),
            QueryQuestion::Junctions { typed, files } => {
                let asked = asked::read(typed, files)?;
                self.junctions(&self.index.open()?, &asked, !files.is_empty())
            }
        }
    }

    fn measures(&self) -> Vec<SampleMeasure> {
        let mut measures = vec![SampleMeasure::Count, SampleMeasure::Cpm];
        if self.info {
            measures.extend([SampleMeasure::TranscriptId, SampleMeasure::GeneId]);
        }
        measures
    }

    /// How many questions to answer from one reading, for answers of about `size` counts a sample.
    fn at_once(&self, cohort: &Cohort, size: usize) -> usize {
        let counts = if self.info { 2 << 20 } else { 8 << 20 };
        (counts / size / cohort.entry_count().max(1)).clamp(1, 1 << 17)
    }
}

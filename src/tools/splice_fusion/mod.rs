//! splice-fusion: the reads that join two places, or two genes.

mod genes;
mod places;

use std::path::PathBuf;

use crate::Result;
use crate::cli::Args;
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleMeasure, SampleTable};
use crate::io::table_output::TableOptions;
use crate::record::options::ReadOptions;

/// What splice-fusion is asked.
#[derive(Clone, Debug)]
enum FusionQuestion {
    /// For pairs of places as typed, and those of files.
    Places { typed: Vec<Vec<u8>>, files: Vec<PathBuf> },
    /// For all pairs of this annotation's genes.
    Genes(PathBuf),
}

/// A run of splice-fusion.
#[derive(Clone, Debug)]
struct Fusion {
    /// The index.
    index: PathBuf,
    /// What is asked.
    question: FusionQuestion,
    /// How to read an annotation.
    read: ReadOptions,
    /// Other names of sequences.
    aliases: Option<PathBuf>,
    /// How far a breakpoint may be off.
    flank: u64,
    /// The least count of a positive sample.
    min_reads: f64,
    /// A row for each sample.
    long: bool,
    /// The output.
    to: TableOptions,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.no_operands()?;
    args.never_together(&["annotation"], &["places", "places-file"])?;
    let question = match args.path("annotation") {
        Some(path) => FusionQuestion::Genes(path),
        None if args.has("places") || args.has("places-file") => {
            FusionQuestion::Places { typed: args.texts("places"), files: args.paths("places-file") }
        }
        None => return Err(args.missing("one of -p, -P and -a is required")),
    };
    Fusion {
        index: args.index()?,
        question,
        read: args.read_options()?,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        min_reads: args.min_reads()?,
        long: args.has("long"),
        to: args.destination()?,
    }
    .run()
}

impl Fusion {
    fn run(&self) -> Result<()> {
        match &self.question {
            FusionQuestion::Places { typed, files } => {
                let asked = places::read(typed, files)?;
                self.places(&Cohort::open(&self.index)?, &asked, !files.is_empty())
            }
            FusionQuestion::Genes(path) => self.genes(&Cohort::open(&self.index)?, path),
        }
    }

    fn table<'a>(&self, cohort: &'a Cohort, columns: &[&str]) -> Result<SampleTable<'a>> {
        let measures = vec![SampleMeasure::Count, SampleMeasure::Cpm];
        SampleTable::start(cohort, &self.to, columns, measures, self.long)
    }
}

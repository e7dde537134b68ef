//! splice-fusion: the reads that join two places, or two genes.
//!
//! - `breakpoints`: all of them; `places`: those asked for; `genes`: those between the `partners` of an
//!   annotation.
//! - `sides`: what the reads cover beside a breakpoint.

mod breakpoints;
mod genes;
mod partners;
mod places;
mod sides;

use std::path::PathBuf;

use crate::Result;
use crate::alignment::chimeric::Breakpoint;
use crate::cli::Args;
use crate::cohort::rows::parse_path;
use crate::cohort::source::CohortSource;
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleMeasure, SampleTable};
use crate::cohort::tables::IndexTable;
use crate::io::table_output::TableOptions;
use crate::record::options::ReadOptions;

/// What splice-fusion is asked.
#[derive(Clone, Debug)]
enum FusionQuestion {
    /// Fusions between pairs of places as typed, and those of files.
    Places { typed: Vec<Vec<u8>>, files: Vec<PathBuf> },
    /// Fusions between all pairs of this annotation's genes.
    Genes(PathBuf),
    /// All breakpoints of the index.
    All,
}

/// A run of splice-fusion.
#[derive(Clone, Debug)]
struct Fusion {
    /// The cohort index to search.
    index: CohortSource,
    /// Which fusions are asked for.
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
    /// Where and how the table is written.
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
        None => FusionQuestion::All,
    };
    Fusion {
        index: args.cohort_source()?,
        question,
        read: args.read_options()?,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        min_reads: args.min_reads()?,
        long: args.has("long"),
        to: args.table_options()?,
    }
    .run()
}

impl Fusion {
    fn run(&self) -> Result<()> {
        match &self.question {
            FusionQuestion::Places { typed, files } => {
                let asked = places::read(typed, files)?;
                self.places(&self.index.open()?, &asked, !files.is_empty())
            }
            FusionQuestion::Genes(path) => self.genes(&self.index.open()?, path),
            FusionQuestion::All => self.breakpoints(&self.index.open()?),
        }
    }

    fn table<'a>(
        &self,
        cohort: &'a Cohort,
        columns: &[&str],
        last_columns: &[&str],
    ) -> Result<SampleTable<'a>> {
        let measures = vec![SampleMeasure::Count, SampleMeasure::Cpm];
        SampleTable::start(cohort, &self.to, columns, last_columns, measures, self.long)
    }
}

/// Calls `visit` with the breakpoints of each kind of split read, and the samples' counts of it.
fn for_each_path(cohort: &Cohort, mut visit: impl FnMut(&[Breakpoint], &[(u32, f64)])) -> Result<()> {
    cohort.read(IndexTable::Fusions, None, |sequence, row| {
        let (path, counts) = (parse_path(row.key)?, row.counts(cohort.entry_count())?);
        // A read has a row at each of its ends, and counts at the first.
        let first_end = &path[0][0];
        if first_end.seqname == cohort.names[sequence] && first_end.base == row.interval.start {
            visit(&path, &counts);
        }
        Some(Ok(()))
    })
}

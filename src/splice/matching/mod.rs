//! splice-match: assigning each read of a file to transcripts.

mod assign;
mod counts;
mod em;
mod junctions;
mod rows;
mod summary;

use std::path::PathBuf;
use std::sync::Arc;

use self::assign::{Assigner, Memory, Outcome};
pub use self::counts::Level;
use self::summary::Summary;
use super::fit::MatchOptions;
use super::index::SpliceIndex;
use crate::Result;
use crate::io::output::{Output, names_bgzf};
use crate::io::table::Style;
use crate::model::read::{Shape, close_gaps};
use crate::reads::alignment::Alignment;
use crate::reads::{AlignmentOptions, Alignments, Header, Needs};
use crate::record::scan::ReadOptions;

/// What splice-match writes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Product {
    /// A row for each read.
    Rows,
    /// A row for each read and each transcript that it overlaps.
    AllHits,
    /// The records, with tags.
    Alignments {
        /// BAM rather than SAM.
        bam: bool,
        /// The command line, for the header.
        command: Vec<u8>,
    },
    /// A row for each transcript or gene.
    Counts {
        /// Which of the two.
        level: Level,
        /// The tag that splits the reads into groups.
        group_by: Option<[u8; 2]>,
        /// The reads are known to be pieces of their molecules.
        short_reads: bool,
    },
    /// A row for each junction.
    Junctions,
}

/// A run of splice-match.
#[derive(Clone, Debug)]
pub struct Match {
    /// The annotation. Only junctions can do without.
    pub annotation: Option<PathBuf>,
    /// How to read it.
    pub read: ReadOptions,
    /// Other names of its sequences.
    pub aliases: Option<PathBuf>,
    /// The alignments.
    pub reads: PathBuf,
    /// How to read them.
    pub alignments: AlignmentOptions,
    /// What to forgive.
    pub options: MatchOptions,
    /// Let polyA tails choose among transcripts.
    pub polya: bool,
    /// What to write.
    pub product: Product,
    /// How to spell a table.
    pub style: Style,
    /// Whether a table has a header row.
    pub header: bool,
    /// The output.
    pub output: Option<PathBuf>,
    /// Where to write the summary.
    pub summary: Option<PathBuf>,
}

/// A record that is used.
struct Matched<'a> {
    shape: &'a Shape,
    outcome: &'a Arc<Outcome>,
}

/// What every product is made from.
struct Context<'a> {
    job: &'a Match,
    assigner: Assigner<'a>,
    header: Header,
    /// The annotation's number for each sequence of the header.
    sequences: Vec<Option<usize>>,
}

#[derive(Default)]
struct State<S> {
    shape: Shape,
    memory: Memory,
    summary: Summary,
    own: S,
}

impl Match {
    /// Does the job.
    ///
    /// # Errors
    /// For bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let (path, threads) = (self.output.as_deref(), self.alignments.threads);
        let (is_bam, needs) = match self.product {
            Product::Alignments { bam, .. } => (bam, Needs::Bases),
            _ => (false, if self.polya { Needs::Bases } else { Needs::Places }),
        };
        let mut output = Output::create_as(path, is_bam || path.is_some_and(names_bgzf), threads)?;
        let summary_output = self.summary.as_deref().map(|path| Output::create(Some(path), 1)).transpose()?;
        let reads = Alignments::open(&self.reads, &self.alignments, needs)?;
        let (index, sequences) =
            SpliceIndex::load_for(self.annotation.as_deref(), &self.read, &reads, self.aliases.as_deref())?;
        let style = (self.product == Product::Rows).then_some(self.style);
        let assigner = Assigner::new(&index, self.options, style);
        let context = Context { job: self, assigner, header: reads.header.clone(), sequences };
        let summary = match &self.product {
            Product::Rows | Product::AllHits => rows::write_table(&context, reads, &mut output)?,
            Product::Alignments { bam, command } => {
                rows::write_tagged(&context, reads, *bam, command, &mut output)?
            }
            &Product::Counts { level, group_by, short_reads } => {
                counts::write(&context, reads, (level, group_by, short_reads), &mut output)?
            }
            Product::Junctions => junctions::write(&context, reads, &mut output)?,
        };
        output.finish_with(summary_output.map(|file| (file, summary.to_json(&self.reads))))?;
        summary.report(self.annotation.is_some());
        Ok(())
    }
}

impl Context<'_> {
    /// Calls `visit` for every record, with its match unless it is skipped; then as
    /// [`Alignments::run`].
    fn run<S: Default + Send>(
        &self,
        reads: Alignments,
        visit: impl Fn(&mut S, &Alignment<'_>, Option<Matched<'_>>) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S) -> Result<()> + Send,
    ) -> Result<Summary> {
        let (job, mut total) = (self.job, Summary::default());
        let visit = |State { shape, memory, summary, own }: &mut State<S>, alignment: &Alignment<'_>| {
            if let Some(reason) = alignment.shape(&job.alignments, shape)? {
                summary.skipped.add(reason);
                return visit(own, alignment, None);
            }
            close_gaps(&mut shape.blocks, job.options.max_gap);
            shape.tail = job.polya.then(|| alignment.tail()).flatten();
            let outcome =
                self.assigner.assign(memory, self.sequences[alignment.core.sequence as usize], shape);
            summary.add(outcome);
            visit(own, alignment, Some(Matched { shape, outcome }))
        };
        reads.run(visit, |state| {
            total.take_from(&mut state.summary);
            drain(&mut state.own)
        })?;
        Ok(total)
    }
}

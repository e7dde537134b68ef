//! gxf-stats: what an annotation holds.

mod count;
mod histogram;
mod report;

use std::path::PathBuf;

use self::count::Counts;
use crate::Result;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::table::Style;
use crate::model::batch::Batch;
use crate::model::plan::{Plan, Wants};
use crate::record::scan::ReadOptions;

/// A run of gxf-stats.
#[derive(Clone, Debug)]
pub struct Stats {
    /// Write a table for programs rather than a report for people.
    pub style: Option<Style>,
    /// Whether the table has a header row.
    pub header: bool,
    /// The inputs, which are counted together.
    pub files: Vec<PathBuf>,
    /// How to read them.
    pub read: ReadOptions,
    /// The output.
    pub output: Option<PathBuf>,
}

impl Stats {
    /// Does the job.
    ///
    /// # Errors
    /// For bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let inputs = Input::all(&self.files)?;
        let mut output = Output::create(self.output.as_deref(), self.read.threads)?;
        let mut all = Counts::default();
        let work = |counts: &mut Counts, batch: &Batch<'_>| counts.add_tree(&batch.tree);
        Plan::make(&inputs, &self.read, Wants::default())?.run(work, |counts| {
            all.take_from(counts);
            Ok(Flow::Continue)
        })?;
        let sections = report::sections(&all);
        output.write(&match self.style {
            Some(style) => report::table(&sections, style, self.header),
            None => report::readable(&sections),
        })?;
        output.finish()
    }
}

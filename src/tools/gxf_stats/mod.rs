//! gxf-stats: what an annotation holds.
//!
//! - `count`, `histogram`: counting lines and models; the quantiles of their sizes.
//! - `report`: the counts as text for people, or as a table.

mod count;
mod histogram;
mod report;

use self::count::AnnotationCounts;
use crate::Result;
use crate::cli::Args;
use crate::io::parallel::Flow;
use crate::io::table::TableStyle;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::record::options::AnnotationIo;

/// A run of gxf-stats.
#[derive(Clone, Debug)]
struct Stats {
    /// Write a table for programs rather than a report for people.
    style: Option<TableStyle>,
    /// Whether the table has a header row.
    header: bool,
    io: AnnotationIo,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.at_most_one(&["tsv", "json"])?;
    Stats {
        style: (args.has("tsv") || args.has("json")).then(|| args.table_style()),
        header: !args.has("no-header"),
        io: args.annotation_io()?,
    }
    .run()
}

impl Stats {
    fn run(&self) -> Result<()> {
        let inputs = self.io.inputs()?;
        let mut output = self.io.create_output()?;
        let mut all = AnnotationCounts::default();
        let work = |counts: &mut AnnotationCounts, batch: &Batch<'_>| counts.add_tree(&batch.tree);
        Plan::make(&inputs, &self.io.read, PlanOptions::MODELS)?.run(work, |counts| {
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

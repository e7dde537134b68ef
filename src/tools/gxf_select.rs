//! gxf-select: turn records into a table.

use crate::Result;
use crate::cli::Args;
use crate::expr::filter::{Filter, FilterOutput, KeptLines, Relatives};
use crate::io::table::TableStyle;
use crate::model::gene::membership::Relative;

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.at_most_one(&["csv", "json"])?;
    let style = if args.has("csv") { TableStyle::Csv } else { args.table_style() };
    Filter {
        output: FilterOutput::Table {
            columns: args.operand("COLUMNS")?,
            style,
            missing: args.text("missing"),
        },
        expression: args.text("where").unwrap_or_default(),
        per: args.choice("per", &[("transcript", Relative::Transcript), ("gene", Relative::Gene)]),
        genome: args.genome_options()?,
        left_to_right: args.has("left-to-right"),
        invert: false,
        at_most: None,
        ids: None,
        relatives: Relatives::default(),
        regions: args.region_options(),
        keep: KeptLines { header: !args.has("no-header"), ..KeptLines::default() },
        io: args.annotation_io()?,
    }
    .run()
}

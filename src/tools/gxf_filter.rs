//! gxf-filter: keep the records that match an expression.

use crate::cli::Args;
use crate::expr::filter::{Filter, FilterOutput, IsoformLength, KeptLines, Relatives};
use crate::{Format, Result};

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.never_together(&["count"], &["select", "json"])?;
    args.never_together(&["count", "select", "json"], &["keep-comments", "keep-pragmas", "keep-fasta"])?;
    args.never_together(&["count", "select", "json"], &["gtf-output", "gff3-output"])?;
    args.never_together(&["gtf-output"], &["gff3-output", "keep-fasta"])?;
    // These two choose records by themselves, so the expression may be left out.
    let is_file = |operand: &std::ffi::OsStr| operand == "-" || std::path::Path::new(operand).exists();
    let has_no_expression =
        (args.has("ids") || args.has("longest")) && args.peek_operand().is_none_or(is_file);
    Filter {
        expression: if has_no_expression { Vec::new() } else { args.operand("EXPR")? },
        ids: args.path("ids"),
        relatives: Relatives {
            parents: args.has("parents"),
            children: args.has("children"),
            whole_gene: args.has("whole-gene"),
            longest: args.choice(
                "longest",
                &[
                    ("cds", IsoformLength::Cds),
                    ("exons", IsoformLength::Exons),
                    ("span", IsoformLength::Span),
                ],
            ),
        },
        per: None,
        genome: args.genome_options()?,
        left_to_right: args.has("left-to-right"),
        invert: args.has("invert"),
        at_most: args.count("at-most")?,
        regions: args.region_options(),
        output: match args.text("select") {
            Some(columns) => FilterOutput::Table { columns, style: args.table_style(), missing: None },
            None if args.has("count") => FilterOutput::Count,
            None if args.has("json") => FilterOutput::Json,
            None if args.has("gtf-output") => FilterOutput::Converted(Format::Gtf),
            None if args.has("gff3-output") => FilterOutput::Converted(Format::Gff3),
            None => FilterOutput::Lines,
        },
        keep: KeptLines {
            header: !args.has("no-header"),
            comments: args.has("keep-comments"),
            pragmas: args.has("keep-pragmas"),
            fasta: args.has("keep-fasta"),
        },
        io: args.annotation_io()?,
    }
    .run()
}

//! gxf-filter: keep the records that match an expression.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Filter, Keep, Shape};

static TOOL: Tool = Tool {
    name: "gxf-filter",
    about: "keep the GTF or GFF3 records that match an expression",
    operands: "EXPR [FILE...]",
    examples: &[
        "gxf-filter 'field feature == exon' genes.gtf.gz",
        "gxf-filter 'attr gene_name in (TP53, MYC) and field length > 200' genes.gff3",
    ],
    flags: &[
        Flag::switch("invert", "Keep the records that do not match").short('v'),
        Flag::switch("count", "Write only the number of records").short('c'),
        Flag::value("at-most", "N", "Stop after N records").short('a'),
        flags::REGION,
        Flag::value("select", "COLUMNS", "Write a table, as gxf-select does"),
        flags::OUTPUT,
    ],
    more: &[
        &[
            flags::REGIONS_FILE,
            flags::ALIASES,
            flags::JSON,
            Flag::switch("no-header", "Leave out the version line or header row").short('H'),
            Flag::switch("keep-comments", "Keep lines that start with one #"),
            Flag::switch("keep-pragmas", "Keep lines that start with ## or #!"),
            Flag::switch("keep-fasta", "Keep the sequences at the end of GFF3"),
            flags::LEFT_TO_RIGHT,
        ],
        flags::READING,
    ],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.never_together(&["count"], &["select", "json"])?;
    args.never_together(&["count", "select", "json"], &["keep-comments", "keep-pragmas", "keep-fasta"])?;
    Filter {
        expression: args.operand("EXPR")?,
        left_to_right: args.has("left-to-right"),
        invert: args.has("invert"),
        at_most: args.count("at-most")?,
        regions: args.region_options(),
        shape: match args.text("select") {
            Some(columns) => Shape::Table { columns, style: args.style(), missing: None },
            None if args.has("count") => Shape::Count,
            None if args.has("json") => Shape::Json,
            None => Shape::Lines,
        },
        keep: Keep {
            header: !args.has("no-header"),
            comments: args.has("keep-comments"),
            pragmas: args.has("keep-pragmas"),
            fasta: args.has("keep-fasta"),
        },
        read: args.read_options()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

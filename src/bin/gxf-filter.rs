//! gxf-filter: keep the records that match an expression.

use gxf::Format;
use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Filter, Keep, Longest, Relatives, Shape};

static TOOL: Tool = Tool {
    name: "gxf-filter",
    about: "keep the GTF or GFF3 records that match an expression",
    operands: "EXPR [FILE...]",
    examples: &[
        "gxf-filter 'field feature == exon' genes.gtf.gz",
        "gxf-filter 'attr gene_name in (TP53, MYC) and field length > 200' genes.gff3",
        "gxf-filter 'attr tag == MANE_Select' --parents --children genes.gff3",
        "gxf-filter '' --longest cds genes.gtf",
    ],
    flags: &[
        Flag::switch("invert", "Keep the records that do not match").short('v'),
        Flag::switch("count", "Write only the number of records").short('c'),
        Flag::value("at-most", "N", "Stop after N records").short('a'),
        flags::REGION,
        Flag::value("ids", "FILE", "Only records whose ID or name is listed in FILE"),
        Flag::switch("parents", "Also keep all that is above a kept record"),
        Flag::switch("children", "Also keep all that is below it (with -v: drop it)"),
        Flag::switch("whole-gene", "Also keep the rest of its gene (with -v: drop it)"),
        Flag::value("longest", "BY", "Keep one isoform a gene").choices(&["cds", "exons", "span"]),
        Flag::value("select", "COLUMNS", "Write a table, as gxf-select does"),
        flags::OUTPUT,
    ],
    more: &[
        &[
            flags::REGIONS_FILE,
            flags::ALIASES,
            flags::JSON,
            Flag::switch("gtf-output", "Write GTF, as gxf-convert does"),
            Flag::switch("gff3-output", "Write GFF3, as gxf-convert does"),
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
            longest: args.choice("longest", &[Longest::Cds, Longest::Exons, Longest::Span]),
        },
        left_to_right: args.has("left-to-right"),
        invert: args.has("invert"),
        at_most: args.count("at-most")?,
        regions: args.region_options(),
        shape: match args.text("select") {
            Some(columns) => Shape::Table { columns, style: args.style(), missing: None },
            None if args.has("count") => Shape::Count,
            None if args.has("json") => Shape::Json,
            None if args.has("gtf-output") => Shape::Converted(Format::Gtf),
            None if args.has("gff3-output") => Shape::Converted(Format::Gff3),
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

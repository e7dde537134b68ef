//! gxf-select: turn records into a table.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Filter, Keep, Relatives, Shape, Style};

static TOOL: Tool = Tool {
    name: "gxf-select",
    about: "turn GTF or GFF3 records into a table",
    operands: "COLUMNS [FILE...]",
    examples: &[
        "gxf-select 'seqname,start,end,attr gene_name' genes.gtf.gz",
        "gxf-select 'attr transcript_id as tx,attr gene_id as gene' -w 'field feature == transcript' genes.gtf",
        "gxf-select 'feature,length,attr *' --csv -o genes.csv genes.gff3",
    ],
    flags: &[
        Flag::value("where", "EXPR", "Only the records that match EXPR").short('w'),
        flags::REGION,
        Flag::value("missing", "TEXT", "Write TEXT for a missing value (default: . or null)"),
        flags::NO_HEADER,
        Flag::switch("csv", "Write CSV that is safe to open in a spreadsheet"),
        flags::JSON,
        flags::OUTPUT,
    ],
    more: &[&[flags::REGIONS_FILE, flags::ALIASES, flags::LEFT_TO_RIGHT], flags::READING],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.at_most_one(&["csv", "json"])?;
    let style = if args.has("csv") { Style::Csv } else { args.style() };
    Filter {
        shape: Shape::Table { columns: args.operand("COLUMNS")?, style, missing: args.text("missing") },
        expression: args.text("where").unwrap_or_default(),
        left_to_right: args.has("left-to-right"),
        invert: false,
        at_most: None,
        ids: None,
        relatives: Relatives::default(),
        regions: args.region_options(),
        keep: Keep { header: !args.has("no-header"), ..Keep::default() },
        read: args.read_options()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

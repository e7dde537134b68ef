//! gxf-edit: change attributes, fields and sequence names, and add what a gene model implies.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Additions, Edit};

static TOOL: Tool = Tool {
    name: "gxf-edit",
    about: "change GTF or GFF3 records, leaving the rest of each line as it is",
    operands: "[FILE...]",
    examples: &[
        "gxf-edit --set 'attr gene_name = attr gene_id' --where 'not has attr gene_name' genes.gtf",
        "gxf-edit --rename-seqids ucsc --add introns,utrs genes.gff3",
        "gxf-edit --join counts.csv --on transcript_id genes.gtf",
    ],
    flags: &[
        Flag::value("set", "ASSIGNMENT", "Set 'attr NAME = EXPR' or 'field NAME = EXPR'").repeatable(),
        Flag::value("drop-attr", "NAMES", "Remove these attributes, with commas between").repeatable(),
        Flag::value("keep-attr", "NAMES", "Remove all attributes but these").repeatable(),
        Flag::value("join", "TABLE", "Add the columns of TABLE as attributes"),
        Flag::value("on", "ATTR[=COLUMN]", "The attribute that finds a record's row"),
        Flag::value("where", "EXPR", "Do the above only to records that match EXPR").short('w'),
        Flag::value("rename-seqids", "HOW", "ucsc, ensembl, or a file of old and new names"),
        Flag::value("add", "WHAT", "Add lines: any of introns,utrs,tss,parents").repeatable(),
        flags::OUTPUT,
    ],
    more: &[&[flags::LEFT_TO_RIGHT], flags::READING],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    let changes_records = ["set", "drop-attr", "keep-attr", "join"].iter().any(|flag| args.has(flag));
    if args.has("join") != args.has("on") {
        return Err(args.misuse("--join and --on go together"));
    }
    if !changes_records && args.has("where") {
        return Err(args.misuse("--where goes with --set, --drop-attr, --keep-attr or --join"));
    }
    if !changes_records && !args.has("rename-seqids") && !args.has("add") {
        return Err(args.missing("no change is asked for"));
    }
    Edit {
        condition: args.text("where").unwrap_or_default(),
        set: args.texts("set"),
        left_to_right: args.has("left-to-right"),
        drop: args.list("drop-attr"),
        keep: args.has("keep-attr").then(|| args.list("keep-attr")),
        join: args.path("join").zip(args.text("on")),
        rename: args.path("rename-seqids"),
        add: Additions::named(&args.list("add"))?,
        read: args.read_options()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

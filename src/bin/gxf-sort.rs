//! gxf-sort: sort annotations for tabix, browsers and counters.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{By, Sort};

static TOOL: Tool = Tool {
    name: "gxf-sort",
    about: "sort GTF or GFF3, keeping every record and parents before children",
    operands: "[FILE...]",
    examples: &[
        "gxf-sort genes.gff3 -o genes.gff3.gz --write-index",
        "gxf-sort --by gene --order genome.fa.fai genes.gtf",
        "gxf-sort --check genes.gtf",
    ],
    flags: &[
        Flag::value("by", "ORDER", "The order of records (default: position)")
            .choices(&["position", "gene", "id"]),
        Flag::value("order", "FILE", "Order sequences as in this .fai, SAM header or list"),
        Flag::switch("write-index", "Write a .tbi, or a .csi for long sequences, beside -o FILE.gz"),
        Flag::switch("check", "Only test the order; exit 1 if it is wrong").short('c'),
        flags::MEMORY,
        flags::TEMP_DIR,
        flags::OUTPUT,
    ],
    more: &[&[flags::JSON, flags::ALIASES], flags::READING],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.at_most_one(&["check", "write-index", "json"])?;
    args.at_most_one(&["check", "output"])?;
    let by = args.choice("by", &[By::Position, By::Gene, By::Id]).unwrap_or(By::Position);
    if by == By::Id && args.has("order") {
        return Err(args.misuse("--by id keeps the input's order, so --order does not apply"));
    }
    Sort {
        by,
        order: args.path("order"),
        aliases: args.path("aliases"),
        memory: args.memory()?,
        temporary: args.temp_dir(),
        check: args.has("check"),
        write_index: args.has("write-index"),
        json: args.has("json"),
        read: args.read_options()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

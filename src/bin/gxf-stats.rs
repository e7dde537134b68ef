//! gxf-stats: count what an annotation holds.

use gxf::internal::Stats;
use gxf::internal::cli::{Args, Tool, flags};

static TOOL: Tool = Tool {
    name: "gxf-stats",
    about: "count the features, genes, lengths and attributes of GTF or GFF3",
    operands: "[FILE...]",
    examples: &["gxf-stats genes.gtf.gz", "gxf-filter 'attr tag == basic' genes.gtf | gxf-stats --tsv"],
    flags: &[flags::TSV, flags::JSON, flags::OUTPUT],
    more: &[&[flags::NO_HEADER], flags::READING],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.at_most_one(&["tsv", "json"])?;
    Stats {
        style: (args.has("tsv") || args.has("json")).then(|| args.style()),
        header: !args.has("no-header"),
        read: args.read_options()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

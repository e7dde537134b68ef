//! splice-classify: sort transcripts into SQANTI3's categories.

use gxf::internal::Classify;
use gxf::internal::cli::{Args, Flag, Tool, flags};

static TOOL: Tool = Tool {
    name: "splice-classify",
    about: "say how each transcript differs from a reference, in SQANTI3's categories",
    operands: "-a REFERENCE [QUERY]",
    examples: &[
        "splice-classify -a genes.gtf.gz isoforms.gtf",
        "splice-collapse reads.bam | splice-classify -a genes.gtf.gz -O gtf",
        "splice-classify -a cohort.sidx --annotated-only isoforms.gtf",
    ],
    flags: &[
        Flag::value("annotation", "REFERENCE", "GTF, GFF3, or a cohort from splice-index").short('a'),
        Flag::switch("annotated-only", "Of a cohort, take only its annotations for known"),
        Flag::value("junction-tolerance", "N", "Let a splice site be N bases off (default: 0)"),
        Flag::value("output-format", "FORMAT", "Write rows, or the query with attributes")
            .short('O')
            .choices(&["tsv", "gtf"]),
        flags::SUMMARY,
        flags::OUTPUT,
    ],
    more: &[&[flags::ALIASES, flags::JSON, flags::NO_HEADER], flags::READING],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    let is_named_gtf =
        args.text("output").is_some_and(|name| name.ends_with(b".gtf") || name.ends_with(b".gtf.gz"));
    let is_gtf = args.choice("output-format", &[false, true]).unwrap_or(is_named_gtf);
    if is_gtf && (args.has("json") || args.has("no-header")) {
        return Err(args.misuse("--json and --no-header are for tables, not GTF"));
    }
    Classify {
        reference: args.required("annotation", args.path("annotation"))?,
        annotated_only: args.has("annotated-only"),
        read: args.read_options()?,
        aliases: args.path("aliases"),
        tolerance: args.count("junction-tolerance")?.unwrap_or(0),
        style: (!is_gtf).then(|| args.style()),
        header: !args.has("no-header"),
        summary: args.path("summary"),
        output: args.path("output"),
        query: args.one_file("annotation")?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

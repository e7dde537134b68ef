//! splice-inspect: describe a cohort in tables.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Inspect, Report};

static TOOL: Tool = Tool {
    name: "splice-inspect",
    about: "tabulate what a cohort has, what its samples share, and its splicing events",
    operands: "REPORT -i COHORT.sidx",
    examples: &[
        "splice-inspect overview -i cohort.sidx   # or samples, sources, biotypes",
        "splice-inspect exon-sharing -i cohort.sidx   # or segment-sharing, conserved-exons",
        "splice-inspect hubs --min-branches 5 -i cohort.sidx   # or branches",
        "splice-inspect events -a genes.gtf.gz",
        "splice-inspect all -i cohort.sidx --outdir tables",
    ],
    flags: &[
        flags::INDEX,
        Flag::value("annotation", "FILE", "For events: a GTF or GFF3 in place of a cohort").short('a'),
        Flag::value("outdir", "DIR", "Write DIR/REPORT.tsv"),
        flags::MIN_SAMPLES,
        Flag::value("min-branches", "N", "A hub has more than N next exons (default: 10)"),
        flags::OUTPUT,
    ],
    more: &[&[flags::JSON, flags::NO_HEADER], flags::READING],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    let reports = Report::named(&args.operand("REPORT")?)?;
    args.no_operands()?;
    args.never_together(&["annotation"], &["index", "min-samples"])?;
    args.at_most_one(&["outdir", "output"])?;
    if args.has("annotation") && reports != [Report::EVENTS] {
        return Err(args.misuse("only events can be found in a plain annotation; the other reports need -i"));
    }
    if reports.len() > 1 && !args.has("outdir") {
        return Err(args.misuse("all needs --outdir"));
    }
    Inspect {
        reports,
        input: args.path("annotation").map_or_else(|| args.index(), Ok)?,
        is_annotation: args.has("annotation"),
        read: args.read_options()?,
        min_samples: args.count("min-samples")?.unwrap_or(0),
        min_branches: args.count("min-branches")?.unwrap_or(10),
        folder: args.path("outdir"),
        to: args.destination()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

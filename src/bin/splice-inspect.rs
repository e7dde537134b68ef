//! splice-inspect: describe a cohort in tables.

use gxf::internal::cli::{Flag, Tool, flags};
use gxf::internal::tools::splice_inspect;

pub(crate) static TOOL: Tool = Tool {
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
    more: &[flags::TABLE_STYLE, flags::READING],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_inspect::run)
}

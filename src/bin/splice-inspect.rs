//! splice-inspect: describe a cohort in tables.

use gxf::internal::cli::{Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_inspect;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-inspect",
    about: "summarise a cohort's isoforms, their sharing between samples, and splicing events",
    operands: "REPORT -i COHORT.sidx",
    examples: &[
        "splice-inspect overview -i cohort.sidx   # or samples, sources, biotypes, sequences",
        "splice-inspect exon-sharing -i cohort.sidx   # or segment-sharing, conserved-exons",
        "splice-inspect hubs --min-branches 5 -i cohort.sidx   # or branches",
        "splice-inspect events -a genes.gtf.gz",
        "splice-inspect all -i cohort.sidx --outdir tables",
    ],
    flags: &[
        flags::INDEX,
        flags::MANIFEST_FOR_INDEX,
        Flag::value("annotation", "FILE", "For events: read this GTF or GFF3 instead of an index").short('a'),
        Flag::value("outdir", "DIR", "Write DIR/REPORT.tsv"),
        flags::MIN_SAMPLES,
        Flag::value(
            "min-branches",
            "N",
            "Hubs are exons spliced to more than N downstream exons (default: 10)",
        ),
        flags::OUTPUT,
    ],
    more: &[flags::TABLE_STYLE, flags::READING],
    writes: Writes::TABLE,
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_inspect::run)
}

//! splice-classify: sort transcripts into SQANTI3's categories.

use gxf::internal::cli::{Flag, Tool, flags};
use gxf::internal::tools::splice_classify;

pub(crate) static TOOL: Tool = Tool {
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
    more: &[&[flags::ALIASES], flags::TABLE_STYLE, flags::READING],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_classify::run)
}

//! splice-fusion: find the reads that join two places or genes.

use gxf::internal::cli::{Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_fusion;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-fusion",
    about: "find fusions, or count each sample's split reads at a breakpoint",
    operands: "-i COHORT.sidx [-p PLACES | -P FILE | -a ANNOTATION]",
    examples: &[
        "splice-fusion -i cohort.sidx --min-reads 3",
        "splice-fusion -i cohort.sidx -a genes.gtf.gz --min-reads 3",
        "splice-fusion -i cohort.sidx -p chr22:23290413,chr9:130854064",
    ],
    flags: &[
        flags::INDEX,
        flags::MANIFEST_FOR_INDEX,
        Flag::value("places", "SEQ:POS,SEQ:POS", "Count the reads that join these two positions")
            .short('p')
            .repeatable(),
        Flag::value(
            "places-file",
            "FILE",
            "Count the reads that join the two positions on each line of FILE",
        )
        .short('P')
        .repeatable(),
        Flag::value("annotation", "FILE", "List all fusions between genes of this GTF or GFF3").short('a'),
        flags::FLANK,
        flags::MIN_READS,
        flags::LONG,
        flags::OUTPUT,
    ],
    more: &[&[flags::ALIASES], flags::TABLE_STYLE, flags::READING],
    writes: Writes::TABLE,
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_fusion::run)
}

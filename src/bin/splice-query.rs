//! splice-query: find transcripts and junctions in a cohort.

use gxf::internal::cli::{Flag, Tool, flags};
use gxf::internal::tools::splice_query;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-query",
    about: "say which samples have each transcript or junction",
    operands: "-i COHORT.sidx (-g QUERY | -s JUNCTION | -S FILE)",
    examples: &[
        "splice-query -i cohort.sidx -g isoforms.gtf",
        "splice-query -i cohort.sidx -s chr1:301-1,100 --flank 0 --long",
    ],
    flags: &[
        flags::INDEX,
        Flag::value("gtf", "QUERY", "Ask for the transcripts of this GTF or GFF3").short('g'),
        Flag::value("junction", "INTRON", "Ask for the isoforms with this intron").short('s').repeatable(),
        Flag::value("junctions-file", "FILE", "Ask for those with each intron of this BED file")
            .short('S')
            .repeatable(),
        flags::FLANK,
        flags::MIN_READS,
        flags::LONG,
        Flag::switch("info", "Add the samples' own transcript and gene IDs"),
        flags::OUTPUT,
    ],
    more: &[&[flags::ALIASES], flags::TABLE_STYLE, flags::READING],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_query::run)
}

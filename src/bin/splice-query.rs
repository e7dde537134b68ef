//! splice-query: find transcripts and junctions in a cohort.

use gxf::internal::cli::{Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_query;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-query",
    about: "find which samples have a transcript or a splice junction",
    operands: "-i COHORT.sidx (-g QUERY | -s INTRON | -S FILE)",
    examples: &[
        "splice-query -i cohort.sidx -g isoforms.gtf",
        "splice-query -i cohort.sidx -s chr1:301-1,100 --flank 0 --long",
    ],
    flags: &[
        flags::INDEX,
        flags::MANIFEST_FOR_INDEX,
        Flag::value("gtf", "QUERY", "Look up the transcripts of this GTF or GFF3").short('g'),
        Flag::value("junction", "INTRON", "Find intron chains with this intron, such as chr1:301-600")
            .short('s')
            .repeatable(),
        Flag::value("junctions-file", "FILE", "Find intron chains with any intron of this BED file or list")
            .short('S')
            .repeatable(),
        flags::FLANK,
        flags::MIN_READS,
        flags::LONG,
        Flag::switch("info", "Add the transcript and gene IDs from each sample's GTF"),
        Flag::value("attributes", "NAMES", "With -g, add these attributes of the query as columns, or 'all'")
            .repeatable(),
        flags::OUTPUT,
    ],
    more: &[&[flags::ALIASES], flags::TABLE_STYLE, flags::READING],
    writes: Writes::TABLE,
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_query::run)
}

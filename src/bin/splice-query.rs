//! splice-query: find transcripts and junctions in a cohort.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Query, Question};

static TOOL: Tool = Tool {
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
    more: &[&[flags::ALIASES, flags::JSON, flags::NO_HEADER], flags::READING],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.no_operands()?;
    args.never_together(&["gtf"], &["junction", "junctions-file"])?;
    let question = match args.path("gtf") {
        Some(path) => Question::Transcripts(path),
        None if args.has("junction") || args.has("junctions-file") => {
            Question::Junctions(args.texts("junction"), args.paths("junctions-file"))
        }
        None => return Err(args.missing("one of -g, -s and -S is required")),
    };
    Query {
        index: args.index()?,
        question,
        read: args.read_options()?,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        min_reads: args.min_reads()?,
        long: args.has("long"),
        info: args.has("info"),
        to: args.destination()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

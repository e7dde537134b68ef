//! splice-discover: find the isoforms that long reads support.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_discover;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-discover",
    about: "find the known and novel isoforms that long reads support, as GTF",
    operands: "[READS|INDEX...]",
    examples: &[
        "splice-discover -a genes.gtf.gz -g genome.fa reads.bam -o isoforms.gtf",
        "splice-discover -a genes.gtf.gz -g genome.fa --min-samples 2 cohort.sidx -o isoforms.gtf",
    ],
    flags: &[
        flags::ANNOTATION,
        flags::GENOME,
        Flag::value("manifest", "FILE", "A sample sheet: file, and optionally id").short('m'),
        Flag::value("junctions", "FILE", "Trust these junctions: SJ.out.tab, BED or splice-match's table")
            .repeatable(),
        Flag::switch("keep-unexpressed", "Write the annotated transcripts without reads too"),
        Flag::value("min-score", "X", "Keep isoforms with a score of at least X, 0 to 1 (default: 0.5)"),
        Flag::value("min-reads", "N", "Keep only isoforms with at least N reads"),
        flags::MIN_SAMPLES,
        Flag::value("rejected", "FILE", "Write the rejected candidate isoforms, with reasons, to FILE"),
        flags::SUMMARY,
        flags::OUTPUT,
    ],
    more: &[
        &[
            Flag::value("preset", "NAME", "The sequencing platform (default: auto)")
                .choices(&["auto", "pacbio", "ont"]),
            flags::INFERRED_STRAND,
            flags::MAX_GAP,
            flags::ALIASES,
            flags::TEMP_DIR,
        ],
        flags::ALIGNMENTS,
        flags::READING,
    ],
    writes: &[
        Writes::new(FileFormat::GTF),
        Writes::new(FileFormat::TSV).to("rejected"),
        Writes::new(FileFormat::JSON).to("summary"),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_discover::run)
}

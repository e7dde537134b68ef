//! splice-match: assign spliced reads to transcripts.

use gxf::internal::cli::{Flag, Tool, flags};
use gxf::internal::tools::splice_match;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-match",
    about: "say which transcripts each aligned read fits, and how",
    operands: "-a ANNOTATION [READS]",
    examples: &[
        "splice-match -a genes.gtf.gz --preset ont reads.bam",
        "samtools view -u reads.bam chr9 | splice-match -a genes.gtf.gz",
        "splice-match -a genes.gff3 --preset short --strand reverse --counts gene reads.bam",
    ],
    flags: &[
        flags::ANNOTATION,
        Flag::value("preset", "NAME", "What to forgive (default: strict)")
            .choices(&["strict", "short", "pacbio", "ont"]),
        flags::STRAND,
        Flag::switch("all-hits", "Write a row for every transcript that a read overlaps"),
        Flag::value("counts", "LEVEL", "Write counts of fragments").choices(&["transcript", "gene"]),
        Flag::value("group-by", "TAG", "Split the counts by a tag such as CB or RG"),
        Flag::switch("junctions", "Write the junctions of the reads; -a may be left out"),
        Flag::value("output-format", "FORMAT", "Write rows, or the records with tags")
            .short('O')
            .choices(&["tsv", "bam", "sam"]),
        flags::SUMMARY,
        flags::OUTPUT,
    ],
    more: &[
        &[
            Flag::value("junction-tolerance", "N", "Let a splice site be N bases off"),
            Flag::value("max-5p-overhang", "N", "Let a read pass a transcript's 5' end by N bases"),
            Flag::value("max-3p-overhang", "N", "Let a read pass a transcript's 3' end by N bases"),
            Flag::value("max-intron-overhang", "N", "Let a read's end reach N bases into an intron"),
            Flag::value("max-micro-exon", "N", "Forgive a missed or misplaced exon of up to N bases"),
            flags::MAX_GAP,
            Flag::switch("exact-chain", "Assign a read only if it has all of a transcript's junctions"),
            Flag::switch("no-polya", "Do not let polyA tails choose among transcripts"),
            flags::ALIASES,
        ],
        flags::TABLE_STYLE,
        flags::ALIGNMENTS,
        flags::READING,
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_match::run)
}

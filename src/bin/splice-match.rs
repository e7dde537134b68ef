//! splice-match: assign spliced reads to transcripts.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_match;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-match",
    about: "assign aligned reads to transcripts, and count them",
    operands: "-a ANNOTATION [READS]",
    examples: &[
        "splice-match -a genes.gtf.gz --preset ont reads.bam",
        "samtools view -u reads.bam chr9 | splice-match -a genes.gtf.gz",
        "splice-match -a genes.gff3 --preset short --strand reverse --counts gene reads.bam",
    ],
    flags: &[
        flags::ANNOTATION,
        Flag::value("preset", "NAME", "Alignment tolerances for a sequencing platform (default: strict)")
            .choices(&["strict", "short", "pacbio", "ont", "auto"]),
        flags::STRAND,
        Flag::switch("all-hits", "Write a row for every transcript that a read overlaps"),
        Flag::value("counts", "LEVEL", "Write counts of reads or read pairs, per")
            .choices(&["transcript", "gene"]),
        Flag::value("group-by", "TAG", "Split the counts by a tag such as CB or RG"),
        Flag::switch("junctions", "Write splice junctions with their read counts; -a is optional"),
        Flag::value("output-format", "FORMAT", "A table, or the alignments with tags added")
            .short('O')
            .choices(&["tsv", "bam", "sam"]),
        flags::SUMMARY,
        flags::OUTPUT,
    ],
    more: &[
        &[
            Flag::value("junction-tolerance", "N", "Match splice sites within N bases"),
            Flag::value("max-5p-overhang", "N", "Allow a read N bases beyond a transcript's 5' end"),
            Flag::value("max-3p-overhang", "N", "Allow a read N bases beyond a transcript's 3' end"),
            Flag::value("max-intron-overhang", "N", "Allow a read to end N bases into an intron"),
            Flag::value("max-micro-exon", "N", "Tolerate a missed or misplaced exon of up to N bases"),
            flags::MAX_GAP,
            Flag::switch("exact-chain", "Assign a read only if it has all of a transcript's junctions"),
            Flag::switch("uncompressed", "Write uncompressed BAM, for a pipe; implies -O bam").short('u'),
            Flag::switch("no-polya", "Do not use polyA tails to choose between transcripts"),
            flags::ALIASES,
        ],
        flags::TABLE_STYLE,
        flags::ALIGNMENTS,
        flags::READING,
    ],
    writes: &[
        Writes::new(FileFormat::BAM).with("uncompressed"),
        Writes::new(FileFormat::BAM).when("output-format", "bam").or_by_name(),
        Writes::new(FileFormat::SAM).when("output-format", "sam").or_by_name(),
        Writes::new(FileFormat::JSON).with("json"),
        Writes::new(FileFormat::TSV).when("output-format", "tsv"),
        Writes::new(FileFormat::TSV),
        Writes::new(FileFormat::JSON).to("summary"),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_match::run)
}

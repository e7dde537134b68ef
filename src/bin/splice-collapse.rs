//! splice-collapse: cluster aligned reads into transcript models.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_collapse;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-collapse",
    about: "cluster aligned long reads into transcript models, as GTF",
    operands: "[READS]",
    examples: &[
        "splice-collapse reads.bam | splice-classify -a genes.gtf.gz",
        "splice-collapse -a genes.gtf.gz --min-reads 3 --read-map reads.tsv reads.bam -o isoforms.gtf",
    ],
    flags: &[
        Flag::value(
            "annotation",
            "FILE",
            "Prefer this annotation's junctions, and use it for ends and strands",
        )
        .short('a'),
        Flag::value("genome", "FASTA", "Infer the strand of reads without strand tags from splice motifs")
            .short('g'),
        Flag::value("junction-tolerance", "N", "Cluster splice sites within N bases (default: 5)"),
        Flag::value("min-reads", "N", "Write only models with at least N reads (default: 1)"),
        Flag::value("read-map", "FILE", "Write each read's model, or why it has none, to FILE"),
        flags::STRAND,
        flags::OUTPUT,
    ],
    more: &[
        &[
            flags::MAX_GAP,
            Flag::value("prefix", "TEXT", "Start gene and transcript IDs with TEXT (default: SC)"),
            flags::ALIASES,
        ],
        flags::ALIGNMENTS,
        flags::READING,
    ],
    writes: &[Writes::new(FileFormat::GTF), Writes::new(FileFormat::TSV).to("read-map")],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_collapse::run)
}

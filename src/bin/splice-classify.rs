//! splice-classify: sort transcripts into SQANTI3's categories.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_classify;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-classify",
    about: "classify transcripts into SQANTI3's structural categories",
    operands: "-a REFERENCE [QUERY]",
    examples: &[
        "splice-classify -a genes.gtf.gz -g genome.fa isoforms.gtf",
        "splice-collapse reads.bam | splice-classify -a genes.gtf.gz -O gtf",
        "splice-classify -a cohort.sidx --annotated-only isoforms.gtf",
    ],
    flags: &[
        Flag::value("annotation", "REFERENCE", "The reference: GTF, GFF3, or an index from splice-index")
            .short('a'),
        Flag::value("genome", "FASTA", "Add quality columns: splice motifs, intra-priming, ORF, NMD")
            .short('g'),
        Flag::switch("annotated-only", "With an index, use only its annotated transcripts as reference"),
        Flag::value("junction-tolerance", "N", "Match splice sites within N bases (default: 0)"),
        Flag::value("output-format", "FORMAT", "A table, or the query with attributes added")
            .short('O')
            .choices(&["tsv", "gtf"]),
        flags::SUMMARY,
        flags::OUTPUT,
    ],
    more: &[&[flags::TABLE, flags::ALIASES], flags::TABLE_STYLE, flags::SPILLING, flags::READING],
    writes: &[
        Writes::new(FileFormat::GTF).when("output-format", "gtf").or_by_name(),
        Writes::new(FileFormat::JSON).with("json"),
        Writes::new(FileFormat::TSV).when("output-format", "tsv"),
        Writes::new(FileFormat::TSV),
        Writes::new(FileFormat::JSON).to("summary"),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_classify::run)
}

//! splice-count: count the reads of many samples or cells.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_count;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-count",
    about: "count reads by transcript or gene: one table of samples, or a matrix of cells",
    operands: "-a ANNOTATION [READS...]",
    examples: &[
        "splice-count -a genes.gtf.gz *.bam -o counts.tsv",
        "splice-count -a genes.gtf.gz --count-by exon -m samples.tsv -o genes.tsv",
        "splice-count -a genes.gtf.gz --group-by CB --umi-tag UB --matrix cells reads.bam",
    ],
    flags: &[
        flags::ANNOTATION,
        Flag::value("manifest", "FILE", "A sample sheet: file, and optionally id").short('m'),
        Flag::value("level", "LEVEL", "Count per transcript (default) or per gene")
            .choices(&["transcript", "gene"]),
        Flag::value("count-by", "RULE", "Count reads that fit a transcript (default), or overlap a gene")
            .choices(&["fit", "exon", "span"]),
        Flag::value("unit", "UNIT", "What to write (default: count)")
            .choices(&["count", "unique", "cpm", "tpm"]),
        Flag::switch("round", "Round to whole numbers, for DESeq2 and edgeR"),
        Flag::value("group-by", "TAG", "A column for each value of a tag, such as the cell barcode CB"),
        Flag::value("umi-tag", "TAG", "Count each UMI once for a cell and gene"),
        Flag::value("barcodes", "FILE", "Count only the cells that FILE lists"),
        Flag::value("matrix", "DIR", "Write a sparse matrix for Scanpy or Seurat into DIR"),
        flags::SUMMARY,
        flags::OUTPUT,
    ],
    more: &[
        &[
            Flag::switch("multi", "With --count-by exon or span, count multi-mapping reads once"),
            Flag::value("weight-tag", "TAG", "Count a record as the number of reads that this tag gives"),
            Flag::value("preset", "NAME", "The sequencing platform (default: auto)")
                .choices(&["auto", "short", "pacbio", "ont"]),
            flags::INFERRED_STRAND,
            flags::MIN_MAPQ,
            flags::SKIP_DUPLICATES,
            flags::REFERENCE,
            flags::ALIASES,
        ],
        flags::TABLE_STYLE,
        flags::READING,
    ],
    writes: &[
        Writes::new(FileFormat::JSON).with("json"),
        Writes::new(FileFormat::TSV),
        Writes::new(FileFormat::JSON).to("summary"),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_count::run)
}

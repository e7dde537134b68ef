//! splice-index: index the isoforms of many samples.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_index;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-index",
    about: "index the annotations, transcripts and reads of many samples",
    operands: "-o COHORT.sidx (-m MANIFEST | FILE...)",
    examples: &[
        "splice-index -o cohort.sidx -m samples.tsv",
        "splice-index -o new.sidx new.bam && splice-index -o cohort.sidx cohort.sidx new.sidx",
        "splice-index -o cohort.sidx -a genes.gtf.gz reads/*.bam",
    ],
    flags: &[
        Flag::value("output", "COHORT.sidx", "Write the index to this folder, atomically").short('o'),
        Flag::value("manifest", "FILE", "A sample sheet: file, and optionally id, type and group").short('m'),
        Flag::value("annotation", "FILE", "Add this GTF or GFF3 as a reference annotation")
            .short('a')
            .repeatable(),
        flags::STRAND,
        Flag::value("chromosomes", "LIST", "Keep only these sequences (comma-separated)").repeatable(),
        Flag::switch("main-chromosomes", "Keep only chromosomes, not scaffolds"),
        Flag::switch("annotated-loci-only", "Drop isoforms outside annotated genes"),
        Flag::switch("no-absorb", "Keep fragments and end variants as separate isoforms"),
        Flag::value("fuzzy-tolerance", "N", "Merge splice sites and ends within N bases (default: 5)"),
    ],
    more: &[
        &[
            Flag::value("min-counts", "X", "Leave out transcripts whose count is below X"),
            Flag::value("min-TPM", "X", "Leave out transcripts whose TPM is below X"),
            Flag::value("min-FPKM", "X", "Leave out transcripts whose FPKM is below X"),
            Flag::value("min-RPKM", "X", "Leave out transcripts whose RPKM is below X"),
            Flag::value("min-cov", "X", "Leave out transcripts whose cov is below X"),
            flags::MAX_GAP,
            flags::ALIASES,
        ],
        flags::ALIGNMENTS,
        flags::READING,
    ],
    writes: &[Writes::new(FileFormat::COHORT_INDEX)],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_index::run)
}

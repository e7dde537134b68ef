//! splice-index: index the isoforms of many samples.

use gxf::internal::cli::{Flag, Tool, flags};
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
        Flag::value("output", "COHORT.sidx", "Write the index to this folder, whole or not at all")
            .short('o'),
        Flag::value("manifest", "FILE", "A table with a row for each input").short('m'),
        Flag::value("annotation", "FILE", "Add this GTF or GFF3 as an annotation").short('a').repeatable(),
        flags::STRAND,
        Flag::value("chromosomes", "LIST", "Keep only these sequences, with commas between").repeatable(),
        Flag::switch("main-chromosomes", "Keep no scaffolds"),
        Flag::switch("annotated-loci-only", "Make no segments outside annotated genes"),
        Flag::switch("no-absorb", "Make a segment of every distinct transcript"),
        Flag::value("fuzzy-tolerance", "N", "Let a site be N bases from a segment's (default: 5)"),
    ],
    more: &[
        &[
            Flag::value("min-counts", "X", "Leave out transcripts with fewer counts"),
            Flag::value("min-TPM", "X", "Leave out transcripts with a lower TPM"),
            Flag::value("min-FPKM", "X", "Leave out transcripts with a lower FPKM"),
            Flag::value("min-RPKM", "X", "Leave out transcripts with a lower RPKM"),
            Flag::value("min-cov", "X", "Leave out transcripts with a lower cov"),
            flags::MAX_GAP,
            flags::ALIASES,
        ],
        flags::ALIGNMENTS,
        flags::READING,
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_index::run)
}

//! splice-index: index the isoforms of many samples.

use gxf::internal::Build;
use gxf::internal::cli::{Args, Flag, Tool, flags};

static TOOL: Tool = Tool {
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

fn run(args: &mut Args) -> gxf::Result<()> {
    let mut thresholds = Vec::new();
    for attribute in ["counts", "TPM", "FPKM", "RPKM", "cov"] {
        thresholds.extend(args.number(&format!("min-{attribute}"))?.map(|least| (attribute, least)));
    }
    let (absorb, files) = (!args.has("no-absorb"), args.operands());
    if files.is_empty() && !args.has("manifest") && !args.has("annotation") {
        return Err(args.missing("no input: name files (- for a pipe), or a manifest with -m"));
    }
    Build {
        manifest: args.path("manifest"),
        annotations: args.paths("annotation"),
        files,
        read: args.read_options()?,
        alignments: args.alignment_options()?,
        max_gap: args.count("max-gap")?.unwrap_or(0),
        aliases: args.path("aliases"),
        thresholds,
        chromosomes: args.list("chromosomes"),
        main_chromosomes: args.has("main-chromosomes"),
        annotated_loci_only: args.has("annotated-loci-only"),
        absorb,
        tolerance: args.count("fuzzy-tolerance")?.unwrap_or(if absorb { 5 } else { 0 }),
        output: args.required("output", args.path("output").filter(|path| path.as_os_str() != "-"))?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

//! splice-match: assign spliced reads to transcripts.

use gxf::MatchOptions;
use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Level, Match, Product};

static TOOL: Tool = Tool {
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
            flags::JSON,
            flags::NO_HEADER,
        ],
        flags::ALIGNMENTS,
        flags::READING,
    ],
};

fn match_options(args: &Args) -> gxf::Result<MatchOptions> {
    let presets =
        [MatchOptions::strict(), MatchOptions::short(), MatchOptions::pacbio(), MatchOptions::ont()];
    let mut options = args.choice("preset", &presets).unwrap_or_default();
    for (flag, limit) in [
        ("junction-tolerance", &mut options.junction_tolerance),
        ("max-5p-overhang", &mut options.max_5p_overhang),
        ("max-3p-overhang", &mut options.max_3p_overhang),
        ("max-intron-overhang", &mut options.max_intron_overhang),
        ("max-micro-exon", &mut options.max_micro_exon),
        ("max-gap", &mut options.max_gap),
    ] {
        *limit = args.count(flag)?.unwrap_or(*limit);
    }
    options.exact_chain = args.has("exact-chain");
    Ok(options)
}

fn product(args: &Args) -> gxf::Result<Product> {
    args.at_most_one(&["all-hits", "counts", "junctions"])?;
    let group_by =
        args.parsed("group-by", "a tag of two characters", |tag| tag.as_bytes().try_into().ok())?;
    if group_by.is_some() && !args.has("counts") {
        return Err(args.misuse("--group-by goes with --counts"));
    }
    let by_name = || {
        Some(args.path("output")?.extension()?.to_str()?.to_owned())
            .filter(|own| own == "bam" || own == "sam")
    };
    let format = args.choice("output-format", &["tsv", "bam", "sam"]).map(str::to_owned).or_else(by_name);
    if let Some(format) = format.filter(|format| format != "tsv") {
        if let Some(flag) =
            ["all-hits", "counts", "junctions", "json", "no-header"].iter().find(|flag| args.has(flag))
        {
            return Err(args.misuse(format!(
                "--{flag} is for tables, so it cannot be used with {} output",
                format.to_uppercase()
            )));
        }
        return Ok(Product::Alignments { bam: format == "bam", command: args.command_line() });
    }
    Ok(match args.choice("counts", &[Level::Transcript, Level::Gene]) {
        Some(level) => Product::Counts {
            level,
            group_by,
            short_reads: args.text("preset").is_some_and(|name| name == b"short"),
        },
        None if args.has("junctions") => Product::Junctions,
        None if args.has("all-hits") => Product::AllHits,
        None => Product::Rows,
    })
}

fn run(args: &mut Args) -> gxf::Result<()> {
    if !args.has("junctions") {
        args.required("annotation", args.path("annotation"))?;
    }
    Match {
        annotation: args.path("annotation"),
        read: args.read_options()?,
        aliases: args.path("aliases"),
        alignments: args.alignment_options()?,
        options: match_options(args)?,
        polya: args.choice("preset", &[false, false, true, true]).unwrap_or(false) && !args.has("no-polya"),
        product: product(args)?,
        style: args.style(),
        header: !args.has("no-header"),
        output: args.path("output"),
        summary: args.path("summary"),
        reads: args.one_file("annotation")?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

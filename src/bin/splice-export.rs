//! splice-export: write a cohort's isoforms as GTF.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Export, Whose};

static TOOL: Tool = Tool {
    name: "splice-export",
    about: "write the isoforms of a cohort, or of each sample, as GTF",
    operands: "-i COHORT.sidx",
    examples: &[
        "splice-export -i cohort.sidx --min-samples 3 -o merged.gtf.gz",
        "splice-export -i cohort.sidx --sample liver_rep1 --gene ALB",
        "splice-export -i cohort.sidx --split samples/",
    ],
    flags: &[
        flags::INDEX,
        Flag::value("sample", "ID", "Write this sample's isoforms, not all merged"),
        Flag::value("split", "DIR", "Write DIR/ID.gtf for each sample"),
        Flag::value("gene", "NAMES", "Only these genes, by ID or name, with commas between").repeatable(),
        flags::REGION,
        Flag::value("biotype", "NAMES", "Only these biotypes of gene or transcript").repeatable(),
        Flag::value("source", "NAMES", "Only these sources: column 2, or 'reads'").repeatable(),
        flags::MIN_SAMPLES,
        Flag::switch("conserved-only", "Only isoforms that all samples have"),
        flags::OUTPUT,
    ],
    more: &[&[flags::REGIONS_FILE, flags::ALIASES]],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.no_operands()?;
    args.never_together(&["split"], &["sample", "output"])?;
    Export {
        index: args.index()?,
        whose: args
            .text("sample")
            .map(Whose::One)
            .or(args.path("split").map(Whose::Each))
            .unwrap_or(Whose::All),
        genes: args.list("gene"),
        regions: args.region_options(),
        biotypes: args.list("biotype"),
        sources: args.list("source"),
        min_samples: args.count("min-samples")?.unwrap_or(0),
        conserved_only: args.has("conserved-only"),
        threads: args.threads()?,
        output: args.path("output"),
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

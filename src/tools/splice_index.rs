//! splice-index: index the isoforms of many samples.

use crate::Result;
use crate::cli::Args;
use crate::cohort::build::IndexBuild;

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let mut thresholds = Vec::new();
    for attribute in ["counts", "TPM", "FPKM", "RPKM", "cov"] {
        thresholds.extend(args.number(&format!("min-{attribute}"))?.map(|least| (attribute, least)));
    }
    let (absorb, files) = (!args.has("no-absorb"), args.operands());
    if files.is_empty() && !args.has("manifest") && !args.has("annotation") {
        return Err(args.missing("no input: name files (- for a pipe), or a manifest with -m"));
    }
    IndexBuild {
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
        tolerance: args.count("fuzzy-tolerance")?.unwrap_or(if absorb {
            IndexBuild::DEFAULT_TOLERANCE
        } else {
            0
        }),
        output: args.required("output", args.path("output").filter(|path| path.as_os_str() != "-"))?,
    }
    .run()
}

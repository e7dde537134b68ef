//! splice-dtu: test for differential transcript usage.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{CountSource, Dtu, Test};

static TOOL: Tool = Tool {
    name: "splice-dtu",
    about: "find the transcripts whose share of their gene differs between two groups",
    operands: "(-i COHORT.sidx | --counts TABLE) --contrast A:B",
    examples: &[
        "splice-dtu -i cohort.sidx --contrast control:treated",
        "splice-dtu --counts counts.csv -m samples.csv --contrast young:old --fdr 0.1",
    ],
    flags: &[
        flags::INDEX,
        Flag::value("counts", "TABLE", "Counts: transcript_id, gene_id and a column a sample"),
        Flag::value("contrast", "A:B", "The two groups"),
        Flag::value("manifest", "FILE", "Take the groups from this table's id and group").short('m'),
        Flag::value("fdr", "RATE", "Significant up to this rate (default: 0.05)"),
        Flag::value("test", "NAME", "The test (default: quasi if there are replicates)")
            .choices(&["quasi", "chi2"]),
        Flag::value("min-counts", "N", "Leave out transcripts with fewer than N in all"),
        flags::OUTPUT,
    ],
    more: &[&[
        Flag::switch("force", "Test values that are not counts, such as TPM"),
        flags::JSON,
        flags::NO_HEADER,
    ]],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.no_operands()?;
    args.at_most_one(&["index", "counts"])?;
    let two_groups = |text: &str| {
        text.split_once(':')
            .filter(|(a, b)| !a.is_empty() && !b.is_empty() && a != b)
            .map(|_| text.to_owned())
    };
    let rate = |text: &str| text.parse().ok().filter(|rate| (0.0..=1.0).contains(rate));
    Dtu {
        source: args
            .path("counts")
            .map_or_else(|| args.index().map(CountSource::Index), |path| Ok(CountSource::Table(path)))?,
        manifest: args.path("manifest"),
        contrast: args.required(
            "contrast",
            args.parsed("contrast", "two different groups, as in control:treated", two_groups)?,
        )?,
        test: args.choice("test", &[Test::Quasi, Test::ChiSquared]),
        fdr: args.parsed("fdr", "a number from 0 to 1", rate)?.unwrap_or(0.05),
        min_count: args.number("min-counts")?.unwrap_or(0.0),
        force: args.has("force"),
        to: args.destination()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

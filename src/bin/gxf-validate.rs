//! gxf-validate: report everything that is wrong with an annotation.

use std::process::ExitCode;

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Code, Consumer, ReadOptions, Validate};

static TOOL: Tool = Tool {
    name: "gxf-validate",
    about: "report everything that is wrong with a GTF or GFF3 file",
    operands: "[FILE...]",
    examples: &[
        "gxf-validate genes.gff3",
        "gxf-validate --for star --genome genome.fa genes.gtf",
        "gxf-validate --strict --ignore reserved-key --json genes.gff3",
    ],
    flags: &[
        Flag::value("for", "PROGRAM", "Also check what this program needs").choices(&[
            "star",
            "rsem",
            "cellranger",
            "featurecounts",
            "tabix",
        ]),
        flags::GENOME,
        Flag::switch("strict", "Exit 1 for a warning too"),
        Flag::value("ignore", "CODE", "Do not report these codes, with commas between").repeatable(),
        Flag::value("max-shown", "N", "Show N findings of a kind, then a count (default: 20; 0: all)"),
        flags::JSON,
        flags::OUTPUT,
    ],
    more: &[&[flags::TABLE, flags::ALIASES, flags::GTF_INPUT, flags::GFF3_INPUT]],
};

fn run(args: &mut Args) -> gxf::Result<ExitCode> {
    use Consumer::{CellRanger, FeatureCounts, Rsem, Star, Tabix};
    let passed = Validate {
        ignore: args.list("ignore").iter().map(|name| Code::named(name)).collect::<gxf::Result<_>>()?,
        strict: args.has("strict"),
        json: args.has("json"),
        most_shown: args.count("max-shown")?.unwrap_or(20),
        consumer: args.choice("for", &[Star, Rsem, CellRanger, FeatureCounts, Tabix]),
        read: ReadOptions { format: args.input_format()?, skip_invalid: false, threads: args.threads()? },
        genome: args.path("genome"),
        aliases: args.path("aliases"),
        tables: args.tables()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()?;
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn main() -> ExitCode {
    TOOL.main(run)
}

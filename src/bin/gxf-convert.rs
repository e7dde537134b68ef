//! gxf-convert: convert between GTF, GFF3, BED and JSON.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Consumer, Convert, Target};

static TOOL: Tool = Tool {
    name: "gxf-convert",
    about: "convert between GTF, GFF3, BED and JSON, losing nothing",
    operands: "--to FORMAT [FILE...]",
    examples: &[
        "gxf-convert --to gff3 genes.gtf.gz -o genes.gff3",
        "gxf-convert --to gtf --for star genes.gff3 -o star.gtf",
        "gxf-convert --to bed12 genes.gtf",
    ],
    flags: &[
        Flag::value("to", "FORMAT", "The format to write").short('t').choices(&[
            "gff3",
            "gtf",
            "bed12",
            "bed6",
            "json",
            "json-tree",
        ]),
        Flag::value("for", "PROGRAM", "Write GTF as this program needs it").choices(&[
            "star",
            "rsem",
            "cellranger",
            "featurecounts",
        ]),
        Flag::switch("keep-case", "Leave capitalised keys such as TPM as they are"),
        Flag::switch("syntax-only", "Rewrite the ninth column and nothing else, streaming"),
        flags::OUTPUT,
    ],
    more: &[flags::READING],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    use Target::{Bed6, Bed12, Gff3, Gtf, Json, JsonTree};
    let consumer =
        args.choice("for", &[Consumer::Star, Consumer::Rsem, Consumer::CellRanger, Consumer::FeatureCounts]);
    let target = args.choice("to", &[Gff3, Gtf, Bed12, Bed6, Json, JsonTree]).or(consumer.map(|_| Gtf));
    let target = args.required("to", target)?;
    args.at_most_one(&["for", "syntax-only"])?;
    if consumer.is_some() && target != Gtf {
        return Err(args.misuse("--for writes GTF, so it goes with --to gtf"));
    }
    if args.has("syntax-only") && !matches!(target, Gff3 | Gtf) {
        return Err(args.misuse("--syntax-only goes with --to gff3 or --to gtf"));
    }
    Convert {
        target,
        consumer,
        keep_case: args.has("keep-case"),
        syntax_only: args.has("syntax-only"),
        read: args.read_options()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

//! splice-view: draw isoforms and reports.

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Heat, Subject, View};

static TOOL: Tool = Tool {
    name: "splice-view",
    about: "draw a locus's isoforms with each sample's support, or a report, as one HTML page",
    operands: "(-i COHORT.sidx (--gene NAME | -r REGION | -s INTRON) | --report TABLE...)",
    examples: &[
        "splice-view -i cohort.sidx --gene TP53 -o TP53.html",
        "splice-view -i cohort.sidx -s chr1:301-1,100 --svg -o junction.svg",
        "splice-view --report classes.tsv tables/ -o report.html",
    ],
    flags: &[
        flags::INDEX,
        Flag::value("gene", "NAME", "Draw the gene with this ID or name"),
        Flag::value("region", "REGION", "Draw the isoforms in this region").short('r'),
        Flag::value("junction", "INTRON", "Draw the genes with this intron, and mark it").short('s'),
        Flag::switch("report", "Chart tables of splice-classify, -inspect and -dtu"),
        Flag::value("heat", "WHAT", "What the colours show (default: usage)")
            .choices(&["usage", "cpm", "count"]),
        Flag::value("max-isoforms", "N", "Draw the N best supported (default: 40)"),
        Flag::switch("svg", "Write the figure alone, as SVG"),
        flags::OUTPUT,
    ],
    more: &[&[flags::FLANK, flags::ALIASES]],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.at_most_one(&["gene", "region", "junction", "report"])?;
    args.never_together(&["report"], &["index", "svg", "heat", "max-isoforms"])?;
    let locus = args
        .text("gene")
        .map(Subject::Gene)
        .or(args.text("region").map(Subject::Region))
        .or(args.text("junction").map(Subject::Junction));
    let (subject, index) = match locus {
        Some(subject) => (subject, args.no_operands().and(args.index())?),
        None if args.has("report") => (
            Subject::Report(
                Some(args.files()?).filter(|files| !files.is_empty()).unwrap_or(vec!["-".into()]),
            ),
            Default::default(),
        ),
        None => return Err(args.missing("one of --gene, -r, -s and --report is required")),
    };
    View {
        subject,
        index,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        heat: args.choice("heat", &[Heat::Usage, Heat::Cpm, Heat::Count]).unwrap_or(Heat::Usage),
        max_isoforms: args.count("max-isoforms")?.unwrap_or(40).max(1),
        svg: args.has("svg")
            || args.text("output").is_some_and(|name| name.ends_with(b".svg")) && !args.has("report"),
        output: args.path("output"),
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

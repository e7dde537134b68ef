//! splice-view: draw isoforms and reports.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_view;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-view",
    about: "draw a locus's isoforms and their expression, or a report, as one HTML page",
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
        Flag::switch("report", "Chart tables from splice-classify, -inspect and -dtu"),
        Flag::value("heat", "WHAT", "Heat map values (default: usage, as % of the gene)")
            .choices(&["usage", "cpm", "count"]),
        Flag::value("max-isoforms", "N", "Draw only the N best-supported isoforms (default: 40)"),
        Flag::switch("svg", "Write the figure alone, as SVG"),
        flags::OUTPUT,
    ],
    more: &[&[flags::FLANK, flags::ALIASES]],
    writes: &[
        Writes::new(FileFormat::HTML).with("report"),
        Writes::new(FileFormat::SVG).with("svg").or_by_name(),
        Writes::new(FileFormat::HTML),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_view::run)
}

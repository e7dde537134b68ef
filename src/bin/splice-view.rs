//! splice-view: draw isoforms and reports.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_view;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-view",
    about: "draw a locus's isoforms and their expression (HTML, SVG, PDF or PNG), or a report",
    operands: "(-i COHORT.sidx (--gene NAME | -r REGION | -s INTRON) | --report TABLE...)",
    examples: &[
        "splice-view -i cohort.sidx --gene TP53 -o TP53.html",
        "splice-view -i cohort.sidx -a genes.gtf.gz -r chr1:301-1,500 --min-reads 5 -o locus.pdf",
        "splice-view --report classes.tsv counts.tsv dtu.tsv -i cohort.sidx -o report.html",
    ],
    flags: &[
        flags::INDEX,
        Flag::value("annotation", "FILE", "Add the transcripts, names and CDSs of this GTF or GFF3")
            .short('a'),
        Flag::value("gene", "NAME", "Draw the gene with this ID or name"),
        Flag::value("region", "REGION", "Zoom to this region").short('r'),
        Flag::value("junction", "INTRON", "Draw the genes with this intron, and mark it").short('s'),
        Flag::switch("report", "Chart tables from splice-classify, -count, -inspect and -dtu"),
        Flag::value("isoforms", "NAMES", "Draw only these isoforms, by ID or label (comma-separated)")
            .repeatable(),
        Flag::value("samples", "NAMES", "Show only these samples or groups, in this order").repeatable(),
        Flag::value("min-reads", "N", "Draw only isoforms and junction arcs with at least N reads"),
        Flag::value("heat", "WHAT", "Heat map values (default: usage, as % of the gene)")
            .choices(&["usage", "cpm", "count"]),
        Flag::value("max-isoforms", "N", "Draw the N best-supported isoforms (default: 40; report: 10)"),
        Flag::value("output", "FILE", "Write to FILE atomically; .svg, .pdf and .png give the figure alone")
            .short('o'),
    ],
    more: &[
        &[
            Flag::switch("svg", "Write the figure alone, as SVG"),
            flags::MANIFEST_FOR_INDEX,
            flags::FLANK,
            flags::ALIASES,
        ],
        flags::READING,
    ],
    writes: &[
        Writes::new(FileFormat::HTML).with("report"),
        Writes::new(FileFormat::SVG).with("svg").or_by_name(),
        Writes::new(FileFormat::HTML),
        Writes::new(FileFormat::PDF).or_by_name(),
        Writes::new(FileFormat::PNG).or_by_name(),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_view::run)
}

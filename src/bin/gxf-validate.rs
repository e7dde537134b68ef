//! gxf-validate: report everything that is wrong with an annotation.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_validate;

pub(crate) static TOOL: Tool = Tool {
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
        Flag::value("ignore", "CODE", "Do not report these codes (comma-separated)").repeatable(),
        Flag::value("max-shown", "N", "Show N findings per kind, count the rest (default: 20; 0: all)"),
        flags::JSON,
        flags::OUTPUT,
    ],
    more: &[&[flags::TABLE, flags::ALIASES, flags::GTF_INPUT, flags::GFF3_INPUT], flags::SPILLING],
    writes: &[Writes::new(FileFormat::JSON).with("json"), Writes::new(FileFormat::TEXT)],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_validate::run)
}

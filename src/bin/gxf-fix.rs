//! gxf-fix: repair a GTF or GFF3 file.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_fix;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-fix",
    about: "repair a GTF or GFF3 file: syntax, parents, IDs, exons and phases",
    operands: "[FILE...]",
    examples: &[
        "gxf-fix broken.gff3 -o genes.gff3",
        "gxf-fix -g genome.fa --to gff3 --log repairs.tsv braker.gtf",
        "gxf-fix --only missing-phase,phase-chain liftoff.gff3",
    ],
    flags: &[
        Flag::value("to", "FORMAT", "The format to write, if not the input's")
            .short('t')
            .choices(&["gff3", "gtf"]),
        flags::GENOME,
        Flag::value("log", "FILE", "Write a table with one row for each repair"),
        Flag::value("only", "CODE", "Repair only these gxf-validate codes (comma-separated)").repeatable(),
        Flag::value("ignore", "CODE", "Do not repair these codes (comma-separated)").repeatable(),
        flags::OUTPUT,
    ],
    more: &[&[flags::TABLE, flags::ALIASES, flags::GTF_INPUT, flags::GFF3_INPUT], flags::SPILLING],
    writes: &[
        Writes::new(FileFormat::GFF3).when("to", "gff3"),
        Writes::new(FileFormat::GTF).when("to", "gtf"),
        Writes::new(FileFormat::GTF_OR_GFF3),
        Writes::new(FileFormat::TSV).to("log"),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_fix::run)
}

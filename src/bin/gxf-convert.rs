//! gxf-convert: convert between GTF, GFF3, BED and JSON.

use gxf::internal::cli::{Flag, Tool, flags};
use gxf::internal::tools::gxf_convert;

pub(crate) static TOOL: Tool = Tool {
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

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_convert::run)
}

//! gxf-convert: convert between GTF, GFF3, BED and JSON.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_convert;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-convert",
    about: "convert between GTF, GFF3, BED, genePred, refFlat, SAF and JSON",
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
            "genepred",
            "refflat",
            "saf",
        ]),
        Flag::value("for", "PROGRAM", "Write GTF as this program needs it").choices(&[
            "star",
            "rsem",
            "cellranger",
            "featurecounts",
        ]),
        Flag::value("name", "EXPR", "Name each line of BED by EXPR, such as 'transcript id'"),
        Flag::switch("keep-case", "In GFF3, do not lower-case attribute names such as TPM"),
        Flag::switch("syntax-only", "Convert only the syntax of column 9, line by line"),
        flags::OUTPUT,
    ],
    more: &[flags::SPILLING, flags::READING],
    writes: &[
        Writes::new(FileFormat::GFF3).when("to", "gff3"),
        Writes::new(FileFormat::GTF).when("to", "gtf"),
        Writes::new(FileFormat::BED).when("to", "bed12"),
        Writes::new(FileFormat::BED).when("to", "bed6"),
        Writes::new(FileFormat::JSON).when("to", "json"),
        Writes::new(FileFormat::JSON).when("to", "json-tree"),
        Writes::new(FileFormat::GENEPRED).when("to", "genepred"),
        Writes::new(FileFormat::GENEPRED).when("to", "refflat"),
        Writes::new(FileFormat::SAF).when("to", "saf"),
        Writes::new(FileFormat::GTF).with("for"),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_convert::run)
}

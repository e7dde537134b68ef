//! gxf-compare: compare an annotation with a reference.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_compare;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-compare",
    about: "compare an annotation with a reference: class codes, accuracy and changed genes",
    operands: "-a REFERENCE [QUERY]",
    examples: &[
        "gxf-compare -a reference.gtf assembled.gtf",
        "gxf-compare -a reference.gff3 --by cds --accuracy braker.gtf",
        "gxf-compare -a old.gtf --changes new.gtf",
    ],
    flags: &[
        Flag::value("annotation", "FILE", "The reference, GTF or GFF3").short('a'),
        Flag::value("by", "PARTS", "What to compare (default: exon)").choices(&["exon", "cds"]),
        Flag::switch("accuracy", "Write sensitivity, precision and F1 at six levels"),
        Flag::switch("missed", "Write the reference transcripts that nothing matches"),
        Flag::switch("changes", "Write what became of each gene of the reference"),
        Flag::value("output-format", "FORMAT", "A table, or the query with attributes added")
            .short('O')
            .choices(&["tsv", "gtf"]),
        flags::SUMMARY,
        flags::OUTPUT,
    ],
    more: &[
        &[
            Flag::value("max-gap", "N", "Close introns shorter than N bases; 5 does as gffcompare"),
            flags::ALIASES,
        ],
        flags::TABLE_STYLE,
        flags::SPILLING,
        flags::READING,
    ],
    writes: &[
        Writes::new(FileFormat::GTF).when("output-format", "gtf").or_by_name(),
        Writes::new(FileFormat::JSON).with("json"),
        Writes::new(FileFormat::TSV).when("output-format", "tsv"),
        Writes::new(FileFormat::TSV),
        Writes::new(FileFormat::JSON).to("summary"),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_compare::run)
}

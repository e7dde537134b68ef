//! gxf-filter: keep the records that match an expression.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_filter;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-filter",
    about: "keep the GTF or GFF3 records that match an expression",
    operands: "EXPR [FILE...]",
    examples: &[
        "gxf-filter 'field feature == exon' genes.gtf.gz",
        "gxf-filter 'attr gene_name in (TP53, MYC) and field length > 200' genes.gff3",
        "gxf-filter 'attr tag == MANE_Select' --parents --children genes.gff3",
        "gxf-filter 'transcript exons > 1 and transcript cds_length >= 300' genes.gtf",
        "gxf-filter '' --longest cds genes.gtf",
    ],
    flags: &[
        Flag::switch("invert", "Keep the records that do not match").short('v'),
        Flag::switch("count", "Write only the number of records").short('c'),
        Flag::value("at-most", "N", "Stop after N records").short('a'),
        flags::REGION,
        Flag::value("ids", "FILE", "Keep only records whose ID or name is listed in FILE"),
        Flag::switch("parents", "Also keep a match's ancestors, such as its gene line"),
        Flag::switch("children", "Also keep a match's descendants, such as exons (with -v: drop them)"),
        Flag::switch("whole-gene", "Keep the whole gene of each match (with -v: drop it)"),
        Flag::value("longest", "BY", "Keep each gene's longest isoform, measured by")
            .choices(&["cds", "exons", "span"]),
        Flag::value("select", "COLUMNS", "Write a table, as gxf-select does"),
        flags::OUTPUT,
    ],
    more: &[
        flags::MORE_REGIONS,
        flags::EXPRESSION_GENOME,
        &[
            flags::JSON,
            Flag::switch("gtf-output", "Write GTF, as gxf-convert does"),
            Flag::switch("gff3-output", "Write GFF3, as gxf-convert does"),
            Flag::switch("no-header", "Leave out the ##gff-version line or header row").short('H'),
            Flag::switch("keep-comments", "Keep lines that start with one #"),
            Flag::switch("keep-pragmas", "Keep lines that start with ## or #!"),
            Flag::switch("keep-fasta", "Keep the ##FASTA section of GFF3"),
            flags::LEFT_TO_RIGHT,
        ],
        flags::SPILLING,
        flags::READING,
    ],
    writes: &[
        Writes::new(FileFormat::NUMBER).with("count"),
        Writes::new(FileFormat::JSON).with("json"),
        Writes::new(FileFormat::CHOSEN_COLUMNS).with("select"),
        Writes::new(FileFormat::GTF).with("gtf-output"),
        Writes::new(FileFormat::GFF3).with("gff3-output"),
        Writes::new(FileFormat::GTF_OR_GFF3),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_filter::run)
}

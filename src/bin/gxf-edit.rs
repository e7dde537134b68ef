//! gxf-edit: change attributes, fields and sequence names, and add what a gene model implies.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_edit;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-edit",
    about: "change GTF or GFF3 records, leaving the rest of each line as it is",
    operands: "[FILE...]",
    examples: &[
        "gxf-edit --set 'attr gene_name = attr gene_id' --where 'not has attr gene_name' genes.gtf",
        "gxf-edit --rename-seqids ucsc --add introns,utrs genes.gff3",
        "gxf-edit --join counts.csv --on transcript_id genes.gtf",
    ],
    flags: &[
        Flag::value("set", "ASSIGNMENT", "Set 'attr NAME = EXPR' or 'field NAME = EXPR'").repeatable(),
        Flag::value("drop-attr", "NAMES", "Remove these attributes (comma-separated)").repeatable(),
        Flag::value("keep-attr", "NAMES", "Remove all attributes but these").repeatable(),
        Flag::value("join", "TABLE", "Add the columns of TABLE as attributes"),
        Flag::value("on", "ATTR[=COLUMN]", "The key for --join: an attribute, and its column in TABLE"),
        Flag::value("where", "EXPR", "Apply the options above only to records that match EXPR").short('w'),
        Flag::value(
            "rename-seqids",
            "HOW",
            "Rename sequences: ucsc, ensembl, or a file of old and new names",
        ),
        Flag::value("add", "WHAT", "Add lines: any of introns,utrs,tss,parents").repeatable(),
        flags::OUTPUT,
    ],
    more: &[&[flags::LEFT_TO_RIGHT], flags::READING],
    writes: &[Writes::new(FileFormat::GTF_OR_GFF3)],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_edit::run)
}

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
        Flag::value(
            "where",
            "EXPR",
            "Apply --set, --drop-attr, --keep-attr and --join only to records that match EXPR",
        )
        .short('w'),
        Flag::value(
            "rename-seqids",
            "HOW",
            "Rename sequences: ucsc, ensembl, or a file of old and new names",
        ),
        Flag::value("add", "WHAT", "Add lines: any of introns,utrs,tss,parents,cds").repeatable(),
        Flag::switch("fit-parents", "Make each gene and transcript end where its children do"),
        Flag::value("renumber", "PREFIX", "Give new IDs in position order: PREFIXg00001, PREFIXg00001.t1"),
        Flag::value("rename-ids", "FILE", "Replace IDs by a table of old and new ones"),
        flags::OUTPUT,
    ],
    more: &[
        &[
            Flag::value("split", "COLUMNS", "With --join, read these columns as comma-separated lists")
                .repeatable(),
            Flag::value("missing", "TEXT", "With --join, take cells that hold TEXT as empty").repeatable(),
            Flag::value("id-map", "FILE", "With --renumber, write the old and new IDs to FILE"),
            Flag::value("genome", "FASTA", "The genome, for --add cds and 'transcript orf'").short('g'),
            Flag::value("min-protein", "N", "With --add cds, the fewest residues (default: 100)"),
            flags::TABLE,
            flags::ALIASES,
            flags::LEFT_TO_RIGHT,
        ],
        flags::SPILLING,
        flags::READING,
    ],
    writes: &[Writes::new(FileFormat::GTF_OR_GFF3), Writes::new(FileFormat::TSV).to("id-map")],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_edit::run)
}

//! gxf-select: turn records into a table.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_select;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-select",
    about: "turn GTF or GFF3 records into a table",
    operands: "COLUMNS [FILE...]",
    examples: &[
        "gxf-select 'seqname,start,end,attr gene_name' genes.gtf.gz",
        "gxf-select --per transcript 'transcript id,gene id,transcript length' genes.gff3",
        "gxf-select 'feature,length,attr *' --csv -o genes.csv genes.gff3",
    ],
    flags: &[
        Flag::value("where", "EXPR", "Keep only records that match EXPR").short('w'),
        Flag::value("per", "LEVEL", "Write a row per transcript or gene, not per line")
            .choices(&["transcript", "gene"]),
        flags::REGION,
        Flag::value("missing", "TEXT", "Write TEXT for a missing value (default: . or null)"),
        flags::NO_HEADER,
        Flag::switch("csv", "Write CSV that is safe to open in a spreadsheet"),
        flags::JSON,
        flags::OUTPUT,
    ],
    more: &[
        flags::MORE_REGIONS,
        flags::EXPRESSION_GENOME,
        &[flags::LEFT_TO_RIGHT],
        flags::SPILLING,
        flags::READING,
    ],
    writes: &[
        Writes::new(FileFormat::JSON).with("json"),
        Writes::new(FileFormat::CSV).with("csv"),
        Writes::new(FileFormat::CHOSEN_COLUMNS),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_select::run)
}

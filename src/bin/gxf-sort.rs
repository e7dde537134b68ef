//! gxf-sort: sort annotations for tabix, browsers and counters.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_sort;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-sort",
    about: "sort GTF or GFF3, keeping every record and parents before children",
    operands: "[FILE...]",
    examples: &[
        "gxf-sort genes.gff3 -o genes.gff3.gz --write-index",
        "gxf-sort --by gene --order genome.fa.fai genes.gtf",
        "gxf-sort --check genes.gtf",
    ],
    flags: &[
        Flag::value("by", "ORDER", "The order of records (default: position)")
            .choices(&["position", "gene", "id"]),
        Flag::value("order", "FILE", "Order sequences as in this .fai, SAM header or list"),
        Flag::switch("write-index", "Index -o FILE.gz: .tbi, or .csi for long sequences"),
        Flag::switch("check", "Only test the order; exit 1 if it is wrong").short('c'),
        flags::MEMORY,
        flags::TEMP_DIR,
        flags::OUTPUT,
    ],
    more: &[
        &[flags::JSON, flags::ALIASES],
        flags::READING,
        &[
            Flag::switch("keep-comments", "No effect (gff3-sort has it): comments are always kept"),
            Flag::switch("keep-pragmas", "No effect: lines that start with ## are always kept"),
            Flag::switch("keep-fasta", "No effect: the ##FASTA section is always kept"),
        ],
    ],
    writes: &[Writes::new(FileFormat::JSON).with("json"), Writes::new(FileFormat::GTF_OR_GFF3)],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_sort::run)
}

//! gxf-merge: make one annotation of several.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_merge;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-merge",
    about: "make one valid annotation of several; earlier files have priority",
    operands: "FILE...",
    examples: &[
        "gxf-merge reference.gtf assembled.gtf -o all.gtf",
        "gxf-merge --complement --by cds liftoff.gff3 braker.gtf --id-map fates.tsv -o all.gff3",
    ],
    flags: &[
        Flag::switch("complement", "Add only the genes that overlap no earlier gene"),
        Flag::value("by", "PARTS", "With --complement, what must not overlap (default: exon)")
            .choices(&["exon", "cds"]),
        Flag::value(
            "end-tolerance",
            "N",
            "Merge transcripts with the same introns if their ends are within N bases (default: 100)",
        ),
        Flag::value("to", "FORMAT", "The format to write (default: the first file's)")
            .short('t')
            .choices(&["gff3", "gtf"]),
        Flag::value("id-map", "FILE", "Write what became of each transcript to FILE"),
        flags::OUTPUT,
    ],
    more: &[&[flags::ALIASES, flags::GTF_INPUT, flags::GFF3_INPUT], flags::SPILLING],
    writes: &[
        Writes::new(FileFormat::GFF3).when("to", "gff3"),
        Writes::new(FileFormat::GTF).when("to", "gtf"),
        Writes::new(FileFormat::GTF_OR_GFF3),
        Writes::new(FileFormat::TSV).to("id-map"),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_merge::run)
}

//! splice-export: write a cohort's isoforms as GTF.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_export;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-export",
    about: "write the isoforms of a cohort, or of each sample, as GTF",
    operands: "-i COHORT.sidx",
    examples: &[
        "splice-export -i cohort.sidx --min-samples 3 -o merged.gtf.gz",
        "splice-export -i cohort.sidx --sample liver_rep1 --gene ALB",
        "splice-export -i cohort.sidx --split samples/",
    ],
    flags: &[
        flags::INDEX,
        flags::MANIFEST_FOR_INDEX,
        Flag::value("sample", "ID", "Write only this sample's isoforms (default: all samples, merged)"),
        Flag::value("split", "DIR", "Write DIR/ID.gtf for each sample"),
        Flag::value("gene", "NAMES", "Only these genes, by ID or name (comma-separated)").repeatable(),
        flags::REGION,
        Flag::value("biotype", "NAMES", "Only these gene or transcript biotypes").repeatable(),
        Flag::value("source", "NAMES", "Only these sources: a GTF's column 2, or 'reads' for alignments")
            .repeatable(),
        flags::MIN_SAMPLES,
        Flag::switch("conserved-only", "Keep only isoforms found in all samples"),
        flags::OUTPUT,
    ],
    more: &[flags::MORE_REGIONS],
    writes: &[Writes::new(FileFormat::GTF)],
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_export::run)
}

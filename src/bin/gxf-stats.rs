//! gxf-stats: count what an annotation holds.

use gxf::internal::cli::{FileFormat, Tool, Writes, flags};
use gxf::internal::tools::gxf_stats;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-stats",
    about: "count the features, genes, lengths and attributes of GTF or GFF3",
    operands: "[FILE...]",
    examples: &["gxf-stats genes.gtf.gz", "gxf-filter 'attr tag == basic' genes.gtf | gxf-stats --tsv"],
    flags: &[flags::TSV, flags::JSON, flags::OUTPUT],
    more: &[&[flags::NO_HEADER], flags::SPILLING, flags::READING],
    writes: &[
        Writes::new(FileFormat::JSON).with("json"),
        Writes::new(FileFormat::TSV).with("tsv"),
        Writes::new(FileFormat::TEXT),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_stats::run)
}

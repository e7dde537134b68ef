//! splice-dtu: test for differential transcript usage.

use gxf::internal::cli::{Flag, Tool, Writes, flags};
use gxf::internal::tools::splice_dtu;

pub(crate) static TOOL: Tool = Tool {
    name: "splice-dtu",
    about: "test for differential transcript usage between two groups",
    operands: "(-i COHORT.sidx | --counts TABLE) --contrast A:B",
    examples: &[
        "splice-dtu -i cohort.sidx --contrast control:treated",
        "splice-dtu --counts counts.csv -m samples.csv --contrast young:old --fdr 0.1",
    ],
    flags: &[
        flags::INDEX,
        Flag::value("counts", "TABLE", "A count table: transcript_id, gene_id and a column per sample"),
        Flag::value("contrast", "A:B", "The two groups to compare; differences are B minus A"),
        Flag::value("manifest", "FILE", "Take groups from this table's id and group columns").short('m'),
        Flag::value("fdr", "RATE", "False discovery rate for significance (default: 0.05)"),
        Flag::value("test", "NAME", "The test (default: quasi if there are replicates)")
            .choices(&["quasi", "chi2"]),
        Flag::value("min-counts", "N", "Leave out transcripts with a total count below N"),
        flags::OUTPUT,
    ],
    more: &[&[Flag::switch("force", "Test values that are not counts, such as TPM")], flags::TABLE_STYLE],
    writes: Writes::TABLE,
};

fn main() -> std::process::ExitCode {
    TOOL.main(splice_dtu::run)
}

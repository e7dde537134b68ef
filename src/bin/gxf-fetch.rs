//! gxf-fetch: write the sequences of features.

use gxf::internal::cli::{FileFormat, Flag, Tool, Writes, flags};
use gxf::internal::tools::gxf_fetch;

pub(crate) static TOOL: Tool = Tool {
    name: "gxf-fetch",
    about: "write the sequences of transcripts, CDSs, proteins or any feature",
    operands: "TYPE [-g GENOME] [FILE...]",
    examples: &[
        "gxf-fetch exon -g genome.fa.gz genes.gtf > transcripts.fa",
        "gxf-fetch CDS --translate --name 'attr protein_id' -g genome.fa genes.gff3",
        "gxf-fetch gene --upstream 1000 --flank-only -g genome.fa genes.gtf",
    ],
    flags: &[
        flags::GENOME,
        Flag::switch("translate", "Write proteins").short('t'),
        flags::TABLE,
        Flag::switch("no-assemble", "Write each record separately, without splicing"),
        Flag::value("parent-type", "TYPE", "Join parts by their ancestor of this type, such as gene"),
        Flag::value("upstream", "N", "Add N bases at the 5' end"),
        Flag::value("downstream", "N", "Add N bases at the 3' end"),
        Flag::switch("flank-only", "Write only the --upstream and --downstream bases"),
        Flag::value("name", "EXPR", "Name each sequence by EXPR"),
        flags::OUTPUT,
    ],
    more: &[
        &[
            Flag::switch("phase", "Drop the bases before the first complete codon"),
            Flag::switch("frame", "Start in the frame with the fewest stop codons"),
            Flag::switch("trim-end", "Drop the bases after the last complete codon"),
            Flag::switch("fix", "The same as --phase --frame --trim-end"),
            Flag::value("width", "N", "FASTA line length (default: 60; 0: no wrapping)"),
            flags::TSV,
        ],
        flags::TABLE_STYLE,
        &[flags::ALIASES],
        flags::SPILLING,
        flags::READING,
    ],
    writes: &[
        Writes::new(FileFormat::JSON).with("json"),
        Writes::new(FileFormat::TSV).with("tsv"),
        Writes::new(FileFormat::FASTA),
    ],
};

fn main() -> std::process::ExitCode {
    TOOL.main(gxf_fetch::run)
}

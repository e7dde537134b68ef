//! gxf-fetch: write the sequences of features.

use std::os::unix::ffi::OsStringExt;

use gxf::internal::cli::{Args, Flag, Tool, flags};
use gxf::internal::{Fetch, Flanks, Framing, Style};

static TOOL: Tool = Tool {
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
        Flag::switch("no-assemble", "Write a sequence for each record"),
        Flag::value("parent-type", "TYPE", "Group parts by their ancestor of this type"),
        Flag::value("upstream", "N", "Add N bases at the 5' end"),
        Flag::value("downstream", "N", "Add N bases at the 3' end"),
        Flag::switch("flank-only", "Write only those added bases"),
        Flag::value("name", "EXPR", "Name each sequence by EXPR"),
        flags::OUTPUT,
    ],
    more: &[
        &[
            Flag::switch("phase", "Drop the bases before the first whole codon"),
            Flag::switch("frame", "Start in the frame with the fewest stops"),
            Flag::switch("trim-end", "Drop the bases after the last whole codon"),
            Flag::switch("fix", "The same as --phase --frame --trim-end"),
            Flag::value("width", "N", "Put N letters on a line (default: 60; 0: all)"),
            flags::TSV,
            flags::JSON,
            flags::NO_HEADER,
            flags::ALIASES,
        ],
        flags::READING,
    ],
};

fn run(args: &mut Args) -> gxf::Result<()> {
    args.at_most_one(&["tsv", "json", "width"])?;
    args.at_most_one(&["no-assemble", "parent-type"])?;
    args.never_together(&["upstream", "downstream"], &["translate", "phase", "frame", "trim-end", "fix"])?;
    let (upstream, downstream) =
        (args.count("upstream")?.unwrap_or(0), args.count("downstream")?.unwrap_or(0));
    if args.has("flank-only") && upstream == 0 && downstream == 0 {
        return Err(args.misuse("--flank-only needs --upstream or --downstream"));
    }
    let (mut genome, mut feature) = (args.path("genome"), args.operand("TYPE")?);
    let first = std::path::PathBuf::from(std::ffi::OsString::from_vec(feature.clone()));
    if first.extension().is_some() && first.is_file() {
        if genome.replace(first).is_some() || args.peek_operand().is_none() {
            return Err(args.misuse("TYPE, such as exon or CDS, comes before the files"));
        }
        feature = args.operand("TYPE")?;
    }
    let fixes = |flag| args.has(flag) || args.has("fix");
    Fetch {
        feature,
        parent_type: args.text("parent-type"),
        assemble: !args.has("no-assemble"),
        genome,
        aliases: args.path("aliases"),
        framing: Framing {
            translate: args.has("translate"),
            phase: fixes("phase"),
            frame: fixes("frame"),
            trim_end: fixes("trim-end"),
            tables: args.tables()?,
        },
        flanks: Flanks { upstream, downstream, only: args.has("flank-only") },
        name: args.text("name"),
        style: args.has("json").then_some(Style::Json).or(args.has("tsv").then_some(Style::Tsv)),
        header: !args.has("no-header"),
        width: args.count("width")?.unwrap_or(60),
        read: args.read_options()?,
        output: args.path("output"),
        files: args.files()?,
    }
    .run()
}

fn main() -> std::process::ExitCode {
    TOOL.main(run)
}

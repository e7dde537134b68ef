//! Flags that several tools share. The methods in `options` turn them into typed options.

use super::Flag;

pub(super) const EVERY_TOOL: &[Flag] = &[
    Flag::value("threads", "N", "Use N threads in total (default: the available cores, up to 4)").short('@'),
    Flag::switch("quiet", "Show no progress or warnings").short('q'),
    Flag::value("generate", "WHAT", "Print shell completions or the man page's options")
        .choices(&["bash", "zsh", "fish", "man"]),
    Flag::switch("help", "Show all options (-h: the main ones)").short('h'),
    Flag::switch("version", "Show the version").short('V'),
];

/// `-o`, the output file.
pub const OUTPUT: Flag =
    Flag::value("output", "FILE", "Write to FILE atomically; a .gz name gives BGZF").short('o');
/// `-H`, for tables.
pub const NO_HEADER: Flag = Flag::switch("no-header", "Leave out the header row").short('H');
/// `--json`, for tables.
pub const JSON: Flag = Flag::switch("json", "Write JSON Lines");
/// The options of a table, besides `-o`.
pub const TABLE_STYLE: &[Flag] = &[JSON, NO_HEADER];
/// `--tsv`, for tools that write something else by default.
pub const TSV: Flag = Flag::switch("tsv", "Write a tab-separated table");
/// `-g`, the genome's FASTA file.
pub const GENOME: Flag = Flag::value("genome", "FASTA", "The genome: plain, gzip or BGZF").short('g');
/// `-g` and `--table`, for tools that need a genome only for some expressions.
pub const EXPRESSION_GENOME: &[Flag] = &[
    Flag::value("genome", "FASTA", "The genome, for 'transcript orf' and 'transcript noncanonical_introns'")
        .short('g'),
    TABLE,
];
/// `--table`, the genetic code.
pub const TABLE: Flag =
    Flag::value("table", "[SEQ=]N", "Use NCBI's genetic code N, for all sequences or for SEQ").repeatable();
/// `--left-to-right`, for tools that take expressions.
pub const LEFT_TO_RIGHT: Flag =
    Flag::switch("left-to-right", "Apply operators left to right, as gff3-pltools does");
/// `--aliases`, a file of synonyms for sequence names.
pub const ALIASES: Flag =
    Flag::value("aliases", "FILE", "Sequence name synonyms: one line of FILE per sequence");
/// `-r`, a region to restrict the job to.
pub const REGION: Flag =
    Flag::value("region", "REGION", "Restrict to overlaps with REGION, such as chr1:1,000-2,000")
        .short('r')
        .repeatable();
/// `-R`, a BED file of regions to restrict the job to.
pub const REGIONS_FILE: Flag =
    Flag::value("regions-file", "FILE", "Restrict to overlaps with the regions of this BED file")
        .short('R')
        .repeatable();
/// The options that choose regions, besides [`REGION`].
pub const MORE_REGIONS: &[Flag] = &[REGIONS_FILE, ALIASES];
/// `-m`, the memory limit for records.
pub const MEMORY: Flag =
    Flag::value("memory", "SIZE", "Memory limit for records, such as 500M (default: 2G)").short('m');
/// `-T`, the folder for temporary files.
pub const TEMP_DIR: Flag =
    Flag::value("temp-dir", "DIR", "Put temporary files in DIR (default: $TMPDIR or /tmp)").short('T');
/// `-m` and `-T`, for tools that link genes.
pub const SPILLING: &[Flag] = &[MEMORY, TEMP_DIR];
/// `--gtf-input`, which parses attributes as GTF.
pub const GTF_INPUT: Flag =
    Flag::switch("gtf-input", "Parse attributes as GTF, without detecting the format");
/// `--gff3-input`, which parses attributes as GFF3.
pub const GFF3_INPUT: Flag =
    Flag::switch("gff3-input", "Parse attributes as GFF3, without detecting the format");

/// How annotations are read.
pub const READING: &[Flag] =
    &[GTF_INPUT, GFF3_INPUT, Flag::switch("skip-invalid", "Skip and count invalid lines instead of failing")];

/// `-a`, the annotation file.
pub const ANNOTATION: Flag = Flag::value("annotation", "FILE", "The annotation, GTF or GFF3").short('a');
/// `--summary`, a JSON file of totals.
pub const SUMMARY: Flag =
    Flag::value("summary", "FILE", "Write totals as JSON; MultiQC shows a FILE named *_mqc.json");
/// `--max-gap`, the length below which an intron is taken for a deletion.
pub const MAX_GAP: Flag = Flag::value("max-gap", "N", "Treat introns shorter than N bases as deletions");
/// `-i`, the cohort index.
pub const INDEX: Flag =
    Flag::value("index", "COHORT.sidx", "The cohort index, made by splice-index").short('i');
/// `-m`, for tools that read an index.
pub const MANIFEST_FOR_INDEX: Flag =
    Flag::value("manifest", "FILE", "Instead of -i: index this sample sheet for this run only").short('m');
/// `--flank`, how far apart matching positions may be.
pub const FLANK: Flag = Flag::value("flank", "N", "Match positions within N bases (default: 10)");
/// `--min-reads`, the fewest reads of a positive sample.
pub const MIN_READS: Flag =
    Flag::value("min-reads", "N", "Call a sample positive with at least N reads (default: 1)");
/// `--min-samples`, the fewest samples that must have an isoform.
pub const MIN_SAMPLES: Flag =
    Flag::value("min-samples", "N", "Keep only isoforms found in at least N samples");
/// `--long`, which writes a row for each sample.
pub const LONG: Flag = Flag::switch("long", "Long format: a row per sample instead of columns");
/// `--strand`, the library's strandedness.
pub const STRAND: Flag =
    Flag::value("strand", "HOW", "Library strandedness (default: auto, from XS/TS/ts tags)")
        .choices(&["auto", "forward", "reverse", "none", "infer"]);
/// `--strand`, for tools that look at the reads unless they are told.
pub const INFERRED_STRAND: Flag =
    Flag::value("strand", "HOW", "Library strandedness (default: infer, from the first reads)")
        .choices(&["auto", "forward", "reverse", "none", "infer"]);
/// `--min-mapq`, the least mapping quality.
pub const MIN_MAPQ: Flag = Flag::value("min-mapq", "N", "Skip alignments with a mapping quality below N");
/// `--skip-duplicates`, which skips alignments marked as duplicates.
pub const SKIP_DUPLICATES: Flag = Flag::switch("skip-duplicates", "Skip alignments marked as duplicates");
/// `--reference`, the genome for CRAM input.
pub const REFERENCE: Flag = Flag::value("reference", "FASTA", "Reference genome for CRAM input");
/// The options for reading alignments, besides [`STRAND`].
pub const ALIGNMENTS: &[Flag] =
    &[MIN_MAPQ, SKIP_DUPLICATES, Flag::switch("secondary", "Use secondary alignments too"), REFERENCE];

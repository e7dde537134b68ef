//! Gene models as GTF, GFF3, BED, genePred, SAF and JSON. Each module imports only those listed after it.
//!
//! - `job`: converting whole inputs, for gxf-convert and the library.
//! - `streaming`: the conversions that take a line at a time.
//! - `converter`: chooses the writer for a batch of linked lines.
//! - `junction_file`: reading files of junctions.
//! - `from_bed`, `from_json`: reading those formats; `genepred`: reading and writing UCSC's tables.
//! - `gtf`, `gff3`, `bed`, `saf`, `tree_json`: the writers; `gff3_links`: the `ID` and `Parent` of each line.
//! - `comments`: carrying comments along; `context`: what every writer is given, and what it fills.
//! - `columns`: the first eight columns; `distinct_names`: names for BED lines;
//!   `target`: the formats and programs to write for.
//! - `losses`: what the formats with a line for each transcript cannot hold.
//! - `key_case`, `per_protein`, `stop_in_utr`, `stop_codon`: the rules on which GTF and GFF3 disagree.

mod bed;
pub(crate) mod columns;
pub(crate) mod comments;
pub(crate) mod context;
pub(crate) mod converter;
mod distinct_names;
mod from_bed;
mod from_json;
mod genepred;
mod gff3;
mod gff3_links;
pub(crate) mod gtf;
pub(crate) mod job;
pub(crate) mod junction_file;
mod key_case;
mod losses;
pub(crate) mod per_protein;
mod saf;
pub(crate) mod stop_codon;
mod stop_in_utr;
mod streaming;
pub(crate) mod target;
mod tree_json;

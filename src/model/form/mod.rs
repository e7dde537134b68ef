//! Gene models as GTF, GFF3, BED, genePred, SAF and JSON.
//!
//! - `converter`: chooses the writer for a batch, and carries its comments along.
//! - `gtf`, `gff3`, `bed`, `genepred`, `saf`, `tree_json`: the writers.
//! - `from_bed` and `genepred` read their formats, by way of a `block_model`.
//! - `gff3_links`: the `ID` and `Parent` that each line of GFF3 gets.
//! - `line`: the first eight columns.
//! - `key_case`, `per_protein`, `stop_codon`: the rules on which GTF and GFF3 disagree.

pub(crate) mod bed;
mod block_model;
pub(crate) mod converter;
pub(crate) mod from_bed;
pub(crate) mod genepred;
mod gff3;
mod gff3_links;
mod gtf;
pub(crate) mod key_case;
pub(crate) mod line;
mod per_protein;
mod saf;
pub(crate) mod stop_codon;
mod tree_json;

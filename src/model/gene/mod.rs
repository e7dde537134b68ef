//! What a gene is.
//!
//! - `identity`, `kind`: what a line says of its relatives and of its level; `accession`: versions of IDs.
//! - `tree`: lines linked to their parents and children.
//! - `locus`: the genes and transcripts in a tree; `names`: what they are called.
//! - `parts`, `proteins`, `phases`, `coding`: a molecule from 5' to 3', and how a CDS is read.
//! - `orf`: what the bases say of a transcript; `genome_option`: the genome for that.
//! - `stand_in`: the line that a gene or transcript would have, if the file has none; `spans`: its bases.
//! - `membership`: the models of each line, for expressions; `relabel`: giving a line other identifiers.
//! - `transcript`: transcripts that own their data; `reader`: the library's genes, and its reader of them.

pub(crate) mod accession;
mod coding;
pub(crate) mod genome_option;
pub(crate) mod identity;
pub(crate) mod kind;
pub(crate) mod locus;
pub(crate) mod membership;
pub(crate) mod names;
pub(crate) mod orf;
pub(crate) mod parts;
pub(crate) mod phases;
pub(super) mod proteins;
pub(crate) mod reader;
pub(crate) mod relabel;
mod spans;
mod stand_in;
pub(crate) mod transcript;
pub(crate) mod tree;

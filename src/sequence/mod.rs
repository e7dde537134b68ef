//! Bases: FASTA, genomes, and the sequences and proteins of features.

pub(crate) mod bases;
pub(crate) mod code;
pub(crate) mod coding;
mod fai;
pub(crate) mod fasta;
pub(crate) mod genome;
mod layout;
pub(crate) mod packed;
mod seekable;

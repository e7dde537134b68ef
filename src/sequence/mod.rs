//! Bases: FASTA, genomes, and the sequences and proteins of features.
//!
//! - `bases`, `code`, `coding`: IUPAC letters; NCBI's genetic codes; from a CDS to its protein.
//! - `chunks`, `fasta`, `writer`: FASTA as a stream of chunks, and of whole sequences; writing it.
//! - `genome`: a genome on disk, read a page at a time.
//! - `layout`, `fai`, `seekable`: where its bases are, by a survey or a `.fai`; reading them by position.
//! - `signals`: splice motifs, polyA signals and runs of As.
//! - `packed`: the library's genome in memory, at four bits a base.

pub(crate) mod bases;
mod chunks;
pub(crate) mod code;
pub(crate) mod coding;
mod fai;
pub(crate) mod fasta;
pub(crate) mod genome;
mod layout;
pub(crate) mod packed;
mod seekable;
pub(crate) mod signals;
pub(crate) mod writer;

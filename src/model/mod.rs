//! The one gene model, from GTF identifiers or GFF3 `ID` and `Parent`, in any line order.
//!
//! A first pass ([`plan`]) finds the places where a file can be cut without parting any relatives.
//! A second ([`batch`]) reads the pieces on several threads and links each into a [`tree::Tree`],
//! in which [`locus`] finds genes and transcripts. So memory follows the largest run of interleaved
//! genes, and a shuffled file is simply one large piece.

pub(crate) mod batch;
mod coding;
pub(crate) mod form;
pub(crate) mod identity;
pub(crate) mod kind;
mod link_gff3;
mod link_gtf;
pub(crate) mod locus;
pub(crate) mod names;
pub(crate) mod parts;
pub(crate) mod plan;
pub(crate) mod transcript;
pub(crate) mod tree;

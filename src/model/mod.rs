//! The one gene model, from GTF identifiers or GFF3 `ID` and `Parent`, in any line order.
//!
//! A first pass finds where a file can be cut without parting relatives, and a second links each
//! piece on its own. So memory follows the largest run of interleaved genes, and a shuffled file is
//! simply one large piece.
//!
//! - `plan`, `batch`: the first pass and the second.
//! - `identity`, `kind`: what a line says of its relatives and of its level.
//! - `link_gff3`, `link_gtf`, `tree`: lines linked to their parents and children.
//! - `locus`: the genes and transcripts in a tree; `names`: what they are called.
//! - `parts`, `coding`: a molecule's stretches from 5' to 3', and how a CDS is read.
//! - `transcript`: genes and transcripts that own their data.
//! - `form`: models as GTF, GFF3, BED and JSON.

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

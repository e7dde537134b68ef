//! The one gene model, from GTF identifiers or GFF3 `ID` and `Parent`, in any line order.
//!
//! A first pass finds where a file can be cut without parting relatives, and a second links each
//! piece on its own. A long piece, such as a whole shuffled file, is first regrouped on disk.
//!
//! - `plan`, `notes`, `keys`: the first pass; `batch`: the second.
//! - `families`, `regroup`, `restore`: the relatives in a long piece; its batches; their output in order.
//! - `identity`, `kind`: what a line says of its relatives and of its level.
//! - `link`, `tree`: lines linked to their parents and children; `guess`: links that no line states.
//! - `locus`: the genes and transcripts in a tree; `names`: what they are called.
//! - `parts`, `proteins`, `phases`, `coding`: a molecule from 5' to 3', and how a CDS is read.
//! - `orf`: what the bases say of a transcript; `genome_option`: the genome for that.
//! - `membership`: the models of each line, for expressions; `relabel`: giving a line other identifiers.
//! - `transcript`: genes and transcripts that own their data.
//! - `check`, `repair`: what is wrong with an annotation, and putting it right.
//! - `form`: models as GTF, GFF3, BED and JSON.

pub(crate) mod batch;
pub(crate) mod check;
mod coding;
mod families;
pub(crate) mod form;
pub(crate) mod genome_option;
mod guess;
pub(crate) mod identity;
mod keys;
pub(crate) mod kind;
mod link;
pub(crate) mod locus;
pub(crate) mod membership;
pub(crate) mod names;
mod notes;
pub(crate) mod orf;
pub(crate) mod parts;
pub(crate) mod phases;
pub(crate) mod plan;
mod proteins;
mod regroup;
pub(crate) mod relabel;
pub(crate) mod repair;
pub(crate) mod restore;
pub(crate) mod transcript;
pub(crate) mod tree;

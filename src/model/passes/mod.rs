//! Reading an annotation of any size and order as batches of whole families.
//!
//! A *family* is a set of lines that identifiers tie together: usually one gene. The first pass finds
//! where the input can be cut without parting a family, and the text between two such cuts is a *piece*.
//! The second pass links each piece on its own, as a *batch*. A long piece, such as a whole shuffled file,
//! is first regrouped on disk into several batches.
//!
//! - `options`: what a job asks of the passes.
//! - `plan`, `notes`, `keys`: the first pass; `batch`: the second.
//! - `families`, `regroup`, `restore`: the families in a long piece; its batches; their output in order.

pub(crate) mod batch;
mod families;
mod keys;
mod notes;
pub(crate) mod options;
pub(crate) mod plan;
mod regroup;
pub(crate) mod restore;

//! The one gene model, from GTF identifiers or GFF3 `ID` and `Parent`, in any line order.
//!
//! - `gene`: what a gene is: its lines as a tree, its transcripts, their names, parts and proteins.
//! - `link`: the rules that link lines to their parents; `guess`: links that no line states.
//! - `passes`: reading a file of any size and order as batches of whole genes.
//! - `check`, `repair`: what is wrong with an annotation, and putting it right.
//! - `form`: models as GTF, GFF3, BED, genePred, SAF and JSON.
//! - `sort`: annotations in order of position, gene or identifier.

pub(crate) mod check;
pub(crate) mod form;
pub(crate) mod gene;
mod guess;
mod link;
pub(crate) mod passes;
pub(crate) mod repair;
pub(crate) mod sort;

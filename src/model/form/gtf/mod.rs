//! Writing GTF. Every line of it that the tools make is begun by [`writer::GtfWriter`].
//!
//! - `genes`: which lines each gene of a tree gets, and in what order; `line`: the text of one of those.
//! - `attributes`: what becomes of each attribute of a line; `repeats`: reusing the last line's text.
//! - `labels`: the names and the biotype that programs look for on every line.
//! - `blocks`: the lines of transcripts that are known only by their exons, as from BED or from reads.

mod attributes;
pub(crate) mod blocks;
pub(super) mod genes;
mod labels;
mod line;
mod repeats;
mod writer;

//! The index of many samples: its format, building it and reading it. docs/index-format.md has the
//! format. An entry of an index is a sample or an annotation, and a segment is a distinct exon
//! structure: an isoform.
//!
//! - `header`: `header.json`, with the entries and the sequences.
//! - `rows`: how a row and its cells are written; `tables`: files of rows, written and read in order.
//! - `store`: an open index, read whole or by region; `genes`: its segments, a gene at a time.
//! - `source`: the index that a command line names, or has built for it; `fusions`: its split reads.
//! - `support`: counts by sample, and the output columns that show them.
//! - `manifest`: the inputs of a build and their properties.
//! - `build`: from those inputs to an index.

pub(crate) mod build;
pub(crate) mod fusions;
pub(crate) mod genes;
pub(crate) mod header;
pub(crate) mod manifest;
pub(crate) mod rows;
pub(crate) mod source;
pub(crate) mod store;
pub(crate) mod support;
pub(crate) mod tables;

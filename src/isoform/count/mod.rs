//! Counting fragments by transcript or gene. docs/counting.md explains the method.
//!
//! - `placement`: what is kept of a fragment; `fate`: why one is not counted.
//! - `fit`: the transcripts that a fragment fits; `long`: a long read along one transcript.
//! - `overlap`: the gene that a fragment overlaps, as featureCounts has it.
//! - `tally`: the fragments of a file, by cell; `labels`: their tags; `umi`: those of one molecule.
//! - `ends`, `lengths`: how likely a transcript is to give a long read, or a short fragment.
//! - `estimate`: the fragments of each transcript; `mixture`: the maximum likelihood behind it.
//! - `rows`: from transcripts to the rows of a table.
//! - `counter`: all of it for the library.

pub(crate) mod counter;
mod ends;
pub(crate) mod estimate;
pub(crate) mod fate;
pub(crate) mod fit;
pub(crate) mod labels;
mod lengths;
pub(crate) mod long;
mod mixture;
pub(crate) mod overlap;
pub(crate) mod placement;
pub(crate) mod rows;
pub(crate) mod tally;
mod umi;

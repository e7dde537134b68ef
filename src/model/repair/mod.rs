//! Putting right what [`super::check`] finds. Each repair has the code of the finding that it cures.
//!
//! The families that have a finding are copied to a draft. Each stage reads the draft as a tree and
//! asks for edits, and the draft is linked anew only if there were any. All else is copied as it is.
//!
//! Each module imports only those listed after it.
//!
//! - `report`, `job`: repairing whole inputs, for the library and for the tools.
//! - `batch`: the lines of one batch that are and are not in the draft.
//! - `draft`: the lines under repair; `stages`: the order of the stages below.
//! - `syntax`: the stages that need one line at a time.
//! - `identifiers`, `duplicates`: those that make identifiers and lines distinct.
//! - `parents`: those that link lines and add transcripts and genes; `bounds`: their spans and strands.
//! - `exons`, `coding`: those that work within a transcript.
//! - `edits`: a stage's changes; `scope`: which repairs are allowed, and the log of those that were made.

mod batch;
mod bounds;
mod coding;
mod draft;
mod duplicates;
mod edits;
mod exons;
mod identifiers;
pub(crate) mod job;
mod parents;
pub(crate) mod report;
pub(crate) mod scope;
mod stages;
mod syntax;

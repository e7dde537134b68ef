//! Building an index: reading each input into sorted tables, merging those, and making the segments.
//!
//! - `run`: the options, and the steps in their order.
//! - `folder`: the new index, hidden until it is complete.
//! - `input`: a first look at every input; `annotations`: what those say of the others.
//! - `ingest_reads`, `ingest_transcripts`: the rows of one input.
//! - `unsorted`, `spill`: those rows in memory and on disk, until they are written.
//! - `names`: one name for each sequence; `merge`: the inputs' tables made into one of each.
//! - `bundles`: the merged tables cut into stretches that share no transcript.
//! - `absorb`: a bundle's transcripts made into `drafts` of segments, by the `rules`; `hosts`: where
//!   unspliced ones may go.
//! - `spliced_reads`, `unspliced_reads`: the same for reads; `placement`, `parents`: choosing among segments
//!   that fit.
//! - `loci`: segments grouped into genes; `identifiers`: what both are called; `segments`: their table.

mod absorb;
mod annotations;
mod bundles;
mod drafts;
mod folder;
mod hosts;
mod identifiers;
mod ingest_reads;
mod ingest_transcripts;
mod input;
mod loci;
mod merge;
mod names;
mod parents;
mod placement;
mod rules;
mod run;
mod segments;
mod spill;
mod spliced_reads;
mod unsorted;
mod unspliced_reads;

pub(crate) use run::IndexBuild;

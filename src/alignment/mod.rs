//! SAM, BAM and CRAM. This is the only module that knows htslib.
//!
//! - `file`: an open file, and the parallel loop over its records; `options`, `skip`: which are used.
//! - `hts`: the calls to htslib; `bam`: BAM's blocks, decompressed on our own threads.
//! - `record`, `cigar`, `tags`: one record and its fields; `write`: records as SAM or BAM.
//! - `read`: a read as blocks on the genome; `tail`: its polyA tail.
//! - `reader`: the library's iterator over the reads of a file.
//! - `survey`: a look at the first reads, for the strandedness and the `platform`.
//! - `mates`: pairing the reads of a fragment; `chimeric`: the breakpoints of a split read.
#![cfg_attr(
    not(feature = "bam"),
    allow(dead_code, unused_variables, reason = "only tools that need htslib use some of it")
)]

#[cfg(feature = "bam")]
mod bam;
pub(crate) mod chimeric;
mod cigar;
mod file;
#[cfg(feature = "bam")]
mod hts;
#[cfg(not(feature = "bam"))]
#[path = "no_hts.rs"]
mod hts;
pub(crate) mod mates;
mod options;
mod platform;
pub(crate) mod read;
#[cfg(feature = "bam")]
pub(crate) mod reader;
pub(crate) mod record;
mod skip;
pub(crate) mod survey;
pub(crate) mod tags;
mod tail;
#[cfg(feature = "bam")]
pub(crate) mod write;

pub(crate) use self::file::{AlignmentFile, AlignmentHeader, NeededFields, holds_alignments};
pub use self::options::{AlignmentOptions, LibraryStrand};
pub(crate) use self::platform::Platform;
pub(crate) use self::skip::{SkipCounts, SkipReason};

//! Comparing reads and transcripts with an annotation.

pub(crate) mod fit;
pub(crate) mod index;
#[cfg(feature = "bam")]
pub(crate) mod matching;

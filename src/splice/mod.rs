//! Comparing reads and transcripts with an annotation.

pub(crate) mod chains;
pub(crate) mod classify;
#[cfg(feature = "bam")]
pub(crate) mod collapse;
pub(crate) mod events;
pub(crate) mod fit;
pub(crate) mod index;
pub(crate) mod loci;
#[cfg(feature = "bam")]
pub(crate) mod matching;

//! x

#[cfg(feature = "bam")]
pub(crate) mod abundance;
#[cfg(feature = "bam")]
pub(crate) mod assign;
pub(crate) mod category;
pub(crate) mod chains;
pub(crate) mod detail;
pub(crate) mod events;
pub(crate) mod fit;
pub(crate) mod index;
pub(crate) mod loci;

//! Tests of the tools, through their binaries. One crate, so that it is linked once.

#[cfg(feature = "bam")]
mod alignments;
mod cli;
mod convert;
#[cfg(feature = "bam")]
mod counts;
mod edit;
mod expressions;
mod fetch;
mod filter;
mod hierarchy;
mod library;
#[cfg(feature = "bam")]
mod matching;
mod output;
mod properties;
mod reading;
mod regions;
mod sam;
mod scale;
mod select;
mod sort;
mod stats;
mod support;
mod validate;

//! Tests of the tools, through their binaries. One crate, so that it is linked once.

#[cfg(feature = "bam")]
mod absorption;
#[cfg(feature = "bam")]
mod alignments;
mod bed;
mod classify;
mod cli;
#[cfg(feature = "bam")]
mod cohort;
#[cfg(feature = "bam")]
mod collapse;
mod compare;
mod convert;
#[cfg(feature = "bam")]
mod count;
#[cfg(feature = "bam")]
mod count_peers;
#[cfg(feature = "bam")]
mod counts;
#[cfg(feature = "bam")]
mod discover;
mod dtu;
mod edit;
mod edit_models;
mod expressions;
mod fetch;
mod filter;
mod fix;
mod fix_properties;
#[cfg(feature = "bam")]
mod fusion;
#[cfg(feature = "bam")]
mod hardening;
mod hierarchy;
mod inspect;
mod layers;
mod library;
mod library_jobs;
mod linking;
#[cfg(feature = "bam")]
mod matching;
mod merge;
mod model_expressions;
mod no_harm;
mod output;
mod properties;
#[cfg(feature = "bam")]
mod quality;
mod read_cases;
mod reading;
mod references;
mod regions;
mod regroup;
#[cfg_attr(not(feature = "bam"), allow(dead_code))]
mod sam;
mod scale;
mod select;
mod silent_edits;
mod silent_models;
#[cfg(feature = "bam")]
mod silent_runs;
mod sort;
mod specifications;
mod stats;
#[cfg(feature = "bam")]
mod stray_reads;
mod support;
mod switching;
mod tables;
mod validate;
#[cfg(feature = "bam")]
mod view;
#[cfg(feature = "bam")]
mod workflows;

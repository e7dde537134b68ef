//! A module a tool, named after its binary: its options, its loop and its output. None imports another.

pub mod gxf_convert;
pub mod gxf_edit;
pub mod gxf_fetch;
pub mod gxf_filter;
pub mod gxf_fix;
pub mod gxf_select;
pub mod gxf_sort;
pub mod gxf_stats;
pub mod gxf_validate;
pub mod splice_classify;
#[cfg(feature = "bam")]
pub mod splice_collapse;
#[cfg(feature = "bam")]
pub mod splice_count;
#[cfg(feature = "bam")]
pub mod splice_discover;
pub mod splice_dtu;
pub mod splice_export;
pub mod splice_fusion;
pub mod splice_index;
pub mod splice_inspect;
#[cfg(feature = "bam")]
pub mod splice_match;
pub mod splice_query;
pub mod splice_view;

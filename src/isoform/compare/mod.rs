//! One annotation against another. gxf-compare(1) states the rules.
//!
//! - `codes`: gffcompare's class code for a transcript; `accuracy`: its sensitivity and precision.
//! - `changes`: what became of each gene between two releases.

pub(crate) mod accuracy;
pub(crate) mod changes;
pub(crate) mod codes;

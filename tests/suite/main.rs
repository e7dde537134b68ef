//! Tests of the tools, through their binaries. One crate, so that it is linked once.

mod cli;
mod convert;
mod expressions;
mod filter;
mod hierarchy;
mod output;
mod properties;
mod reading;
mod regions;
mod scale;
mod select;
mod sort;
mod support;
mod validate;

//! Tests of the tools, through their binaries. One crate, so that it is linked once.

mod cli;
mod expressions;
mod filter;
mod output;
mod properties;
mod reading;
mod regions;
mod select;
mod support;

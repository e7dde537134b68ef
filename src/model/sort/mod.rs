//! Sorting annotations of any size, by position, gene or identifier.
//!
//! - `job`: sorting whole inputs, for gxf-sort and the library; `check`: testing their order.
//! - `order`, `ties`: the order of sequences and identifiers; of records that start at one base.
//! - `runs`: the sort itself, which spills to disk.

mod check;
pub(crate) mod job;
mod order;
mod runs;
mod ties;

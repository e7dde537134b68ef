//! Choosing records and writing them, as lines, JSON or a table: gxf-filter and gxf-select.
//!
//! - `job`: the options of a run, and its steps.
//! - `stream`, `families`: filtering a line at a time; filtering that needs the gene model.
//! - `ids`, `relatives`: `--ids`; the parents, children and isoforms that go with a choice.
//! - `sink`: the output.

mod families;
mod ids;
mod job;
mod relatives;
mod sink;
mod stream;

pub(crate) use self::job::{Filter, FilterOutput, KeptLines};
pub(crate) use self::relatives::{IsoformLength, Relatives};

//! The expression language: parsed, checked and compiled once, then run on each record.
//!
//! - `tokens`, `parse`, `syntax`: from text to the expression as it was written.
//! - `fields`, `relatives`: the names after `field`, and after `transcript`, `gene` and `parent`.
//! - `check`, `program`: type checks; the form that is run.
//! - `eval`: running that on a record.
//! - `compiled`, `assign`, `columns`: an expression as a condition, as values, and as a table.
//! - `watch`: the warning for an attribute that no record has; `near_values`: that for a value.
//! - `filter`: choosing records by a condition, and writing them.

pub(crate) mod assign;
mod check;
pub(crate) mod columns;
pub(crate) mod compiled;
mod eval;
mod fields;
pub(crate) mod filter;
mod near_values;
mod parse;
mod program;
pub(crate) mod relatives;
mod syntax;
mod tokens;
pub(crate) mod watch;

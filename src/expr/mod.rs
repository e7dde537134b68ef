//! The expression language: parsed, checked and compiled once, then run on each record.

pub(crate) mod assign;
mod check;
pub(crate) mod columns;
pub(crate) mod compiled;
mod eval;
pub(crate) mod filter;
mod parse;
mod program;
mod syntax;
mod tokens;
pub(crate) mod watch;

//! What every tool does alike: one flag table feeds parsing, help, the man page and completions.
//! Nothing below this module and `tools` knows that there is a command line.
//!
//! - `tool`: a tool's flag table, and its way from command line to exit code.
//! - `flags`: the flags that several tools share.
//! - `args`: a parsed command line; `options`: the typed options that the shared flags become.
//! - `writes`: the formats that a tool writes, and the file names that suit them.
//! - `help`, `man`, `complete`: the texts made from a flag table.

mod args;
mod complete;
pub mod flags;
mod help;
mod man;
mod options;
mod tool;
mod writes;

pub use self::args::Args;
pub use self::tool::{Flag, Tool};
pub use self::writes::{FileFormat, Writes};

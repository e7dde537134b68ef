//! Bytes in and out: sniffed input, ordered parallel blocks, atomic output, tables and messages.

pub(crate) mod blocks;
pub(crate) mod decode;
mod gzip;
pub(crate) mod input;
pub(crate) mod list;
mod mapped;
pub(crate) mod number;
pub(crate) mod output;
pub(crate) mod parallel;
pub(crate) mod peek;
pub(crate) mod report;
pub(crate) mod seen;
pub(crate) mod sheet;
pub(crate) mod staged;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod table_output;
pub(crate) mod tally;

use std::os::fd::AsFd;

/// Gives a pipe room for whole blocks. With the default 64 KiB, its two ends spend their time
/// waking each other. Anything but a pipe refuses, which does no harm.
fn widen_pipe(_pipe: impl AsFd) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(_pipe, 1 << 20);
}

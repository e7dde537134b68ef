//! Bytes in and out: sniffed input, ordered parallel blocks, atomic output, tables and messages.
//!
//! - `input`, `mapped`, `peek`: files and pipes that can be read twice, in place, or ahead.
//! - `decode`, `gzip`: from compressed or UTF-16 bytes to plain lines.
//! - `blocks`, `parallel`: text cut into blocks of whole lines; work on them with results in order.
//! - `background`: such work as an iterator, for the library's readers.
//! - `list`, `entries`, `sheet`, `title`: side files, by lines, as lists and as tables; a title above a header.
//! - `number`, `seen`: numbers as files write them; names in the order of their first use.
//! - `output`, `staged`: standard output, or a file that is whole or absent; `scratch_folder`: a temporary one.
//! - `claim`, `revision`: the outputs that are open, and where each goes; a copy made only if it differs.
//! - `table`, `table_output`, `summary`: TSV, CSV and JSON Lines; summaries for MultiQC.
//! - `report`, `tally`: warnings, progress and counts on standard error.

pub(crate) mod background;
pub(crate) mod blocks;
mod claim;
pub(crate) mod decode;
pub(crate) mod entries;
mod gzip;
pub(crate) mod input;
pub(crate) mod list;
pub(crate) mod mapped;
pub(crate) mod number;
pub(crate) mod output;
pub(crate) mod parallel;
pub(crate) mod peek;
pub(crate) mod report;
mod revision;
pub(crate) mod scratch_folder;
pub(crate) mod seen;
pub(crate) mod sheet;
pub(crate) mod staged;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod table_output;
pub(crate) mod tally;
mod title;

use std::os::fd::AsFd;

/// Gives a pipe room for whole blocks. With the default 64 KiB, its two ends spend their time
/// waking each other. Anything but a pipe refuses, which does no harm.
fn widen_pipe(_pipe: impl AsFd) {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(_pipe, 1 << 20);
}

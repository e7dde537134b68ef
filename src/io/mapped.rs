//! Reading a large local file in place. Copying it out of the page cache takes as long as parsing it.

use std::fs::File;
use std::ops::Range;
use std::sync::Once;

use memmap2::{Mmap, UncheckedAdvice};

/// Smaller files are read so quickly that mapping gains nothing.
const SMALLEST: u64 = 4 << 20;
/// Pages are given back in steps of this size, one step behind the reading.
const STEP: usize = 4 << 20;

pub(crate) struct MappedFile {
    map: Mmap,
}

impl MappedFile {
    /// `None` where plain reads are better, or mapping is refused, as under `ulimit -v`.
    pub(crate) fn new(file: &File, len: u64) -> Option<Self> {
        if len < SMALLEST || !is_local(file) || has_address_limit() {
            return None;
        }
        report_truncation();
        // SAFETY: another process may change the file while it is mapped. The bytes are only ever
        // indexed with bounds checks, so that gives wrong text, as it would with plain reads; if
        // the file shrinks, the bus error is caught below.
        let map = unsafe { Mmap::map(file) }.ok()?;
        (map.len() as u64 == len).then_some(Self { map })
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Notes that reading has moved on over `range`, which keeps resident memory small.
    pub(crate) fn passed(&self, range: Range<usize>) {
        for step in (range.start / STEP..range.end / STEP).filter_map(|step| step.checked_sub(1)) {
            // SAFETY: the mapping is shared and read-only, so a dropped page reads back the same.
            let _ = unsafe { self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, step * STEP, STEP) };
        }
    }
}

/// Page faults are slow on network and cluster file systems.
#[cfg(target_os = "linux")]
fn is_local(file: &File) -> bool {
    const EXT4_XFS_BTRFS_TMPFS_OVERLAY: [u32; 5] =
        [0xef53, 0x5846_5342, 0x9123_683e, 0x0102_1994, 0x794c_7630];
    rustix::fs::fstatfs(file).is_ok_and(|stats| EXT4_XFS_BTRFS_TMPFS_OVERLAY.contains(&(stats.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
fn is_local(_: &File) -> bool {
    false
}

/// Some schedulers cap address space, which a mapping would use up.
fn has_address_limit() -> bool {
    rustix::process::getrlimit(rustix::process::Resource::As).current.is_some()
}

fn report_truncation() {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(|| {
        let give_up = || {
            let message = b"gxf-tools: an input file shrank or became unreadable while it was being read\n";
            let _ = rustix::io::write(rustix::stdio::stderr(), message);
            signal_hook::low_level::exit(1);
        };
        // SAFETY: the handler makes only the async-signal-safe calls write and _exit.
        let _ = unsafe { signal_hook::low_level::register(signal_hook::consts::SIGBUS, give_up) };
    });
}

//! Noticing that an attribute which the user named is nowhere in the input.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bstr::ByteSlice;
use itertools::Itertools;

use crate::Record;
use crate::io::report;
use crate::io::seen::NameList;
use crate::record::keys::add_keys;
use crate::words::{nearest, quoted};

/// Collects keys only until all the wanted ones have been seen, usually within a few lines.
pub(crate) struct KeyWatch {
    wanted: Vec<Vec<u8>>,
    seen: Mutex<NameList>,
    done: AtomicBool,
}

impl KeyWatch {
    pub(crate) fn new<'a>(wanted: impl IntoIterator<Item = &'a Vec<u8>>) -> Self {
        let wanted = wanted.into_iter().unique().cloned().collect_vec();
        Self { done: AtomicBool::new(wanted.is_empty()), wanted, seen: Mutex::default() }
    }

    /// `local` is the calling thread's own memory of keys, which spares it the lock.
    #[inline(always)]
    pub(crate) fn see(&self, local: &mut NameList, record: &Record<'_>) {
        if !self.is_done() {
            self.collect(local, record);
        }
    }

    fn collect(&self, local: &mut NameList, record: &Record<'_>) {
        let before = local.order.len();
        add_keys(local, record);
        if local.order.len() > before {
            let mut seen = self.seen();
            seen.add_all(&local.order[before..]);
            // A column that is not really attributes has no end of keys.
            if seen.order.len() > 10_000 || self.wanted.iter().all(|key| seen.contains(key)) {
                self.dismiss();
            }
        }
    }

    #[inline]
    pub(crate) fn is_done(&self) -> bool {
        self.done.load(Ordering::Relaxed)
    }

    /// Ends the watch without a warning.
    pub(crate) fn dismiss(&self) {
        self.done.store(true, Ordering::Relaxed);
    }

    fn seen(&self) -> MutexGuard<'_, NameList> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn warn(&self) {
        if self.is_done() {
            return;
        }
        let seen = self.seen();
        let keys = seen.order.iter().map(|key| key.to_str_lossy()).collect_vec();
        for key in self.wanted.iter().filter(|key| !seen.contains(key)) {
            if let Some(nearest) = nearest(&key.to_str_lossy(), keys.iter().map(AsRef::as_ref)) {
                report::warn(format!(
                    "no record has the attribute {}; the nearest is {}",
                    quoted(key),
                    quoted(nearest)
                ));
            }
        }
    }
}

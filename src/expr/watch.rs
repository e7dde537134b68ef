//! Noticing that an attribute which the user named is nowhere in the input.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use bstr::ByteSlice;
use foldhash::HashSet;
use itertools::Itertools;

use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report;
use crate::record::lines::Line;
use crate::record::scan::{OnFault, ReadOptions, Scan};
use crate::words::{nearest, quoted};
use crate::{Record, Result};

/// Attribute keys in the order of their first use.
#[derive(Default)]
pub(crate) struct Keys {
    pub(crate) order: Vec<Vec<u8>>,
    known: HashSet<Vec<u8>>,
}

impl Keys {
    /// Returns whether the record had a new key.
    pub(crate) fn add_from(&mut self, record: &Record<'_>) -> bool {
        let before = self.order.len();
        record.attributes().for_each(|attribute| self.add(&attribute.key()));
        self.order.len() > before
    }

    fn add(&mut self, key: &[u8]) {
        if !self.known.contains(key) {
            self.known.insert(key.to_vec());
            self.order.push(key.to_vec());
        }
    }

    pub(crate) fn take_from(&mut self, other: &mut Self) {
        other.known.clear();
        other.order.drain(..).for_each(|key| self.add(&key));
    }
}

/// Collects keys only until all the wanted ones have been seen, usually within a few lines.
pub(crate) struct KeyWatch {
    wanted: Vec<Vec<u8>>,
    seen: Mutex<Keys>,
    done: AtomicBool,
}

impl KeyWatch {
    pub(crate) fn new<'a>(wanted: impl IntoIterator<Item = &'a Vec<u8>>) -> Self {
        let wanted = wanted.into_iter().unique().cloned().collect_vec();
        Self { done: AtomicBool::new(wanted.is_empty()), wanted, seen: Mutex::default() }
    }

    /// `local` is the calling thread's own memory of keys, which spares it the lock.
    #[inline(always)]
    pub(crate) fn see(&self, local: &mut Keys, record: &Record<'_>) {
        if !self.is_done() {
            self.collect(local, record);
        }
    }

    fn collect(&self, local: &mut Keys, record: &Record<'_>) {
        if local.add_from(record) {
            let mut seen = self.seen();
            local.order.drain(..).for_each(|key| seen.add(&key));
            // A column that is not really attributes has no end of keys.
            if seen.order.len() > 10_000 || self.wanted.iter().all(|key| seen.known.contains(key)) {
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

    fn seen(&self) -> MutexGuard<'_, Keys> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn warn(&self) {
        if self.is_done() {
            return;
        }
        let seen = self.seen();
        let keys = seen.order.iter().map(|key| key.to_str_lossy()).collect_vec();
        for key in self.wanted.iter().filter(|key| !seen.known.contains(*key)) {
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

/// All attribute keys of the inputs, in the order of their first use.
pub(crate) fn every_key(inputs: &[Input], options: &ReadOptions) -> Result<Vec<Vec<u8>>> {
    let mut all = Keys::default();
    for input in inputs {
        let mut scan = Scan::open(input, options, Pass::NotLast)?;
        scan.on_fault = OnFault::Ignore;
        let visit = |keys: &mut Keys, line: Line<'_>, _| {
            if let Line::Record(record) = line {
                keys.add_from(&record);
            }
            Ok(())
        };
        scan.run(visit, |keys, _| {
            all.take_from(keys);
            Ok(Flow::Continue)
        })?;
    }
    Ok(all.order)
}

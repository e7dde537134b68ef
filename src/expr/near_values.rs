//! Noticing that a value which an expression looks for is nowhere, while one much like it is.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::Column;
use crate::io::report;
use crate::model::gene::accession::unversioned;
use crate::region::names::stem;
use crate::words::quoted;

/// Of a longer list only this many values are watched, and only until any of its values matches.
const MOST_WATCHED: usize = 8;

/// The constants of one `==` or `in`.
#[derive(Debug)]
pub(super) struct ValueWatch {
    /// What is compared, if it is one of the first three columns.
    column: Option<Column>,
    values: Vec<WatchedValue>,
    is_long_list: bool,
    /// The file that lists the values, if one does.
    file: Option<String>,
    has_matched: AtomicBool,
    is_done: AtomicBool,
}

#[derive(Debug)]
struct WatchedValue {
    text: Vec<u8>,
    has_matched: AtomicBool,
    /// Of the near values, the first in the alphabet, so that the warning does not depend on the threads.
    nearest: Mutex<Option<Vec<u8>>>,
}

impl ValueWatch {
    pub(super) fn new(column: Option<Column>, constants: &[Vec<u8>], file: Option<String>) -> Self {
        let watched = |text: &Vec<u8>| WatchedValue {
            text: text.clone(),
            has_matched: AtomicBool::new(false),
            nearest: Mutex::default(),
        };
        Self {
            column,
            values: constants.iter().take(MOST_WATCHED).map(watched).collect(),
            is_long_list: constants.len() > MOST_WATCHED || file.is_some(),
            file,
            has_matched: AtomicBool::new(false),
            is_done: AtomicBool::new(false),
        }
    }

    /// Notes a value that the comparison has accepted or not, and passes that verdict on.
    #[inline]
    pub(super) fn see(&self, value: &[u8], is_accepted: bool) -> bool {
        if !self.is_done.load(Ordering::Relaxed) {
            if is_accepted { self.see_match(value) } else { self.see_other(value) }
        }
        is_accepted
    }

    fn see_match(&self, value: &[u8]) {
        let is_new = |watched: &&WatchedValue| !watched.has_matched.load(Ordering::Relaxed);
        if let Some(watched) = self.values.iter().filter(is_new).find(|watched| watched.text == value) {
            watched.has_matched.store(true, Ordering::Relaxed);
        }
        if self.is_long_list || !self.values.iter().any(|watched| is_new(&watched)) {
            self.has_matched.store(true, Ordering::Relaxed);
            self.is_done.store(true, Ordering::Relaxed);
        }
    }

    fn see_other(&self, value: &[u8]) {
        for watched in self.values.iter().filter(|watched| self.is_near(&watched.text, value)) {
            let mut nearest = watched.nearest.lock().unwrap_or_else(PoisonError::into_inner);
            if nearest.as_deref().is_none_or(|nearest| value < nearest) {
                *nearest = Some(value.to_vec());
            }
        }
    }

    #[inline]
    fn is_near(&self, wanted: &[u8], value: &[u8]) -> bool {
        match self.column {
            Some(Column::Seqname) => stem(wanted).eq_ignore_ascii_case(stem(value)),
            Some(_) => {
                wanted.eq_ignore_ascii_case(value)
                    || wanted.strip_suffix(b"s").is_some_and(|singular| singular.eq_ignore_ascii_case(value))
                    || matches!((wanted, value), (b"mRNA", b"transcript") | (b"transcript", b"mRNA"))
            }
            None => wanted.eq_ignore_ascii_case(value) || unversioned(wanted) == unversioned(value),
        }
    }

    /// Warns of each value that never matched, where a near one would have.
    pub(super) fn warn(&self) {
        if self.has_matched.load(Ordering::Relaxed) {
            return;
        }
        let mut misses =
            self.values.iter().filter(|watched| !watched.has_matched.load(Ordering::Relaxed)).filter_map(
                |watched| {
                    let nearest = watched.nearest.lock().unwrap_or_else(PoisonError::into_inner).take()?;
                    Some(format!(
                        "{} matched nothing, but the input has {}",
                        quoted(&watched.text),
                        quoted(nearest)
                    ))
                },
            );
        match &self.file {
            Some(file) => {
                let example = misses.next().map(|miss| format!(": {miss}")).unwrap_or_default();
                report::warn(format!("{file}: no value of the list matched{example}"));
            }
            None => misses.for_each(report::warn),
        }
    }
}

//! `--ids`: a list of identifiers and names, however their prefixes and versions are written.

use std::borrow::Cow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;
use itertools::Itertools;

use crate::io::entries::entries;
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report::{self, OnFault};
use crate::io::tally::Tally;
use crate::model::gene::accession::{unprefixed, unversioned};
use crate::record::lines::Line;
use crate::record::options::ReadOptions;
use crate::record::scan::Scan;
use crate::words::{counted, quoted, some_of};
use crate::{Record, Result};

#[derive(Default)]
struct ListedId {
    text: Vec<u8>,
    /// Whether the input has it as it is written.
    is_verbatim: AtomicBool,
    /// Whether the input has it with the same version, or with none like it, so that it stands for no other.
    has_its_version: AtomicBool,
    is_used: AtomicBool,
    /// If it is not there verbatim, the first in the alphabet of the names that it has been taken for.
    other_name: Mutex<Option<Vec<u8>>>,
}

pub(super) struct IdList {
    name: String,
    entries: Vec<ListedId>,
    /// Indexes into `entries`, by the identifier without prefix or version.
    by_stem: HashMap<Vec<u8>, Vec<usize>>,
}

fn names_of<'a>(record: &Record<'a>) -> impl Iterator<Item = Cow<'a, [u8]>> {
    const KEYS: [&[u8]; 10] = [
        b"ID",
        b"Name",
        b"gene_id",
        b"transcript_id",
        b"gene_name",
        b"transcript_name",
        b"gene",
        b"locus_tag",
        b"exon_id",
        b"protein_id",
    ];
    record.attributes().filter(|found| KEYS.contains(&found.key)).flat_map(|found| found.values())
}

impl IdList {
    pub(super) fn load(path: &Path, inputs: &[Input], read: &ReadOptions) -> Result<Self> {
        let entry = |text| ListedId { text, ..ListedId::default() };
        let entries = entries(path)?.into_iter().unique().map(entry).collect_vec();
        let mut by_stem: HashMap<_, Vec<_>> = HashMap::default();
        for (at, entry) in entries.iter().enumerate() {
            by_stem.entry(unversioned(unprefixed(&entry.text)).to_vec()).or_default().push(at);
        }
        let list = Self { name: path.display().to_string(), entries, by_stem };
        for input in inputs {
            let mut scan = Scan::open(input, read, Pass::NotLast)?;
            scan.on_fault = OnFault::Ignore;
            let note_exact = |(): &mut (), line: Line<'_>, _| {
                let Line::Record(record) = line else { return Ok(()) };
                for name in names_of(&record) {
                    for entry in list.like(&name).filter(|entry| unprefixed(&entry.text) == unprefixed(&name))
                    {
                        entry.has_its_version.store(true, Ordering::Relaxed);
                        if entry.text == *name {
                            entry.is_verbatim.store(true, Ordering::Relaxed);
                        }
                    }
                }
                Ok(())
            };
            scan.run(note_exact, |(), _| Ok(Flow::Continue))?;
        }
        Ok(list)
    }

    /// The entries that could stand for a name.
    fn like(&self, name: &[u8]) -> impl Iterator<Item = &ListedId> {
        self.by_stem.get(unversioned(unprefixed(name))).into_iter().flatten().map(|&at| &self.entries[at])
    }

    /// Every name is looked up, so that all the entries that stand for the record count as used.
    pub(super) fn lists(&self, record: &Record<'_>) -> bool {
        names_of(record).fold(false, |found, name| self.lists_name(&name) | found)
    }

    fn lists_name(&self, name: &[u8]) -> bool {
        let stands_for = |entry: &&ListedId| {
            !entry.has_its_version.load(Ordering::Relaxed) || unprefixed(&entry.text) == unprefixed(name)
        };
        let mut is_listed = false;
        for entry in self.like(name).filter(stands_for) {
            entry.is_used.store(true, Ordering::Relaxed);
            if !entry.is_verbatim.load(Ordering::Relaxed) {
                let mut other = entry.other_name.lock().unwrap_or_else(PoisonError::into_inner);
                if other.as_deref().is_none_or(|other| name < other) {
                    *other = Some(name.to_vec());
                }
            }
            is_listed = true;
        }
        is_listed
    }

    pub(super) fn report(&self) {
        let mut tally = Tally::default();
        for entry in &self.entries {
            if let Some(other) = &*entry.other_name.lock().unwrap_or_else(PoisonError::into_inner) {
                tally.add("matched {} listed ID(s) inexactly, with another prefix or version", 1, || {
                    format!("{} as {}", quoted(&entry.text), quoted(other))
                });
            }
        }
        tally.report();
        let unused = self
            .entries
            .iter()
            .filter(|entry| !entry.is_used.load(Ordering::Relaxed))
            .map(|entry| &entry.text)
            .collect_vec();
        if !unused.is_empty() {
            let shown = unused.chunks(5).take(4).map(some_of).join(", ");
            let more = if unused.len() > 20 { ", ..." } else { "" };
            report::warn(format!(
                "{}: {} matched nothing: {shown}{more}",
                self.name,
                counted(unused.len() as u64, "ID")
            ));
        }
    }
}

//! `--ids`: a list of identifiers and names, however their prefixes and versions are written.

use std::borrow::Cow;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use crate::io::input::{Input, Pass};
use crate::io::list::entries;
use crate::io::parallel::Flow;
use crate::io::report::{self, OnFault};
use crate::record::lines::Line;
use crate::record::options::ReadOptions;
use crate::record::scan::Scan;
use crate::words::{counted, some_of};
use crate::{Record, Result};

struct ListedId {
    text: Vec<u8>,
    /// The input has this very identifier, so it stands for nothing else: `AT1G01010.1` must not
    /// bring `AT1G01010`.
    is_exact: AtomicBool,
    is_used: AtomicBool,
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

/// Strips the prefix that Ensembl or RefSeq gives an `ID`.
fn unprefixed(id: &[u8]) -> &[u8] {
    ["gene:", "transcript:", "CDS:", "gene-", "rna-", "cds-"]
        .iter()
        .find_map(|prefix| id.strip_prefix(prefix.as_bytes()))
        .unwrap_or(id)
}

fn unversioned(id: &[u8]) -> &[u8] {
    let is_version = |suffix: &[u8]| !suffix.is_empty() && suffix.iter().all(u8::is_ascii_digit);
    id.rsplit_once_str(".").filter(|(_, suffix)| is_version(suffix)).map_or(id, |(stem, _)| stem)
}

/// Whether `id` is an Ensembl or RefSeq accession. Only in those are two suffixes surely versions of one
/// thing; elsewhere they number isoforms.
fn is_accession(id: &[u8]) -> bool {
    id.starts_with(b"ENS") || matches!(id, [b'N' | b'X', b'M' | b'R' | b'P', b'_', ..])
}

impl IdList {
    pub(super) fn load(path: &Path, inputs: &[Input], read: &ReadOptions) -> Result<Self> {
        let entry =
            |text| ListedId { text, is_exact: AtomicBool::new(false), is_used: AtomicBool::new(false) };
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
                    let exact = list.like(&name).filter(|entry| unprefixed(&entry.text) == unprefixed(&name));
                    exact.for_each(|entry| entry.is_exact.store(true, Ordering::Relaxed));
                }
                Ok(())
            };
            scan.run(note_exact, |(), _| Ok(Flow::Continue))?;
        }
        Ok(list)
    }

    /// The entries that could stand for a name.
    fn like(&self, name: &[u8]) -> impl Iterator<Item = &ListedId> {
        let (name, stem) = (unprefixed(name), unversioned(unprefixed(name)));
        // `PB.1.1` without its version is `PB.1`, which is filed under `PB`.
        let keys = [
            Some(stem),
            (stem != name).then_some(name),
            (unversioned(stem) != stem).then(|| unversioned(stem)),
        ];
        let found = keys.map(|key| key.and_then(|key| self.by_stem.get(key)));
        found.into_iter().flatten().flatten().map(|&at| &self.entries[at])
    }

    /// Every name is looked up, so that all the entries that stand for the record count as used.
    pub(super) fn lists(&self, record: &Record<'_>) -> bool {
        names_of(record).fold(false, |found, name| self.lists_name(&name) | found)
    }

    fn lists_name(&self, name: &[u8]) -> bool {
        let id = unprefixed(name);
        let stands_for = |entry: &&ListedId| {
            let listed = unprefixed(&entry.text);
            let is_version = || {
                listed == unversioned(id)
                    || unversioned(listed) == id
                    || (is_accession(id) && unversioned(listed) == unversioned(id))
            };
            listed == id || (!entry.is_exact.load(Ordering::Relaxed) && is_version())
        };
        let mut is_listed = false;
        for entry in self.like(name).filter(stands_for) {
            entry.is_used.store(true, Ordering::Relaxed);
            is_listed = true;
        }
        is_listed
    }

    pub(super) fn report(&self) {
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

//! An index that is open for reading: its entries, its sequences, and its rows by region.

use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use foldhash::HashMap;

use super::header::{IndexHeader, Sample, SampleRole, damaged};
use super::rows::{IndexRow, unescaped};
use super::tables::{IndexTable, IndexTableReader};
use crate::io::report;
use crate::io::scratch_folder::ScratchFolder;
use crate::io::seen::NameList;
use crate::io::table::to_unicode;
use crate::region::names::{Aliases, match_names, nothing_in_common};
use crate::region::tabix::{IndexedFile, beside};
use crate::words::{misspelt, quoted, some_of};
use crate::{Error, Interval, Result};

/// Intervals by the number of their sequence.
pub(crate) type RegionsBySequence = HashMap<usize, Vec<Interval>>;

/// An index that is open for reading.
pub(crate) struct Cohort {
    pub(crate) folder: PathBuf,
    pub(crate) header: IndexHeader,
    /// The names of the sequences, decoded.
    pub(crate) names: Vec<Vec<u8>>,
    numbers: HashMap<Vec<u8>, usize>,
    indexes: [OnceLock<IndexedFile>; 5],
    /// What messages call the index.
    name: String,
    /// The folder that goes when it is closed.
    _temporary: Option<ScratchFolder>,
}

impl Cohort {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        Ok(Self::with(folder, IndexHeader::read(folder)?))
    }

    pub(crate) fn with(folder: &Path, header: IndexHeader) -> Self {
        let escaped = || header.sequences.iter().map(|sequence| sequence.name.as_bytes());
        let names = escaped().map(|name| unescaped(name).into()).collect();
        let numbers = escaped().map(<[u8]>::to_vec).zip(0..).collect();
        Self {
            folder: folder.to_owned(),
            header,
            names,
            numbers,
            indexes: Default::default(),
            name: folder.display().to_string(),
            _temporary: None,
        }
    }

    /// An index that lasts only as long as `folder`, and is called after its manifest.
    pub(super) fn in_temporary(self, folder: ScratchFolder, manifest: &Path) -> Self {
        Self { name: manifest.display().to_string(), _temporary: Some(folder), ..self }
    }

    pub(crate) fn name(&self) -> String {
        self.name.clone()
    }

    /// The number of a sequence as the tables write it.
    pub(crate) fn number(&self, escaped: &[u8]) -> Option<usize> {
        self.numbers.get(escaped).copied()
    }

    /// The number here of each of some other names.
    pub(crate) fn pair<T: AsRef<[u8]>>(
        &self,
        names: &[T],
        aliases: Option<&Path>,
    ) -> Result<Vec<Option<usize>>> {
        Ok(match_names(names, &self.names, &Aliases::read(aliases)?))
    }

    /// The number of each of the sequences that a user asks about. It is a warning if some are absent,
    /// and an error if they are from a file and all are.
    pub(crate) fn find_sequences<'n>(
        &self,
        names: impl Iterator<Item = &'n [u8]>,
        aliases: Option<&Path>,
        is_file: bool,
    ) -> Result<Vec<Option<usize>>> {
        let mut seen = NameList::default();
        let numbers: Vec<_> = names.map(|name| seen.add(name)).collect();
        let paired = self.pair(&seen.order, aliases)?;
        let absent: Vec<_> = seen
            .order
            .iter()
            .zip(&paired)
            .filter(|(_, number)| number.is_none())
            .map(|(name, _)| name)
            .collect();
        if is_file && !absent.is_empty() && absent.len() == paired.len() && !self.names.is_empty() {
            return Err(nothing_in_common(("the query", &absent), (&self.name(), &self.names)));
        }
        if !absent.is_empty() {
            report::warn(format!(
                "{} has no sequence {}; it has {}",
                self.name(),
                some_of(absent),
                some_of(&self.names)
            ));
        }
        Ok(numbers.into_iter().map(|number| paired[number]).collect())
    }

    /// The entries that are no annotations, with their numbers.
    pub(crate) fn samples(&self) -> impl Iterator<Item = (u32, &Sample)> + Clone {
        (0..).zip(&self.header.samples).filter(|(_, sample)| sample.role == SampleRole::Sample)
    }

    /// The entry that the tables give this number.
    pub(crate) fn entry(&self, number: u32) -> &Sample {
        &self.header.samples[number as usize]
    }

    /// The number of samples and annotations.
    pub(crate) fn entry_count(&self) -> usize {
        self.header.samples.len()
    }

    pub(crate) fn find_entry(&self, id: &[u8]) -> Result<u32> {
        let ids = || self.header.samples.iter().map(|sample| sample.id.as_str());
        let id = to_unicode(id);
        ids()
            .position(|known| known == id)
            .map(|at| at as u32)
            .ok_or_else(|| self.lacks("sample", &id, ids()))
    }

    /// The error for a name that the user gave.
    pub(crate) fn lacks<'n>(
        &self,
        what: &str,
        name: &str,
        known: impl Iterator<Item = &'n str> + Clone,
    ) -> Error {
        lacks(what, name, known).in_file(self.name())
    }

    /// Calls `visit` with the sequence's number and every row, or with those that may overlap
    /// `regions`. It returns `None` for a row that makes no sense.
    pub(crate) fn read(
        &self,
        table: IndexTable,
        regions: Option<&RegionsBySequence>,
        mut visit: impl FnMut(usize, IndexRow<'_>) -> Option<Result<()>>,
    ) -> Result<()> {
        let mut reader = match regions {
            None => IndexTableReader::open(&self.folder, table)?,
            Some(regions) => {
                let wanted = |name: &[u8]| {
                    self.number(name).and_then(|number| regions.get(&number)).into_iter().flatten().copied()
                };
                let extract =
                    self.index(table)?.extract_by(wanted).map_err(|error| self.bad_index(table, &error))?;
                IndexTableReader::over(
                    &self.folder,
                    table,
                    Box::new(BufReader::with_capacity(64 << 10, extract)),
                )?
            }
        };
        while let Some(row) = reader.row()? {
            reader.or_damaged(self.number(row.seqname).and_then(|sequence| visit(sequence, row)))??;
            reader.advance()?;
        }
        Ok(())
    }

    fn index(&self, table: IndexTable) -> Result<&IndexedFile> {
        if let Some(index) = self.indexes[table as usize].get() {
            return Ok(index);
        }
        let path = self.folder.join(table.file());
        let index =
            IndexedFile::open(&path, &beside(&path, "csi")).map_err(|error| self.bad_index(table, &error))?;
        Ok(self.indexes[table as usize].get_or_init(|| index))
    }

    fn bad_index(&self, table: IndexTable, error: &Error) -> Error {
        damaged(
            &self.folder,
            format!("{}.csi: {}", table.file(), error.message().rsplit(": ").next().unwrap_or_default()),
        )
    }
}

/// The error for an unknown sample, group or gene.
pub(crate) fn lacks<'n>(what: &str, name: &str, known: impl Iterator<Item = &'n str> + Clone) -> Error {
    let error = Error::data(format!("there is no {what} {}", quoted(name)));
    match misspelt(name, known.clone()) {
        Some(guess) => {
            error.with_hint(format!("did you mean {}? There are {}", quoted(guess), some_of(known)))
        }
        None if known.clone().next().is_some() => error.with_hint(format!("there are {}", some_of(known))),
        None => error,
    }
}

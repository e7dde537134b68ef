//! An index on disk: its tables, written in order and read whole or by region.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use foldhash::HashMap;

use super::header::{Header, Role, Sample, damaged};
use super::rows::{self, Row};
use crate::cli::Args;
use crate::io::output::Output;
use crate::io::table::push_integer;
use crate::region::indexer::{IndexedColumns, write_index};
use crate::region::names::{Aliases, match_names};
use crate::region::tabix::{IndexedFile, beside};
use crate::words::{misspelt, quoted, some_of};
use crate::{Error, Interval, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableKind {
    Annotation,
    Chains,
    Unspliced,
    Fusions,
    Segments,
}

impl TableKind {
    /// The tables that hold what the inputs had. The segments are made from them.
    pub(crate) const RAW: [Self; 4] = [Self::Annotation, Self::Chains, Self::Unspliced, Self::Fusions];

    pub(crate) fn file(self) -> &'static str {
        ["annotation.tsv.gz", "chains.tsv.gz", "unspliced.tsv.gz", "fusions.tsv.gz", "segments.tsv.gz"]
            [self as usize]
    }

    fn key_columns(self) -> &'static str {
        match self {
            Self::Annotation | Self::Chains => "strand\tintrons",
            Self::Unspliced => "strand",
            Self::Fusions => "breakpoints",
            Self::Segments => {
                "gene_id\tgene_name\tgene_biotype\ttranscript_id\tstrand\texons\tannotated\tbiotype"
            }
        }
    }
}

/// Writes rows that come by position. Those of one position are put in order, and joined if they
/// differ only in their support.
pub(crate) struct TableWriter {
    kind: TableKind,
    path: PathBuf,
    output: Output,
    place: (Vec<u8>, Interval),
    /// The key and the support of each row at that place.
    held: Vec<(Range<usize>, Range<usize>)>,
    cells: Vec<u8>,
    text: Vec<u8>,
    last_base: u64,
}

impl TableWriter {
    pub(crate) fn create(folder: &Path, kind: TableKind, threads: usize) -> Result<Self> {
        let (path, text) =
            (folder.join(kind.file()), format!("#seqname\tstart\tend\t{}\tsupport\n", kind.key_columns()));
        let output = Output::create_quick(&path, threads)?;
        Ok(Self {
            kind,
            path,
            output,
            place: Default::default(),
            held: Vec::new(),
            cells: Vec::new(),
            text: text.into(),
            last_base: 0,
        })
    }

    #[inline]
    pub(crate) fn push(&mut self, row: Row<'_>) -> Result<()> {
        if row.interval != self.place.1 || row.seqname != self.place.0 {
            self.flush()?;
            row.seqname.clone_into(&mut self.place.0);
            (self.place.1, self.last_base) = (row.interval, self.last_base.max(row.interval.end));
        }
        let [key, support] = [row.key, row.support].map(|cell| {
            self.cells.extend_from_slice(cell);
            self.cells.len() - cell.len()..self.cells.len()
        });
        self.held.push((key, support));
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let Self { held, cells, text, place, kind, .. } = self;
        if *kind != TableKind::Segments {
            held.sort_by_key(|(key, _)| &cells[key.clone()]);
        }
        // A window's reads stay a row a sample, which keeps rows short.
        let joins = !matches!(kind, TableKind::Unspliced | TableKind::Segments);
        for same in held.chunk_by(|a, b| joins && cells[a.0.clone()] == cells[b.0.clone()]) {
            text.extend_from_slice(&place.0);
            for position in [place.1.start + 1, place.1.end] {
                text.push(b'\t');
                push_integer(text, position);
            }
            text.push(b'\t');
            text.extend_from_slice(&cells[same[0].0.clone()]);
            for (at, (_, support)) in same.iter().enumerate() {
                text.push(if at == 0 { b'\t' } else { b';' });
                text.extend_from_slice(&cells[support.clone()]);
            }
            text.push(b'\n');
        }
        held.clear();
        cells.clear();
        self.output.take(&mut self.text)
    }

    pub(crate) fn finish(mut self, is_indexed: bool) -> Result<()> {
        self.flush()?;
        let complete = self.output.complete()?;
        if is_indexed {
            write_index(complete, &self.path, IndexedColumns::Table, self.last_base)
        } else {
            complete.publish()
        }
    }
}

/// A file that is open only while it is read from, so that any number can be merged at once.
struct Reopening {
    path: PathBuf,
    offset: u64,
}

impl Read for Reopening {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = File::open(&self.path)?.read_at(out, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

/// The rows of a table, or of parts of it.
pub(crate) struct TableReader<'a> {
    folder: &'a Path,
    kind: TableKind,
    source: Box<dyn BufRead + Send>,
    line: Vec<u8>,
}

impl<'a> TableReader<'a> {
    /// Starts at the first row.
    pub(crate) fn open(folder: &'a Path, kind: TableKind) -> Result<Self> {
        let file =
            BufReader::with_capacity(32 << 10, Reopening { path: folder.join(kind.file()), offset: 0 });
        Self::over(folder, kind, Box::new(noodles_bgzf::io::Reader::new(file)))
    }

    fn over(folder: &'a Path, kind: TableKind, source: Box<dyn BufRead + Send>) -> Result<Self> {
        let mut reader = Self { folder, kind, source, line: Vec::new() };
        reader.advance().map(|()| reader)
    }

    #[inline]
    pub(crate) fn advance(&mut self) -> Result<()> {
        loop {
            self.line.clear();
            let read = self.source.read_until(b'\n', &mut self.line);
            read.map_err(|error| {
                damaged(self.folder, format!("{}: {}", self.kind.file(), Error::from(error).message()))
            })?;
            if !self.line.starts_with(b"#") {
                return Ok(());
            }
        }
    }

    /// The row that reading has come to; `None` at the end.
    #[inline]
    pub(crate) fn row(&self) -> Result<Option<Row<'_>>> {
        match &self.line[..] {
            [] => Ok(None),
            line => self.sound(line.strip_suffix(b"\n").and_then(Row::parse)).map(Some),
        }
    }

    /// What was parsed from the row, or the error for a row that could not be.
    #[inline]
    pub(crate) fn sound<T>(&self, parsed: Option<T>) -> Result<T> {
        parsed.ok_or_else(|| bad_row(self.folder, self.kind, &self.line))
    }
}

#[cold]
pub(crate) fn bad_row(folder: &Path, kind: TableKind, line: &[u8]) -> Error {
    damaged(folder, format!("{} has the invalid row {}", kind.file(), quoted(line)))
}

/// Intervals by the number of their sequence.
pub(crate) type Regions = HashMap<usize, Vec<Interval>>;

/// An index that is open for reading.
pub(crate) struct Cohort {
    pub(crate) folder: PathBuf,
    pub(crate) header: Header,
    /// The names of the sequences, decoded.
    pub(crate) names: Vec<Vec<u8>>,
    numbers: HashMap<Vec<u8>, usize>,
    indexes: [OnceLock<IndexedFile>; 5],
}

impl Cohort {
    pub(crate) fn open(folder: &Path) -> Result<Self> {
        Ok(Self::with(folder, Header::read(folder)?))
    }

    pub(crate) fn with(folder: &Path, header: Header) -> Self {
        let escaped = || header.sequences.iter().map(|sequence| sequence.name.as_bytes());
        let (names, numbers) = (
            escaped().map(|name| rows::text(name).into()).collect(),
            escaped().map(<[u8]>::to_vec).zip(0..).collect(),
        );
        Self { folder: folder.to_owned(), header, names, numbers, indexes: Default::default() }
    }

    pub(crate) fn name(&self) -> String {
        self.folder.display().to_string()
    }

    /// The number of a sequence as the tables spell it.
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
        let mut seen = crate::io::seen::NameList::default();
        let numbers: Vec<_> = names.map(|name| seen.add(name)).collect();
        let paired = self.pair(&seen.order, aliases)?;
        let absent: Vec<_> =
            seen.order.iter().zip(&paired).filter(|own| own.1.is_none()).map(|own| own.0).collect();
        if is_file && !absent.is_empty() && absent.len() == paired.len() && !self.names.is_empty() {
            return Err(crate::region::names::nothing_in_common(
                ("the query", &absent),
                (&self.name(), &self.names),
            ));
        }
        if !absent.is_empty() {
            crate::io::report::warn(format!(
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
        (0..).zip(&self.header.samples).filter(|(_, sample)| sample.role == Role::Sample)
    }

    pub(crate) fn entry_count(&self) -> usize {
        self.header.samples.len()
    }

    pub(crate) fn find_entry(&self, id: &[u8]) -> Result<u32> {
        let ids = || self.header.samples.iter().map(|sample| sample.id.as_str());
        let id = crate::io::table::to_unicode(id);
        ids().position(|own| own == id).map(|at| at as u32).ok_or_else(|| self.lacks("sample", &id, ids()))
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

    /// Calls `each` with the sequence's number and every row, or with those that may overlap
    /// `regions`. It returns `None` for a row that makes no sense.
    pub(crate) fn read(
        &self,
        kind: TableKind,
        regions: Option<&Regions>,
        mut each: impl FnMut(usize, Row<'_>) -> Option<Result<()>>,
    ) -> Result<()> {
        let mut reader = match regions {
            None => TableReader::open(&self.folder, kind)?,
            Some(regions) => {
                let wanted = |name: &[u8]| {
                    self.number(name).and_then(|number| regions.get(&number)).into_iter().flatten().copied()
                };
                let extract =
                    self.index(kind)?.extract_by(wanted).map_err(|error| self.bad_index(kind, &error))?;
                TableReader::over(&self.folder, kind, Box::new(BufReader::with_capacity(64 << 10, extract)))?
            }
        };
        while let Some(row) = reader.row()? {
            reader.sound(self.number(row.seqname).and_then(|sequence| each(sequence, row)))??;
            reader.advance()?;
        }
        Ok(())
    }

    fn index(&self, kind: TableKind) -> Result<&IndexedFile> {
        if let Some(index) = self.indexes[kind as usize].get() {
            return Ok(index);
        }
        let path = self.folder.join(kind.file());
        let index =
            IndexedFile::open(&path, &beside(&path, "csi")).map_err(|error| self.bad_index(kind, &error))?;
        Ok(self.indexes[kind as usize].get_or_init(|| index))
    }

    fn bad_index(&self, kind: TableKind, error: &Error) -> Error {
        damaged(
            &self.folder,
            format!("{}.csi: {}", kind.file(), error.message().rsplit(": ").next().unwrap_or_default()),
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

impl Args {
    /// `flags::INDEX`.
    pub(crate) fn index(&self) -> Result<std::path::PathBuf> {
        self.required("index", self.path("index"))
    }
}

//! The tables of an index as files: written in order, and read a row at a time.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::header::damaged;
use super::rows::IndexRow;
use crate::io::output::Output;
use crate::region::indexer::{IndexedColumns, write_index};
use crate::words::quoted;
use crate::{Error, Interval, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IndexTable {
    Annotation,
    Chains,
    Unspliced,
    Fusions,
    Segments,
}

impl IndexTable {
    /// The tables that hold what the inputs had. The segments are made from them.
    pub(crate) const RAW: [Self; 4] = [Self::Annotation, Self::Chains, Self::Unspliced, Self::Fusions];

    pub(crate) fn file(self) -> &'static str {
        match self {
            Self::Annotation => "annotation.tsv.gz",
            Self::Chains => "chains.tsv.gz",
            Self::Unspliced => "unspliced.tsv.gz",
            Self::Fusions => "fusions.tsv.gz",
            Self::Segments => "segments.tsv.gz",
        }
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

/// Where a row's cells are in [`IndexTableWriter::cells`].
struct CellRanges {
    key: Range<usize>,
    support: Range<usize>,
}

/// Writes rows that come by position. Those of one position are put in order, and joined if they
/// differ only in their support.
pub(crate) struct IndexTableWriter {
    table: IndexTable,
    path: PathBuf,
    output: Output,
    /// The sequence of the rows that are held back, which lie at `interval`.
    seqname: Vec<u8>,
    interval: Interval,
    held: Vec<CellRanges>,
    cells: Vec<u8>,
    text: Vec<u8>,
    last_base: u64,
}

impl IndexTableWriter {
    pub(crate) fn create(folder: &Path, table: IndexTable, threads: usize) -> Result<Self> {
        let path = folder.join(table.file());
        let text = format!("#seqname\tstart\tend\t{}\tsupport\n", table.key_columns());
        let output = Output::create_quick(&path, threads)?;
        Ok(Self {
            table,
            path,
            output,
            seqname: Vec::new(),
            interval: Interval::default(),
            held: Vec::new(),
            cells: Vec::new(),
            text: text.into(),
            last_base: 0,
        })
    }

    #[inline]
    pub(crate) fn push(&mut self, row: IndexRow<'_>) -> Result<()> {
        if row.interval != self.interval || row.seqname != self.seqname {
            self.flush()?;
            row.seqname.clone_into(&mut self.seqname);
            self.interval = row.interval;
            self.last_base = self.last_base.max(row.interval.end);
        }
        let [key, support] = [row.key, row.support].map(|cell| {
            self.cells.extend_from_slice(cell);
            self.cells.len() - cell.len()..self.cells.len()
        });
        self.held.push(CellRanges { key, support });
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let Self { held, cells, text, seqname, interval, table, .. } = self;
        if *table != IndexTable::Segments {
            held.sort_by_key(|row| &cells[row.key.clone()]);
        }
        // A window's reads stay a row a sample, which keeps rows short.
        let joins = !matches!(table, IndexTable::Unspliced | IndexTable::Segments);
        for same in held.chunk_by(|a, b| joins && cells[a.key.clone()] == cells[b.key.clone()]) {
            let [key, support] = [&same[0].key, &same[0].support].map(|cell| &cells[cell.clone()]);
            IndexRow { seqname, interval: *interval, key, support }.push(text);
            for row in &same[1..] {
                text.push(b';');
                text.extend_from_slice(&cells[row.support.clone()]);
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
struct ReopeningFile {
    path: PathBuf,
    offset: u64,
}

impl Read for ReopeningFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = File::open(&self.path)?.read_at(out, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

/// The rows of a table, or of parts of it.
pub(crate) struct IndexTableReader<'a> {
    folder: &'a Path,
    table: IndexTable,
    source: Box<dyn BufRead + Send>,
    line: Vec<u8>,
}

impl<'a> IndexTableReader<'a> {
    /// Starts at the first row.
    pub(crate) fn open(folder: &'a Path, table: IndexTable) -> Result<Self> {
        let file =
            BufReader::with_capacity(32 << 10, ReopeningFile { path: folder.join(table.file()), offset: 0 });
        Self::over(folder, table, Box::new(noodles_bgzf::io::Reader::new(file)))
    }

    pub(super) fn over(folder: &'a Path, table: IndexTable, source: Box<dyn BufRead + Send>) -> Result<Self> {
        let mut reader = Self { folder, table, source, line: Vec::new() };
        reader.advance().map(|()| reader)
    }

    #[inline]
    pub(crate) fn advance(&mut self) -> Result<()> {
        loop {
            self.line.clear();
            let read = self.source.read_until(b'\n', &mut self.line);
            read.map_err(|error| {
                damaged(self.folder, format!("{}: {}", self.table.file(), Error::from(error).message()))
            })?;
            if !self.line.starts_with(b"#") {
                return Ok(());
            }
        }
    }

    /// The row that reading has come to; `None` at the end.
    #[inline]
    pub(crate) fn row(&self) -> Result<Option<IndexRow<'_>>> {
        match &self.line[..] {
            [] => Ok(None),
            line => self.or_damaged(line.strip_suffix(b"\n").and_then(IndexRow::parse)).map(Some),
        }
    }

    /// What was parsed from the row, or the error for a row that could not be.
    #[inline]
    pub(crate) fn or_damaged<T>(&self, parsed: Option<T>) -> Result<T> {
        parsed.ok_or_else(|| bad_row(self.folder, self.table, &self.line))
    }
}

#[cold]
pub(crate) fn bad_row(folder: &Path, table: IndexTable, line: &[u8]) -> Error {
    damaged(folder, format!("{} has the invalid row {}", table.file(), quoted(line)))
}

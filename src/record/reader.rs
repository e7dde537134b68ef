//! The library's streaming reader.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::lines::{BlockContext, BlockLines, Line};
use super::sniff::{FileHead, sniff};
use super::{Format, Record, RecordBuf};
use crate::error::InFile;
use crate::io::blocks::{BLOCK_SIZE, Block, BlockReader};
use crate::io::decode::{self, DecodedText};
use crate::io::seen::NameList;
use crate::{Error, Result};

/// Reads the records of a GTF, GFF2 or GFF3 file, passing over comments and FASTA.
///
/// Format, compression and encoding are told by content. The reader does its own buffering.
pub struct Reader<R> {
    name: Option<String>,
    head: FileHead,
    source: BlockReader<DecodedText<R>>,
    block: Block,
    lines: BlockLines,
    next: usize,
    lines_before: u64,
    in_fasta: bool,
    failed: bool,
}

impl Reader<File> {
    /// Opens a file. Errors will name it.
    ///
    /// # Errors
    /// If the file cannot be read or has another format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let reader = File::open(path).map_err(Error::from).and_then(Self::new).in_file(&name)?;
        Ok(Self { name: Some(name), ..reader })
    }
}

impl<R: Read> Reader<R> {
    /// Reads from any source.
    ///
    /// # Errors
    /// If the source holds another format.
    pub fn new(source: R) -> Result<Self> {
        Self::start(source, None)
    }

    /// Reads from any source, taking every record to have this format.
    ///
    /// # Errors
    /// If the source holds neither GTF nor GFF.
    pub fn with_format(source: R, format: Format) -> Result<Self> {
        Self::start(source, Some(format))
    }

    pub(crate) fn start(source: R, format: Option<Format>) -> Result<Self> {
        let mut text = decode::text(source)?.text;
        Ok(Self {
            name: None,
            head: sniff(&mut text, format)?,
            source: BlockReader::new(text, BLOCK_SIZE, 0),
            block: Block::default(),
            lines: BlockLines::default(),
            next: 0,
            lines_before: 0,
            in_fasta: false,
            failed: false,
        })
    }

    /// The format of the file.
    pub fn format(&self) -> Format {
        self.head.dialect.format
    }

    /// The comments and directives above the first record.
    pub fn header(&self) -> impl Iterator<Item = &[u8]> {
        self.head.header.iter().map(Vec::as_slice)
    }

    /// The next record, valid until the next call; `None` at the end.
    ///
    /// # Errors
    /// For a bad line, after which reading may go on, or a failed read, which ends it.
    pub fn read_record(&mut self) -> Result<Option<Record<'_>>> {
        let index = loop {
            if self.next == self.lines.len() {
                if self.failed || !self.next_block()? {
                    return Ok(None);
                }
                continue;
            }
            self.next += 1;
            match self.lines.get(self.block.text(), self.next - 1, 0) {
                Line::Record(_) => break self.next - 1,
                Line::Bad(fault, line) => {
                    self.failed = self.block.unfinished;
                    return Err(self.place(fault.error(line), self.next as u64));
                }
                _ => {}
            }
        };
        match self.lines.get(self.block.text(), index, self.lines_before + index as u64 + 1) {
            Line::Record(record) => Ok(Some(record)),
            _ => Ok(None),
        }
    }

    /// The remaining records, each copied. [`Reader::read_record`] is faster.
    pub fn records(&mut self) -> impl Iterator<Item = Result<RecordBuf>> {
        std::iter::from_fn(|| self.read_record().map(|found| found.map(|record| record.to_buf())).transpose())
    }

    /// The remaining records by sequence, each sequence once, in the order of first use. They are all
    /// held in memory, so the file may be in any order.
    ///
    /// # Errors
    /// For the first bad line or failed read.
    pub fn by_sequence(&mut self) -> Result<Vec<(Vec<u8>, Vec<RecordBuf>)>> {
        let (mut names, mut groups) = (NameList::default(), Vec::<Vec<RecordBuf>>::new());
        while let Some(record) = self.read_record()? {
            let number = names.add(record.seqname());
            groups.resize_with(names.order.len(), Vec::new);
            groups[number].push(record.to_buf());
        }
        Ok(names.order.into_iter().zip(groups).collect())
    }

    /// Whether the last error has ended the reading.
    pub(crate) fn has_failed(&self) -> bool {
        self.failed
    }

    fn next_block(&mut self) -> Result<bool> {
        self.lines_before += self.lines.len() as u64 - u64::from(self.block.unfinished);
        let filled = self.source.fill(&mut self.block);
        self.failed = !matches!(filled, Ok(true));
        if !filled.map_err(|error| self.place(error.into(), 1))? {
            return Ok(false);
        }
        let (in_fasta, unfinished) = (self.in_fasta, self.block.unfinished);
        self.lines.parse(
            self.block.text(),
            BlockContext { in_fasta, unfinished, ..self.head.context(self.block.offset) },
        );
        (self.next, self.in_fasta) = (0, self.lines.ends_in_fasta.unwrap_or(in_fasta));
        Ok(true)
    }

    fn place(&self, error: Error, line_in_block: u64) -> Error {
        error.at_line(self.lines_before + line_in_block).in_file_if(self.name.as_deref())
    }
}

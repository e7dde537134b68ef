//! Reading FASTA a sequence at a time.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::bases::{allows, reverse_complement};
use super::chunks::{FastaChunk, FastaChunks, FastaCursor, push_bases};
use crate::error::InFile;
use crate::io::decode::{self, BOM, DecodedText};
use crate::words::quoted;
use crate::{Error, Interval, Result, Strand};

/// The name and the description on a header line, without its `>`.
pub(crate) fn split_header(line: &[u8]) -> (&[u8], &[u8]) {
    let line = line.trim_ascii();
    let (name, rest) = line.split_at(line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len()));
    (name, rest.trim_ascii_start())
}

/// Whether text starts as FASTA does.
pub(crate) fn is_fasta(head: &[u8]) -> bool {
    head.strip_prefix(BOM).unwrap_or(head).trim_ascii_start().starts_with(b">")
}

pub(super) fn duplicate_name(name: &[u8], line: u64) -> Error {
    Error::data(format!("duplicate name: an earlier sequence is called {} too", quoted(name)))
        .at_line(line)
        .with_hint("a name ends at the first space")
}

/// One record of a FASTA file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    name: Vec<u8>,
    description: Vec<u8>,
    bases: Vec<u8>,
    /// The line of its header.
    pub(super) line: u64,
}

impl Sequence {
    /// A sequence from a header without its `>`, such as `chr1 the first`, and its letters.
    ///
    /// # Errors
    /// If the header is empty or has a line end, or if a letter is one that FASTA cannot hold.
    pub fn new(header: impl AsRef<[u8]>, bases: impl Into<Vec<u8>>) -> Result<Self> {
        let (header, bases) = (header.as_ref(), bases.into());
        let (name, description) = split_header(header);
        if name.is_empty() || header.iter().any(|byte| b"\r\n".contains(byte)) {
            return Err(Error::data(format!("{} is not a FASTA header", quoted(header))));
        }
        check_letters(&bases)?;
        Ok(Self { name: name.to_vec(), description: description.to_vec(), bases, line: 0 })
    }

    /// Changes the letter at a position.
    ///
    /// # Errors
    /// If the position is past the end, or FASTA cannot hold the letter.
    pub fn set_base(&mut self, position: u64, base: u8) -> Result<()> {
        self.replace(Interval::new(position, position.saturating_add(1)), [base])
    }

    /// Puts any number of letters in the place of an interval's, as for an insertion or a deletion.
    ///
    /// # Errors
    /// As for [`Sequence::set_base`].
    pub fn replace(&mut self, interval: Interval, bases: impl AsRef<[u8]>) -> Result<()> {
        let (end, len) = (interval.end as usize, self.slice(interval)?.len());
        check_letters(bases.as_ref())?;
        self.bases.splice(end - len..end, bases.as_ref().iter().copied());
        Ok(())
    }

    /// The sequence's header up to the first space.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The rest of its header.
    pub fn description(&self) -> &[u8] {
        &self.description
    }

    /// The sequence's letters, as the file has them.
    pub fn bases(&self) -> &[u8] {
        &self.bases
    }

    /// Some of its letters.
    ///
    /// # Errors
    /// If the interval reaches past the end.
    pub fn slice(&self, interval: Interval) -> Result<&[u8]> {
        let len = self.bases.len() as u64;
        let range = interval.start.min(interval.end) as usize..interval.end as usize;
        self.bases.get(range).ok_or_else(|| past_the_end(&self.name, interval, len))
    }

    /// Some of its bases, as they read on a strand.
    ///
    /// # Errors
    /// If the interval reaches past the end.
    pub fn fetch(&self, interval: Interval, strand: Strand) -> Result<Vec<u8>> {
        let mut bases = self.slice(interval)?.to_vec();
        if strand == Strand::Reverse {
            reverse_complement(&mut bases);
        }
        Ok(bases)
    }

    /// Every place of a motif on the forward strand, overlapping ones too. Case does not matter, and
    /// an IUPAC code in the motif stands for any of its bases.
    pub fn find(&self, motif: impl AsRef<[u8]>) -> impl Iterator<Item = Interval> {
        let len = motif.as_ref().len();
        let fits = move |window: &[u8]| {
            len > 0 && motif.as_ref().iter().zip(window).all(|(&pattern, &base)| allows(pattern, base))
        };
        let starts = itertools::Itertools::positions(self.bases.windows(len.max(1)), fits);
        starts.map(move |start| Interval::new(start as u64, (start + len) as u64))
    }

    /// How many places [`Sequence::find`] gives.
    pub fn count(&self, motif: impl AsRef<[u8]>) -> usize {
        self.find(motif).count()
    }
}

fn check_letters(bases: &[u8]) -> Result<()> {
    match bases.iter().find(|letter| !letter.is_ascii_alphabetic() && !b"*-.".contains(letter)) {
        Some(&letter) => Err(Error::data(format!("{} is no letter of a sequence", quoted([letter])))),
        None => Ok(()),
    }
}

pub(super) fn past_the_end(name: &[u8], interval: Interval, len: u64) -> Error {
    let Interval { start, end } = interval;
    let first = start.saturating_add(1);
    Error::data(format!("{first}-{end} is past the end of sequence {}, which has {len} bases", quoted(name)))
}

/// Reads FASTA a sequence at a time. Compression and encoding are told by content, and lines may
/// have any length. An error ends the reading.
pub struct FastaReader<R> {
    pub(super) name: Option<String>,
    text: DecodedText<R>,
    at: FastaCursor,
    /// The sequence whose header has been read.
    open: Option<Sequence>,
    failed: bool,
}

impl FastaReader<File> {
    /// Opens a file. Errors will name it.
    ///
    /// # Errors
    /// If the file cannot be read, or is of a binary format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let reader = File::open(path).map_err(Error::from).and_then(Self::new).in_file(&name)?;
        Ok(Self { name: Some(name), ..reader })
    }
}

impl<R: Read> FastaReader<R> {
    /// Reads from any source.
    ///
    /// # Errors
    /// If the source is of a binary format.
    pub fn new(source: R) -> Result<Self> {
        Ok(Self {
            name: None,
            text: decode::text(source)?.text,
            at: FastaCursor::default(),
            open: None,
            failed: false,
        })
    }

    fn read(&mut self) -> Result<Option<Sequence>> {
        let mut chunks = FastaChunks::new(&mut self.text, self.at);
        let whole = loop {
            match (chunks.next()?, &mut self.open) {
                (None, open) => break open.take(),
                (Some((FastaChunk::Bases { text, .. }, _)), open) => {
                    open.iter_mut().for_each(|open| _ = push_bases(text, &mut open.bases));
                }
                (Some((FastaChunk::Header { name, description }, at)), open) => {
                    let (name, description) = (name.to_vec(), description.to_vec());
                    let next = Sequence { name, description, bases: Vec::new(), line: at.line };
                    if let Some(whole) = open.replace(next) {
                        break Some(whole);
                    }
                }
            }
        };
        self.at = chunks.at;
        Ok(whole)
    }
}

impl<R: Read> Iterator for FastaReader<R> {
    type Item = Result<Sequence>;

    fn next(&mut self) -> Option<Self::Item> {
        let result = if self.failed { Ok(None) } else { self.read() };
        self.failed |= result.is_err();
        result.map_err(|error| error.in_file_if(self.name.as_deref())).transpose()
    }
}

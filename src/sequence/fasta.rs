//! Reading FASTA as a stream.

use std::fs::File;
use std::io::{BufRead, Read};
use std::path::Path;

use memchr::{memchr, memchr_iter};

use super::bases::{allows, reverse_complement};
use crate::error::InFile;
use crate::io::blocks::MAX_LINE;
use crate::io::decode::{self, BOM, DecodedText};
use crate::io::list::too_long;
use crate::io::peek::Peek;
use crate::words::quoted;
use crate::{Error, Interval, Result, Strand};

/// The most text that one [`FastaChunk::Bases`] holds.
pub(super) const PIECE: usize = 32 << 10;

pub(super) enum FastaChunk<'a> {
    /// A `>` line.
    Header { name: &'a [u8], description: &'a [u8] },
    /// Lines of the sequence, or parts of them, and how many bases they hold.
    Bases { text: &'a [u8], count: usize },
}

/// FASTA in pieces, so that a sequence on one line needs no more memory than a wrapped one.
pub(super) struct FastaChunks<'a, R> {
    text: &'a mut Peek<R>,
    pub(super) at: FastaCursor,
}

/// How far reading has come.
#[derive(Clone, Copy, Default)]
pub(super) struct FastaCursor {
    /// Where the last piece starts, and its length.
    pub(super) offset: u64,
    len: usize,
    lines: u64,
    /// The line on which the last piece starts.
    pub(super) line: u64,
    in_line: bool,
    has_header: bool,
}

#[inline]
fn is_base(byte: u8) -> bool {
    ((byte | 32).wrapping_sub(b'a') < 26) | (byte == b'*') | (byte == b'-') | (byte == b'.')
}

#[inline]
fn is_space(byte: u8) -> bool {
    (byte == b'\n') | (byte == b'\r') | (byte == b' ') | (byte == b'\t') | (byte == 0x1a)
}

/// The numbers of bases, of line ends and of all white space.
fn census(text: &[u8]) -> [usize; 3] {
    // Sums that fit a byte are done many at a time.
    let count = |[bases, ends, spaces]: [u8; 3], &byte: &u8| {
        [bases + u8::from(is_base(byte)), ends + u8::from(byte == b'\n'), spaces + u8::from(is_space(byte))]
    };
    let chunks = text.chunks(128).map(|chunk| chunk.iter().fold([0; 3], count));
    chunks.fold([0; 3], |sums, own| std::array::from_fn(|at| sums[at] + usize::from(own[at])))
}

/// Appends the bases of some lines. Returns false if they hold anything but bases and white space.
pub(super) fn push_bases(text: &[u8], bases: &mut Vec<u8>) -> bool {
    let (before, mut start) = (bases.len(), 0);
    for end in memchr_iter(b'\n', text).chain([text.len()]) {
        let line = &text[start..end];
        bases.extend_from_slice(line.strip_suffix(b"\r").unwrap_or(line));
        start = end + 1;
    }
    if !bases[before..].iter().fold(false, |found, &byte| found | !is_base(byte)) {
        return true;
    }
    bases.truncate(before);
    bases.extend(text.iter().filter(|&&byte| !is_space(byte)));
    bases[before..].iter().all(|&byte| is_base(byte))
}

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

impl<'a, R: Read> FastaChunks<'a, R> {
    pub(super) fn new(text: &'a mut Peek<R>, at: FastaCursor) -> Self {
        Self { text, at }
    }

    /// The next piece, and where it is.
    pub(super) fn next(&mut self) -> Result<Option<(FastaChunk<'_>, FastaCursor)>> {
        loop {
            self.text.consume(self.at.len);
            self.at.offset += std::mem::take(&mut self.at.len) as u64;
            self.at.line = self.at.lines + 1;
            self.text.fill_buf().map_err(|error| Error::from(error).at_line(self.at.line))?;
            match self.text.peek(BOM.len()) {
                [] => return Ok(None),
                head if !self.at.in_line && head.starts_with(BOM) => self.at.len = BOM.len(),
                [b'>', ..] if !self.at.in_line => return self.header().map(Some),
                [b';' | b'#', ..] if !self.at.has_header => drop(self.take_line()?),
                _ if self.at.has_header => return self.bases().map(Some),
                [b' ' | b'\t' | b'\r' | b'\n', ..] => {
                    self.at.len = 1;
                    self.at.lines += u64::from(self.text.peek(1)[0] == b'\n');
                }
                _ => {
                    let error = Error::data("this is not FASTA: the first line does not start with >");
                    return Err(error.at_line(self.at.line));
                }
            }
        }
    }

    fn take_line(&mut self) -> Result<usize> {
        let mut searched = 0;
        let has_end = |text: &[u8]| {
            let from = std::mem::replace(&mut searched, text.len());
            text.len() > MAX_LINE || memchr(b'\n', &text[from..]).is_some()
        };
        let text = self.text.peek_until(has_end);
        self.at.len = memchr(b'\n', text).map_or(text.len(), |end| end + 1);
        self.at.lines += 1;
        if self.at.len > MAX_LINE { Err(too_long().at_line(self.at.line)) } else { Ok(self.at.len) }
    }

    fn header(&mut self) -> Result<(FastaChunk<'_>, FastaCursor)> {
        let len = self.take_line()?;
        self.at.has_header = true;
        match split_header(&self.text.peek(0)[1..len]) {
            ([], _) => Err(Error::data("a sequence has no name after its >").at_line(self.at.line)),
            (name, description) => Ok((FastaChunk::Header { name, description }, self.at)),
        }
    }

    fn bases(&mut self) -> Result<(FastaChunk<'_>, FastaCursor)> {
        let mut text = self.text.peek(PIECE);
        text = &text[..text.len().min(PIECE)];
        text = &text[..memchr::memchr2(b'>', BOM[0], &text[1..]).map_or(text.len(), |at| at + 1)];
        let [count, ends, spaces] = census(text);
        if count + spaces < text.len() {
            let at = text.iter().position(|&byte| !is_base(byte) && !is_space(byte)).unwrap_or(0);
            let error = Error::data(format!("a sequence holds {}, which is no base", quoted(&text[at..=at])));
            let error = error.at_line(self.at.line + memchr_iter(b'\n', &text[..at]).count() as u64);
            return Err(match text[at] {
                b'>' => error.with_hint("two files were joined, and the first lacked its last newline"),
                _ => error,
            });
        }
        (self.at.len, self.at.in_line) = (text.len(), !text.ends_with(b"\n"));
        self.at.lines += ends as u64;
        Ok((FastaChunk::Bases { text, count }, self.at))
    }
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
    /// Its header up to the first space.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The rest of its header.
    pub fn description(&self) -> &[u8] {
        &self.description
    }

    /// Its letters, as the file has them.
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
            len > 0 && motif.as_ref().iter().zip(window).all(|(&own, &base)| allows(own, base))
        };
        let starts = itertools::Itertools::positions(self.bases.windows(len.max(1)), fits);
        starts.map(move |start| Interval::new(start as u64, (start + len) as u64))
    }

    /// How many places [`Sequence::find`] gives.
    pub fn count(&self, motif: impl AsRef<[u8]>) -> usize {
        self.find(motif).count()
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
            text: decode::text(source)?.0,
            at: FastaCursor::default(),
            open: None,
            failed: false,
        })
    }

    fn read(&mut self) -> Result<Option<Sequence>> {
        let mut pieces = FastaChunks::new(&mut self.text, self.at);
        let whole = loop {
            match (pieces.next()?, &mut self.open) {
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
        self.at = pieces.at;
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

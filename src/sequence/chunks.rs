//! FASTA as a stream of headers and chunks of bases.

use std::io::{BufRead, Read};

use memchr::{memchr, memchr_iter};

use super::fasta::split_header;
use crate::io::blocks::MAX_LINE;
use crate::io::decode::BOM;
use crate::io::list::too_long;
use crate::io::peek::Peek;
use crate::words::quoted;
use crate::{Error, Result};

/// The most text that one [`FastaChunk::Bases`] holds.
pub(super) const CHUNK_SIZE: usize = 32 << 10;

pub(super) enum FastaChunk<'a> {
    /// A `>` line.
    Header { name: &'a [u8], description: &'a [u8] },
    /// Lines of the sequence, or parts of them, and how many bases they hold.
    Bases { text: &'a [u8], count: usize },
}

/// FASTA in chunks, so that a sequence on one line needs no more memory than a wrapped one.
pub(super) struct FastaChunks<'a, R> {
    text: &'a mut Peek<R>,
    pub(super) at: FastaCursor,
}

/// How far reading has come.
#[derive(Clone, Copy, Default)]
pub(super) struct FastaCursor {
    /// Where the last chunk starts, and its length.
    pub(super) offset: u64,
    len: usize,
    lines: u64,
    /// The line on which the last chunk starts.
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
    chunks.fold([0; 3], |sums, chunk_sums| std::array::from_fn(|at| sums[at] + usize::from(chunk_sums[at])))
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

impl<'a, R: Read> FastaChunks<'a, R> {
    pub(super) fn new(text: &'a mut Peek<R>, at: FastaCursor) -> Self {
        Self { text, at }
    }

    /// The next chunk, and where it is.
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
        let mut text = self.text.peek(CHUNK_SIZE);
        text = &text[..text.len().min(CHUNK_SIZE)];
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

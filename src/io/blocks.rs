//! Cutting text into blocks of whole lines.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use memchr::{memchr, memrchr};

use super::input::FilePart;
use super::mapped::MappedFile;

const PAGE: usize = 4096;

/// The longest line that is held whole.
pub(crate) const MAX_LINE: usize = 64 << 20;

/// A block with its line table and its output stays in a core's second-level cache.
pub(crate) const BLOCK_SIZE: usize = 256 << 10;

#[derive(Default)]
pub(crate) struct Block {
    buffer: Vec<u8>,
    /// The file that holds the text, if `buffer` does not.
    mapped: Option<Arc<MappedFile>>,
    range: Range<usize>,
    /// Where the block starts in the text.
    pub(crate) offset: u64,
    /// The block is a piece of a line longer than [`MAX_LINE`], which goes on in the next block.
    pub(crate) unfinished: bool,
}

impl Block {
    pub(crate) fn text(&self) -> &[u8] {
        &self.mapped.as_ref().map_or(&self.buffer[..], |mapped| mapped.bytes())[self.range.clone()]
    }

    /// The buffer from `start` to `end`, grown if need be.
    fn room(&mut self, start: usize, end: usize) -> &mut [u8] {
        if self.buffer.len() < end {
            self.buffer.resize(end, 0);
        }
        &mut self.buffer[start..end]
    }

    /// Makes the block the `len` bytes of `file` from `offset`.
    pub(crate) fn load(&mut self, file: &FilePart, offset: u64, len: usize) -> io::Result<()> {
        (self.offset, self.unfinished) = (offset, false);
        if self.mapped.as_ref().map(Arc::as_ptr) != file.mapped.as_ref().map(Arc::as_ptr) {
            self.mapped.clone_from(&file.mapped);
        }
        if self.mapped.is_some() {
            self.range = offset as usize..offset as usize + len;
            return Ok(());
        }
        // Some processors copy four times as slowly between pages that are not in step.
        self.room(0, len + PAGE);
        let start = (offset as usize).wrapping_sub(self.buffer.as_ptr().addr()) % PAGE;
        self.range = start..start + len;
        file.read_exact_at(&mut self.buffer[start..start + len], offset)
    }

    /// Makes the block some stretches of a file, joined.
    pub(crate) fn gather(&mut self, file: &File, chunks: &[Range<u64>]) -> io::Result<()> {
        (self.mapped, self.range, self.unfinished) = (None, 0..0, false);
        for chunk in chunks {
            let start = self.range.end;
            self.range.end += (chunk.end - chunk.start) as usize;
            file.read_exact_at(self.room(start, self.range.end), chunk.start)?;
        }
        Ok(())
    }

    /// Makes the block the next `len` bytes of a stream.
    pub(crate) fn read_exact(&mut self, source: &mut impl Read, len: usize) -> io::Result<()> {
        (self.mapped, self.range, self.unfinished) = (None, 0..len, false);
        source.read_exact(self.room(0, len))
    }

    /// Reads the lines of `file` that start in the `size` bytes from `from`. Needing nothing from the
    /// block before, this runs on all threads at once.
    ///
    /// Returns false if the last line runs far past the end; `offset` then says where a
    /// [`BlockReader`] must take over.
    pub(crate) fn read_from(&mut self, file: &FilePart, from: u64, size: usize) -> io::Result<bool> {
        // The byte before tells whether a line starts right at `from`.
        let first = from.saturating_sub(1);
        let available = usize::try_from(file.len - first).unwrap_or(usize::MAX);
        let part_end = available.min((from - first) as usize + size);
        file.passed(from, size);
        let mut start = 0;
        for overshoot in [4 << 10, 1 << 20] {
            self.load(file, first, available.min(part_end + overshoot))?;
            let text = self.text();
            if from > 0 {
                start = memchr(b'\n', &text[..part_end - 1]).map_or(part_end, |at| at + 1);
            }
            let end = memchr(b'\n', &text[part_end - 1..])
                .map(|at| part_end + at)
                .or((text.len() == available).then_some(available));
            if let Some(end) = if start == part_end { Some(start) } else { end } {
                self.offset += start as u64;
                self.range = self.range.start + start..self.range.start + end;
                return Ok(true);
            }
        }
        self.offset += start as u64;
        Ok(false)
    }
}

/// Reads a stream as blocks of lines.
pub(crate) struct BlockReader<R> {
    source: R,
    size: usize,
    offset: u64,
    /// The start of a line whose end has not been read yet.
    carried: Vec<u8>,
    in_long_line: bool,
    ended: bool,
}

impl<R: Read> BlockReader<R> {
    pub(crate) fn new(source: R, size: usize, offset: u64) -> Self {
        Self { source, size, offset, carried: Vec::new(), in_long_line: false, ended: false }
    }

    /// Fills `block` with what one read gives, so lines from a slow pipe are not held back.
    /// Returns false at the end.
    pub(crate) fn fill(&mut self, block: &mut Block) -> io::Result<bool> {
        block.mapped = None;
        let mut filled = self.carried.len();
        block.room(0, filled).copy_from_slice(&self.carried);
        let longest = if self.in_long_line { 0 } else { MAX_LINE };
        let (end, unfinished) = loop {
            if self.ended {
                break (filled, false);
            }
            let count = match self.source.read(block.room(filled, filled + self.size)) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result?,
            };
            self.ended = count == 0;
            filled += count;
            if let Some(at) = memrchr(b'\n', &block.buffer[filled - count..filled]) {
                break (filled - count + at + 1, false);
            }
            if filled > longest && !self.ended {
                break (filled, true);
            }
        };
        self.carried.clear();
        self.carried.extend_from_slice(&block.buffer[end..filled]);
        (block.range, block.offset, block.unfinished) = (0..end, self.offset, unfinished);
        self.offset += end as u64;
        self.in_long_line = unfinished;
        Ok(end > 0)
    }
}

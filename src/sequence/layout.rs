//! Where the bases of each sequence are in a FASTA file.

use std::io::{BufWriter, Read, Write};
use std::ops::Range;

use foldhash::HashSet;

use super::chunks::{CHUNK_SIZE, FastaChunk, FastaChunks, FastaCursor};
use super::fasta::duplicate_name;
use crate::io::input::spool_error;
use crate::io::peek::Peek;
use crate::{Error, Interval, Result};

pub(super) struct SequenceEntry {
    pub(super) name: Vec<u8>,
    pub(super) len: u64,
    pub(super) layout: SequenceLayout,
}

pub(super) enum SequenceLayout {
    /// The start of each page, then the end of the last. It suits lines of any lengths.
    Pages(Vec<PageBoundary>),
    /// Lines of one length, as a `.fai` describes them.
    Lines(FaiLines),
}

/// A place in a sequence, and the same place in the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct PageBoundary {
    base: u64,
    byte: u64,
}

#[derive(Clone, Copy)]
pub(super) struct FaiLines {
    pub(super) offset: u64,
    pub(super) bases: u64,
    pub(super) bytes: u64,
}

impl FaiLines {
    pub(super) fn byte_of(self, base: u64) -> u64 {
        (base / self.bases).saturating_mul(self.bytes).saturating_add(self.offset + base % self.bases)
    }

    /// Whether the text from base `first` on has its line ends where they belong.
    pub(super) fn fits(self, first: u64, text: &[u8]) -> bool {
        let first_end = (self.bytes - 1 - first % self.bases) as usize;
        text.iter().skip(first_end).step_by(self.bytes as usize).all(|&byte| byte == b'\n')
    }
}

impl SequenceEntry {
    /// The bases and the bytes of the page that holds a base.
    pub(super) fn page(&self, base: u64) -> (Interval, Range<u64>) {
        match &self.layout {
            SequenceLayout::Pages(pages) => {
                let at = pages.partition_point(|page| page.base <= base);
                let (start, end) = (pages[at - 1], pages[at]);
                (Interval::new(start.base, end.base), start.byte..end.byte)
            }
            SequenceLayout::Lines(lines) => {
                let start = base - base % CHUNK_SIZE as u64;
                let end = self.len.min(start + CHUNK_SIZE as u64);
                (Interval::new(start, end), lines.byte_of(start)..lines.byte_of(end - 1) + 1)
            }
        }
    }
}

/// Reads FASTA to its end. The layouts are those of the text or, with `copy`, of that file.
pub(super) fn survey(text: &mut Peek<impl Read>, copy: Option<&std::fs::File>) -> Result<Vec<SequenceEntry>> {
    let (mut entries, mut names) = (Vec::<SequenceEntry>::new(), HashSet::default());
    let (mut copy, mut copied) = (copy.map(BufWriter::new), 0);
    let mut chunks = FastaChunks::new(text, FastaCursor::default());
    while let Some((chunk, at)) = chunks.next()? {
        match (chunk, entries.last_mut()) {
            (FastaChunk::Header { name, .. }, _) if !names.insert(name.to_vec()) => {
                return Err(duplicate_name(name, at.line));
            }
            (FastaChunk::Header { name, .. }, _) => {
                entries.push(SequenceEntry {
                    name: name.to_vec(),
                    len: 0,
                    layout: SequenceLayout::Pages(Vec::new()),
                });
            }
            (
                FastaChunk::Bases { text, count },
                Some(SequenceEntry { len, layout: SequenceLayout::Pages(pages), .. }),
            ) => {
                let offset = if copy.is_some() { copied } else { at.offset };
                copy.iter_mut().try_for_each(|copy| copy.write_all(text)).map_err(spool_error)?;
                copied += text.len() as u64;
                let start = PageBoundary { base: *len, byte: offset };
                pages.pop_if(|end| *end == start);
                pages.extend([
                    start,
                    PageBoundary { base: *len + count as u64, byte: offset + text.len() as u64 },
                ]);
                *len += count as u64;
            }
            (FastaChunk::Bases { .. }, _) => {}
        }
    }
    copy.iter_mut().try_for_each(Write::flush).map_err(spool_error)?;
    if entries.is_empty() { Err(Error::data("the genome has no sequence")) } else { Ok(entries) }
}

//! Where the bases of each sequence are in a FASTA file.

use std::io::{BufWriter, Read, Write};
use std::ops::Range;

use foldhash::HashSet;

use super::fasta::{FastaChunk, FastaChunks, FastaCursor, PIECE, duplicate_name};
use crate::io::input::spool_error;
use crate::io::peek::Peek;
use crate::{Error, Interval, Result};

pub(super) struct SequenceEntry {
    pub(super) name: Vec<u8>,
    pub(super) len: u64,
    pub(super) layout: SequenceLayout,
}

pub(super) enum SequenceLayout {
    /// The first base and the first byte of each page, then the ends of the last. It suits lines of
    /// any lengths.
    Pages(Vec<(u64, u64)>),
    /// As a `.fai` has it.
    Lines(FaiLines),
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
                let at = pages.partition_point(|page| page.0 <= base);
                (Interval::new(pages[at - 1].0, pages[at].0), pages[at - 1].1..pages[at].1)
            }
            SequenceLayout::Lines(lines) => {
                let start = base - base % PIECE as u64;
                let end = self.len.min(start + PIECE as u64);
                (Interval::new(start, end), lines.byte_of(start)..lines.byte_of(end - 1) + 1)
            }
        }
    }
}

/// Reads FASTA to its end. The layouts are those of the text or, with `copy`, of that file.
pub(super) fn survey(text: &mut Peek<impl Read>, copy: Option<&std::fs::File>) -> Result<Vec<SequenceEntry>> {
    let (mut entries, mut names) = (Vec::<SequenceEntry>::new(), HashSet::default());
    let (mut copy, mut copied) = (copy.map(BufWriter::new), 0);
    let mut pieces = FastaChunks::new(text, FastaCursor::default());
    while let Some((piece, at)) = pieces.next()? {
        match (piece, entries.last_mut()) {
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
                pages.pop_if(|end| *end == (*len, offset));
                pages.extend([(*len, offset), (*len + count as u64, offset + text.len() as u64)]);
                *len += count as u64;
            }
            (FastaChunk::Bases { .. }, _) => {}
        }
    }
    copy.iter_mut().try_for_each(Write::flush).map_err(spool_error)?;
    if entries.is_empty() { Err(Error::data("the genome has no sequence")) } else { Ok(entries) }
}

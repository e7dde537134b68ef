//! The text of a plain or BGZF file, read by position from any thread.

use std::io::{self, Read};

use crate::io::input::FilePart;

/// The header of a BGZF block, which ends in the block's size.
const HEADER: usize = 18;

pub(super) struct SeekableText {
    file: FilePart,
    /// Where each BGZF block starts, and then where the last ends; empty for plain text.
    blocks: Vec<BgzfBoundary>,
}

#[derive(Clone, Copy)]
struct BgzfBoundary {
    in_file: u64,
    in_text: u64,
}

/// The last block that a thread has decompressed.
#[derive(Default)]
pub(super) struct LastBlock {
    number: Option<usize>,
    text: Vec<u8>,
}

impl SeekableText {
    pub(super) fn plain(file: FilePart) -> Self {
        Self { file, blocks: Vec::new() }
    }

    /// `None` unless the file is whole BGZF. Walking the blocks is quick enough to need no `.gzi`,
    /// which could be stale.
    pub(super) fn bgzf(file: FilePart) -> Option<Self> {
        let (mut blocks, mut offset, mut position) = (Vec::new(), 0, 0);
        let (mut header, mut size) = ([0; HEADER], [0xff; 4]);
        while offset < file.len {
            file.read_exact_at(&mut header, offset).ok().filter(|()| crate::io::decode::is_bgzf(&header))?;
            blocks.push(BgzfBoundary { in_file: offset, in_text: position });
            offset += u64::from(u16::from_le_bytes([header[16], header[17]])) + 1;
            file.read_exact_at(&mut size, offset.checked_sub(4)?).ok()?;
            position += u64::from(u32::from_le_bytes(size));
        }
        blocks.push(BgzfBoundary { in_file: offset, in_text: position });
        (size == [0; 4]).then_some(Self { file, blocks })
    }

    pub(super) fn len(&self) -> u64 {
        self.blocks.last().map_or(self.file.len, |end| end.in_text)
    }

    /// Makes `out` the text in `range`.
    pub(super) fn read(
        &self,
        range: std::ops::Range<u64>,
        out: &mut Vec<u8>,
        last: &mut LastBlock,
    ) -> io::Result<()> {
        if range.end > self.len() || range.end < range.start {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        out.resize((range.end - range.start) as usize, 0);
        if self.blocks.is_empty() {
            return self.file.read_exact_at(out, range.start);
        }
        let mut filled = 0;
        while filled < out.len() {
            let position = range.start + filled as u64;
            let number = self.blocks.partition_point(|block| block.in_text <= position) - 1;
            let (start, next) = (self.blocks[number], self.blocks[number + 1]);
            if last.number.take() != Some(number) {
                let mut compressed = vec![0; (next.in_file - start.in_file) as usize];
                self.file.read_exact_at(&mut compressed, start.in_file)?;
                last.text.clear();
                noodles_bgzf::io::Reader::new(&compressed[..]).read_to_end(&mut last.text)?;
            }
            last.number = Some(number);
            let rest = last.text.get((position - start.in_text) as usize..).filter(|rest| !rest.is_empty());
            filled += rest.ok_or(io::ErrorKind::InvalidData)?.read(&mut out[filled..])?;
        }
        Ok(())
    }
}

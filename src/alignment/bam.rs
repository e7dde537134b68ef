//! The records of a BGZF BAM whose header htslib has read, unpacked on the threads that use them.
//!
//! htslib's own threads hand over every 64 KiB block, and on virtual machines the waking costs more
//! than the unpacking: two of them can be slower than one.

use std::sync::{Condvar, Mutex};

use super::hts::{HtsFile, cut_or_damaged, missing_end};
use super::record::{Alignment, Core};
use crate::io::decode::is_bgzf;
use crate::io::parallel::{Flow, lock_when, ordered};
use crate::io::report;
use crate::{Error, Result};

/// About this many bytes are unpacked at a time.
const BATCH_BYTES: usize = 512 << 10;
const BLOCK_HEADER: usize = 18;
const BLOCK_TRAILER: usize = 8;
/// A record's length and its fixed part.
const FIXED: usize = 36;

#[derive(Default)]
struct Slot<S> {
    number: u64,
    /// Whole blocks.
    packed: Vec<u8>,
    unpacked: Vec<u8>,
    /// A record that began in an earlier batch.
    straddling: Vec<u8>,
    inflater: libdeflater::Decompressor,
    state: S,
    /// The records that were visited.
    count: u64,
    /// An error of the job, or `None` for damage.
    failure: Option<Option<Error>>,
}

/// Only the batch before knows where a batch's first record starts, so each waits for this.
struct Baton {
    turn: u64,
    /// The start of a record that goes on.
    carried: Vec<u8>,
    is_broken: bool,
}

fn word<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|offset| bytes[at + offset])
}

/// The size of the block that `bytes` start with, once its header is there.
fn block_size(bytes: &[u8]) -> Option<usize> {
    (bytes.len() >= BLOCK_HEADER).then(|| usize::from(u16::from_le_bytes(word(bytes, 16))) + 1)
}

fn unpacked_size(block: &[u8]) -> usize {
    u32::from_le_bytes(word(block, block.len() - 4)) as usize
}

/// The size of the record that `bytes` start with, once its length is there.
#[inline]
fn record_size(bytes: &[u8]) -> Option<usize> {
    bytes.first_chunk().map(|&len| 4 + u32::from_le_bytes(len) as usize)
}

struct Blocks {
    file: HtsFile,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read and not taken.
    held: std::ops::Range<usize>,
    ends_well: bool,
}

impl Blocks {
    /// The next whole block; `None` at the end of the file, or where it is cut or damaged.
    fn next(&mut self) -> Option<&[u8]> {
        while block_size(&self.buffer[self.held.clone()]).is_none_or(|size| size > self.held.len()) {
            self.buffer.copy_within(self.held.clone(), 0);
            self.held = 0..self.held.len();
            let count = self.file.read_packed(&mut self.buffer[self.held.end..]);
            self.ends_well &= count.is_some();
            self.held.end += count.filter(|&count| count > 0)?;
        }
        let rest = &self.buffer[self.held.clone()];
        let size = block_size(rest).filter(|&size| is_bgzf(rest) && size >= BLOCK_HEADER + BLOCK_TRAILER)?;
        let block = Some(&rest[..size]).filter(|block| unpacked_size(block) <= 1 << 16)?;
        (self.held.start, self.ends_well) = (self.held.start + size, unpacked_size(block) == 0);
        Some(block)
    }
}

impl<S> Slot<S> {
    /// Returns how many bytes the blocks hold; `None` if one is damaged.
    fn unpack(&mut self) -> Option<usize> {
        let (mut rest, mut len) = (&self.packed[..], 0);
        while let Some(block) = block_size(rest).and_then(|size| rest.split_off(..size)) {
            let end = len + unpacked_size(block);
            self.unpacked.resize(end.max(self.unpacked.len()), 0);
            let (data, trailer) = block[BLOCK_HEADER..].split_at(block.len() - BLOCK_HEADER - BLOCK_TRAILER);
            let out = &mut self.unpacked[len..end];
            let is_whole = self.inflater.deflate_decompress(data, out).ok()? == out.len();
            len = Some(end)
                .filter(|_| is_whole && libdeflater::crc32(out).to_le_bytes() == word(trailer, 0))?;
        }
        Some(len)
    }

    /// Completes the carried record and carries on the last. Returns where the whole ones between are.
    fn trade(&mut self, carried: &mut Vec<u8>, len: usize) -> std::ops::Range<usize> {
        let mut start = 0;
        self.straddling.clear();
        while !carried.is_empty() {
            // The first batch is handed any number of whole records.
            let whole = whole_records(carried);
            if whole == carried.len() {
                std::mem::swap(carried, &mut self.straddling);
            } else if start == len {
                self.straddling.extend(carried.drain(..whole));
                return len..len;
            } else {
                let wanted = whole + record_size(&carried[whole..]).unwrap_or(4) - carried.len();
                let end = len.min(start + wanted);
                carried.extend_from_slice(&self.unpacked[start..end]);
                start = end;
            }
        }
        let end = start + whole_records(&self.unpacked[start..len]);
        carried.extend_from_slice(&self.unpacked[end..len]);
        start..end
    }
}

/// How many of the first bytes are whole records.
#[inline]
fn whole_records(bytes: &[u8]) -> usize {
    let mut end = 0;
    while let Some(size) = record_size(&bytes[end..]).filter(|&size| size <= bytes.len() - end) {
        end += size;
    }
    end
}

#[inline]
fn core(fixed: &[u8; FIXED], sequences: usize, data_len: usize) -> Option<Core> {
    let (number, short) =
        (|at| i32::from_le_bytes(word(fixed, at)), |at| u16::from_le_bytes(word(fixed, at)));
    let is_known = |id: i32| id == -1 || (id as u32 as usize) < sequences;
    (is_known(number(4)) && is_known(number(24)) && fixed[12] > 0).then(|| Core {
        sequence: number(4),
        position: number(8).into(),
        name_len: fixed[12].into(),
        mapq: fixed[13],
        bin: short(14),
        cigar_len: short(16).into(),
        flag: short(18),
        base_count: number(20) as u32,
        mate_sequence: number(24),
        mate_position: number(28).into(),
        template_len: number(32).into(),
        name_padding: 0,
        data_len: data_len as u32,
    })
}

/// As [`super::Alignments::run`]. `first` is what follows the header in its last block.
pub(super) fn run<S: Default + Send>(
    (file, first): (HtsFile, Vec<u8>),
    (name, sequences, threads): (&str, usize, usize),
    visit: impl Fn(&mut S, &Alignment<'_>) -> Result<()> + Sync,
    mut drain: impl FnMut(&mut S) -> Result<()> + Send,
) -> Result<()> {
    let mut blocks = Blocks { file, buffer: vec![0; 256 << 10], held: 0..0, ends_well: false };
    let (baton, passed) = (Mutex::new(Baton { turn: 0, carried: first, is_broken: false }), Condvar::new());
    let (mut filled, mut count, mut has_more) = (0, 0, true);
    let fill = |slot: &mut Slot<S>| {
        let mut size = 0;
        slot.packed.clear();
        while has_more && size.max(slot.packed.len()) < BATCH_BYTES {
            let block = blocks.next();
            has_more = block.is_some();
            size += block.map_or(0, unpacked_size);
            slot.packed.extend_from_slice(block.unwrap_or_default());
        }
        report::advance(slot.packed.len());
        (slot.number, filled) = (filled, filled + 1);
        Ok(!slot.packed.is_empty())
    };
    let work = |slot: &mut Slot<S>| {
        let len = slot.unpack();
        let mut own = lock_when(&baton, &passed, |own| own.turn == slot.number);
        let whole = len.filter(|_| !own.is_broken).map(|len| slot.trade(&mut own.carried, len));
        (own.turn, own.is_broken) = (own.turn + 1, whole.is_none());
        drop(own);
        passed.notify_all();
        let mut each = |mut rest: &[u8]| {
            while let Some(record) = record_size(rest).and_then(|size| rest.split_off(..size)) {
                let (fixed, data) = record.split_first_chunk().ok_or(None)?;
                let core = core(fixed, sequences, data.len()).ok_or(None)?;
                visit(&mut slot.state, &Alignment::new(&core, data).or(Err(None))?)?;
                slot.count += 1;
            }
            Ok(())
        };
        slot.failure = whole
            .ok_or(None)
            .and_then(|whole| each(&slot.straddling).and_then(|()| each(&slot.unpacked[whole])))
            .err();
    };
    ordered(threads, fill, work, |slot| {
        count += std::mem::take(&mut slot.count);
        match slot.failure.take() {
            Some(failure) => Err(failure.unwrap_or_else(|| cut_or_damaged(count)).in_file(name)),
            None => drain(&mut slot.state).map(|()| Flow::Continue),
        }
    })?;
    let is_left = !blocks.held.is_empty()
        || baton.lock().is_ok_and(|own| whole_records(&own.carried) < own.carried.len());
    match (is_left, blocks.ends_well) {
        (true, _) => Err(cut_or_damaged(count).in_file(name)),
        (_, false) => Err(missing_end().in_file(name)),
        _ => Ok(()),
    }
}

//! The records of a BGZF BAM whose header htslib has read, decompressed on the threads that use them.
//!
//! htslib's own threads hand over every 64 KiB block, and on virtual machines the waking costs more
//! than the decompressing: two of them can be slower than one.

use std::ops::Range;
use std::sync::{Condvar, Mutex};

use super::file::{AlignmentFile, RecordVisit, SlotDrain, SlotVisit};
use super::hts::{HtsFile, cut_or_damaged, missing_end};
use super::record::{Alignment, AlignmentCore};
use crate::io::decode::is_bgzf;
use crate::io::parallel::{Flow, Slots, lock_when, ordered_by_number};
use crate::io::report;
use crate::{Error, Result};

/// About this many bytes are decompressed at a time.
const BATCH_BYTES: usize = 512 << 10;
/// This many compressed bytes are read at a time.
const READ_BYTES: usize = 256 << 10;
const BLOCK_HEADER: usize = 18;
const BLOCK_TRAILER: usize = 8;
/// A record's length and its fixed part.
const FIXED_LEN: usize = 36;

#[derive(Default)]
struct BamBatch {
    number: u64,
    /// Whole BGZF blocks, as read from the file.
    compressed: Vec<u8>,
    decompressed: Vec<u8>,
    /// A record that began in an earlier batch.
    straddling: Vec<u8>,
    decompressor: libdeflater::Decompressor,
    /// The records that were visited.
    count: u64,
    failure: Option<BamFailure>,
}

enum BamFailure {
    /// A record is damaged. The message needs the count of all earlier records, which is known only in file
    /// order.
    Damaged,
    Visit(Error),
}

/// What one batch passes to the next. Only the batch before knows where a batch's first record starts, so
/// each waits for this.
struct Handover {
    turn: u64,
    /// The start of a record that goes on.
    carried: Vec<u8>,
    is_broken: bool,
}

fn bytes_at<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|offset| bytes[at + offset])
}

/// The size of the block that `bytes` start with, once its header is there.
fn block_size(bytes: &[u8]) -> Option<usize> {
    (bytes.len() >= BLOCK_HEADER).then(|| usize::from(u16::from_le_bytes(bytes_at(bytes, 16))) + 1)
}

fn decompressed_size(block: &[u8]) -> usize {
    u32::from_le_bytes(bytes_at(block, block.len() - 4)) as usize
}

/// The size of the record that `bytes` start with, once its length is there.
#[inline]
fn record_size(bytes: &[u8]) -> Option<usize> {
    bytes.first_chunk().map(|&len| 4 + u32::from_le_bytes(len) as usize)
}

struct BgzfBlocks<'a> {
    file: &'a mut HtsFile,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read and not taken.
    held: Range<usize>,
    has_end_block: bool,
}

impl<'a> BgzfBlocks<'a> {
    /// `first` has been read from the file already.
    fn new(file: &'a mut HtsFile, first: Vec<u8>) -> Self {
        Self { file, held: 0..first.len(), buffer: first, has_end_block: false }
    }

    /// The next whole block; `None` at the end of the file, or where it is cut or damaged.
    fn next(&mut self) -> Option<&[u8]> {
        while block_size(&self.buffer[self.held.clone()]).is_none_or(|size| size > self.held.len()) {
            self.buffer.copy_within(self.held.clone(), 0);
            self.held = 0..self.held.len();
            self.buffer.resize(READ_BYTES, 0);
            let count = self.file.read_compressed(&mut self.buffer[self.held.end..]);
            self.has_end_block &= count.is_some();
            self.held.end += count.filter(|&count| count > 0)?;
        }
        let rest = &self.buffer[self.held.clone()];
        let size = block_size(rest).filter(|&size| is_bgzf(rest) && size >= BLOCK_HEADER + BLOCK_TRAILER)?;
        let block = Some(&rest[..size]).filter(|block| decompressed_size(block) <= 1 << 16)?;
        (self.held.start, self.has_end_block) = (self.held.start + size, decompressed_size(block) == 0);
        Some(block)
    }
}

impl BamBatch {
    /// Returns how many bytes the blocks hold; `None` if one is damaged.
    fn decompress(&mut self) -> Option<usize> {
        let (mut rest, mut len) = (&self.compressed[..], 0);
        while let Some(block) = block_size(rest).and_then(|size| rest.split_off(..size)) {
            let end = len + decompressed_size(block);
            self.decompressed.resize(end.max(self.decompressed.len()), 0);
            let (data, trailer) = block[BLOCK_HEADER..].split_at(block.len() - BLOCK_HEADER - BLOCK_TRAILER);
            let out = &mut self.decompressed[len..end];
            let is_whole = self.decompressor.deflate_decompress(data, out).ok()? == out.len();
            if !is_whole || libdeflater::crc32(out).to_le_bytes() != bytes_at(trailer, 0) {
                return None;
            }
            len = end;
        }
        Some(len)
    }

    /// Completes the carried record and carries on the last. Returns where the whole ones between are.
    fn take_over(&mut self, carried: &mut Vec<u8>, len: usize) -> Range<usize> {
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
                carried.extend_from_slice(&self.decompressed[start..end]);
                start = end;
            }
        }
        let end = start + whole_records(&self.decompressed[start..len]);
        carried.extend_from_slice(&self.decompressed[end..len]);
        start..end
    }

    /// Visits the record that began earlier, then those in `whole`.
    fn visit_records(
        &mut self,
        whole: Range<usize>,
        sequences: usize,
        visit: RecordVisit<'_>,
    ) -> std::result::Result<(), BamFailure> {
        for mut rest in [&self.straddling[..], &self.decompressed[whole]] {
            while let Some(record) = record_size(rest).and_then(|size| rest.split_off(..size)) {
                let (fixed, data) = record.split_first_chunk().ok_or(BamFailure::Damaged)?;
                let core = parse_core(fixed, sequences, data.len()).ok_or(BamFailure::Damaged)?;
                let alignment = Alignment::new(&core, data).or(Err(BamFailure::Damaged))?;
                visit(&alignment).map_err(BamFailure::Visit)?;
                self.count += 1;
            }
        }
        Ok(())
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
fn parse_core(fixed: &[u8; FIXED_LEN], sequences: usize, data_len: usize) -> Option<AlignmentCore> {
    let (number, short) =
        (|at| i32::from_le_bytes(bytes_at(fixed, at)), |at| u16::from_le_bytes(bytes_at(fixed, at)));
    let is_known = |id: i32| id == -1 || (id as u32 as usize) < sequences;
    (is_known(number(4)) && is_known(number(24)) && fixed[12] > 0).then(|| AlignmentCore {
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

/// Does the work of [`AlignmentFile::look_ahead`] for BAM. `after_header` is what follows the header in its
/// last block.
pub(super) fn look_ahead(
    reads: &mut AlignmentFile,
    mut after_header: Vec<u8>,
    mut visit: impl FnMut(&Alignment<'_>) -> Flow,
) {
    let mut blocks = BgzfBlocks::new(&mut reads.file, Vec::new());
    let (mut batch, mut is_over) = (BamBatch::default(), false);
    while !is_over && let Some(block) = blocks.next() {
        reads.held_bytes.extend_from_slice(block);
        block.clone_into(&mut batch.compressed);
        let Some(len) = batch.decompress() else { break };
        let whole = batch.take_over(&mut after_header, len);
        let visited = batch.visit_records(whole, reads.header.names.len(), &mut |alignment| {
            is_over = is_over || visit(alignment) == Flow::Stop;
            Ok(())
        });
        is_over |= visited.is_err();
    }
    reads.held_bytes.extend_from_slice(&blocks.buffer[blocks.held]);
}

/// Does the work of [`AlignmentFile::run`] for BAM. `after_header` is what follows the header in its last
/// block.
pub(super) fn run(
    AlignmentFile { name, header, mut file, threads, held_bytes, .. }: AlignmentFile,
    after_header: Vec<u8>,
    visit: SlotVisit<'_>,
    drain: SlotDrain<'_>,
) -> Result<()> {
    let mut blocks = BgzfBlocks::new(&mut file, held_bytes);
    let handover = Mutex::new(Handover { turn: 0, carried: after_header, is_broken: false });
    let turn_passed = Condvar::new();
    let (mut filled, mut count, mut has_more) = (0, 0, true);
    let mut fill = |batch: &mut BamBatch| {
        let mut size = 0;
        batch.compressed.clear();
        while has_more && size.max(batch.compressed.len()) < BATCH_BYTES {
            let block = blocks.next();
            has_more = block.is_some();
            size += block.map_or(0, decompressed_size);
            batch.compressed.extend_from_slice(block.unwrap_or_default());
        }
        report::advance(batch.compressed.len());
        (batch.number, filled) = (filled, filled + 1);
        Ok(!batch.compressed.is_empty())
    };
    let work = |slot: usize, batch: &mut BamBatch| {
        let len = batch.decompress();
        let whole = {
            let mut handover = lock_when(&handover, &turn_passed, |handover| handover.turn == batch.number);
            let len = len.filter(|_| !handover.is_broken);
            let whole = len.map(|len| batch.take_over(&mut handover.carried, len));
            handover.turn += 1;
            handover.is_broken = whole.is_none();
            whole
        };
        turn_passed.notify_all();
        match whole {
            Some(whole) => visit(slot, &mut |each| {
                batch.failure = batch.visit_records(whole.clone(), header.names.len(), each).err();
            }),
            None => batch.failure = Some(BamFailure::Damaged),
        }
    };
    let mut finish = |slot: usize, batch: &mut BamBatch| {
        count += std::mem::take(&mut batch.count);
        match batch.failure.take() {
            Some(BamFailure::Damaged) => Err(cut_or_damaged(count).in_file(&name)),
            Some(BamFailure::Visit(error)) => Err(error.in_file(&name)),
            None => drain(slot).map(|()| Flow::Continue),
        }
    };
    let batches = Slots::new(threads);
    ordered_by_number(
        threads,
        &mut |slot| batches.with(slot, &mut fill),
        &|slot| batches.with(slot, |batch| work(slot, batch)),
        &mut |slot| batches.with(slot, |batch| finish(slot, batch)),
    )?;
    let ends_in_record =
        handover.lock().is_ok_and(|handover| whole_records(&handover.carried) < handover.carried.len());
    if !blocks.held.is_empty() || ends_in_record {
        return Err(cut_or_damaged(count).in_file(&name));
    }
    if blocks.has_end_block { Ok(()) } else { Err(missing_end().in_file(&name)) }
}

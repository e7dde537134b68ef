//! Cutting a piece whose genes are interleaved, as in a shuffled file, into batches of whole families.
//!
//! Its lines are copied to a temporary file, batch by batch. Within a batch they keep their order and
//! their numbers, and the batches are in the order of their genes, so jobs write what they would have
//! written from the piece as a whole.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::{Mutex, PoisonError};

use bstr::ByteSlice;
use itertools::Itertools;

use super::families::LineFamilies;
use super::plan::{Plan, TextExtent};
use crate::error::InFile;
use crate::io::blocks::{Block, BlockReader};
use crate::io::input::{Pass, spool_error};
use crate::io::parallel::{Flow, ordered};
use crate::io::report;
use crate::record::scan::block_size;
use crate::{Error, Result};

/// Each has a buffer while the lines are copied.
const MOST_BATCHES: u64 = 2048;
/// A longer piece is slow to link as one, since it fits no cache and has only one thread.
const LONGEST_PIECE: u64 = 16 << 20;

/// The bytes that a piece may have before it is regrouped.
pub(super) fn longest_piece(memory: usize) -> u64 {
    LONGEST_PIECE.min(memory as u64 / 4)
}

/// The lines of one extent that are in one batch.
#[derive(Default)]
pub(super) struct GatheredText {
    /// The byte ranges of the text in the temporary file.
    pub(super) chunks: Vec<Range<u64>>,
    /// The number of each, less that of the extent's first line.
    pub(super) lines: Vec<u32>,
    /// How many of its bytes were above the file's first feature.
    pub(super) titles_end: u64,
    /// No later batch is of the same piece.
    pub(super) ends_piece: bool,
}

#[derive(Default)]
pub(super) struct Regrouped {
    pub(super) file: Option<File>,
    len: u64,
    pub(super) texts: Vec<GatheredText>,
}

/// Lines on their way to their place in the temporary file.
struct PendingChunk {
    offset: u64,
    text: Vec<u8>,
}

/// Sorts the lines of an extent into batches.
struct LineSorter<'s> {
    /// The batch of each line, from the extent's first.
    batches: &'s [u16],
    texts: Vec<GatheredText>,
    buffers: Vec<Vec<u8>>,
    buffer_size: usize,
    /// The number of lines so far.
    count: u32,
    titles_end: u64,
    file_len: u64,
    pending: &'s Mutex<Vec<PendingChunk>>,
}

impl LineSorter<'_> {
    fn add(&mut self, block: &Block) {
        let mut offset = block.offset;
        for line in block.text().lines_with_terminator() {
            let batch = self
                .batches
                .get(self.count as usize)
                .or(self.batches.last())
                .map_or(0, |&batch| batch.into());
            if self.buffers[batch].len() + line.len() > self.buffers[batch].capacity() {
                self.flush(batch);
                self.buffers[batch].reserve(self.buffer_size);
            }
            self.buffers[batch].extend_from_slice(line);
            self.texts[batch].lines.push(self.count);
            self.texts[batch].titles_end += if offset < self.titles_end { line.len() as u64 } else { 0 };
            (offset, self.count) = (offset + line.len() as u64, self.count + 1);
        }
    }

    fn flush(&mut self, batch: usize) {
        let (offset, text) = (self.file_len, std::mem::take(&mut self.buffers[batch]));
        if !text.is_empty() {
            self.file_len += text.len() as u64;
            self.texts[batch].chunks.push(offset..self.file_len);
            self.pending.lock().unwrap_or_else(PoisonError::into_inner).push(PendingChunk { offset, text });
        }
    }
}

fn write_pending(pending: &Mutex<Vec<PendingChunk>>, file: &File) -> Result<()> {
    let chunks = std::mem::take(&mut *pending.lock().unwrap_or_else(PoisonError::into_inner));
    chunks.iter().try_for_each(|chunk| file.write_all_at(&chunk.text, chunk.offset)).map_err(spool_error)
}

fn bytes_of(piece: &[TextExtent]) -> u64 {
    piece.iter().map(|extent| extent.range.end - extent.range.start).sum()
}

impl Plan<'_> {
    /// Replaces each long piece by batches. One that fits in memory stays whole if that could change the
    /// output.
    pub(super) fn regroup(&mut self, families: &LineFamilies) -> Result<()> {
        let (pieces, memory) = (std::mem::take(&mut self.pieces), self.read.memory as u64);
        let is_long = |piece: &[TextExtent]| bytes_of(piece) > longest_piece(self.read.memory);
        let long_at_once =
            pieces.iter().filter(|piece| is_long(piece)).count().min(2 * self.read.threads) as u64;
        let starts = pieces
            .iter()
            .map(|piece| self.ordinal(&piece[0]))
            .chain([self.lines_before[self.inputs.len()]])
            .collect_vec();
        let (mut regrouped, mut batches) = (Regrouped::default(), Vec::new());
        for (piece, (start, end)) in pieces.into_iter().zip(starts.into_iter().tuple_windows()) {
            if !is_long(&piece) || start >= end {
                batches.push(piece);
                continue;
            }
            let batch_size = (block_size() as u64).min(memory / 8).max(1);
            let count = bytes_of(&piece).div_ceil(batch_size).min(MOST_BATCHES) as u16;
            let shares = families.share_out(start..end, count);
            // A linked piece takes its text, about as much again for the output, and its tree.
            let fits = (2 * bytes_of(&piece) + 250 * (end - start)) * long_at_once <= memory;
            let has_closings = self
                .closings
                .iter()
                .any(|place| (start..end).contains(&(self.lines_before[place.file as usize] + place.number)));
            if regrouped.file.is_none() {
                regrouped.file = tempfile::tempfile()
                    .map(Some)
                    .or_else(|error| if fits { Ok(None) } else { Err(spool_error(error)) })?;
            }
            let is_sorting = self.options.purpose.only_orders();
            if (shares.moves_genes && is_sorting)
                || (fits && (shares.moves_genes || has_closings || regrouped.file.is_none()))
            {
                batches.push(piece);
                continue;
            }
            if shares.moves_genes && self.options.purpose.names_models() {
                report::warn_once("parts of the input are too large for -m", || {
                    format!(
                        "{}: lines that share an ID or a child are taken together, not each in its place; a larger -m keeps their order",
                        self.inputs[piece[0].file].name
                    )
                });
            }
            batches.extend(self.gather(&piece, &shares.batches, count.into(), families, &mut regrouped)?);
        }
        (self.pieces, self.regrouped) = (batches, regrouped);
        Ok(())
    }

    /// The number of an extent's first line, counting through all inputs.
    fn ordinal(&self, extent: &TextExtent) -> u64 {
        self.lines_before[extent.file] + extent.first_line
    }

    /// Copies a piece's lines into `count` batches, and returns those that have any.
    fn gather(
        &self,
        piece: &[TextExtent],
        batch_of: &[u16],
        count: usize,
        families: &LineFamilies,
        regrouped: &mut Regrouped,
    ) -> Result<Vec<Vec<TextExtent>>> {
        let mut batches = vec![Vec::new(); count];
        for extent in piece.iter().filter(|extent| !extent.range.is_empty()) {
            let first = self.ordinal(extent);
            let batch_of = batch_of.get((first - self.ordinal(&piece[0])) as usize..).unwrap_or_default();
            let first_record = (first..)
                .zip(batch_of)
                .find(|&(line, _)| families.is_record(line))
                .map(|(_, &batch)| usize::from(batch));
            for (batch, text) in self
                .copy(extent, batch_of, count, regrouped)?
                .into_iter()
                .enumerate()
                .filter(|(_, text)| !text.lines.is_empty())
            {
                let after_fasta = extent.after_fasta && first_record == Some(batch);
                batches[batch].push(TextExtent {
                    gathered: Some(regrouped.texts.len()),
                    after_fasta,
                    ..extent.clone()
                });
                regrouped.texts.push(text);
            }
        }
        batches.retain(|batch| !batch.is_empty());
        if let Some(text) = batches.last().and_then(|batch| batch[0].gathered) {
            regrouped.texts[text].ends_piece = true;
        }
        Ok(batches)
    }

    /// One thread sorts lines while another writes those that are sorted.
    fn copy(
        &self,
        extent: &TextExtent,
        batches: &[u16],
        count: usize,
        regrouped: &mut Regrouped,
    ) -> Result<Vec<GatheredText>> {
        let (input, pending) = (&self.inputs[extent.file], Mutex::default());
        let Some(file) = &regrouped.file else { return Ok(Vec::new()) };
        let opened = input.open(Pass::NotLast)?;
        let mut text: Box<dyn Read + Send> = match &opened.plain {
            Some(plain) => Box::new(plain.skipping(extent.range.start)),
            None => {
                let mut text = opened.text;
                io::copy(&mut text.by_ref().take(extent.range.start), &mut io::sink())
                    .in_file(&input.name)?;
                Box::new(text)
            }
        };
        let mut reader = BlockReader::new(
            text.by_ref().take(extent.range.end - extent.range.start),
            256 << 10,
            extent.range.start,
        );
        let mut sorter = LineSorter {
            batches,
            texts: std::iter::repeat_with(GatheredText::default).take(count).collect(),
            buffers: vec![Vec::new(); count],
            buffer_size: (self.read.memory / 8 / count).clamp(1 << 10, 32 << 10),
            count: 0,
            titles_end: self.heads[extent.file].context(0).titles_end,
            file_len: regrouped.len,
            pending: &pending,
        };
        ordered(
            self.read.threads,
            |(block, _): &mut (Block, Option<Error>)| reader.fill(block).in_file(&input.name),
            |(_, failure)| *failure = write_pending(&pending, file).err(),
            |(block, failure)| {
                sorter.add(block);
                failure.take().map_or(Ok(Flow::Continue), Err)
            },
        )?;
        (0..count).for_each(|batch| sorter.flush(batch));
        regrouped.len = sorter.file_len;
        write_pending(&pending, file).map(|()| sorter.texts)
    }
}

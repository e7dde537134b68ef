//! A stable sort of keyed lines that spills to one nameless file when memory is used up.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;
use memmap2::MmapMut;

use super::order::SequenceOrder;
use crate::io::input::FilePart;
use crate::io::mapped::MappedFile;
use crate::io::parallel::{Flow, ordered};
use crate::{Error, Result};

const STRETCH_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SortKey {
    /// The sequence's number or, while sorting, its rank.
    pub(super) sequence: u32,
    /// The start or, with `--by id`, the place of the feature in the input.
    pub(super) position: u64,
}

/// Where a line is, with its newline.
pub(super) enum LineText<'t> {
    /// The line is in a buffer that will be reused, so it has to be copied.
    Passing(&'t [u8]),
    /// The line stays in the input that was last [`ExternalSorter::borrow`]ed.
    Mapped { offset: u32, len: u32 },
}

#[derive(Clone, Copy)]
struct HeldLine {
    /// The sort key. From the top: 32 bits of sequence, 60 of position, 4 for the level, and 32 that keep
    /// equal lines as they came.
    key: u128,
    offset: u32,
    len: u32,
    /// The index of the line's buffer in [`HeldLines::inputs`] or [`HeldLines::slabs`].
    store: u32,
    is_mapped: bool,
    level: u8,
}

impl HeldLine {
    fn sort_key(&self) -> SortKey {
        SortKey { sequence: (self.key >> 96) as u32, position: (self.key >> 36) as u64 & (u64::MAX >> 4) }
    }
}

/// The lines in memory.
#[derive(Default)]
struct HeldLines {
    /// Large pages make filling these, and reading them at random, much quicker than a `Vec`'s.
    slabs: Vec<MmapMut>,
    slab: usize,
    used: usize,
    /// Files whose lines need no copy, and so no fresh memory.
    inputs: Vec<Arc<MappedFile>>,
    bytes: usize,
    entries: Vec<HeldLine>,
}

impl HeldLines {
    #[inline]
    fn push(&mut self, key: SortKey, level: u8, line: LineText<'_>, slab_size: usize) -> io::Result<()> {
        let key =
            u128::from(key.sequence) << 96 | u128::from(key.position) << 36 | self.entries.len() as u128;
        let entry = match line {
            LineText::Mapped { offset, len } => {
                HeldLine { key, offset, len, store: self.inputs.len() as u32 - 1, is_mapped: true, level }
            }
            LineText::Passing(line) => {
                let offset = self.copy(line, slab_size)?;
                HeldLine {
                    key,
                    offset,
                    len: line.len() as u32,
                    store: self.slab as u32,
                    is_mapped: false,
                    level,
                }
            }
        };
        self.entries.push(entry);
        self.bytes += entry.len as usize + size_of::<HeldLine>();
        Ok(())
    }

    /// Returns the line's offset in the current slab.
    #[inline]
    fn copy(&mut self, line: &[u8], slab_size: usize) -> io::Result<u32> {
        while self.slabs.get(self.slab).is_none_or(|slab| self.used + line.len() > slab.len()) {
            if self.slab < self.slabs.len() {
                (self.slab, self.used) = (self.slab + 1, 0);
                continue;
            }
            let slab = MmapMut::map_anon(slab_size.max(line.len()))?;
            // A small input should not pay for a large page.
            #[cfg(target_os = "linux")]
            let _ = slab.advise_range(
                memmap2::Advice::HugePage,
                slab.len().min(if self.slab == 0 { 4 << 20 } else { 0 }),
                slab.len(),
            );
            self.slabs.push(slab);
        }
        self.slabs[self.slab][self.used..][..line.len()].copy_from_slice(line);
        self.used += line.len();
        Ok((self.used - line.len()) as u32)
    }

    /// Sorts the entries, and returns the sequence number for each rank that they now have.
    fn sort(&mut self, sequences: &SequenceOrder, by_level: bool, threads: usize) -> Vec<u32> {
        let mut ranks = vec![u32::MAX; sequences.len().max(1)];
        self.entries.iter().for_each(|entry| ranks[entry.sort_key().sequence as usize] = 0);
        let mut by_rank = (0..ranks.len() as u32).filter(|&number| ranks[number as usize] == 0).collect_vec();
        sequences.sort(&mut by_rank);
        by_rank.iter().zip(0..).for_each(|(&number, rank)| ranks[number as usize] = rank);
        for entry in &mut self.entries {
            let (rank, level) =
                (ranks[entry.sort_key().sequence as usize], if by_level { entry.level } else { 0 });
            entry.key = u128::from(rank) << 96 | entry.key & (u128::MAX >> 32) | u128::from(level) << 32;
        }
        sort_on_threads(&mut self.entries, threads);
        by_rank
    }

    #[inline]
    fn line(&self, entry: &HeldLine) -> &[u8] {
        let store = if entry.is_mapped {
            self.inputs[entry.store as usize].bytes()
        } else {
            &self.slabs[entry.store as usize]
        };
        &store[entry.offset as usize..][..entry.len as usize]
    }

    /// The entries after `done` that make a stretch. Equal keys are never parted.
    fn next_stretch(&self, done: usize) -> Range<usize> {
        let (mut end, mut bytes) = (done, 0);
        let key = |at: usize| self.entries[at].sort_key();
        while end < self.entries.len() && (bytes < STRETCH_BYTES || key(end) == key(end - 1)) {
            (end, bytes) = (end + 1, bytes + self.entries[end].len as usize);
        }
        done..end
    }

    /// Runs the sorted entries through `write_line` and `work` on several threads, and `drain` in order.
    fn for_each_stretch<S: Default + Send>(
        &self,
        threads: usize,
        write_line: impl Fn(&HeldLine, &mut Vec<u8>) + Sync,
        work: impl Fn(&mut S, &[u8]) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S, &[u8]) -> Result<()> + Send,
    ) -> Result<()> {
        let mut done = 0;
        let fill = |slot: &mut StretchSlot<S>| {
            slot.entries = self.next_stretch(done);
            done = slot.entries.end;
            Ok(!slot.entries.is_empty())
        };
        let gather = |slot: &mut StretchSlot<S>| {
            slot.text.clear();
            for some in self.entries[slot.entries.clone()].chunks(16) {
                // Every line misses the cache, and in a loop of their own the misses overlap.
                std::hint::black_box(
                    some.iter()
                        .flat_map(|entry| self.line(entry).iter().step_by(64))
                        .fold(0, |all, byte| all | byte),
                );
                some.iter().for_each(|entry| write_line(entry, &mut slot.text));
            }
            slot.failure = work(&mut slot.state, &slot.text).err();
        };
        ordered(threads, fill, gather, |slot| slot.drain(&mut drain)).map(drop)
    }
}

fn sort_on_threads(entries: &mut [HeldLine], threads: usize) {
    if threads < 2 || entries.len() < 50_000 || entries.is_sorted_by_key(|entry| entry.key) {
        return entries.sort_unstable_by_key(|entry| entry.key);
    }
    let (lower, _, upper) = entries.select_nth_unstable_by_key(entries.len() / 2, |entry| entry.key);
    std::thread::scope(|scope| {
        scope.spawn(|| sort_on_threads(lower, threads / 2));
        sort_on_threads(upper, threads - threads / 2);
    });
}

#[derive(Default)]
struct StretchSlot<S> {
    entries: Range<usize>,
    text: Vec<u8>,
    state: S,
    failure: Option<Error>,
}

impl<S> StretchSlot<S> {
    fn drain(&mut self, drain: &mut impl FnMut(&mut S, &[u8]) -> Result<()>) -> Result<Flow> {
        self.failure.take().map_or_else(|| drain(&mut self.state, &self.text), Err).map(|()| Flow::Continue)
    }
}

pub(super) struct ExternalSorter {
    held: HeldLines,
    memory: usize,
    folder: PathBuf,
    threads: usize,
    /// The spilled runs, one after another, and where each ends.
    spill: Option<(File, Vec<u64>)>,
}

impl ExternalSorter {
    pub(super) fn new(memory: usize, folder: &Path, threads: usize) -> Self {
        Self { held: HeldLines::default(), memory, folder: folder.to_owned(), threads, spill: None }
    }

    /// Lets lines stay in a mapped input, if that fits in the memory that is left.
    pub(super) fn borrow(&mut self, input: &Arc<MappedFile>) -> bool {
        let len = input.bytes().len();
        let fits = len <= u32::MAX as usize
            && self.held.bytes + len + len / 4 <= self.memory
            && self.spill.is_none();
        self.held.inputs.extend(fits.then(|| Arc::clone(input)));
        fits
    }

    /// `level`, up to 15, orders lines with equal keys if [`ExternalSorter::finish`] is told so.
    #[inline]
    pub(super) fn push(
        &mut self,
        key: SortKey,
        level: u8,
        line: LineText<'_>,
        sequences: &SequenceOrder,
    ) -> Result<()> {
        let is_full = self.held.bytes >= self.memory || self.held.entries.len() == u32::MAX as usize;
        if is_full && !self.held.entries.is_empty() {
            self.spill(sequences)?;
        }
        let pushed = self.held.push(key, level, line, (self.memory / 4).clamp(64 << 10, 64 << 20));
        pushed.map_err(|error| Error::from(error).with_hint("give a smaller -m"))
    }

    fn spill(&mut self, sequences: &SequenceOrder) -> Result<()> {
        let failed = |error| spill_error(error, &self.folder);
        let (file, ends) = match &mut self.spill {
            Some(spill) => spill,
            none => none.insert((tempfile::tempfile_in(&self.folder).map_err(failed)?, Vec::new())),
        };
        let by_rank = self.held.sort(sequences, false, self.threads);
        // Each line goes behind 16 bytes: its sequence's number, its position and its length.
        let frame = |entry: &HeldLine, out: &mut Vec<u8>| {
            let SortKey { sequence, position } = entry.sort_key();
            let header = u128::from(by_rank[sequence as usize]) << 96
                | u128::from(position) << 32
                | u128::from(entry.len);
            out.extend_from_slice(&header.to_le_bytes());
            out.extend_from_slice(self.held.line(entry));
        };
        self.held.for_each_stretch(
            self.threads,
            frame,
            |(), _| Ok(()),
            |(), bytes| file.write_all(bytes).map_err(failed),
        )?;
        ends.push(file.stream_position().map_err(failed)?);
        self.held.entries.clear();
        (self.held.slab, self.held.used, self.held.bytes) = (0, 0, 0);
        Ok(())
    }

    pub(super) fn finish(mut self, sequences: &SequenceOrder, by_level: bool) -> Result<SortedLines> {
        if self.spill.is_none() {
            self.held.sort(sequences, by_level, self.threads);
            return Ok(SortedLines { sorter: self, ranks: Vec::new(), is_by_level: by_level });
        }
        self.spill(sequences)?;
        self.held = HeldLines::default();
        let mut by_rank = (0..sequences.len().max(1) as u32).collect_vec();
        sequences.sort(&mut by_rank);
        let mut ranks = vec![0; by_rank.len()];
        by_rank.into_iter().zip(0..).for_each(|(number, rank)| ranks[number as usize] = rank);
        Ok(SortedLines { sorter: self, ranks, is_by_level: false })
    }
}

fn spill_error(error: io::Error, folder: &Path) -> Error {
    let why = Error::from(error).message().split(" at path ").next().unwrap_or_default().to_owned();
    Error::data(format!("cannot use a temporary file: {why}"))
        .in_file(folder.display())
        .with_hint("give -T a folder with room, or a larger -m")
}

/// Lines ready to be read in order.
pub(super) struct SortedLines {
    sorter: ExternalSorter,
    /// The rank of each sequence in the output, by its number.
    ranks: Vec<u32>,
    /// Lines with equal keys are in the order of their levels. Those that were spilled are not.
    pub(super) is_by_level: bool,
}

impl SortedLines {
    /// Calls `work` on several threads for each stretch of lines, then `drain` in order. Lines with
    /// equal keys are in one stretch.
    pub(super) fn for_each_stretch<S: Default + Send>(
        self,
        work: impl Fn(&mut S, &[u8]) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S, &[u8]) -> Result<()> + Send,
    ) -> Result<()> {
        let ExternalSorter { held, memory, folder, threads, spill } = self.sorter;
        let Some((file, ends)) = spill else {
            return held.for_each_stretch(
                threads,
                |entry, out| out.extend_from_slice(held.line(entry)),
                work,
                drain,
            );
        };
        let failed = |error| spill_error(error, &folder);
        let mut merge = RunMerger::new(file, &ends, memory, self.ranks).map_err(failed)?;
        ordered(
            threads,
            |slot: &mut StretchSlot<S>| merge.fill(&mut slot.text).map_err(failed),
            |slot| slot.failure = work(&mut slot.state, &slot.text).err(),
            |slot| slot.drain(&mut drain),
        )
        .map(drop)
    }
}

/// The next line of a run. In this order of fields, lines with equal keys come as they came in.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RunHead {
    key: SortKey,
    run: usize,
    len: u32,
}

struct RunMerger {
    runs: Vec<BufReader<io::Take<FilePart>>>,
    next: BinaryHeap<Reverse<RunHead>>,
    ranks: Vec<u32>,
}

impl RunMerger {
    fn new(file: File, ends: &[u64], memory: usize, ranks: Vec<u32>) -> io::Result<Self> {
        let (file, buffer) = (FilePart::whole(file)?, (memory / 2 / ends.len()).clamp(512, 128 << 10));
        let run = |(start, end): (u64, u64)| {
            BufReader::with_capacity(buffer, file.skipping(start).take(end - start))
        };
        let runs = std::iter::once(0).chain(ends.iter().copied()).tuple_windows().map(run).collect();
        let mut merge = Self { runs, next: BinaryHeap::new(), ranks };
        (0..ends.len()).try_for_each(|run| merge.advance(run)).map(|()| merge)
    }

    #[inline]
    fn advance(&mut self, run: usize) -> io::Result<()> {
        if !self.runs[run].fill_buf()?.is_empty() {
            let mut header = [0; 16];
            self.runs[run].read_exact(&mut header)?;
            let header = u128::from_le_bytes(header);
            let key =
                SortKey { sequence: self.ranks[(header >> 96) as usize], position: (header >> 32) as u64 };
            self.next.push(Reverse(RunHead { key, run, len: header as u32 }));
        }
        Ok(())
    }

    fn fill(&mut self, text: &mut Vec<u8>) -> io::Result<bool> {
        text.clear();
        let mut last = SortKey::default();
        while let Some(&Reverse(RunHead { key, run, len })) = self.next.peek()
            && (text.len() < STRETCH_BYTES || key == last)
        {
            self.next.pop();
            let start = text.len();
            text.resize(start + len as usize, 0);
            self.runs[run].read_exact(&mut text[start..])?;
            self.advance(run)?;
            last = key;
        }
        Ok(!text.is_empty())
    }
}

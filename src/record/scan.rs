//! Reading a whole file on several threads, with results in order and errors at their true lines.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::lines::{BlockContext, BlockLines, Ignored, Line};
use super::options::ReadOptions;
use super::sniff::{FileHead, sniff};
use crate::error::InFile;
use crate::io::blocks::{BLOCK_SIZE, Block, BlockReader};
use crate::io::input::{FilePart, Input, OpenedInput, Pass};
use crate::io::mapped::MappedFile;
use crate::io::parallel::{Flow, Slots, ordered_by_number};
use crate::io::report::{self, OnFault, handle_fault};
use crate::{Error, Result};

pub(crate) type BlockTest<'a> = &'a (dyn Fn(&[u8]) -> bool + Sync);

/// An annotation opened for one pass.
pub(crate) struct Scan<'a> {
    pub(crate) name: &'a str,
    pub(crate) head: FileHead,
    pub(crate) on_fault: OnFault,
    /// Says of a block's text that its records need no visit. Its lines are checked all the same.
    pub(crate) is_irrelevant: Option<BlockTest<'a>>,
    threads: usize,
    text: Box<dyn Read + Send + 'a>,
    plain: Option<FilePart>,
}

/// Where a line is: its bytes in the text, and its index in its block.
#[derive(Clone, Copy)]
pub(crate) struct LinePlace {
    pub(crate) offset: u64,
    pub(crate) end: u64,
    pub(crate) index: u32,
}

#[derive(Default)]
struct ScanSlot {
    block: Block,
    /// The part of a plain file that `work` is to read into the block.
    part: u64,
    /// The part ends in a line so long that the file must be read as a stream from here.
    needs_stream: bool,
    lines: BlockLines,
    assumed_fasta: bool,
    faults: Vec<(usize, Error)>,
    title: Option<usize>,
    read_failure: Option<Error>,
}

/// How far the drained blocks have come.
#[derive(Default)]
struct ScanProgress {
    lines: u64,
    in_fasta: bool,
    warned_of_title: bool,
    stream_from: Option<u64>,
}

impl ScanProgress {
    /// Moves on over a block, and warns of the file's first title.
    fn pass(&mut self, slot: &ScanSlot, name: &str, on_fault: OnFault) {
        if let Some(index) = slot.title
            && on_fault != OnFault::Ignore
            && !self.warned_of_title
        {
            self.warned_of_title = true;
            warn_of_title(name, self.lines + 1 + index as u64);
        }
        self.in_fasta = slot.lines.ends_in_fasta.unwrap_or(self.in_fasta);
        self.lines += slot.lines.len() as u64 - u64::from(slot.block.unfinished);
    }
}

impl<'a> Scan<'a> {
    pub(crate) fn open(input: &'a Input, options: &ReadOptions, pass: Pass) -> Result<Self> {
        Self::over(input, input.open(pass)?, options)
    }

    pub(crate) fn over(
        input: &'a Input,
        OpenedInput { mut text, plain }: OpenedInput,
        options: &ReadOptions,
    ) -> Result<Self> {
        let head = sniff(&mut text, options.format).in_file(&input.name)?;
        let (on_fault, threads) = (options.on_fault(), options.threads);
        Ok(Self {
            name: &input.name,
            head,
            on_fault,
            is_irrelevant: None,
            threads,
            text: Box::new(text),
            plain,
        })
    }

    /// The file, if lines are read in place.
    pub(crate) fn mapped(&self) -> Option<Arc<MappedFile>> {
        self.plain.as_ref()?.mapped.clone()
    }

    /// Reads `text`, an extract of the file, in place of the file.
    pub(crate) fn replace_text(&mut self, text: impl Read + Send + 'a) {
        (self.text, self.plain, self.head.titles_end) = (Box::new(text), None, 0);
    }

    /// Calls `visit` for each good line with a state that belongs to its block, then `drain` for each
    /// state in file order, with the number of the block's first line. States are reused, so `drain`
    /// empties them. An error of `visit` makes its line a bad one.
    pub(crate) fn run<S: Default + Send>(
        self,
        visit: impl Fn(&mut S, Line<'_>, LinePlace) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S, u64) -> Result<Flow> + Send,
    ) -> Result<Flow> {
        let (states, on_fault) = (Slots::<S>::new(self.threads), self.on_fault);
        self.run_blocks(
            &|slot, block, skips_records| {
                states.with(slot, |state| {
                    block.visit(on_fault, skips_records, |line, place| visit(state, line, place))
                });
            },
            &|slot| states.with(slot, |state| *state = S::default()),
            &mut |slot, first_line| states.with(slot, |state| drain(state, first_line)),
        )
    }

    /// The part of [`Scan::run`] that is the same for every job. `visit` goes through the lines of a slot's
    /// block, without the records if it is told so, and `reset` undoes that.
    fn run_blocks(
        self,
        visit: &(dyn Fn(usize, &mut ScanSlot, bool) + Sync),
        reset: &(dyn Fn(usize) + Sync),
        drain: &mut (dyn FnMut(usize, u64) -> Result<Flow> + Send),
    ) -> Result<Flow> {
        let Self { name, head, on_fault, is_irrelevant, threads, mut text, plain } = self;
        let (size, slots) = (block_size(), Slots::<ScanSlot>::new(threads));
        let parse = |number: usize, slot: &mut ScanSlot, in_fasta| {
            slot.parse(&head, in_fasta);
            let skips_records = is_irrelevant.is_some_and(|test| test(slot.block.text()));
            visit(number, slot, skips_records);
        };
        // Workers guess from the last drained block whether they are among FASTA lines.
        let likely_fasta = AtomicBool::new(false);
        let mut progress = ScanProgress::default();
        let mut finish = |number: usize, slot: &mut ScanSlot, progress: &mut ScanProgress| {
            if let Some(failure) = slot.read_failure.take() {
                return Err(failure.in_file(name));
            }
            if std::mem::take(&mut slot.needs_stream) {
                progress.stream_from = Some(slot.block.offset);
                return Ok(Flow::Stop);
            }
            if slot.lines.depends_on_fasta && slot.assumed_fasta != progress.in_fasta {
                reset(number);
                parse(number, slot, progress.in_fasta);
            }
            let first_line = progress.lines + 1;
            progress.pass(slot, name, on_fault);
            likely_fasta.store(progress.in_fasta, Ordering::Relaxed);
            let flow = drain(number, first_line)?;
            slot.report(name, first_line, on_fault, flow).map(|()| flow)
        };

        let mut offset = 0;
        if let Some(file) = &plain {
            let mut next_part = |number| {
                slots.with(number, |slot| slot.part = offset);
                offset += size as u64;
                Ok(offset - (size as u64) < file.len)
            };
            let read_and_parse = |number| {
                slots.with(number, |slot| match slot.block.read_from(file, slot.part, size) {
                    Ok(true) => parse(number, slot, likely_fasta.load(Ordering::Relaxed)),
                    Ok(false) => slot.needs_stream = true,
                    Err(error) => slot.read_failure = Some(error.into()),
                });
            };
            let flow = ordered_by_number(threads, &mut next_part, &read_and_parse, &mut |number| {
                slots.with(number, |slot| finish(number, slot, &mut progress))
            })?;
            let Some(from) = progress.stream_from else { return Ok(flow) };
            (text, offset) = (Box::new(file.skipping(from)), from);
            // Blocks past the long line may have been visited, and are read again.
            for number in 0..slots.len() {
                reset(number);
                slots.with(number, |slot| *slot = ScanSlot::default());
            }
        }
        // Streams are read by one thread at a time; larger blocks make them take turns less often.
        let mut reader = BlockReader::new(text, 2 * size, offset);
        let mut read_failed = false;
        let result = ordered_by_number(
            threads,
            &mut |number| {
                let filled = slots.with(number, |slot| reader.fill(&mut slot.block));
                filled.inspect_err(|_| read_failed = true).map_err(Error::from)
            },
            &|number| slots.with(number, |slot| parse(number, slot, likely_fasta.load(Ordering::Relaxed))),
            &mut |number| slots.with(number, |slot| finish(number, slot, &mut progress)),
        );
        result.map_err(|error| match error.file() {
            None if read_failed => error.in_file(name).at_line(progress.lines + 1),
            _ => error,
        })
    }
}

/// `GXF_BLOCK_SIZE` lets tests put block boundaries anywhere.
pub(crate) fn block_size() -> usize {
    let asked = std::env::var("GXF_BLOCK_SIZE").ok().and_then(|size| size.parse().ok());
    asked.unwrap_or(BLOCK_SIZE).clamp(1, 16 << 20)
}

impl ScanSlot {
    fn parse(&mut self, head: &FileHead, in_fasta: bool) {
        let context =
            BlockContext { in_fasta, unfinished: self.block.unfinished, ..head.context(self.block.offset) };
        self.lines.parse(self.block.text(), context);
        self.faults.clear();
        (self.assumed_fasta, self.title) = (in_fasta, None);
    }

    /// Calls `visit` for each good line, and keeps the faults.
    #[inline]
    fn visit(
        &mut self,
        on_fault: OnFault,
        skips_records: bool,
        mut visit: impl FnMut(Line<'_>, LinePlace) -> Result<()>,
    ) {
        let (text, offset) = (self.block.text(), self.block.offset);
        for index in (0..self.lines.len()).filter(|&index| !(skips_records && self.lines.is_record(index))) {
            let end = if index + 1 < self.lines.len() { self.lines.offset(index + 1) } else { text.len() };
            let place = LinePlace {
                offset: offset + self.lines.offset(index) as u64,
                end: offset + end as u64,
                index: index as u32,
            };
            let result = match self.lines.get(text, index, 0) {
                Line::Bad(fault, line) if on_fault != OnFault::Visit || self.block.unfinished => {
                    Err(fault.error(line))
                }
                Line::Ignored(Ignored::Title) if on_fault != OnFault::Visit => {
                    self.title = self.title.or(Some(index));
                    continue;
                }
                line => visit(line, place),
            };
            if let Err(error) = result {
                self.faults.push((index, error));
                if on_fault == OnFault::Stop {
                    break;
                }
            }
        }
    }

    fn report(&mut self, name: &str, first_line: u64, on_fault: OnFault, flow: Flow) -> Result<()> {
        // A line past the limit may never end, so there is no skipping it.
        let on_fault = if self.block.unfinished { OnFault::Stop } else { on_fault };
        if flow == Flow::Stop && on_fault == OnFault::Stop {
            // The job had all it wanted from the lines before the bad one.
            return Ok(());
        }
        let mut faults = self.faults.drain(..);
        faults.try_for_each(|(index, error)| {
            handle_fault(error.in_file(name).at_line(first_line + index as u64), on_fault)
        })
    }
}

pub(crate) fn warn_of_title(name: &str, line: u64) {
    report::warn_once("titles ignored", || {
        format!("{name}:{line}: ignored a title or column names above the data")
    });
}

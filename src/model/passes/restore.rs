//! For jobs that write lines in the order of the input: putting a regrouped piece's output back in that
//! order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};

use itertools::Itertools;

use super::batch::Batch;
use super::plan::{InputLine, Plan};
use crate::Result;
use crate::io::blocks::BLOCK_SIZE;
use crate::io::input::{FilePart, spool_error};
use crate::io::parallel::Flow;

/// A batch's share of the output, whose job calls [`Batch::begin_line`] before it writes each line.
pub(crate) trait LineOutput: Default + Send {
    fn text(&mut self) -> &mut Vec<u8>;

    /// Tells the output that its text has been taken, to be given back among that of other batches.
    fn set_aside(&mut self) {}

    /// The output of a record has been given back, at the end of its text.
    fn restore_record(&mut self) {}
}

/// Where the output for a line of the input begins.
#[derive(Clone, Copy)]
pub(super) struct LineMark {
    pub(super) place: InputLine,
    pub(super) is_record: bool,
    pub(super) offset: usize,
}

/// What goes before each line's output in the temporary file. It sorts by line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FrameHeader {
    place: InputLine,
    is_record: bool,
    len: u32,
}

impl FrameHeader {
    fn to_bytes(self) -> [u8; 16] {
        let number = self.place.number << 1 | u64::from(self.is_record);
        (u128::from(self.place.file) << 96 | u128::from(number) << 32 | u128::from(self.len)).to_le_bytes()
    }

    fn read(run: &mut impl BufRead) -> io::Result<Option<Self>> {
        if run.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let mut bytes = [0; 16];
        run.read_exact(&mut bytes)?;
        let bits = u128::from_le_bytes(bytes);
        let place = InputLine { file: (bits >> 96) as u32, number: (bits >> 32) as u64 >> 1 };
        Ok(Some(Self { place, is_record: bits >> 32 & 1 == 1, len: bits as u32 }))
    }
}

#[derive(Default)]
struct FramedOutput<S> {
    state: S,
    /// The output of a regrouped batch, in frames.
    frames: Vec<u8>,
    ends_piece: bool,
}

/// The frames of a piece's batches, each batch's in order.
struct SpilledRuns {
    file: File,
    ends: Vec<u64>,
}

impl SpilledRuns {
    fn add(runs: &mut Option<Self>, frames: &[u8]) -> io::Result<()> {
        let runs = match runs {
            Some(runs) => runs,
            None => runs.insert(Self { file: tempfile::tempfile()?, ends: vec![0] }),
        };
        runs.ends.push(runs.ends[runs.ends.len() - 1] + frames.len() as u64);
        runs.file.write_all(frames)
    }

    fn merge<S: LineOutput>(
        self,
        memory: usize,
        drain: &mut impl FnMut(&mut S) -> Result<Flow>,
    ) -> Result<Flow> {
        let (file, buffer) = (
            FilePart::whole(self.file).map_err(spool_error)?,
            (memory / 8 / self.ends.len()).clamp(512, 32 << 10),
        );
        let open = |(&start, &end): (&u64, &u64)| {
            BufReader::with_capacity(buffer, file.skipping(start).take(end - start))
        };
        let mut runs = self.ends.iter().tuple_windows().map(open).collect_vec();
        let (mut next, mut state) = (BinaryHeap::new(), S::default());
        for (number, run) in runs.iter_mut().enumerate() {
            next.extend(FrameHeader::read(run).map_err(spool_error)?.map(|header| Reverse((header, number))));
        }
        while let Some(Reverse((header, number))) = next.pop() {
            let (text, run) = (state.text(), &mut runs[number]);
            let start = text.len();
            text.resize(start + header.len as usize, 0);
            run.read_exact(&mut text[start..]).map_err(spool_error)?;
            // Only a file's last line can lack its line end, and the job's `drain` sees to that.
            let is_ready = text.len() >= BLOCK_SIZE || text.last().is_some_and(|&last| last != b'\n');
            next.extend(FrameHeader::read(run).map_err(spool_error)?.map(|header| Reverse((header, number))));
            if header.is_record {
                state.restore_record();
            }
            if is_ready && drain(&mut state)? == Flow::Stop {
                return Ok(Flow::Stop);
            }
        }
        drain(&mut state)
    }
}

impl Plan<'_> {
    /// [`Plan::run`] for a job whose text must be in the order of the input's lines.
    pub(crate) fn run_in_line_order<S: LineOutput>(
        &self,
        work: impl Fn(&mut S, &Batch<'_>) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S) -> Result<Flow> + Send,
    ) -> Result<Flow> {
        let frame = |FramedOutput { state, frames, ends_piece }: &mut FramedOutput<S>, batch: &Batch<'_>| {
            work(state, batch)?;
            *ends_piece = batch.ends_piece;
            if batch.is_regrouped {
                let (marks, text, mut start) = (batch.marks.take(), state.text(), 0);
                for (at, &LineMark { place, is_record, .. }) in marks.iter().enumerate() {
                    let end = marks.get(at + 1).map_or(text.len(), |next| next.offset);
                    frames.extend(FrameHeader { place, is_record, len: (end - start) as u32 }.to_bytes());
                    frames.extend_from_slice(&text[std::mem::replace(&mut start, end)..end]);
                }
                text.clear();
                state.set_aside();
            }
            Ok(())
        };
        let mut runs = None;
        self.run(frame, |FramedOutput { state, frames, ends_piece }| {
            if !frames.is_empty() {
                SpilledRuns::add(&mut runs, frames).map_err(spool_error)?;
                frames.clear();
            }
            let flow = drain(state)?;
            runs.take_if(|_| *ends_piece && flow == Flow::Continue)
                .map_or(Ok(flow), |runs| runs.merge(self.read.memory, &mut drain))
        })
    }
}

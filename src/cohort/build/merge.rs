//! Merging the sorted tables of any number of inputs as streams.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::input::BuildInput;
use super::names::MergedNames;
use crate::cohort::rows::{IndexRow, escaped, parse_path, path_key, unescaped};
use crate::cohort::tables::{IndexTable, IndexTableReader, IndexTableWriter};
use crate::io::table::push_integer;
use crate::{Interval, Result};

/// One input's rows of the table that is being merged.
struct InputRows<'a> {
    input: &'a BuildInput,
    reader: IndexTableReader<'a>,
    /// The number that its first sample gets.
    first_sample: u32,
    /// The input's number for the sequence that was read last.
    sequence: Option<usize>,
}

/// A stream that may have rows on a sequence.
#[derive(Clone, Copy)]
struct SequenceInStream {
    stream: u32,
    /// The number that the stream's input has for the sequence.
    sequence: u32,
}

impl InputRows<'_> {
    /// Moves to the first row of one of its sequences, if that has any.
    fn start(&mut self, sequence: usize, table: IndexTable) -> Result<Option<Interval>> {
        let mut from = self.sequence.replace(sequence).map_or(0, |last| last + 1);
        // Only aliases can put sequences into another order.
        if sequence < from {
            self.reader = IndexTableReader::open(&self.input.tables, table)?;
            from = 0;
        }
        for skipped in &self.input.header.sequences[from..sequence] {
            while self.reader.row()?.is_some_and(|row| row.seqname == skipped.name.as_bytes()) {
                self.reader.advance()?;
            }
        }
        self.place()
    }

    /// Where its row is, if that is on the sequence being read.
    #[inline]
    fn place(&self) -> Result<Option<Interval>> {
        let name = self.sequence.map(|at| self.input.header.sequences[at].name.as_bytes());
        Ok(self.reader.row()?.filter(|row| Some(row.seqname) == name).map(|row| row.interval))
    }

    /// The input's current row, with the samples numbered as in the merged index. `support` is room for that
    /// cell.
    #[inline]
    fn renumbered_row<'r>(&'r self, seqname: &'r str, support: &'r mut Vec<u8>) -> Result<IndexRow<'r>> {
        let row = self.reader.or_damaged(self.reader.row()?)?;
        support.clear();
        for entry in row.entries(self.input.header.samples.len()) {
            let (sample, fields) = self.reader.or_damaged(entry)?;
            support.extend((!support.is_empty()).then_some(b';'));
            push_integer(support, self.first_sample + sample);
            support.push(b':');
            support.extend_from_slice(fields);
        }
        Ok(IndexRow { seqname: seqname.as_bytes(), support, ..row })
    }
}

pub(super) fn merge(
    inputs: &[BuildInput],
    names: &MergedNames,
    table: IndexTable,
    folder: &Path,
    threads: usize,
) -> Result<()> {
    let mut streams = open_streams(inputs, table)?;
    let mut by_name = HashMap::<&str, Vec<SequenceInStream>>::default();
    for (stream, &InputRows { input, .. }) in (0..).zip(&streams) {
        for (sequence, listed) in (0..).zip(&input.header.sequences) {
            by_name.entry(names.of(&listed.name)).or_default().push(SequenceInStream { stream, sequence });
        }
    }
    let kept: HashSet<_> = names.sequences.iter().map(|sequence| sequence.name.as_str()).collect();
    let mut writer = IndexTableWriter::create(folder, table, threads)?;
    let mut support = Vec::new();
    for name in names.sequences.iter().map(|sequence| sequence.name.as_str()) {
        let mut heap = BinaryHeap::new();
        for &SequenceInStream { stream, sequence } in by_name.get(name).into_iter().flatten() {
            let place = streams[stream as usize].start(sequence as usize, table)?;
            heap.extend(place.map(|place| Reverse((place, stream))));
        }
        while let Some(mut next) = heap.peek_mut() {
            let Reverse((place, number)) = *next;
            let stream = &mut streams[number as usize];
            let row = stream.renumbered_row(name, &mut support)?;
            if table != IndexTable::Fusions {
                writer.push(row)?;
            } else if let Some(key) = stream.reader.or_damaged(renamed_path(row, names, &kept))? {
                writer.push(IndexRow { key: &key, ..row })?;
            }
            stream.reader.advance()?;
            match stream.place()? {
                Some(later) => {
                    let in_order = stream.reader.or_damaged((later >= place).then_some(later))?;
                    *next = Reverse((in_order, number));
                }
                None => drop(PeekMut::pop(next)),
            }
        }
    }
    writer.finish(true)
}

/// A stream for each input that has any rows in a table.
fn open_streams(inputs: &[BuildInput], table: IndexTable) -> Result<Vec<InputRows<'_>>> {
    let (mut streams, mut first_sample) = (Vec::new(), 0);
    for input in inputs {
        let reader = IndexTableReader::open(&input.tables, table)?;
        if reader.row()?.is_some() {
            streams.push(InputRows { input, reader, first_sample, sequence: None });
        }
        first_sample += input.header.samples.len() as u32;
    }
    Ok(streams)
}

/// A read's breakpoints on the sequences that are kept, under their new names, if one is still at the
/// row's place. The outer `None` is for a row that makes no sense.
fn renamed_path(row: IndexRow<'_>, names: &MergedNames, kept: &HashSet<&str>) -> Option<Option<Vec<u8>>> {
    let mut path = parse_path(row.key)?;
    for site in path.iter_mut().flatten() {
        site.seqname = unescaped(names.of(&escaped(&site.seqname)).as_bytes()).into();
    }
    path.retain(|sites| sites.iter().all(|site| kept.contains(escaped(&site.seqname).as_str())));
    let is_here = path
        .iter()
        .flatten()
        .any(|site| site.base == row.interval.start && escaped(&site.seqname).as_bytes() == row.seqname);
    Some(is_here.then(|| path_key(&path)))
}

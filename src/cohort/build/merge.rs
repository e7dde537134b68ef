//! Merging the sorted tables of any number of sources as streams.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::names::Names;
use super::source::Source;
use crate::cohort::rows::{self, Row, escaped, path_key};
use crate::cohort::store::{TableKind, TableReader, TableWriter};
use crate::io::table::push_integer;
use crate::{Interval, Result};

struct Stream<'a> {
    source: &'a Source,
    reader: TableReader<'a>,
    /// The number that its first sample gets.
    first_sample: u32,
    /// The number among its own of the sequence that was read last.
    sequence: Option<usize>,
}

impl Stream<'_> {
    /// Moves to the first row of one of its sequences, if that has any.
    fn start(&mut self, sequence: usize, kind: TableKind) -> Result<Option<Interval>> {
        let mut from = self.sequence.replace(sequence).map_or(0, |last| last + 1);
        // Only aliases can put sequences into another order.
        if sequence < from {
            (self.reader, from) = (TableReader::open(&self.source.tables, kind)?, 0);
        }
        for skipped in &self.source.header.sequences[from..sequence] {
            while self.reader.row()?.is_some_and(|row| row.seqname == skipped.name.as_bytes()) {
                self.reader.advance()?;
            }
        }
        self.place()
    }

    /// Where its row is, if that is on the sequence being read.
    #[inline]
    fn place(&self) -> Result<Option<Interval>> {
        let name = self.sequence.map(|at| self.source.header.sequences[at].name.as_bytes());
        Ok(self.reader.row()?.filter(|row| Some(row.seqname) == name).map(|row| row.interval))
    }
}

pub(super) fn merge(
    sources: &[Source],
    names: &Names,
    kind: TableKind,
    folder: &Path,
    threads: usize,
) -> Result<()> {
    let (mut streams, mut having, mut first_sample) =
        (Vec::new(), HashMap::<&str, Vec<(u32, u32)>>::default(), 0);
    for source in sources {
        let reader = TableReader::open(&source.tables, kind)?;
        if reader.row()?.is_some() {
            for (at, own) in (0..).zip(&source.header.sequences) {
                having.entry(names.of(&own.name)).or_default().push((streams.len() as u32, at));
            }
            streams.push(Stream { source, reader, first_sample, sequence: None });
        }
        first_sample += source.header.samples.len() as u32;
    }
    let kept: HashSet<_> = names.sequences.iter().map(|own| own.name.as_str()).collect();
    let (mut writer, mut support) = (TableWriter::create(folder, kind, threads)?, Vec::new());
    for name in names.sequences.iter().map(|own| own.name.as_str()) {
        let mut heap = BinaryHeap::new();
        for &(at, sequence) in having.get(name).into_iter().flatten() {
            heap.extend(
                streams[at as usize].start(sequence as usize, kind)?.map(|place| Reverse((place, at))),
            );
        }
        while let Some(mut next) = heap.peek_mut() {
            let Reverse((place, at)) = *next;
            let Stream { source, reader, first_sample, .. } = &mut streams[at as usize];
            let row = reader.sound(reader.row()?)?;
            support.clear();
            for entry in row.entries(source.header.samples.len()) {
                let (sample, fields) = reader.sound(entry)?;
                support.extend((!support.is_empty()).then_some(b';'));
                push_integer(&mut support, *first_sample + sample);
                support.push(b':');
                support.extend_from_slice(fields);
            }
            let row = Row { seqname: name.as_bytes(), support: &support, ..row };
            if kind != TableKind::Fusions {
                writer.push(row)?;
            } else if let Some(key) = reader.sound(renamed_path(row, names, &kept))? {
                writer.push(Row { key: &key, ..row })?;
            }
            reader.advance()?;
            let stream = &streams[at as usize];
            match stream.place()? {
                Some(later) => *next = Reverse((stream.reader.sound((later >= place).then_some(later))?, at)),
                None => drop(PeekMut::pop(next)),
            }
        }
    }
    writer.finish(true)
}

/// A read's breakpoints on the sequences that are kept, under their new names, if one is still at the row's place.
fn renamed_path(row: Row<'_>, names: &Names, kept: &HashSet<&str>) -> Option<Option<Vec<u8>>> {
    let mut path = rows::path(row.key)?;
    for site in path.iter_mut().flatten() {
        site.seqname = rows::text(names.of(&escaped(&site.seqname)).as_bytes()).into();
    }
    path.retain(|sites| sites.iter().all(|site| kept.contains(escaped(&site.seqname).as_str())));
    let is_here = path
        .iter()
        .flatten()
        .any(|site| site.base == row.interval.start && escaped(&site.seqname).as_bytes() == row.seqname);
    Some(is_here.then(|| path_key(&path)))
}

//! The rows of one input, held until they can be written in order.

use foldhash::HashMap;
use itertools::Itertools;

use super::input::BuildInput;
use super::names::sequence_order;
use super::spill::SpilledRows;
use crate::alignment::SkipCounts;
use crate::alignment::chimeric::{Breakpoint, ReadJoin};
use crate::cohort::fusions;
use crate::cohort::header::{IndexedSequence, SampleRole};
use crate::cohort::rows::{ChainSupport, IndexRow, PackedReads, WINDOW, chain_key, escaped, path_key};
use crate::cohort::tables::{IndexTable, IndexTableWriter};
use crate::io::tally::Tally;
use crate::isoform::ends::ReadEnds;
use crate::region::blocks::span;
use crate::sorting::SharedSorted;
use crate::{Interval, Result, Strand};

pub(super) const BELOW_THRESHOLD: &str = "left out {} transcript(s) below a threshold";

/// What reading has to report.
#[derive(Default)]
pub(super) struct IngestNotes {
    pub(super) skipped: SkipCounts,
    pub(super) tally: Tally,
}

/// The fields are in the order by which rows are sorted.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct UnsortedRow {
    interval: Interval,
    key: Vec<u8>,
    support: Vec<u8>,
}

/// The rows of one table, by escaped sequence name.
#[derive(Default)]
struct HeldRows {
    unsorted: HashMap<String, Vec<UnsortedRow>>,
    /// The rows on disk, which come before all in `unsorted`.
    spilled: SpilledRows,
}

impl HeldRows {
    fn on(&mut self, seqname: &[u8]) -> &mut Vec<UnsortedRow> {
        self.unsorted.entry(escaped(seqname)).or_default()
    }

    fn spill(&mut self) -> Result<()> {
        for (seqname, rows) in &mut self.unsorted {
            let mut rows = std::mem::take(rows);
            rows.sort_unstable();
            self.spilled.append(seqname, rows.iter().map(|row| row.on(seqname)))?;
        }
        self.unsorted.clear();
        Ok(())
    }

    fn seqnames(&self) -> impl Iterator<Item = &String> {
        self.unsorted.keys().chain(self.spilled.seqnames())
    }

    fn write(&mut self, seqname: &str, writer: &mut IndexTableWriter) -> Result<()> {
        self.spilled.for_each(seqname, |row| writer.push(row))?;
        let rows = self.unsorted.remove(seqname).into_iter().flatten();
        rows.sorted_unstable().try_for_each(|row| writer.push(row.on(seqname)))
    }
}

impl UnsortedRow {
    fn on<'a>(&'a self, seqname: &'a str) -> IndexRow<'a> {
        IndexRow {
            seqname: seqname.as_bytes(),
            interval: self.interval,
            key: &self.key,
            support: &self.support,
        }
    }
}

/// The input is sample 0 in all.
#[derive(Default)]
pub(super) struct UnsortedTables {
    chains: HeldRows,
    fusions: HeldRows,
    unspliced: HeldRows,
    longest_lead: u64,
}

impl UnsortedTables {
    pub(super) fn add_chain(
        &mut self,
        seqname: &[u8],
        strand: Strand,
        introns: &[Interval],
        entry: ChainSupport<'_>,
    ) {
        let interval = if introns.is_empty() { entry.ends.outer } else { span(introns) };
        self.longest_lead = self.longest_lead.max(interval.start - entry.ends.outer.start);
        let mut support = Vec::new();
        entry.push(&mut support);
        let key = chain_key(strand, introns.iter().copied());
        self.chains.on(seqname).push(UnsortedRow { interval, key, support });
    }

    /// A row for each window of some sorted reads.
    pub(super) fn add_unspliced(&mut self, seqname: &[u8], strand: Strand, reads: &[ReadEnds]) {
        for window in reads.chunk_by(|a, b| a.span.start / WINDOW == b.span.start / WINDOW) {
            let start = window[0].span.start / WINDOW * WINDOW;
            let mut support = b"0:".to_vec();
            for &ReadEnds { span, marks, reads } in window {
                PackedReads { first: span.start - start, second: span.len(), count: reads.into(), marks }
                    .push(&mut support);
                support.push(b'|');
            }
            support.pop();
            let interval = Interval::new(start, start + WINDOW);
            self.unspliced.on(seqname).push(UnsortedRow { interval, key: strand.as_str().into(), support });
        }
    }

    /// Moves the chains and the unspliced reads to disk. All that are added later must sort after them.
    pub(super) fn spill(&mut self) -> Result<()> {
        self.chains.spill().and_then(|()| self.unspliced.spill())
    }

    /// A row at each end of each breakpoint, so that a query finds the reads from any of them.
    pub(super) fn add_fusion(&mut self, path: &[Breakpoint], molecules: &[Vec<ReadJoin>]) {
        for (at, side) in path.iter().flatten().enumerate().unique_by(|(_, side)| (&side.seqname, side.base))
        {
            let mut support = Vec::new();
            fusions::push_entry(&mut support, molecules.iter().map(|joins| &joins[at / 2].pieces[at % 2]));
            let interval = Interval::new(side.base, side.base + 1);
            self.fusions.on(&side.seqname).push(UnsortedRow { interval, key: path_key(path), support });
        }
    }

    /// Writes the tables, with their indexes if `is_final`, and completes the input's header.
    pub(super) fn write(mut self, input: &mut BuildInput, threads: usize, is_final: bool) -> Result<()> {
        let is_annotation = input.listed.sample()?.role == SampleRole::Annotation;
        let header = &mut input.header;
        let used = [&self.chains, &self.fusions, &self.unspliced].into_iter().flat_map(HeldRows::seqnames);
        let listed = header.sequences.iter().map(|sequence| &sequence.name);
        let names = used.chain(listed).unique().cloned().shared_sorted_by(|a, b| sequence_order(a, b));
        header.sequences = names.map(|name| IndexedSequence { name, annotated: is_annotation }).collect();
        header.longest_lead = if is_annotation { 0 } else { self.longest_lead };
        let table_of_chains = if is_annotation { IndexTable::Annotation } else { IndexTable::Chains };
        for table in IndexTable::RAW {
            let mut writer = IndexTableWriter::create(&input.tables, table, threads)?;
            for IndexedSequence { name, .. } in &header.sequences {
                match table {
                    IndexTable::Unspliced => self.unspliced.write(name, &mut writer)?,
                    IndexTable::Fusions => self.fusions.write(name, &mut writer)?,
                    _ if table == table_of_chains => self.chains.write(name, &mut writer)?,
                    _ => {}
                }
            }
            writer.finish(is_final)?;
        }
        Ok(())
    }
}

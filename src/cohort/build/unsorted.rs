//! The rows of one input, held until they can be written in order.

use foldhash::HashMap;
use itertools::Itertools;

use super::input::BuildInput;
use super::names::sequence_order;
use crate::alignment::SkipCounts;
use crate::alignment::chimeric::Breakpoint;
use crate::cohort::header::{IndexedSequence, SampleRole};
use crate::cohort::rows::{ChainSupport, IndexRow, WINDOW, chain_key, escaped, path_key};
use crate::cohort::tables::{IndexTable, IndexTableWriter};
use crate::io::table::push_integer;
use crate::io::tally::Tally;
use crate::region::blocks::span;
use crate::{Interval, Result, Strand};

pub(super) const BELOW_THRESHOLD: &str = "left out {} transcript(s) below a threshold";

/// What reading has to report.
#[derive(Default)]
pub(super) struct IngestNotes {
    pub(super) skipped: SkipCounts,
    pub(super) tally: Tally,
}

/// Unspliced reads with the same ends and strand. There may be millions, so it is small.
#[derive(Clone, Copy)]
struct UnsplicedPile {
    start: u64,
    len: u32,
    strand: Strand,
    reads: u32,
}

/// The unspliced reads of one sequence.
#[derive(Clone, Default)]
pub(super) struct UnsplicedPiles {
    piles: Vec<UnsplicedPile>,
}

impl UnsplicedPiles {
    #[inline]
    pub(super) fn add(&mut self, span: Interval, strand: Strand) {
        // So memory follows the distinct reads.
        if self.piles.len() == self.piles.capacity() && self.piles.len() >= 1 << 16 {
            self.compact();
            self.piles.reserve(2 * self.piles.len());
        }
        let len = span.len().try_into().unwrap_or(u32::MAX);
        self.piles.push(UnsplicedPile { start: span.start, len, strand, reads: 1 });
    }

    /// Sorts the piles, and joins those that are alike while their count fits.
    fn compact(&mut self) {
        self.piles.sort_unstable_by_key(|pile| (pile.start, u64::from(pile.len) << 2 | pile.strand as u64));
        self.piles.dedup_by(|next, kept| {
            if (next.start, next.len, next.strand) == (kept.start, kept.len, kept.strand)
                && let Some(sum) = kept.reads.checked_add(next.reads)
            {
                kept.reads = sum;
                return true;
            }
            false
        });
    }

    /// A row for each window and strand.
    fn write(mut self, seqname: &str, writer: &mut IndexTableWriter) -> Result<()> {
        self.compact();
        let mut by_strand: [Vec<u8>; 3] = Default::default();
        for window in self.piles.chunk_by(|a, b| a.start / WINDOW == b.start / WINDOW) {
            let first = window[0].start / WINDOW * WINDOW;
            for pile in window {
                let support = &mut by_strand[pile.strand as usize];
                support.extend_from_slice(if support.is_empty() { b"0:" } else { b"|" });
                push_integer(support, (pile.start - first) as u32);
                for number in [pile.len, pile.reads] {
                    support.push(b',');
                    push_integer(support, number);
                }
            }
            let interval = Interval::new(first, first + WINDOW);
            for (support, key) in by_strand.iter_mut().zip([b"+", b"-", b"."]) {
                if !support.is_empty() {
                    writer.push(IndexRow { seqname: seqname.as_bytes(), interval, key, support })?;
                    support.clear();
                }
            }
        }
        Ok(())
    }
}

/// The fields are in the order by which rows are sorted.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct UnsortedRow {
    interval: Interval,
    key: Vec<u8>,
    support: Vec<u8>,
}

/// Each table is by escaped sequence name. The input is sample 0 in all.
#[derive(Default)]
pub(super) struct UnsortedTables {
    chains: HashMap<String, Vec<UnsortedRow>>,
    fusions: HashMap<String, Vec<UnsortedRow>>,
    unspliced: HashMap<String, UnsplicedPiles>,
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
        self.chains.entry(escaped(seqname)).or_default().push(UnsortedRow { interval, key, support });
    }

    pub(super) fn add_unspliced(&mut self, seqname: &[u8], reads: UnsplicedPiles) {
        if !reads.piles.is_empty() {
            self.unspliced.insert(escaped(seqname), reads);
        }
    }

    /// A row at each end of each breakpoint, so that a query finds the reads from any of them.
    pub(super) fn add_fusion(&mut self, path: &[Breakpoint], reads: usize) {
        for (seqname, base) in path.iter().flatten().map(|site| (&site.seqname, site.base)).unique() {
            self.fusions.entry(escaped(seqname)).or_default().push(UnsortedRow {
                interval: Interval::new(base, base + 1),
                key: path_key(path),
                support: format!("0:{reads}").into_bytes(),
            });
        }
    }

    /// Writes the tables, with their indexes if `is_final`, and completes the input's header.
    pub(super) fn write(mut self, input: &mut BuildInput, threads: usize, is_final: bool) -> Result<()> {
        let is_annotation = input.listed.sample()?.role == SampleRole::Annotation;
        let header = &mut input.header;
        let used = self.chains.keys().chain(self.fusions.keys()).chain(self.unspliced.keys());
        let listed = header.sequences.iter().map(|sequence| &sequence.name);
        let names = used.chain(listed).unique().cloned().sorted_by(|a, b| sequence_order(a, b));
        header.sequences = names.map(|name| IndexedSequence { name, annotated: is_annotation }).collect();
        header.longest_lead = if is_annotation { 0 } else { self.longest_lead };
        let table_of_chains = if is_annotation { IndexTable::Annotation } else { IndexTable::Chains };
        for table in IndexTable::RAW {
            let mut writer = IndexTableWriter::create(&input.tables, table, threads)?;
            for IndexedSequence { name, .. } in &header.sequences {
                match table {
                    IndexTable::Unspliced => {
                        self.unspliced.remove(name).unwrap_or_default().write(name, &mut writer)?
                    }
                    IndexTable::Fusions => write_sorted(name, self.fusions.remove(name), &mut writer)?,
                    _ if table == table_of_chains => {
                        write_sorted(name, self.chains.remove(name), &mut writer)?
                    }
                    _ => {}
                }
            }
            writer.finish(is_final)?;
        }
        Ok(())
    }
}

fn write_sorted(seqname: &str, rows: Option<Vec<UnsortedRow>>, writer: &mut IndexTableWriter) -> Result<()> {
    for UnsortedRow { interval, key, support } in rows.into_iter().flatten().sorted_unstable() {
        writer.push(IndexRow { seqname: seqname.as_bytes(), interval, key: &key, support: &support })?;
    }
    Ok(())
}

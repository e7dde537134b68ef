//! The reads of an index, a locus at a time.

use std::collections::BTreeMap;

use crate::cohort::rows::{ChainRow, UnsplicedReads};
use crate::cohort::store::Cohort;
use crate::cohort::tables::{IndexTable, IndexTableReader};
use crate::isoform::discover::evidence::{AlignedChain, GivenJunction, Locus, SampleReads};
use crate::isoform::ends::{ReadEnds, ReadMarks};
use crate::isoform::strands::PairedAnnotation;
use crate::{Interval, Result};

pub(super) struct PlacedLocus<'a> {
    /// The index's number for it.
    pub(super) sequence: usize,
    pub(super) locus: Locus<'a>,
}

pub(super) struct LocusReader<'a> {
    cohort: &'a Cohort,
    is_used: &'a [bool],
    annotation: PairedAnnotation<'a>,
    given: &'a [Vec<GivenJunction>],
    chains: IndexTableReader<'a>,
    unspliced: IndexTableReader<'a>,
    sequence: usize,
    /// Rows come by their first intron, so they wait here until none can start before them. Each is
    /// under its first base and the number of rows before it, with its last base.
    waiting: BTreeMap<(u64, u64), (u64, AlignedChain)>,
    rows_read: u64,
}

impl<'a> LocusReader<'a> {
    pub(super) fn new(
        cohort: &'a Cohort,
        is_used: &'a [bool],
        annotation: PairedAnnotation<'a>,
        given: &'a [Vec<GivenJunction>],
    ) -> Result<Self> {
        let open = |table| IndexTableReader::open(&cohort.folder, table);
        let (chains, unspliced) = (open(IndexTable::Chains)?, open(IndexTable::Unspliced)?);
        Ok(Self {
            cohort,
            is_used,
            annotation,
            given,
            chains,
            unspliced,
            sequence: 0,
            waiting: BTreeMap::new(),
            rows_read: 0,
        })
    }

    pub(super) fn next(&mut self) -> Result<Option<PlacedLocus<'a>>> {
        while self.sequence < self.cohort.names.len() {
            if let Some(locus) = self.next_on_sequence()? {
                return Ok(Some(PlacedLocus { sequence: self.sequence, locus }));
            }
            self.sequence += 1;
        }
        // A row that is left is on an unknown sequence, or out of order.
        for table in [&self.chains, &self.unspliced] {
            table.or_damaged(table.row()?.is_none().then_some(()))?;
        }
        Ok(None)
    }

    fn next_on_sequence(&mut self) -> Result<Option<Locus<'a>>> {
        let (index, paired) = (self.annotation.index, self.annotation.sequences[self.sequence]);
        let annotated =
            |bases: Interval| paired.into_iter().flat_map(move |paired| index.overlapping_on(paired, bases));
        let (mut chains, mut whole) = (Vec::new(), None::<Interval>);
        while let Some((bases, chain)) = self.take_chain_before(whole.map_or(u64::MAX, |whole| whole.end))? {
            chains.push(chain);
            let mut reach = whole.map_or(bases, |whole| whole.hull(bases));
            let mut unseen = Interval::new(whole.map_or(bases.start, |whole| whole.end), reach.end);
            while !unseen.is_empty() {
                let end =
                    annotated(unseen).map(|(_, transcript)| transcript.span().end).fold(reach.end, u64::max);
                (unseen, reach.end) = (Interval::new(reach.end, end), end);
            }
            whole = Some(reach);
        }
        let Some(whole) = whole else { return Ok(None) };
        let given = &self.given[self.sequence];
        let [first, after] =
            [whole.start, whole.end].map(|at| given.partition_point(|junction| junction.intron.start < at));
        Ok(Some(Locus { chains, annotated: annotated(whole).collect(), junctions: &given[first..after] }))
    }

    /// The chain whose reads start first, with the bases that they reach, if they start before `limit`.
    fn take_chain_before(&mut self, limit: u64) -> Result<Option<(Interval, AlignedChain)>> {
        let name = self.cohort.header.sequences[self.sequence].name.as_bytes();
        loop {
            let earliest = |table: &IndexTableReader<'_>, lead: u64| -> Result<u64> {
                Ok(table
                    .row()?
                    .filter(|row| row.seqname == name)
                    .map_or(u64::MAX, |row| row.interval.start.saturating_sub(lead)))
            };
            let (of_chains, of_unspliced) =
                (earliest(&self.chains, self.cohort.header.longest_lead)?, earliest(&self.unspliced, 0)?);
            let first = self.waiting.first_key_value().map_or(u64::MAX, |(&(start, _), _)| start);
            if first <= of_chains.min(of_unspliced) {
                let taken = self.waiting.first_entry().filter(|_| first < limit).map(|entry| entry.remove());
                return Ok(taken.map(|(end, chain)| (Interval::new(first, end), chain)));
            }
            let chain = if of_chains <= of_unspliced { self.read_chain()? } else { self.read_unspliced()? };
            if let Some(bases) = chain.reads.iter().map(|reads| reads.span).reduce(Interval::hull) {
                self.rows_read += 1;
                self.waiting.insert((bases.start, self.rows_read), (bases.end, chain));
            }
        }
    }

    fn read_chain(&mut self) -> Result<AlignedChain> {
        let table = &self.chains;
        let ChainRow { strand, introns, entries } =
            table.or_damaged(table.row()?.and_then(|row| row.chain(self.is_used.len())))?;
        let (mut reads, mut surpluses) = (Vec::new(), vec![0; introns.len()]);
        for entry in entries.iter().filter(|entry| entry.is_reads() && self.is_used[entry.sample as usize]) {
            let sample = entry.sample;
            if entry.details.is_empty() {
                let (span, count) = (entry.ends.inner, (entry.count as u32).max(1));
                reads.push(SampleReads { span, sample, count, marks: ReadMarks::default(), has_ends: false });
            }
            let add = |ReadEnds { span, marks, reads: count }| {
                reads.push(SampleReads { span, sample, count, marks, has_ends: true })
            };
            table.or_damaged(entry.for_each_read_end(add).and(entry.add_surpluses(&mut surpluses)))?;
        }
        let holds_introns = |reads: &SampleReads| {
            reads.count > 0
                && introns
                    .first()
                    .zip(introns.last())
                    .is_none_or(|(first, last)| reads.span.start < first.start && last.end < reads.span.end)
        };
        table.or_damaged(reads.iter().all(holds_introns).then_some(()))?;
        self.chains.advance()?;
        Ok(AlignedChain { strand, introns, surpluses, reads })
    }

    fn read_unspliced(&mut self) -> Result<AlignedChain> {
        let mut chain = AlignedChain {
            strand: crate::Strand::Unknown,
            introns: Vec::new(),
            surpluses: Vec::new(),
            reads: Vec::new(),
        };
        let add = |UnsplicedReads { span, strand, marks, sample, count }| {
            chain.strand = strand;
            if self.is_used[sample as usize] && count >= 1.0 {
                chain.reads.push(SampleReads { span, sample, count: count as u32, marks, has_ends: true });
            }
        };
        self.unspliced
            .or_damaged(self.unspliced.row()?.and_then(|row| row.unspliced(self.is_used.len(), add)))?;
        self.unspliced.advance()?;
        Ok(chain)
    }
}

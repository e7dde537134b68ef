//! Cutting the merged tables into bundles: stretches that no transcript or annotated gene leaves.

use std::collections::{BTreeMap, VecDeque};

use foldhash::HashMap;

use crate::cohort::rows::{ChainSupport, IndexRow, TranscriptLabel, UnsplicedReads, chain_key};
use crate::cohort::store::Cohort;
use crate::cohort::tables::{IndexTable, IndexTableReader};
use crate::{Interval, Result};

/// A row of the annotation or the chains, without its sequence.
pub(super) struct BundleRow {
    interval: Interval,
    key_len: usize,
    text: Box<[u8]>,
}

impl BundleRow {
    fn new(row: IndexRow<'_>) -> Self {
        Self { interval: row.interval, key_len: row.key.len(), text: [row.key, row.support].concat().into() }
    }

    pub(super) fn row(&self) -> IndexRow<'_> {
        let (key, support) = self.text.split_at(self.key_len);
        IndexRow { seqname: b"", interval: self.interval, key, support }
    }
}

#[derive(Default)]
pub(super) struct Bundle {
    pub(super) sequence: usize,
    span: Interval,
    pub(super) rows: Vec<BundleRow>,
    pub(super) reads: Vec<UnsplicedReads>,
}

pub(super) struct BundleReader<'a> {
    cohort: &'a Cohort,
    /// Whether unspliced reads are judged against transcripts, or are transcripts themselves.
    absorbs: bool,
    annotation: IndexTableReader<'a>,
    chains: IndexTableReader<'a>,
    unspliced: IndexTableReader<'a>,
    /// The sequence being read.
    sequence: Option<usize>,
    /// The bundles that may still grow, by start. They do not overlap.
    open: BTreeMap<u64, Bundle>,
    /// Unspliced reads that may belong to a bundle yet to come.
    pending: VecDeque<UnsplicedReads>,
    /// The sum of each entry's counts.
    totals: Vec<f64>,
    /// Unspliced short reads that are near no transcript.
    pub(super) stray_reads: u64,
}

impl<'a> BundleReader<'a> {
    pub(super) fn new(cohort: &'a Cohort, absorbs: bool) -> Result<Self> {
        let open = |table| IndexTableReader::open(&cohort.folder, table);
        Ok(Self {
            cohort,
            absorbs,
            annotation: open(IndexTable::Annotation)?,
            chains: open(IndexTable::Chains)?,
            unspliced: open(IndexTable::Unspliced)?,
            sequence: None,
            open: BTreeMap::new(),
            pending: VecDeque::new(),
            totals: vec![0.0; cohort.entry_count()],
            stray_reads: 0,
        })
    }

    pub(super) fn next(&mut self) -> Result<Option<Bundle>> {
        loop {
            if let Some(sequence) = self.sequence
                && let Some(bundle) = self.next_on(sequence)?
            {
                return Ok(Some(bundle));
            }
            let next = self.sequence.map_or(0, |last| last + 1);
            let Some(sequence) = self.cohort.header.sequences.get(next) else { return Ok(None) };
            self.sequence = Some(next);
            self.open_genes(sequence.name.as_bytes())?;
        }
    }

    /// The sum of each entry's counts, once all bundles have been read.
    pub(super) fn into_totals(self) -> Vec<f64> {
        self.totals
    }

    /// Opens a bundle for each annotated gene of a sequence.
    fn open_genes(&mut self, name: &[u8]) -> Result<()> {
        let mut genes = HashMap::<Vec<u8>, Interval>::default();
        while let Some(row) = self.annotation.row()?.filter(|row| row.seqname == name) {
            let mut reach = row.interval;
            for entry in self.annotation.or_damaged(row.chain(self.totals.len()))?.entries {
                self.totals[entry.sample as usize] += entry.count;
                let gene =
                    genes.entry(entry.label(TranscriptLabel::Gene).to_vec()).or_insert(entry.ends.outer);
                *gene = gene.hull(entry.ends.outer);
                reach = reach.hull(entry.ends.outer);
            }
            add_joining(&mut self.open, reach, Some(BundleRow::new(row)));
            self.annotation.advance()?;
        }
        genes.into_values().for_each(|span| add_joining(&mut self.open, span, None));
        Ok(())
    }

    fn first_span(&self) -> Option<Interval> {
        self.open.first_key_value().map(|(_, bundle)| bundle.span)
    }

    /// Reads on until no later row can reach back into the first open bundle, and takes that.
    fn next_on(&mut self, sequence: usize) -> Result<Option<Bundle>> {
        let name = self.cohort.header.sequences[sequence].name.as_bytes();
        let lead = self.cohort.header.longest_lead;
        loop {
            let front = self.first_span();
            let reaches = |row: &IndexRow<'_>, lead: u64| {
                row.seqname == name
                    && front.is_none_or(|front| row.interval.start < front.end.saturating_add(lead))
            };
            if let Some(row) = self.chains.row()?.filter(|row| reaches(row, lead)) {
                let mut reach = row.interval;
                for entry in row.entries(self.totals.len()) {
                    let entry = self.chains.or_damaged(entry.and_then(ChainSupport::parse))?;
                    self.totals[entry.sample as usize] += entry.count;
                    reach = reach.hull(entry.ends.outer);
                }
                add_joining(&mut self.open, reach, Some(BundleRow::new(row)));
                self.chains.advance()?;
            } else if let Some(row) = self.unspliced.row()?.filter(|row| reaches(row, 0)) {
                let parsed = row.unspliced(self.totals.len(), |read| {
                    self.totals[read.sample as usize] += read.count;
                    match front {
                        _ if !self.absorbs => {
                            add_joining(&mut self.open, read.span, Some(as_transcript(read)))
                        }
                        // Long reads may be a gene of their own.
                        _ if self.cohort.entry(read.sample).has_long_reads() => {
                            if !front.is_some_and(|front| front.contains(read.span)) {
                                add_joining(&mut self.open, read.span, None);
                            }
                            self.pending.push_back(read);
                        }
                        Some(front) if front.start < read.span.end => self.pending.push_back(read),
                        _ => self.stray_reads += read.count as u64,
                    }
                });
                self.unspliced.or_damaged(parsed)?;
                self.unspliced.advance()?;
            } else {
                return Ok(self.close(sequence));
            }
        }
    }

    /// Takes the first bundle, with the reads that overlap it more than they do the next.
    fn close(&mut self, sequence: usize) -> Option<Bundle> {
        let mut bundle = self.open.pop_first().map(|(_, bundle)| Bundle { sequence, ..bundle });
        let (closing, next) = (bundle.as_ref().map(|bundle| bundle.span), self.first_span());
        self.pending.retain(|read| {
            let [here, there] = [closing, next].map(|span| span.map_or(0, |span| span.overlap(read.span)));
            match &mut bundle {
                Some(bundle) if here > 0 && here >= there => bundle.reads.push(*read),
                Some(bundle) if read.span.end > bundle.span.end => return true,
                _ => self.stray_reads += read.count as u64,
            }
            false
        });
        bundle
    }
}

/// Makes one bundle of `span`, `row` and all the bundles that `span` overlaps.
fn add_joining(open: &mut BTreeMap<u64, Bundle>, mut span: Interval, row: Option<BundleRow>) {
    let mut rows = Vec::new();
    while let Some((&start, bundle)) =
        open.range_mut(..span.end).next_back().filter(|(_, bundle)| bundle.span.end > span.start)
    {
        span = span.hull(bundle.span);
        // Only the shorter list is moved, since one bundle may be joined very many times.
        if rows.len() > bundle.rows.len() {
            std::mem::swap(&mut rows, &mut bundle.rows);
        }
        bundle.rows.append(&mut rows);
        if start == span.start {
            bundle.span = span;
            return bundle.rows.extend(row);
        }
        rows = open.remove(&start).map(|bundle| bundle.rows).unwrap_or_default();
    }
    rows.extend(row);
    open.insert(span.start, Bundle { span, rows, ..Bundle::default() });
}

fn as_transcript(UnsplicedReads { span, strand, sample, count, .. }: UnsplicedReads) -> BundleRow {
    let mut support = Vec::new();
    ChainSupport::of_reads(sample, count, span).push(&mut support);
    BundleRow::new(IndexRow { seqname: b"", interval: span, key: &chain_key(strand, []), support: &support })
}

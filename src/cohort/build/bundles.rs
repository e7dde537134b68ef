//! Cutting the merged tables into bundles: stretches that no transcript or annotated gene leaves.

use std::collections::{BTreeMap, VecDeque};

use foldhash::HashMap;

use crate::cohort::rows::{Entry, Label, Row, Unspliced, chain_key};
use crate::cohort::store::{Cohort, TableKind, TableReader};
use crate::isoform::chains::EndRanges;
use crate::{Interval, Result};

/// A row of the annotation or the chains, without its sequence.
pub(super) struct Held {
    interval: Interval,
    key_len: usize,
    text: Box<[u8]>,
}

impl Held {
    fn new(row: Row<'_>) -> Self {
        Self { interval: row.interval, key_len: row.key.len(), text: [row.key, row.support].concat().into() }
    }

    pub(super) fn row(&self) -> Row<'_> {
        let (key, support) = self.text.split_at(self.key_len);
        Row { seqname: b"", interval: self.interval, key, support }
    }
}

#[derive(Default)]
pub(super) struct Bundle {
    pub(super) sequence: usize,
    span: Interval,
    pub(super) rows: Vec<Held>,
    pub(super) reads: Vec<Unspliced>,
}

pub(super) struct Bundles<'a> {
    cohort: &'a Cohort,
    /// Whether unspliced reads are judged against transcripts, or are transcripts themselves.
    absorbs: bool,
    annotation: TableReader<'a>,
    chains: TableReader<'a>,
    unspliced: TableReader<'a>,
    /// The sequence being read.
    sequence: Option<usize>,
    /// By start. They do not overlap.
    open: BTreeMap<u64, Bundle>,
    /// Unspliced reads that may belong to a bundle yet to come.
    pending: VecDeque<Unspliced>,
    /// The sum of each entry's counts.
    pub(super) totals: Vec<f64>,
    /// Distinct unspliced reads that are near no transcript.
    pub(super) stray_reads: u64,
}

impl<'a> Bundles<'a> {
    pub(super) fn new(cohort: &'a Cohort, absorbs: bool) -> Result<Self> {
        let open = |kind| TableReader::open(&cohort.folder, kind);
        Ok(Self {
            cohort,
            absorbs,
            annotation: open(TableKind::Annotation)?,
            chains: open(TableKind::Chains)?,
            unspliced: open(TableKind::Unspliced)?,
            sequence: None,
            open: BTreeMap::new(),
            pending: VecDeque::new(),
            totals: vec![0.0; cohort.entry_count()],
            stray_reads: 0,
        })
    }

    pub(super) fn next(&mut self) -> Result<Option<Bundle>> {
        loop {
            if let Some(bundle) = self.sequence.map(|sequence| self.next_on(sequence)).transpose()?.flatten()
            {
                return Ok(Some(bundle));
            }
            let next = *self.sequence.insert(self.sequence.map_or(0, |last| last + 1));
            match self.cohort.header.sequences.get(next) {
                Some(sequence) => self.open_genes(sequence.name.as_bytes())?,
                None => {
                    self.sequence = Some(next.saturating_sub(1)).filter(|_| next > 0);
                    return Ok(None);
                }
            }
        }
    }

    /// Opens a bundle for each annotated gene of a sequence.
    fn open_genes(&mut self, name: &[u8]) -> Result<()> {
        let mut genes = HashMap::<Vec<u8>, Interval>::default();
        while let Some(row) = self.annotation.row()?.filter(|row| row.seqname == name) {
            let mut whole = row.interval;
            for entry in self.annotation.sound(row.chain(self.totals.len()))?.entries {
                self.totals[entry.sample as usize] += entry.count;
                let gene = genes.entry(entry.label(Label::Gene).to_vec()).or_insert(entry.ends.outer);
                (*gene, whole) = (gene.hull(entry.ends.outer), whole.hull(entry.ends.outer));
            }
            add(&mut self.open, whole, Some(Held::new(row)));
            self.annotation.advance()?;
        }
        genes.into_values().for_each(|span| add(&mut self.open, span, None));
        Ok(())
    }

    fn next_on(&mut self, sequence: usize) -> Result<Option<Bundle>> {
        let (name, lead) =
            (self.cohort.header.sequences[sequence].name.as_bytes(), self.cohort.header.longest_lead);
        loop {
            let front = self.open.first_key_value().map(|own| own.1.span);
            let reaches = |row: &Row<'_>, lead: u64| {
                row.seqname == name
                    && front.is_none_or(|front| row.interval.start < front.end.saturating_add(lead))
            };
            if let Some(row) = self.chains.row()?.filter(|row| reaches(row, lead)) {
                let mut whole = row.interval;
                for entry in row.entries(self.totals.len()) {
                    let entry = self.chains.sound(entry.and_then(Entry::parse))?;
                    self.totals[entry.sample as usize] += entry.count;
                    whole = whole.hull(entry.ends.outer);
                }
                add(&mut self.open, whole, Some(Held::new(row)));
                self.chains.advance()?;
            } else if let Some(row) = self.unspliced.row()?.filter(|row| reaches(row, 0)) {
                let parsed = row.unspliced(self.totals.len(), |read| {
                    self.totals[read.sample as usize] += read.count;
                    match front {
                        _ if !self.absorbs => add(&mut self.open, read.span, Some(as_transcript(read))),
                        Some(front) if front.start < read.span.end => self.pending.push_back(read),
                        _ => self.stray_reads += 1,
                    }
                });
                self.unspliced.sound(parsed)?;
                self.unspliced.advance()?;
            } else {
                return Ok(self.close(sequence));
            }
        }
    }

    /// Takes the first bundle, with the reads that overlap it more than they do the next.
    fn close(&mut self, sequence: usize) -> Option<Bundle> {
        let mut bundle = self.open.pop_first().map(|own| Bundle { sequence, ..own.1 });
        let (own, next) =
            (bundle.as_ref().map(|own| own.span), self.open.first_key_value().map(|own| own.1.span));
        self.pending.retain(|read| {
            let [here, there] = [own, next].map(|span| span.map_or(0, |span| span.overlap(read.span)));
            match &mut bundle {
                Some(bundle) if here > 0 && here >= there => bundle.reads.push(*read),
                Some(bundle) if read.span.end > bundle.span.end => return true,
                _ => self.stray_reads += 1,
            }
            false
        });
        bundle
    }
}

/// Joins all bundles that overlap `span`.
fn add(open: &mut BTreeMap<u64, Bundle>, mut span: Interval, row: Option<Held>) {
    let mut rows = Vec::new();
    while let Some((&start, bundle)) =
        open.range_mut(..span.end).next_back().filter(|own| own.1.span.end > span.start)
    {
        span = span.hull(bundle.span);
        if rows.len() > bundle.rows.len() {
            std::mem::swap(&mut rows, &mut bundle.rows);
        }
        bundle.rows.append(&mut rows);
        if start == span.start {
            bundle.span = span;
            return bundle.rows.extend(row);
        }
        rows = open.remove(&start).map(|own| own.rows).unwrap_or_default();
    }
    rows.extend(row);
    open.insert(span.start, Bundle { span, rows, ..Bundle::default() });
}

fn as_transcript(Unspliced { span, strand, sample, count }: Unspliced) -> Held {
    let mut support = Vec::new();
    Entry { sample, count, ends: EndRanges::of(span), labels: b"" }.push(&mut support);
    Held::new(Row { seqname: b"", interval: span, key: &chain_key(strand, []), support: &support })
}

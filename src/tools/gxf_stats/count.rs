//! Counting the lines and models of a tree.

use std::borrow::Cow;

use super::histogram::Histogram;
use crate::io::seen::NameList;
use crate::model::tree::Tree;
use crate::record::attributes::Attribute;
use crate::record::json::decoded_column;
use crate::region::blocks::gaps;
use crate::{Column, Result};

pub(super) const GROUPINGS: [&str; 4] = ["type", "source", "sequence", "biotype"];
pub(super) const MEASURES: [&str; 4] = ["records", "features", "genes", "transcripts"];
pub(super) const DISTRIBUTIONS: [&str; 7] = [
    "isoforms_per_gene",
    "exons_per_transcript",
    "gene_length",
    "transcript_length",
    "cds_length",
    "exon_length",
    "intron_length",
];

/// The [`MEASURES`] under each name.
#[derive(Default)]
pub(super) struct Grouping {
    pub(super) names: NameList,
    pub(super) counts: Vec<[u64; 4]>,
}

impl Grouping {
    #[inline]
    fn add(&mut self, name: &[u8], counts: [u64; 4]) {
        let number = self.names.add(name);
        self.counts.resize(self.names.order.len(), [0; 4]);
        self.counts[number].iter_mut().zip(counts).for_each(|(own, count)| *own += count);
    }
}

/// An attribute's records, the last line that had it, and its first value.
#[derive(Default)]
pub(super) struct KeyCount {
    pub(super) records: u64,
    last_line: Option<u32>,
    pub(super) example: Vec<u8>,
    /// The keys that came after it lately, one of which is nearly always the one that comes now.
    next: [usize; 3],
}

#[derive(Default)]
pub(super) struct Counts {
    pub(super) totals: [u64; 4],
    pub(super) groupings: [Grouping; 4],
    pub(super) keys: NameList,
    pub(super) key_counts: Vec<KeyCount>,
    /// A batch's values for each of [`DISTRIBUTIONS`], which are then put into histograms.
    values: [Vec<u64>; 7],
    pub(super) histograms: [Histogram; 7],
}

/// What a line says of its gene's biotype and of its transcript's.
type Biotypes<'a> = [Option<Attribute<'a>>; 2];

fn first_value<'a>(attribute: Option<Attribute<'a>>) -> Option<Cow<'a, [u8]>> {
    attribute?.values().next().filter(|value| !value.is_empty())
}

impl Counts {
    pub(super) fn add_tree(&mut self, tree: &Tree<'_>) -> Result<()> {
        let (mut biotypes, mut previous_key) = (Vec::with_capacity(tree.line_count as usize), 0);
        for line in 0..tree.line_count {
            let mut own: Biotypes<'_> = [None; 2];
            for found in tree[line].record.attributes() {
                previous_key = self.add_key(&found, previous_key, line);
                match found.key {
                    b"gene_biotype" | b"gene_type" => own[0] = Some(found),
                    b"transcript_biotype" | b"transcript_type" | b"biotype" => own[1] = Some(found),
                    _ => {}
                }
            }
            let is_gene = tree[line].kind == crate::model::kind::FeatureKind::Gene;
            let biotype = first_value(if is_gene { own[0].or(own[1]) } else { own[1].or(own[0]) });
            let counts = [1, u64::from(tree[line].head == line), 0, 0];
            self.add(tree, line, biotype.as_deref(), counts);
            self.groupings[0].add(&decoded_column(&tree[line].record, Column::Feature), counts);
            biotypes.push(own);
        }
        for locus in tree.loci()? {
            let stated = |node: u32| biotypes[tree[node].position as usize];
            let [of_gene, other] = stated(locus.root);
            let of_gene = of_gene.or(other.filter(|_| !tree[locus.root].is_implied));
            if locus.is_gene {
                self.add(tree, locus.root, first_value(of_gene).as_deref(), [0, 0, 1, 0]);
                self.values[0].extend((!locus.isoforms.is_empty()).then_some(locus.isoforms.len() as u64));
                self.values[2].push(tree.span(locus.root).len());
            }
            for isoform in &locus.isoforms {
                let [inherited, own] = stated(isoform.lead());
                self.add(
                    tree,
                    isoform.lead(),
                    first_value(own.or(inherited).or(of_gene)).as_deref(),
                    [0, 0, 0, 1],
                );
                let (exons, coding) = (isoform.exons(tree), isoform.coding(tree));
                self.values[1].push(exons.len() as u64);
                self.values[3].push(exons.iter().map(|exon| exon.len()).sum());
                self.values[4].extend(coding.iter().map(|cds| cds.len()).reduce(|a, b| a + b));
                self.values[5].extend(exons.iter().map(|exon| exon.len()));
                self.values[6].extend(gaps(&exons).map(|intron| intron.len()));
            }
        }
        Ok(())
    }

    #[inline]
    fn add(&mut self, tree: &Tree<'_>, node: u32, biotype: Option<&[u8]>, counts: [u64; 4]) {
        self.totals.iter_mut().zip(counts).for_each(|(own, count)| *own += count);
        self.groupings[1].add(&decoded_column(&tree[node].record, Column::Source), counts);
        self.groupings[2].add(&decoded_column(&tree[node].record, Column::Seqname), counts);
        biotype.into_iter().for_each(|biotype| self.groupings[3].add(biotype, counts));
    }

    /// Counts an attribute, and returns the number of its key.
    #[inline]
    fn add_key(&mut self, found: &Attribute<'_>, previous: usize, line: u32) -> usize {
        let likely = self.key_counts.get(previous).map_or([0; 3], |count| count.next);
        let number =
            likely.into_iter().find(|&number| self.keys.is(number, found.key)).unwrap_or_else(|| {
                let number = self.keys.add(&found.key());
                self.key_counts.resize_with(self.keys.order.len(), KeyCount::default);
                self.key_counts[previous].next = [number, likely[0], likely[1]];
                number
            });
        let count = &mut self.key_counts[number];
        count.records += u64::from(count.last_line.replace(line) != Some(line));
        if count.example.is_empty() {
            count.example = first_value(Some(*found)).unwrap_or_default().into_owned();
        }
        number
    }

    /// Adds a batch's counts, and empties them.
    pub(super) fn take_from(&mut self, other: &mut Self) {
        let other = std::mem::take(other);
        self.totals.iter_mut().zip(other.totals).for_each(|(own, count)| *own += count);
        for (own, other) in self.groupings.iter_mut().zip(other.groupings) {
            other.names.order.iter().zip(other.counts).for_each(|(name, counts)| own.add(name, counts));
        }
        for (key, count) in other.keys.order.iter().zip(other.key_counts) {
            let number = self.keys.add(key);
            self.key_counts.resize_with(self.keys.order.len(), KeyCount::default);
            let own = &mut self.key_counts[number];
            own.records += count.records;
            if own.example.is_empty() {
                own.example = count.example;
            }
        }
        for (histogram, values) in self.histograms.iter_mut().zip(other.values) {
            values.into_iter().for_each(|value| histogram.add(value));
        }
    }
}

//! Counting the lines and models of a tree.

use std::borrow::Cow;
use std::ops::AddAssign;

use super::histogram::Histogram;
use crate::io::seen::{NameList, same};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Locus;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::InputLine;
use crate::record::attributes::Attribute;
use crate::record::recent::RecentAttributes;
use crate::region::blocks::gaps;
use crate::{Column, Result};

/// How much there is at each level of the gene model.
#[derive(Clone, Copy)]
pub(super) struct LevelCounts {
    pub(super) records: u64,
    features: u64,
    genes: u64,
    transcripts: u64,
}

impl LevelCounts {
    pub(super) const MEASURES: [&str; 4] = ["records", "features", "genes", "transcripts"];
    const ZERO: Self = Self { records: 0, features: 0, genes: 0, transcripts: 0 };

    /// The values of the [`LevelCounts::MEASURES`], in that order.
    pub(super) fn measures(self) -> [u64; 4] {
        [self.records, self.features, self.genes, self.transcripts]
    }
}

impl Default for LevelCounts {
    fn default() -> Self {
        Self::ZERO
    }
}

impl AddAssign for LevelCounts {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.records += other.records;
        self.features += other.features;
        self.genes += other.genes;
        self.transcripts += other.transcripts;
    }
}

/// A size that each gene, transcript, exon or intron has.
#[derive(Clone, Copy)]
pub(super) enum Distribution {
    IsoformsPerGene,
    ExonsPerTranscript,
    GeneLength,
    TranscriptLength,
    CdsLength,
    ExonLength,
    IntronLength,
}

impl Distribution {
    /// The names of the distributions, in the order of the variants.
    pub(super) const NAMES: [&str; 7] = [
        "isoforms_per_gene",
        "exons_per_transcript",
        "gene_length",
        "transcript_length",
        "cds_length",
        "exon_length",
        "intron_length",
    ];
}

#[derive(Default)]
pub(super) struct CountsByName {
    names: NameList,
    counts: Vec<LevelCounts>,
}

impl CountsByName {
    #[inline]
    fn add(&mut self, name: &[u8], counts: LevelCounts) {
        let number = self.names.add(name);
        self.counts.resize(self.names.order.len(), LevelCounts::ZERO);
        self.counts[number] += counts;
    }

    fn add_all(&mut self, other: &Self) {
        other.iter().for_each(|(name, counts)| self.add(name, counts));
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[u8], LevelCounts)> {
        self.names.order.iter().map(Vec::as_slice).zip(self.counts.iter().copied())
    }
}

/// An attribute's records, and its first value.
#[derive(Default)]
pub(super) struct KeyCount {
    pub(super) records: u64,
    pub(super) example: Vec<u8>,
    example_place: InputLine,
    /// The first line of the last [`KeyRun`] that had it.
    last_run: Option<u32>,
    /// The keys that came after it lately, one of which is nearly always the one that comes now.
    next: [usize; 3],
}

/// Consecutive lines with the same keys.
#[derive(Default)]
struct KeyRun {
    first_line: u32,
    /// The number of each attribute's key.
    numbers: Vec<usize>,
    /// Where the biotypes are among the attributes.
    gene_biotype: Option<usize>,
    transcript_biotype: Option<usize>,
}

#[derive(Default)]
pub(super) struct AnnotationCounts {
    pub(super) totals: LevelCounts,
    pub(super) by_type: CountsByName,
    pub(super) by_source: CountsByName,
    pub(super) by_sequence: CountsByName,
    pub(super) by_biotype: CountsByName,
    pub(super) keys: NameList,
    pub(super) key_counts: Vec<KeyCount>,
    /// A batch's values for each [`Distribution`], which are then put into histograms.
    values: [Vec<u64>; 7],
    pub(super) histograms: [Histogram; 7],
}

/// What a line says of its gene's biotype and of its transcript's.
#[derive(Clone, Copy, Default)]
struct Biotypes<'a> {
    gene: Option<Attribute<'a>>,
    transcript: Option<Attribute<'a>>,
}

fn first_value<'a>(attribute: Option<Attribute<'a>>) -> Option<Cow<'a, [u8]>> {
    attribute?.values().next().filter(|value| !value.is_empty())
}

impl AnnotationCounts {
    pub(super) fn add_tree<'a>(&mut self, tree: &Tree<'a>) -> Result<()> {
        let (mut biotypes, mut recent, mut run) =
            (Vec::with_capacity(tree.line_count as usize), RecentAttributes::default(), KeyRun::default());
        // Lines with the same sequence, source and biotype as the one before are added together.
        let (mut alike, mut alike_counts) = (None::<(u32, Option<Attribute<'_>>)>, LevelCounts::ZERO);
        for line in 0..tree.line_count {
            let (change, attributes) = (recent.update(&tree[line].record), recent.list());
            if !change.has_same_keys {
                self.end_run(&run, line);
                self.begin_run(&mut run, line, attributes);
            }
            for at in change.fresh {
                let count = &mut self.key_counts[run.numbers[at]];
                if count.example.is_empty() {
                    count.example = first_value(Some(attributes[at])).unwrap_or_default().into_owned();
                    count.example_place = tree[line].place();
                }
            }
            let stated = Biotypes {
                gene: run.gene_biotype.map(|at| attributes[at]),
                transcript: run.transcript_biotype.map(|at| attributes[at]),
            };
            let biotype = match tree[line].kind {
                FeatureKind::Gene => stated.gene.or(stated.transcript),
                _ => stated.transcript.or(stated.gene),
            };
            let counts =
                LevelCounts { records: 1, features: u64::from(tree[line].head == line), ..LevelCounts::ZERO };
            let as_written =
                |found: Option<Attribute<'a>>| found.map(|found| (found.raw.as_ptr_range(), found.syntax));
            let is_alike = |&(first, first_biotype): &(u32, _)| {
                let [ours, theirs] = [line, first].map(|line| &tree[line].record);
                as_written(biotype) == as_written(first_biotype)
                    && ours.format() == theirs.format()
                    && same(
                        ours.columns(Column::Seqname, Column::Source),
                        theirs.columns(Column::Seqname, Column::Source),
                    )
            };
            if let Some((first, biotype)) = alike.take_if(|first| !is_alike(first)) {
                self.add(tree, first, first_value(biotype).as_deref(), std::mem::take(&mut alike_counts));
            }
            alike.get_or_insert((line, biotype));
            alike_counts += counts;
            self.by_type.add(&tree[line].record.decoded(Column::Feature), counts);
            biotypes.push(stated);
        }
        if let Some((first, biotype)) = alike {
            self.add(tree, first, first_value(biotype).as_deref(), alike_counts);
        }
        self.end_run(&run, tree.line_count);
        for locus in tree.loci()? {
            self.add_locus(tree, &locus, &biotypes);
        }
        Ok(())
    }

    /// `biotypes` has an entry for each line of the tree.
    fn add_locus(&mut self, tree: &Tree<'_>, locus: &Locus, biotypes: &[Biotypes<'_>]) {
        let stated = |node: u32| biotypes[tree[node].position as usize];
        let root = stated(locus.root);
        let gene_biotype = root.gene.or(root.transcript.filter(|_| !tree[locus.root].is_implied));
        if locus.is_gene {
            let counts = LevelCounts { genes: 1, ..LevelCounts::ZERO };
            self.add(tree, locus.root, first_value(gene_biotype).as_deref(), counts);
            if !locus.isoforms.is_empty() {
                self.values_of(Distribution::IsoformsPerGene).push(locus.isoforms.len() as u64);
            }
            self.values_of(Distribution::GeneLength).push(tree.span(locus.root).len());
        }
        for isoform in &locus.isoforms {
            let lead = stated(isoform.lead());
            let biotype = first_value(lead.transcript.or(lead.gene).or(gene_biotype));
            let counts = LevelCounts { transcripts: 1, ..LevelCounts::ZERO };
            self.add(tree, isoform.lead(), biotype.as_deref(), counts);
            let (exons, coding) = (isoform.exons(tree), isoform.coding(tree));
            self.values_of(Distribution::ExonsPerTranscript).push(exons.len() as u64);
            self.values_of(Distribution::TranscriptLength).push(exons.iter().map(|exon| exon.len()).sum());
            if !coding.is_empty() {
                self.values_of(Distribution::CdsLength).push(coding.iter().map(|cds| cds.len()).sum());
            }
            self.values_of(Distribution::ExonLength).extend(exons.iter().map(|exon| exon.len()));
            self.values_of(Distribution::IntronLength).extend(gaps(&exons).map(|intron| intron.len()));
        }
    }

    fn values_of(&mut self, distribution: Distribution) -> &mut Vec<u64> {
        &mut self.values[distribution as usize]
    }

    #[inline]
    fn add(&mut self, tree: &Tree<'_>, node: u32, biotype: Option<&[u8]>, counts: LevelCounts) {
        self.totals += counts;
        self.by_source.add(&tree[node].record.decoded(Column::Source), counts);
        self.by_sequence.add(&tree[node].record.decoded(Column::Seqname), counts);
        if let Some(biotype) = biotype {
            self.by_biotype.add(biotype, counts);
        }
    }

    fn begin_run(&mut self, run: &mut KeyRun, first_line: u32, attributes: &[Attribute<'_>]) {
        let mut previous = run.numbers.last().copied().unwrap_or(0);
        run.numbers.clear();
        (run.first_line, run.gene_biotype, run.transcript_biotype) = (first_line, None, None);
        for (at, found) in attributes.iter().enumerate() {
            previous = self.key_number(found, previous);
            run.numbers.push(previous);
            match found.key {
                b"gene_biotype" | b"gene_type" => run.gene_biotype = Some(at),
                b"transcript_biotype" | b"transcript_type" | b"biotype" => run.transcript_biotype = Some(at),
                _ => {}
            }
        }
    }

    /// Counts the lines of a run for each of its keys, once.
    fn end_run(&mut self, run: &KeyRun, end_line: u32) {
        for &number in &run.numbers {
            let count = &mut self.key_counts[number];
            if count.last_run.replace(run.first_line) != Some(run.first_line) {
                count.records += u64::from(end_line - run.first_line);
            }
        }
    }

    #[inline]
    fn key_number(&mut self, found: &Attribute<'_>, previous: usize) -> usize {
        let likely = self.key_counts.get(previous).map_or([0; 3], |count| count.next);
        likely.into_iter().find(|&number| self.keys.is(number, found.key)).unwrap_or_else(|| {
            let number = self.keys.add(&found.key());
            self.key_counts.resize_with(self.keys.order.len(), KeyCount::default);
            self.key_counts[previous].next = [number, likely[0], likely[1]];
            number
        })
    }

    /// Adds a batch's counts, and empties them.
    pub(super) fn take_from(&mut self, other: &mut Self) {
        let other = std::mem::take(other);
        self.totals += other.totals;
        self.by_type.add_all(&other.by_type);
        self.by_source.add_all(&other.by_source);
        self.by_sequence.add_all(&other.by_sequence);
        self.by_biotype.add_all(&other.by_biotype);
        for (key, count) in other.keys.order.iter().zip(other.key_counts) {
            let number = self.keys.add(key);
            self.key_counts.resize_with(self.keys.order.len(), KeyCount::default);
            let total = &mut self.key_counts[number];
            total.records += count.records;
            if total.example.is_empty()
                || (!count.example.is_empty() && count.example_place < total.example_place)
            {
                (total.example, total.example_place) = (count.example, count.example_place);
            }
        }
        for (histogram, values) in self.histograms.iter_mut().zip(other.values) {
            values.into_iter().for_each(|value| histogram.add(value));
        }
    }
}

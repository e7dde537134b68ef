//! Finding the locus that was asked for, and all its isoforms.

use std::cmp::Reverse;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::FigureOptions;
use super::annotation::{self, AddedAnnotation, AnnotatedIsoform};
use super::content::{DrawnGene, DrawnIsoform, LocusContent, MarkedJunction};
use crate::cohort::genes::{CohortGene, Segment};
use crate::cohort::header::{IndexHeader, IndexedSequence};
use crate::cohort::rows::{ChainRow, TranscriptLabel, escaped, parse_intervals, unescaped};
use crate::cohort::store::{Cohort, RegionsBySequence};
use crate::cohort::tables::IndexTable;
use crate::io::report::warn;
use crate::io::table::to_unicode;
use crate::isoform::naming::is_invented;
use crate::region::blocks::common_bases;
use crate::region::names::nothing_in_common;
use crate::region::set::RegionOptions;
use crate::region::typed::{NamedJunction, parse_junction};
use crate::sorting::SharedSorted;
use crate::words::quoted;
use crate::{Error, Interval, Result};

/// `--gene`, `-r` and `-s`, as typed.
#[derive(Default)]
pub(super) struct LocusChoice {
    pub(super) gene: Option<Vec<u8>>,
    pub(super) region: Option<Vec<u8>>,
    pub(super) junction: Option<Vec<u8>>,
}

impl LocusChoice {
    pub(super) fn asked(&self) -> Option<&[u8]> {
        self.region.as_deref().or(self.junction.as_deref()).or(self.gene.as_deref())
    }

    pub(super) fn marked(&self) -> Result<Option<NamedJunction>> {
        self.junction.as_deref().map(parse_junction).transpose()
    }
}

/// A stretch of one of the cohort's sequences.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) sequence: usize,
    pub(super) bases: Interval,
}

impl Stretch {
    fn regions(self) -> RegionsBySequence {
        RegionsBySequence::from_iter([(self.sequence, vec![self.bases])])
    }
}

pub(super) struct LocusSource<'o> {
    pub(super) options: &'o FigureOptions,
    /// The cohort index. If none was given, this has only the annotation's sequences.
    pub(super) cohort: Cohort,
    added: Vec<AnnotatedIsoform>,
    /// The cohort's number for each sequence of the annotation.
    paired: Vec<Option<usize>>,
}

impl<'o> LocusSource<'o> {
    /// `None` if there is neither an index nor an annotation.
    pub(super) fn open(options: &'o FigureOptions) -> Result<Option<Self>> {
        let cohort = options.index.as_ref().map(|index| index.open()).transpose()?;
        let Some(path) = &options.annotation else {
            return Ok(cohort.map(|cohort| Self { options, cohort, added: Vec::new(), paired: Vec::new() }));
        };
        let AddedAnnotation { seqnames, isoforms: added } = AddedAnnotation::load(path, &options.read)?;
        let cohort = cohort.unwrap_or_else(|| {
            let sequences = seqnames
                .iter()
                .map(|name| IndexedSequence { name: escaped(name), annotated: true })
                .collect();
            Cohort::with(path, IndexHeader { sequences, ..IndexHeader::default() })
        });
        let paired = cohort.pair(&seqnames, options.aliases.as_deref())?;
        if paired.iter().all(Option::is_none) {
            return Err(nothing_in_common(
                (&path.display().to_string(), &seqnames),
                (&cohort.name(), &cohort.names),
            ));
        }
        Ok(Some(Self { options, cohort, added, paired }))
    }

    /// The figure of a gene, if the index or the annotation has it.
    pub(super) fn gather_gene(&self, name: &[u8]) -> Result<Option<LocusContent<'_>>> {
        let choice = LocusChoice { gene: Some(name.to_vec()), ..LocusChoice::default() };
        self.find_gene(name, None)?
            .map_or(Ok(None), |(sequence, isoforms)| self.content(&choice, sequence, isoforms, None, None))
    }

    pub(super) fn gather(
        &self,
        choice: &LocusChoice,
        junction: Option<NamedJunction>,
    ) -> Result<LocusContent<'_>> {
        let asked = choice.asked().unwrap_or_default();
        let nothing =
            || Error::data(format!("there is no isoform at {}", quoted(asked))).in_file(self.cohort.name());
        let marked = junction
            .as_ref()
            .map(|junction| MarkedJunction { intron: junction.intron, flank: self.options.flank });
        let is_placed = choice.region.is_some() || junction.is_some();
        let stretch = is_placed.then(|| self.stretch(asked, junction)?.ok_or_else(nothing)).transpose()?;
        let (sequence, mut isoforms) = match (&choice.gene, stretch) {
            (Some(name), _) => match self.find_gene(name, stretch)? {
                Some(found) => found,
                None => return Err(if is_placed { nothing() } else { self.no_such_gene(name)? }),
            },
            (None, stretch) => {
                let stretch = stretch.ok_or_else(nothing)?;
                let added = self
                    .added_on(stretch.sequence)
                    .filter(|added| added.transcript.span().overlaps(stretch.bases));
                (stretch.sequence, self.isoforms_of(&self.genes(Some(stretch), &[])?, &added.collect_vec())?)
            }
        };
        if let Some(marked) = marked {
            let with_mark =
                isoforms.iter().filter(|isoform| isoform.introns().any(|intron| marked.is(intron)));
            let genes: HashSet<_> = with_mark.map(|isoform| isoform.gene.id.clone()).collect();
            if genes.is_empty() && !isoforms.is_empty() {
                warn(format!("no isoform has the junction {}", quoted(asked)));
            }
            isoforms.retain(|isoform| genes.is_empty() || genes.contains(&isoform.gene.id));
        }
        let zoom = stretch.filter(|_| marked.is_none()).map(|stretch| stretch.bases);
        if !isoforms.iter().any(|isoform| zoom.is_none_or(|zoom| zoom.overlaps(isoform.span()))) {
            return Err(nothing());
        }
        let too_few = || {
            Error::data(format!("no isoform of {} has {} reads", quoted(asked), self.options.min_reads))
                .with_hint("lower --min-reads")
        };
        self.content(choice, sequence, isoforms, zoom, marked)?.ok_or_else(too_few)
    }

    fn stretch(&self, asked: &[u8], junction: Option<NamedJunction>) -> Result<Option<Stretch>> {
        let aliases = self.options.aliases.clone();
        let Some(NamedJunction { seqname, intron }) = junction else {
            let regions = self.cohort.regions(&RegionOptions {
                regions: vec![asked.to_vec()],
                files: Vec::new(),
                aliases,
            })?;
            let stretches = regions
                .into_iter()
                .flatten()
                .filter_map(|(sequence, bases)| Some(Stretch { sequence, bases: *bases.first()? }));
            return Ok(stretches.min_by_key(|stretch| stretch.sequence));
        };
        let sequence = self.cohort.find_sequences([&seqname[..]].into_iter(), aliases.as_deref(), false)?[0];
        Ok(sequence.map(|sequence| Stretch { sequence, bases: intron }))
    }

    fn added_on(&self, sequence: usize) -> impl Iterator<Item = &AnnotatedIsoform> {
        self.added.iter().filter(move |added| self.paired[added.sequence] == Some(sequence))
    }

    /// The index's genes in a stretch, or anywhere, that have one of `names` if there are any.
    fn genes(&self, stretch: Option<Stretch>, names: &[Vec<u8>]) -> Result<Vec<CohortGene>> {
        let mut genes = Vec::new();
        if self.options.index.is_some() {
            self.cohort.for_each_gene_called(stretch.map(Stretch::regions).as_ref(), names, |gene| {
                genes.push(gene);
                Ok(())
            })?;
        }
        Ok(genes)
    }

    /// A gene's sequence and isoforms. If only one of the index and the annotation knows the name, the
    /// other's gene is the one that shares exons with it.
    fn find_gene(&self, name: &[u8], within: Option<Stretch>) -> Result<Option<(usize, Vec<DrawnIsoform>)>> {
        let mut genes = self.genes(within, &[name.to_vec()])?;
        let is_within = |sequence: &usize| within.is_none_or(|within| within.sequence == *sequence);
        let named = self.added.iter().filter(|added| added.is_of_gene(name));
        let added_sequences = named.filter_map(|added| self.paired[added.sequence]).filter(is_within);
        let sequences = genes.iter().map(|gene| gene.sequence).chain(added_sequences).unique().collect_vec();
        let Some(&sequence) = sequences.first() else { return Ok(None) };
        if sequences.len() > 1 {
            warn(format!(
                "{} is on several sequences, of which the first is shown; -r chooses",
                quoted(name)
            ));
        }
        genes.retain(|gene| gene.sequence == sequence);
        let shares_exon = |gene: &CohortGene, added: &AnnotatedIsoform| {
            let shares = |segment: &Segment| {
                segment.strand.matches(added.transcript.strand())
                    && common_bases(&segment.exons, added.transcript.exons()) > 0
            };
            gene.span.overlaps(added.transcript.span()) && gene.segments.iter().any(shares)
        };
        let mut added = self.added_on(sequence).filter(|added| added.is_of_gene(name)).collect_vec();
        match added.iter().map(|added| added.transcript.span()).reduce(Interval::hull) {
            None => added.extend(
                self.added_on(sequence).filter(|added| genes.iter().any(|gene| shares_exon(gene, added))),
            ),
            Some(bases) if genes.is_empty() => {
                genes = self.genes(Some(Stretch { sequence, bases }), &[])?;
                genes.retain(|gene| added.iter().any(|added| shares_exon(gene, added)));
            }
            Some(_) => {}
        }
        Ok(Some((sequence, self.isoforms_of(&genes, &added)?)))
    }

    fn no_such_gene(&self, name: &[u8]) -> Result<Error> {
        let mut names = self.added.iter().filter_map(AnnotatedIsoform::gene_name).dedup().collect_vec();
        if self.options.index.is_some() {
            self.cohort.for_each_gene(None, |gene| {
                names.push(to_unicode(gene.display_name()));
                Ok(())
            })?;
        }
        Ok(self.cohort.lacks("gene", &to_unicode(name), names.iter().map(String::as_str)))
    }

    /// Calls `visit` with the rows of chains or annotated transcripts that overlap a stretch.
    pub(super) fn for_each_chain(
        &self,
        table: IndexTable,
        stretch: Stretch,
        mut visit: impl FnMut(ChainRow<'_>),
    ) -> Result<()> {
        self.cohort.read(table, Some(&stretch.regions()), |_, row| {
            visit(row.chain(self.cohort.entry_count())?);
            Some(Ok(()))
        })
    }

    fn isoforms_of(&self, genes: &[CohortGene], added: &[&AnnotatedIsoform]) -> Result<Vec<DrawnIsoform>> {
        let mut coding_spans = HashMap::default();
        if let Some(bases) = genes.iter().map(|gene| gene.span).reduce(Interval::hull) {
            for table in [IndexTable::Annotation, IndexTable::Chains] {
                self.for_each_chain(table, Stretch { sequence: genes[0].sequence, bases }, |row| {
                    for entry in row.entries.iter().filter(|entry| !entry.is_reads()) {
                        if let Some(&[coding]) =
                            parse_intervals(entry.label(TranscriptLabel::Coding)).as_deref()
                        {
                            coding_spans.insert(
                                (
                                    entry.sample,
                                    unescaped(entry.label(TranscriptLabel::Transcript)).into_owned(),
                                ),
                                coding,
                            );
                        }
                    }
                })?;
            }
        }
        let mut isoforms = Vec::new();
        for gene in genes {
            let name = Some(to_unicode(gene.display_name())).filter(|name| !is_invented(name));
            let drawn = Rc::new(DrawnGene {
                id: gene.id.clone(),
                name,
                span: gene.span,
                expression: self.cohort.expression(&gene.segments),
            });
            isoforms.extend(gene.segments.iter().map(|segment| {
                // A transcript that was merged into an annotated one has a CDS of its own.
                let mut namesakes = segment
                    .support
                    .iter()
                    .filter(|support| !segment.is_annotated || support.transcript == segment.id);
                DrawnIsoform {
                    id: to_unicode(&segment.id),
                    label: to_unicode(&segment.id),
                    gene: Rc::clone(&drawn),
                    strand: segment.strand,
                    exons: segment.exons.clone(),
                    coding: namesakes.find_map(|support| {
                        coding_spans.get(&(support.sample, support.transcript.clone())).copied()
                    }),
                    is_annotated: segment.is_annotated,
                    counts: self.cohort.sample_counts(segment).collect(),
                    total: 0.0,
                }
            }));
        }
        annotation::add_to(&mut isoforms, added);
        number_novel(&mut isoforms);
        Ok(isoforms)
    }
}

/// Calls a gene's novel isoforms `novel-1`, `novel-2`... by their reads in all samples, whatever is shown.
fn number_novel(isoforms: &mut [DrawnIsoform]) {
    let reads = |isoform: &DrawnIsoform| isoform.counts.iter().fold(0.0, |sum, (_, count)| sum + count);
    let novel = isoforms.iter_mut().filter(|isoform| is_invented(&isoform.label));
    let mut numbered = HashMap::<Vec<u8>, u32>::default();
    for isoform in
        novel.shared_sorted_by_cached_key(|isoform| (Reverse(reads(isoform).to_bits()), isoform.id.clone()))
    {
        let number = numbered.entry(isoform.gene.id.clone()).or_default();
        *number += 1;
        isoform.label = format!("novel-{number}");
    }
}

//! The transcripts and the gene that each line of a batch belongs to, and what can be asked of them.

use std::cell::{OnceCell, RefCell};

use super::identity::Id;
use super::locus::{Isoform, Locus};
use super::orf::{CodingGenome, OrfState};
use super::parts::MoleculeParts;
use super::tree::{NodeLists, Tree};
use crate::model::passes::plan::Plan;
use crate::region::blocks::gaps;
use crate::sequence::genome::PageCache;
use crate::{Error, Interval, Record, RecordBuf, Result};

/// A line's relative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relative {
    Transcript,
    Gene,
    Parent,
}

/// A number that describes a transcript or a gene.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModelMeasure {
    Exons,
    Length,
    CdsLength,
    Utr5Length,
    Utr3Length,
    LongestIntron,
    ShortestIntron,
    NoncanonicalIntrons,
    Transcripts,
}

/// A word that describes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModelLabel {
    TranscriptId,
    GeneId,
    Orf,
}

/// A transcript, or a locus that has none. What is asked of it is worked out once.
#[derive(Default)]
struct Model {
    locus: usize,
    isoform: Option<usize>,
    measures: [OnceCell<f64>; ModelMeasure::Transcripts as usize + 1],
    orf: OnceCell<OrfState>,
    /// The lines that it and its gene would have, if the file has none.
    transcript_line: OnceCell<RecordBuf>,
    gene_line: OnceCell<RecordBuf>,
}

pub(crate) struct BatchModels<'m> {
    plan: &'m Plan<'m>,
    pub(crate) tree: &'m Tree<'m>,
    genome: Option<&'m CodingGenome<'m>>,
    pages: &'m RefCell<PageCache>,
    loci: Vec<Locus>,
    models: Vec<Model>,
    by_node: NodeLists,
}

/// A line as a part of one model.
#[derive(Clone, Copy)]
pub(crate) struct LineModel<'m> {
    all: &'m BatchModels<'m>,
    /// The model's place in its batch.
    pub(crate) number: usize,
    pub(crate) line: u32,
}

impl<'m> BatchModels<'m> {
    pub(crate) fn new(
        plan: &'m Plan<'m>,
        tree: &'m Tree<'m>,
        genome: Option<&'m CodingGenome<'m>>,
        pages: &'m RefCell<PageCache>,
    ) -> Result<Self> {
        let (loci, mut models, mut pairs) = (tree.loci()?, Vec::new(), Vec::with_capacity(tree.nodes.len()));
        for (at, locus) in loci.iter().enumerate() {
            let none = locus.isoforms.is_empty().then_some(None);
            for isoform in (0..locus.isoforms.len()).map(Some).chain(none) {
                let found = isoform.map(|isoform| &locus.isoforms[isoform]);
                // What is above a transcript belongs to it too, so that no filter leaves it without a parent.
                let lowest = found.and_then(|found| found.node).unwrap_or(locus.root);
                let above = tree.lineage(lowest).flat_map(|node| tree.lines(tree[node].head));
                let below = found.into_iter().flat_map(|found| &found.members).chain(&locus.others);
                pairs.extend(above.chain(below).map(|&node| (node, models.len() as u32)));
                models.push(Model { locus: at, isoform, ..Model::default() });
            }
        }
        let by_node = NodeLists::new(tree.nodes.len(), pairs.iter().copied());
        Ok(Self { plan, tree, genome, pages, loci, models, by_node })
    }

    pub(crate) fn len(&self) -> usize {
        self.models.len()
    }

    /// The models of a line: those with a transcript, if it has any such.
    #[inline]
    pub(crate) fn of_line(&self, line: u32) -> impl Iterator<Item = LineModel<'_>> + Clone {
        let numbers = self.by_node.of(line);
        let has_isoform = |number: &u32| self.models[*number as usize].isoform.is_some();
        let has_any = numbers.len() > 1 && numbers.iter().any(has_isoform);
        let distinct = numbers.chunk_by(|a, b| a == b).map(|same| same[0]);
        let wanted = distinct.filter(move |number| !has_any || has_isoform(number));
        wanted.map(move |number| LineModel { all: self, number: number as usize, line })
    }

    /// The models of each gene, as seen from the gene's line.
    pub(crate) fn genes(&self) -> impl Iterator<Item = Vec<LineModel<'_>>> {
        let mut next = 0;
        let loci = self.loci.iter().map(move |locus| {
            let numbers = next..next + locus.isoforms.len().max(1);
            next = numbers.end;
            numbers.map(|number| LineModel { all: self, number, line: locus.root }).collect::<Vec<_>>()
        });
        loci.filter(|models| models[0].has_gene())
    }

    /// Each transcript, as seen from its line.
    pub(crate) fn transcripts(&self) -> impl Iterator<Item = LineModel<'_>> {
        self.models.iter().enumerate().filter_map(|(number, model)| {
            Some(LineModel {
                all: self,
                number,
                line: self.loci[model.locus].isoforms[model.isoform?].lead(),
            })
        })
    }
}

fn total(parts: impl IntoIterator<Item = Interval>) -> f64 {
    parts.into_iter().map(Interval::len).sum::<u64>() as f64
}

impl<'m> LineModel<'m> {
    fn model(self) -> &'m Model {
        &self.all.models[self.number]
    }

    fn locus(self) -> &'m Locus {
        &self.all.loci[self.model().locus]
    }

    fn isoform(self) -> Option<&'m Isoform> {
        self.model().isoform.map(|at| &self.locus().isoforms[at])
    }

    /// A transcript that names no gene is one by itself.
    fn has_gene(self) -> bool {
        self.locus().is_gene || self.isoform().is_some()
    }

    pub(crate) fn record(self, relative: Relative) -> Option<Record<'m>> {
        let (tree, locus) = (self.all.tree, self.locus());
        match relative {
            Relative::Transcript => {
                let isoform = self.isoform()?;
                let stand_in =
                    || self.model().transcript_line.get_or_init(|| tree.transcript_stand_in(isoform));
                Some(tree.transcript_line(isoform).unwrap_or_else(|| stand_in().as_record()))
            }
            Relative::Gene => tree.gene_line(locus).or_else(|| {
                // The gene's first model keeps the line for all.
                let first = &self.all.models[self.number - self.model().isoform.unwrap_or(0)];
                self.has_gene().then(|| first.gene_line.get_or_init(|| tree.gene_stand_in(locus)).as_record())
            }),
            Relative::Parent => {
                let (parents, transcript) =
                    (tree.parents(self.line), self.isoform().and_then(|isoform| isoform.node));
                match *parents.first()? {
                    _ if transcript.is_some_and(|node| parents.contains(&node)) => {
                        self.record(Relative::Transcript)
                    }
                    parent if parent == locus.root && locus.is_gene => self.record(Relative::Gene),
                    parent => (!tree[parent].is_implied).then_some(tree[parent].record),
                }
            }
        }
    }

    fn genome(self) -> Result<&'m CodingGenome<'m>> {
        self.all.genome.ok_or_else(|| Error::usage("the expression needs a genome"))
    }

    /// `None` if the line is in no such model.
    pub(crate) fn label(self, label: ModelLabel) -> Result<Option<Id<'m>>> {
        let BatchModels { plan, tree, pages, .. } = *self.all;
        Ok(match (label, self.isoform()) {
            (ModelLabel::GeneId, _) => self.has_gene().then(|| plan.gene_id(tree, self.locus())),
            (_, None) => None,
            (ModelLabel::TranscriptId, Some(isoform)) => {
                Some(plan.transcript_id(tree, self.locus(), isoform))
            }
            (ModelLabel::Orf, Some(isoform)) => {
                let state = cached(&self.model().orf, || {
                    self.genome()?.orf_state(tree, isoform, &mut pages.borrow_mut())
                })?;
                Some(OrfState::NAMES[state as usize].as_bytes().into())
            }
        })
    }

    pub(crate) fn has_label(self, label: ModelLabel) -> bool {
        if label == ModelLabel::GeneId { self.has_gene() } else { self.isoform().is_some() }
    }

    /// NaN if there is no such number.
    #[inline]
    pub(crate) fn measure(self, measure: ModelMeasure) -> Result<f64> {
        cached(&self.model().measures[measure as usize], || self.work_out(measure))
    }

    fn work_out(self, measure: ModelMeasure) -> Result<f64> {
        let (tree, locus) = (self.all.tree, self.locus());
        let Some(isoform) = self.isoform() else {
            return Ok(if measure == ModelMeasure::Transcripts && locus.is_gene { 0.0 } else { f64::NAN });
        };
        let bases = |parts: &MoleculeParts<'_>| total(parts.locations.iter().map(|part| part.interval));
        let utr = |side: usize| isoform.utrs(tree)[side].as_ref().map_or(0.0, bases);
        Ok(match measure {
            ModelMeasure::Transcripts => locus.isoforms.len() as f64,
            ModelMeasure::Exons => isoform.exons(tree).len() as f64,
            ModelMeasure::Length => total(isoform.exons(tree)),
            ModelMeasure::CdsLength => {
                isoform.coding_parts(tree, &|_| None).iter().map(bases).fold(0.0, f64::max)
            }
            ModelMeasure::Utr5Length => utr(0),
            ModelMeasure::Utr3Length => utr(1),
            ModelMeasure::LongestIntron => {
                gaps(&isoform.exons(tree)).map(Interval::len).max().unwrap_or(0) as f64
            }
            ModelMeasure::ShortestIntron => {
                gaps(&isoform.exons(tree)).map(Interval::len).min().map_or(f64::NAN, |len| len as f64)
            }
            ModelMeasure::NoncanonicalIntrons => {
                self.genome()?.noncanonical_introns(tree, isoform, &mut self.all.pages.borrow_mut())? as f64
            }
        })
    }
}

#[inline]
fn cached<T: Copy>(cell: &OnceCell<T>, work_out: impl FnOnce() -> Result<T>) -> Result<T> {
    cell.get().map_or_else(|| work_out().map(|value| *cell.get_or_init(|| value)), |&value| Ok(value))
}

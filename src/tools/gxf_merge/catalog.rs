//! The genes and other features of all inputs, without their text.

use std::ops::Range;

use super::biotype::GeneClass;
use super::decide::{MergeRule, decide};
use crate::io::parallel::Flow;
use crate::io::report;
use crate::model::gene::locus::Locus;
use crate::model::gene::tree::{Node, Tree};
use crate::model::passes::batch::Batch;
use crate::model::passes::plan::Plan;
use crate::region::names::{Aliases, match_names};
use crate::{Interval, Result, Strand};

/// What becomes of a transcript.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TranscriptFate {
    /// The transcript is written in this locus: its own, or one of an earlier file.
    WrittenIn(usize),
    /// This transcript of an earlier file stands for it.
    MergedInto(usize),
    /// The transcript is dropped, because its gene overlaps this locus.
    DroppedFor(usize),
}

pub(super) struct MergedTranscript {
    pub(super) locus: usize,
    pub(super) id: Vec<u8>,
    /// What a `Parent` or a `Derives_from` calls it.
    pub(super) line_id: Option<Vec<u8>>,
    /// The span of all the transcript's lines.
    pub(super) extent: Interval,
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    pub(super) coding: Vec<Interval>,
    pub(super) fate: TranscriptFate,
    /// The later files that have it too.
    pub(super) also_in: Vec<usize>,
}

/// A line of a gene that is in none of its transcripts.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct GeneFeature {
    feature: Vec<u8>,
    pub(super) bases: Interval,
}

impl GeneFeature {
    pub(super) fn of(node: &Node<'_>) -> Self {
        Self { feature: node.type_name().to_vec(), bases: node.interval }
    }
}

/// A gene, or a feature that is in none.
pub(super) struct MergedLocus {
    pub(super) file: usize,
    /// The index of the locus's sequence in [`Catalog::seqnames`].
    pub(super) sequence: usize,
    /// The span of the locus, with the transcripts that have joined it.
    pub(super) span: Interval,
    pub(super) strand: Strand,
    pub(super) feature: Vec<u8>,
    pub(super) is_gene: bool,
    pub(super) class: GeneClass,
    pub(super) gene_id: Vec<u8>,
    /// What a `Parent` calls it.
    pub(super) id: Option<Vec<u8>>,
    /// The gene's attributes that the lines below it may repeat, such as `gene_name`.
    pub(super) labels: Vec<(Vec<u8>, Vec<u8>)>,
    /// The locus's transcripts from its own file, as a range of [`Catalog::transcripts`].
    pub(super) transcripts: Range<usize>,
    /// The transcripts of later files that are written in this locus.
    pub(super) joined: Vec<usize>,
    /// The gene's lines that are in no transcript. Once `merged_into` is set, only those that it hands over
    /// to that gene.
    pub(super) features: Vec<GeneFeature>,
    /// The earlier gene that this one is merged into.
    pub(super) merged_into: Option<usize>,
    /// Whether a later file has added to this locus.
    pub(super) has_grown: bool,
    pub(super) is_written: bool,
}

#[derive(Default)]
pub(super) struct Catalog {
    /// The name of each sequence, as it is in the first file that has it.
    pub(super) seqnames: Vec<Vec<u8>>,
    /// All loci, file by file, in the order of each file.
    pub(super) loci: Vec<MergedLocus>,
    pub(super) transcripts: Vec<MergedTranscript>,
    /// For each file, the number of the first locus of each batch, by the batch's first line.
    pub(super) batch_starts: Vec<foldhash::HashMap<u64, usize>>,
    /// For each file, the number here of each of its sequences.
    pub(super) sequences: Vec<Vec<usize>>,
}

#[derive(Default)]
struct CatalogBatch {
    first_line: u64,
    loci: Vec<MergedLocus>,
    transcripts: Vec<MergedTranscript>,
}

pub(super) fn first_line(tree: &Tree<'_>) -> u64 {
    tree.nodes.first().map_or(0, |node| node.record.line_number())
}

pub(super) fn is_gene_label(key: &[u8]) -> bool {
    key == b"gene" || (key.starts_with(b"gene_") && key != b"gene_id")
}

impl CatalogBatch {
    fn add(&mut self, plan: &Plan<'_>, tree: &Tree<'_>, locus: &Locus, file: usize, sequences: &[usize]) {
        let (root, first) = (&tree[locus.root], self.transcripts.len());
        self.transcripts.extend(locus.isoforms.iter().map(|isoform| MergedTranscript {
            locus: self.loci.len(),
            id: plan.transcript_id(tree, locus, isoform).into_owned(),
            line_id: isoform.node.and_then(|node| tree[node].id.as_deref()).map(<[u8]>::to_vec),
            extent:
                isoform.members.iter().fold(tree.span(tree[isoform.lead()].head), |bases, &line| {
                    bases.hull(tree[line].interval)
                }),
            strand: isoform.strand(tree),
            exons: isoform.exons(tree),
            coding: isoform.coding(tree),
            fate: TranscriptFate::WrittenIn(0),
            also_in: Vec::new(),
        }));
        let labels = root.record.attributes().filter(|found| locus.is_gene && is_gene_label(found.key));
        self.loci.push(MergedLocus {
            file,
            sequence: sequences[plan.sequences.names.number(root.seqname()).unwrap_or_default()],
            span: tree.span(locus.root),
            strand: root.strand,
            feature: root.type_name().to_vec(),
            is_gene: locus.is_gene,
            class: GeneClass::of(tree, locus),
            gene_id: plan.gene_id(tree, locus).into_owned(),
            id: root.id.as_deref().map(<[u8]>::to_vec),
            labels: labels
                .filter_map(|found| Some((found.key.to_vec(), found.values().next()?.into_owned())))
                .collect(),
            transcripts: first..self.transcripts.len(),
            joined: Vec::new(),
            features: locus
                .others
                .iter()
                .filter(|_| locus.is_gene)
                .map(|&line| GeneFeature::of(&tree[line]))
                .collect(),
            merged_into: None,
            has_grown: false,
            is_written: true,
        });
    }
}

impl Catalog {
    /// Reads the next file, and decides what becomes of its genes.
    pub(super) fn add_file(&mut self, plan: &Plan<'_>, aliases: &Aliases, rule: MergeRule) -> Result<()> {
        let (file, first_locus, names) = (self.sequences.len(), self.loci.len(), &plan.sequences.names.order);
        let paired = match_names(names, &self.seqnames, aliases);
        if !self.seqnames.is_empty() && !names.is_empty() && paired.iter().all(Option::is_none) {
            let name = &plan.inputs[0].name;
            report::warn(format!(
                "{name} has no sequence of the files before it; if they only differ in their names, give --aliases"
            ));
        }
        let mut number = |(name, known): (&Vec<u8>, Option<usize>)| {
            self.seqnames.extend(known.is_none().then(|| name.clone()));
            known.unwrap_or(self.seqnames.len() - 1)
        };
        let (sequences, mut starts) =
            (names.iter().zip(paired).map(&mut number).collect::<Vec<_>>(), foldhash::HashMap::default());
        let work = |found: &mut CatalogBatch, Batch { tree, .. }: &Batch<'_>| {
            found.first_line = first_line(tree);
            tree.loci()
                .map(|loci| loci.iter().for_each(|locus| found.add(plan, tree, locus, file, &sequences)))
        };
        plan.run(work, |found| {
            let (loci, transcripts) = (self.loci.len(), self.transcripts.len());
            starts.insert(found.first_line, loci);
            self.loci.extend(found.loci.drain(..).map(|locus| MergedLocus {
                transcripts: transcripts + locus.transcripts.start..transcripts + locus.transcripts.end,
                ..locus
            }));
            self.transcripts.extend(found.transcripts.drain(..).map(|transcript| {
                let locus = loci + transcript.locus;
                MergedTranscript { locus, fate: TranscriptFate::WrittenIn(locus), ..transcript }
            }));
            Ok(Flow::Continue)
        })?;
        self.sequences.push(sequences);
        self.batch_starts.push(starts);
        if file > 0 {
            decide(self, first_locus, rule);
        }
        Ok(())
    }

    /// The locus in which a transcript, or the one that stands for it, is written.
    pub(super) fn host_of(&self, transcript: usize) -> Option<usize> {
        match self.transcripts[transcript].fate {
            TranscriptFate::WrittenIn(host) => Some(host),
            TranscriptFate::MergedInto(kept) => self.host_of(kept),
            TranscriptFate::DroppedFor(_) => None,
        }
    }

    /// The transcripts that are written in a locus.
    pub(super) fn written_in(&self, locus: usize) -> impl Iterator<Item = usize> {
        let all = self.loci[locus].transcripts.clone().chain(self.loci[locus].joined.iter().copied());
        all.filter(move |&at| self.transcripts[at].fate == TranscriptFate::WrittenIn(locus))
    }
}

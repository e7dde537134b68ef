//! `-a`: transcripts that are added to a figure, or that name and complete an index's isoforms.

use std::path::Path;
use std::rc::Rc;

use itertools::Itertools;

use super::content::{DrawnGene, DrawnIsoform};
use crate::cohort::genes::lookup_names;
use crate::io::input::Input;
use crate::io::seen::NameList;
use crate::io::table::to_unicode;
use crate::isoform::naming::is_invented;
use crate::model::gene::transcript::{TranscriptLines, for_each_transcript, no_transcripts};
use crate::record::options::ReadOptions;
use crate::sorting::SharedSorted;
use crate::{Interval, Result, Transcript};

/// Two one-exon transcripts are one isoform if they share this much.
const LEAST_SHARED_OF_ONE_EXON: f64 = 0.8;

pub(super) struct AnnotatedIsoform {
    /// The place of the isoform's sequence in [`AddedAnnotation::seqnames`].
    pub(super) sequence: usize,
    pub(super) transcript: Transcript,
    details: LineDetails,
}

struct LineDetails {
    coding: Option<Interval>,
    name: Option<String>,
    /// Whether the line has `novel "true"`, as splice-discover marks a novel isoform.
    is_novel: bool,
}

pub(super) struct AddedAnnotation {
    pub(super) seqnames: Vec<Vec<u8>>,
    pub(super) isoforms: Vec<AnnotatedIsoform>,
}

impl AddedAnnotation {
    pub(super) fn load(path: &Path, read: &ReadOptions) -> Result<Self> {
        let (input, mut seqnames, mut isoforms) = (Input::new(path), NameList::default(), Vec::new());
        let describe = |lines: &TranscriptLines<'_, '_>| {
            let own_name = || lines.isoform.node.and_then(|_| lines.record().attribute("Name"));
            Ok(LineDetails {
                coding: lines.coding_span(),
                name: lines
                    .record()
                    .attribute("transcript_name")
                    .or_else(own_name)
                    .filter(|name| !name.is_empty())
                    .map(|name| to_unicode(&name)),
                is_novel: lines.record().attribute("novel").is_some_and(|value| *value == *b"true"),
            })
        };
        for_each_transcript(&input, read, describe, |transcript, details| {
            isoforms.push(AnnotatedIsoform {
                sequence: seqnames.add(transcript.seqname()),
                transcript,
                details,
            });
            Ok(())
        })?;
        if isoforms.is_empty() {
            Err(no_transcripts(&input))
        } else {
            Ok(Self { seqnames: seqnames.order, isoforms })
        }
    }
}

impl AnnotatedIsoform {
    pub(super) fn is_of_gene(&self, name: &[u8]) -> bool {
        lookup_names(self.transcript.gene_id(), self.transcript.gene_name().unwrap_or_default())
            .contains(name)
    }

    pub(super) fn gene_name(&self) -> Option<String> {
        Some(to_unicode(self.transcript.gene_name().unwrap_or(self.transcript.gene_id())))
            .filter(|name| !is_invented(name))
    }

    fn has_structure_of(&self, isoform: &DrawnIsoform) -> bool {
        let (ours, theirs) = (self.transcript.span(), isoform.span());
        let shares_enough =
            || ours.overlap(theirs) as f64 >= LEAST_SHARED_OF_ONE_EXON * ours.hull(theirs).len() as f64;
        self.transcript.strand().matches(isoform.strand)
            && self.transcript.introns().eq(isoform.introns())
            && (isoform.exons.len() > 1 || shares_enough())
    }

    fn complete(&self, isoform: &mut DrawnIsoform) {
        isoform.coding = self.details.coding.or(isoform.coding);
        if !isoform.is_annotated {
            isoform.id = to_unicode(self.transcript.id());
            isoform.is_annotated = !self.details.is_novel;
        }
        isoform.label = self.details.name.clone().unwrap_or_else(|| isoform.id.clone());
    }

    fn new_row(&self, gene: Rc<DrawnGene>) -> DrawnIsoform {
        let mut row = DrawnIsoform {
            id: String::new(),
            label: String::new(),
            gene,
            strand: self.transcript.strand(),
            exons: self.transcript.exons().to_vec(),
            coding: None,
            is_annotated: false,
            counts: Vec::new(),
            total: 0.0,
        };
        self.complete(&mut row);
        row
    }
}

/// Gives each transcript to the isoform with its ID or, failing that, the nearest with its junctions.
/// The others get rows of their own.
pub(super) fn add_to(isoforms: &mut Vec<DrawnIsoform>, transcripts: &[&AnnotatedIsoform]) {
    let mut pairs = Vec::new();
    for (number, added) in transcripts.iter().enumerate() {
        for (row, isoform) in isoforms.iter().enumerate() {
            let has_id = isoform.id.as_bytes() == added.transcript.id();
            if has_id || added.has_structure_of(isoform) {
                pairs.push(((!has_id, added.transcript.span().distance(isoform.span())), number, row));
            }
        }
    }
    let (mut hosts, mut is_taken) = (vec![None; transcripts.len()], vec![false; isoforms.len()]);
    for (_, number, row) in pairs.into_iter().shared_sorted() {
        if hosts[number].is_none() && !std::mem::replace(&mut is_taken[row], true) {
            hosts[number] = Some(row);
            transcripts[number].complete(&mut isoforms[row]);
        }
    }
    let by_gene = transcripts.iter().zip(hosts).into_group_map_by(|(added, _)| added.transcript.gene_id());
    for (gene_id, members) in by_gene.into_iter().shared_sorted_by_key(|&(gene_id, _)| gene_id) {
        let hosted = members
            .iter()
            .find_map(|&(_, host)| host)
            .or_else(|| isoforms.iter().position(|isoform| isoform.gene.id == gene_id));
        let known = hosted.map(|row| Rc::clone(&isoforms[row].gene));
        let gene = Rc::new(DrawnGene {
            id: known.as_ref().map_or(gene_id, |known| &known.id).to_vec(),
            name: known.as_ref().and_then(|known| known.name.clone()).or(members[0].0.gene_name()),
            span: known.as_ref().map_or(members[0].0.transcript.span(), |known| known.span),
            expression: known.map(|known| known.expression.clone()).unwrap_or_default(),
        });
        isoforms
            .iter_mut()
            .filter(|isoform| isoform.gene.id == gene.id)
            .for_each(|isoform| isoform.gene = Rc::clone(&gene));
        isoforms.extend(
            members
                .iter()
                .filter(|(_, host)| host.is_none())
                .map(|(added, _)| added.new_row(Rc::clone(&gene))),
        );
    }
}

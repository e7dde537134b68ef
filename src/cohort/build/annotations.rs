//! The annotations of a build, read back from their tables to check the other inputs against.

use std::sync::Arc;

use foldhash::HashSet;
use itertools::Itertools;

use super::IndexBuild;
use super::input::{BuildInput, InputContent};
use super::names::MergedNames;
use crate::cohort::rows::{TranscriptLabel, unescaped};
use crate::cohort::tables::{IndexTable, IndexTableReader};
use crate::isoform::chains::exons_of;
use crate::isoform::index::{AnnotationBuilder, SpliceIndex};
use crate::region::names::{is_chromosome, refuse_transcriptome, stem};
use crate::{Result, Transcript};

/// What tells the strands of an input's reads.
#[derive(Default)]
pub(super) struct StrandReference {
    pub(super) index: Arc<SpliceIndex>,
    /// The index's number for each sequence, by the name that the input's tables have for it.
    pub(super) sequences: foldhash::HashMap<String, usize>,
}

impl IndexBuild {
    /// Refuses alignments to a transcriptome, and gives the files of reads what `--strand` needs.
    /// The annotations must have been ingested.
    pub(super) fn apply_annotations(&self, inputs: &mut [BuildInput], names: &MergedNames) -> Result<()> {
        let annotated = names.sequences.iter().filter(|sequence| sequence.annotated);
        let annotated: HashSet<_> = annotated.map(|sequence| sequence.name.as_str()).collect();
        let is_reads = |input: &BuildInput| input.content == InputContent::Reads;
        let wants_strands = self.alignments.claims_strand() && inputs.iter().any(is_reads);
        if annotated.is_empty() || !(wants_strands || inputs.iter().any(lacks_chromosomes)) {
            return Ok(());
        }
        let index = Arc::new(load(inputs, names)?);
        for input in inputs.iter().filter(|input| lacks_chromosomes(input)) {
            let sequences = input.header.sequences.iter().map(|sequence| &sequence.name);
            let unpaired = sequences.filter(|name| !annotated.contains(names.of(name)));
            let unpaired = unpaired.map(|name| unescaped(name.as_bytes())).collect_vec();
            let ids = index.transcripts().iter().map(Transcript::id);
            refuse_transcriptome(&input.name(), &unpaired, input.header.sequences.len(), ids)?;
        }
        for input in inputs.iter_mut().filter(|input| wants_strands && is_reads(input)) {
            let sequences = input.header.sequences.iter().map(|sequence| &sequence.name);
            let paired =
                sequences.filter_map(|name| Some((name.clone(), index.number(names.of(name).as_bytes())?)));
            input.strands = StrandReference { sequences: paired.collect(), index: Arc::clone(&index) };
        }
        Ok(())
    }
}

/// Whether a sample's sequences could be transcripts.
fn lacks_chromosomes(input: &BuildInput) -> bool {
    let mut names = input.header.sequences.iter().map(|sequence| sequence.name.as_bytes());
    input.content != InputContent::Transcripts
        && !input.has_annotation()
        && !names.any(|name| is_chromosome(stem(name)))
}

/// Indexes the inputs' annotated transcripts, under the sequence names of the merged tables.
fn load(inputs: &[BuildInput], names: &MergedNames) -> Result<SpliceIndex> {
    let mut builder = AnnotationBuilder::new();
    for input in inputs.iter().filter(|input| input.has_annotation()) {
        let mut reader = IndexTableReader::open(&input.tables, IndexTable::Annotation)?;
        while let Some(row) = reader.row()? {
            let chain = reader.or_damaged(row.chain(input.header.samples.len()))?;
            let seqname = names.of(reader.or_damaged(str::from_utf8(row.seqname).ok())?);
            for entry in &chain.entries {
                let id = unescaped(entry.label(TranscriptLabel::Transcript));
                let exons = exons_of(entry.ends.outer, &chain.introns);
                builder.add_transcript(Transcript::new(id, "", seqname, chain.strand, exons)?);
            }
            reader.advance()?;
        }
    }
    Ok(builder.build())
}

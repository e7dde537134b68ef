//! An index as splice-classify's reference.

use std::collections::BTreeMap;
use std::path::Path;

use crate::cohort::store::Cohort;
use crate::isoform::index::{AnnotationBuilder, SpliceIndex};
use crate::{Error, Result, Transcript};

/// Which samples have the isoforms of an index.
pub(super) struct CohortPresence {
    sample_ids: Vec<String>,
    /// All isoforms, if the reference has only the annotated ones.
    pub(super) all_isoforms: Option<SpliceIndex>,
    /// For each isoform in the order of the index, its samples' places in `sample_ids` and their counts.
    support: Vec<Box<[(u32, f64)]>>,
}

impl CohortPresence {
    pub(super) fn sample_ids(&self) -> Vec<&[u8]> {
        self.sample_ids.iter().map(String::as_bytes).collect()
    }

    /// The samples that have the junctions of one of all the isoforms, by their places in
    /// [`Self::sample_ids`], with their expression.
    pub(super) fn expression_of(
        &self,
        index: &SpliceIndex,
        sequence: usize,
        isoform: u32,
    ) -> Vec<(u32, f64)> {
        let matched = index.get(isoform);
        let has_same_chain = |other: &Transcript| {
            matched.exons().len() > 1
                && matched.strand().matches(other.strand())
                && matched.introns().eq(other.introns())
        };
        let mut sums = BTreeMap::new();
        for (number, other) in index.overlapping_on(sequence, matched.span()) {
            if number == isoform || has_same_chain(other) {
                for &(sample, count) in &self.support[index.file_order[number as usize] as usize] {
                    *sums.entry(sample).or_insert(0.0) += count;
                }
            }
        }
        sums.into_iter().collect()
    }
}

/// The isoforms of an index that count as known, and which samples have what.
pub(super) fn load(folder: &Path, annotated_only: bool) -> Result<(SpliceIndex, CohortPresence)> {
    let cohort = Cohort::open(folder)?;
    let (numbers, sample_ids): (Vec<_>, Vec<_>) =
        cohort.samples().map(|(number, sample)| (number, sample.id.clone())).unzip();
    let by_place = |(number, count)| Some((numbers.binary_search(&number).ok()? as u32, count));
    let (mut all, mut annotated) = (AnnotationBuilder::new(), AnnotationBuilder::new());
    let mut support = Vec::new();
    cohort.for_each_gene(None, |gene| {
        let seqname = &cohort.names[gene.sequence];
        for segment in &gene.segments {
            let exons = segment.exons.iter().copied();
            let isoform = Transcript::new(&segment.id, &gene.id, seqname, segment.strand, exons)?
                .with_gene_name(&gene.name);
            if annotated_only && segment.is_annotated {
                annotated.add_transcript(isoform.clone());
            }
            all.add_transcript(isoform);
            support.push(segment.counts().filter_map(by_place).collect());
        }
        Ok(())
    })?;
    let (known, all_isoforms) =
        if annotated_only { (annotated.build(), Some(all.build())) } else { (all.build(), None) };
    if known.transcripts().is_empty() {
        let what = if annotated_only { "annotation" } else { "transcripts" };
        return Err(Error::data(format!("the index has no {what}")).in_file(cohort.name()));
    }
    Ok((known, CohortPresence { sample_ids, all_isoforms, support }))
}

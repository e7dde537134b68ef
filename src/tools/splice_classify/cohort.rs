//! An index as splice-classify's reference.

use std::collections::BTreeMap;

use super::{Classify, Presence};
use crate::cohort::store::Cohort;
use crate::isoform::index::{AnnotationBuilder, SpliceIndex};
use crate::{Error, Result, Transcript};

struct Samples {
    ids: Vec<String>,
    /// All segments, if the reference has only the annotated ones.
    all: Option<SpliceIndex>,
    /// For each segment in the order of the index, the places in `ids` of its samples.
    support: Vec<Box<[(u32, f64)]>>,
}

impl Presence for Samples {
    fn samples(&self) -> Vec<&[u8]> {
        self.ids.iter().map(String::as_bytes).collect()
    }

    fn all(&self) -> Option<&SpliceIndex> {
        self.all.as_ref()
    }

    fn of(&self, index: &SpliceIndex, sequence: usize, transcript: u32) -> Vec<(u32, f64)> {
        let (own, mut sums) = (index.get(transcript), BTreeMap::new());
        let is_alike = |other: &Transcript| {
            own.exons().len() > 1 && own.strand().matches(other.strand()) && own.introns().eq(other.introns())
        };
        for (number, _) in
            index.overlapping(sequence, own.span()).filter(|other| other.0 == transcript || is_alike(other.1))
        {
            self.support[index.file_order[number as usize] as usize]
                .iter()
                .for_each(|own| *sums.entry(own.0).or_insert(0.0) += own.1);
        }
        sums.into_iter().collect()
    }
}

impl Classify {
    /// Does the job.
    ///
    /// # Errors
    /// For bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        self.run_with(|| match self.reference.is_dir() {
            true => self.load_cohort().map(|(index, samples)| (index, Some(samples))),
            false => SpliceIndex::load(&self.reference, &self.read).map(|index| (index, None)),
        })
    }

    fn load_cohort(&self) -> Result<(SpliceIndex, Samples)> {
        let cohort = Cohort::open(&self.reference)?;
        let numbers: Vec<_> = cohort.samples().map(|own| own.0).collect();
        let (mut all, mut annotated, mut support) =
            (AnnotationBuilder::new(), AnnotationBuilder::new(), Vec::new());
        cohort.for_each_gene(None, |gene| {
            for segment in &gene.segments {
                let own = Transcript::new(
                    &segment.id,
                    &gene.id,
                    &cohort.names[gene.sequence],
                    segment.strand,
                    segment.exons.iter().copied(),
                )?;
                let own = own.with_gene_name(&gene.name);
                if self.annotated_only && segment.is_annotated {
                    annotated.add_transcript(own.clone());
                }
                all.add_transcript(own);
                support.push(
                    segment
                        .counts()
                        .filter_map(|own| Some((numbers.binary_search(&own.0).ok()? as u32, own.1)))
                        .collect(),
                );
            }
            Ok(())
        })?;
        let (index, all) =
            if self.annotated_only { (annotated.build(), Some(all.build())) } else { (all.build(), None) };
        if index.transcripts().is_empty() {
            let what = if self.annotated_only { "annotation" } else { "transcripts" };
            return Err(Error::data(format!("the index has no {what}")).in_file(cohort.name()));
        }
        Ok((index, Samples { ids: cohort.samples().map(|own| own.1.id.clone()).collect(), all, support }))
    }
}

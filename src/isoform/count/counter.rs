//! Counting for the library's users, who bring their own reads.

use super::estimate::Estimator;
use super::fate::{FateCounts, FragmentFate};
use super::fit::{Comparisons, FitEvidence, FitRule, ReadKind};
use super::lengths::FragmentLengths;
use super::placement::ClassNumbers;
use super::tally::{ClassCount, FragmentGroup, FragmentRule, Tally};
use crate::alignment::{LibraryStrand, Platform};
use crate::isoform::assign::{AssignmentCache, ReadAssigner};
use crate::region::blocks::close_gaps;
use crate::{MatchOptions, Result, SpliceIndex, SplicedRead, Transcript};

/// Estimates the reads of each transcript in one sample, as splice-count does.
pub struct ReadCounter<'a> {
    rule: FitRule<'a>,
    assigner: ReadAssigner<'a>,
    max_gap: u64,
    cache: AssignmentCache,
    comparisons: Comparisons,
    classes: ClassNumbers,
    /// By class.
    counts: Vec<ClassCount>,
    lengths: FragmentLengths,
}

impl<'a> ReadCounter<'a> {
    /// A counter with no reads. Options made from [`MatchOptions::pacbio`] or [`MatchOptions::ont`] take each
    /// read for a whole molecule, and any others for a piece of one.
    pub fn new(index: &'a SpliceIndex, options: &MatchOptions) -> Self {
        let platform = if *options == MatchOptions::pacbio() { Platform::Pacbio } else { Platform::Ont };
        let kind = ReadKind::of(options.weighs_starts.then_some(platform), options, LibraryStrand::Forward);
        Self {
            rule: FitRule { index, kind },
            assigner: ReadAssigner::new(index, *options, None),
            max_gap: options.max_gap,
            cache: AssignmentCache::default(),
            comparisons: Comparisons::new(),
            classes: ClassNumbers::default(),
            counts: Vec::new(),
            lengths: FragmentLengths::default(),
        }
    }

    /// Adds a read, and says whether it fits a transcript. Sequence names must be spelt alike.
    pub fn add(&mut self, read: &SplicedRead) -> bool {
        let evidence = self.evidence(read);
        self.add_fragment(evidence, None)
    }

    /// Adds a pair as one fragment, and says whether both mates fit one transcript.
    pub fn add_pair(&mut self, read: &SplicedRead, mate: &SplicedRead) -> bool {
        let (first, second) = (self.evidence(read), self.evidence(mate));
        self.add_fragment(first, Some(second))
    }

    /// Every transcript of the index, in its order, with its reads. They add up to the reads that fitted.
    ///
    /// # Errors
    /// If the estimate cannot be made.
    pub fn finish(self) -> Result<Vec<(&'a Transcript, f64)>> {
        let FitRule { index, kind } = self.rule;
        let groups = vec![FragmentGroup { name: Vec::new(), counts: self.counts }];
        let tally = Tally {
            classes: self.classes.into_classes(),
            groups,
            fates: FateCounts::default(),
            lengths: self.lengths,
        };
        let (pooled, mut reads) = (tally.pooled(), vec![0.0; index.transcripts().len()]);
        for count in Estimator::new(index, &tally, &pooled, kind, false).estimate(&pooled, 1)? {
            reads[count.transcript as usize] = count.fragments;
        }
        Ok(index.transcripts().iter().zip(reads).collect())
    }

    fn evidence(&mut self, read: &SplicedRead) -> FitEvidence {
        let (mut shape, sequence) = (read.shape.clone(), self.rule.index.number(read.seqname()));
        close_gaps(&mut shape.blocks, self.max_gap);
        shape.surpluses.resize(shape.blocks.len() - 1, 0);
        let assignment = self
            .rule
            .kind
            .needs_assignment()
            .then(|| self.assigner.assign(&mut self.cache, sequence, &shape));
        self.rule.evidence(sequence, &shape, assignment, &mut self.comparisons)
    }

    fn add_fragment(&mut self, first: FitEvidence, second: Option<FitEvidence>) -> bool {
        let mut placements = Vec::new();
        let fits = self.rule.place_fragment(first, second, &mut placements, &mut self.lengths)
            == FragmentFate::Counted;
        if fits {
            let class = self.classes.of(&placements);
            match self.counts.get_mut(class as usize) {
                Some(count) => count.fragments += 1.0,
                None => self.counts.push(ClassCount { class, fragments: 1.0 }),
            }
        }
        fits
    }
}

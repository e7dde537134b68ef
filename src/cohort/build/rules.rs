//! The rules of absorption, and how often each has applied. splice-index(1) describes them.

use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum AbsorptionRule {
    Annotated,
    SameExons,
    SameIntrons,
    RetainsIntron,
    InUnspliced,
    UnsplicedGene,
    OtherUnspliced,
    FivePrime,
    ThreePrime,
    OtherFragment,
    BeyondExons,
    FragmentOfAnnotated,
    FragmentOfNovel,
    New,
    NovelLocus,
}

impl AbsorptionRule {
    /// What the summary calls the rules, in their order.
    pub(super) const NAMES: [&str; 15] = [
        "annotated",
        "merged_same_exons",
        "absorbed_same_introns",
        "kept_unspliced_over_intron",
        "merged_unspliced",
        "kept_unspliced_gene",
        "dropped_unspliced",
        "kept_5prime_fragment",
        "absorbed_3prime_fragment",
        "absorbed_other_fragment",
        "dropped_beyond_exons",
        "dropped_fragment_of_annotated",
        "kept_fragment_of_novel",
        "kept_new",
        "dropped_outside_annotated_loci",
    ];
}

/// What becomes of a transcript, and by which rule.
#[derive(Clone, Copy)]
pub(super) enum TranscriptFate {
    /// The transcript becomes a new segment.
    Kept(AbsorptionRule),
    /// The transcript's support goes to the segment with the number `host`.
    Absorbed {
        rule: AbsorptionRule,
        host: usize,
    },
    Dropped(AbsorptionRule),
}

/// How many reads, and transcripts of annotations and samples, have met each rule.
#[derive(Default)]
pub(super) struct RuleCounts([u64; AbsorptionRule::NAMES.len()]);

impl RuleCounts {
    pub(super) fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, count)| *sum = sum.saturating_add(count));
    }

    pub(super) fn total(&self) -> u64 {
        self.0.iter().copied().fold(0, u64::saturating_add)
    }

    pub(super) fn named(&self) -> impl Iterator<Item = (&'static str, u64)> {
        AbsorptionRule::NAMES.into_iter().zip(self.0)
    }
}

impl Index<AbsorptionRule> for RuleCounts {
    type Output = u64;

    fn index(&self, rule: AbsorptionRule) -> &u64 {
        &self.0[rule as usize]
    }
}

impl IndexMut<AbsorptionRule> for RuleCounts {
    fn index_mut(&mut self, rule: AbsorptionRule) -> &mut u64 {
        &mut self.0[rule as usize]
    }
}

//! The rules of absorption, and how often each has applied. splice-index(1) describes them.

use std::ops::{Index, IndexMut};

#[derive(Clone, Copy)]
pub(super) enum AbsorptionRule {
    Annotated,
    SameExons,
    SameIntrons,
    RetainsIntron,
    InUnspliced,
    OtherUnspliced,
    FivePrime,
    ThreePrime,
    FragmentOfAnnotated,
    FragmentOfNovel,
    New,
    NovelLocus,
}

impl AbsorptionRule {
    /// What the summary calls the rules, in their order.
    pub(super) const NAMES: [&str; 12] = [
        "annotated",
        "merged_same_exons",
        "absorbed_same_introns",
        "kept_unspliced_over_intron",
        "merged_unspliced",
        "dropped_unspliced",
        "kept_5prime_fragment",
        "absorbed_3prime_fragment",
        "dropped_fragment_of_annotated",
        "kept_fragment_of_novel",
        "kept_new",
        "dropped_outside_annotated_loci",
    ];
}

/// What becomes of a transcript, and by which rule.
#[derive(Clone, Copy)]
pub(super) enum TranscriptFate {
    /// It is a new segment.
    Kept(AbsorptionRule),
    /// Its support goes to the segment with the number `host`.
    Absorbed {
        rule: AbsorptionRule,
        host: usize,
    },
    Dropped(AbsorptionRule),
}

/// The number of cases of each rule.
#[derive(Default)]
pub(super) struct RuleCounts([u64; AbsorptionRule::NAMES.len()]);

impl RuleCounts {
    /// Adds another's counts, and leaves it at zero.
    pub(super) fn take_from(&mut self, other: &mut Self) {
        for (sum, count) in self.0.iter_mut().zip(std::mem::take(&mut other.0)) {
            *sum += count;
        }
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

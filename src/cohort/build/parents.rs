//! Which of several segments that some fragments fit is their likeliest parent.

use std::cmp::Reverse;

use itertools::Itertools;

use super::drafts::DraftSegment;
use crate::region::blocks::{first_overlapping, gaps};

/// A segment with fewer reads of its own than one for this many fragments does not account for them.
const MOST_FRAGMENTS_EXPLAINED: u64 = 20;

/// How likely a segment is to be the source of some fragments. The greatest wins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ParentRank {
    /// An annotated segment's evidence counts twice.
    support: u64,
    is_annotated: bool,
}

impl ParentRank {
    pub(super) fn of(parent: &DraftSegment<'_>, fragments: u64) -> Self {
        let (evidence, is_annotated) = (parent.evidence, parent.is_annotated());
        let explains = evidence.saturating_mul(MOST_FRAGMENTS_EXPLAINED) >= fragments;
        let support = if explains { evidence.saturating_mul(1 + u64::from(is_annotated)) } else { 0 };
        Self { support, is_annotated }
    }
}

/// The place in `parents` of the likeliest for this many reads. Of equals, it is the first.
pub(super) fn likeliest(parents: &[&DraftSegment<'_>], reads: u64) -> usize {
    let best = (0..parents.len()).max_set_by_key(|&at| ParentRank::of(parents[at], reads));
    if let [only] = best[..] {
        return only;
    }
    // Reads that never enter an intron are no evidence that it is retained.
    let retains = |at: usize| best.iter().any(|&rival| retains_intron_of(parents[at], parents[rival]));
    best.iter().copied().min_by_key(|&at| (retains(at), Reverse(parents[at].evidence))).unwrap_or(0)
}

fn retains_intron_of(segment: &DraftSegment<'_>, other: &DraftSegment<'_>) -> bool {
    gaps(&other.exons).map(|intron| intron.widened(1)).any(|bases| {
        first_overlapping(&segment.exons, bases).is_some_and(|at| segment.exons[at].contains(bases))
    })
}

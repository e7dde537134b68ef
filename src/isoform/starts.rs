//! What the place where a long read starts says of its transcript.
//!
//! A read that starts where a transcript does is hardly a broken copy of a longer one. A read that starts
//! well inside is broken, and having all of a short transcript's junctions is then no sign that it came
//! from that one rather than from one that goes on.

use super::fit::{MatchClass, TranscriptFit};
use super::index::SpliceIndex;
use crate::model::gene::transcript::Transcript;
use crate::sorting::SharedSort;
use crate::{Interval, Strand};

/// A read this near to a transcript's start is taken to start there.
const AT_START: i64 = 50;
/// One that lacks more of the transcript than this is taken to be broken.
const WELL_INSIDE: i64 = 70;

/// The transcript's bases before the read's first; negative if the read starts earlier.
fn bases_before(read: Interval, transcript: &Transcript) -> i64 {
    let whole = transcript.span();
    match transcript.strand() {
        Strand::Reverse => {
            (transcript.length() - transcript.bases_left_of(read.end)) as i64
                - read.end.saturating_sub(whole.end) as i64
        }
        _ => transcript.bases_left_of(read.start) as i64 - whole.start.saturating_sub(read.start) as i64,
    }
}

fn ends_in_last_exon(read: Interval, transcript: &Transcript) -> bool {
    let exons = transcript.exons();
    match transcript.strand() {
        Strand::Reverse => read.start < exons[0].end,
        _ => read.end > exons[exons.len() - 1].start,
    }
}

/// `tied` are assigned, and differ only in their class, by which they are sorted. Moves the hits to the
/// front, and returns their number.
pub(super) fn choose_hits(index: &SpliceIndex, read: Interval, tied: &mut [TranscriptFit]) -> usize {
    let (best_class, mut best_count) = (tied[0].class, 0);
    let distance = |fit: &TranscriptFit| {
        let transcript = index.get(fit.transcript);
        let is_stranded = transcript.strand() != Strand::Unknown;
        is_stranded.then(|| bases_before(read, transcript))
    };
    let is_broken = |fit: &TranscriptFit| distance(fit).is_some_and(|bases| bases > WELL_INSIDE);
    let (mut any_starts_here, mut are_all_broken) = (false, true);
    for fit in tied.iter().take_while(|fit| fit.class == best_class) {
        any_starts_here |= distance(fit).is_some_and(|bases| bases.abs() <= AT_START);
        are_all_broken &= is_broken(fit);
        best_count += 1;
    }
    let may_be_fragment = are_all_broken && best_class == MatchClass::ExactJunctionChain;
    if !any_starts_here && !may_be_fragment {
        return best_count;
    }
    let is_hit = |fit: &TranscriptFit| match fit.class == best_class {
        true => !(any_starts_here && is_broken(fit)),
        false => may_be_fragment && ends_in_last_exon(read, index.get(fit.transcript)),
    };
    tied.shared_sort_by_key(|fit| !is_hit(fit));
    tied.partition_point(is_hit)
}

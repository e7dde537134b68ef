//! A long read along one transcript: what the two differ in, and how likely the aligner is to blame.
//!
//! An aligner that misplaces a junction or misses a short exon still has to put the read's bases
//! somewhere, and does so as an insertion or a deletion beside the junction. So a difference is judged by
//! how far the read's own length there is from the transcript's, more than by its size on the genome.

use super::fate::FragmentFate;
use crate::Interval;
use crate::alignment::read::ReadShape;
use crate::isoform::fit::LONG_READ_OVERHANG;
use crate::model::gene::transcript::Transcript;
use crate::region::blocks::{FEW_BLOCKS, gaps, has_intron};

/// The most bases that an aligner misplaces without a trace, at a junction or at an end.
const LONGEST_FAULT: u64 = 60;
/// Nanopore reads also skip bases within an exon, which are aligned as an intron.
const LONGEST_NOISY_FAULT: u64 = 120;
/// The most that it misplaces at all.
const LONGEST_BALANCED_FAULT: u64 = 200;
/// A fault is gross if it is longer than this and the read's length is off by half as much.
const SLIGHT_FAULT: u64 = 24;
const MOST_GROSS_FAULTS: u32 = 2;

/// The penalties, as negative log likelihoods, for a misplaced junction in a noisy and an accurate read.
const NOISY_SHIFT: f64 = 2.5;
const ACCURATE_SHIFT: f64 = 4.5;
/// For each base that it misplaces.
const SHIFTED_BASE: f64 = 0.03;
/// For each base of an outer block that lies outside the transcript.
const STRAY_BASE: f64 = 0.1;
/// For the first intron that a read retains, and for each further one.
const FIRST_INTRON: f64 = 3.5;
const FURTHER_INTRON: f64 = 1.4;
/// For a polyA tail at the transcript's 5' end, or a strand tag that says the other strand.
const WRONG_WAY: f64 = 6.0;
const NOISY_SCATTER: f64 = 3.0;
const SCATTER_POWER: f64 = 1.5;

/// How a platform's reads are misaligned.
#[derive(Clone, Copy)]
pub(crate) struct AlignerErrors {
    pub(crate) is_noisy: bool,
    /// A shorter intron may be aligned as a deletion.
    pub(crate) max_gap: u64,
    /// Strands come from tags, which an aligner guesses from the splice motifs.
    pub(crate) guesses_strands: bool,
}

/// An end of a read, on a transcript.
#[derive(Clone, Copy)]
pub(super) struct EndPosition {
    /// The transcript's bases beyond it; negative if the read is the longer.
    pub(super) distance: i64,
    /// How far it reaches into an intron, if there is one on that side of its exon.
    pub(super) overhang: Option<i64>,
}

/// How a read lies along a transcript.
#[derive(Clone, Copy)]
pub(crate) struct ReadComparison {
    /// The negative log likelihood of its faults.
    pub(crate) penalty: f64,
    /// `Counted`, or why this transcript alone is no ground to count it: `Intronic` or `Overhang`.
    pub(crate) verdict: FragmentFate,
    pub(super) left: EndPosition,
    pub(super) right: EndPosition,
}

/// The bases that a block and an exon share.
#[derive(Clone, Copy)]
struct Anchor {
    block: usize,
    exon: usize,
    shared: Interval,
    /// The bases of the read and of the transcript to the left of it.
    read_offset: u64,
    transcript_offset: u64,
}

/// The anchors from left to right.
#[inline]
fn anchors<'a>(blocks: &'a [Interval], transcript: &'a Transcript) -> impl Iterator<Item = Anchor> + 'a {
    let exons = transcript.exons();
    let mut exon =
        if exons.len() > FEW_BLOCKS { exons.partition_point(|exon| exon.end <= blocks[0].start) } else { 0 };
    let (mut block, mut read_bases, mut transcript_bases) = (0, 0, transcript.bases_in_first(exon));
    std::iter::from_fn(move || {
        loop {
            let (aligned, annotated) = (*blocks.get(block)?, *exons.get(exon)?);
            let (start, end) = (aligned.start.max(annotated.start), aligned.end.min(annotated.end));
            let anchor = (start < end).then(|| Anchor {
                block,
                exon,
                shared: Interval { start, end },
                read_offset: read_bases + start - aligned.start,
                transcript_offset: transcript_bases + start - annotated.start,
            });
            if aligned.end == end {
                (block, read_bases) = (block + 1, read_bases + aligned.len());
            }
            if annotated.end == end {
                (exon, transcript_bases) = (exon + 1, transcript_bases + annotated.len());
            }
            if anchor.is_some() {
                return anchor;
            }
        }
    })
}

/// What lies beyond the outermost anchor on one side.
struct Flank {
    read_bases: u64,
    /// Some of those are in blocks of their own.
    has_junction: bool,
    transcript_bases: u64,
    /// Those in the anchor's exon.
    exon_bases: u64,
}

impl Flank {
    fn position(&self) -> EndPosition {
        let has_intron = self.transcript_bases > self.exon_bases && !self.has_junction;
        EndPosition {
            distance: self.transcript_bases as i64 - self.read_bases as i64,
            overhang: has_intron.then(|| self.read_bases as i64 - self.exon_bases as i64),
        }
    }
}

#[derive(Default)]
struct Faults {
    penalty: f64,
    gross: u32,
    /// Those that the read retains or ends in.
    introns: u32,
    /// One of them no aligner makes.
    is_foreign: bool,
    overhangs: bool,
}

impl AlignerErrors {
    fn shift(self) -> f64 {
        if self.is_noisy { NOISY_SHIFT } else { ACCURATE_SHIFT }
    }

    /// The penalty for a read that has this many bases too many or too few beside a junction.
    #[inline]
    fn imbalance(self, bases: i64) -> f64 {
        let scatter = if self.is_noisy { NOISY_SCATTER } else { 1.0 };
        if bases == 0 { 0.0 } else { SCATTER_POWER * (bases as f64 / scatter).powi(2).ln_1p() }
    }

    /// Judges the stretch between two anchors. True if it is a junction of both.
    #[inline]
    fn judge_between(self, left: &Anchor, right: &Anchor, read: &ReadShape, faults: &mut Faults) -> bool {
        let extra = right.read_offset - left.read_offset - left.shared.len();
        let missing = right.transcript_offset - left.transcript_offset - left.shared.len();
        if left.block == right.block {
            faults.introns += u32::from(extra >= self.max_gap.max(1));
            return false;
        }
        let surpluses = read.surpluses.get(left.block..right.block).unwrap_or_default();
        let surplus = surpluses.iter().map(|&bases| i64::from(bases)).sum::<i64>();
        let size = extra + missing;
        if size == 0 {
            // Nearly every junction has a small surplus, which says nothing.
            faults.penalty += if surplus.abs() > 2 { self.imbalance(surplus) } else { 0.0 };
            return true;
        }
        let net = extra as i64 - missing as i64 + surplus;
        let is_balanced = net.unsigned_abs() <= SLIGHT_FAULT / 2 + size / 8;
        // The bases of a missed exon are often laid into the introns beside it, all or in part.
        let is_made_up_for = extra > 0 && missing > extra && net.unsigned_abs() <= LONGEST_FAULT;
        let longest = match () {
            // A block that is in no exon has found a place of its own.
            () if right.block - left.block > 1 && extra > LONGEST_FAULT => LONGEST_FAULT,
            () if is_balanced => LONGEST_BALANCED_FAULT,
            () if self.is_noisy && (is_made_up_for || left.exon == right.exon) => LONGEST_NOISY_FAULT,
            () => LONGEST_FAULT,
        };
        faults.is_foreign |= size > longest;
        faults.gross += u32::from(size > SLIGHT_FAULT && !is_balanced);
        faults.penalty += self.shift() + SHIFTED_BASE * size as f64 + self.imbalance(net);
        false
    }

    #[inline]
    fn judge_flank(self, flank: &Flank, faults: &mut Faults) {
        let bases = flank.read_bases;
        if flank.has_junction {
            faults.is_foreign |= bases > LONGEST_FAULT;
            faults.gross += u32::from(bases > SLIGHT_FAULT);
            faults.penalty += self.shift() + STRAY_BASE * bases as f64;
        } else if flank.transcript_bases > 0 {
            faults.introns += u32::from(bases > LONGEST_FAULT);
        } else {
            faults.overhangs |= bases > LONG_READ_OVERHANG;
        }
    }

    /// The error is why the read cannot come from the transcript, even before splicing. `read_len` is the
    /// sum of its blocks.
    pub(crate) fn compare(
        self,
        read: &ReadShape,
        read_len: u64,
        transcript: &Transcript,
    ) -> Result<ReadComparison, FragmentFate> {
        let is_opposite = !read.strand.matches(transcript.strand());
        let may_be_mistagged = || {
            self.guesses_strands
                && gaps(&read.blocks).any(|junction| has_intron(transcript.exons(), junction))
        };
        if is_opposite && !may_be_mistagged() {
            let is_within = read.blocks.iter().any(|block| block.overlaps(transcript.span()));
            return Err(if is_within { FragmentFate::OtherStrand } else { FragmentFate::NoFeature });
        }
        let (comparison, is_possible) = self.lay(read, read_len, transcript, true)?;
        let has_opposite_tail = read.tail.is_some_and(|tail| !tail.matches(transcript.strand()));
        let penalty = comparison.penalty + if is_opposite || has_opposite_tail { WRONG_WAY } else { 0.0 };
        is_possible.then_some(ReadComparison { penalty, ..comparison }).ok_or(FragmentFate::JunctionMismatch)
    }

    /// The comparison whatever its faults, for a read that is known to fit; `None` if it has no exonic base.
    pub(super) fn measure(
        self,
        read: &ReadShape,
        read_len: u64,
        transcript: &Transcript,
    ) -> Option<ReadComparison> {
        self.lay(read, read_len, transcript, false).ok().map(|(comparison, _)| comparison)
    }

    /// Also says whether an aligner could have made its faults.
    #[inline]
    fn lay(
        self,
        read: &ReadShape,
        read_len: u64,
        transcript: &Transcript,
        stops_early: bool,
    ) -> Result<(ReadComparison, bool), FragmentFate> {
        let (blocks, exons) = (&read.blocks[..], transcript.exons());
        let mut anchors = anchors(blocks, transcript);
        let Some(first) = anchors.next() else {
            return Err(match blocks.iter().any(|block| block.overlaps(transcript.span())) {
                true if blocks.len() == 1 => FragmentFate::Intronic,
                true => FragmentFate::JunctionMismatch,
                false => FragmentFate::NoFeature,
            });
        };
        let left = Flank {
            read_bases: first.read_offset,
            has_junction: first.block > 0,
            transcript_bases: first.transcript_offset,
            exon_bases: first.shared.start - exons[first.exon].start,
        };
        let mut faults = Faults::default();
        self.judge_flank(&left, &mut faults);
        let (mut last, mut shared_bases, mut shares_junction) = (first, first.shared.len(), false);
        for anchor in anchors {
            if stops_early && faults.is_foreign {
                return Err(FragmentFate::JunctionMismatch);
            }
            shares_junction |= self.judge_between(&last, &anchor, read, &mut faults);
            (last, shared_bases) = (anchor, shared_bases + anchor.shared.len());
        }
        let right = Flank {
            read_bases: read_len - last.read_offset - last.shared.len(),
            has_junction: last.block + 1 < blocks.len(),
            transcript_bases: transcript.length() - last.transcript_offset - last.shared.len(),
            exon_bases: exons[last.exon].end - last.shared.end,
        };
        self.judge_flank(&right, &mut faults);
        let verdict = match () {
            () if faults.introns > 0 => FragmentFate::Intronic,
            () if faults.overhangs && !shares_junction && 2 * shared_bases < read_len => {
                FragmentFate::Overhang
            }
            () => FragmentFate::Counted,
        };
        if faults.introns > 0 {
            faults.penalty += FIRST_INTRON + FURTHER_INTRON * f64::from(faults.introns - 1);
        }
        let comparison = ReadComparison {
            penalty: faults.penalty,
            verdict,
            left: left.position(),
            right: right.position(),
        };
        Ok((comparison, !faults.is_foreign && faults.gross <= MOST_GROSS_FAULTS))
    }
}

impl ReadComparison {
    /// Whether the read passes an end of the transcript by more than reads usually do.
    pub(crate) fn runs_on(&self) -> bool {
        self.left.distance.min(self.right.distance) < -(LONG_READ_OVERHANG as i64)
    }
}

#[cfg(test)]
mod tests {
    use super::FragmentFate::*;
    use super::*;
    use crate::Strand;
    use crate::isoform::intervals;

    #[test]
    fn a_difference_is_a_fault_if_it_is_short_or_the_read_makes_up_for_it() {
        let exons = intervals("1000-1200 2000-2080 3000-3400");
        let transcript = Transcript::new("t", "g", "c", Strand::Forward, exons).unwrap();
        let errors = AlignerErrors { is_noisy: true, max_gap: 20, guesses_strands: false };
        for (blocks, surpluses, verdict, distances) in [
            ("1010-1200 2000-2080 3000-3405", &[][..], Counted, Some((10, -5))),
            ("1000-1140 2000-2080 3000-3400", &[], Counted, Some((0, 0))),
            ("1000-1139 2000-2080 3000-3400", &[], JunctionMismatch, None),
            // The middle exon is skipped, or is there as an insertion.
            ("1000-1200 3000-3400", &[0], JunctionMismatch, None),
            ("1000-1200 3000-3400", &[75], Counted, Some((0, 0))),
            ("1940-2080 3000-3400", &[], Counted, Some((140, 0))),
            ("1939-2080 3000-3400", &[], Intronic, Some((139, 0))),
            ("1000-2080 3000-3400", &[], Intronic, Some((0, 0))),
            ("1300-1900", &[], Intronic, None),
            ("500-530 2000-2080 3000-3400", &[], Counted, Some((170, 0))),
            ("500-561 2000-2080 3000-3400", &[], JunctionMismatch, None),
            ("2000-2080 3000-5000", &[], Counted, Some((200, -1600))),
            ("3300-5000", &[], Overhang, Some((580, -1600))),
        ] {
            let read =
                ReadShape { blocks: intervals(blocks), surpluses: surpluses.into(), ..ReadShape::default() };
            let found = errors.compare(&read, read.len(), &transcript);
            assert_eq!(found.map_or_else(|fate| fate, |found| found.verdict), verdict, "{blocks}");
            assert_eq!(
                found.ok().map(|found| (found.left.distance, found.right.distance)),
                distances,
                "{blocks}"
            );
        }
    }
}

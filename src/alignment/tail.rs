//! PolyA tails: soft-clipped, or spliced onto a run of As in the genome.

use itertools::Itertools;

use super::cigar::{BamOperation, CigarOperation};
use super::read::ReadShape;
use super::record::{Alignment, flag};
use crate::Strand;
use crate::region::blocks::close_gaps;

/// One end of an alignment, seen from the tip of the read inward.
struct ReadTip<'r, 'a> {
    alignment: &'r Alignment<'a>,
    /// The strand on which a tail would be at this end.
    strand: Strand,
}

impl ReadTip<'_, '_> {
    fn operations(&self) -> impl Iterator<Item = CigarOperation> {
        let cigar: &[BamOperation] = self.alignment.cigar;
        let from_right = self.strand == Strand::Forward;
        (0..cigar.len())
            .map(move |at| CigarOperation::decode(&cigar[if from_right { cigar.len() - 1 - at } else { at }]))
    }

    /// Whether the base this far from the tip is a tail's.
    fn is_tail_base(&self, depth: usize) -> bool {
        match self.strand {
            Strand::Forward => {
                self.alignment.base(self.alignment.core.base_count as usize - 1 - depth) == b'A'
            }
            _ => self.alignment.base(depth) == b'T',
        }
    }

    fn clipped_len(&self) -> usize {
        match self.operations().find(|operation| operation.letter != b'H') {
            Some(CigarOperation { letter: b'S', len }) => len as usize,
            _ => 0,
        }
    }

    fn has_clipped_tail(&self) -> bool {
        let len = self.clipped_len();
        starts_with_tail(len, |at| self.is_tail_base(len - 1 - at))
    }

    fn has_faint_tail(&self) -> bool {
        let len = self.clipped_len();
        let judged = len.min(8);
        judged >= 2 && 5 * (len - judged..len).filter(|&depth| self.is_tail_base(depth)).count() >= 3 * judged
    }

    /// How many of the outer blocks are nothing but tail.
    fn tail_blocks(&self) -> usize {
        const SHORTEST: usize = 10;
        const LONGEST_BLOCK: usize = 300;
        let clipped = self.clipped_len();
        let (mut blocks, mut block_start, mut depth) = (0, clipped, clipped);
        for operation in self.operations() {
            match operation.letter {
                b'M' | b'I' | b'=' | b'X' => depth += operation.len as usize,
                b'N' if operation.len > 0 && depth > block_start => {
                    // A short block is judged together with the clipped bases beside it.
                    let judged = block_start.min(depth.saturating_sub(SHORTEST))..depth;
                    let mut others = judged.clone().filter(|&at| !self.is_tail_base(at));
                    if judged.len() < SHORTEST || others.nth(judged.len() / 4).is_some() {
                        break;
                    }
                    (blocks, block_start) = (blocks + 1, depth);
                }
                _ => {}
            }
            if depth - block_start > LONGEST_BLOCK {
                break;
            }
        }
        if blocks > 0 && self.is_all_tail() { 0 } else { blocks }
    }

    /// A read of little else has no tail that stands apart from it.
    #[cold]
    fn is_all_tail(&self) -> bool {
        let len = self.alignment.core.base_count as usize;
        (0..len).filter(|&at| !self.is_tail_base(at)).nth(len / 10).is_none()
    }
}

impl Alignment<'_> {
    /// Takes the blocks that are a polyA tail off a fresh shape, and notes the strand for which the
    /// read ends in a tail. A clipped tail is not in the genome, so it marks where the RNA ended.
    #[inline]
    pub(crate) fn cut_tail(&self, shape: &mut ReadShape) {
        if self.core.base_count == 0 || self.is(flag::PAIRED) {
            return;
        }
        let [right, left] = [Strand::Forward, Strand::Reverse].map(|strand| {
            let (tip, junctions) = (ReadTip { alignment: self, strand }, shape.blocks.len() - 1);
            let cut = if junctions > 0 { tip.tail_blocks().min(junctions) } else { 0 };
            // A strand that rests on nothing but the junction to the tail is not to be believed.
            if cut == 0 || !(shape.strand.matches(strand) || cut == junctions) {
                return tip.has_clipped_tail();
            }
            let kept = shape.blocks.len() - cut;
            shape.blocks.rotate_left(if strand == Strand::Reverse { cut } else { 0 });
            shape.blocks.truncate(kept);
            shape.strand = if shape.strand.matches(strand) { shape.strand } else { Strand::Unknown };
            true
        });
        shape.tail = match (left, right) {
            (false, true) => Some(Strand::Forward),
            (true, false) => Some(Strand::Reverse),
            _ => None,
        };
    }

    /// Looks for a faint tail, in a shape that has no other.
    fn find_faint_tail(&self, shape: &mut ReadShape) {
        if shape.tail.is_none() && self.core.base_count > 0 && !self.is(flag::PAIRED) {
            let strands =
                [Strand::Forward, Strand::Reverse].into_iter().filter(|&strand| shape.strand.matches(strand));
            let tailed = strands.filter(|&strand| ReadTip { alignment: self, strand }.has_faint_tail());
            shape.faint_tail = tailed.exactly_one().ok();
        }
    }

    /// Finishes a fresh shape for matching: `uses_tails` is false for short reads, and with `--no-polya`.
    #[inline]
    pub(crate) fn prepare_for_matching(&self, shape: &mut ReadShape, uses_tails: bool, max_gap: u64) {
        self.cut_tail(shape);
        match uses_tails {
            true => self.find_faint_tail(shape),
            false => shape.tail = None,
        }
        close_gaps(&mut shape.blocks, max_gap);
    }
}

/// Whether a clip of `len` bases, counted away from the alignment, starts with a tail.
fn starts_with_tail(len: usize, is_tail_base: impl Fn(usize) -> bool) -> bool {
    // A tail may start late in the clip, after bases that were too noisy to align.
    let has_run = |window: usize, most_errors: usize, latest: usize| {
        let mut starts = (0..=latest).take_while(|start| start + window <= len);
        starts.any(|start| (start..start + window).filter(|&at| !is_tail_base(at)).nth(most_errors).is_none())
    };
    // Nanopore base callers shorten a tail to a few bases.
    has_run(6, 0, 4) || has_run(12, 2, 12)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tail_is_six_bases_at_the_alignment_or_ten_of_twelve_near_it() {
        for (clip, expected) in [
            ("A".repeat(5), false),
            ("A".repeat(6), true),
            ("CCCCAAAAAAC".into(), true),
            ("CCCCCAAAAAAC".into(), false),
            ("AAACAAACAAAA".into(), true),
            ("AAACAAACAACA".into(), false),
            ("C".repeat(14) + &"A".repeat(30), true),
            ("C".repeat(15) + &"A".repeat(30), false),
        ] {
            assert_eq!(starts_with_tail(clip.len(), |at| clip.as_bytes()[at] == b'A'), expected, "{clip}");
        }
    }
}

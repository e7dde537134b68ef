//! CIGAR operations, and the blocks on the genome that they give.

use crate::Interval;

/// An operation as BAM stores it: its length, above four bits for its place in [`LETTERS`].
pub(super) type BamOperation = [u8; 4];

const LETTERS: &[u8; 16] = b"MIDNSHP=XB??????";
const INTRON: u32 = 3;
const SOFT_CLIP: u32 = 4;
// A bit for each of `LETTERS`, from the right: MD=X, and MIS=X.
const EXTENDS_BLOCK: u64 = 0b1_1000_0101;
const CONSUMES_READ: u64 = 0b1_1001_0011;

#[derive(Clone, Copy)]
pub(super) struct CigarOperation {
    pub(super) letter: u8,
    pub(super) len: u64,
}

impl CigarOperation {
    #[inline]
    pub(super) fn decode(stored: &BamOperation) -> Self {
        let bits = u32::from_le_bytes(*stored);
        Self { letter: LETTERS[bits as usize & 15], len: u64::from(bits >> 4) }
    }

    #[inline]
    pub(super) fn is_clip(self) -> bool {
        matches!(self.letter, b'S' | b'H')
    }

    pub(super) fn consumes_reference(self) -> bool {
        b"MDN=X".contains(&self.letter)
    }
}

/// BAM counts operations in 16 bits. A longer CIGAR goes into the `CG` tag and leaves this behind.
pub(super) fn placeholder(cigar: &[BamOperation], base_count: u32) -> [BamOperation; 2] {
    let on_reference =
        cigar.iter().map(CigarOperation::decode).filter(|operation| operation.consumes_reference());
    let span: u64 = on_reference.map(|operation| operation.len).sum();
    [base_count << 4 | SOFT_CLIP, (span as u32) << 4 | INTRON].map(u32::to_le_bytes)
}

#[inline]
pub(super) fn is_placeholder(cigar: &[BamOperation]) -> bool {
    let letter = |stored| CigarOperation::decode(stored).letter;
    matches!(cigar, [clip, gap] if letter(clip) == b'S' && letter(gap) == b'N')
}

/// Makes `blocks` the stretches between the introns of an alignment at `start`, and returns how many
/// bases its read must have.
#[inline]
pub(super) fn fill_blocks(start: u64, cigar: &[BamOperation], blocks: &mut Vec<Interval>) -> u64 {
    blocks.clear();
    let mut base_count = 0;
    let mut block = Interval::new(start, start);
    for stored in cigar {
        // Noisy reads change operation every few bases, so only the rare N is a branch.
        let bits = u32::from_le_bytes(*stored);
        let (code, len) = (bits & 15, u64::from(bits >> 4));
        block.end += len * (EXTENDS_BLOCK >> code & 1);
        base_count += len * (CONSUMES_READ >> code & 1);
        if code == INTRON && len > 0 {
            blocks.extend((!block.is_empty()).then_some(block));
            block = Interval::new(block.end + len, block.end + len);
        }
    }
    blocks.extend((!block.is_empty()).then_some(block));
    base_count
}

/// Makes `blocks` the stretches in which an alignment at `start` has bases, unless it has none.
#[inline]
pub(super) fn fill_matches(start: u64, cigar: &[BamOperation], blocks: &mut Vec<Interval>) {
    let (before, mut position) = (blocks.len(), start);
    for operation in
        cigar.iter().map(CigarOperation::decode).filter(|operation| operation.consumes_reference())
    {
        let bases = Interval::new(position, position + operation.len);
        blocks.extend((!matches!(operation.letter, b'D' | b'N') && !bases.is_empty()).then_some(bases));
        position = bases.end;
    }
    if blocks.len() > before {
        blocks.drain(..before);
    }
}

/// Makes `surpluses` the inserted less the deleted bases near each junction of `blocks`. An aligner
/// that misplaces a splice site or misses a short exon has to make up for it there.
pub(super) fn fill_surpluses(
    start: u64,
    cigar: &[BamOperation],
    blocks: &[Interval],
    surpluses: &mut Vec<i32>,
) {
    surpluses.clear();
    surpluses.resize(blocks.len() - 1, 0);
    if surpluses.is_empty() {
        return;
    }
    let (mut position, mut junction) = (start, 0);
    for (at, stored) in cigar.iter().enumerate() {
        let bits = u32::from_le_bytes(*stored);
        let (code, len) = (bits & 15, u64::from(bits >> 4));
        if code == INTRON {
            if junction < surpluses.len() && blocks[junction].end == position {
                surpluses[junction] = surplus(cigar[..at].iter().rev()) + surplus(cigar[at + 1..].iter());
                junction += 1;
            }
            position += len;
        }
        position += len * (EXTENDS_BLOCK >> code & 1);
    }
}

/// The inserted less the deleted bases on one side of a junction.
fn surplus<'a>(outward: impl Iterator<Item = &'a BamOperation>) -> i32 {
    const FLANK: u64 = 20;
    const LONGEST_INDEL: u64 = 200;
    let (mut matched, mut surplus) = (0, 0_i32);
    for CigarOperation { letter, len } in outward.map(CigarOperation::decode) {
        match letter {
            b'M' | b'=' | b'X' if matched + len < FLANK => matched += len,
            b'I' => surplus = surplus.saturating_add(len.min(LONGEST_INDEL) as i32),
            b'D' => surplus = surplus.saturating_sub(len.min(LONGEST_INDEL) as i32),
            _ => break,
        }
    }
    surplus.clamp(-(LONGEST_INDEL as i32), LONGEST_INDEL as i32)
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    fn encoded(cigar: &str) -> Vec<BamOperation> {
        let encode = |operation: &str| {
            let (len, letter) = operation.split_at(operation.len() - 1);
            let code = "MIDNSHP=X".find(letter).unwrap() as u32;
            (len.parse::<u32>().unwrap() * 16 + code).to_le_bytes()
        };
        cigar.split_inclusive(|letter: char| !letter.is_ascii_digit()).map(encode).collect()
    }

    #[test]
    fn only_an_intron_parts_blocks() {
        let mut blocks = Vec::new();
        for (cigar, expected, base_count) in [
            ("10M", "100-110", 10),
            ("4=1X5=", "100-110", 10),
            ("2H3S10M4S5H", "100-110", 17),
            ("5M2I1P5M", "100-110", 12),
            ("5M90D5M", "100-200", 10),
            ("5M90N5M", "100-105 195-200", 10),
            ("5M2D10N3D5M", "100-107 117-125", 10),
            ("5M0N5M", "100-110", 10),
            ("5M10N2I20N5M", "100-105 135-140", 12),
            ("10N5M10N", "110-115", 5),
            ("5S5I", "", 10),
        ] {
            assert_eq!(fill_blocks(100, &encoded(cigar), &mut blocks), base_count, "{cigar}");
            let found = blocks.iter().map(|block| format!("{}-{}", block.start, block.end)).join(" ");
            assert_eq!(found, expected, "{cigar}");
        }
    }

    #[test]
    fn a_surplus_is_of_the_20_bases_on_either_side() {
        let (mut blocks, mut surpluses) = (Vec::new(), Vec::new());
        for (cigar, expected) in [
            ("50M", &[][..]),
            ("30M9I90N30M", &[9]),
            ("30M2I19M90N5M7D30M", &[-5]),
            ("30M2I20M90N30M", &[0]),
            ("30M90N4M3D4M90N30M1I30M80N30M", &[-3, -3, 0]),
        ] {
            fill_blocks(100, &encoded(cigar), &mut blocks);
            fill_surpluses(100, &encoded(cigar), &blocks, &mut surpluses);
            assert_eq!(surpluses, expected, "{cigar}");
        }
    }

    #[test]
    fn a_placeholder_clips_the_read_and_skips_its_span() {
        let cigar = encoded("2S5M1I3D10N4=");
        assert_eq!(placeholder(&cigar, 12)[..], encoded("12S22N"));
        for (cigar, expected) in [("12S22N", true), ("12S22M", false), ("12S22N1M", false)] {
            assert_eq!(is_placeholder(&encoded(cigar)), expected, "{cigar}");
        }
    }
}

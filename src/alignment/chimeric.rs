//! Where the pieces of a split read join.

use bstr::ByteSlice;
use itertools::Itertools;

use super::cigar::{CigarOperation, fill_blocks};
use super::record::{Alignment, flag};
use crate::io::number::whole;
use crate::region::blocks::joined;
use crate::sorting::SharedSort;
use crate::words::quoted;
use crate::{Error, Interval, Result, Strand};

/// The last base of one piece of a read, or the first of the next, with the strand that it is read on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BreakpointSide {
    pub(crate) seqname: Vec<u8>,
    pub(crate) base: u64,
    pub(crate) strand: Strand,
}

pub(crate) type Breakpoint = [BreakpointSide; 2];

/// What one alignment of a split read covers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PieceShape {
    pub(crate) blocks: Vec<Interval>,
    /// False if only an `SA` tag tells of it, which gives its span as one block.
    pub(crate) has_introns_listed: bool,
}

/// A breakpoint of a read, with the alignments before and after it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ReadJoin {
    pub(crate) sides: Breakpoint,
    pub(crate) pieces: [PieceShape; 2],
}

/// One of the alignments of a split read. These sort in the order of the read.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct AlignedPiece {
    /// The bases of the read that come before it.
    read_offset: u64,
    first: BreakpointSide,
    last: BreakpointSide,
    mapq: u64,
}

impl AlignedPiece {
    /// `None` if it covers no base.
    fn new(seqname: &[u8], start: u64, strand: Strand, mapq: u64, cigar: &[CigarOperation]) -> Option<Self> {
        let clipped = |inward: &mut dyn Iterator<Item = &CigarOperation>| {
            inward.take_while(|operation| operation.is_clip()).map(|clip| clip.len).sum()
        };
        let (read_offset, _) = strand.orient(clipped(&mut cigar.iter()), clipped(&mut cigar.iter().rev()));
        let mut on_reference = cigar.iter().filter(|operation| operation.consumes_reference());
        let span = on_reference.try_fold(0_u64, |sum, operation| sum.checked_add(operation.len))?;
        let (first, last) = strand.orient(start, start.checked_add(span.checked_sub(1)?)?);
        let side = |base| BreakpointSide { seqname: seqname.to_vec(), base, strand };
        Some(Self { read_offset, first: side(first), last: side(last), mapq })
    }

    fn span(&self) -> Interval {
        Interval::new(self.first.base.min(self.last.base), self.first.base.max(self.last.base) + 1)
    }

    /// One entry of an `SA` tag. Its CIGAR gives only clips and span, as minimap2 folds introns into one `D`.
    fn parse(entry: &[u8]) -> Option<Self> {
        // A sequence's name may hold commas.
        let (_, mapq, cigar, strand, position, name) = entry.rsplitn_str(6, ",").collect_tuple()?;
        let operation = |text: &[u8]| {
            let (&letter, digits) = text.split_last()?;
            Some(CigarOperation { letter, len: whole(digits).filter(|len| *len < 1 << 40)? })
        };
        let cigar: Vec<_> =
            cigar.split_inclusive(|byte| !byte.is_ascii_digit()).map(operation).collect::<Option<_>>()?;
        let strand = Strand::parse(strand).filter(|&strand| strand != Strand::Unknown && !name.is_empty())?;
        Self::new(name, whole(position)?.checked_sub(1)?, strand, whole(mapq)?, &cigar)
    }
}

impl Alignment<'_> {
    /// Whether part of the read is not in this record. Only then is it worth looking for other pieces.
    #[inline]
    pub(crate) fn is_clipped(&self) -> bool {
        [self.cigar.first(), self.cigar.last()]
            .into_iter()
            .flatten()
            .any(|end| CigarOperation::decode(end).is_clip())
    }

    /// The breakpoints between this record and those of its `SA` tag, in the order of the read. One
    /// needs `min_mapq` on both sides.
    pub(crate) fn breakpoints(&self, seqname: &[u8], min_mapq: u8) -> Result<Vec<ReadJoin>> {
        let Some(tag) = self.tag(*b"SA")?.filter(|tag| tag.kind == b'Z') else { return Ok(Vec::new()) };
        let strand = if self.is(flag::REVERSE) { Strand::Reverse } else { Strand::Forward };
        let cigar = self.cigar.iter().map(CigarOperation::decode).collect_vec();
        let recorded =
            AlignedPiece::new(seqname, self.core.position as u64, strand, self.core.mapq.into(), &cigar);
        let mut pieces = Vec::from_iter(recorded.clone());
        for entry in tag.value.split_str(";").filter(|entry| !entry.is_empty()) {
            pieces.push(AlignedPiece::parse(entry).ok_or_else(|| {
                Error::data(format!("its SA tag has the invalid entry {}", quoted(entry)))
                    .with_hint("samtools view -x SA removes these tags, and the fusions with them")
            })?);
        }
        pieces.shared_sort();
        pieces.dedup();
        let joins = pieces.into_iter().tuple_windows();
        let confident = joins.filter(|(before, after)| before.mapq.min(after.mapq) >= min_mapq.into());
        let shape = |piece: &AlignedPiece| {
            let (mut blocks, has_introns_listed) = (Vec::new(), recorded.as_ref() == Some(piece));
            if has_introns_listed {
                fill_blocks(self.core.position as u64, self.cigar, &mut blocks);
            }
            PieceShape {
                blocks: if blocks.is_empty() { vec![piece.span()] } else { joined(blocks.into_iter()) },
                has_introns_listed,
            }
        };
        let join = |(before, after): (AlignedPiece, AlignedPiece)| ReadJoin {
            pieces: [shape(&before), shape(&after)],
            sides: [before.last, after.first],
        };
        Ok(confident.map(join).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_on_the_reverse_strand_starts_at_its_right_end() {
        // The offset in the read, then the first and the last base.
        for (entry, expected) in [
            ("c,101,+,5H10S20M30S,60,0", Some([15, 100, 119])),
            ("c,101,-,5H10S20M30S,60,0", Some([30, 119, 100])),
            ("c,1,101,+,10M2I80D10M,60,0", Some([0, 100, 199])),
            ("c,0,+,20M,60,0", None),
            ("c,101,.,20M,60,0", None),
            ("c,101,+,20S,60,0", None),
            ("101,+,20M,60,0", None),
        ] {
            let piece = AlignedPiece::parse(entry.as_bytes());
            let found = piece.map(|piece| [piece.read_offset, piece.first.base, piece.last.base]);
            assert_eq!(found, expected, "{entry}");
        }
    }
}

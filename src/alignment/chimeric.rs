//! Where the pieces of a split read join.

use bstr::ByteSlice;
use itertools::Itertools;

use super::record::{Alignment, flag, operation};
use crate::io::number::whole;
use crate::words::quoted;
use crate::{Error, Result, Strand};

/// The last base of one piece of a read, or the first of the next, with the strand that it is read on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct BreakpointSide {
    pub(crate) seqname: Vec<u8>,
    pub(crate) base: u64,
    pub(crate) strand: Strand,
}

pub(crate) type Breakpoint = [BreakpointSide; 2];

/// An aligned piece: the bases of the read before it, its first and last site, and its quality.
type Piece = (u64, BreakpointSide, BreakpointSide, u64);

fn piece(seqname: &[u8], start: u64, strand: Strand, mapq: u64, cigar: &[(u8, u64)]) -> Option<Piece> {
    let clip = |side: &mut dyn Iterator<Item = &(u8, u64)>| {
        side.take_while(|own| b"SH".contains(&own.0)).map(|own| own.1).sum()
    };
    let span = cigar
        .iter()
        .filter(|own| b"MDN=X".contains(&own.0))
        .try_fold(0_u64, |sum, own| sum.checked_add(own.1))?;
    let site = |base| BreakpointSide { seqname: seqname.to_vec(), base, strand };
    let (first, last) = strand.orient(start, start.checked_add(span.checked_sub(1)?)?);
    Some((
        strand.orient(clip(&mut cigar.iter()), clip(&mut cigar.iter().rev())).0,
        site(first),
        site(last),
        mapq,
    ))
}

/// One entry of an `SA` tag. Its CIGAR gives only clips and span, as minimap2 folds introns into one `D`.
fn listed_piece(entry: &[u8]) -> Option<Piece> {
    // A sequence's name may hold commas.
    let (_, mapq, cigar, strand, position, name) = entry.rsplitn_str(6, ",").collect_tuple()?;
    let operations = cigar.split_inclusive(|byte| !byte.is_ascii_digit());
    let cigar = operations.map(|own| {
        own.split_last().and_then(|(&letter, len)| Some((letter, whole(len).filter(|len| *len < 1 << 40)?)))
    });
    let strand = Strand::parse(strand).filter(|&strand| strand != Strand::Unknown && !name.is_empty())?;
    piece(name, whole(position)?.checked_sub(1)?, strand, whole(mapq)?, &cigar.collect::<Option<Vec<_>>>()?)
}

impl Alignment<'_> {
    /// Whether part of the read is not in this record. Only then is it worth looking for other pieces.
    #[inline]
    pub(crate) fn is_clipped(&self) -> bool {
        [self.cigar.first(), self.cigar.last()]
            .into_iter()
            .flatten()
            .any(|end| matches!(operation(end).0, b'S' | b'H'))
    }

    /// The breakpoints between this record and those of its `SA` tag, in the order of the read. One
    /// needs `min_mapq` on both sides.
    pub(crate) fn breakpoints(&self, seqname: &[u8], min_mapq: u8) -> Result<Vec<Breakpoint>> {
        let Some(tag) = self.tag(*b"SA")?.filter(|tag| tag.kind == b'Z') else { return Ok(Vec::new()) };
        let strand = if self.is(flag::REVERSE) { Strand::Reverse } else { Strand::Forward };
        let cigar = self.cigar.iter().map(operation).collect_vec();
        let mut pieces =
            Vec::from_iter(piece(seqname, self.core.position as u64, strand, self.core.mapq.into(), &cigar));
        for entry in tag.value.split_str(";").filter(|entry| !entry.is_empty()) {
            pieces.push(listed_piece(entry).ok_or_else(|| {
                Error::data(format!("its SA tag has the invalid entry {}", quoted(entry)))
                    .with_hint("samtools view -x SA removes these tags, and the fusions with them")
            })?);
        }
        pieces.sort();
        pieces.dedup();
        let sure = pieces.into_iter().tuple_windows().filter(|(a, b)| a.3.min(b.3) >= min_mapq.into());
        Ok(sure.map(|(a, b)| [a.2, b.1]).collect())
    }
}

//! One record, and what it says of a molecule: blocks, strand and tail.

use super::cigar::{self, BamOperation, CigarOperation};
use super::read::ReadShape;
use super::tags::{SamTag, SamTags};
use super::{AlignmentOptions, LibraryStrand, SkipReason};
use crate::{Error, Result, Strand};

pub(crate) mod flag {
    pub(crate) const PAIRED: u16 = 0x1;
    pub(crate) const UNMAPPED: u16 = 0x4;
    pub(crate) const MATE_UNMAPPED: u16 = 0x8;
    pub(crate) const REVERSE: u16 = 0x10;
    pub(crate) const SECOND_MATE: u16 = 0x80;
    pub(crate) const SECONDARY: u16 = 0x100;
    pub(crate) const QC_FAILED: u16 = 0x200;
    pub(crate) const DUPLICATE: u16 = 0x400;
    pub(crate) const SUPPLEMENTARY: u16 = 0x800;
}

/// The fixed part of a record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AlignmentCore {
    pub(crate) sequence: i32,
    pub(crate) position: i64,
    pub(crate) mate_sequence: i32,
    pub(crate) mate_position: i64,
    pub(crate) template_len: i64,
    pub(crate) flag: u16,
    pub(crate) bin: u16,
    pub(crate) mapq: u8,
    /// With the closing zero and the padding after it.
    pub(super) name_len: u16,
    pub(super) name_padding: u8,
    pub(super) cigar_len: u32,
    pub(super) base_count: u32,
    pub(super) data_len: u32,
}

pub(crate) struct Alignment<'a> {
    pub(crate) core: &'a AlignmentCore,
    pub(crate) name: &'a [u8],
    pub(super) cigar: &'a [BamOperation],
    /// Two to a byte.
    pub(super) bases: &'a [u8],
    pub(super) qualities: &'a [u8],
    tags: &'a [u8],
    /// `cigar` is that of the `CG` tag.
    pub(super) has_moved_cigar: bool,
}

impl<'a> Alignment<'a> {
    #[inline]
    pub(super) fn new(core: &'a AlignmentCore, mut data: &'a [u8]) -> Result<Self> {
        let mut take = |len: usize| data.split_off(..len).ok_or_else(|| Error::data("a record is damaged"));
        let name = take(usize::from(core.name_len))?;
        let name = &name[..name.len().saturating_sub(usize::from(core.name_padding) + 1)];
        let cigar = take(4 * core.cigar_len as usize)?.as_chunks().0;
        let (bases, qualities) =
            (take((core.base_count as usize).div_ceil(2))?, take(core.base_count as usize)?);
        let mut alignment = Self { core, name, cigar, bases, qualities, tags: data, has_moved_cigar: false };
        if cigar::is_placeholder(cigar)
            && let Ok(Some(SamTag { kind: b'B', value: [b'I' | b'i', _, _, _, _, moved @ ..], .. })) =
                alignment.tag(*b"CG")
        {
            (alignment.cigar, alignment.has_moved_cigar) = (moved.as_chunks().0, true);
        }
        Ok(alignment)
    }

    #[inline]
    pub(crate) fn is(&self, flag: u16) -> bool {
        self.core.flag & flag != 0
    }

    pub(crate) fn tags(&self) -> SamTags<'a> {
        SamTags { rest: self.tags }
    }

    pub(crate) fn tag(&self, key: [u8; 2]) -> Result<Option<SamTag<'a>>> {
        self.tags().find(|tag| tag.as_ref().map_or(true, |tag| tag.key == key)).transpose()
    }

    /// Why the record is not to be used, if it is not.
    #[inline]
    pub(crate) fn skip(&self, options: &AlignmentOptions) -> Option<SkipReason> {
        let is_placed = self.core.sequence >= 0 && self.core.position >= 0 && !self.cigar.is_empty();
        Some(match () {
            () if self.is(flag::UNMAPPED) || !is_placed => SkipReason::Unmapped,
            () if self.is(flag::SECONDARY) && !options.secondary => SkipReason::Secondary,
            () if self.is(flag::SUPPLEMENTARY) => SkipReason::Supplementary,
            () if self.is(flag::QC_FAILED) => SkipReason::QcFailed,
            () if self.is(flag::DUPLICATE) && options.skip_duplicates => SkipReason::Duplicate,
            () if self.core.mapq < options.min_mapq => SkipReason::LowMapq,
            () => return None,
        })
    }

    /// Makes `shape` this record's blocks and strand, or says why it is skipped.
    #[inline]
    pub(crate) fn shape(
        &self,
        options: &AlignmentOptions,
        shape: &mut ReadShape,
    ) -> Result<Option<SkipReason>> {
        if let Some(reason) = self.skip(options) {
            return Ok(Some(reason));
        }
        if cigar::is_placeholder(self.cigar) {
            return Err(Error::data("its CIGAR stands for one in a CG tag, which it lacks")
                .with_hint("a step that removes tags must keep CG"));
        }
        let bases = cigar::fill_blocks(self.core.position as u64, self.cigar, &mut shape.blocks);
        if self.core.base_count > 0 && bases != u64::from(self.core.base_count) {
            return Err(Error::data(format!(
                "its CIGAR has {bases} bases, but its sequence {}",
                self.core.base_count
            )));
        }
        (shape.strand, shape.tail) = (self.strand(options.library)?, None);
        Ok(shape.blocks.is_empty().then_some(SkipReason::Unmapped))
    }

    #[inline]
    fn strand(&self, library: LibraryStrand) -> Result<Strand> {
        let flipped = |strand: Strand, flip: bool| if flip { strand.opposite() } else { strand };
        let is_reverse = self.is(flag::REVERSE);
        let is_second = self.is(flag::PAIRED) && self.is(flag::SECOND_MATE);
        match library {
            LibraryStrand::None => return Ok(Strand::Unknown),
            LibraryStrand::Forward => return Ok(flipped(Strand::Forward, is_reverse != is_second)),
            LibraryStrand::Reverse => return Ok(flipped(Strand::Reverse, is_reverse != is_second)),
            LibraryStrand::Auto => {}
        }
        let mut relative = Strand::Unknown;
        for tag in self.tags() {
            let SamTag { key, kind: b'A', value, .. } = tag? else { continue };
            match (&key, Strand::parse(value).unwrap_or_default()) {
                (b"XS" | b"TS", strand) if strand != Strand::Unknown => return Ok(strand),
                (b"ts", strand) => relative = flipped(strand, is_reverse),
                _ => {}
            }
        }
        Ok(relative)
    }

    pub(super) fn base(&self, at: usize) -> u8 {
        b"=ACMGRSVTWYHKDBN"[usize::from(self.bases[at / 2] >> (4 - at % 2 * 4) & 15)]
    }

    /// The strand for which the soft-clipped bases next to the alignment are a polyA tail. Being
    /// clipped, they are not in the genome, so the read was not primed inside its RNA.
    pub(crate) fn tail(&self) -> Option<Strand> {
        let count = self.core.base_count as usize;
        let clip = |inward: &mut dyn Iterator<Item = &BamOperation>| match inward
            .map(CigarOperation::decode)
            .find(|operation| operation.letter != b'H')
        {
            Some(CigarOperation { letter: b'S', len }) => count.min(len as usize),
            _ => 0,
        };
        let (left, right) = (clip(&mut self.cigar.iter()), clip(&mut self.cigar.iter().rev()));
        match (
            is_tail(left, |at| self.base(left - 1 - at) == b'T'),
            is_tail(right, |at| self.base(count - right + at) == b'A'),
        ) {
            (false, true) => Some(Strand::Forward),
            (true, false) => Some(Strand::Reverse),
            _ => None,
        }
    }
}

/// Whether a clip of `len` bases, counted away from the alignment, starts with a tail.
fn is_tail(len: usize, is_tail_base: impl Fn(usize) -> bool) -> bool {
    const WINDOW: usize = 12;
    const MOST_ERRORS: usize = 2;
    // A tail may start this far into the clip, after bases that were too noisy to align.
    const LATEST: usize = 12;
    let mut starts = (0..=LATEST).take_while(|start| start + WINDOW <= len);
    starts.any(|start| (start..start + WINDOW).filter(|&at| !is_tail_base(at)).count() <= MOST_ERRORS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tail_is_ten_of_twelve_bases_near_the_alignment() {
        for (clip, expected) in [
            ("A".repeat(11), false),
            ("A".repeat(12), true),
            ("AAACAAACAAAA".into(), true),
            ("AAACAAACAACA".into(), false),
            ("C".repeat(14) + &"A".repeat(30), true),
            ("C".repeat(15) + &"A".repeat(30), false),
        ] {
            assert_eq!(is_tail(clip.len(), |at| clip.as_bytes()[at] == b'A'), expected, "{clip}");
        }
    }
}

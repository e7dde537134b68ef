//! One record, and what it says of a molecule: blocks and strand.

use super::cigar::{self, BamOperation};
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
    /// The length of the read's name, with the closing zero and the padding after it.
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
    /// The read's bases, packed two to a byte.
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
    fn skip_despite(&self, flags: u16, options: &AlignmentOptions) -> Option<SkipReason> {
        let is_placed = self.core.sequence >= 0 && self.core.position >= 0 && !self.cigar.is_empty();
        Some(match () {
            () if self.is(flag::UNMAPPED) || !is_placed => SkipReason::Unmapped,
            () if self.is(flag::SECONDARY) && !options.secondary => SkipReason::Secondary,
            () if self.is(flag::SUPPLEMENTARY & !flags) => SkipReason::Supplementary,
            () if self.is(flag::QC_FAILED & !flags) => SkipReason::QcFailed,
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
        self.shape_despite(0, options, shape)
    }

    /// Fills in `shape`, or says why the record is skipped. It is not skipped for being supplementary or
    /// having failed QC if that is in `flags`.
    #[inline]
    pub(crate) fn shape_despite(
        &self,
        flags: u16,
        options: &AlignmentOptions,
        shape: &mut ReadShape,
    ) -> Result<Option<SkipReason>> {
        if let Some(reason) = self.skip_despite(flags, options) {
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
        (shape.strand, shape.tail, shape.faint_tail) = (self.strand(options.library)?, None, None);
        shape.is_reversed = self.is_reversed();
        shape.surpluses.clear();
        Ok(shape.blocks.is_empty().then_some(SkipReason::Unmapped))
    }

    /// Whether a single read, or the first mate of its pair, is aligned to the reverse strand.
    #[inline]
    pub(crate) fn is_reversed(&self) -> bool {
        self.is(flag::REVERSE) != (self.is(flag::PAIRED) && self.is(flag::SECOND_MATE))
    }

    #[inline]
    fn strand(&self, library: LibraryStrand) -> Result<Strand> {
        let flipped = |strand: Strand, flip: bool| if flip { strand.opposite() } else { strand };
        let is_reverse = self.is(flag::REVERSE);
        match library {
            LibraryStrand::None => return Ok(Strand::Unknown),
            LibraryStrand::Forward => return Ok(flipped(Strand::Forward, self.is_reversed())),
            LibraryStrand::Reverse => return Ok(flipped(Strand::Reverse, self.is_reversed())),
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

    /// Whether the `NH` tag gives the read several alignments.
    #[inline]
    pub(crate) fn is_multi_mapping(&self) -> Result<bool> {
        // An integer of any width, from its lowest byte.
        let is_above_one = |value: &[u8]| matches!(value, [lowest, rest @ ..] if *lowest > 1 || rest.iter().any(|&byte| byte > 0));
        Ok(self.tag(*b"NH")?.is_some_and(|tag| b"cCsSiI".contains(&tag.kind) && is_above_one(tag.value)))
    }

    /// Takes the deleted bases out of a fresh shape.
    #[inline]
    pub(crate) fn split_at_deletions(&self, shape: &mut ReadShape) {
        if self.cigar.len() > 1 {
            cigar::fill_matches(self.core.position as u64, self.cigar, &mut shape.blocks);
        }
    }

    /// Notes in a finished shape how many bases the read has too many beside each junction.
    pub(crate) fn measure_junctions(&self, shape: &mut ReadShape) {
        cigar::fill_surpluses(self.core.position as u64, self.cigar, &shape.blocks, &mut shape.surpluses);
    }
}

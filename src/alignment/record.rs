//! One record, and what it says of a molecule: blocks, strand and tail.

use super::read::ReadShape;
use super::tags::{Tag, Tags};
use super::{AlignmentOptions, LibraryStrand, SkipReason};
use crate::{Error, Interval, Result, Strand};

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
pub(crate) struct Core {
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
    pub(crate) core: &'a Core,
    pub(crate) name: &'a [u8],
    pub(super) cigar: &'a [[u8; 4]],
    /// Two to a byte.
    pub(super) bases: &'a [u8],
    pub(super) qualities: &'a [u8],
    tags: &'a [u8],
    /// `cigar` is that of the `CG` tag.
    pub(super) has_moved_cigar: bool,
}

/// A CIGAR operation as its letter and length.
#[inline]
pub(super) fn operation(packed: &[u8; 4]) -> (u8, u64) {
    let packed = u32::from_le_bytes(*packed);
    (b"MIDNSHP=XB??????"[packed as usize & 15], u64::from(packed >> 4))
}

impl<'a> Alignment<'a> {
    #[inline]
    pub(super) fn new(core: &'a Core, mut data: &'a [u8]) -> Result<Self> {
        let mut take = |len: usize| data.split_off(..len).ok_or_else(|| Error::data("a record is damaged"));
        let name = take(usize::from(core.name_len))?;
        let name = &name[..name.len().saturating_sub(usize::from(core.name_padding) + 1)];
        let cigar = take(4 * core.cigar_len as usize)?.as_chunks().0;
        let (bases, qualities) =
            (take((core.base_count as usize).div_ceil(2))?, take(core.base_count as usize)?);
        let mut own = Self { core, name, cigar, bases, qualities, tags: data, has_moved_cigar: false };
        if own.has_placeholder()
            && let Ok(Some(Tag { kind: b'B', value: [b'I' | b'i', _, _, _, _, packed @ ..], .. })) =
                own.tag(*b"CG")
        {
            (own.cigar, own.has_moved_cigar) = (packed.as_chunks().0, true);
        }
        Ok(own)
    }

    /// Whether the CIGAR stands for one that is too long for BAM, and is in the `CG` tag.
    #[inline]
    fn has_placeholder(&self) -> bool {
        matches!(self.cigar, [clip, gap] if (operation(clip).0, operation(gap).0) == (b'S', b'N'))
    }

    #[inline]
    pub(crate) fn is(&self, flag: u16) -> bool {
        self.core.flag & flag != 0
    }

    pub(crate) fn tags(&self) -> Tags<'a> {
        Tags(self.tags)
    }

    pub(crate) fn tag(&self, key: [u8; 2]) -> Result<Option<Tag<'a>>> {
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
        if self.has_placeholder() {
            return Err(Error::data("its CIGAR stands for one in a CG tag, which it lacks")
                .with_hint("a step that removes tags must keep CG"));
        }
        shape.blocks.clear();
        let mut bases = 0;
        let mut block = Interval::new(self.core.position as u64, self.core.position as u64);
        for packed in self.cigar {
            // Noisy reads change operation every few bases, so only the rare N is a branch.
            let packed = u32::from_le_bytes(*packed);
            let (code, len) = (packed & 15, u64::from(packed >> 4));
            const EXTENDS: u64 = 0b1_1000_0101;
            const HAS_BASES: u64 = 0b1_1001_0011;
            block.end += len * (EXTENDS >> code & 1);
            bases += len * (HAS_BASES >> code & 1);
            if code == 3 && len > 0 {
                shape.blocks.extend((!block.is_empty()).then_some(block));
                block = Interval::new(block.end + len, block.end + len);
            }
        }
        shape.blocks.extend((!block.is_empty()).then_some(block));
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
            let Tag { key, kind: b'A', value, .. } = tag? else { continue };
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
        const WINDOW: usize = 12;
        const MOST_ERRORS: usize = 2;
        // A tail may start this far into the clip, after bases that were too noisy to align.
        const LATEST: usize = 12;
        let count = self.core.base_count as usize;
        let clip = |operations: &mut dyn Iterator<Item = &[u8; 4]>| {
            let outermost = operations.map(operation).find(|&(letter, _)| letter != b'H');
            outermost.filter(|&(letter, _)| letter == b'S').map_or(0, |(_, len)| count.min(len as usize))
        };
        let is_tail = |len: usize, is_tail_base: &dyn Fn(usize) -> bool| {
            let mut starts = (0..=LATEST).take_while(|start| start + WINDOW <= len);
            starts.any(|start| (start..start + WINDOW).filter(|&at| !is_tail_base(at)).count() <= MOST_ERRORS)
        };
        let (left, right) = (clip(&mut self.cigar.iter()), clip(&mut self.cigar.iter().rev()));
        match (
            is_tail(left, &|at| self.base(left - 1 - at) == b'T'),
            is_tail(right, &|at| self.base(count - right + at) == b'A'),
        ) {
            (false, true) => Some(Strand::Forward),
            (true, false) => Some(Strand::Reverse),
            _ => None,
        }
    }
}

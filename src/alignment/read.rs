//! An aligned read as blocks on the genome.

use crate::region::blocks::joined;
use crate::{Error, Interval, Result, Strand};

/// A read without its sequence's name. Jobs reuse one for all reads.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ReadShape {
    /// The aligned blocks from left to right, with a gap between each two.
    pub(crate) blocks: Vec<Interval>,
    pub(crate) strand: Strand,
    /// The strand for which the read ends in a polyA tail, if it has one.
    pub(crate) tail: Option<Strand>,
    /// The strand for which the read ends in a clip that is mostly As, but too short or noisy to be surely a
    /// tail. It marks no end, and only chooses among annotated ones.
    pub(crate) faint_tail: Option<Strand>,
    /// Whether the read, as sequenced, runs along the reverse strand.
    pub(crate) is_reversed: bool,
    /// For each junction, the bases inserted less those deleted beside it. Empty unless measured.
    pub(crate) surpluses: Vec<i32>,
}

impl ReadShape {
    /// The bases of its blocks.
    #[inline]
    pub(crate) fn len(&self) -> u64 {
        self.blocks.iter().map(|block| block.len()).sum()
    }
}

/// An aligned read: the stretches of the genome that it covers, with introns between them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SplicedRead {
    pub(crate) seqname: Vec<u8>,
    pub(crate) shape: ReadShape,
}

impl SplicedRead {
    /// A read from blocks in any order. `strand` is that of the RNA, not of the alignment.
    ///
    /// # Errors
    /// If no block has a base.
    pub fn new(
        seqname: impl AsRef<[u8]>,
        strand: Strand,
        blocks: impl IntoIterator<Item = Interval>,
    ) -> Result<Self> {
        let blocks = joined(blocks.into_iter().filter(|block| !block.is_empty()));
        if blocks.is_empty() {
            return Err(Error::data("a read needs an aligned block"));
        }
        Ok(Self {
            seqname: seqname.as_ref().to_vec(),
            shape: ReadShape { blocks, strand, ..ReadShape::default() },
        })
    }

    /// The sequence that it is aligned to.
    pub fn seqname(&self) -> &[u8] {
        &self.seqname
    }

    /// The strand of its RNA.
    pub fn strand(&self) -> Strand {
        self.shape.strand
    }

    /// The read's blocks from left to right. There is at least one.
    pub fn blocks(&self) -> &[Interval] {
        &self.shape.blocks
    }
}

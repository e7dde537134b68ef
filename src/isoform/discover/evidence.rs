//! What discovery is given.

use crate::alignment::LibraryStrand;
use crate::isoform::ends::ReadMarks;
use crate::model::gene::transcript::Transcript;
use crate::{Interval, Strand};

/// What holds for all loci.
pub(crate) struct DiscoverySettings {
    /// The reads have nanopore's errors.
    pub(crate) is_noisy: bool,
    /// By sample.
    pub(crate) libraries: Vec<Library>,
    /// The user has stated the libraries' strandedness, so nothing overrules it.
    pub(crate) is_strand_given: bool,
    pub(crate) min_score: f64,
    pub(crate) min_reads: f64,
    pub(crate) min_samples: usize,
    pub(crate) explains_rejections: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Library {
    pub(crate) strand: LibraryStrand,
    /// The share of its reads that show a polyA tail.
    pub(crate) tailed_share: f64,
}

/// A sample's reads that start and end alike.
#[derive(Clone, Copy)]
pub(crate) struct SampleReads {
    pub(crate) span: Interval,
    pub(crate) sample: u32,
    pub(crate) count: u32,
    pub(crate) marks: ReadMarks,
    /// False if only the bases that all of them cover are known, as in version 1 of the index.
    pub(crate) has_ends: bool,
}

/// Reads with the same introns, or unspliced reads, as the aligner placed them.
pub(crate) struct AlignedChain {
    /// By its reads' tags.
    pub(crate) strand: Strand,
    pub(crate) introns: Vec<Interval>,
    /// For each intron, the bases that all reads insert, less those that they delete, beside it.
    pub(crate) surpluses: Vec<i64>,
    pub(crate) reads: Vec<SampleReads>,
}

/// A junction that other data has shown.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GivenJunction {
    pub(crate) intron: Interval,
    pub(crate) strand: Strand,
}

/// A stretch of a sequence that no read and no annotated transcript leaves.
pub(crate) struct Locus<'a> {
    pub(crate) chains: Vec<AlignedChain>,
    /// Each with its number in the annotation.
    pub(crate) annotated: Vec<(u32, &'a Transcript)>,
    pub(crate) junctions: &'a [GivenJunction],
}

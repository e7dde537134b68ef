//! How every tool reads alignments.

use std::path::PathBuf;

/// How the strand of a read's RNA is told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LibraryStrand {
    /// The `XS`, `TS` or `ts` tag gives it. A read with none of those has no strand.
    #[default]
    Auto,
    /// A single read, or the first mate, has the strand of the RNA.
    Forward,
    /// A single read, or the first mate, has the strand opposite to the RNA's, as in dUTP libraries.
    Reverse,
    /// No read has a strand.
    None,
}

impl LibraryStrand {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Forward => "forward",
            Self::Reverse => "reverse",
            Self::None => "none",
        }
    }
}

/// Which alignments are read, and how. Unmapped reads, supplementary alignments and those that failed quality
/// control are always skipped.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AlignmentOptions {
    /// The genome of a CRAM file. Without it, no polyA tail is seen there.
    pub reference: Option<PathBuf>,
    /// The lowest mapping quality of an alignment that is not skipped.
    pub min_mapq: u8,
    /// Whether alignments marked as duplicates are skipped.
    pub skip_duplicates: bool,
    /// Whether secondary alignments are read too.
    pub secondary: bool,
    /// How the strand of a read's RNA is told.
    pub library: LibraryStrand,
    /// Whether a survey of the reads is to choose `library`.
    pub(crate) infers_strand: bool,
    /// The most threads to use; 0 is taken as 1.
    pub threads: usize,
}

impl AlignmentOptions {
    /// Whether a survey has a strandedness to find or to check.
    pub(crate) fn claims_strand(&self) -> bool {
        self.infers_strand || matches!(self.library, LibraryStrand::Forward | LibraryStrand::Reverse)
    }
}

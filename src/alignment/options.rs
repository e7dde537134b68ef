//! How every tool reads alignments.

use std::path::PathBuf;

use crate::Result;
use crate::cli::Args;

/// How the strand of a read's RNA is told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum LibraryStrand {
    /// From the `XS`, `TS` or `ts` tag.
    #[default]
    Auto,
    /// A single read, or the first mate, has the strand of the RNA.
    Forward,
    /// It has the other strand.
    Reverse,
    /// It is never known.
    None,
}

impl LibraryStrand {
    /// What `--strand` calls it.
    pub(crate) fn name(self) -> &'static str {
        ["auto", "forward", "reverse", "none"][self as usize]
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct AlignmentOptions {
    /// The genome of a CRAM file.
    pub(crate) reference: Option<PathBuf>,
    /// Skip alignments of a lower mapping quality.
    pub(crate) min_mapq: u8,
    /// Skip alignments marked as duplicates.
    pub(crate) skip_duplicates: bool,
    /// Use secondary alignments too.
    pub(crate) secondary: bool,
    /// How strands are told.
    pub(crate) library: LibraryStrand,
    /// A survey of the reads is to choose `library`.
    pub(crate) infers_strand: bool,
    /// The most threads to use.
    pub(crate) threads: usize,
}

impl AlignmentOptions {
    /// Whether a survey has a strandedness to find or to check.
    pub(crate) fn claims_strand(&self) -> bool {
        self.infers_strand || matches!(self.library, LibraryStrand::Forward | LibraryStrand::Reverse)
    }
}

impl Args {
    /// `flags::STRAND`, `flags::ALIGNMENTS` and `-@`.
    pub(crate) fn alignment_options(&self) -> Result<AlignmentOptions> {
        Ok(AlignmentOptions { secondary: self.has("secondary"), ..self.primary_alignment_options()? })
    }

    /// The same without `--secondary`.
    pub(crate) fn primary_alignment_options(&self) -> Result<AlignmentOptions> {
        use LibraryStrand::{Auto, Forward, Reverse};
        let libraries = [Auto, Forward, Reverse, LibraryStrand::None, Auto];
        Ok(AlignmentOptions {
            reference: self.path("reference"),
            min_mapq: self
                .parsed("min-mapq", "a number from 0 to 255", |text| text.parse().ok())?
                .unwrap_or(0),
            skip_duplicates: self.has("skip-duplicates"),
            secondary: false,
            library: self.choice("strand", &libraries).unwrap_or_default(),
            infers_strand: self.text("strand").is_some_and(|how| how == b"infer"),
            threads: self.threads()?,
        })
    }
}

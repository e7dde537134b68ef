//! The classes of fit.

use std::fmt;

/// How a read fits a transcript, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MatchClass {
    /// The read is spliced, and has all the transcript's junctions and no other.
    ExactJunctionChain,
    /// It lies in the exons, with a consecutive run of the junctions or none.
    Compatible,
    /// It would be one of those, but passes an end of the transcript by more than the limit.
    OverhangTooLarge,
    /// It has a junction that the transcript lacks.
    JunctionMismatch,
    /// It has no foreign junction, but reaches into an intron.
    Intronic,
    /// It is on the other strand.
    StrandMismatch,
    /// It overlaps no transcript.
    NoOverlap,
}

impl MatchClass {
    pub(crate) const NAMES: [&str; 7] = [
        "ExactJunctionChain",
        "Compatible",
        "OverhangTooLarge",
        "JunctionMismatch",
        "Intronic",
        "StrandMismatch",
        "NoOverlap",
    ];

    /// Its name in splice-match's output.
    pub fn as_str(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether the read could come from the transcript: the first two classes.
    pub fn is_assigned(self) -> bool {
        self <= Self::Compatible
    }
}

impl fmt::Display for MatchClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

//! The classes of fit.

use std::fmt;

/// How a read fits a transcript, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MatchClass {
    /// The read is spliced, and has all the transcript's junctions and no other.
    ExactJunctionChain,
    /// The read lies in the exons, with a consecutive run of the junctions or none.
    Compatible,
    /// The read would be an exact or compatible match, but passes an end of the transcript by more than the
    /// limit.
    OverhangTooLarge,
    /// The read has a junction that the transcript lacks.
    JunctionMismatch,
    /// The read has no foreign junction, but reaches into an intron.
    Intronic,
    /// The read is on the other strand.
    StrandMismatch,
    /// The read overlaps no transcript.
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

    /// The class's name in splice-match's output.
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

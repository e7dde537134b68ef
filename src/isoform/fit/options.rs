//! What matching tolerates, and the presets for each platform.

use crate::alignment::Platform;

/// How far a long read may pass an end of its transcript.
pub(crate) const LONG_READ_OVERHANG: u64 = 100;

/// What matching tolerates. Sizes are in bases. The default is [`MatchOptions::strict`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MatchOptions {
    /// How far each site of a junction may be from the transcript's.
    pub junction_tolerance: u64,
    /// How far a read may pass a transcript's 5' end.
    pub max_5p_overhang: u64,
    /// How far it may pass the 3' end.
    pub max_3p_overhang: u64,
    /// A gap shorter than this is no junction, in a read or a transcript.
    pub max_gap: u64,
    /// How far an end of a read may reach into an intron.
    pub max_intron_overhang: u64,
    /// The longest exon, or piece of one, that an aligner may have missed or misplaced.
    pub max_micro_exon: u64,
    /// Count a read that lacks some of a transcript's junctions as a mismatch.
    pub exact_chain: bool,
    /// Reads are whole molecules unless they broke, so where one starts chooses among transcripts.
    pub(crate) weighs_starts: bool,
}

impl MatchOptions {
    /// Options that tolerate no alignment error.
    pub fn strict() -> Self {
        Self::default()
    }

    /// The tolerances for accurate short reads, whose last few bases an aligner leaves unspliced.
    pub fn short() -> Self {
        Self { max_5p_overhang: 10, max_3p_overhang: 10, max_intron_overhang: 5, ..Self::default() }
    }

    /// The tolerances for PacBio HiFi reads.
    pub fn pacbio() -> Self {
        Self { junction_tolerance: 4, max_intron_overhang: 15, max_micro_exon: 20, ..Self::ont() }
    }

    /// The tolerances for Oxford Nanopore reads.
    pub fn ont() -> Self {
        Self {
            junction_tolerance: 12,
            max_5p_overhang: LONG_READ_OVERHANG,
            max_3p_overhang: LONG_READ_OVERHANG,
            max_gap: 20,
            max_intron_overhang: 25,
            max_micro_exon: 40,
            exact_chain: false,
            weighs_starts: true,
        }
    }

    /// The preset for a platform; strict if none is known.
    pub(crate) fn of(platform: Option<Platform>) -> Self {
        platform.map_or_else(Self::strict, |platform| match platform {
            Platform::Short => Self::short(),
            Platform::Pacbio => Self::pacbio(),
            Platform::Ont => Self::ont(),
        })
    }
}

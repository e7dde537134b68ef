//! What becomes of a fragment.

/// Among the reasons why a read fits no transcript, an earlier one is the nearer miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FragmentFate {
    Counted,
    /// Its molecule is counted by another fragment.
    UmiDuplicate,
    /// Each mate fits a transcript, but no transcript fits both.
    MatesDisagree,
    Intronic,
    /// It lies mostly beyond a transcript's end.
    Overhang,
    JunctionMismatch,
    OtherStrand,
    NoFeature,
    SeveralGenes,
    MultiMapping,
    /// It lacks the tag of its cell or its UMI.
    Untagged,
    UnlistedBarcode,
    /// By mapping quality or a flag.
    Filtered,
    Unmapped,
}

impl FragmentFate {
    pub(crate) const ALL: [Self; 14] = [
        Self::Counted,
        Self::UmiDuplicate,
        Self::MatesDisagree,
        Self::Intronic,
        Self::Overhang,
        Self::JunctionMismatch,
        Self::OtherStrand,
        Self::NoFeature,
        Self::SeveralGenes,
        Self::MultiMapping,
        Self::Untagged,
        Self::UnlistedBarcode,
        Self::Filtered,
        Self::Unmapped,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Counted => "counted",
            Self::UmiDuplicate => "umi_duplicate",
            Self::MatesDisagree => "mates_disagree",
            Self::Intronic => "intronic",
            Self::Overhang => "overhang",
            Self::JunctionMismatch => "junction_mismatch",
            Self::OtherStrand => "other_strand",
            Self::NoFeature => "no_feature",
            Self::SeveralGenes => "several_genes",
            Self::MultiMapping => "multi_mapping",
            Self::Untagged => "untagged",
            Self::UnlistedBarcode => "unlisted_barcode",
            Self::Filtered => "filtered",
            Self::Unmapped => "unmapped",
        }
    }
}

/// The fragments of each fate, by their weights.
#[derive(Clone, Copy, Default)]
pub(crate) struct FateCounts {
    counts: [f64; FragmentFate::ALL.len()],
}

impl FateCounts {
    pub(super) fn add(&mut self, fate: FragmentFate, fragments: f64) {
        self.counts[fate as usize] += fragments;
    }

    pub(crate) fn of(&self, fate: FragmentFate) -> f64 {
        self.counts[fate as usize]
    }

    pub(crate) fn total(&self) -> f64 {
        self.counts.iter().sum()
    }
}

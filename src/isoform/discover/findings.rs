//! What discovery concludes.

use super::strands::StrandView;
use crate::{Interval, Strand};

/// An isoform that the reads support.
pub(crate) struct FoundIsoform {
    /// Its number in the annotation, unless it is novel.
    pub(crate) annotated: Option<u32>,
    pub(crate) strand: Strand,
    pub(crate) exons: Vec<Interval>,
    pub(crate) support: IsoformSupport,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct IsoformSupport {
    /// With its share of those that fit several isoforms.
    pub(crate) reads: f64,
    /// Those that have all its junctions or, if it has none, cover most of it.
    pub(crate) full_length_reads: f64,
    pub(crate) samples: usize,
    pub(crate) score: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rejection {
    Fragment,
    AlignmentError,
    PreMrna,
    InternalPriming,
    TemplateSwitching,
    NoSupportedEnd,
    ExplainedByOthers,
    LowSupport,
    MinReads,
    MinSamples,
}

impl Rejection {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Fragment => "fragment",
            Self::AlignmentError => "alignment_error",
            Self::PreMrna => "pre_mrna",
            Self::InternalPriming => "internal_priming",
            Self::TemplateSwitching => "template_switching",
            Self::NoSupportedEnd => "no_supported_end",
            Self::ExplainedByOthers => "explained_by_others",
            Self::LowSupport => "low_support",
            Self::MinReads => "min_reads",
            Self::MinSamples => "min_samples",
        }
    }
}

pub(crate) struct RejectedIsoform {
    pub(crate) isoform: FoundIsoform,
    pub(crate) reason: Rejection,
}

/// Where a read went.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ReadFate {
    Annotated,
    Novel,
    PreMrna,
    /// Its isoform is below `--min-reads` or `--min-samples`.
    Filtered,
    OtherSpliced,
    OtherUnspliced,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct FateCounts([u64; 6]);

impl FateCounts {
    const NAMES: [&str; 6] =
        ["annotated", "novel", "pre_mrna", "filtered", "other_spliced", "other_unspliced"];

    pub(super) fn add(&mut self, fate: ReadFate, reads: u64) {
        self.0[fate as usize] += reads;
    }

    pub(crate) fn add_all(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(total, reads)| *total += reads);
    }

    pub(crate) fn of(self, fate: ReadFate) -> u64 {
        self.0[fate as usize]
    }

    pub(crate) fn named(self) -> impl Iterator<Item = (&'static str, u64)> {
        Self::NAMES.into_iter().zip(self.0)
    }
}

#[derive(Default)]
pub(crate) struct LocusFindings {
    pub(crate) isoforms: Vec<FoundIsoform>,
    pub(crate) rejected: Vec<RejectedIsoform>,
    pub(crate) fates: FateCounts,
}

impl LocusFindings {
    /// Adds the findings on one strand, in the genome's positions.
    pub(super) fn take_from(&mut self, mut other: Self, view: StrandView) {
        let rejected = other.rejected.iter_mut().map(|rejected| &mut rejected.isoform);
        for isoform in other.isoforms.iter_mut().chain(rejected) {
            isoform.strand = view.strand;
            view.turn_all(&mut isoform.exons);
        }
        self.isoforms.append(&mut other.isoforms);
        self.rejected.append(&mut other.rejected);
        self.fates.add_all(other.fates);
    }
}

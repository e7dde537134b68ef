//! The transcripts that a fragment fits.

use std::sync::Arc;

use super::fate::FragmentFate;
use super::lengths::{FragmentLengths, length_bin};
use super::long::{AlignerErrors, ReadComparison};
use super::placement::{PENALTY_STEP, PlacedEnd, Placement, bin};
use super::tally::FragmentRule;
use crate::Interval;
use crate::alignment::read::ReadShape;
use crate::alignment::{LibraryStrand, Platform};
use crate::isoform::assign::Assignment;
use crate::isoform::fit::{MatchClass, MatchOptions};
use crate::isoform::index::SpliceIndex;
use crate::region::blocks::{common_bases, span};

/// A placement whose penalty is this much above the best one's is dropped.
const HOPELESS: f64 = 12.0;
/// No transcript starts this far from where it is annotated to, so greater distances are all alike.
pub(super) const FAR_FROM_START: i64 = 512;

/// What one read says.
pub(crate) enum FitEvidence {
    Short { assignment: Arc<Assignment>, bases: Interval },
    Long { fate: FragmentFate, placements: Vec<Placement> },
}

/// How reads are taken.
#[derive(Clone, Copy)]
pub(crate) enum ReadKind {
    /// Pieces of molecules, which count where they are assigned.
    Short,
    /// Molecules, which count despite an alignment fault.
    Long(AlignerErrors),
    /// Molecules, which count only where they are assigned.
    LongAssigned(AlignerErrors),
}

impl ReadKind {
    /// Long reads count despite a fault only under their platform's tolerances: with others, the user has
    /// said what counts.
    pub(crate) fn of(platform: Option<Platform>, tolerances: &MatchOptions, library: LibraryStrand) -> Self {
        let errors = AlignerErrors {
            is_noisy: platform == Some(Platform::Ont),
            max_gap: tolerances.max_gap,
            guesses_strands: library == LibraryStrand::Auto,
        };
        match platform {
            None | Some(Platform::Short) => Self::Short,
            Some(_) if *tolerances == MatchOptions::of(platform) => Self::Long(errors),
            Some(_) => Self::LongAssigned(errors),
        }
    }

    pub(crate) fn is_long(self) -> bool {
        !matches!(self, Self::Short)
    }

    /// Whether [`FitRule::evidence`] cannot do without a read's assignment.
    pub(crate) fn needs_assignment(self) -> bool {
        !matches!(self, Self::Long(_))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct FitRule<'a> {
    pub(crate) index: &'a SpliceIndex,
    pub(crate) kind: ReadKind,
}

/// Room for a read's comparisons, each with the number of its transcript.
pub(crate) type Comparisons = Vec<(u32, ReadComparison)>;

fn fate_of(class: MatchClass) -> FragmentFate {
    match class {
        MatchClass::ExactJunctionChain | MatchClass::Compatible => FragmentFate::Counted,
        MatchClass::OverhangTooLarge => FragmentFate::Overhang,
        MatchClass::JunctionMismatch => FragmentFate::JunctionMismatch,
        MatchClass::Intronic => FragmentFate::Intronic,
        MatchClass::StrandMismatch => FragmentFate::OtherStrand,
        MatchClass::NoOverlap => FragmentFate::NoFeature,
    }
}

impl FitRule<'_> {
    /// Without an assignment, no placement is marked as a hit.
    #[inline]
    pub(crate) fn evidence(
        &self,
        sequence: Option<usize>,
        read: &ReadShape,
        assignment: Option<&Arc<Assignment>>,
        comparisons: &mut Comparisons,
    ) -> FitEvidence {
        comparisons.clear();
        let fate = match (self.kind, assignment, sequence) {
            (ReadKind::Short, Some(assignment), _) => {
                return FitEvidence::Short { assignment: Arc::clone(assignment), bases: span(&read.blocks) };
            }
            (ReadKind::Long(errors), _, Some(sequence)) => {
                self.compare_all(errors, sequence, read, comparisons)
            }
            (ReadKind::LongAssigned(errors), Some(assignment), _) => {
                let measure =
                    |number| Some((number, errors.measure(read, read.len(), self.index.get(number))?));
                comparisons.extend(assignment.assigned.iter().filter_map(|fit| measure(fit.transcript)));
                fate_of(assignment.class())
            }
            _ => FragmentFate::NoFeature,
        };
        let mut placements =
            if fate == FragmentFate::Counted { self.place(read, comparisons) } else { Vec::new() };
        for hit in assignment.iter().flat_map(|found| found.hits()).filter(|hit| hit.class.is_assigned()) {
            match placements.binary_search_by_key(&hit.transcript, |placement| placement.transcript) {
                Ok(at) => placements[at].is_hit = true,
                Err(at) => placements
                    .insert(at, Placement { penalty: Placement::UNFIT, ..Placement::hit(hit.transcript) }),
            }
        }
        FitEvidence::Long { fate, placements }
    }

    fn compare_all(
        &self,
        errors: AlignerErrors,
        sequence: usize,
        read: &ReadShape,
        comparisons: &mut Comparisons,
    ) -> FragmentFate {
        let (read_len, mut nearest_miss) = (read.len(), FragmentFate::NoFeature);
        let (mut fits, mut fits_running_on, mut is_pre_mrna) = (false, false, false);
        for (number, transcript) in self.index.overlapping_on(sequence, span(&read.blocks)) {
            let miss = match errors.compare(read, read_len, transcript) {
                Ok(found) if found.verdict == FragmentFate::Overhang => found.verdict,
                Ok(found) => {
                    comparisons.push((number, found));
                    match (found.verdict, found.runs_on()) {
                        (FragmentFate::Counted, false) => fits = true,
                        (FragmentFate::Counted, true) => fits_running_on = true,
                        (_, runs_on) => is_pre_mrna |= !runs_on,
                    }
                    FragmentFate::Intronic
                }
                Err(miss) => miss,
            };
            nearest_miss = nearest_miss.min(miss);
        }
        // What runs on from one transcript into an intron of another is that one's pre-mRNA.
        if fits || (fits_running_on && !is_pre_mrna) { FragmentFate::Counted } else { nearest_miss }
    }

    fn place(&self, read: &ReadShape, comparisons: &Comparisons) -> Vec<Placement> {
        let least = comparisons.iter().map(|(_, found)| found.penalty).fold(f64::INFINITY, f64::min);
        let length = bin(read.len()) / 2;
        let place = |&(number, found): &(u32, ReadComparison)| {
            let strand = self.index.get(number).strand();
            let (start, end) = strand.orient(found.left, found.right);
            Placement {
                transcript: number,
                penalty: ((found.penalty - least) / PENALTY_STEP + 0.5) as u8,
                length,
                five_prime: PlacedEnd::new(start.distance.min(FAR_FROM_START), start.overhang),
                three_prime: PlacedEnd::new(end.distance, end.overhang),
                has_tail: read.tail.is_some_and(|tail| tail.matches(strand)),
                is_hit: false,
            }
        };
        comparisons.iter().filter(|(_, found)| found.penalty - least < HOPELESS).map(place).collect()
    }

    /// Notes the length of a pair on each of its transcripts if they differ in it, or else learns from it.
    #[inline]
    fn measure_pair(
        &self,
        mates: [Interval; 2],
        placements: &mut [Placement],
        lengths: &mut FragmentLengths,
    ) {
        let hull = [mates[0].hull(mates[1])];
        let len_on =
            |placement: &Placement| common_bases(self.index.get(placement.transcript).exons(), &hull);
        let [first, others @ ..] = placements else { return };
        let first_len = len_on(first);
        if mates[0].overlaps(mates[1]) || others.iter().all(|other| len_on(other) == first_len) {
            return lengths.add(first_len);
        }
        placements.iter_mut().for_each(|placement| placement.length = length_bin(len_on(placement)));
    }
}

/// Appends the transcripts that both mates could come from, with the fewest inexact junctions.
#[inline]
fn intersect(first: &Assignment, second: &Assignment, placements: &mut Vec<Placement>) {
    let mut fewest = u32::MAX;
    let mut mate_fits = second.assigned.iter().peekable();
    for fit in &first.assigned {
        while mate_fits.next_if(|mate| mate.transcript < fit.transcript).is_some() {}
        let Some(mate) = mate_fits.next_if(|mate| mate.transcript == fit.transcript) else { continue };
        let inexact = fit.inexact_junctions + mate.inexact_junctions;
        if inexact < fewest {
            fewest = inexact;
            placements.clear();
        }
        placements.extend((inexact == fewest).then(|| Placement::hit(fit.transcript)));
    }
}

impl FragmentRule for FitRule<'_> {
    type Evidence = FitEvidence;

    #[inline]
    fn place_fragment(
        &self,
        first: FitEvidence,
        second: Option<FitEvidence>,
        placements: &mut Vec<Placement>,
        lengths: &mut FragmentLengths,
    ) -> FragmentFate {
        use FitEvidence::{Long, Short};
        let fate = match (first, second) {
            (Short { assignment, bases }, Some(Short { assignment: mate, bases: mate_bases })) => {
                intersect(&assignment, &mate, placements);
                self.measure_pair([bases, mate_bases], placements, lengths);
                fate_of(assignment.class().max(mate.class()))
            }
            (Short { assignment, bases }, _) => {
                // A read with a short transcript's whole chain hits that alone, but is no likelier from it.
                intersect(&assignment, &assignment, placements);
                let hits = assignment.hits();
                for placement in placements.iter_mut().filter(|_| hits.len() < assignment.assigned.len()) {
                    placement.is_hit = hits.iter().any(|hit| hit.transcript == placement.transcript);
                }
                if let Some(first) = placements.first() {
                    lengths.add_single(common_bases(self.index.get(first.transcript).exons(), &[bases]));
                }
                fate_of(assignment.class())
            }
            (Long { fate, placements: found }, Some(Long { fate: mate_fate, placements: mate })) => {
                // The lesser comes first, so that the order of the mates does not matter.
                let (found, mate) = if found <= mate { (found, mate) } else { (mate, found) };
                let is_shared =
                    |one: &&Placement| mate.iter().any(|other| other.transcript == one.transcript);
                placements.extend(found.iter().filter(is_shared));
                fate.max(mate_fate)
            }
            (Long { fate, placements: found }, _) => {
                placements.extend(found);
                fate
            }
        };
        let has_place = placements.iter().any(Placement::fits);
        if fate == FragmentFate::Counted && !has_place { FragmentFate::MatesDisagree } else { fate }
    }
}

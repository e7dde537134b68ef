//! The junctions of a locus, and how far each is trusted.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::bases::LocusBases;
use super::strands::StrandReads;
use crate::{Interval, Strand};

/// What speaks for a junction besides the long reads, from most to least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum JunctionClass {
    /// Annotated, or given with `--junctions`.
    Known,
    /// A new pair of known sites.
    KnownSites,
    /// GT-AG, or there is no genome to tell.
    Canonical,
    /// GC-AG or AT-AC.
    Minor,
    NonCanonical,
    /// It has a repeat at both ends, as template switching leaves.
    Repeat,
}

/// How likely a junction of each class is to be real, against a known one.
const PRIOR_SITES: f64 = 0.3;
const PRIOR_CANONICAL: f64 = 0.03;
const PRIOR_MINOR: f64 = 0.005;
const PRIOR_OTHER: f64 = 0.002;
/// The share of a gene's reads that have one false junction of each class. Where the annotation has
/// junctions, it has most of the real ones, so one that it lacks is more often false.
const RATE_KNOWN: f64 = 0.0003;
const RATE_CANONICAL: f64 = 0.0011;
const RATE_BESIDE_KNOWN: f64 = 0.005;
const RATE_OTHER: f64 = 0.02;
/// Those rates in accurate reads, against noisy ones.
const RATE_QUIET: f64 = 0.3;

impl JunctionClass {
    /// How likely such a junction is to be real, before the reads are counted.
    pub(super) fn plausibility(self) -> f64 {
        match self {
            Self::Known => 1.0,
            Self::KnownSites => PRIOR_SITES,
            Self::Canonical => PRIOR_CANONICAL,
            Self::Minor => PRIOR_MINOR,
            Self::NonCanonical | Self::Repeat => PRIOR_OTHER,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Junction {
    pub(super) intron: Interval,
    pub(super) class: JunctionClass,
    /// How far it is from the motif that aligners seek, from 0 to 4.
    pub(super) handicap: u8,
    pub(super) reads: f64,
    /// The sum of its reads' surpluses.
    pub(super) surplus: f64,
}

impl Junction {
    fn unseen(intron: Interval, class: JunctionClass, bases: &mut LocusBases<'_>) -> Self {
        Self { intron, class, handicap: bases.handicap(intron), reads: 0.0, surplus: 0.0 }
    }

    pub(super) fn mean_surplus(self) -> f64 {
        self.surplus / self.reads.max(1.0)
    }
}

pub(super) struct JunctionTable {
    pub(super) by_intron: HashMap<Interval, Junction>,
    pub(super) known_donors: HashSet<u64>,
    pub(super) known_acceptors: HashSet<u64>,
    pub(super) is_noisy: bool,
}

impl JunctionTable {
    pub(super) fn new(reads: &StrandReads, bases: &mut LocusBases<'_>, is_noisy: bool) -> Self {
        let known = || reads.annotated.iter().flat_map(|transcript| &transcript.introns).chain(&reads.given);
        let mut table = Self {
            by_intron: known()
                .unique()
                .map(|&intron| (intron, Junction::unseen(intron, JunctionClass::Known, bases)))
                .collect(),
            known_donors: known().map(|intron| intron.start).collect(),
            known_acceptors: known().map(|intron| intron.end).collect(),
            is_noisy,
        };
        table.count(reads, bases);
        table
    }

    /// Counts the reads of each junction afresh.
    pub(super) fn count(&mut self, reads: &StrandReads, bases: &mut LocusBases<'_>) {
        self.by_intron.values_mut().for_each(|junction| (junction.reads, junction.surplus) = (0.0, 0.0));
        for chain in &reads.chains {
            for (&intron, surplus) in chain.introns.iter().zip(&chain.surpluses) {
                let junction = self.entry(intron, bases);
                junction.reads += chain.count;
                junction.surplus += chain.count * surplus;
            }
        }
    }

    pub(super) fn entry(&mut self, intron: Interval, bases: &mut LocusBases<'_>) -> &mut Junction {
        let Self { by_intron, known_donors, known_acceptors, .. } = self;
        by_intron.entry(intron).or_insert_with(|| {
            let has_knmain_sites =
                known_donors.contains(&intron.start) && known_acceptors.contains(&intron.end);
            let class =
                if has_knmain_sites { JunctionClass::KnownSites } else { class_by_bases(intron, bases) };
            Junction::unseen(intron, class, bases)
        })
    }

    /// The share of a gene's reads in which one false junction of a class is to be expected.
    pub(super) fn artefact_rate(&self, class: JunctionClass) -> f64 {
        let rate = match class {
            JunctionClass::Known | JunctionClass::KnownSites => RATE_KNOWN,
            JunctionClass::Canonical if self.known_donors.is_empty() => RATE_CANONICAL,
            JunctionClass::Canonical => RATE_BESIDE_KNOWN,
            JunctionClass::Minor | JunctionClass::NonCanonical | JunctionClass::Repeat => RATE_OTHER,
        };
        if self.is_noisy || class == JunctionClass::Repeat { rate } else { rate * RATE_QUIET }
    }

    /// The class of the least trusted of some junctions of the table.
    pub(super) fn weakest(&self, introns: &[Interval]) -> JunctionClass {
        introns.iter().map(|intron| self.by_intron[intron].class).max().unwrap_or(JunctionClass::Known)
    }
}

fn class_by_bases(intron: Interval, bases: &mut LocusBases<'_>) -> JunctionClass {
    let Some(motif) = bases.motif(intron) else { return JunctionClass::Canonical };
    // The consensus of real sites, CAG|GT, is itself a short repeat.
    match (motif.strand() == Strand::Forward, bases.repeat_len(intron)) {
        (true, 10..) | (false, 5..) => JunctionClass::Repeat,
        (true, _) if motif.is_gt_ag() => JunctionClass::Canonical,
        (true, _) => JunctionClass::Minor,
        (false, _) => JunctionClass::NonCanonical,
    }
}

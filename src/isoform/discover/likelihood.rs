//! How well each candidate explains each read: by its junctions, its start and its end.

use std::ops::Range;

use itertools::Itertools;

use super::candidates::{Candidate, OVERHANG};
use super::holders::{CandidatesByIntron, ChainHolder};
use super::junctions::{JunctionClass, JunctionTable};
use super::sites::{Side, scatter_density};
use super::strands::{OrientedChain, OrientedReads, StrandReads};
use crate::region::index::IntervalIndex;
use crate::{Interval, Strand};

/// The share of reads that still have an intron, and of those, that have another.
const RETENTION: f64 = 0.02;
const FURTHER_RETENTION: f64 = 0.25;
/// 3' breaks, as a share of the 5' ones.
const THREE_PRIME_BREAKS: f64 = 0.2;
/// How much rarer an end is beyond an isoform's sites than within them.
const RUN_ON: f64 = 0.05;
/// The density of ends at a site of internal priming.
const PRIMING: f64 = 0.005;
/// How many of an exon's first bases an aligner clips rather than splice to.
const CLIPPED: f64 = 25.0;
/// How far the clipped reads scatter around the edge.
const CLIP_SCATTER: f64 = 6.0;
/// The reads of no isoform that any place has.
const STRAY_READS: f64 = 0.02;
/// The same for unspliced reads, and their share of a gene's reads.
const STRAY_UNSPLICED: f64 = 0.05;
const UNSPLICED_RATE: f64 = 0.01;
/// A terminal block that is shorter may have been placed by chance.
const SHORT_ANCHOR: f64 = 25.0;

/// Reads of one chain with nearly the same ends.
pub(super) struct ReadGroup {
    pub(super) chain: usize,
    /// Their places in [`ReadFits::reads`].
    pub(super) members: Range<usize>,
    pub(super) count: f64,
    /// The likelihood of being an artefact, times the number of reads that make those.
    pub(super) background: f64,
    pub(super) fits: Range<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct ReadFit {
    pub(super) candidate: u32,
    pub(super) likelihood: f64,
    /// The read has bases of the candidate's introns.
    pub(super) is_pre_mrna: bool,
}

pub(super) struct ReadFits {
    pub(super) groups: Vec<ReadGroup>,
    pub(super) reads: Vec<OrientedReads>,
    pub(super) fits: Vec<ReadFit>,
}

/// The density of a read's end on one side, were it from some candidate.
#[derive(Clone, Copy)]
struct EndFit {
    density: f64,
    is_in_intron: bool,
}

/// How molecules break in this locus.
struct Breakage {
    five_prime: f64,
    three_prime: f64,
    tailed_share: f64,
}

impl Breakage {
    fn new(reads: &StrandReads) -> Self {
        // A few reads say little, so they are joined by some of a usual length.
        let (mut count, mut bases) = (5.0, 5.0 * 1500.0);
        for chain in &reads.chains {
            let intronic: u64 = chain.introns.iter().map(|intron| intron.len()).sum();
            count += chain.count;
            bases += chain
                .reads
                .iter()
                .map(|reads| f64::from(reads.count) * (reads.span.len() - intronic) as f64)
                .sum::<f64>();
        }
        let five_prime = count / bases;
        let share = if reads.view.strand == Strand::Unknown { 1.0 } else { THREE_PRIME_BREAKS };
        Self { five_prime, three_prime: five_prime * share, tailed_share: reads.tailed_share }
    }

    /// The density of this end where no isoform ends, relative to that where one does.
    fn density(&self, side: Side, reads: &OrientedReads) -> f64 {
        match side {
            Side::FivePrime => self.five_prime,
            Side::ThreePrime if reads.is_primed => PRIMING,
            Side::ThreePrime if reads.has_tail => 0.2 * self.three_prime,
            Side::ThreePrime => self.three_prime / (1.0 - 0.8 * self.tailed_share),
        }
    }

    fn fit_end(&self, side: Side, reads: &OrientedReads, candidate: &Candidate) -> EndFit {
        let (position, introns) = (side.of(reads.span), &candidate.introns);
        let (breaks, sites) = (self.density(side, reads), &candidate.sites[side as usize]);
        // The introns that the read does not pass, from the read outward.
        let outer = match side {
            Side::FivePrime => &introns[..introns.partition_point(|intron| intron.start <= position)],
            Side::ThreePrime => &introns[introns.partition_point(|intron| intron.end < position)..],
        };
        let Some(&next) = (if side == Side::FivePrime { outer.last() } else { outer.first() }) else {
            let at_sites: f64 =
                sites.iter().map(|site| site.density(position.abs_diff(site.position) as f64)).sum();
            let is_within = |end: u64| side.past(position, end) <= OVERHANG;
            let is_inside =
                is_within(side.of(candidate.span)) || sites.iter().any(|site| is_within(site.position));
            return EndFit {
                density: at_sites + if is_inside { breaks } else { breaks * RUN_ON },
                is_in_intron: false,
            };
        };
        let edge = if side == Side::FivePrime { next.end } else { next.start };
        let overhang = side.past(position, edge);
        let exonic_beyond = || {
            if outer.len() > 64 {
                return i64::MAX;
            }
            side.past(side.of(candidate.span), edge)
                - outer.iter().map(|intron| intron.len() as i64).sum::<i64>()
        };
        // An aligner clips a short piece of an exon, so reads pile up at the edge before it.
        let mut clipped = 0.0;
        if overhang.abs() < 100 {
            let reaches_site =
                sites.first().map_or(0.0, |_| 0.5 / (1.0 + (exonic_beyond() as f64 / 45.0).powi(4)));
            clipped = (CLIPPED * breaks.min(self.five_prime) + reaches_site)
                * scatter_density(overhang as f64, CLIP_SCATTER);
        }
        match overhang {
            ..=0 => EndFit { density: breaks + clipped, is_in_intron: false },
            _ if clipped > breaks * RETENTION => EndFit { density: clipped, is_in_intron: false },
            _ => EndFit { density: breaks, is_in_intron: true },
        }
    }

    /// The fit of a read whose junctions the candidate has, with the density of its ends alone.
    fn fit(&self, reads: &OrientedReads, junction_count: usize, candidate: &Candidate) -> Option<(f64, i32)> {
        let introns = &candidate.introns;
        let first = introns.partition_point(|intron| intron.start <= reads.span.start);
        let passed = introns.partition_point(|intron| intron.end < reads.span.end).saturating_sub(first);
        let ends = Side::BOTH.map(|side| self.fit_end(side, reads, candidate));
        let entered = ends.iter().filter(|end| end.is_in_intron).count();
        if junction_count == 0 {
            let is_in_one_intron =
                first > 0 && introns[first - 1].widened(OVERHANG as u64).contains(reads.span);
            if is_in_one_intron
                || 2 * candidate.span.overlap(reads.span) < reads.span.len().min(candidate.span.len())
            {
                return None;
            }
        }
        let density = if reads.has_ends {
            ends[0].density * ends[1].density
        } else {
            self.five_prime * self.three_prime
        };
        Some((density, (passed.checked_sub(junction_count)? + entered) as i32))
    }
}

/// The reads of the junctions around a place, by which its artefacts are judged.
struct LocalDepth {
    introns: IntervalIndex<f64>,
    /// Sorted.
    splice_sites: Vec<(u64, f64)>,
}

impl LocalDepth {
    fn new(junctions: &JunctionTable) -> Self {
        let busy = junctions.by_intron.iter().filter(|(_, junction)| junction.reads >= 3.0);
        let introns = busy.map(|(&intron, junction)| (intron, junction.reads)).collect_vec();
        let sites = introns.iter().flat_map(|&(intron, reads)| [(intron.start, reads), (intron.end, reads)]);
        Self {
            splice_sites: sites.sorted_by_key(|&(site, _)| site).collect(),
            introns: IntervalIndex::new(introns),
        }
    }

    fn over(&self, bases: Interval) -> f64 {
        self.introns.overlapping(bases.widened(200)).map(|&(_, reads)| reads).fold(0.0, f64::max)
    }

    /// Only what shares its exons counts, not a gene in whose intron it lies.
    fn along(&self, chain: &OrientedChain) -> f64 {
        let exons = crate::isoform::chains::exons_of(chain.reads[chain.reads.len() / 2].span, &chain.introns);
        let sites = exons.iter().map(|exon| exon.widened(50)).flat_map(|exon| {
            let first = self.splice_sites.partition_point(|&(site, _)| site < exon.start);
            self.splice_sites[first..].iter().take_while(move |&&(site, _)| site <= exon.end)
        });
        sites.map(|&(_, reads)| reads).fold(0.0, f64::max)
    }
}

/// The share of a gene's reads that would have this chain by error.
fn artefact_rate(
    introns: &[Interval],
    span: Interval,
    weakest: JunctionClass,
    junctions: &JunctionTable,
) -> f64 {
    let is_loose = |intron: Interval, anchor: u64| {
        (anchor as f64) < SHORT_ANCHOR && junctions.by_intron[&intron].class > JunctionClass::KnownSites
    };
    let (first, last) = (introns[0], introns[introns.len() - 1]);
    let has_loose_end = is_loose(first, first.start - span.start) || is_loose(last, span.end - last.end);
    junctions.artefact_rate(if has_loose_end { weakest.max(JunctionClass::NonCanonical) } else { weakest })
}

impl ReadFits {
    pub(super) fn new(reads: &StrandReads, candidates: &[Candidate], junctions: &JunctionTable) -> Self {
        let (breakage, depth) = (Breakage::new(reads), LocalDepth::new(junctions));
        let by_intron = CandidatesByIntron::new(candidates, junctions);
        let by_place =
            IntervalIndex::new(candidates.iter().map(|candidate| candidate.span).zip(0_u32..).collect());
        let mut all = Self { groups: Vec::new(), reads: Vec::new(), fits: Vec::new() };
        let mut holders = Vec::new();
        for (number, chain) in reads.chains.iter().enumerate() {
            by_intron.find(chain, &mut holders);
            let (weakest, chain_depth) = (junctions.weakest(&chain.introns), depth.along(chain));
            for members in all.take_reads(chain) {
                let typical = all.reads[(members.start + members.end) / 2];
                if chain.introns.is_empty() {
                    holders.clear();
                    holders.extend(
                        by_place
                            .overlapping(typical.span)
                            .map(|&(_, candidate)| ChainHolder { candidate, chance: 1.0 }),
                    );
                }
                let (first_fit, mut best_ends) = (all.fits.len(), 0.0_f64);
                for &ChainHolder { candidate, chance } in &holders {
                    let Some((ends, retained)) =
                        breakage.fit(&typical, chain.introns.len(), &candidates[candidate as usize])
                    else {
                        continue;
                    };
                    let splicing =
                        if retained == 0 { 1.0 } else { RETENTION * FURTHER_RETENTION.powi(retained - 1) };
                    all.fits.push(ReadFit {
                        candidate,
                        likelihood: ends * splicing * chance,
                        is_pre_mrna: retained > 0,
                    });
                    best_ends = best_ends.max(ends);
                }
                let broken_ends: f64 =
                    Side::BOTH.iter().map(|&side| breakage.density(side, &typical)).product();
                // A misaligned read still has its isoform's ends, so they cannot speak for its junctions.
                let background = match chain.introns[..] {
                    [] => broken_ends * (STRAY_UNSPLICED + UNSPLICED_RATE * depth.over(typical.span)),
                    _ => {
                        let rate = artefact_rate(&chain.introns, typical.span, weakest, junctions);
                        best_ends.max(broken_ends * RUN_ON) * (STRAY_READS + rate * chain_depth)
                    }
                };
                let count = all.reads[members.clone()].iter().map(|reads| f64::from(reads.count)).sum();
                all.groups.push(ReadGroup {
                    chain: number,
                    members,
                    count,
                    background,
                    fits: first_fit..all.fits.len(),
                });
            }
        }
        all
    }

    /// Appends a chain's reads, and returns the places of those that can be judged as one.
    fn take_reads(&mut self, chain: &OrientedChain) -> Vec<Range<usize>> {
        let grid = if chain.reads.len() > 5000 { 16 } else { 8 };
        let key = |reads: &OrientedReads| {
            (reads.span.start / grid, reads.span.end / grid, reads.has_tail, reads.is_primed, reads.has_ends)
        };
        let mut next = self.reads.len();
        self.reads.extend_from_slice(&chain.reads);
        self.reads[next..].sort_unstable_by_key(|reads| (key(reads), reads.span, reads.sample));
        let alike = self.reads[next..].chunk_by(|a, b| key(a) == key(b));
        alike
            .map(|alike| {
                next += alike.len();
                next - alike.len()..next
            })
            .collect()
    }

    pub(super) fn of(&self, group: &ReadGroup) -> &[ReadFit] {
        &self.fits[group.fits.clone()]
    }
}

//! From the reads of one sequence to clusters. Nothing here depends on the order of reads.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::piles::{PileId, StrandedPiles};
use crate::isoform::chains::{ObservedChain, chain_distance, exons_of};
use crate::region::blocks::gaps;
use crate::{Interval, Strand};

/// What a read joined, by which its cluster is found again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ClusterMember {
    Chain(u32),
    Pile { sequence: u32, pile: PileId },
}

/// The reads of one transcript model.
pub(super) struct ReadCluster {
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    pub(super) reads: u64,
    pub(super) members: Vec<ClusterMember>,
}

impl ReadCluster {
    /// Takes over the reads of a cluster with the same introns.
    fn absorb(&mut self, other: &mut Self) {
        for (exon, other_exon) in self.exons.iter_mut().zip(&other.exons) {
            *exon = exon.hull(*other_exon);
        }
        self.reads += other.reads;
        self.members.append(&mut other.members);
    }
}

/// Each pile is a cluster, but one of unknown strand joins the largest stranded one that it overlaps.
pub(super) fn unspliced(sequence: u32, piles: &StrandedPiles) -> Vec<ReadCluster> {
    let mut clusters = BTreeMap::<PileId, ReadCluster>::new();
    for strand in [Strand::Forward, Strand::Reverse, Strand::Unknown] {
        for pile in piles.on(strand) {
            let members = vec![ClusterMember::Pile { sequence, pile: pile.id() }];
            let mut cluster = ReadCluster { strand, exons: vec![pile.span], reads: pile.reads, members };
            let host = (strand == Strand::Unknown).then(|| piles.largest_stranded(pile.span)).flatten();
            match host.and_then(|host| clusters.get_mut(&host.id())) {
                Some(host) => host.absorb(&mut cluster),
                None => drop(clusters.insert(pile.id(), cluster)),
            }
        }
    }
    clusters.into_values().collect()
}

/// A cluster for each group of chains whose sites are within `tolerance` of its seed's.
pub(super) fn spliced(
    chains: &[ObservedChain],
    tolerance: u64,
    is_annotated: impl Fn(Interval, Strand) -> bool,
) -> Vec<ReadCluster> {
    let groups = group_chains(chains, tolerance);
    let mut clusters = groups.iter().map(|group| consensus(group, &is_annotated)).collect_vec();
    // Two clusters may have come to the same junctions.
    clusters.sort_by_cached_key(|cluster| (cluster.strand, gaps(&cluster.exons).collect_vec()));
    clusters.dedup_by(|next, kept| {
        let is_same = next.strand == kept.strand && gaps(&next.exons).eq(gaps(&kept.exons));
        if is_same {
            kept.absorb(next);
        }
        is_same
    });
    clusters
}

/// The chain that started a group. Chains that are near in every site are near in the sum of their
/// sites, so in this order the seeds that a chain could join are together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SeedKey {
    intron_count: usize,
    site_sum: u64,
    group: usize,
}

/// Chains from the commonest down each join the group with the nearest seed, or become the seed of a
/// new one. Measuring from the seed, not from any member, keeps a group from drifting.
fn group_chains(chains: &[ObservedChain], tolerance: u64) -> Vec<Vec<&ObservedChain>> {
    // A chain of unknown strand can join a seed of either, so those come last.
    let commonest_first = chains.iter().sorted_unstable_by_key(|&chain| {
        (chain.strand == Strand::Unknown, Reverse(chain.reads), chain.introns(), chain.strand)
    });
    let mut groups = Vec::<Vec<&ObservedChain>>::new();
    let mut seeds = BTreeSet::<SeedKey>::new();
    for chain in commonest_first {
        let (introns, intron_count) = (chain.introns(), chain.introns().len());
        let site_sum =
            introns.iter().fold(0_u64, |sum, intron| sum.saturating_add(intron.start + intron.end));
        let reach = tolerance.saturating_mul(2 * intron_count as u64);
        let lowest = SeedKey { intron_count, site_sum: site_sum.saturating_sub(reach), group: 0 };
        let highest = SeedKey { intron_count, site_sum: site_sum.saturating_add(reach), group: usize::MAX };
        let joinable = seeds.range(lowest..=highest).filter_map(|&SeedKey { group, .. }| {
            let seed = groups[group][0];
            let distance =
                chain_distance(seed.introns().iter().copied(), introns.iter().copied(), tolerance)?;
            seed.strand.matches(chain.strand).then_some((distance, group))
        });
        match joinable.min() {
            Some((_, nearest)) => groups[nearest].push(chain),
            None => {
                seeds.insert(SeedKey { intron_count, site_sum, group: groups.len() });
                groups.push(vec![chain]);
            }
        }
    }
    groups
}

/// The outermost ends of a group, and for each junction the one that wins its vote.
fn consensus(group: &[&ObservedChain], is_annotated: impl Fn(Interval, Strand) -> bool) -> ReadCluster {
    let seed = group[0];
    let span = group.iter().fold(seed.ends.outer, |span, chain| span.hull(chain.ends.outer));
    let voted = (group.len() > 1).then(|| {
        let introns = (0..seed.introns().len()).map(|at| vote(group, at, &is_annotated)).collect_vec();
        exons_of(span, &introns)
    });
    // Junctions from different reads could leave nothing of a micro-exon.
    let exons = voted.filter(|exons| exons.iter().all(|exon| !exon.is_empty()));
    ReadCluster {
        strand: seed.strand,
        exons: exons.unwrap_or_else(|| exons_of(span, seed.introns())),
        reads: group.iter().map(|chain| chain.reads).sum(),
        members: group.iter().map(|chain| ClusterMember::Chain(chain.number)).collect(),
    }
}

/// What decides a vote, weightiest first. The greatest wins.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct IntronRank {
    is_annotated: bool,
    reads: u64,
    is_the_seeds: bool,
    leftmost: Reverse<Interval>,
}

/// The best of the introns that the chains of a group have in place `at`.
fn vote(group: &[&ObservedChain], at: usize, is_annotated: impl Fn(Interval, Strand) -> bool) -> Interval {
    let (strand, seed_intron) = (group[0].strand, group[0].introns()[at]);
    let votes = group.iter().map(|chain| (chain.introns()[at], chain.reads)).into_grouping_map().sum();
    let has_rivals = votes.len() > 1;
    let rank = |&(intron, reads): &(Interval, u64)| IntronRank {
        is_annotated: has_rivals && is_annotated(intron, strand),
        reads,
        is_the_seeds: intron == seed_intron,
        leftmost: Reverse(intron),
    };
    votes.into_iter().max_by_key(rank).map_or(seed_intron, |(intron, _)| intron)
}

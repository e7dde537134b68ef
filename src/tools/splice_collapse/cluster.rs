//! From the reads of one sequence to clusters. Nothing here depends on the order of reads.

use std::cmp::Reverse;

use itertools::Itertools;

use super::known::KnownStructures;
use crate::isoform::chain_trie::ChainTrie;
use crate::isoform::chains::{ObservedChain, chain_distance, exons_of};
use crate::isoform::ends::ReadEnds;
use crate::isoform::piles::{PiledReads, piles};
use crate::isoform::strands::agreed_strand;
use crate::isoform::termini::{isoform_spans, nearest_span};
use crate::region::blocks::span;
use crate::sorting::SharedSort;
use crate::{Interval, Result, Strand};

/// Reads that are alike, by which their cluster is found again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ClusterMember {
    pub(super) source: MemberSource,
    pub(super) span: Interval,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum MemberSource {
    Chain(u32),
    Unspliced { sequence: u32, strand: Strand },
}

/// The reads of one transcript model.
pub(super) struct ReadCluster {
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    pub(super) reads: u64,
    /// The reads of the cluster; empty unless they were asked for.
    pub(super) members: Vec<ClusterMember>,
}

/// Chains that are taken for one.
struct ChainGroup<'c> {
    /// The strand of the seed, or else of the first chain to join that has one.
    strand: Strand,
    /// The first is the seed.
    chains: Vec<&'c ObservedChain>,
}

/// A group's chains, with the junctions and the strand that they agree on.
struct Consensus<'c> {
    strand: Strand,
    introns: Vec<Interval>,
    chains: Vec<&'c ObservedChain>,
}

/// Clusters the reads of one sequence.
pub(super) struct Clusterer<'a> {
    pub(super) sequence: u32,
    pub(super) known: KnownStructures<'a>,
    /// How far a site may be from its seed's.
    pub(super) tolerance: u64,
    /// Whether unknown strands are inferred; false with `--strand none`.
    pub(super) finds_strands: bool,
    pub(super) keeps_members: bool,
}

impl Clusterer<'_> {
    pub(super) fn unspliced(&self, reads: Vec<PiledReads>) -> Vec<ReadCluster> {
        let mut clusters = Vec::new();
        for pile in piles(reads) {
            let (ends, mut strand) = (pile.ends(), pile.strand);
            if strand == Strand::Unknown && self.finds_strands {
                strand = self.known.strand_of_block(isoform_spans(&ends, strand, &[])[0]);
            }
            let source =
                |read: &PiledReads| MemberSource::Unspliced { sequence: self.sequence, strand: read.strand };
            self.split_by_ends(strand, &[], &ends, pile.reads.iter().map(source), &mut clusters);
        }
        clusters
    }

    /// Clusters for each group of chains whose sites are within the tolerance of its seed's.
    pub(super) fn spliced(&mut self, chains: &[ObservedChain]) -> Result<Vec<ReadCluster>> {
        let groups = self.group_chains(chains);
        let mut agreed: Vec<_> = groups.into_iter().map(|group| self.consensus(group)).try_collect()?;
        // Two groups may have come to the same junctions.
        agreed.shared_sort_by(|a, b| (a.strand, &a.introns).cmp(&(b.strand, &b.introns)));
        let mut clusters = Vec::new();
        for same in agreed.chunk_by(|a, b| (a.strand, &a.introns) == (b.strand, &b.introns)) {
            let chains = same.iter().flat_map(|group| &group.chains);
            let ends = chains.clone().flat_map(|chain| &chain.read_ends).copied().collect_vec();
            let sources = chains.flat_map(|chain| {
                std::iter::repeat_n(MemberSource::Chain(chain.number), chain.read_ends.len())
            });
            self.split_by_ends(same[0].strand, &same[0].introns, &ends, sources, &mut clusters);
        }
        Ok(clusters)
    }

    /// Appends a cluster for each isoform that the ends of some reads show. `sources` has one for each.
    fn split_by_ends(
        &self,
        strand: Strand,
        introns: &[Interval],
        reads: &[ReadEnds],
        sources: impl Iterator<Item = MemberSource>,
        clusters: &mut Vec<ReadCluster>,
    ) {
        let covered = reads.iter().fold(reads[0].span, |bases, read| bases.hull(read.span));
        let spans = isoform_spans(reads, strand, &self.known.spans_with(introns, covered, strand));
        let mut own = spans
            .iter()
            .map(|&span| ReadCluster {
                strand,
                exons: exons_around(span, introns),
                reads: 0,
                members: Vec::new(),
            })
            .collect_vec();
        for (read, source) in reads.iter().zip(sources) {
            let cluster = &mut own[nearest_span(read.span, &spans, strand)];
            cluster.reads += u64::from(read.reads);
            cluster.members.extend(self.keeps_members.then_some(ClusterMember { source, span: read.span }));
        }
        clusters.extend(own.into_iter().filter(|cluster| cluster.reads > 0));
    }

    /// Chains from the commonest down each join the group with the nearest seed, or become the seed of
    /// a new one. Measuring from the seed, not from any member, keeps a group from drifting.
    fn group_chains<'c>(&self, chains: &'c [ObservedChain]) -> Vec<ChainGroup<'c>> {
        let commonest_first = chains.iter().sorted_unstable_by_key(|&chain| {
            (Reverse(chain.reads), chain.strand == Strand::Unknown, chain.introns(), chain.strand)
        });
        let mut groups = Vec::<ChainGroup<'c>>::new();
        let mut seeds = ChainTrie::<usize>::new(self.tolerance);
        for chain in commonest_first {
            let introns = chain.introns();
            let joinable = seeds.near(|at| search_key(introns, at)).into_iter().filter_map(|group| {
                let (strand, seed) = (groups[group].strand, groups[group].chains[0].introns());
                let distance = chain_distance(seed.iter().copied(), introns.iter().copied(), self.tolerance)?;
                let differ = |(&a, &b)| self.known.tells_apart(a, b, strand.or(chain.strand));
                (strand.matches(chain.strand) && !seed.iter().zip(introns).any(differ))
                    .then_some((distance, group))
            });
            match joinable.min() {
                Some((_, nearest)) => {
                    let group = &mut groups[nearest];
                    group.strand = group.strand.or(chain.strand);
                    group.chains.push(chain);
                }
                None => {
                    groups.push(ChainGroup { strand: chain.strand, chains: vec![chain] });
                    seeds.insert(groups.len() - 1, |group, at| {
                        search_key(groups[group].chains[0].introns(), at)
                    });
                }
            }
        }
        groups
    }

    /// Makes a group's consensus chain, in which each junction is chosen by vote.
    fn consensus<'c>(&mut self, ChainGroup { chains, .. }: ChainGroup<'c>) -> Result<Consensus<'c>> {
        let seed = chains[0];
        let voted = (chains.len() > 1)
            .then(|| (0..seed.introns().len()).map(|at| self.vote(&chains, at)).collect_vec());
        // Junctions from different reads could leave nothing of a micro-exon.
        let voted = voted.filter(|introns| introns.is_sorted_by(|a, b| a.end < b.start));
        let introns = voted.unwrap_or_else(|| seed.introns().to_vec());
        let mut strand = seed.strand;
        if strand == Strand::Unknown && self.finds_strands {
            let reads = chains.iter().flat_map(|chain| {
                let own = |read: &ReadEnds| chain.strand.or(read.marks.tail.unwrap_or_default());
                chain.read_ends.iter().map(move |read| (own(read), u64::from(read.reads)))
            });
            strand = self.known.strand_of_chain(&introns)?.or(agreed_strand(reads));
        }
        Ok(Consensus { strand, introns, chains })
    }

    /// The best of the introns that the chains of a group have in place `at`.
    fn vote(&self, group: &[&ObservedChain], at: usize) -> Interval {
        let (strand, seed_intron) = (group[0].strand, group[0].introns()[at]);
        let votes = group.iter().map(|chain| (chain.introns()[at], chain.reads)).into_grouping_map().sum();
        let all: u64 = votes.values().sum();
        let rank = |&(intron, reads): &(Interval, u64)| IntronRank {
            // Not even with an annotated junction does one read outvote many.
            is_annotated: reads < all && (reads > 1 || all <= 5) && self.known.has_intron(intron, strand),
            reads,
            is_the_seeds: intron == seed_intron,
            leftmost: Reverse(intron),
        };
        votes.into_iter().max_by_key(rank).map_or(seed_intron, |(intron, _)| intron)
    }
}

/// Where a junction was moved past the reads' end, the outer exon keeps a base.
fn exons_around(ends: Interval, introns: &[Interval]) -> Vec<Interval> {
    let least = if introns.is_empty() { ends } else { span(introns).widened(1) };
    exons_of(ends.hull(least), introns)
}

/// A chain's sites from the left, and then one that no longer chain has.
fn search_key(introns: &[Interval], at: usize) -> Option<u64> {
    match introns.get(at / 2) {
        Some(intron) => Some(if at.is_multiple_of(2) { intron.start } else { intron.end }),
        None => (at == 2 * introns.len()).then_some(u64::MAX),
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

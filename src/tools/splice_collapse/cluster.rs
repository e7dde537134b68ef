//! From the reads of one sequence to clusters. Nothing here depends on the order of reads.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use crate::isoform::chains::{ObservedChain, chain_distance, exons_of};
use crate::{Interval, Strand};

/// What a read joined, by which its cluster is found again.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Member {
    Chain(u32),
    /// With its sequence, its strand and where it starts.
    Pile(u32, Strand, u64),
}

pub(super) struct Cluster {
    pub(super) strand: Strand,
    pub(super) exons: Vec<Interval>,
    pub(super) reads: u64,
    pub(super) members: Vec<Member>,
}

/// Unspliced reads that overlap, merged as they come: each pile's start, with its end and its reads.
#[derive(Default)]
pub(super) struct Piles(BTreeMap<u64, (u64, u64)>);

impl Piles {
    pub(super) fn add(&mut self, mut span: Interval) {
        let mut reads = 1;
        while let Some((&start, (end, count))) =
            self.0.range_mut(..span.end).next_back().filter(|(_, own)| own.0 > span.start)
        {
            if start <= span.start {
                (*end, *count) = (span.end.max(*end), *count + reads);
                return;
            }
            (span.end, reads) = (span.end.max(*end), reads + *count);
            self.0.remove(&start);
        }
        self.0.insert(span.start, (span.end, reads));
    }
}

/// Piles by strand. One of unknown strand joins the largest stranded one that it overlaps.
pub(super) fn unspliced(sequence: u32, piles: &[Piles; 3]) -> Vec<Cluster> {
    let (mut clusters, mut numbers) = (Vec::<Cluster>::new(), BTreeMap::new());
    for strand in [Strand::Forward, Strand::Reverse, Strand::Unknown] {
        for (&start, &(end, reads)) in &piles[strand as usize].0 {
            let (span, member) = (Interval::new(start, end), Member::Pile(sequence, strand, start));
            let overlapping = |other: Strand| {
                let before =
                    piles[other as usize].0.range(..end).rev().take_while(move |(_, own)| own.0 > start);
                before.map(move |(&start, own)| (own.1, Reverse((other, start))))
            };
            let host = (strand == Strand::Unknown)
                .then(|| overlapping(Strand::Forward).chain(overlapping(Strand::Reverse)).max());
            if let Some((_, Reverse(key))) = host.flatten() {
                let host: &mut Cluster = &mut clusters[numbers[&key]];
                (host.exons[0], host.reads) = (host.exons[0].hull(span), host.reads + reads);
                host.members.push(member);
            } else {
                numbers.insert((strand, start), clusters.len());
                clusters.push(Cluster { strand, exons: vec![span], reads, members: vec![member] });
            }
        }
    }
    clusters
}

/// Chains from the commonest down each join the nearest chain that has started a cluster, or start
/// one. Measuring from that one, not from any member, keeps a cluster from drifting.
pub(super) fn spliced(
    chains: &[ObservedChain],
    tolerance: u64,
    is_annotated: impl Fn(Interval, Strand) -> bool,
) -> Vec<Cluster> {
    let order = chains.iter().sorted_unstable_by_key(|&chain| {
        (chain.strand == Strand::Unknown, Reverse(chain.reads), chain.introns(), chain.strand)
    });
    // Chains that are near in every site are near in the sum of their sites.
    let (mut groups, mut seeds) = (Vec::<Vec<&ObservedChain>>::new(), std::collections::BTreeSet::new());
    for chain in order {
        let (introns, count) = (chain.introns(), chain.introns().len());
        let sum = introns.iter().fold(0_u64, |sum, intron| sum.saturating_add(intron.start + intron.end));
        let reach = tolerance.saturating_mul(2 * count as u64);
        let near = seeds
            .range((count, sum.saturating_sub(reach), 0)..=(count, sum.saturating_add(reach), usize::MAX));
        let fits = near.filter_map(|&(_, _, at): &(usize, u64, usize)| {
            let seed = groups[at][0];
            let distance =
                chain_distance(seed.introns().iter().copied(), introns.iter().copied(), tolerance)?;
            seed.strand.matches(chain.strand).then_some((distance, at))
        });
        match fits.min() {
            Some((_, at)) => groups[at].push(chain),
            None => {
                seeds.insert((count, sum, groups.len()));
                groups.push(vec![chain]);
            }
        }
    }
    let mut clusters = groups.iter().map(|group| consensus(group, &is_annotated)).collect_vec();
    // Two clusters may have come to the same junctions.
    let introns = |cluster: &Cluster| crate::region::blocks::gaps(&cluster.exons).collect_vec();
    clusters.sort_by_cached_key(|cluster| (cluster.strand, introns(cluster)));
    clusters.dedup_by(|next, kept| {
        let is_same = next.strand == kept.strand && introns(next) == introns(kept);
        if is_same {
            kept.exons.iter_mut().zip(&next.exons).for_each(|(own, other)| *own = own.hull(*other));
            kept.reads += next.reads;
            kept.members.append(&mut next.members);
        }
        is_same
    });
    clusters
}

fn consensus(group: &[&ObservedChain], is_annotated: impl Fn(Interval, Strand) -> bool) -> Cluster {
    let seed = group[0];
    let span = group.iter().fold(seed.ends.outer, |span, chain| span.hull(chain.ends.outer));
    let junction = |at: usize| {
        let votes = group.iter().map(|chain| (chain.introns()[at], chain.reads)).into_grouping_map().sum();
        let has_rivals = votes.len() > 1;
        let rank = |&(intron, reads): &(Interval, u64)| {
            (
                has_rivals && is_annotated(intron, seed.strand),
                reads,
                intron == seed.introns()[at],
                Reverse(intron),
            )
        };
        votes.into_iter().max_by_key(rank).map_or(seed.introns()[at], |best| best.0)
    };
    let voted =
        (group.len() > 1).then(|| exons_of(span, &(0..seed.introns().len()).map(junction).collect_vec()));
    // Junctions from different reads could leave nothing of a micro-exon.
    let exons = voted.filter(|exons| exons.iter().all(|exon| !exon.is_empty()));
    Cluster {
        strand: seed.strand,
        exons: exons.unwrap_or_else(|| exons_of(span, seed.introns())),
        reads: group.iter().map(|chain| chain.reads).sum(),
        members: group.iter().map(|chain| Member::Chain(chain.number)).collect(),
    }
}

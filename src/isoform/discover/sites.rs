//! Where transcripts start and end: annotated ends, and the peaks of the reads' ends.

use foldhash::HashMap;
use itertools::Itertools;

use super::strands::{OrientedChain, OrientedReads, StrandReads};
use crate::Interval;
use crate::isoform::ends::{WeightedEnd, peaks};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    FivePrime,
    ThreePrime,
}

/// How far reads scatter around a peak, and around an annotated end, which is less exact.
const START_SCATTER: f64 = 12.0;
const ANNOTATED_START_SCATTER: f64 = 25.0;
const END_SCATTER: f64 = 20.0;
const ANNOTATED_END_SCATTER: f64 = 8.0;
/// The share of an isoform's reads at its main site. The rest are at those of isoforms with its
/// terminal exon.
const MAIN_SHARE: f64 = 0.7;
/// An aligner may clip a terminal exon that is no longer than this.
const SHORT_EXON: f64 = 70.0;
/// The clipped reads then end this near to the edge of the next exon.
const CLIP_REACH: u64 = 12;
const MOST_PEAKS: usize = 4;

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::FivePrime, Self::ThreePrime];

    pub(super) fn of(self, span: Interval) -> u64 {
        if self == Self::FivePrime { span.start } else { span.end }
    }

    pub(super) fn opposite(self) -> Self {
        if self == Self::FivePrime { Self::ThreePrime } else { Self::FivePrime }
    }

    /// The outermost splice site of a chain on this side.
    pub(super) fn splice_site(self, introns: &[Interval]) -> Option<u64> {
        if self == Self::FivePrime { introns.first() } else { introns.last() }.map(|&intron| self.of(intron))
    }

    /// How far `position` is outward of `from`.
    pub(super) fn past(self, position: u64, from: u64) -> i64 {
        let distance = position as i64 - from as i64;
        if self == Self::FivePrime { -distance } else { distance }
    }

    /// The peaks of some reads' ends, heaviest first. Internal priming makes none.
    pub(super) fn peaks<'a>(self, reads: impl Iterator<Item = &'a OrientedReads>) -> Vec<WeightedEnd> {
        let counted = reads.filter(|reads| reads.has_ends && !(self == Self::ThreePrime && reads.is_primed));
        peaks(counted.map(|reads| WeightedEnd { position: self.of(reads.span), weight: reads.count.into() }))
    }
}

impl OrientedChain {
    /// The place that a quarter of its reads' ends reach.
    pub(super) fn typical_end(&self, side: Side) -> u64 {
        let mut ends = self.reads.iter().map(|reads| side.of(reads.span)).collect_vec();
        *ends.select_nth_unstable_by_key(self.reads.len() * 3 / 4, |&end| side.past(end, 0)).1
    }
}

/// A place around which reads start or end.
#[derive(Clone, Copy)]
pub(super) struct EndSite {
    pub(super) position: u64,
    /// The share of complete reads that do.
    pub(super) mass: f64,
    scatter: f64,
    pub(super) reads: u64,
    pub(super) is_annotated: bool,
}

/// Student's t with three degrees of freedom, whose tails allow for the odd distant end.
#[inline]
pub(super) fn scatter_density(distance: f64, scatter: f64) -> f64 {
    let spread = 1.0 + distance * distance / (3.0 * scatter * scatter);
    0.3676 / (scatter * spread * spread)
}

impl EndSite {
    pub(super) fn annotated(side: Side, position: u64) -> Self {
        let scatter = if side == Side::FivePrime { ANNOTATED_START_SCATTER } else { ANNOTATED_END_SCATTER };
        Self { position, mass: 1.0, scatter, reads: 0, is_annotated: true }
    }

    /// A peak's first read only says where it is, so one read makes no site.
    fn of_peak(side: Side, peak: WeightedEnd) -> Option<Self> {
        let scatter = if side == Side::FivePrime { START_SCATTER } else { END_SCATTER };
        let mass = 1.0 - 1.0 / peak.weight as f64;
        (peak.weight > 1).then_some(Self {
            position: peak.position,
            mass,
            scatter,
            reads: peak.weight,
            is_annotated: false,
        })
    }

    #[inline]
    pub(super) fn density(&self, distance: f64) -> f64 {
        self.mass * scatter_density(distance, self.scatter)
    }
}

/// For each terminal splice site, the sites beyond it. Their masses add up to at most 1.
pub(super) struct SitePools {
    by_splice_site: HashMap<(Side, u64), Vec<EndSite>>,
    /// By side, the inner ends of the introns that have only a short exon beyond them. Sorted.
    clipped_edges: [Vec<u64>; 2],
}

fn clipped_edges(reads: &StrandReads, side: Side) -> Vec<u64> {
    let annotated = reads.annotated.iter().map(|known| (&known.introns, side.of(known.span)));
    let aligned = reads.chains.iter().filter(|chain| chain.count >= 2.0);
    let edge = |(introns, end): (&Vec<Interval>, u64)| {
        let outermost = *if side == Side::FivePrime { introns.first() } else { introns.last() }?;
        (side.past(end, side.of(outermost)) as f64 <= SHORT_EXON).then(|| side.opposite().of(outermost))
    };
    annotated
        .chain(aligned.map(|chain| (&chain.introns, chain.typical_end(side))))
        .filter_map(edge)
        .sorted_unstable()
        .collect()
}

impl SitePools {
    pub(super) fn new(reads: &StrandReads) -> Self {
        let clipped_edges = Side::BOTH.map(|side| clipped_edges(reads, side));
        let mut all = Self { by_splice_site: HashMap::default(), clipped_edges };
        let mut pools = HashMap::<_, Vec<EndSite>>::default();
        for side in Side::BOTH {
            let spliced =
                reads.chains.iter().filter_map(|chain| Some((side.splice_site(&chain.introns)?, chain)));
            for (splice_site, chains) in spliced.into_group_map() {
                let found = side.peaks(chains.iter().flat_map(|chain| &chain.reads));
                let sites = found.into_iter().take(MOST_PEAKS).filter_map(|peak| all.site_at(side, peak));
                pools.insert((side, splice_site), sites.collect());
            }
            for transcript in &reads.annotated {
                let Some(splice_site) = side.splice_site(&transcript.introns) else { continue };
                let (pool, position) =
                    (pools.entry((side, splice_site)).or_default(), side.of(transcript.span));
                if !pool.iter().any(|site| site.is_annotated && site.position.abs_diff(position) < 20) {
                    pool.push(EndSite::annotated(side, position));
                }
            }
        }
        for pool in pools.values_mut() {
            let total: u64 = pool.iter().map(|site| site.reads.max(1)).sum();
            pool.iter_mut().for_each(|site| site.mass *= site.reads.max(1) as f64 / total as f64);
        }
        all.by_splice_site = pools;
        all
    }

    /// Reads pile up before a short terminal exon, which the aligner clips. That is no site.
    pub(super) fn site_at(&self, side: Side, peak: WeightedEnd) -> Option<EndSite> {
        let edges = &self.clipped_edges[side as usize];
        let next = edges.get(edges.partition_point(|&edge| edge + CLIP_REACH < peak.position));
        EndSite::of_peak(side, peak).filter(|_| next.is_none_or(|&edge| edge > peak.position + CLIP_REACH))
    }

    /// The sites of an isoform with these introns, its main one first.
    pub(super) fn sites(&self, side: Side, introns: &[Interval], main_site: Option<EndSite>) -> Vec<EndSite> {
        let pool = side
            .splice_site(introns)
            .and_then(|site| self.by_splice_site.get(&(side, site)))
            .map_or(&[][..], |pool| pool);
        let share = match main_site {
            None => 0.0,
            Some(_) if pool.is_empty() => 1.0,
            Some(_) => MAIN_SHARE,
        };
        let scaled = |site: EndSite, share: f64| EndSite { mass: site.mass * share, ..site };
        main_site
            .map(|site| scaled(site, share))
            .into_iter()
            .chain(pool.iter().map(|&site| scaled(site, 1.0 - share)))
            .collect()
    }
}

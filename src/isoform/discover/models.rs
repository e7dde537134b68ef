//! The chosen candidates as isoforms: their reads, their ends, and a further isoform for a further peak.

use itertools::Itertools;

use super::candidates::Candidate;
use super::evidence::DiscoverySettings;
use super::findings::{FoundIsoform, IsoformSupport, LocusFindings, ReadFate, RejectedIsoform, Rejection};
use super::likelihood::ReadFits;
use super::select::Selection;
use super::sites::Side;
use super::strands::{OrientedReads, StrandReads};
use crate::isoform::chains::exons_of;
use crate::isoform::ends::{PEAK_RADIUS, ReadEnds, ReadMarks, WeightedEnd, peaks};
use crate::isoform::termini::{centred, read_count};
use crate::region::blocks::span;
use crate::sorting::SharedSort;
use crate::{Interval, Strand};

/// Peaks that are nearer are one end.
const DISTINCT_ENDS: u64 = 100;
/// The whole reads from which an isoform's two ends are set together.
const WELL_COVERED: u64 = 10;

/// Reads with the share of them that is an isoform's.
#[derive(Clone, Copy)]
pub(super) struct AssignedReads {
    pub(super) reads: OrientedReads,
    pub(super) share: f64,
    /// No other isoform has a greater share.
    pub(super) is_likeliest: bool,
    pub(super) has_all_junctions: bool,
}

impl AssignedReads {
    fn count(&self) -> f64 {
        self.share * f64::from(self.reads.count)
    }
}

/// An isoform before the user's thresholds.
pub(super) struct DraftIsoform<'a> {
    pub(super) annotated: Option<u32>,
    pub(super) introns: &'a [Interval],
    pub(super) span: Interval,
    pub(super) score: f64,
    pub(super) members: Vec<AssignedReads>,
}

impl DraftIsoform<'_> {
    /// The peaks of its reads' ends in its terminal exon, heaviest first. A tail counts double.
    fn peaks(&self, side: Side) -> Vec<WeightedEnd> {
        let splice_site = side.splice_site(self.introns);
        let counted = self.members.iter().filter(|member| {
            let is_terminal = splice_site.is_none_or(|site| side.past(side.of(member.reads.span), site) > 0);
            member.is_likeliest && member.reads.has_ends && is_terminal
        });
        peaks(counted.map(|AssignedReads { reads, .. }| {
            let weight = match side {
                Side::ThreePrime if reads.is_primed => 1,
                Side::ThreePrime if reads.has_tail => 8,
                _ => 4,
            };
            WeightedEnd { position: side.of(reads.span), weight: weight * u64::from(reads.count) }
        }))
    }

    fn set_end(&mut self, side: Side, position: u64) {
        *if side == Side::FivePrime { &mut self.span.start } else { &mut self.span.end } = position;
    }

    /// The reads whose end is near `position` and shows that a molecule ended there.
    fn reads_ending_at(&self, side: Side, position: u64, needs_tail: bool) -> f64 {
        let is_there = |member: &&AssignedReads| {
            let reads = member.reads;
            let is_real = side == Side::FivePrime || (!reads.is_primed && (reads.has_tail || !needs_tail));
            member.is_likeliest
                && reads.has_ends
                && is_real
                && side.of(reads.span).abs_diff(position) <= PEAK_RADIUS
        };
        self.members.iter().filter(is_there).map(|member| f64::from(member.reads.count)).sum()
    }

    /// Moves a novel isoform's end to its main peak, and returns the peaks that could be isoforms.
    fn settle_end(&mut self, side: Side, has_tails: bool) -> Vec<u64> {
        let found = self.peaks(side);
        let reads_at = |peak: &WeightedEnd| self.reads_ending_at(side, peak.position, has_tails);
        let all: f64 = self
            .members
            .iter()
            .filter(|member| member.is_likeliest)
            .map(|member| f64::from(member.reads.count))
            .sum();
        // Breaks crowd too, so an end that no tail marks needs more reads.
        let (least_reads, least_share) = match side {
            Side::ThreePrime if has_tails => (3.0, 0.1),
            Side::ThreePrime => (5.0, 0.2),
            Side::FivePrime => (10.0, 0.3),
        };
        let mut supported = Vec::<u64>::new();
        for peak in
            found.iter().take(10).filter(|peak| reads_at(peak) >= f64::max(least_reads, least_share * all))
        {
            if supported.iter().all(|other| other.abs_diff(peak.position) > DISTINCT_ENDS) {
                supported.push(peak.position);
            }
        }
        let main = found
            .first()
            .filter(|peak| self.reads_ending_at(side, peak.position, false) >= 2.0)
            .map(|peak| peak.position);
        if let Some(position) = supported.first().copied().or(main).filter(|_| self.annotated.is_none()) {
            self.set_end(side, position);
        }
        supported
    }

    /// One isoform for each well-supported peak. The one nearest to its present end stays itself.
    fn split(
        mut self,
        side: Side,
        has_tails: bool,
        is_taken: &impl Fn(&[Interval], Interval) -> bool,
    ) -> Vec<Self> {
        let mut ends = self.settle_end(side, has_tails);
        ends.shared_sort_by_key(|end| end.abs_diff(side.of(self.span)));
        let mut variants = Vec::new();
        for &end in ends.iter().skip(1) {
            let mut variant = Self { annotated: None, members: Vec::new(), ..self };
            variant.set_end(side, end);
            variants.extend(
                (!variant.span.is_empty() && !is_taken(variant.introns, variant.span)).then_some(variant),
            );
        }
        if variants.is_empty() {
            return vec![self];
        }
        let ends =
            [ends[0]].into_iter().chain(variants.iter().map(|variant| side.of(variant.span))).collect_vec();
        let weights = ends.iter().map(|&end| self.reads_ending_at(side, end, false)).collect_vec();
        let members = std::mem::take(&mut self.members);
        variants.insert(0, self);
        for member in members {
            let end = side.of(member.reads.span);
            let at_peak = (0..ends.len()).find(|&at| ends[at].abs_diff(end) <= DISTINCT_ENDS / 2);
            // A broken read is shared among those that reach as far.
            let mut homes = at_peak.map_or_else(
                || (0..ends.len()).filter(|&at| side.past(end, ends[at]) < 0).collect(),
                |at| vec![at],
            );
            if homes.is_empty() {
                homes.extend((0..ends.len()).min_by_key(|&at| ends[at].abs_diff(end)));
            }
            let total: f64 = homes.iter().map(|&at| weights[at]).sum();
            let heaviest = homes.iter().copied().max_by(|&a, &b| weights[a].total_cmp(&weights[b]));
            for at in homes {
                let is_likeliest = member.is_likeliest && Some(at) == heaviest;
                variants[at].members.push(AssignedReads {
                    share: member.share * weights[at] / total,
                    is_likeliest,
                    ..member
                });
            }
        }
        variants
    }

    /// Where many reads show a novel isoform whole, they alone set its ends, so that one which strays at
    /// one end has no say in the other.
    fn centre(&mut self) {
        let whole = self
            .members
            .iter()
            .filter(|member| member.is_likeliest && member.has_all_junctions && member.reads.has_ends);
        let ends = whole.map(|AssignedReads { reads, .. }| ReadEnds {
            span: reads.span,
            marks: ReadMarks::default(),
            reads: reads.count,
        });
        let near = ends.filter(|ends| ends.span.offset(self.span) <= 2 * PEAK_RADIUS).collect_vec();
        let moved = centred(self.span, &near);
        let keeps_introns = self.introns.is_empty() || moved.contains(span(self.introns).widened(1));
        if self.annotated.is_none() && read_count(&near) >= WELL_COVERED && keeps_introns {
            self.span = moved;
        }
    }

    fn support(&self) -> IsoformSupport {
        let is_full_length = |member: &&AssignedReads| match self.introns {
            [] => 10 * member.reads.span.overlap(self.span) >= 8 * self.span.len(),
            _ => member.has_all_junctions,
        };
        let by_sample =
            self.members.iter().map(|member| (member.reads.sample, member.count())).into_grouping_map().sum();
        IsoformSupport {
            reads: self.members.iter().map(AssignedReads::count).sum(),
            full_length_reads: self.members.iter().filter(is_full_length).map(AssignedReads::count).sum(),
            samples: by_sample.values().filter(|&&reads| reads >= 0.5).count().max(1),
            score: self.score,
        }
    }

    /// Adds it to the isoforms or the rejected ones, and counts the reads that are likeliest its.
    pub(super) fn conclude(mut self, settings: &DiscoverySettings, findings: &mut LocusFindings) {
        self.centre();
        let support = self.support();
        let rejection = match () {
            () if support.reads.round() < settings.min_reads.max(1.0) => Some(Rejection::MinReads),
            () if support.samples < settings.min_samples => Some(Rejection::MinSamples),
            () => None,
        };
        let fate = match (rejection, self.annotated) {
            (Some(_), _) => ReadFate::Filtered,
            (None, Some(_)) => ReadFate::Annotated,
            (None, None) => ReadFate::Novel,
        };
        let likeliest = self.members.iter().filter(|member| member.is_likeliest);
        findings.fates.add(fate, likeliest.map(|member| u64::from(member.reads.count)).sum());
        let exons = exons_of(self.span, self.introns);
        let isoform = FoundIsoform { annotated: self.annotated, strand: Strand::Unknown, exons, support };
        match rejection {
            Some(reason) => findings.rejected.push(RejectedIsoform { isoform, reason }),
            None => findings.isoforms.push(isoform),
        }
    }
}

/// Adds the isoforms and the fates of their reads. Returns the unspliced reads that none explains.
pub(super) fn describe(
    reads: &StrandReads,
    candidates: &[Candidate],
    fits: &ReadFits,
    selection: &Selection,
    settings: &DiscoverySettings,
    findings: &mut LocusFindings,
) -> Vec<OrientedReads> {
    let mut members = vec![Vec::new(); candidates.len()];
    let mut unexplained = Vec::new();
    for group in &fits.groups {
        let (chain, alike) = (&reads.chains[group.chain], &fits.reads[group.members.clone()]);
        let part =
            |fit: &&super::likelihood::ReadFit| selection.reads[fit.candidate as usize] * fit.likelihood;
        let chosen = || fits.of(group).iter().filter(|fit| part(fit) > 0.0);
        let best = chosen().max_by(|a, b| part(a).total_cmp(&part(b)));
        match best.filter(|_| chosen().map(|fit| part(&fit)).sum::<f64>() > group.background) {
            None if chain.introns.is_empty() => unexplained.extend_from_slice(alike),
            None => findings.fates.add(ReadFate::OtherSpliced, group.count as u64),
            Some(best) if best.is_pre_mrna => findings.fates.add(ReadFate::PreMrna, group.count as u64),
            Some(best) => {
                let mature = || chosen().filter(|fit| !fit.is_pre_mrna);
                let total: f64 = mature().map(|fit| part(&fit)).sum();
                for fit in mature() {
                    let (share, is_likeliest) = (part(&fit) / total, fit.candidate == best.candidate);
                    let has_all_junctions =
                        chain.introns.len() == candidates[fit.candidate as usize].introns.len();
                    let assigned = alike.iter().map(|&reads| AssignedReads {
                        reads,
                        share,
                        is_likeliest,
                        has_all_junctions,
                    });
                    members[fit.candidate as usize].extend(assigned);
                }
            }
        }
    }
    let is_annotated = |introns: &[Interval], ends: Interval| {
        reads
            .annotated
            .iter()
            .any(|known| known.introns == introns && known.span.offset(ends) <= DISTINCT_ENDS)
    };
    let has_tails = reads.tailed_share >= 0.3;
    for ((candidate, members), &score) in candidates.iter().zip(members).zip(&selection.scores) {
        if members.is_empty() {
            continue;
        }
        let Candidate { annotated, ref introns, span: ends, .. } = *candidate;
        let ends = if introns.is_empty() { ends } else { ends.hull(span(introns).widened(1)) };
        let draft = DraftIsoform { annotated, introns, span: ends, score, members };
        for variant in draft.split(Side::ThreePrime, has_tails, &is_annotated) {
            for variant in variant.split(Side::FivePrime, has_tails, &is_annotated) {
                variant.conclude(settings, findings);
            }
        }
    }
    unexplained
}

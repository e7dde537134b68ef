//! Novel one-exon genes, among the unspliced reads that no other isoform explains.

use itertools::Itertools;

use super::evidence::DiscoverySettings;
use super::findings::{FoundIsoform, IsoformSupport, LocusFindings, ReadFate, RejectedIsoform, Rejection};
use super::models::{AssignedReads, DraftIsoform};
use super::sites::Side;
use super::strands::{OrientedReads, StrandReads};
use crate::isoform::chains::exons_of;
use crate::isoform::ends::PEAK_RADIUS;
use crate::region::blocks::span;
use crate::region::index::IntervalIndex;
use crate::{Interval, Strand};

/// The reads at a 3' peak that make a score of one half. A read with a tail counts double.
const EVEN_ODDS: f64 = 5.0;
/// The share of a gene's reads that may be pieces of its pre-mRNA with one end.
const PRE_MRNA_RATE: f64 = 0.02;

/// The other genes of the strand.
struct OtherGenes {
    exons: IntervalIndex<()>,
    /// With their reads.
    spans: IntervalIndex<f64>,
}

impl OtherGenes {
    fn new(reads: &StrandReads, found: &[FoundIsoform]) -> Self {
        let annotated = reads.annotated.iter().flat_map(|known| exons_of(known.span, &known.introns));
        let exons = annotated.chain(found.iter().flat_map(|isoform| isoform.exons.iter().copied()));
        Self {
            exons: IntervalIndex::new(exons.map(|exon| (exon, ())).collect()),
            spans: IntervalIndex::new(
                found.iter().map(|isoform| (span(&isoform.exons), isoform.support.reads)).collect(),
            ),
        }
    }
}

pub(super) fn add_genes(
    reads: &StrandReads,
    mut unexplained: Vec<OrientedReads>,
    settings: &DiscoverySettings,
    findings: &mut LocusFindings,
) {
    if unexplained.is_empty() {
        return;
    }
    let others = OtherGenes::new(reads, &findings.isoforms);
    unexplained.sort_unstable_by_key(|reads| (reads.span.end, reads.span.start, reads.sample));
    let mut left: u64 = unexplained.iter().map(|reads| u64::from(reads.count)).sum();
    let by_place = IntervalIndex::new(unexplained.iter().map(|reads| reads.span).zip(0..).collect());
    let mut is_taken = vec![false; unexplained.len()];
    let all_ends = unexplained
        .iter()
        .map(|reads| OrientedReads { is_primed: false, has_ends: true, ..*reads })
        .collect_vec();
    for peak in Side::ThreePrime.peaks(all_ends.iter()).into_iter().filter(|peak| peak.weight > 1) {
        let first = unexplained.partition_point(|reads| reads.span.end + PEAK_RADIUS < peak.position);
        let near = (first..unexplained.len())
            .take_while(|&at| unexplained[at].span.end <= peak.position + PEAK_RADIUS);
        let founders = near
            .filter(|&at| !is_taken[at])
            .map(|at| all_ends[at].with_priming_of(unexplained[at]))
            .collect_vec();
        let Some(exon) = exon_of(&founders, peak.position) else { continue };
        let is_inside = |&at: &usize| {
            !is_taken[at] && 10 * unexplained[at].span.overlap(exon) >= 8 * unexplained[at].span.len()
        };
        let inside = by_place.overlapping(exon).map(|&(_, at)| at).filter(is_inside).collect_vec();
        let around: f64 = by_place.overlapping(exon).map(|&(_, at)| f64::from(unexplained[at].count)).sum();
        match judge(&founders, exon, around, &others, reads.tailed_share, settings.min_score) {
            Ok(score) if !inside.is_empty() => {
                let assign = |at: usize| AssignedReads {
                    reads: unexplained[at],
                    share: 1.0,
                    is_likeliest: true,
                    has_all_junctions: true,
                };
                let members = inside.iter().copied().map(assign).collect_vec();
                inside.into_iter().for_each(|at| is_taken[at] = true);
                left -= members.iter().map(|member| u64::from(member.reads.count)).sum::<u64>();
                DraftIsoform { annotated: None, introns: &[], span: exon, score, members }
                    .conclude(settings, findings);
            }
            Err(reason) if settings.explains_rejections => {
                let support = IsoformSupport { reads: count(founders.iter()), ..IsoformSupport::default() };
                let isoform =
                    FoundIsoform { annotated: None, strand: Strand::Unknown, exons: vec![exon], support };
                findings.rejected.push(RejectedIsoform { isoform, reason });
            }
            _ => {}
        }
    }
    findings.fates.add(ReadFate::OtherUnspliced, left);
}

impl OrientedReads {
    fn with_priming_of(self, other: Self) -> Self {
        Self { is_primed: other.is_primed, ..self }
    }
}

fn count<'a>(reads: impl Iterator<Item = &'a OrientedReads>) -> f64 {
    reads.map(|reads| f64::from(reads.count)).sum()
}

/// It starts at its reads' peak or, if that is weak, where three quarters of them have started.
fn exon_of(founders: &[OrientedReads], end: u64) -> Option<Interval> {
    let peak = Side::FivePrime.peaks(founders.iter()).into_iter().next()?;
    let is_clear = peak.weight > 1 && peak.weight as f64 >= 0.2 * count(founders.iter());
    let quartile = founders.iter().map(|reads| reads.span.start).sorted_unstable().nth(founders.len() / 4)?;
    Some(Interval::new(if is_clear { peak.position } else { quartile }, end))
        .filter(|exon| exon.start < exon.end)
}

/// The score of a gene whose reads end alike. `around` counts all unexplained reads that overlap it.
fn judge(
    founders: &[OrientedReads],
    exon: Interval,
    around: f64,
    others: &OtherGenes,
    tailed_share: f64,
    min_score: f64,
) -> Result<f64, Rejection> {
    let all = count(founders.iter());
    if others.exons.overlapping(exon).next().is_some() {
        return Err(Rejection::Fragment);
    }
    if 2.0 * count(founders.iter().filter(|reads| reads.is_primed)) > all {
        return Err(Rejection::InternalPriming);
    }
    let tailed = count(founders.iter().filter(|reads| reads.has_tail));
    // Where tails are usual, an end without them is a break. So is one that most reads run past.
    if (tailed_share >= 0.2 && tailed < 0.3 * tailed_share * all) || all < 0.25 * around {
        return Err(Rejection::NoSupportedEnd);
    }
    let host: f64 = others.spans.overlapping(exon).map(|&(_, reads)| reads).sum();
    let weight = (all + tailed) / (EVEN_ODDS + 10.0 * PRE_MRNA_RATE * host);
    let score = weight.powi(2) / (1.0 + weight.powi(2));
    match () {
        () if score >= min_score => Ok(score),
        () if host > 0.0 => Err(Rejection::PreMrna),
        () => Err(Rejection::LowSupport),
    }
}

//! The isoforms that are considered: the annotated ones, the reads' chains, and those chains
//! completed by their neighbours' ends.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::junctions::{JunctionClass, JunctionTable};
use super::sites::{EndSite, Side, SitePools};
use super::strands::{KnownTranscript, OrientedChain, StrandReads};
use crate::Interval;
use crate::region::blocks::span;
use crate::sorting::{SharedSort, SharedSorted};

/// The log odds against a candidate, before the reads are seen.
const ANNOTATED_COST: f64 = 0.5;
/// For a novel one in an annotated gene, and elsewhere.
const NOVEL_COST: f64 = 5.0;
const UNANNOTATED_COST: f64 = 2.5;
/// For each junction without the usual motif.
const MOTIF_COST: f64 = 1.2;
/// For one that no read spans.
const EXTENSION_COST: f64 = 2.0;
/// The chance that a chain is complete on a side where its reads have no peak.
const OPEN_START: f64 = 0.7;
const OPEN_END: f64 = 0.7;
/// Likewise, where another chain goes on from that exon.
const OPEN_INSIDE: f64 = 0.1;
/// Likewise, but its reads do end together.
const PEAK_INSIDE: f64 = 0.8;
/// The chance that it is complete if its reads end at a run of As.
const PRIMED_END: f64 = 0.6;
/// A chain with less than this share of the reads of its busiest junction could never be chosen.
const LEAST_SHARE: f64 = 0.001;
/// The most novel chains that share an outermost junction, which bounds the work for each read.
const MOST_AT_A_JUNCTION: usize = 200;
/// An aligner runs this far into an intron rather than splice to a short piece of exon.
pub(super) const OVERHANG: i64 = 20;

pub(super) struct Candidate {
    pub(super) annotated: Option<u32>,
    pub(super) introns: Vec<Interval>,
    /// To its main sites or, without any, to a typical read's ends.
    pub(super) span: Interval,
    /// By side.
    pub(super) sites: [Vec<EndSite>; 2],
    /// The reads with exactly its introns.
    pub(super) exact_reads: f64,
    pub(super) cost: f64,
    /// The chance that it has all its exons, if it is real.
    pub(super) completeness: f64,
}

impl Candidate {
    fn annotated(transcript: &KnownTranscript, exact_reads: f64, pools: &SitePools) -> Self {
        let main_site = |side: Side| EndSite::annotated(side, side.of(transcript.span));
        Self {
            annotated: Some(transcript.number),
            introns: transcript.introns.clone(),
            span: transcript.span,
            sites: Side::BOTH.map(|side| pools.sites(side, &transcript.introns, Some(main_site(side)))),
            exact_reads,
            cost: ANNOTATED_COST,
            completeness: 1.0,
        }
    }

    fn novel(chain: &OrientedChain, pools: &SitePools, cost: f64) -> Self {
        let sites = Side::BOTH.map(|side| {
            let peak = side.peaks(chain.reads.iter()).first().and_then(|&peak| pools.site_at(side, peak));
            pools.sites(side, &chain.introns, peak)
        });
        let [start, end] = Side::BOTH.map(|side| {
            sites[side as usize].first().map_or_else(|| chain.typical_end(side), |site| site.position)
        });
        let (introns, span) = (chain.introns.clone(), Interval::new(start, end));
        Self { annotated: None, introns, span, sites, exact_reads: chain.count, cost, completeness: 1.0 }
    }

    /// Its introns beyond the exon that has this splice site on its inner side.
    fn beyond(&self, side: Side, splice_site: u64) -> Option<&[Interval]> {
        let at = self.introns.binary_search_by_key(&splice_site, |&intron| side.of(intron)).ok()?;
        Some(if side == Side::FivePrime { &self.introns[..at] } else { &self.introns[at + 1..] })
    }

    /// Its introns beyond the terminal exon of `other`, if that is a part of one of its inner exons.
    fn continuation_of(&self, other: &Self, side: Side) -> Option<&[Interval]> {
        let more = self.beyond(side, side.splice_site(&other.introns)?)?;
        let edge = if side == Side::FivePrime { more.last()?.end } else { more.first()?.start };
        (side.past(side.of(other.span), edge) <= OVERHANG).then_some(more)
    }

    fn support(&self) -> f64 {
        self.exact_reads + if self.annotated.is_some() { 1.0 } else { 0.0 }
    }
}

/// The annotated ones come first.
pub(super) fn propose(reads: &StrandReads, junctions: &JunctionTable, pools: &SitePools) -> Vec<Candidate> {
    let chain_of = |introns: &[Interval]| {
        reads.chains.binary_search_by(|chain| chain.introns[..].cmp(introns)).ok().map(|at| &reads.chains[at])
    };
    let annotated = reads.annotated.iter().map(|transcript| {
        let exact = chain_of(&transcript.introns).filter(|chain| !chain.introns.is_empty());
        Candidate::annotated(transcript, exact.map_or(0.0, |chain| chain.count), pools)
    });
    let mut candidates = annotated.collect_vec();
    let first_novel = candidates.len();
    let mut taken: HashSet<_> = reads.annotated.iter().map(|transcript| transcript.introns.clone()).collect();
    let mut crowding = HashMap::<Interval, usize>::default();
    let mut sources = Vec::new();
    for chain in reads.chains.iter().shared_sorted_by(|a, b| b.count.total_cmp(&a.count)) {
        if chain.introns.is_empty() || taken.contains(&chain.introns) || !is_worth_trying(chain, junctions) {
            continue;
        }
        let crowd = crowding.entry(chain.introns[chain.introns.len() - 1]).or_default();
        *crowd += 1;
        if *crowd <= MOST_AT_A_JUNCTION {
            taken.insert(chain.introns.clone());
            candidates.push(Candidate::novel(chain, pools, cost_of(&chain.introns, junctions)));
            sources.push(chain);
        }
    }
    let neighbours = ChainsBySite::new(&candidates);
    let completeness = (first_novel..candidates.len())
        .map(|at| {
            Side::BOTH.map(|side| neighbours.completeness(&candidates[at], side, sources[at - first_novel]))
        })
        .collect_vec();
    let mut extensions = Vec::new();
    for (candidate, completeness) in candidates[first_novel..].iter().zip(&completeness) {
        for side in Side::BOTH {
            let extended = neighbours.extensions(candidate, side, completeness[1 - side as usize]);
            extensions.extend(extended.into_iter().filter(|longer| taken.insert(longer.introns.clone())));
        }
    }
    for (candidate, [start, end]) in candidates[first_novel..].iter_mut().zip(completeness) {
        candidate.completeness = start * end;
    }
    candidates.append(&mut extensions);
    candidates.iter_mut().for_each(|candidate| candidate.cost -= candidate.completeness.ln());
    candidates
}

/// No junction may rest on one read.
fn is_worth_trying(chain: &OrientedChain, junctions: &JunctionTable) -> bool {
    chain.introns.iter().map(|intron| junctions.by_intron[intron]).all(|junction| {
        (junction.reads >= 2.0 || junction.class == JunctionClass::Known)
            && chain.count >= LEAST_SHARE * junction.reads
    })
}

fn cost_of(introns: &[Interval], junctions: &JunctionTable) -> f64 {
    let is_in_known_gene = introns.iter().any(|intron| {
        junctions.known_donors.contains(&intron.start) || junctions.known_acceptors.contains(&intron.end)
    });
    let odd_motifs =
        introns.iter().filter(|intron| junctions.by_intron[*intron].class > JunctionClass::Canonical);
    MOTIF_COST * odd_motifs.count() as f64 + if is_in_known_gene { NOVEL_COST } else { UNANNOTATED_COST }
}

/// Whether a chain's reads end at one place, rather than all along its terminal exon as broken ones do.
fn is_sharp(chain: &OrientedChain, side: Side, position: u64) -> bool {
    let within = |reach: u64| {
        let near = chain.reads.iter().filter(|reads| side.of(reads.span).abs_diff(position) <= reach);
        near.map(|reads| u64::from(reads.count)).sum::<u64>()
    };
    5 * within(20) >= 2 * within(120)
}

/// How most of a chain's reads end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum EndKind {
    Tailed,
    Primed,
    Bare,
}

fn end_kind(chain: &OrientedChain) -> EndKind {
    let is_usual = |has: fn(&super::strands::OrientedReads) -> bool| {
        2.0 * chain.reads.iter().filter(|reads| has(reads)).map(|reads| f64::from(reads.count)).sum::<f64>()
            >= chain.count
    };
    match () {
        () if is_usual(|reads| reads.has_tail && !reads.is_primed) => EndKind::Tailed,
        () if is_usual(|reads| reads.is_primed) => EndKind::Primed,
        () => EndKind::Bare,
    }
}

/// The candidates that have each splice site.
struct ChainsBySite<'a>(HashMap<(Side, u64), Vec<&'a Candidate>>);

impl<'a> ChainsBySite<'a> {
    fn new(candidates: &'a [Candidate]) -> Self {
        let mut by_site = HashMap::<_, Vec<_>>::default();
        for candidate in candidates {
            for (&intron, side) in candidate.introns.iter().cartesian_product(Side::BOTH) {
                by_site.entry((side, side.of(intron))).or_default().push(candidate);
            }
        }
        Self(by_site)
    }

    /// Those that go on where `candidate` stops, each with the introns that it goes on by.
    fn continuing(
        &self,
        candidate: &Candidate,
        side: Side,
    ) -> impl Iterator<Item = (&'a Candidate, &'a [Interval])> {
        let sharing = side.splice_site(&candidate.introns).and_then(|site| self.0.get(&(side, site)));
        sharing
            .into_iter()
            .flatten()
            .filter_map(move |&other| Some((other, other.continuation_of(candidate, side)?)))
    }

    fn completeness(&self, candidate: &Candidate, side: Side, chain: &OrientedChain) -> f64 {
        let end = end_kind(chain);
        let sites = &candidate.sites[side as usize];
        let position = side.of(candidate.span);
        let is_annotated =
            sites.iter().any(|site| site.is_annotated && site.position.abs_diff(position) <= 60);
        let has_peak =
            sites.iter().any(|site| site.reads > 1) || (side == Side::ThreePrime && end == EndKind::Tailed);
        let is_inside = self.continuing(candidate, side).next().is_some();
        // Version 1 of the index does not say where its reads end.
        let is_unknown = chain.reads.iter().all(|reads| !reads.has_ends);
        match side {
            _ if (is_annotated || has_peak || is_unknown) && !is_inside => 1.0,
            _ if is_annotated || (has_peak && is_sharp(chain, side, position)) => PEAK_INSIDE,
            _ if is_inside => OPEN_INSIDE,
            _ if sites.iter().any(|site| site.is_annotated) => 1.0,
            Side::ThreePrime if end == EndKind::Primed => PRIMED_END,
            Side::ThreePrime => OPEN_END,
            Side::FivePrime => OPEN_START,
        }
    }

    /// A chain that no longer one holds, completed in the two commonest ways. No read spans these.
    fn extensions(&self, candidate: &Candidate, side: Side, other_side: f64) -> Vec<Candidate> {
        let is_held_by = |other: &Candidate| {
            let first = other.introns.partition_point(|intron| *intron < candidate.introns[0]);
            other.introns[first..].starts_with(&candidate.introns)
        };
        let mut ways = Vec::<(&Candidate, &[Interval], f64)>::new();
        for (other, more) in self.continuing(candidate, side) {
            if is_held_by(other) {
                return Vec::new();
            }
            if self.continuing(other, side).next().is_none() || other.annotated.is_some() {
                match ways.iter_mut().find(|(_, known, _)| *known == more) {
                    Some((.., support)) => *support += other.support(),
                    None => ways.push((other, more, other.support())),
                }
            }
        }
        let total: f64 = ways.iter().map(|&(.., support)| support).sum();
        ways.shared_sort_by(|(.., a), (.., b)| b.total_cmp(a));
        let extend = |(other, more, support): (&Candidate, &[Interval], f64)| {
            let mut sites = candidate.sites.clone();
            sites[side as usize].clone_from(&other.sites[side as usize]);
            let (introns, ends) = match side {
                Side::FivePrime => {
                    ([more, &candidate.introns].concat(), Interval::new(other.span.start, candidate.span.end))
                }
                Side::ThreePrime => {
                    ([&candidate.introns, more].concat(), Interval::new(candidate.span.start, other.span.end))
                }
            };
            Candidate {
                annotated: None,
                span: ends.hull(span(&introns).widened(1)),
                introns,
                sites,
                exact_reads: 0.0,
                cost: candidate.cost + EXTENSION_COST - (support / total).ln(),
                completeness: other_side,
            }
        };
        ways.into_iter().take(2).map(extend).collect()
    }
}

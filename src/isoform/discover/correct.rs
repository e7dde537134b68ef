//! Moving misaligned junctions to the ones that their reads came from.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;

use super::bases::LocusBases;
use super::junctions::{Junction, JunctionClass, JunctionTable};
use super::shifts::{AlignmentNoise, REACH, Shift};
use super::strands::{OrientedChain, StrandReads};
use crate::region::blocks::span;
use crate::sorting::SharedSort;
use crate::{Interval, Strand};

/// How far a junction without a motif is slid in search of one.
const SLIDE: u64 = 8;
/// The longest exon that an aligner misses.
const LONGEST_MICRO_EXON: u64 = 60;

/// The chance that a minor motif within that reach is the real junction's.
const SLID: f64 = 0.1;
/// Short reads that show a junction would have shown a real neighbour too, which has these odds against it.
const GIVEN_ODDS: f64 = 200.0;
/// The doubt in a surplus for each base that is forced onto an intron.
const FORCED: f64 = 0.3;

/// The junctions as they stood before any was moved, the most trustworthy first.
struct JunctionCorrector<'a, 'b> {
    table: &'a mut JunctionTable,
    bases: &'a mut LocusBases<'b>,
    noise: AlignmentNoise,
    given: foldhash::HashSet<Interval>,
    /// The sites of the junctions that are taken as real.
    donors: BTreeSet<u64>,
    acceptors: BTreeSet<u64>,
    moves: HashMap<Interval, Interval>,
    is_accepted: foldhash::HashSet<Interval>,
}

impl JunctionCorrector<'_, '_> {
    fn judge_all(&mut self) {
        let (known, mut others): (Vec<_>, Vec<_>) = self
            .table
            .by_intron
            .iter()
            .map(|(&intron, junction)| (intron, *junction, self.noise.trust(*junction)))
            .partition(|(_, junction, _)| junction.class == JunctionClass::Known);
        known.into_iter().for_each(|(intron, ..)| self.accept(intron));
        others.shared_sort_by(|(a, _, a_trust), (b, _, b_trust)| b_trust.total_cmp(a_trust).then(a.cmp(b)));
        for (intron, seen, _) in others {
            match self.likeliest_source(intron, seen) {
                Some(source) => {
                    self.moves.insert(intron, source);
                    self.accept(source);
                }
                None => self.accept(intron),
            }
        }
    }

    fn accept(&mut self, intron: Interval) {
        self.donors.insert(intron.start);
        self.acceptors.insert(intron.end);
        self.is_accepted.insert(intron);
    }

    /// A junction between trusted sites nearby that explains this one better than its being real.
    fn likeliest_source(&mut self, intron: Interval, seen: Junction) -> Option<Interval> {
        let near = |sites: &BTreeSet<u64>, site: u64| {
            sites
                .range(site.saturating_sub(REACH)..=site + REACH)
                .copied()
                .chain([site])
                .unique()
                .collect_vec()
        };
        let pairs =
            near(&self.donors, intron.start).into_iter().cartesian_product(near(&self.acceptors, intron.end));
        let mut sources = pairs.map(|(start, end)| Interval::new(start, end)).collect_vec();
        if seen.class >= JunctionClass::NonCanonical {
            // Aligners do not know the minor motifs.
            let starts = intron.start.saturating_sub(SLIDE)..=intron.start + SLIDE;
            let slid = starts.map(|start| Interval::new(start, start + intron.len()));
            sources.extend(slid.filter(|&slid| {
                self.bases.motif(slid).is_some_and(|motif| motif.strand() == Strand::Forward)
            }));
        }
        let (mut best_odds, mut likeliest) = (0.0, None);
        for source in sources {
            if source == intron || source.end <= source.start + 4 || self.moves.contains_key(&source) {
                continue;
            }
            let junction = *self.table.entry(source, self.bases);
            let prior = match junction.class {
                _ if self.given.contains(&source) => GIVEN_ODDS,
                _ if self.is_accepted.contains(&source) => 1.0,
                JunctionClass::Minor if seen.class >= JunctionClass::NonCanonical => SLID,
                class => class.plausibility(),
            };
            let odds = prior.ln() + self.noise.error_odds(Shift { seen, source: junction });
            if odds > best_odds {
                (best_odds, likeliest) = (odds, Some(source));
            }
        }
        likeliest.filter(|_| !self.is_accepted.contains(&intron))
    }
}

/// The pairs of introns around a short exon, by the first one's start.
struct MicroExons(BTreeMap<u64, BTreeSet<[Interval; 2]>>);

impl MicroExons {
    /// Those that are annotated, or that two reads have between trusted junctions.
    fn new(reads: &StrandReads, corrector: &JunctionCorrector<'_, '_>) -> Self {
        let mut support = HashMap::<[Interval; 2], f64>::default();
        let annotated = reads.annotated.iter().map(|transcript| (&transcript.introns, 2.0));
        for (introns, count) in
            annotated.chain(reads.chains.iter().map(|chain| (&chain.introns, chain.count)))
        {
            for pair in introns.array_windows::<2>().filter(|[a, b]| b.start - a.end <= LONGEST_MICRO_EXON) {
                *support.entry(*pair).or_default() += count;
            }
        }
        let is_trusted = |intron: &Interval| {
            !corrector.moves.contains_key(intron)
                && corrector.table.by_intron[intron].class <= JunctionClass::Canonical
        };
        let mut found = BTreeMap::<_, BTreeSet<_>>::new();
        for (pair, _) in
            support.into_iter().filter(|(pair, count)| *count >= 2.0 && pair.iter().all(is_trusted))
        {
            found.entry(pair[0].start).or_default().insert(pair);
        }
        Self(found)
    }

    /// The two introns that reads with this one came from, if they have the exon's bases left over.
    fn missed_in(
        &self,
        intron: Interval,
        surplus: f64,
        moved_to: Interval,
        noise: AlignmentNoise,
    ) -> Option<[Interval; 2]> {
        let misfit = |intronic: u64| (surplus - (intron.len() as f64 - intronic as f64)).abs();
        let near =
            self.0.range(intron.start.saturating_sub(LONGEST_MICRO_EXON)..=intron.start + LONGEST_MICRO_EXON);
        let pairs =
            near.flat_map(|(_, pairs)| pairs).filter(|pair| span(*pair).offset(intron) <= LONGEST_MICRO_EXON);
        let (pair, least) = pairs
            .map(|pair| (*pair, misfit(pair[0].len() + pair[1].len())))
            .min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        // The exon's bases may also have been forced onto the intron's, which moves a site.
        let is_shifted = moved_to == intron && span(&pair) != intron;
        // The further they are forced, the more indels that takes, of which the surplus has only the nearest.
        let slack = if is_shifted { FORCED * span(&pair).offset(intron) as f64 } else { 0.0 };
        (least < misfit(moved_to.len()) + if is_shifted { noise.indel + slack } else { -1.0 }
            && least <= 2.0 * noise.indel + 3.0 + slack)
            .then_some(pair)
    }
}

/// A chain as the aligner had it, before its junctions were moved.
pub(super) struct MisalignedChain {
    pub(super) introns: Vec<Interval>,
    pub(super) span: Interval,
    pub(super) count: f64,
}

/// Corrects the chains, joins those that are then alike, and counts the table's junctions again.
pub(super) fn correct_junctions(
    reads: &mut StrandReads,
    table: &mut JunctionTable,
    bases: &mut LocusBases<'_>,
) -> Vec<MisalignedChain> {
    let noise = AlignmentNoise::new(table.is_noisy);
    let (donors, acceptors, moves, is_accepted) = Default::default();
    let given = reads.given.iter().copied().collect();
    let mut corrector =
        JunctionCorrector { table, bases, noise, given, donors, acceptors, moves, is_accepted };
    corrector.judge_all();
    let micro_exons = MicroExons::new(reads, &corrector);
    let mut misaligned = Vec::new();
    for chain in &mut reads.chains {
        let (mut introns, mut surpluses) = (Vec::with_capacity(chain.introns.len()), Vec::new());
        for (&intron, &surplus) in chain.introns.iter().zip(&chain.surpluses) {
            let moved_to = corrector.moves.get(&intron).copied().unwrap_or(intron);
            match micro_exons.missed_in(intron, surplus, moved_to, noise) {
                Some(pair) => introns.extend(pair),
                None => {
                    introns.push(moved_to);
                    surpluses.push(surplus - (intron.len() as f64 - moved_to.len() as f64));
                }
            }
            surpluses.resize(introns.len(), 0.0);
        }
        if introns != chain.introns && introns.is_sorted_by(|a, b| a.end < b.start) {
            let span = chain.reads[chain.reads.len() / 2].span;
            misaligned.push(MisalignedChain { introns: chain.introns.clone(), span, count: chain.count });
            replace_introns(chain, introns);
            chain.surpluses = surpluses;
        }
    }
    reads.chains.shared_sort_by(|a, b| a.introns.cmp(&b.introns));
    reads.chains.dedup_by(|next, kept| {
        let is_same = next.introns == kept.introns;
        if is_same {
            kept.reads.append(&mut next.reads);
            kept.count += next.count;
            for (mean, added) in kept.surpluses.iter_mut().zip(&next.surpluses) {
                *mean += (added - *mean) * next.count / kept.count;
            }
        }
        is_same
    });
    table.count(reads, bases);
    misaligned
}

fn replace_introns(chain: &mut OrientedChain, introns: Vec<Interval>) {
    let least = span(&introns).widened(1);
    chain.reads.iter_mut().for_each(|reads| reads.span = reads.span.hull(least));
    chain.introns = introns;
}

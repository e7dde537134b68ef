//! Moving misaligned junctions to the ones that their reads came from.
//!
//! A read that is aligned to an intron five bases too long has five bases left over, which the aligner
//! inserts beside the junction. So this surplus tells an error from a real neighbour, as do the
//! junction's share of the reads and its motif.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;
use statrs::function::beta::ln_beta;
use statrs::function::gamma::ln_gamma;

use super::bases::LocusBases;
use super::junctions::{Junction, JunctionClass, JunctionTable};
use super::strands::{OrientedChain, StrandReads};
use crate::Interval;
use crate::region::blocks::span;

/// How far an aligner moves a splice site.
const REACH: u64 = 35;
/// The longest exon that an aligner misses.
const LONGEST_MICRO_EXON: u64 = 45;

tunable! {
    /// The share of a junction's reads that go to one neighbour, if that needs no indel in the read.
    const NOISY_SHIFT_RATE: f64 = 0.1;
    const ACCURATE_SHIFT_RATE: f64 = 0.01;
    /// The mean size of the reads' own indels beside a junction.
    const NOISY_INDEL: f64 = 3.0;
    const ACCURATE_INDEL: f64 = 1.0;
    /// The shape of the beta distribution of that share. It is small, as some places attract many errors.
    const SHIFT_SHAPE: f64 = 0.4;
    const SURPLUS_READS: f64 = 2.0;
    const OFFSET_SCALE: f64 = 100.0;
    const RESIDUAL_MOST: f64 = 4.0;
}

#[derive(Clone, Copy)]
struct AlignmentNoise {
    shift_rate: f64,
    indel: f64,
}

/// The junctions as they stood before any was moved, the most trustworthy first.
struct JunctionCorrector<'a, 'b> {
    table: &'a mut JunctionTable,
    bases: &'a mut LocusBases<'b>,
    noise: AlignmentNoise,
    /// The sites of the junctions that are taken as real.
    donors: BTreeSet<u64>,
    acceptors: BTreeSet<u64>,
    moves: HashMap<Interval, Interval>,
    is_accepted: foldhash::HashSet<Interval>,
}

fn mean_surplus(junction: Junction) -> f64 {
    junction.surplus / junction.reads.max(1.0)
}

/// The log of the chance that `moved` of `all` reads are misaligned to one place.
fn ln_chance_of_shifts(moved: f64, all: f64, rate: f64) -> f64 {
    let (a, b) = (*SHIFT_SHAPE, *SHIFT_SHAPE * (1.0 - rate) / rate);
    let ways = ln_gamma(all + 1.0) - ln_gamma(moved + 1.0) - ln_gamma(all - moved + 1.0);
    ways + ln_beta(moved + a, all - moved + b) - ln_beta(a, b)
}

impl AlignmentNoise {
    /// Against a junction being real, for a surplus that is this far from what real ones have.
    fn surplus_penalty(self, excess: f64, reads: f64) -> f64 {
        excess.abs() / self.indel * reads.sqrt().min(*SURPLUS_READS)
    }

    /// The log odds that `seen` is `source` misaligned, to an intron that is longer by `lengthening`.
    fn error_odds(self, seen: Junction, source: Junction, lengthening: f64, offset: u64) -> f64 {
        // Nanopore reads delete more than they insert.
        let excess = mean_surplus(seen) - source.surplus / (source.reads + 3.0);
        let own_indel = (excess - lengthening).abs();
        let rate = self.shift_rate
            * (-(own_indel / self.indel).min(*RESIDUAL_MOST * 3.0) - offset as f64 / *OFFSET_SCALE).exp();
        let all = seen.reads + source.reads;
        let as_real =
            seen.class.plausibility().ln() - (all + 1.0).ln() - self.surplus_penalty(excess, seen.reads);
        ln_chance_of_shifts(seen.reads, all, rate) - as_real
    }
}

impl JunctionCorrector<'_, '_> {
    fn judge_all(&mut self) {
        let trust = |junction: &Junction| {
            let penalty = self.noise.surplus_penalty(mean_surplus(*junction), 1.0);
            (junction.reads * junction.class.plausibility()).ln() - penalty
        };
        let (known, mut others): (Vec<_>, Vec<_>) = self
            .table
            .by_intron
            .iter()
            .map(|(&intron, junction)| (intron, *junction, trust(junction)))
            .partition(|(_, junction, _)| junction.class == JunctionClass::Known);
        known.into_iter().for_each(|(intron, ..)| self.accept(intron));
        others.sort_by(|(a, _, a_trust), (b, _, b_trust)| b_trust.total_cmp(a_trust).then(a.cmp(b)));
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
        let mut best = (0.0, None);
        for source in pairs.map(|(start, end)| Interval::new(start, end)) {
            if source == intron || source.end <= source.start + 4 || self.moves.contains_key(&source) {
                continue;
            }
            let junction = *self.table.entry(source, self.bases);
            let prior = if self.is_accepted.contains(&source) { 1.0 } else { junction.class.plausibility() };
            let lengthening = intron.len() as f64 - source.len() as f64;
            let odds = prior.ln() + self.noise.error_odds(seen, junction, lengthening, intron.offset(source));
            if odds > best.0 {
                best = (odds, Some(source));
            }
        }
        best.1.filter(|_| !self.is_accepted.contains(&intron))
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
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        // The exon's bases may also have been forced onto the intron's, which moves a site.
        let is_shifted = moved_to == intron && span(&pair) != intron;
        (least < misfit(moved_to.len()) + if is_shifted { noise.indel } else { -1.0 }
            && least <= 2.0 * noise.indel + 3.0)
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
    let noise = match table.is_noisy {
        true => AlignmentNoise { shift_rate: *NOISY_SHIFT_RATE, indel: *NOISY_INDEL },
        false => AlignmentNoise { shift_rate: *ACCURATE_SHIFT_RATE, indel: *ACCURATE_INDEL },
    };
    let (donors, acceptors, moves, is_accepted) = Default::default();
    let mut corrector = JunctionCorrector { table, bases, noise, donors, acceptors, moves, is_accepted };
    corrector.judge_all();
    let micro_exons = MicroExons::new(reads, &corrector);
    let mut misaligned = Vec::new();
    for chain in &mut reads.chains {
        let mut introns = Vec::with_capacity(chain.introns.len());
        for (&intron, &surplus) in chain.introns.iter().zip(&chain.surpluses) {
            let moved_to = corrector.moves.get(&intron).copied().unwrap_or(intron);
            match micro_exons.missed_in(intron, surplus, moved_to, noise) {
                Some(pair) => introns.extend(pair),
                None => introns.push(moved_to),
            }
        }
        if introns != chain.introns && introns.is_sorted_by(|a, b| a.end < b.start) {
            let span = chain.reads[chain.reads.len() / 2].span;
            misaligned.push(MisalignedChain { introns: chain.introns.clone(), span, count: chain.count });
            replace_introns(chain, introns);
        }
    }
    reads.chains.sort_by(|a, b| a.introns.cmp(&b.introns));
    reads.chains.dedup_by(|next, kept| {
        let is_same = next.introns == kept.introns;
        if is_same {
            kept.reads.append(&mut next.reads);
            kept.count += next.count;
        }
        is_same
    });
    table.count(reads, bases);
    misaligned
}

fn replace_introns(chain: &mut OrientedChain, introns: Vec<Interval>) {
    let least = span(&introns).widened(1);
    chain.reads.iter_mut().for_each(|reads| reads.span = reads.span.hull(least));
    chain.surpluses = vec![0.0; introns.len()];
    chain.introns = introns;
}

//! Giving each read its strand, and turning the reverse strand round, so that all later steps go
//! from 5' to 3'.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::bases::LocusBases;
use super::evidence::{AlignedChain, DiscoverySettings, Locus, SampleReads};
use crate::alignment::LibraryStrand;
use crate::isoform::chains::exons_of;
use crate::isoform::strands::majority;
use crate::region::blocks::gaps;
use crate::region::index::IntervalIndex;
use crate::{Interval, Strand};

/// Annotations mend frameshifts with shorter introns, which reads show as deletions or not at all.
const SHORTEST_INTRON: u64 = 20;

/// Positions as they run along a strand. Without one they stay as they are.
#[derive(Clone, Copy)]
pub(super) struct StrandView {
    pub(super) strand: Strand,
}

impl StrandView {
    /// Beyond the end of any sequence.
    pub(super) const MIRROR: u64 = 1 << 62;

    /// Turning twice gives the genome's positions again.
    pub(super) fn turn(self, bases: Interval) -> Interval {
        match self.strand {
            Strand::Reverse => Interval::new(
                Self::MIRROR.saturating_sub(bases.end),
                Self::MIRROR.saturating_sub(bases.start),
            ),
            _ => bases,
        }
    }

    pub(super) fn turn_all(self, blocks: &mut [Interval]) {
        if self.strand == Strand::Reverse {
            blocks.iter_mut().for_each(|block| *block = self.turn(*block));
            blocks.reverse();
        }
    }
}

/// A sample's reads that start and end alike, from 5' to 3'.
#[derive(Clone, Copy)]
pub(super) struct OrientedReads {
    pub(super) span: Interval,
    pub(super) sample: u32,
    pub(super) count: u32,
    pub(super) has_ends: bool,
    pub(super) has_tail: bool,
    /// They end where oligo-dT could have primed on the genome's As.
    pub(super) is_primed: bool,
}

pub(super) struct OrientedChain {
    pub(super) introns: Vec<Interval>,
    /// For each intron, the mean of [`AlignedChain::surpluses`].
    pub(super) surpluses: Vec<f64>,
    pub(super) reads: Vec<OrientedReads>,
    pub(super) count: f64,
}

pub(super) struct KnownTranscript {
    pub(super) number: u32,
    pub(super) span: Interval,
    pub(super) introns: Vec<Interval>,
}

/// All that a locus has on one strand.
pub(super) struct StrandReads {
    pub(super) view: StrandView,
    pub(super) chains: Vec<OrientedChain>,
    pub(super) annotated: Vec<KnownTranscript>,
    pub(super) given: Vec<Interval>,
    /// The share of reads that show a tail in these reads' libraries.
    pub(super) tailed_share: f64,
}

impl StrandReads {
    pub(super) fn mark_priming(&mut self, bases: &mut LocusBases<'_>) {
        if !bases.are_known() || self.view.strand == Strand::Unknown {
            return;
        }
        let mut known = HashMap::default();
        for reads in self.chains.iter_mut().flat_map(|chain| &mut chain.reads) {
            reads.is_primed =
                *known.entry(reads.span.end).or_insert_with(|| bases.is_priming_site(reads.span.end));
        }
    }

    fn add(
        &mut self,
        chain: &AlignedChain,
        members: impl Iterator<Item = SampleReads>,
        settings: &DiscoverySettings,
    ) {
        let view = self.view;
        let orient = |reads: SampleReads| OrientedReads {
            span: view.turn(reads.span),
            sample: reads.sample,
            count: reads.count,
            has_ends: reads.has_ends,
            has_tail: reads.marks.tail == Some(view.strand),
            is_primed: false,
        };
        let reads = members.map(orient).collect_vec();
        if reads.is_empty() {
            return;
        }
        let tailed = |reads: &OrientedReads| {
            f64::from(reads.count) * settings.libraries[reads.sample as usize].tailed_share
        };
        self.tailed_share += reads.iter().map(tailed).sum::<f64>();
        let mut introns = chain.introns.clone();
        view.turn_all(&mut introns);
        let all = count_of(&chain.reads) as f64;
        let mut surpluses = chain.surpluses.iter().map(|&sum| sum as f64 / all).collect_vec();
        if view.strand == Strand::Reverse {
            surpluses.reverse();
        }
        let count = reads.iter().map(|reads| f64::from(reads.count)).sum();
        self.chains.push(OrientedChain { introns, surpluses, reads, count });
    }
}

fn count_of(reads: &[SampleReads]) -> u64 {
    reads.iter().map(|reads| u64::from(reads.count)).sum()
}

/// The strand of the RNA by the way that the read points, if its library is stranded.
fn by_library(reads: &SampleReads, settings: &DiscoverySettings) -> Strand {
    let pointing = if reads.marks.is_reversed { Strand::Reverse } else { Strand::Forward };
    match settings.libraries[reads.sample as usize].strand {
        LibraryStrand::Forward if reads.has_ends => pointing,
        LibraryStrand::Reverse if reads.has_ends => pointing.opposite(),
        _ => Strand::Unknown,
    }
}

/// Splice sites with the strand of the introns that have them.
#[derive(Default)]
struct StrandedSites {
    starts: HashSet<(u64, Strand)>,
    ends: HashSet<(u64, Strand)>,
}

impl StrandedSites {
    fn add(&mut self, intron: Interval, strand: Strand) {
        self.starts.insert((intron.start, strand));
        self.ends.insert((intron.end, strand));
    }

    fn strand_of(&self, introns: &[Interval]) -> Strand {
        majority([Strand::Forward, Strand::Reverse].map(|strand| {
            let sites = |intron: &Interval| {
                u64::from(self.starts.contains(&(intron.start, strand)))
                    + u64::from(self.ends.contains(&(intron.end, strand)))
            };
            (strand, introns.iter().map(sites).sum())
        }))
    }
}

/// By known splice sites, else motifs, tags, tails, the library, and last the other chains' sites.
/// Unspliced reads get none here.
fn strands_of_chains(
    locus: &Locus<'_>,
    bases: &mut LocusBases<'_>,
    settings: &DiscoverySettings,
) -> Vec<Strand> {
    let mut sites = StrandedSites::default();
    for (_, transcript) in &locus.annotated {
        transcript.introns().for_each(|intron| sites.add(intron, transcript.strand()));
    }
    locus.junctions.iter().for_each(|given| sites.add(given.intron, given.strand));
    bases.view = StrandView { strand: Strand::Forward };
    let mut motifs = HashMap::default();
    let mut strand_of = |chain: &AlignedChain| {
        let mut strand = sites.strand_of(&chain.introns);
        if strand == Strand::Unknown {
            strand = majority(chain.introns.iter().map(|&intron| {
                let motif = motifs.entry(intron).or_insert_with(|| bases.motif(intron));
                (motif.map_or(Strand::Unknown, |motif| motif.strand()), 1)
            }));
        }
        strand = strand.or(chain.strand);
        if strand == Strand::Unknown {
            let vote = |reads: &SampleReads| {
                (reads.marks.tail.unwrap_or(by_library(reads, settings)), reads.count.into())
            };
            strand = majority(chain.reads.iter().map(vote));
        }
        strand
    };
    let spliced_only =
        |chain: &AlignedChain| if chain.introns.is_empty() { Strand::Unknown } else { strand_of(chain) };
    let mut strands = locus.chains.iter().map(spliced_only).collect_vec();
    if locus
        .chains
        .iter()
        .zip(&strands)
        .any(|(chain, &strand)| strand == Strand::Unknown && !chain.introns.is_empty())
    {
        for (chain, &strand) in locus.chains.iter().zip(&strands) {
            chain.introns.iter().for_each(|&intron| sites.add(intron, strand));
        }
        for (chain, strand) in
            locus.chains.iter().zip(&mut strands).filter(|(_, strand)| **strand == Strand::Unknown)
        {
            *strand = sites.strand_of(&chain.introns);
        }
    }
    strands
}

/// The exons of the annotation and of spliced reads, to lend unspliced reads a strand.
struct StrandedExons(IntervalIndex<(Strand, u64)>);

impl StrandedExons {
    fn new(locus: &Locus<'_>, strands: &[Strand]) -> Self {
        let mut weights = HashMap::<(Interval, Strand), u64>::default();
        for (_, transcript) in &locus.annotated {
            weights.extend(transcript.exons().iter().map(|&exon| ((exon, transcript.strand()), 1)));
        }
        for (chain, &strand) in
            locus.chains.iter().zip(strands).filter(|(chain, _)| !chain.introns.is_empty())
        {
            let count = count_of(&chain.reads);
            if count > 1 {
                for exon in exons_of(chain.reads[chain.reads.len() / 2].span, &chain.introns) {
                    *weights.entry((exon, strand)).or_default() += count;
                }
            }
        }
        Self(IntervalIndex::new(
            weights.into_iter().map(|((exon, strand), weight)| (exon, (strand, weight))).collect(),
        ))
    }

    /// The strand of the exon that holds most of a read. Of equal ones, that with more reads.
    fn strand_of(&self, read: Interval) -> Strand {
        let rank = |&(exon, (strand, weight)): &(Interval, (Strand, u64))| {
            (10 * exon.overlap(read) / read.len(), weight, strand)
        };
        self.0.overlapping(read).map(rank).max().map_or(Strand::Unknown, |(.., strand)| strand)
    }
}

/// The strands that have reads.
pub(super) fn split(
    locus: Locus<'_>,
    bases: &mut LocusBases<'_>,
    settings: &DiscoverySettings,
) -> Vec<StrandReads> {
    let mut by_strand = [Strand::Forward, Strand::Reverse, Strand::Unknown].map(|strand| StrandReads {
        view: StrandView { strand },
        chains: Vec::new(),
        annotated: Vec::new(),
        given: Vec::new(),
        tailed_share: 0.0,
    });
    let strands = strands_of_chains(&locus, bases, settings);
    let mut exons = None;
    for (chain, &strand) in locus.chains.iter().zip(&strands) {
        let strand_of_reads = |reads: &SampleReads| {
            let library = by_library(reads, settings);
            if settings.is_strand_given && library != Strand::Unknown {
                return library;
            }
            match (strand, reads.marks.tail.unwrap_or(library).or(chain.strand)) {
                (Strand::Unknown, Strand::Unknown) if chain.introns.is_empty() => {
                    exons.get_or_insert_with(|| StrandedExons::new(&locus, &strands)).strand_of(reads.span)
                }
                (_, shown) if chain.introns.is_empty() => shown,
                _ => strand,
            }
        };
        let of_reads = chain.reads.iter().map(strand_of_reads).collect_vec();
        for side in &mut by_strand {
            let strand = side.view.strand;
            let members = chain.reads.iter().zip(&of_reads).filter(|&(_, &found)| found == strand);
            side.add(chain, members.map(|(&reads, _)| reads), settings);
        }
    }
    let mut sides = by_strand.into_iter().filter(|side| !side.chains.is_empty()).collect_vec();
    let busiest = sides.iter().max_by_key(|side| side.chains.len()).map(|side| side.view.strand);
    for side in &mut sides {
        let view = side.view;
        side.tailed_share /= side.chains.iter().map(|chain| chain.count).sum::<f64>();
        let aligned = side.chains.iter().flat_map(|chain| &chain.introns);
        let tiny: HashSet<_> = aligned.filter(|intron| intron.len() < SHORTEST_INTRON).copied().collect();
        let is_alignable = |intron: &Interval| intron.len() >= SHORTEST_INTRON || tiny.contains(intron);
        for &(number, transcript) in &locus.annotated {
            // One without a strand is judged once, where most of the reads are.
            if transcript.strand().or(busiest.unwrap_or_default()) == view.strand {
                let mut exons = transcript.exons().to_vec();
                view.turn_all(&mut exons);
                side.annotated.push(KnownTranscript {
                    number,
                    span: view.turn(transcript.span()),
                    introns: gaps(&exons).filter(is_alignable).collect(),
                });
            }
        }
        let given = locus.junctions.iter().filter(|given| given.strand.matches(view.strand));
        side.given = given.map(|given| view.turn(given.intron)).collect();
    }
    sides
}

//! The strand of a read or a chain, by an annotation's splice sites and exons and a genome's motifs.

use std::cmp::Ordering;

use super::index::SpliceIndex;
use crate::alignment::read::ReadShape;
use crate::alignment::survey::StrandWitness;
use crate::region::blocks::{around, common_bases, gaps, span};
use crate::sequence::genome::{NamedGenome, PageCache};
use crate::sequence::signals::SpliceMotif;
use crate::{Interval, Location, Result, Strand};

/// An annotation, with its number for each sequence of the reads.
#[derive(Clone, Copy)]
pub(crate) struct PairedAnnotation<'a> {
    pub(crate) index: &'a SpliceIndex,
    pub(crate) sequences: &'a [Option<usize>],
}

/// A genome, under the names that the reads have for their sequences.
#[derive(Clone, Copy)]
pub(crate) struct PairedGenome<'a> {
    pub(crate) genome: &'a NamedGenome<'a>,
    pub(crate) names: &'a [Vec<u8>],
}

pub(crate) struct StrandClues<'a> {
    annotation: PairedAnnotation<'a>,
    genome: Option<PairedGenome<'a>>,
    pages: PageCache,
}

/// The strand that more of some votes are for.
pub(crate) fn majority(votes: impl IntoIterator<Item = (Strand, u64)>) -> Strand {
    let mut totals = [0; 3];
    votes.into_iter().for_each(|(strand, weight)| totals[strand as usize] += weight);
    match totals[Strand::Forward as usize].cmp(&totals[Strand::Reverse as usize]) {
        Ordering::Greater => Strand::Forward,
        Ordering::Less => Strand::Reverse,
        Ordering::Equal => Strand::Unknown,
    }
}

/// The strand of a model, from its reads' own. One read does not speak for more than one other.
pub(crate) fn agreed_strand(reads: impl Iterator<Item = (Strand, u64)> + Clone) -> Strand {
    let strand = majority(reads.clone());
    let agreeing: u64 = reads.clone().filter(|&(shown, _)| shown == strand).map(|(_, count)| count).sum();
    if agreeing > 1 || reads.map(|(_, count)| count).sum::<u64>() <= 2 { strand } else { Strand::Unknown }
}

/// The strand of the annotated transcript that has most of a chain's splice sites.
pub(crate) fn strand_by_sites<'t>(
    introns: &[Interval],
    annotated: impl Iterator<Item = (Strand, &'t [Interval])>,
) -> Strand {
    let mut most_sites = [0; 3];
    for (strand, exons) in annotated {
        let sites = gaps(around(exons, span(introns))).map(|known| {
            u64::from(introns.binary_search_by_key(&known.start, |intron| intron.start).is_ok())
                + u64::from(introns.binary_search_by_key(&known.end, |intron| intron.end).is_ok())
        });
        let most = &mut most_sites[strand as usize];
        *most = sites.sum::<u64>().max(*most);
    }
    majority([Strand::Forward, Strand::Reverse].into_iter().zip(most_sites))
}

impl<'a> StrandClues<'a> {
    pub(crate) fn new(annotation: PairedAnnotation<'a>, genome: Option<PairedGenome<'a>>) -> Self {
        Self { annotation, genome, pages: PageCache::default() }
    }

    /// Infers a chain's strand from its annotated splice sites, or else by its motifs.
    pub(crate) fn of_chain(&mut self, sequence: usize, introns: &[Interval]) -> Result<Strand> {
        match self.by_sites(sequence, introns) {
            Strand::Unknown => self.by_motifs(sequence, introns),
            known => Ok(known),
        }
    }

    fn by_sites(&self, sequence: usize, introns: &[Interval]) -> Strand {
        let Some(sequence) = self.annotation.sequences[sequence] else { return Strand::Unknown };
        let near = self.annotation.index.overlapping_on(sequence, span(introns));
        strand_by_sites(introns, near.map(|(_, transcript)| (transcript.strand(), transcript.exons())))
    }

    fn by_motifs(&mut self, sequence: usize, introns: &[Interval]) -> Result<Strand> {
        let Some(PairedGenome { genome, names }) = self.genome else { return Ok(Strand::Unknown) };
        if genome.extent(&names[sequence]).is_err() {
            return Ok(Strand::Unknown);
        }
        let mut motifs = Vec::new();
        for intron in introns.iter().filter(|intron| intron.len() >= 4) {
            let sites = [intron.start, intron.end - 2]
                .map(|at| Location::new(&names[sequence], Interval::new(at, at + 2), Strand::Forward));
            genome.push(&sites, &mut self.pages, &mut motifs)?;
        }
        Ok(majority(
            motifs
                .as_chunks::<4>()
                .0
                .iter()
                .filter_map(|&[a, b, c, d]| SpliceMotif::new([a, b], [c, d]))
                .map(|motif| (motif.strand(), 1)),
        ))
    }

    /// The strand of the annotated exons that hold most of a block, if no other exons touch it.
    pub(crate) fn of_block(&self, sequence: usize, block: Interval) -> Strand {
        let Some(sequence) = self.annotation.sequences[sequence] else { return Strand::Unknown };
        let mut most_bases = [0; 3];
        for (_, transcript) in self.annotation.index.overlapping_on(sequence, block) {
            let most = &mut most_bases[transcript.strand() as usize];
            *most = common_bases(transcript.exons(), &[block]).max(*most);
        }
        match most_bases {
            [bases, 0, _] if 2 * bases > block.len() => Strand::Forward,
            [0, bases, _] if 2 * bases > block.len() => Strand::Reverse,
            _ => Strand::Unknown,
        }
    }
}

impl StrandWitness for StrandClues<'_> {
    fn strand_of_read(&mut self, sequence: usize, read: &ReadShape) -> Result<Strand> {
        match read.blocks[..] {
            [block] => Ok(self.of_block(sequence, block)),
            _ => self.of_chain(sequence, &gaps(&read.blocks).collect::<Vec<_>>()),
        }
    }
}

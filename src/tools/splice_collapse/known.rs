//! What the annotation and the genome say about the reads of one sequence.

use itertools::Itertools;

use crate::isoform::strands::{PairedAnnotation, PairedGenome, StrandClues};
use crate::{Interval, Result, Strand, Transcript};

pub(super) struct KnownStructures<'a> {
    /// The number in the reads' header.
    sequence: usize,
    annotation: PairedAnnotation<'a>,
    clues: StrandClues<'a>,
    /// The annotated introns, sorted.
    introns: Vec<(Interval, Strand)>,
    /// How far a site may be from the annotated one that it stands for.
    tolerance: u64,
}

impl<'a> KnownStructures<'a> {
    pub(super) fn on(
        sequence: usize,
        annotation: PairedAnnotation<'a>,
        genome: Option<PairedGenome<'a>>,
        tolerance: u64,
    ) -> Self {
        let transcripts = annotation.sequences[sequence].into_iter().flat_map(|own| annotation.index.on(own));
        let introns = transcripts
            .flat_map(|transcript| transcript.introns().map(|intron| (intron, transcript.strand())));
        let introns = introns.sorted_unstable().dedup().collect();
        Self { sequence, annotation, clues: StrandClues::new(annotation, genome), introns, tolerance }
    }

    /// The annotated intron that a junction stands for.
    fn nearest_intron(&self, junction: Interval, strand: Strand) -> Option<Interval> {
        let starts = Interval::new(junction.start, junction.start).widened(self.tolerance);
        let from = self.introns.partition_point(|(intron, _)| intron.start < starts.start);
        let near = self.introns[from..].iter().take_while(|(intron, _)| intron.start <= starts.end);
        near.filter(|(intron, own)| own.matches(strand) && intron.offset(junction) <= self.tolerance)
            .map(|&(intron, _)| intron)
            .min_by_key(|intron| intron.distance(junction))
    }

    pub(super) fn has_intron(&self, intron: Interval, strand: Strand) -> bool {
        self.nearest_intron(intron, strand) == Some(intron)
    }

    /// Whether two junctions stand for different annotated introns.
    pub(super) fn tells_apart(&self, a: Interval, b: Interval, strand: Strand) -> bool {
        a != b
            && self.nearest_intron(a, strand).zip(self.nearest_intron(b, strand)).is_some_and(|(a, b)| a != b)
    }

    /// The spans of the transcripts that have exactly these introns, and overlap `bases`.
    pub(super) fn spans_with(&self, introns: &[Interval], bases: Interval, strand: Strand) -> Vec<Interval> {
        let PairedAnnotation { index, sequences } = self.annotation;
        let near = sequences[self.sequence].into_iter().flat_map(|own| index.overlapping_on(own, bases));
        near.map(|(_, transcript)| transcript)
            .filter(|known| known.strand().matches(strand) && known.introns().eq(introns.iter().copied()))
            .map(Transcript::span)
            .collect()
    }

    pub(super) fn strand_of_chain(&mut self, introns: &[Interval]) -> Result<Strand> {
        self.clues.of_chain(self.sequence, introns)
    }

    pub(super) fn strand_of_block(&self, block: Interval) -> Strand {
        self.clues.of_block(self.sequence, block)
    }
}

//! The transcripts of an annotation, by place.

use std::io::Read;
use std::path::Path;
use std::sync::OnceLock;

use foldhash::HashMap;
use itertools::Itertools;

use super::fit::{MatchClass, MatchOptions, TranscriptFit, compare, overhangs};
use super::starts::choose_hits;
use super::twins::TwinFinder;
use crate::alignment::read::{ReadShape, SplicedRead};
use crate::io::input::Input;
use crate::model::gene::reader::{Gene, read_genes};
use crate::model::gene::transcript::{Transcript, no_transcripts};
use crate::model::passes::options::PlanOptions;
use crate::model::passes::plan::Plan;
use crate::record::options::ReadOptions;
use crate::region::blocks::{close_gaps, span};
use crate::region::index::IntervalIndex;
use crate::region::names::{Aliases, match_names, nothing_in_common, refuse_transcriptome};
use crate::region::natural::natural;
use crate::sorting::{SharedSort, SharedSorted};
use crate::{Interval, Location, Result, Strand};

/// Gathers transcripts for a [`SpliceIndex`].
#[derive(Clone, Debug, Default)]
pub struct AnnotationBuilder {
    transcripts: Vec<Transcript>,
}

impl AnnotationBuilder {
    /// A builder with no transcripts.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the transcripts of a GTF or GFF3 file.
    ///
    /// # Errors
    /// If the file cannot be read, has a bad line or has no transcript.
    pub fn add_path(&mut self, path: impl AsRef<Path>) -> Result<&mut Self> {
        self.add_described(&Input::new(path.as_ref()))
    }

    /// Adds the transcripts of GTF or GFF3 from any source, by way of a temporary file.
    ///
    /// # Errors
    /// As for [`AnnotationBuilder::add_path`].
    pub fn add_reader(&mut self, source: impl Read) -> Result<&mut Self> {
        self.add_described(&Input::from_reader(source)?)
    }

    /// Adds one transcript.
    pub fn add_transcript(&mut self, transcript: Transcript) -> &mut Self {
        self.transcripts.push(transcript);
        self
    }

    /// Adds transcripts with their CDSs and attributes.
    fn add_described(&mut self, input: &Input) -> Result<&mut Self> {
        let before = self.transcripts.len();
        read_genes(input, &ReadOptions::default(), &mut |genes| {
            self.transcripts.extend(genes.into_iter().flat_map(Gene::into_transcripts));
            Ok(())
        })?;
        if self.transcripts.len() == before { Err(no_transcripts(input)) } else { Ok(self) }
    }

    /// Adds transcripts with only their names and exons, which is all that the tools need.
    pub(crate) fn add_plan(&mut self, plan: &Plan<'_>) -> Result<&mut Self> {
        let (before, input) = (self.transcripts.len(), &plan.inputs[0]);
        plan.for_each_transcript(
            |_| Ok(()),
            |transcript, ()| {
                self.transcripts.push(transcript);
                Ok(())
            },
        )?;
        if self.transcripts.len() == before { Err(no_transcripts(input)) } else { Ok(self) }
    }

    /// The index of all that was added. The builder is left empty.
    pub fn build(&mut self) -> SpliceIndex {
        let mut grouped: HashMap<Vec<u8>, Vec<(u32, Transcript)>> = HashMap::default();
        let ranked = (0..).zip(std::mem::take(&mut self.transcripts));
        for (seqname, run) in &ranked.chunk_by(|(_, transcript)| transcript.seqname().to_vec()) {
            grouped.entry(seqname).or_default().extend(run);
        }
        let mut index = SpliceIndex::default();
        for (name, mut members) in grouped.into_iter().shared_sorted_by(|(a, _), (b, _)| natural(a, b)) {
            members.shared_sort_by(|(_, a), (_, b)| (a.span(), a.id()).cmp(&(b.span(), b.id())));
            let spans =
                members.iter().map(|(_, transcript)| transcript.span()).zip(index.transcripts.len() as u32..);
            index.places.push(IntervalIndex::new(spans.collect()));
            index.twins.push(OnceLock::new());
            index.numbers.insert(name.clone(), index.names.len());
            index.names.push(name);
            for (rank, transcript) in members {
                index.file_order.push(rank);
                index.transcripts.push(transcript);
            }
        }
        index
    }
}

/// Transcripts, ready to be matched with reads. It can be shared between threads.
#[derive(Clone, Debug, Default)]
pub struct SpliceIndex {
    /// The transcripts, sorted by sequence, span and ID, so that no result depends on the order of the
    /// annotation's lines.
    transcripts: Vec<Transcript>,
    /// Each one's place in the annotation.
    pub(crate) file_order: Vec<u32>,
    pub(crate) names: Vec<Vec<u8>>,
    numbers: HashMap<Vec<u8>, usize>,
    /// For each sequence, the numbers of its transcripts.
    places: Vec<IntervalIndex<u32>>,
    twins: Vec<OnceLock<TwinFinder<u32>>>,
    /// The numbers of the transcripts under each transcript ID, gene ID and gene name, once one is looked up.
    by_name: OnceLock<HashMap<Box<[u8]>, Vec<u32>>>,
}

/// How a read fits one transcript.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MatchHit<'a> {
    /// The transcript that the read was matched with.
    pub transcript: &'a Transcript,
    /// How the read fits it.
    pub class: MatchClass,
    /// Whether no other transcript fits better. Such hits are the ones in splice-match's row.
    pub is_best: bool,
    /// The bases by which the read passes the transcript's 5' end.
    pub overhang_5p: u64,
    /// The bases by which the read passes its 3' end.
    pub overhang_3p: u64,
}

impl SpliceIndex {
    pub(crate) fn load(path: &Path, read: &ReadOptions) -> Result<Self> {
        let inputs = [Input::new(path)];
        Ok(AnnotationBuilder::new().add_plan(&Plan::make(&inputs, read, PlanOptions::MODELS)?)?.build())
    }

    /// The annotation, if there is one, and its number for each sequence of the reads.
    #[cfg(feature = "bam")]
    pub(crate) fn load_for(
        path: Option<&Path>,
        read: &ReadOptions,
        reads: &crate::alignment::AlignmentFile,
        aliases: Option<&Path>,
    ) -> Result<(Self, Vec<Option<usize>>)> {
        let Some(path) = path else { return Ok((Self::default(), vec![None; reads.header.names.len()])) };
        let index = Self::load(path, read)?;
        let paired = index.pair_names(path, (&reads.name, &reads.header.names), aliases)?;
        Ok((index, paired))
    }

    #[cfg(feature = "bam")]
    pub(crate) fn has_intron(&self, sequence: usize, intron: Interval, strand: Strand) -> bool {
        let mut around = self.overlapping_on(sequence, Interval::new(intron.start, intron.start + 1));
        around.any(|(_, transcript)| {
            transcript.strand().matches(strand)
                && crate::region::blocks::has_intron(transcript.exons(), intron)
        })
    }

    /// All transcripts, by sequence and position.
    pub fn transcripts(&self) -> &[Transcript] {
        &self.transcripts
    }

    /// The transcript with this `transcript_id`; the first by position, if several were added.
    pub fn transcript(&self, id: impl AsRef<[u8]>) -> Option<&Transcript> {
        self.named(id.as_ref()).find(|transcript| transcript.id() == id.as_ref())
    }

    /// The transcripts whose own ID, whose gene's ID or whose gene's name this is, by position.
    pub fn named<N: AsRef<[u8]>>(&self, name: N) -> impl Iterator<Item = &Transcript> + use<'_, N> {
        self.numbers_named(name.as_ref()).iter().map(|&number| self.get(number))
    }

    fn numbers_named(&self, name: &[u8]) -> &[u32] {
        let by_name = self.by_name.get_or_init(|| {
            let mut by_name = HashMap::<Box<[u8]>, Vec<u32>>::default();
            for (transcript, number) in self.transcripts.iter().zip(0..) {
                for name in [transcript.id(), transcript.gene_id()].into_iter().chain(transcript.gene_name())
                {
                    let numbers = by_name.entry(name.into()).or_default();
                    numbers.extend((numbers.last() != Some(&number)).then_some(number));
                }
            }
            by_name
        });
        by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The transcripts on either strand whose spans hold a base, by start. The base may be in an intron.
    pub fn at<N: AsRef<[u8]>>(
        &self,
        seqname: N,
        position: u64,
    ) -> impl Iterator<Item = &Transcript> + use<'_, N> {
        let base = Interval::new(position, position.saturating_add(1));
        self.overlapping(Location::new(seqname.as_ref(), base, Strand::Unknown))
    }

    /// The transcripts whose spans overlap a location on its strand, by start. An unknown strand matches
    /// both.
    pub fn overlapping<'i>(
        &'i self,
        location: Location<'_>,
    ) -> impl Iterator<Item = &'i Transcript> + use<'i> {
        let Location { seqname, interval, strand } = location;
        let sequence = self.number(seqname).filter(|_| !interval.is_empty());
        let around = sequence.into_iter().flat_map(move |sequence| self.overlapping_on(sequence, interval));
        around.map(|(_, transcript)| transcript).filter(move |transcript| transcript.strand().matches(strand))
    }

    /// A hit for every gene that the read overlaps, best first: the hit on the gene's best transcript. The
    /// genes of the best hits are those in splice-match's row.
    pub fn match_genes(&self, read: &SplicedRead, options: &MatchOptions) -> Vec<MatchHit<'_>> {
        let hits = self.match_transcripts(read, options).into_iter();
        hits.unique_by(|hit| hit.transcript.gene_id()).collect()
    }

    /// A hit for every transcript that the read overlaps, best first; none if it overlaps none.
    /// Sequence names must be written alike.
    pub fn match_transcripts(&self, read: &SplicedRead, options: &MatchOptions) -> Vec<MatchHit<'_>> {
        let (mut shape, mut fits) = (read.shape.clone(), Vec::new());
        close_gaps(&mut shape.blocks, options.max_gap);
        let best = self.rank(self.number(read.seqname()), &shape, options, &mut fits);
        let hit = |(at, fit): (usize, &TranscriptFit)| {
            let transcript = self.get(fit.transcript);
            let (overhang_5p, overhang_3p) =
                overhangs(span(&shape.blocks), transcript.span(), transcript.strand());
            MatchHit { transcript, class: fit.class, is_best: at < best, overhang_5p, overhang_3p }
        };
        fits.iter().enumerate().map(hit).collect()
    }

    /// The number of a sequence.
    pub(crate) fn number(&self, seqname: &[u8]) -> Option<usize> {
        self.numbers.get(seqname).copied()
    }

    #[inline]
    pub(crate) fn get(&self, number: u32) -> &Transcript {
        &self.transcripts[number as usize]
    }

    /// The transcripts whose spans overlap `query`, by start.
    pub(crate) fn overlapping_on(
        &self,
        sequence: usize,
        query: Interval,
    ) -> impl Iterator<Item = (u32, &Transcript)> {
        self.places[sequence].overlapping(query).map(|&(_, number)| (number, self.get(number)))
    }

    /// The transcripts on a strand that have these very exons or, failing that, these introns, by span.
    pub(crate) fn twins_of(&self, sequence: usize, exons: &[Interval], strand: Strand) -> Vec<u32> {
        let exons_of = |number: u32| self.get(number).exons();
        let finder = self.twins[sequence].get_or_init(|| {
            TwinFinder::new(
                self.places[sequence].entries().iter().map(|&(_, number)| number).collect(),
                exons_of,
            )
        });
        let on_strand = |numbers: &[u32]| {
            numbers.iter().copied().filter(|&number| self.get(number).strand().matches(strand)).collect_vec()
        };
        match on_strand(finder.with_exons(exons, exons_of)) {
            same if same.is_empty() && exons.len() > 1 => on_strand(finder.with_introns(exons, exons_of)),
            same => same,
        }
    }

    /// The number of the first transcript that equals this one.
    #[cfg(feature = "bam")]
    pub(crate) fn number_of(&self, transcript: &Transcript) -> Option<u32> {
        let entries = self.places[*self.numbers.get(transcript.seqname())?].entries();
        let wanted = (transcript.span(), transcript.id());
        let first = entries.partition_point(|&(span, number)| (span, self.get(number).id()) < wanted);
        entries[first..].iter().map(|&(_, number)| number).find(|&number| self.get(number) == transcript)
    }

    /// The transcripts on a sequence, by start.
    pub(crate) fn on(&self, sequence: usize) -> impl Iterator<Item = &Transcript> {
        self.places[sequence].entries().iter().map(|&(_, number)| self.get(number))
    }

    /// Makes `fits` those of a read, best first, and returns how many are equally best.
    pub(crate) fn rank(
        &self,
        sequence: Option<usize>,
        read: &ReadShape,
        options: &MatchOptions,
        fits: &mut Vec<TranscriptFit>,
    ) -> usize {
        fits.clear();
        let Some(sequence) = sequence else { return 0 };
        let candidates = self.overlapping_on(sequence, span(&read.blocks));
        fits.extend(candidates.filter_map(|(number, transcript)| compare(read, number, transcript, options)));
        fits.sort_unstable_by_key(|fit| (fit.rank(), fit.transcript));
        let tied =
            fits.iter().take_while(|fit| fit.class.is_assigned() && fit.is_level_with(&fits[0])).count();
        if options.weighs_starts && tied > 1 {
            return choose_hits(self, span(&read.blocks), &mut fits[..tied]);
        }
        fits.iter().take_while(|fit| fit.rank() == fits[0].rank()).count()
    }

    /// The number here of each of another input's sequences.
    pub(crate) fn pair_names(
        &self,
        annotation: &Path,
        (other_name, names): (&str, &[Vec<u8>]),
        aliases: Option<&Path>,
    ) -> Result<Vec<Option<usize>>> {
        let paired = match_names(names, &self.names, &Aliases::read(aliases)?);
        let unpaired = names.iter().zip(&paired).filter(|(_, number)| number.is_none()).map(|(name, _)| name);
        let ids = self.transcripts.iter().map(Transcript::id);
        refuse_transcriptome(other_name, &unpaired.collect_vec(), names.len(), ids)?;
        if !names.is_empty() && paired.iter().all(Option::is_none) {
            return Err(nothing_in_common((other_name, names), (&Input::new(annotation).name, &self.names)));
        }
        Ok(paired)
    }
}

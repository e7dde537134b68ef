//! Giving each read to the nearest of the queried transcripts: by its junctions, then by its ends.

use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;

use super::probes::{Probe, SortedProbes};
use crate::alignment::Platform;
use crate::cohort::rows::{ChainRow, ChainSupport, ONLY_RANGES, WINDOW};
use crate::cohort::store::Cohort;
use crate::cohort::support::SampleCounts;
use crate::cohort::tables::IndexTable;
use crate::io::report;
use crate::isoform::chain_trie::{ChainTrie, site_of};
use crate::isoform::chains::{chain_distance, exons_of};
use crate::isoform::termini::EndDistance;
use crate::isoform::twins::TwinFinder;
use crate::region::blocks::gaps;
use crate::{Interval, Result, Transcript};

pub(super) struct AskedTranscript {
    /// The number of its sequence in the index, if that has it.
    pub(super) sequence: Option<usize>,
    pub(super) transcript: Transcript,
}

/// The counts of some consecutive questions. The others are their rivals, but are counted in their turn.
struct ChunkCounts {
    first: usize,
    counts: Vec<SampleCounts>,
}

impl ChunkCounts {
    fn of(&mut self, question: usize) -> Option<&mut SampleCounts> {
        self.counts.get_mut(question.checked_sub(self.first)?)
    }
}

/// The spliced questions on one sequence.
struct AskedChains {
    exact: TwinFinder<usize>,
    near: ChainTrie<usize>,
}

impl AskedChains {
    fn new(asked: &[AskedTranscript], questions: Vec<usize>, flank: u64) -> Self {
        let (exons_of, mut near) =
            (|question: usize| asked[question].transcript.exons(), ChainTrie::new(flank));
        questions
            .iter()
            .for_each(|&question| near.insert(question, |question, at| site_of(exons_of(question), at)));
        Self { exact: TwinFinder::new(questions, exons_of), near }
    }
}

pub(super) struct TranscriptSearch<'a> {
    cohort: &'a Cohort,
    asked: &'a [AskedTranscript],
    /// The probes of all the transcripts that are asked for.
    probes: SortedProbes,
    chains: HashMap<usize, AskedChains>,
    flank: u64,
    with_ids: bool,
    /// Reads whose ends are unknown were counted for transcripts that differ only in theirs.
    lacked_ends: bool,
}

fn probes(asked: &[AskedTranscript], questions: Range<usize>, flank: u64) -> SortedProbes {
    // A probe has the interval that its transcript's row would have.
    let probe = |question: usize| {
        let AskedTranscript { sequence, transcript } = &asked[question];
        let interval = transcript.introns().reduce(Interval::hull).unwrap_or(transcript.span());
        Some(Probe { sequence: (*sequence)?, interval, question })
    };
    SortedProbes::new(questions.filter_map(probe), flank)
}

impl<'a> TranscriptSearch<'a> {
    pub(super) fn new(cohort: &'a Cohort, asked: &'a [AskedTranscript], flank: u64, with_ids: bool) -> Self {
        let probes = probes(asked, 0..asked.len(), flank);
        let spliced = asked.iter().zip(0..).filter(|(asked, _)| asked.transcript.exons().len() > 1);
        let by_sequence =
            spliced.filter_map(|(asked, question)| Some((asked.sequence?, question))).into_group_map();
        let chains = by_sequence
            .into_iter()
            .map(|(sequence, questions)| (sequence, AskedChains::new(asked, questions, flank)))
            .collect();
        Self { cohort, asked, probes, chains, flank, with_ids, lacked_ends: false }
    }

    pub(super) fn report(&self) {
        if self.lacked_ends {
            report::notice(ONLY_RANGES);
        }
    }

    /// The counts of each of some questions.
    pub(super) fn find(&mut self, chunk: Range<usize>) -> Result<Vec<SampleCounts>> {
        let (cohort, asked) = (self.cohort, self.asked);
        let mut found =
            ChunkCounts { first: chunk.start, counts: vec![SampleCounts::default(); chunk.len()] };
        let mut own = probes(asked, chunk, self.flank);
        cohort.read(IndexTable::Chains, Some(&own.regions()), |sequence, row| {
            if own.fitting(sequence, row.interval).next().is_some() {
                let chain = row.chain(cohort.entry_count())?;
                let nearest = self.nearest_chains(sequence, row.interval, &chain);
                chain.entries.iter().try_for_each(|entry| self.count(entry, &nearest, &mut found))?;
            }
            Some(Ok(()))
        })?;
        own.retain(|probe| asked[probe.question].transcript.exons().len() == 1);
        cohort.read(IndexTable::Unspliced, Some(&own.regions()), |sequence, row| {
            if own.starting_in(sequence, row.interval.start, WINDOW).next().is_some() {
                row.unspliced(cohort.entry_count(), |reads| {
                    let near = self.probes.fitting(sequence, reads.span).filter(|&question| {
                        let transcript = &asked[question].transcript;
                        transcript.exons().len() == 1 && transcript.strand().matches(reads.strand)
                    });
                    for question in near.min_set_by_key(|&question| self.end_distance(reads.span, question)) {
                        found
                            .of(question)
                            .into_iter()
                            .for_each(|counts| counts.add(reads.sample, reads.count));
                    }
                })?;
            }
            Some(Ok(()))
        })?;
        Ok(found.counts)
    }

    /// The asked transcripts whose junctions are nearest to a chain's. As in splice-match, the number of
    /// junctions that are not exact comes first.
    fn nearest_chains(&self, sequence: usize, interval: Interval, chain: &ChainRow<'_>) -> Vec<usize> {
        let with_rank = |question: usize| {
            let transcript = &self.asked[question].transcript;
            let (introns, own) = (chain.introns.iter().copied(), gaps(transcript.exons()));
            let distance = chain_distance(own.clone(), introns.clone(), self.flank)?;
            let inexact = own.zip(introns).filter(|(a, b)| a != b).count();
            transcript.strand().matches(chain.strand).then_some((question, (inexact, distance)))
        };
        let nearest_of = |questions: &[usize]| {
            let nearest = questions.iter().copied().filter_map(with_rank).min_set_by_key(|&(_, rank)| rank);
            nearest.into_iter().map(|(question, _)| question).collect_vec()
        };
        if chain.introns.is_empty() {
            return nearest_of(&self.probes.fitting(sequence, interval).collect_vec());
        }
        let Some(AskedChains { exact, near }) = self.chains.get(&sequence) else { return Vec::new() };
        let exons = exons_of(interval, &chain.introns);
        match nearest_of(exact.with_introns(&exons, |question| self.asked[question].transcript.exons())) {
            same if same.is_empty() => nearest_of(&near.near(|at| site_of(&exons, at))),
            same => same,
        }
    }

    fn end_distance(&self, read: Interval, question: usize) -> EndDistance {
        let transcript = &self.asked[question].transcript;
        EndDistance::between(read, transcript.span(), transcript.strand())
    }

    /// The transcripts among `questions` whose ends are nearest to a read's. There are several in a tie.
    fn nearest_ends(&self, read: Interval, questions: &[usize]) -> impl Iterator<Item = usize> {
        let least = questions.iter().map(|&question| self.end_distance(read, question)).min();
        questions.iter().copied().filter(move |&question| Some(self.end_distance(read, question)) == least)
    }

    /// Shares an entry among questions whose chains are equally near. `None` if it makes no sense.
    fn count(
        &mut self,
        entry: &ChainSupport<'_>,
        questions: &[usize],
        found: &mut ChunkCounts,
    ) -> Option<()> {
        let mut add = |question: usize, count: f64| {
            let share = ChainSupport { count, ..*entry };
            found.of(question).into_iter().for_each(|counts| counts.add_entry(&share, self.with_ids));
        };
        // Where a short read ends says nothing of its RNA.
        let is_short = self.cohort.entry(entry.sample).platform == Some(Platform::Short);
        if is_short || questions.iter().map(|&question| self.asked[question].transcript.span()).all_equal() {
            questions.iter().for_each(|&question| add(question, entry.count));
        } else if entry.ends.outer == entry.ends.inner {
            self.nearest_ends(entry.ends.outer, questions).for_each(|question| add(question, entry.count));
        } else if entry.has_read_ends() {
            entry.for_each_read_end(|ends| {
                self.nearest_ends(ends.span, questions).for_each(|question| add(question, ends.reads.into()));
            })?;
        } else {
            questions.iter().for_each(|&question| add(question, entry.count));
            self.lacked_ends = true;
        }
        Some(())
    }
}

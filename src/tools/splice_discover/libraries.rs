//! A look at the first chains, for each sample's strandedness and for whether the genome is the reads'.

use itertools::Itertools;

use super::DiscoverJob;
use crate::alignment::survey::{StrandVotes, strandedness};
use crate::alignment::{LibraryStrand, Platform};
use crate::cohort::store::Cohort;
use crate::cohort::tables::{IndexTable, IndexTableReader};
use crate::io::report;
use crate::isoform::discover::bases::LocusBases;
use crate::isoform::discover::evidence::{DiscoverySettings, Library};
use crate::isoform::strands::{PairedAnnotation, PairedGenome, StrandClues};
use crate::sequence::genome::{NamedGenome, PageCache};
use crate::sorting::SharedSort;
use crate::words::some_of;
use crate::{Error, Result, Strand};

const CHAINS_SEEN: usize = 3000;
/// One deep chain must not speak for the library.
const VOTES_A_CHAIN: u64 = 50;

#[derive(Clone, Copy, Default)]
struct SampleGlance {
    votes: StrandVotes,
    reads: u64,
    tailed: u64,
    /// Whether the sample has chains without their reads' ends, as version 1 stored them.
    lacks_ends: bool,
    has_transcripts: bool,
}

#[derive(Default)]
struct CohortGlance {
    samples: Vec<SampleGlance>,
    junctions: u64,
    /// The junctions with a splice motif on either strand.
    canonical: u64,
}

fn glance(
    cohort: &Cohort,
    annotation: PairedAnnotation<'_>,
    genome: Option<&NamedGenome<'_>>,
) -> Result<CohortGlance> {
    let mut seen = CohortGlance {
        samples: vec![SampleGlance::default(); cohort.entry_count()],
        ..CohortGlance::default()
    };
    let mut clues =
        StrandClues::new(annotation, genome.map(|genome| PairedGenome { genome, names: &cohort.names }));
    let (mut rows, mut pages) =
        (IndexTableReader::open(&cohort.folder, IndexTable::Chains)?, PageCache::default());
    for _ in 0..CHAINS_SEEN {
        let Some(row) = rows.row()? else { break };
        let (sequence, chain) =
            rows.or_damaged(cohort.number(row.seqname).zip(row.chain(cohort.entry_count())))?;
        let mut bases = LocusBases::new(genome, &cohort.names[sequence], &mut pages);
        for &intron in chain
            .introns
            .iter()
            .filter(|_| genome.is_some_and(|genome| genome.extent(&cohort.names[sequence]).is_ok()))
        {
            seen.junctions += 1;
            seen.canonical +=
                u64::from(bases.motif(intron).is_some_and(|motif| motif.strand() != Strand::Unknown));
        }
        bases.outcome()?;
        // The genome may be too short for these reads, which the caller reports in better words.
        let known = if chain.introns.is_empty() {
            Strand::Unknown
        } else {
            clues.of_chain(sequence, &chain.introns).unwrap_or_default()
        };
        for entry in &chain.entries {
            let sample = &mut seen.samples[entry.sample as usize];
            sample.has_transcripts |= !entry.is_reads();
            sample.lacks_ends |= entry.is_reads() && entry.details.is_empty();
            let mut votes = StrandVotes::default();
            rows.or_damaged(entry.for_each_read_end(|ends| {
                let reads = u64::from(ends.reads);
                sample.reads += reads;
                sample.tailed += if ends.marks.tail.is_some() { reads } else { 0 };
                match known.or(ends.marks.tail.unwrap_or(chain.strand)) {
                    Strand::Unknown => {}
                    rna if (rna == Strand::Reverse) == ends.marks.is_reversed => votes.forward += reads,
                    _ => votes.reverse += reads,
                }
            }))?;
            let all = votes.total().max(VOTES_A_CHAIN);
            sample.votes.forward += (votes.forward * VOTES_A_CHAIN).div_ceil(all);
            sample.votes.reverse += (votes.reverse * VOTES_A_CHAIN).div_ceil(all);
        }
        rows.advance()?;
    }
    Ok(seen)
}

impl DiscoverJob {
    pub(super) fn settings(
        &self,
        cohort: &Cohort,
        is_used: &[bool],
        annotation: PairedAnnotation<'_>,
        genome: Option<&NamedGenome<'_>>,
    ) -> Result<DiscoverySettings> {
        let seen = glance(cohort, annotation, genome)?;
        // By chance, one junction in forty has a motif.
        if let Some(path) = &self.genome
            && seen.junctions >= 10
            && 4 * seen.canonical < seen.junctions
        {
            let CohortGlance { canonical, junctions, .. } = seen;
            let message = format!(
                "the genome does not match the reads: only {canonical} of their first {junctions} junctions have a splice motif in it"
            );
            return Err(Error::data(message)
                .in_file(path.display())
                .with_hint("give the genome that the reads were aligned to"));
        }
        let used = || {
            cohort
                .header
                .samples
                .iter()
                .zip(&seen.samples)
                .zip(is_used)
                .filter(|&(_, &is_used)| is_used)
                .map(|(pair, _)| pair)
        };
        let ids = |has: fn(&SampleGlance) -> bool| {
            used().filter(|(_, glance)| has(glance)).map(|(sample, _)| &sample.id).collect_vec()
        };
        if let old @ [_, ..] = &ids(|glance| glance.lacks_ends)[..] {
            report::notice(format!(
                "note: version 1 of the index has only the range of the reads' ends, so fragments and ends are judged less well; index again: {}",
                some_of(old)
            ));
        }
        if let models @ [_, ..] = &ids(|glance| glance.has_transcripts)[..] {
            report::warn(format!(
                "left out the samples that are transcripts, not reads: {}",
                some_of(models)
            ));
        }
        // Where platforms are mixed or unknown, the errors of the noisier are expected.
        let are_accurate = used().all(|(sample, glance)| {
            sample.platform == Some(Platform::Pacbio) || (glance.reads == 0 && !glance.lacks_ends)
        });
        let platform = self.platform.unwrap_or(if are_accurate { Platform::Pacbio } else { Platform::Ont });
        if self.platform.is_none() {
            report::notice(format!("note: --preset auto chose {}", platform.name()));
        }
        let library = |(sample, glance): (&crate::cohort::header::Sample, &SampleGlance)| Library {
            strand: self.strand.unwrap_or_else(|| strandedness(glance.votes, platform)),
            tailed_share: match glance.reads {
                0 => f64::from(sample.tailed_reads.is_some_and(|tailed| tailed > 0)),
                reads => glance.tailed as f64 / reads as f64,
            },
        };
        let libraries = cohort.header.samples.iter().zip(&seen.samples).map(library).collect_vec();
        self.report_strands(used().map(|(sample, glance)| (&sample.id, glance.votes)), platform);
        Ok(DiscoverySettings {
            is_noisy: platform == Platform::Ont,
            libraries,
            is_strand_given: self.strand.is_some(),
            min_score: self.min_score,
            min_reads: self.min_reads,
            min_samples: self.min_samples,
            explains_rejections: self.rejected.is_some(),
        })
    }

    fn report_strands<'a>(
        &self,
        samples: impl Iterator<Item = (&'a String, StrandVotes)>,
        platform: Platform,
    ) {
        let mut by_choice =
            samples.map(|(id, votes)| (strandedness(votes, platform), id, votes)).collect_vec();
        by_choice.shared_sort_by_key(|&(found, ..)| found as usize);
        for alike in by_choice.chunk_by(|(a, ..), (b, ..)| a == b) {
            let (found, ids) = (alike[0].0, some_of(alike.iter().map(|&(_, id, _)| id)));
            let unstranded = if found == LibraryStrand::Auto { " (unstranded)" } else { "" };
            match self.strand {
                None => report::notice(format!(
                    "note: --strand infer chose {}{unstranded} for {ids}",
                    found.name()
                )),
                Some(given) => {
                    if let Some(warning) = alike.iter().find_map(|&(_, id, votes)| {
                        Some(format!("{} ({id})", votes.objection_to(given, found)?))
                    }) {
                        report::notice(warning);
                    }
                }
            }
        }
    }
}

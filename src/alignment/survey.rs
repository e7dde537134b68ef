//! A look at the first reads of a file, for its platform and its strandedness.
//!
//! The reads are counted one by one in file order, so neither threads nor the format change the result.

use foldhash::HashMap;

use super::platform::{Platform, ReadProfile, ReadQuality};
use super::read::ReadShape;
use super::record::{Alignment, flag};
use super::{AlignmentFile, AlignmentOptions, LibraryStrand};
use crate::io::parallel::Flow;
use crate::io::report;
use crate::{Result, Strand};

/// This many reads tell the platform, and this many votes the strandedness.
const ENOUGH_READS: usize = 1000;
/// Fewer reads contradict no option.
pub(crate) const FEWEST_READS: usize = 20;
/// Ten votes are all alike by chance once in 500 times.
const FEWEST_VOTES: u64 = 10;
/// A sorted file may start in one deep locus, which must not speak for the library.
const VOTES_A_WINDOW: u64 = 50;
const WINDOW: u64 = 1000;

/// How far to look at most.
#[derive(Clone, Copy)]
struct SurveyBudget {
    records: u64,
    bases: u64,
}

const GLANCE: SurveyBudget = SurveyBudget { records: 20_000, bases: 2_000_000 };
/// The larger budget for `--strand infer`, since a sorted file may have no gene for a long while.
const SEARCH: SurveyBudget = SurveyBudget { records: 500_000, bases: 50_000_000 };

/// What an annotation or a genome says of the strand of a read's RNA.
pub(crate) trait StrandWitness {
    /// `sequence` is the number in the reads' header.
    fn strand_of_read(&mut self, sequence: usize, read: &ReadShape) -> Result<Strand>;
}

/// How many reads, or first mates, are on their RNA's strand, and how many on the other.
#[derive(Clone, Copy, Default)]
pub(crate) struct StrandVotes {
    pub(crate) forward: u64,
    pub(crate) reverse: u64,
}

impl StrandVotes {
    pub(crate) fn total(self) -> u64 {
        self.forward + self.reverse
    }

    fn forward_share(self) -> f64 {
        self.forward as f64 / self.total().max(1) as f64
    }
}

impl std::fmt::Display for StrandVotes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} of {} reads with a known strand point along their RNA", self.forward, self.total())
    }
}

/// Votes, of which no stretch of the genome casts many.
#[derive(Default)]
struct StrandBallot {
    votes: StrandVotes,
    by_window: HashMap<(usize, u64), u64>,
}

impl StrandBallot {
    fn window_of(read: &SurveyedRead) -> (usize, u64) {
        (read.sequence, read.shape.blocks[0].start / WINDOW)
    }

    fn is_full_at(&self, read: &SurveyedRead) -> bool {
        self.by_window.get(&Self::window_of(read)) == Some(&VOTES_A_WINDOW)
    }

    fn cast(&mut self, read: &SurveyedRead, rna: Strand, orientation: Strand) {
        if rna == Strand::Unknown {
            return;
        }
        let cast = self.by_window.entry(Self::window_of(read)).or_default();
        if *cast < VOTES_A_WINDOW {
            *cast += 1;
            *if rna == orientation { &mut self.votes.forward } else { &mut self.votes.reverse } += 1;
        }
    }
}

/// One of the first reads.
#[derive(Clone, Default)]
pub(crate) struct SurveyedRead {
    /// The number in the reads' header.
    pub(crate) sequence: usize,
    /// The read's shape, with the strand that its tags give.
    pub(crate) shape: ReadShape,
}

/// What the first reads of a file are like.
pub(crate) struct LibrarySurvey {
    /// `None` if no read is aligned.
    pub(crate) profile: Option<ReadProfile>,
    pub(crate) reads: Vec<SurveyedRead>,
    /// What `--strand infer` chose, or how the reads contradict another choice.
    pub(crate) strand_remark: Option<String>,
}

#[derive(Default)]
struct Surveyor {
    read: SurveyedRead,
    kept: Vec<SurveyedRead>,
    qualities: Vec<ReadQuality>,
    records: u64,
    bases: u64,
    /// The strand votes from junctions, motifs, exons and tails. An aligner that was told the library's
    /// strand only repeats that in its tags, so these come first.
    independent: StrandBallot,
    /// The strand votes from junctions, motifs, exons and tails, or else from tags.
    all: StrandBallot,
}

impl Surveyor {
    fn add(
        &mut self,
        alignment: &Alignment<'_>,
        options: &AlignmentOptions,
        witness: Option<&mut impl StrandWitness>,
    ) -> Result<()> {
        let quality = ReadQuality::of(alignment);
        self.records += 1;
        self.bases += quality.len.max(alignment.core.base_count.into());
        // A bad record is for the run itself to report.
        if !matches!(alignment.shape(options, &mut self.read.shape), Ok(None)) {
            return Ok(());
        }
        alignment.cut_tail(&mut self.read.shape);
        self.read.sequence = alignment.core.sequence as usize;
        if self.kept.len() < ENOUGH_READS {
            self.kept.push(self.read.clone());
            self.qualities.push(quality);
        }
        let Some(witness) = witness.filter(|_| !self.independent.is_full_at(&self.read)) else {
            return Ok(());
        };
        let is_second = alignment.is(flag::PAIRED) && alignment.is(flag::SECOND_MATE);
        let orientation =
            if alignment.is(flag::REVERSE) == is_second { Strand::Forward } else { Strand::Reverse };
        let rna = witness.strand_of_read(self.read.sequence, &self.read.shape)?;
        let rna = rna.or(self.read.shape.tail.unwrap_or_default());
        self.independent.cast(&self.read, rna, orientation);
        self.all.cast(&self.read, rna.or(self.read.shape.strand), orientation);
        Ok(())
    }

    fn votes(&self) -> StrandVotes {
        let are_enough = self.independent.votes.total() >= FEWEST_VOTES.max(self.all.votes.total() / 10);
        if are_enough { self.independent.votes } else { self.all.votes }
    }
}

impl AlignmentFile {
    /// Looks at the first reads without using them up, and settles `--strand infer` in `options`.
    pub(crate) fn survey(
        &mut self,
        options: &mut AlignmentOptions,
        witness: &mut impl StrandWitness,
    ) -> Result<LibrarySurvey> {
        let by_tags = AlignmentOptions { library: LibraryStrand::Auto, secondary: false, ..options.clone() };
        let (budget, wants_votes) =
            (if options.infers_strand { SEARCH } else { GLANCE }, options.claims_strand());
        let (mut surveyor, mut outcome) = (Surveyor::default(), Ok(()));
        self.look_ahead(|alignment| {
            outcome = surveyor.add(alignment, &by_tags, wants_votes.then_some(&mut *witness));
            let has_votes = !wants_votes || surveyor.all.votes.total() >= ENOUGH_READS as u64;
            let is_spent = surveyor.records >= budget.records || surveyor.bases >= budget.bases;
            let is_done = outcome.is_err() || is_spent || (has_votes && surveyor.kept.len() >= ENOUGH_READS);
            if is_done { Flow::Stop } else { Flow::Continue }
        });
        outcome?;
        let (profile, votes) = (ReadProfile::of(&surveyor.qualities), surveyor.votes());
        let strand_remark = profile.and_then(|profile| settle_strand(votes, profile.platform, options));
        Ok(LibrarySurvey { profile, reads: surveyor.kept, strand_remark })
    }
}

/// `Auto` if the library is unstranded, or the votes are too few.
pub(crate) fn strandedness(votes: StrandVotes, platform: Platform) -> LibraryStrand {
    // Short reads are judged by exons, which antisense RNA and DNA blur. Long reads have tags and
    // tails of their own, so they lose little if a library is taken as unstranded.
    let least = if platform == Platform::Short { 0.8 } else { 0.95 };
    match votes.forward_share() {
        _ if votes.total() < FEWEST_VOTES => LibraryStrand::Auto,
        share if share >= least => LibraryStrand::Forward,
        share if 1.0 - share >= least => LibraryStrand::Reverse,
        _ => LibraryStrand::Auto,
    }
}

/// Returns what is to be said of it.
fn settle_strand(votes: StrandVotes, platform: Platform, options: &mut AlignmentOptions) -> Option<String> {
    let found = strandedness(votes, platform);
    if options.infers_strand {
        if votes.total() < FEWEST_VOTES {
            return Some(
                "note: too few of the first reads show their RNA's strand, so --strand infer chose auto"
                    .into(),
            );
        }
        options.library = found;
        let unstranded = if found == LibraryStrand::Auto { " (unstranded)" } else { "" };
        return Some(format!("note: --strand infer chose {}{unstranded}: {votes}", found.name()));
    }
    votes.objection_to(options.library, found)
}

impl StrandVotes {
    /// A warning, if many of them are against the `given` strandedness.
    pub(crate) fn objection_to(self, given: LibraryStrand, found: LibraryStrand) -> Option<String> {
        let against = match given {
            LibraryStrand::Forward => self.reverse,
            LibraryStrand::Reverse => self.forward,
            LibraryStrand::Auto | LibraryStrand::None => 0,
        };
        (against >= FEWEST_VOTES && against * 4 > self.total()).then(|| {
            let (given, better) = (given.name(), found.name());
            format!("warning: the reads contradict --strand {given}: {self}; try --strand {better}")
        })
    }
}

impl LibrarySurvey {
    pub(crate) fn platform(&self) -> Option<Platform> {
        self.profile.map(|profile| profile.platform)
    }

    pub(crate) fn report_strand(&self) {
        self.strand_remark.iter().for_each(report::notice);
    }

    /// The platform for `--preset auto`, which this announces.
    pub(crate) fn choose_platform(&self) -> Option<Platform> {
        let profile = self.profile?;
        report::notice(format!("note: --preset auto chose {}: {profile}", profile.platform.name()));
        Some(profile.platform)
    }

    /// The platform, if enough reads show it for a warning.
    pub(crate) fn evident_platform(&self) -> Option<Platform> {
        self.platform().filter(|_| self.reads.len() >= FEWEST_READS)
    }

    /// Warns that `used`, such as "--preset short", does not suit the reads.
    pub(crate) fn warn_of_preset(&self, used: &str) {
        if let Some(profile) = self.profile {
            let better = profile.platform.name();
            report::warn(format!(
                "{profile}, which does not suit {used}; try --preset {better} or --preset auto"
            ));
        }
    }
}

//! How one read fits one transcript.

use std::borrow::Cow;
use std::fmt;

use crate::alignment::read::ReadShape;
use crate::model::transcript::Transcript;
use crate::region::blocks::{close_gaps, gaps, span};
use crate::{Interval, Strand};

/// How a read fits a transcript, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum MatchClass {
    /// The read is spliced, and has all the transcript's junctions and no other.
    ExactJunctionChain,
    /// It lies in the exons, with a consecutive run of the junctions or none.
    Compatible,
    /// It would be one of those, but passes an end of the transcript by more than the limit.
    OverhangTooLarge,
    /// It has a junction that the transcript lacks.
    JunctionMismatch,
    /// It has no foreign junction, but reaches into an intron.
    Intronic,
    /// It is on the other strand.
    StrandMismatch,
    /// It overlaps no transcript.
    NoOverlap,
}

impl MatchClass {
    pub(crate) const NAMES: [&str; 7] = [
        "ExactJunctionChain",
        "Compatible",
        "OverhangTooLarge",
        "JunctionMismatch",
        "Intronic",
        "StrandMismatch",
        "NoOverlap",
    ];

    /// Its name in splice-match's output.
    pub fn as_str(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether the read could come from the transcript: the first two classes.
    pub fn is_assigned(self) -> bool {
        self <= Self::Compatible
    }
}

impl fmt::Display for MatchClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// What matching forgives. Sizes are in bases. The default is [`MatchOptions::strict`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MatchOptions {
    /// How far each site of a junction may be from the transcript's.
    pub junction_tolerance: u64,
    /// How far a read may pass a transcript's 5' end.
    pub max_5p_overhang: u64,
    /// How far it may pass the 3' end.
    pub max_3p_overhang: u64,
    /// A gap shorter than this is no junction, in a read or a transcript.
    pub max_gap: u64,
    /// How far an end of a read may reach into an intron.
    pub max_intron_overhang: u64,
    /// The longest exon, or piece of one, that an aligner may have missed or misplaced.
    pub max_micro_exon: u64,
    /// Count a read that lacks some of a transcript's junctions as a mismatch.
    pub exact_chain: bool,
}

impl MatchOptions {
    /// Forgives nothing.
    pub fn strict() -> Self {
        Self::default()
    }

    /// For accurate short reads, whose last few bases an aligner leaves unspliced.
    pub fn short() -> Self {
        Self { max_5p_overhang: 10, max_3p_overhang: 10, max_intron_overhang: 5, ..Self::default() }
    }

    /// For PacBio HiFi reads.
    pub fn pacbio() -> Self {
        Self { junction_tolerance: 4, max_intron_overhang: 15, max_micro_exon: 20, ..Self::ont() }
    }

    /// For Oxford Nanopore reads.
    pub fn ont() -> Self {
        Self {
            junction_tolerance: 12,
            max_5p_overhang: 100,
            max_3p_overhang: 100,
            max_gap: 20,
            max_intron_overhang: 25,
            max_micro_exon: 40,
            exact_chain: false,
        }
    }
}

/// A polyA tail this near to a transcript's 3' end is taken to be that end's. Cleavage varies by
/// a few tens of bases about one signal.
const POLYA_REACH: u64 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fit {
    pub(crate) transcript: u32,
    pub(crate) class: MatchClass,
    /// How many of the read's junctions are not exactly the transcript's. How far off they are is
    /// noise, and must not choose between transcripts.
    pub(crate) forgiven: u32,
    /// The read has a tail, and not at this transcript's 3' end.
    misses_tail: bool,
}

impl Fit {
    /// Less is better. Among transcripts that the read could come from, the junctions that it has
    /// count first, then its tail, and only then that it lacks none.
    pub(crate) fn rank(&self) -> (bool, u32, bool, MatchClass) {
        match self.class.is_assigned() {
            true => (false, self.forgiven, self.misses_tail, self.class),
            false => (true, 0, false, self.class),
        }
    }
}

/// `None` if no block of the read is within the transcript's span.
pub(super) fn compare(
    read: &ReadShape,
    number: u32,
    transcript: &Transcript,
    options: &MatchOptions,
) -> Option<Fit> {
    let (blocks, own) = (&read.blocks[..], transcript.span());
    if !blocks.iter().any(|block| block.overlaps(own)) {
        return None;
    }
    // An aligner reads an intron of a few bases as a deletion.
    let mut exons = Cow::Borrowed(transcript.exons());
    if options.max_gap > 1 && transcript.introns().any(|intron| intron.len() < options.max_gap) {
        close_gaps(exons.to_mut(), options.max_gap);
    }
    let (class, forgiven) = match read.strand.matches(transcript.strand()) {
        true => Judge { exons: &exons, strand: transcript.strand(), options }.read(blocks),
        false => (MatchClass::StrandMismatch, 0),
    };
    let misses_tail = read.tail.is_some_and(|tail| {
        let three_prime = |bases: Interval| if tail == Strand::Reverse { bases.start } else { bases.end };
        !tail.matches(transcript.strand())
            || three_prime(own).abs_diff(three_prime(span(blocks))) > POLYA_REACH
    });
    Some(Fit { transcript: number, class, forgiven, misses_tail })
}

/// The exons that a read's first and last block stand for.
#[derive(Clone, Copy)]
struct Path {
    first: usize,
    last: usize,
    retains_intron: bool,
    forgiven: u32,
}

/// A transcript as the read is held against it.
struct Judge<'a> {
    exons: &'a [Interval],
    strand: Strand,
    options: &'a MatchOptions,
}

impl Judge<'_> {
    /// The class, and how many junctions were forgiven.
    fn read(&self, blocks: &[Interval]) -> (MatchClass, u32) {
        let whole = self.blocks(blocks);
        // A few noisy bases match somewhere by chance, and an aligner adds an intron to get there.
        let longest = self.options.max_micro_exon.min(self.options.max_intron_overhang);
        if whole.0 != MatchClass::JunctionMismatch || blocks.len() < 2 {
            return whole;
        }
        let [left, right] = [blocks[0], blocks[blocks.len() - 1]].map(|block| block.len() <= longest);
        let trims = [(left, 1, 0), (right, 0, 1), (left && right && blocks.len() > 2, 1, 1)];
        let trimmed = trims.into_iter().filter(|trim| trim.0).map(|(_, from, less)| {
            let (class, forgiven) = self.blocks(&blocks[from..blocks.len() - less]);
            (class, forgiven + (from + less) as u32)
        });
        trimmed.filter(|found| found.0.is_assigned()).min_by_key(|found| found.1).unwrap_or(whole)
    }

    fn blocks(&self, blocks: &[Interval]) -> (MatchClass, u32) {
        let judge = |path: Path| (self.class(path, span(blocks)), path.forgiven);
        let [block] = *blocks else {
            return self.follow(blocks).map_or((MatchClass::JunctionMismatch, 0), judge);
        };
        let touched = (self.exons.partition_point(|exon| exon.end <= block.start)..self.exons.len())
            .take_while(|&at| self.exons[at].start < block.end);
        let paths = touched.map(|at| Path { first: at, last: at, retains_intron: false, forgiven: 0 });
        paths.map(judge).min().unwrap_or((MatchClass::Intronic, 0))
    }

    /// Pairs each junction of a spliced read with an intron; `None` if one is foreign.
    fn follow(&self, blocks: &[Interval]) -> Option<Path> {
        let mut path: Option<Path> = None;
        for junction in gaps(blocks) {
            let (distance, before, after) = self.find_intron(junction, path.map_or(0, |path| path.last))?;
            let path =
                path.get_or_insert(Path { first: before, last: before, retains_intron: false, forgiven: 0 });
            path.retains_intron |= before != path.last;
            path.forgiven += u32::from(distance > 0);
            path.last = after;
        }
        path
    }

    /// How far off a junction is, and the exons on its two sides, from exon `from` on.
    fn find_intron(&self, junction: Interval, from: usize) -> Option<(u64, usize, usize)> {
        let MatchOptions { junction_tolerance: tolerance, max_micro_exon: micro, .. } = *self.options;
        let (reach, mut best) = (tolerance.saturating_add(micro), None);
        let mut before =
            from + self.exons[from..].partition_point(|exon| exon.end.saturating_add(reach) < junction.start);
        while let [exon, next, rest @ ..] = &self.exons[before..]
            && exon.end <= junction.start.saturating_add(reach)
        {
            let mut offer =
                |found| best = Some(best.map_or(found, |best: (u64, usize, usize)| best.min(found)));
            let offsets =
                |after: &Interval| (exon.end.abs_diff(junction.start), after.start.abs_diff(junction.end));
            let (left, right) = offsets(next);
            // Bases aligned on the wrong side of an intron move both its ends and keep its length.
            let has_slid =
                left.min(right) <= micro && junction.len().abs_diff(next.start - exon.end) <= tolerance / 2;
            if left.max(right) <= tolerance || (micro > 0 && has_slid) {
                offer((left + right, before, before + 1));
            }
            // An aligner that misses a micro-exon drops its bases or adds them to the exons beside it.
            if let Some(after) = rest.first().filter(|_| next.len() <= micro) {
                let (left, right) = offsets(after);
                let lost =
                    exon.end.saturating_sub(junction.start).max(junction.end.saturating_sub(after.start));
                let added =
                    junction.start.saturating_sub(exon.end) + after.start.saturating_sub(junction.end);
                if lost <= tolerance && added <= next.len().saturating_add(tolerance) {
                    offer((next.len() + left + right, before, before + 2));
                }
            }
            before += 1;
        }
        best
    }

    fn class(&self, path: Path, read: Interval) -> MatchClass {
        let Self { exons, options, .. } = *self;
        let (has_first, has_last) = (path.first == 0, path.last + 1 == exons.len());
        let left = if has_first { 0 } else { exons[path.first].start.saturating_sub(read.start) };
        let right = if has_last { 0 } else { read.end.saturating_sub(exons[path.last].end) };
        let (five, three) = overhangs(read, span(exons), self.strand);
        match () {
            () if path.retains_intron || left.max(right) > options.max_intron_overhang => {
                MatchClass::Intronic
            }
            () if options.exact_chain && !(has_first && has_last) => MatchClass::JunctionMismatch,
            () if five > options.max_5p_overhang || three > options.max_3p_overhang => {
                MatchClass::OverhangTooLarge
            }
            () if has_first && has_last && exons.len() > 1 => MatchClass::ExactJunctionChain,
            () => MatchClass::Compatible,
        }
    }
}

/// The bases by which a read passes a transcript's 5' and 3' ends.
#[inline]
pub(crate) fn overhangs(read: Interval, transcript: Interval, strand: Strand) -> (u64, u64) {
    strand.orient(transcript.start.saturating_sub(read.start), read.end.saturating_sub(transcript.end))
}

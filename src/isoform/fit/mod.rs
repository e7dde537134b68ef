//! How one read fits one transcript.
//!
//! - `class`, `options`: the classes of fit; the tolerances.

mod class;
mod options;

use std::borrow::Cow;

use itertools::Either;

pub use self::class::MatchClass;
pub(super) use self::options::LONG_READ_OVERHANG;
pub use self::options::MatchOptions;
use crate::alignment::read::ReadShape;
use crate::model::gene::transcript::Transcript;
use crate::region::blocks::{FEW_BLOCKS, close_gaps, gaps, span};
use crate::{Interval, Strand};

/// An end or a polyA tail this near to a transcript's end is taken to be that end's. Cleavage varies
/// by a few tens of bases about one signal.
pub(crate) const END_REACH: u64 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TranscriptFit {
    pub(crate) transcript: u32,
    pub(crate) class: MatchClass,
    /// How many of the read's junctions are not exactly the transcript's. How far off they are is
    /// noise, and must not choose between transcripts.
    pub(crate) inexact_junctions: u32,
    /// The read has a tail, and not at this transcript's 3' end.
    misses_tail: bool,
}

/// Less is better. Among transcripts that the read could come from, the junctions that it has
/// count first, then its tail, and only then that it lacks none.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FitRank {
    is_unassigned: bool,
    inexact_junctions: u32,
    misses_tail: bool,
    class: MatchClass,
}

impl TranscriptFit {
    /// Whether neither junctions nor a tail choose between the two.
    pub(super) fn is_level_with(&self, other: &Self) -> bool {
        (self.inexact_junctions, self.misses_tail) == (other.inexact_junctions, other.misses_tail)
    }

    pub(super) fn rank(&self) -> FitRank {
        let Self { class, inexact_junctions, misses_tail, .. } = *self;
        match class.is_assigned() {
            true => FitRank { is_unassigned: false, inexact_junctions, misses_tail, class },
            false => FitRank { is_unassigned: true, inexact_junctions: 0, misses_tail: false, class },
        }
    }
}

/// `None` if no block of the read is within the transcript's span.
pub(super) fn compare(
    read: &ReadShape,
    number: u32,
    transcript: &Transcript,
    options: &MatchOptions,
) -> Option<TranscriptFit> {
    let (blocks, transcript_span) = (&read.blocks[..], transcript.span());
    if !blocks.iter().any(|block| block.overlaps(transcript_span)) {
        return None;
    }
    let exons = as_aligned(transcript.exons(), blocks, options);
    let BlockFit { class, inexact_junctions } = match read.strand.matches(transcript.strand()) {
        true => ExonFitter { exons: &exons, strand: transcript.strand(), options }.fit(blocks),
        false => BlockFit::of(MatchClass::StrandMismatch),
    };
    let misses_tail =
        misses_tail(span(blocks), read.tail.or(read.faint_tail), transcript_span, transcript.strand());
    Some(TranscriptFit { transcript: number, class, inexact_junctions, misses_tail })
}

/// The exons that a read could have, and two more on each side, cut where no gap is closed.
fn within_reach<'e>(exons: &'e [Interval], read: Interval, options: &MatchOptions) -> &'e [Interval] {
    let reach = read.widened(options.junction_tolerance.saturating_add(options.max_micro_exon));
    let is_cut = |&at: &usize| exons[at].start - exons[at - 1].end >= options.max_gap;
    let first = exons.partition_point(|exon| exon.end < reach.start).min(exons.len() - 1);
    let last = exons.partition_point(|exon| exon.start <= reach.end).max(1);
    let from = (1..=first).rev().filter(is_cut).nth(2).unwrap_or(0);
    &exons[from..(last..exons.len()).filter(is_cut).nth(2).unwrap_or(exons.len())]
}

/// An aligner reads an intron of a few bases as a deletion. Of many exons, those far from the read are left
/// out.
#[inline]
fn as_aligned<'e>(exons: &'e [Interval], read: &[Interval], options: &MatchOptions) -> Cow<'e, [Interval]> {
    let mut exons = Cow::Borrowed(if exons.len() > FEW_BLOCKS {
        within_reach(exons, span(read), options)
    } else {
        exons
    });
    if options.max_gap > 1 && gaps(&exons).any(|intron| intron.len() < options.max_gap) {
        close_gaps(exons.to_mut(), options.max_gap);
    }
    exons
}

/// Whether a read has a tail, and not at a transcript's 3' end.
#[inline]
pub(crate) fn misses_tail(
    read: Interval,
    tail: Option<Strand>,
    transcript: Interval,
    strand: Strand,
) -> bool {
    tail.is_some_and(|tail| {
        let three_prime = |bases: Interval| if tail == Strand::Reverse { bases.start } else { bases.end };
        !tail.matches(strand) || three_prime(transcript).abs_diff(three_prime(read)) > END_REACH
    })
}

/// One way in which reads with some junctions lie along a transcript, wherever they end.
#[derive(Clone, Copy)]
pub(crate) struct ChainFit {
    /// The reads that stay within this could come from the transcript.
    pub(crate) room: Interval,
    pub(crate) inexact_junctions: u32,
    /// How many bases the junctions are off in all.
    pub(crate) distance: u64,
    /// The transcript's nearest exon to the left of those that the reads have.
    pub(crate) exon_before: Option<Interval>,
    pub(crate) exon_after: Option<Interval>,
    /// Whether the fit takes an outer block for a few misplaced bases.
    pub(crate) is_trimmed: bool,
}

impl ChainFit {
    /// Whether the reads have all the transcript's exons.
    pub(crate) fn is_whole(&self) -> bool {
        self.exon_before.is_none() && self.exon_after.is_none()
    }
}

/// Does for many reads at once what [`compare`] does for one. `blocks` are the bases that all cover.
#[inline]
pub(crate) fn fit_chain(
    blocks: &[Interval],
    exons: &[Interval],
    strand: Strand,
    options: &MatchOptions,
    mut visit: impl FnMut(ChainFit),
) {
    let exons = as_aligned(exons, blocks, options);
    let fitter = ExonFitter { exons: &exons, strand, options };
    let fit_along = |path: ExonPath| {
        (!path.retains_intron).then(|| ChainFit {
            room: fitter.room(path),
            inexact_junctions: path.inexact_junctions,
            distance: path.distance,
            exon_before: exons[..path.first].last().copied(),
            exon_after: exons.get(path.last + 1).copied(),
            is_trimmed: false,
        })
    };
    let mut has_path = false;
    for path in fitter.paths(blocks) {
        has_path = true;
        fit_along(path).into_iter().for_each(&mut visit);
    }
    for kept in fitter.trimmed(blocks).filter(|_| !has_path) {
        let fits = fitter.paths(kept).filter_map(fit_along);
        for mut fit in fits.filter(|fit| fit.room.contains(span(kept))) {
            let (first, last) = (blocks[0], blocks[blocks.len() - 1]);
            if kept[0] != first {
                fit.room.start = first.end.saturating_sub(fitter.longest_misplaced());
            }
            if kept[kept.len() - 1] != last {
                fit.room.end = last.start.saturating_add(fitter.longest_misplaced());
            }
            fit.inexact_junctions += (blocks.len() - kept.len()) as u32;
            visit(ChainFit { is_trimmed: true, ..fit });
        }
    }
}

/// How a read's blocks fit a transcript's exons. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct BlockFit {
    class: MatchClass,
    inexact_junctions: u32,
}

impl BlockFit {
    fn of(class: MatchClass) -> Self {
        Self { class, inexact_junctions: 0 }
    }
}

/// The intron that a junction stands for. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct IntronMatch {
    /// How many bases the junction is off.
    distance: u64,
    exon_before: usize,
    /// The next exon, or the one after a micro-exon that was missed.
    exon_after: usize,
}

/// The exons that a read's first and last block stand for.
#[derive(Clone, Copy)]
struct ExonPath {
    first: usize,
    last: usize,
    retains_intron: bool,
    inexact_junctions: u32,
    distance: u64,
}

impl ExonPath {
    fn within(exon: usize) -> Self {
        Self { first: exon, last: exon, retains_intron: false, inexact_junctions: 0, distance: 0 }
    }
}

/// Fits reads to the exons of one transcript.
struct ExonFitter<'a> {
    exons: &'a [Interval],
    strand: Strand,
    options: &'a MatchOptions,
}

impl ExonFitter<'_> {
    fn fit(&self, blocks: &[Interval]) -> BlockFit {
        let whole = self.fit_every_block(blocks);
        if whole.class != MatchClass::JunctionMismatch || blocks.len() < 2 {
            return whole;
        }
        let fits = self.trimmed(blocks).map(|kept| {
            let mut fit = self.fit_every_block(kept);
            fit.inexact_junctions += (blocks.len() - kept.len()) as u32;
            fit
        });
        fits.filter(|fit| fit.class.is_assigned()).min_by_key(|fit| fit.inexact_junctions).unwrap_or(whole)
    }

    fn longest_misplaced(&self) -> u64 {
        self.options.max_micro_exon.min(self.options.max_intron_overhang)
    }

    /// The blocks without a short first or last one, or both. A few noisy bases match somewhere by
    /// chance, and an aligner adds an intron to get there.
    #[inline]
    fn trimmed<'b>(&self, blocks: &'b [Interval]) -> impl Iterator<Item = &'b [Interval]> + use<'b> {
        let last = blocks.len() - 1;
        let is_short = |at: usize| last > 0 && blocks[at].len() <= self.longest_misplaced();
        let (is_first_short, is_last_short) = (is_short(0), is_short(last));
        let trimmed = [
            is_first_short.then(|| &blocks[1..]),
            is_last_short.then(|| &blocks[..last]),
            (is_first_short && is_last_short && blocks.len() > 2).then(|| &blocks[1..last]),
        ];
        trimmed.into_iter().flatten()
    }

    /// The places of the exons that a block overlaps.
    #[inline]
    fn touched(&self, block: Interval) -> impl Iterator<Item = usize> {
        let first = self.exons.partition_point(|exon| exon.end <= block.start);
        (first..self.exons.len()).take_while(move |&at| self.exons[at].start < block.end)
    }

    /// The path of a spliced read, or one for each exon that an unspliced one touches.
    #[inline]
    fn paths(&self, blocks: &[Interval]) -> impl Iterator<Item = ExonPath> {
        match *blocks {
            [block] => Either::Left(self.touched(block).map(ExonPath::within)),
            _ => Either::Right(self.follow(blocks).into_iter()),
        }
    }

    fn fit_every_block(&self, blocks: &[Interval]) -> BlockFit {
        let along = |path: ExonPath| BlockFit {
            class: self.class(path, span(blocks)),
            inexact_junctions: path.inexact_junctions,
        };
        let [block] = *blocks else {
            return self.follow(blocks).map_or(BlockFit::of(MatchClass::JunctionMismatch), along);
        };
        self.touched(block)
            .map(ExonPath::within)
            .map(along)
            .min()
            .unwrap_or(BlockFit::of(MatchClass::Intronic))
    }

    /// Pairs each junction of a spliced read with an intron; `None` if one is foreign.
    fn follow(&self, blocks: &[Interval]) -> Option<ExonPath> {
        let mut path: Option<ExonPath> = None;
        for junction in gaps(blocks) {
            let intron = self.find_intron(junction, path.map_or(0, |path| path.last))?;
            let path = path.get_or_insert(ExonPath::within(intron.exon_before));
            path.retains_intron |= intron.exon_before != path.last;
            path.inexact_junctions += u32::from(intron.distance > 0);
            path.distance += intron.distance;
            path.last = intron.exon_after;
        }
        path
    }

    /// The intron that is nearest to a junction, from exon `from` on.
    fn find_intron(&self, junction: Interval, from: usize) -> Option<IntronMatch> {
        let reach = self.options.junction_tolerance.saturating_add(self.options.max_micro_exon);
        let mut best: Option<IntronMatch> = None;
        let mut before =
            from + self.exons[from..].partition_point(|exon| exon.end.saturating_add(reach) < junction.start);
        while let [exon, next, rest @ ..] = &self.exons[before..]
            && exon.end <= junction.start.saturating_add(reach)
        {
            let mut offer = |distance, exon_after| {
                let found = IntronMatch { distance, exon_before: before, exon_after };
                best = Some(best.map_or(found, |best| best.min(found)));
            };
            let intron = Interval::new(exon.end, next.start);
            if self.is_near(junction, intron) {
                offer(junction.distance(intron), before + 1);
            }
            if let Some(after) = rest.first().filter(|_| next.len() <= self.options.max_micro_exon) {
                let both_introns = Interval::new(exon.end, after.start);
                if self.misses_micro_exon(junction, both_introns, next.len()) {
                    offer(next.len() + junction.distance(both_introns), before + 2);
                }
            }
            before += 1;
        }
        best
    }

    #[inline]
    fn is_near(&self, junction: Interval, intron: Interval) -> bool {
        let MatchOptions { junction_tolerance: tolerance, max_micro_exon: micro, .. } = *self.options;
        let (left, right) = (intron.start.abs_diff(junction.start), intron.end.abs_diff(junction.end));
        // Bases aligned on the wrong side of an intron move both its ends and keep its length.
        let has_slid = left.min(right) <= micro && junction.len().abs_diff(intron.len()) <= tolerance / 2;
        left.max(right) <= tolerance || (micro > 0 && has_slid)
    }

    /// An aligner that misses a micro-exon drops its bases or adds them to the exons beside it.
    #[inline]
    fn misses_micro_exon(&self, junction: Interval, both_introns: Interval, exon_len: u64) -> bool {
        let (Interval { start, end }, tolerance) = (both_introns, self.options.junction_tolerance);
        let lost = start.saturating_sub(junction.start).max(junction.end.saturating_sub(end));
        let added = junction.start.saturating_sub(start) + end.saturating_sub(junction.end);
        lost <= tolerance && added <= exon_len.saturating_add(tolerance)
    }

    /// The bases that a read may cover: up to an overhang beyond the path's outer exons.
    #[inline]
    fn room(&self, path: ExonPath) -> Interval {
        let Self { exons, options, .. } = *self;
        let (before, after) = self.strand.orient(options.max_5p_overhang, options.max_3p_overhang);
        let left = if path.first == 0 { before } else { options.max_intron_overhang };
        let right = if path.last + 1 == exons.len() { after } else { options.max_intron_overhang };
        Interval::new(
            exons[path.first].start.saturating_sub(left),
            exons[path.last].end.saturating_add(right),
        )
    }

    fn class(&self, path: ExonPath, read: Interval) -> MatchClass {
        let Self { exons, options, .. } = *self;
        let (has_first, has_last) = (path.first == 0, path.last + 1 == exons.len());
        let room = self.room(path);
        let enters_intron = (!has_first && read.start < room.start) || (!has_last && read.end > room.end);
        match () {
            () if path.retains_intron || enters_intron => MatchClass::Intronic,
            () if options.exact_chain && !(has_first && has_last) => MatchClass::JunctionMismatch,
            () if !room.contains(read) => MatchClass::OverhangTooLarge,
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

#[cfg(test)]
mod tests {
    use super::MatchClass::*;
    use super::*;
    use crate::isoform::intervals;

    fn transcript(strand: Strand) -> Transcript {
        Transcript::new("t", "g", "c", strand, intervals("100-200 300-400 500-510 600-700")).unwrap()
    }

    #[test]
    fn each_tolerance_ends_at_its_limit() {
        let strict = MatchOptions::strict();
        let sites = MatchOptions { junction_tolerance: 4, ..strict };
        let micro = MatchOptions { max_micro_exon: 10, ..strict };
        let ends = MatchOptions { max_intron_overhang: 5, ..strict };
        let stray = MatchOptions { max_intron_overhang: 5, ..micro };
        for (options, blocks, class, inexact_junctions) in [
            (sites, "150-204 296-350", Compatible, 1),
            (sites, "150-205 300-350", JunctionMismatch, 0),
            (sites, "150-201 300-400 500-510 601-650", ExactJunctionChain, 2),
            (ends, "295-405", Compatible, 0),
            (ends, "294-400", Intronic, 0),
            // The micro-exon is dropped, or its bases are shared by its neighbours.
            (strict, "350-400 600-650", JunctionMismatch, 0),
            (micro, "350-400 600-650", Compatible, 1),
            (micro, "350-406 596-650", Compatible, 1),
            (micro, "350-406 595-650", JunctionMismatch, 0),
            (micro, "350-399 600-650", JunctionMismatch, 0),
            // An intron slides.
            (micro, "150-210 310-350", Compatible, 1),
            (micro, "150-211 311-350", JunctionMismatch, 0),
            (micro, "150-205 306-350", JunctionMismatch, 0),
            // A few bases at an end are aligned far away.
            (stray, "10-15 320-380", Compatible, 1),
            (stray, "10-16 320-380", JunctionMismatch, 0),
            (stray, "10-15 320-380 900-905", Compatible, 2),
        ] {
            let read = ReadShape { blocks: intervals(blocks), ..ReadShape::default() };
            let fit = compare(&read, 0, &transcript(Strand::Forward), &options).unwrap();
            assert_eq!((fit.class, fit.inexact_junctions), (class, inexact_junctions), "{blocks}");
        }
    }

    #[test]
    fn a_tail_belongs_to_a_3_prime_end_within_50_bases() {
        use Strand::{Forward, Reverse};
        for (strand, tail, blocks, misses_tail) in [
            (Forward, Forward, "610-650", false),
            (Forward, Forward, "610-649", true),
            (Reverse, Reverse, "150-190", false),
            (Reverse, Reverse, "151-190", true),
            (Forward, Reverse, "100-190", true),
        ] {
            let read =
                ReadShape { blocks: intervals(blocks), strand, tail: Some(tail), ..ReadShape::default() };
            let fit = compare(&read, 0, &transcript(strand), &MatchOptions::strict()).unwrap();
            assert_eq!(fit.misses_tail, misses_tail, "{strand} {tail} {blocks}");
        }
    }
}

//! Unspliced reads, sorted into the genes that they may come from.

use itertools::Itertools;

use super::ends::ReadEnds;
use super::strands::{agreed_strand, majority};
use super::termini::isoform_spans;
use crate::sorting::SharedSort;
use crate::{Interval, Strand};

/// Unspliced reads that are alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PiledReads {
    pub(crate) ends: ReadEnds,
    pub(crate) strand: Strand,
    /// The reads' sample, which is only carried along for the caller.
    pub(crate) sample: u32,
}

/// Reads that overlap one stretch, and not on opposite strands.
pub(crate) struct ReadPile {
    pub(crate) strand: Strand,
    pub(crate) reads: Vec<PiledReads>,
}

impl ReadPile {
    pub(crate) fn ends(&self) -> Vec<ReadEnds> {
        self.reads.iter().map(|read| read.ends).collect()
    }
}

/// The span that most of some reads agree on.
fn core<'r>(reads: impl Iterator<Item = &'r PiledReads>, strand: Strand) -> Interval {
    let ends = reads.map(|read| read.ends).collect_vec();
    isoform_spans(&ends, strand, &[]).first().copied().unwrap_or_default()
}

/// A pile is the reads that overlap where most start and end. Overlap is not passed on from read to
/// read, so one that reaches from gene to gene does not join them. The order of `reads` has no effect.
pub(crate) fn piles(mut reads: Vec<PiledReads>) -> Vec<ReadPile> {
    reads.sort_unstable();
    let (mut runs, mut piles) = (overlapping_runs(reads), Vec::new());
    while let Some(mut run) = runs.pop() {
        piles.push(take_pile(&mut run));
        runs.append(&mut overlapping_runs(run));
    }
    piles.shared_sort_by_key(|pile| (pile.reads[0].ends.span, pile.strand));
    piles
}

/// Cuts sorted reads wherever none covers both sides.
fn overlapping_runs(reads: Vec<PiledReads>) -> Vec<Vec<PiledReads>> {
    let (mut runs, mut reach) = (Vec::<Vec<_>>::new(), 0);
    for read in reads {
        match runs.last_mut() {
            Some(run) if read.ends.span.start < reach => run.push(read),
            _ => runs.push(vec![read]),
        }
        reach = reach.max(read.ends.span.end);
    }
    runs
}

/// Takes at least one read.
fn take_pile(run: &mut Vec<PiledReads>) -> ReadPile {
    if let [only] = run[..] {
        return ReadPile { strand: only.strand, reads: std::mem::take(run) };
    }
    let mut bases = core(run.iter(), Strand::Unknown);
    let near = run.iter().filter(|read| read.ends.span.overlaps(bases)).collect_vec();
    let votes = || near.iter().map(|read| (read.strand, u64::from(read.ends.reads)));
    let strand = match near.iter().any(|read| read.strand == Strand::Unknown) {
        true => agreed_strand(votes()),
        false => majority(votes()).or(Strand::Forward),
    };
    let is_on_strand = |read: &PiledReads| read.strand == strand || read.strand == Strand::Unknown;
    if !near.iter().copied().all(is_on_strand) {
        bases = core(near.into_iter().filter(|read| is_on_strand(read)), strand);
    }
    let reads = run.extract_if(.., |read| read.ends.span.overlaps(bases) && is_on_strand(read)).collect_vec();
    if reads.is_empty() {
        return ReadPile { strand: run[0].strand, reads: vec![run.remove(0)] };
    }
    ReadPile { strand, reads }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isoform::ends::ReadMarks;
    use crate::isoform::intervals;

    /// Parses reads from a word such as `"+100-900x3"`.
    fn parse(word: &str) -> PiledReads {
        let (span, count) = word[1..].split_once('x').unwrap();
        let ends =
            ReadEnds { span: intervals(span)[0], marks: ReadMarks::default(), reads: count.parse().unwrap() };
        PiledReads { ends, strand: Strand::parse(&word.as_bytes()[..1]).unwrap(), sample: 0 }
    }

    #[test]
    fn one_read_joins_no_piles_and_gives_none_its_strand() {
        for (reads, expected) in [
            ("+0-100x1 +100-200x1", "+1 +1"),
            ("+0-500x20 +400-1100x1 +1000-1500x9", "+21 +9"),
            (".0-500x20 -10-500x1", ".20 -1"),
            (".0-500x20 -10-500x2", "-22"),
            ("+0-500x5 -10-500x9 .20-500x1", "+5 -10"),
            ("+0-500x1 -0-500x1", "+1 -1"),
        ] {
            let reads = reads.split_whitespace().map(parse).collect_vec();
            for order in reads.iter().copied().permutations(reads.len()) {
                let described = |pile: &ReadPile| {
                    format!("{}{}", pile.strand, pile.reads.iter().map(|read| read.ends.reads).sum::<u32>())
                };
                assert_eq!(piles(order).iter().map(described).join(" "), expected);
            }
        }
    }
}

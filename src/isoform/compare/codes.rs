//! Class codes: how a transcript lies to the nearest one of a reference, as gffcompare has it.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::isoform::index::SpliceIndex;
use crate::region::blocks::{common_bases, gaps, span};
use crate::{Interval, Strand, Transcript};

/// An end may reach this far into an intron and still be contained.
const OVERHANG: u64 = 3;
/// Introns on opposite strands whose ends are this near are one intron with a wrong strand.
const SHADOW_REACH: u64 = 10;
/// How far polymerase runs on after a transcript.
const RUN_ON: u64 = 2000;

/// How a transcript lies to one of a reference. [`ClassCode::symbol`] gives gffcompare's sign for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ClassCode {
    /// `=`: the same introns or, with one exon each, most of their bases in common.
    Match,
    /// `~`: the same, but with other ends, where those count.
    OtherEnds,
    /// `c`: it is a part of the reference.
    Contained,
    /// `k`: the reference is a part of it.
    Contains,
    /// `m`: it retains introns, and matches the others.
    RetainsIntrons,
    /// `n`: it retains introns, and differs otherwise too.
    RetainsAndDiffers,
    /// `j`: it shares a splice site.
    SharesJunction,
    /// `e`: it has one exon, which reaches from an exon into an intron.
    PreMrna,
    /// `o`: any other overlap of exons.
    Overlaps,
    /// `s`: it has an intron of the other strand.
    Shadow,
    /// `x`: it overlaps on the other strand.
    Antisense,
    /// `i`: it lies in an intron.
    InIntron,
    /// `y`: the reference lies in its introns.
    AroundReference,
    /// `p`: it has one exon, just after the reference's end.
    RunOn,
    /// `u`: the transcript is intergenic, and no other code applies.
    Intergenic,
}

impl ClassCode {
    pub(crate) const SYMBOLS: [&str; 15] =
        ["=", "~", "c", "k", "m", "n", "j", "e", "o", "s", "x", "i", "y", "p", "u"];

    /// The code's sign in gffcompare's and gxf-compare's output.
    pub fn symbol(self) -> &'static str {
        Self::SYMBOLS[self as usize]
    }

    /// Less is better. Among `m`, `n` and `j`, the likeness of the transcripts decides.
    fn rank(self) -> u8 {
        match self {
            Self::RetainsAndDiffers | Self::SharesJunction => Self::RetainsIntrons as u8,
            code => code as u8,
        }
    }

    /// Whether the two share exonic bases on one strand.
    pub(crate) fn is_overlap(self) -> bool {
        self as u8 <= Self::Overlaps as u8
    }
}

/// A transcript's class code, and the reference transcript that gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison<'r> {
    /// The class code.
    pub code: ClassCode,
    /// The reference transcript that gave the code; `None` only with [`ClassCode::Intergenic`].
    pub reference: Option<&'r Transcript>,
}

/// Whether two transcripts have the same introns or, with one exon each, most of their bases in common.
pub(super) fn is_match(query: &[Interval], reference: &[Interval]) -> bool {
    let (&[ours], &[theirs]) = (query, reference) else {
        return query.len() == reference.len() && gaps(query).eq(gaps(reference));
    };
    let shared = 10 * ours.overlap(theirs);
    shared >= 8 * theirs.len() && shared >= ours.len() * if ours.len() > theirs.len() { 7 } else { 8 }
}

/// How far `part`'s ends pass the exons of `whole` into its introns, if its introns are a run of `whole`'s.
fn overhangs(part: &[Interval], whole: &[Interval]) -> Option<u64> {
    let first = whole.binary_search_by_key(&part[0].end, |exon| exon.end).ok()?;
    let run = whole.get(first..first + part.len()).filter(|run| gaps(run).eq(gaps(part)))?;
    let left = if first > 0 { run[0].start.saturating_sub(part[0].start) } else { 0 };
    let right =
        if first + part.len() < whole.len() { span(part).end.saturating_sub(span(run).end) } else { 0 };
    Some(left.max(right))
}

/// How many of the two transcripts' splice sites are the same.
fn shared_sites(query: &[Interval], reference: &[Interval]) -> usize {
    let (donors, acceptors) = (&reference[..reference.len() - 1], &reference[1..]);
    let shared = |intron: Interval| {
        usize::from(donors.binary_search_by_key(&intron.start, |exon| exon.end).is_ok())
            + usize::from(acceptors.binary_search_by_key(&intron.end, |exon| exon.start).is_ok())
    };
    gaps(query).map(shared).sum()
}

fn lies_in_intron(bases: Interval, exons: &[Interval]) -> bool {
    gaps(exons).any(|intron| intron.contains(bases))
}

fn unspliced_code(query: Interval, reference: &[Interval]) -> ClassCode {
    if let &[only] = reference {
        let is_mostly_shared = 10 * query.overlap(only) >= 8 * query.len().min(only.len());
        return match is_mostly_shared {
            true if query.len() < only.len() => ClassCode::Contained,
            true => ClassCode::Contains,
            false => ClassCode::Overlaps,
        };
    }
    let introns = Interval::new(reference[0].end, reference[reference.len() - 1].start);
    let straddles = |intron: Interval| (10..query.len().saturating_sub(10)).contains(&intron.overlap(query));
    match () {
        () if query.contains(introns.widened(1)) => ClassCode::RetainsIntrons,
        () if reference.iter().any(|exon| exon.widened(OVERHANG).contains(query)) => ClassCode::Contained,
        () if gaps(reference).any(|intron| query.contains(intron.widened(2))) => ClassCode::RetainsAndDiffers,
        () if gaps(reference).any(straddles) => ClassCode::PreMrna,
        () => ClassCode::Overlaps,
    }
}

fn spliced_code(query: &[Interval], reference: &[Interval]) -> ClassCode {
    let in_reference = overhangs(query, reference);
    if in_reference.is_some_and(|bases| bases <= OVERHANG) {
        return ClassCode::Contained;
    }
    if overhangs(reference, query).is_some_and(|bases| bases <= OVERHANG) {
        return ClassCode::Contains;
    }
    let introns_of = |exons: &[Interval]| Interval::new(exons[0].end, exons[exons.len() - 1].start);
    let are_apart = !introns_of(query).widened(1).overlaps(introns_of(reference));
    // gffcompare looks no further right than the first intron that the query's introns do not pass.
    let last_junction = introns_of(query).end;
    let last_looked_at =
        gaps(reference).position(|intron| intron.end >= last_junction).filter(|_| in_reference.is_none());
    let mut looked_at = gaps(reference).take(last_looked_at.map_or(usize::MAX, |at| at + 1));
    if looked_at.any(|intron| query.iter().any(|exon| exon.contains(intron.widened(1)))) {
        let judged = Interval::new(reference[0].start, introns_of(reference).end);
        let conflicts =
            gaps(query).any(|intron| intron.overlaps(judged) && !gaps(reference).contains(&intron));
        let Interval { start, end } = span(query);
        let enters = |intron: Interval| {
            (intron.start <= start && start + OVERHANG < intron.end)
                || (intron.start + OVERHANG < end && end <= intron.end)
        };
        let differs = are_apart || conflicts || (in_reference.is_some() && gaps(reference).any(enters));
        return if differs { ClassCode::RetainsAndDiffers } else { ClassCode::RetainsIntrons };
    }
    match () {
        () if shared_sites(query, reference) > 0 => ClassCode::SharesJunction,
        () if are_apart || common_bases(query, reference) > 4 => ClassCode::Overlaps,
        () => ClassCode::AroundReference,
    }
}

/// The class code for two transcripts on one strand whose spans overlap.
fn same_strand_code(query: &[Interval], reference: &[Interval], ends_count: bool) -> ClassCode {
    match (query, reference) {
        _ if is_match(query, reference) => {
            if ends_count && query != reference {
                ClassCode::OtherEnds
            } else {
                ClassCode::Match
            }
        }
        _ if lies_in_intron(span(query), reference) => ClassCode::InIntron,
        (&[only], _) => unspliced_code(only, reference),
        (_, &[only]) if query.iter().any(|exon| exon.widened(OVERHANG).contains(only)) => ClassCode::Contains,
        (_, &[only]) if lies_in_intron(only, query) => ClassCode::AroundReference,
        (_, [_]) => ClassCode::Overlaps,
        _ => spliced_code(query, reference),
    }
}

fn other_strand_code(query: &[Interval], reference: &[Interval]) -> ClassCode {
    let is_shadow = |ours: Interval| {
        gaps(reference).any(|theirs| {
            ours.start.abs_diff(theirs.start).max(ours.end.abs_diff(theirs.end)) <= SHADOW_REACH
        })
    };
    match () {
        () if gaps(query).any(is_shadow) => ClassCode::Shadow,
        () if lies_in_intron(span(query), reference) => ClassCode::InIntron,
        () => ClassCode::Antisense,
    }
}

/// Less is better. Fields are compared in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    rank: u8,
    sites: Reverse<usize>,
    bases: Reverse<u64>,
    code: u8,
    /// Breaks ties between references: the smallest wins, or the largest if none overlaps the query.
    size: (i64, i64),
    is_renamed: bool,
}

impl SpliceIndex {
    /// How a transcript lies to the indexed ones. Sequence names must be written alike.
    pub fn compare(&self, query: &Transcript) -> Comparison<'_> {
        self.compare_on(self.number(query.seqname()), query, false)
    }

    /// Finds the class code of a query on this sequence. With `ends_count`, only a transcript with the same
    /// ends is a match.
    pub(crate) fn compare_on(
        &self,
        sequence: Option<usize>,
        query: &Transcript,
        ends_count: bool,
    ) -> Comparison<'_> {
        let (exons, whole) = (query.exons(), query.span());
        let reach = if exons.len() == 1 { whole.widened(RUN_ON) } else { whole };
        // No other comes before one with the same introns.
        let twins =
            sequence.map(|sequence| self.twins_of(sequence, exons, query.strand())).unwrap_or_default();
        let others = sequence
            .filter(|_| twins.is_empty())
            .into_iter()
            .flat_map(|sequence| self.overlapping_on(sequence, reach));
        let near = twins.iter().map(|&number| (number, self.get(number))).chain(others);
        let code_of = |reference: &Transcript| match (
            reference.span().overlaps(whole),
            reference.strand().matches(query.strand()),
        ) {
            (true, true) => Some(same_strand_code(exons, reference.exons(), ends_count)),
            (true, false) => Some(other_strand_code(exons, reference.exons())),
            (false, true) if (reference.span() < whole) != (reference.strand() == Strand::Reverse) => {
                Some(ClassCode::RunOn)
            }
            (false, _) => None,
        };
        let mut coded =
            near.filter_map(|(_, reference)| Some((code_of(reference)?, reference))).collect_vec();
        // On the other strand, a gene that has the query in an intron of any isoform has it in an intron.
        let is_opposite = |reference: &Transcript| !reference.strand().matches(query.strand());
        let hosts =
            coded.iter().filter(|&&(code, reference)| code == ClassCode::InIntron && is_opposite(reference));
        let hosts = hosts.map(|(_, reference)| reference.gene_id()).collect_vec();
        coded.retain(|&(code, reference)| {
            code != ClassCode::Antisense || !hosts.contains(&reference.gene_id())
        });
        let best_rank = coded.iter().map(|(code, _)| code.rank()).min();
        let likeness = |&(code, reference): &(ClassCode, &Transcript)| {
            let sign = if code.is_overlap() { 1 } else { -1 };
            Likeness {
                rank: code.rank(),
                sites: Reverse(shared_sites(exons, reference.exons())),
                bases: Reverse(common_bases(exons, reference.exons())),
                code: code as u8,
                size: (sign * reference.exons().len() as i64, sign * reference.length() as i64),
                is_renamed: reference.id() != query.id(),
            }
        };
        match coded.into_iter().filter(|(code, _)| Some(code.rank()) == best_rank).min_by_key(likeness) {
            Some((code, reference)) => Comparison { code, reference: Some(reference) },
            None => Comparison { code: ClassCode::Intergenic, reference: None },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isoform::index::AnnotationBuilder;
    use crate::isoform::intervals;

    #[test]
    fn each_code_has_its_shape() {
        let transcript = |strand, exons| Transcript::new("t", "g", "c", strand, intervals(exons)).unwrap();
        let reference = transcript(Strand::Forward, "5000-5100 5300-5400 5600-5700 5900-6000");
        let index = AnnotationBuilder::new().add_transcript(reference).build();
        for (strand, exons, symbol) in [
            (Strand::Forward, "4000-5100 5300-5400 5600-5700 5900-5950", "="),
            (Strand::Forward, "5297-5400 5600-5703", "c"),
            (Strand::Forward, "5296-5400 5600-5700", "j"),
            (Strand::Forward, "4000-4100 5000-5100 5300-5400 5600-5700 5900-6000", "k"),
            (Strand::Forward, "5000-5400 5600-5700 5900-6000", "m"),
            (Strand::Forward, "5000-5400 5900-6000", "n"),
            (Strand::Forward, "5350-5450", "e"),
            (Strand::Forward, "4900-5050", "o"),
            (Strand::Forward, "5150-5250", "i"),
            (Strand::Forward, "4000-4100 7000-7100", "y"),
            (Strand::Forward, "7900-8100", "p"),
            (Strand::Forward, "3000-4000", "u"),
            (Strand::Reverse, "5000-5105 5295-5400", "s"),
            (Strand::Reverse, "5000-5200", "x"),
            (Strand::Reverse, "5150-5250", "i"),
            (Strand::Unknown, "5320-5380", "c"),
        ] {
            assert_eq!(index.compare(&transcript(strand, exons)).code.symbol(), symbol, "{exons}");
        }
    }
}

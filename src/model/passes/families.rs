//! Which lines of a scattered input belong together, and the batch that each is to join.

use std::ops::Range;

use crate::disjoint_sets::DisjointSets;

/// What the first pass notes of each record, if relatives lie far apart.
#[derive(Clone, Copy, Default)]
pub(super) struct LineTrace {
    pub(super) rank: RootRank,
    /// A hash that is the same for all lines of an ordinary gene.
    pub(super) print: u16,
}

/// A family stands in the output where its line of the least rank stands in the input.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum RootRank {
    /// A gene or transcript with nothing above it.
    Top,
    /// Any other feature that is no part of a transcript, with nothing above it.
    Loose,
    Transcript,
    Part,
    #[default]
    NoRecord,
}

/// Lines by their ordinals, which count through all inputs.
#[derive(Default)]
pub(super) struct LineFamilies {
    sets: DisjointSets,
    traces: Vec<LineTrace>,
}

#[derive(Clone, Copy)]
struct Family {
    /// The family's line of the least rank, counting from the start of the piece.
    root: u32,
    trace: LineTrace,
    lines: u32,
    batch: u16,
}

/// The lines of a piece, shared out among batches of whole families.
pub(super) struct BatchShares {
    /// The batch that each line goes to.
    pub(super) batches: Vec<u16>,
    /// Some family has several genes, or other lines with no parent, which will be written together.
    pub(super) moves_genes: bool,
}

impl LineFamilies {
    /// Adds a record, with the lines that it is tied to.
    #[inline]
    pub(super) fn add(&mut self, line: u32, trace: LineTrace, ties: &[u64]) {
        self.sets.extend_to(line as usize);
        self.traces.resize(line as usize, LineTrace::default());
        self.traces.push(trace);
        ties.iter().for_each(|&tie| self.sets.join(line as usize, tie as usize));
    }

    pub(super) fn is_record(&self, line: u64) -> bool {
        self.traces.get(line as usize).is_some_and(|trace| trace.rank != RootRank::NoRecord)
    }

    /// Shares out a piece's lines, of which none is tied to a line outside it, among about `count` batches.
    pub(super) fn share_out(&self, lines: Range<u64>, count: u16) -> BatchShares {
        let (mut families, mut moves_genes) = (Vec::<Family>::new(), false);
        let mut family_of = Vec::<u32>::with_capacity((lines.end - lines.start) as usize);
        for (line, at) in lines.clone().zip(0..) {
            let trace = self.traces.get(line as usize).copied().unwrap_or_default();
            let earlier = self.sets.earlier_with(line as usize);
            let Some(&number) =
                earlier.and_then(|line| family_of.get(line.wrapping_sub(lines.start as usize)))
            else {
                family_of.push(families.len() as u32);
                families.push(Family { root: at, trace, lines: 1, batch: 0 });
                continue;
            };
            family_of.push(number);
            let family = &mut families[number as usize];
            family.lines += 1;
            moves_genes |=
                trace.print != family.trace.print || trace.rank.max(family.trace.rank) <= RootRank::Loose;
            if trace.rank < family.trace.rank {
                (family.root, family.trace.rank) = (at, trace.rank);
            }
        }
        let (lines_a_batch, mut placed) = (family_of.len().div_ceil(count.into()), 0);
        for (&number, at) in family_of.iter().zip(0..) {
            let family = &mut families[number as usize];
            if family.root == at {
                family.batch = (placed / lines_a_batch) as u16;
                placed += family.lines as usize;
            }
        }
        BatchShares {
            batches: family_of.into_iter().map(|number| families[number as usize].batch).collect(),
            moves_genes,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_family_goes_where_its_gene_line_stands() {
        use RootRank::{Part, Top};
        let mut families = LineFamilies::default();
        // The first family's gene line is the last of all, and line 3 is a comment.
        for (line, rank, ties) in
            [(0, Part, &[][..]), (1, Top, &[]), (2, Part, &[1]), (4, Part, &[]), (5, Top, &[0, 4])]
        {
            families.add(line, LineTrace { rank, print: 0 }, ties);
        }
        let shares = families.share_out(0..6, 3);
        assert_eq!((shares.batches, shares.moves_genes), (vec![1, 0, 0, 1, 1, 1], false));
        families.add(6, LineTrace { rank: Top, print: 0 }, &[2]);
        assert!(families.share_out(0..7, 3).moves_genes);
    }
}

//! What the reads of a fusion cover on each side of its breakpoint, and its ID.

use std::cmp::Reverse;

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use crate::alignment::chimeric::{Breakpoint, BreakpointSide};
use crate::cohort::fusions::PieceCount;
use crate::cohort::rows::{parse_path, push_intervals};
use crate::cohort::store::Cohort;
use crate::cohort::tables::IndexTable;
use crate::io::table::RowWriter;
use crate::isoform::naming::invent_fusion_id;
use crate::region::blocks::{gaps, span};
use crate::sorting::SharedSorted;
use crate::{Interval, Result};

pub(super) const COLUMNS: [&str; 7] =
    ["fusion_id", "start1", "end1", "introns1", "start2", "end2", "introns2"];

/// The breakpoint as a read of the other strand has it.
pub(super) fn turned(sides: &Breakpoint) -> Breakpoint {
    [1, 0].map(|side| BreakpointSide { strand: sides[side].strand.opposite(), ..sides[side].clone() })
}

/// The breakpoint or its reverse, whichever sorts first.
pub(super) fn canonical(sides: &Breakpoint) -> Breakpoint {
    turned(sides).min(sides.clone())
}

/// The alignments at both sides of some breakpoints, each the [`canonical`] way round.
pub(super) struct FusionSides(HashMap<Breakpoint, [Vec<PieceCount>; 2]>);

impl FusionSides {
    pub(super) fn read<'b>(cohort: &Cohort, wanted: impl Iterator<Item = &'b Breakpoint>) -> Result<Self> {
        let mut found: HashMap<_, [Vec<PieceCount>; 2]> =
            wanted.map(|sides| (canonical(sides), Default::default())).collect();
        cohort.read(IndexTable::Fusions, None, |sequence, row| {
            let is_here = |side: &BreakpointSide| {
                side.seqname == cohort.names[sequence] && side.base == row.interval.start
            };
            let path = parse_path(row.key)?;
            let sides = canonical(path.iter().find(|sides| sides.iter().any(is_here))?);
            if let Some(pieces) = found.get_mut(&sides) {
                pieces[sides.iter().position(is_here)?].extend(row.pieces(cohort.entry_count())?);
            }
            Some(Ok(()))
        })?;
        Ok(Self(found))
    }

    /// Writes the [`COLUMNS`] of a breakpoint that was asked for, either way round.
    pub(super) fn write(&self, sides: &Breakpoint, row: &mut RowWriter<'_>) {
        let key = canonical(sides);
        row.text(invent_fusion_id(&key));
        let [first, second] = &self.0[&key];
        for pieces in if key == *sides { [first, second] } else { [second, first] } {
            write_side(pieces, row);
        }
    }
}

/// The commonest intron chain, with the median span of its reads, so that no stray read decides.
fn write_side(pieces: &[PieceCount], row: &mut RowWriter<'_>) {
    let by_chain = pieces.iter().into_group_map_by(|counted| {
        (counted.piece.has_introns_listed, gaps(&counted.piece.blocks).collect_vec())
    });
    let reads = |members: &[&PieceCount]| members.iter().map(|member| member.reads).sum::<u64>();
    let commonest = by_chain.into_iter().max_by_key(|((is_listed, introns), members)| {
        (*is_listed, reads(members), introns.len(), Reverse(introns.clone()))
    });
    let Some(((is_listed, introns), members)) = commonest else {
        row.missing().missing().missing();
        return;
    };
    let Interval { start, end } = median_span(&members, reads(&members));
    row.integer(start + 1).integer(end);
    let mut text = Vec::new();
    push_intervals(&mut text, introns.iter().copied());
    if is_listed && !introns.is_empty() {
        row.list(text.split_str(","))
    } else {
        row.missing()
    };
}

fn median_span(members: &[&PieceCount], reads: u64) -> Interval {
    let by_length = members
        .iter()
        .map(|member| (span(&member.piece.blocks), member.reads))
        .shared_sorted_by_key(|&(span, _)| (span.len(), span));
    let mut passed = 0;
    for (span, count) in by_length {
        passed += count;
        if 2 * passed > reads {
            return span;
        }
    }
    Interval::default()
}

//! The rows of the fusions table: who has a split read, and what it covers beside each breakpoint.

use bstr::ByteSlice;
use itertools::Itertools;

use super::rows::{IndexRow, parse_intervals, push_intervals};
use crate::Interval;
use crate::alignment::chimeric::PieceShape;
use crate::io::number::{decimal, whole};
use crate::io::table::push_integer;
use crate::sorting::SharedSorted;

/// Appends the entry of a file's reads at one end of a breakpoint. `pieces` has one for each read.
pub(super) fn push_entry<'p>(out: &mut Vec<u8>, pieces: impl ExactSizeIterator<Item = &'p PieceShape>) {
    out.extend_from_slice(b"0:");
    push_integer(out, pieces.len());
    for (at, (reads, piece)) in pieces.shared_sorted().dedup_with_count().enumerate() {
        out.push(if at == 0 { b':' } else { b'|' });
        push_integer(out, reads);
        out.push(if piece.has_introns_listed { b'=' } else { b'~' });
        push_intervals(out, piece.blocks.iter().copied());
    }
}

/// Reads whose alignments at one end of a breakpoint are alike.
pub(crate) struct PieceCount {
    pub(crate) piece: PieceShape,
    pub(crate) reads: u64,
}

fn parse_piece(text: &[u8]) -> Option<PieceCount> {
    let at = text.find_byteset(b"=~")?;
    let blocks: Vec<Interval> = parse_intervals(&text[at + 1..]).filter(|blocks| !blocks.is_empty())?;
    Some(PieceCount {
        piece: PieceShape { blocks, has_introns_listed: text[at] == b'=' },
        reads: whole(&text[..at])?,
    })
}

impl IndexRow<'_> {
    /// The samples and counts of a row of the fusions.
    pub(crate) fn counts(self, samples: usize) -> Option<Vec<(u32, f64)>> {
        let parse = |(sample, fields): (u32, &[u8])| Some((sample, decimal(fields.split_str(":").next()?)?));
        self.entries(samples).map(|entry| parse(entry?)).collect()
    }

    /// The alignments of its reads at its place. Version 1 has none.
    pub(crate) fn pieces(self, samples: usize) -> Option<Vec<PieceCount>> {
        let mut pieces = Vec::new();
        for entry in self.entries(samples) {
            for text in entry?.1.split_str(":").skip(1).flat_map(|list| list.split_str("|")) {
                pieces.push(parse_piece(text)?);
            }
        }
        Some(pieces)
    }
}

//! Telling UCSC's gene tables from a line: genePred, with or without its extensions and a bin, and refFlat.

use bstr::ByteSlice;

use crate::io::number::{exact_coordinate, whole};

/// The cells of a line.
pub(crate) struct GenePredLine<'a> {
    /// refFlat's first column, or `name2`.
    pub(crate) gene: Option<&'a [u8]>,
    /// The cells from the transcript's name on. There are at least ten.
    pub(crate) cells: Vec<&'a [u8]>,
}

/// The bin under which UCSC's databases file an interval.
fn bin(start: u64, end: u64) -> u64 {
    let levels = [(17, 585), (20, 73), (23, 9), (26, 1)];
    let level = levels.into_iter().find(|(shift, _)| start >> shift == end.saturating_sub(1) >> shift);
    level.map_or(0, |(shift, first)| first + (start >> shift))
}

impl<'a> GenePredLine<'a> {
    pub(crate) fn is_header(line: &[u8]) -> bool {
        line.contains_str("txStart") && line.contains_str("exonEnds")
    }

    /// `None` unless it has a strand and four positions where those tables do.
    pub(crate) fn split(line: &'a [u8]) -> Option<Self> {
        let mut cells: Vec<_> = line.split_str("\t").map(crate::io::list::bare).collect();
        let starts_at = |at: &usize| matches!(cells.get(at + 2..at + 10), Some([b"+" | b"-" | b".", start, end, ..]) if exact_coordinate(start).and(exact_coordinate(end)).is_some());
        let first = (0..2).find(starts_at)?;
        let front = (first == 1).then(|| cells.remove(0));
        let is_bin = |front: &&[u8]| {
            cells.len() > 10
                || whole(front) == whole(cells[3]).zip(whole(cells[4])).map(|(start, end)| bin(start, end))
        };
        let gene = front.filter(|front| whole(front).is_none() || !is_bin(front));
        let name2 = cells.get(11).copied().filter(|_| whole(cells[10]).is_some());
        Some(Self { gene: gene.or(name2).filter(|name| !name.is_empty()), cells })
    }
}

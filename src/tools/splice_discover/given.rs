//! The junctions of `--junctions`: STAR's `SJ.out.tab`, BED, or splice-match's table.

use std::path::PathBuf;

use bstr::ByteSlice;
use itertools::Itertools;

use crate::io::input::Input;
use crate::io::list::for_each_row;
use crate::io::number::whole;
use crate::io::report;
use crate::io::seen::NameList;
use crate::isoform::discover::evidence::GivenJunction;
use crate::region::bed::bed_cells;
use crate::region::names::{Aliases, match_names, nothing_in_common};
use crate::{Error, Interval, Result, Strand};

/// One short read may be misaligned as well as a long one.
const FEWEST_READS: u64 = 2;

#[derive(Default)]
pub(super) struct GivenJunctions {
    file: String,
    names: NameList,
    /// Each with the number of its sequence's name.
    junctions: Vec<(usize, GivenJunction)>,
}

/// What a line says.
#[derive(Debug, PartialEq, Eq)]
struct JunctionLine {
    introns: Vec<Interval>,
    strand: Strand,
    /// `None` for BED, whose score may be anything.
    reads: Option<u64>,
}

/// `is_table` if the file has splice-match's header.
fn parse(cells: &[&[u8]], is_table: bool) -> Option<JunctionLine> {
    let number = |at: usize| whole(cells.get(at)?);
    let (start, end) = (number(1)?, number(2)?);
    let from_one = || Some(vec![Interval::new(start.checked_sub(1)?, end)]);
    let strand_at = |at: usize| cells.get(at).map_or(Some(Strand::Unknown), |cell| Strand::parse(cell));
    let line = if cells.len() == 9 && (3..9).all(|at| number(at).is_some()) {
        let strand = *[Strand::Unknown, Strand::Forward, Strand::Reverse].get(number(3)? as usize)?;
        JunctionLine { introns: from_one()?, strand, reads: number(6) }
    } else if is_table
        || matches!(cells.get(3), Some(&(b"+" | b"-")))
        || (cells.len() == 8
            && strand_at(3).is_some()
            && Strand::parse(cells[5]).is_none_or(|_| number(6).is_some() && cells[5] == b"."))
    {
        let reads = if cells.len() > 4 { Some(number(4)?) } else { None };
        JunctionLine { introns: from_one()?, strand: strand_at(3)?, reads }
    } else if cells.len() >= 12 {
        let list = |cell: &[u8]| {
            cell.split_str(",").filter(|part| !part.is_empty()).map(whole).collect::<Option<Vec<_>>>()
        };
        let (lengths, offsets) = (list(cells[10])?, list(cells[11])?);
        let block = |(offset, len): (&u64, &u64)| {
            Some(Interval::new(start.checked_add(*offset)?, start.checked_add(*offset)?.checked_add(*len)?))
        };
        let blocks = offsets
            .iter()
            .zip(&lengths)
            .map(block)
            .collect::<Option<Vec<_>>>()
            .filter(|_| offsets.len() == lengths.len())?;
        let introns = blocks
            .iter()
            .tuple_windows()
            .filter(|(a, b)| a.end != b.start)
            .map(|(a, b)| Interval::new(a.end, b.start));
        JunctionLine { introns: introns.collect(), strand: strand_at(5)?, reads: None }
    } else {
        JunctionLine { introns: vec![Interval::new(start, end)], strand: strand_at(5)?, reads: None }
    };
    line.introns.iter().all(|intron| intron.start < intron.end && intron.end < 1 << 60).then_some(line)
}

impl GivenJunctions {
    pub(super) fn read(paths: &[PathBuf]) -> Result<Self> {
        let mut given = Self::default();
        for path in paths {
            let (before, name) = (given.junctions.len(), Input::new(path).name);
            let is_header = |line: &[u8]| {
                bed_cells(line).get(1).is_some_and(|cell| cell.to_ascii_lowercase().contains_str("start"))
            };
            let mut is_table = false;
            for_each_row(path, is_header, |line| {
                if line.starts_with(b"track ") || line.starts_with(b"browser ") {
                    return Ok(false);
                }
                let cells = bed_cells(line);
                is_table |= matches!(cells[..], [b"seqname", b"start", b"end", b"strand", ..]);
                let JunctionLine { introns, strand, reads } = parse(&cells, is_table).ok_or_else(|| {
                    Error::data(
                        "this is no line of STAR's SJ.out.tab, of BED, or of splice-match --junctions",
                    )
                })?;
                let sequence = given.names.add(cells[0]);
                let trusted = introns.into_iter().filter(|_| reads.is_none_or(|reads| reads >= FEWEST_READS));
                given.junctions.extend(trusted.map(|intron| (sequence, GivenJunction { intron, strand })));
                Ok(true)
            })?;
            if given.junctions.len() == before {
                report::warn(format!("{name} has no junction with {FEWEST_READS} reads or more"));
            }
            given.file = name;
        }
        Ok(given)
    }

    /// The junctions on each of the reads' sequences, sorted.
    pub(super) fn pair_with(
        &self,
        reads: &str,
        names: &[Vec<u8>],
        aliases: &Aliases,
    ) -> Result<Vec<Vec<GivenJunction>>> {
        let paired = match_names(&self.names.order, names, aliases);
        if !paired.is_empty() && !names.is_empty() && paired.iter().all(Option::is_none) {
            return Err(nothing_in_common((&self.file, &self.names.order), (reads, names)));
        }
        let mut by_sequence = vec![Vec::new(); names.len()];
        for &(sequence, junction) in &self.junctions {
            paired[sequence].into_iter().for_each(|paired| by_sequence[paired].push(junction));
        }
        for junctions in &mut by_sequence {
            junctions.sort_unstable();
            junctions.dedup();
        }
        Ok(by_sequence)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isoform::intervals;

    #[test]
    fn each_format_counts_in_its_own_way() {
        for (line, expected) in [
            ("c 101 200 2 2 0 7 1 30", Some(("100-200", Strand::Reverse, Some(7)))),
            ("c 101 200 + 7 true 30 30", Some(("100-200", Strand::Forward, Some(7)))),
            ("c 101 200 . 7 . 30 30", Some(("100-200", Strand::Unknown, Some(7)))),
            ("c 100 200", Some(("100-200", Strand::Unknown, None))),
            ("c 100 200 j 0 -", Some(("100-200", Strand::Reverse, None))),
            ("c 80 230 j 9 + 80 230 0 2 20,30, 0,120,", Some(("100-200", Strand::Forward, None))),
            ("c 200 100", None),
            ("c 101 200 3 2 0 7 1 30", None),
            ("c start end", None),
        ] {
            let cells = line.split(' ').map(str::as_bytes).collect_vec();
            let expected = expected.map(|(introns, strand, reads)| JunctionLine {
                introns: intervals(introns),
                strand,
                reads,
            });
            assert_eq!(parse(&cells, false), expected, "{line}");
        }
    }
}

//! The one reader of files of junctions: STAR's `SJ.out.tab`, splice-match's table, BED, and pairs of positions.

use std::path::Path;

use super::from_bed::bed12_introns;
use crate::io::list::for_each_row;
use crate::io::number::whole;
use crate::io::report;
use crate::region::bed::{bed_bases, bed_cells, bed_span, is_bed_header};
use crate::region::pairs::PositionPair;
use crate::words::quoted;
use crate::{Error, Interval, Result, Strand};

/// The greatest value in each of STAR's columns after the third. The first three are its codes for the strand,
/// for the motif, and for being annotated.
const STAR_LIMITS: [u64; 6] = [2, 6, 1, u64::MAX, u64::MAX, u64::MAX];

/// What a line says.
#[derive(Debug, Default)]
pub(crate) struct JunctionLine {
    pub(crate) seqname: Vec<u8>,
    pub(crate) introns: Vec<Interval>,
    pub(crate) strand: Strand,
    /// `None` if the line has no count. BED's score may be anything.
    pub(crate) reads: Option<u64>,
    /// What the line calls a pair of positions.
    pub(crate) name: Option<Vec<u8>>,
    /// Whether it is BED12 with one block, whose bases stand in `introns`.
    pub(crate) is_one_block: bool,
}

/// The junctions of each line of a file.
pub(crate) fn read_junctions(path: &Path) -> Result<Vec<JunctionLine>> {
    let is_header = |line: &[u8]| is_bed_header(line) || PositionPair::is_header(line);
    let has_star_name = path.as_os_str().as_encoded_bytes().ends_with(b"SJ.out.tab");
    // STAR's table without its last columns looks like BED on any one line, so all lines must fit it.
    let (mut lines, mut as_cut_star, mut is_table) = (Vec::new(), Some(Vec::new()), false);
    for_each_row(path, is_header, |line| {
        let cells = bed_cells(line);
        is_table |= matches!(cells[..], [b"seqname", b"start", b"end", b"strand", ..]);
        let (seqname, span) = match bed_span(line) {
            Ok(Some(place)) => place,
            Ok(None) => return Ok(false),
            Err(not_bed) => {
                as_cut_star = None;
                lines.push(between_places(PositionPair::on(line).ok_or(not_bed)?, line)?);
                return Ok(true);
            }
        };
        let is_cut = (4..9).contains(&cells.len()) || (cells.len() == 3 && has_star_name);
        match (&mut as_cut_star, is_cut.then(|| star_line(&cells, span)).flatten()) {
            (Some(all), Some(junction)) => all.push(junction),
            _ => as_cut_star = None,
        }
        lines.push(JunctionLine { seqname: seqname.to_vec(), ..parse(line, &cells, span, is_table)? });
        Ok(true)
    })?;
    let Some(lines) = as_cut_star.filter(|all| !all.is_empty()) else { return Ok(lines) };
    report::notice(format!(
        "note: taking {} for the first columns of STAR's SJ.out.tab, which counts from 1, and not for BED",
        path.display()
    ));
    Ok(lines)
}

fn counted_from_one(span: Interval) -> Option<Vec<Interval>> {
    Some(vec![Interval::new(span.start.checked_sub(1)?, span.end)])
}

fn star_line(cells: &[&[u8]], span: Interval) -> Option<JunctionLine> {
    let within = |(cell, most): (&&[u8], u64)| whole(cell).filter(|&value| value <= most);
    let numbers: Vec<_> = cells[3..].iter().zip(STAR_LIMITS).map(within).collect::<Option<_>>()?;
    let strand_code = numbers.first().map_or(0, |&code| code as usize);
    Some(JunctionLine {
        seqname: cells[0].to_vec(),
        introns: counted_from_one(span)?,
        strand: [Strand::Unknown, Strand::Forward, Strand::Reverse][strand_code],
        reads: numbers.get(3).copied(),
        ..JunctionLine::default()
    })
}

/// A line that starts as BED does. `is_table` says that the file has splice-match's header.
fn parse(line: &[u8], cells: &[&[u8]], span: Interval, is_table: bool) -> Result<JunctionLine> {
    let number = |at: usize| whole(cells.get(at)?);
    let strand_at = |at: usize| cells.get(at).map_or(Some(Strand::Unknown), |cell| Strand::parse(cell));
    let table_line = || {
        let reads = if cells.len() > 4 { Some(number(4)?) } else { None };
        let (introns, strand) = (counted_from_one(span)?, strand_at(3)?);
        Some(JunctionLine { introns, strand, reads, ..JunctionLine::default() })
    };
    let has_table_columns = matches!(cells.get(3), Some(&(b"+" | b"-")))
        || (cells.len() == 8
            && strand_at(3).is_some()
            && strand_at(5).is_none_or(|_| number(6).is_some() && cells[5] == b"."));
    let junctions = if cells.len() == 9 && (3..9).all(|at| number(at).is_some()) {
        star_line(cells, span)
    } else if is_table || has_table_columns {
        table_line()
    } else {
        let gaps = bed12_introns(line)?;
        Some(JunctionLine {
            is_one_block: gaps.is_none() && cells.len() >= 12,
            introns: gaps.unwrap_or_else(|| vec![bed_bases(span)]),
            strand: strand_at(5).unwrap_or_default(),
            ..JunctionLine::default()
        })
    };
    junctions.ok_or_else(|| {
        Error::data("this is no line of STAR's SJ.out.tab, of BED, or of splice-match --junctions")
    })
}

/// Isopedia's form: the last base of one exon, and the last of the intron.
fn between_places(
    PositionPair { places: [start, end], name }: PositionPair,
    line: &[u8],
) -> Result<JunctionLine> {
    if start.seqname != end.seqname || start.position >= end.position {
        return Err(Error::data(format!("{} is not a junction", quoted(line)))
            .with_hint("give two positions on one sequence, the lower first; splice-fusion takes any two"));
    }
    let introns = vec![Interval::new(start.position, end.position)];
    Ok(JunctionLine { seqname: start.seqname, introns, name, ..JunctionLine::default() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_counts_in_its_own_way() {
        for (text, expected) in [
            ("c 101 200 2 2 0 7 1 30", Some((Strand::Reverse, Some(7)))),
            ("c 101 200 2 2 0", Some((Strand::Reverse, None))),
            ("c 101 200 + 7 true 30 30", Some((Strand::Forward, Some(7)))),
            ("c 101 200 . 7 . 30 30", Some((Strand::Unknown, Some(7)))),
            ("c 1e+02 2e+02", Some((Strand::Unknown, None))),
            ("c 100 200 1\nc 300 400 2\nc 500 600 3", Some((Strand::Unknown, None))),
            ("c 100 200 j 0 -", Some((Strand::Reverse, None))),
            ("c 80 230 j 9 + 80 230 0 2 20,30, 0,120,", Some((Strand::Forward, None))),
            ("c 200 100", None),
            ("c 101 200 3 2 0 7 1 30", None),
            ("c n/a 200 j\nc 100 200 j", None),
        ] {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, text).unwrap();
            let first = read_junctions(file.path()).ok().map(|mut lines| lines.swap_remove(0));
            assert!(first.iter().all(|line| line.introns == [Interval::new(100, 200)]), "{text}");
            assert_eq!(first.map(|line| (line.strand, line.reads)), expected, "{text}");
        }
    }
}

//! What all readers of BED agree on: a line's columns, and the bases that it stands for.

use bstr::ByteSlice;
use itertools::Itertools;

use super::typed::position;
use crate::io::list::bare;
use crate::io::number::whole;
use crate::words::quoted;
use crate::{Error, Interval, Result};

/// The columns of a line. BED allows any run of spaces and tabs between them, but where tabs alone
/// will do, a name may have spaces.
pub(crate) fn bed_cells(line: &[u8]) -> Vec<&[u8]> {
    let line = line.trim_ascii_end();
    let by_tabs = line.split_str("\t").map(bare).collect_vec();
    if has_coordinates(&by_tabs) {
        return by_tabs;
    }
    let by_spaces =
        line.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty()).map(bare).collect_vec();
    if by_tabs.len() == 1 || has_coordinates(&by_spaces) { by_spaces } else { by_tabs }
}

fn has_coordinates(cells: &[&[u8]]) -> bool {
    cells.get(1..3).is_some_and(|ends| ends.iter().all(|cell| whole(cell).is_some()))
}

/// Whether a line starts with a name and two whole numbers.
pub(crate) fn is_bed_line(line: &[u8]) -> bool {
    // The line may be of any file, and very long.
    has_coordinates(&bed_cells(&line[..line.len().min(4096)]))
}

pub(crate) fn is_bed_header(line: &[u8]) -> bool {
    let mut cells = bed_cells(line).into_iter().filter(|cell| !cell.is_empty());
    cells.nth(1).is_some_and(|cell| cell.to_ascii_lowercase().contains_str("start"))
}

/// The sequence and the span of a line; `None` for a `track` or `browser` line.
pub(crate) fn bed_span(line: &[u8]) -> Result<Option<(&[u8], Interval)>> {
    let mut cells = bed_cells(line);
    cells.retain(|cell| !cell.is_empty());
    let number =
        |index: usize| cells.get(index).filter(|cell| !cell.contains(&b',')).and_then(|cell| position(cell));
    match (number(1), number(2)) {
        (Some(start), Some(end)) if start <= end => Ok(Some((cells[0], Interval::new(start, end)))),
        (Some(start), Some(end)) => {
            Err(Error::data(format!("the end ({end}) is before the start ({start})")))
        }
        _ if ["track", "browser"].iter().any(|word| line.starts_with_str(word)) => Ok(None),
        _ => Err(Error::data(format!("{} is not a BED line", quoted(line)))
            .with_hint("give a sequence, a start from 0 and an end, with tabs between them")),
    }
}

/// The bases of a feature. One of no length lies between two bases, and GFF3 gives such an insertion
/// site the base on its left. At the start of a sequence there is only the one on its right.
pub(crate) fn bed_bases(span: Interval) -> Interval {
    if span.is_empty() { Interval::new(span.end.saturating_sub(1), span.end.max(1)) } else { span }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spaces_part_columns_unless_tabs_do() {
        for (line, expected) in [
            ("c\t1\t5\tmy gene\t\t+", "c|1|5|my gene||+"),
            ("c  1 5 t ", "c|1|5|t"),
            ("c 1\t5\tt 0", "c|1|5|t|0"),
            ("c\t\t1\t5", "c|1|5"),
            ("my contig\t1e+05\t2e+05", "my contig|1e+05|2e+05"),
        ] {
            assert_eq!(bed_cells(line.as_bytes()).join(&b'|'), expected.as_bytes(), "{line}");
        }
    }
}

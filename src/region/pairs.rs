//! A pair of positions on a line of a file, as for a fusion or a junction.

use bstr::ByteSlice;

use super::names::names_on;
use super::typed::{NamedPosition, position, two_places};
use crate::Strand;
use crate::io::list::bare;

pub(crate) struct PositionPair {
    pub(crate) places: [NamedPosition; 2],
    /// The column after the two positions, if there is one.
    pub(crate) name: Option<Vec<u8>>,
}

impl PositionPair {
    /// Two places in one column, in two, in four, or as splice-fusion writes them.
    pub(crate) fn on(line: &[u8]) -> Option<Self> {
        // Where tabs part the columns, a name may have spaces and commas.
        let by_tabs: Vec<_> = line.split_str("\t").map(bare).collect();
        Self::in_cells(&by_tabs).or_else(|| Self::in_cells(&names_on(line)))
    }

    fn in_cells(cells: &[&[u8]]) -> Option<Self> {
        let place = |at: usize| {
            Some(NamedPosition { seqname: cells.get(at)?.to_vec(), position: position(cells.get(at + 1)?)? })
        };
        let pair = |places, used: usize| Self {
            places,
            name: cells.get(used).filter(|name| !name.is_empty()).map(|name| name.to_vec()),
        };
        let in_one = || Some(pair(two_places(cells.first()?)?, 1));
        let in_two = || Some(pair(two_places(&cells.get(..2)?.join(&b','))?, 2));
        // splice-fusion's lists have a strand after each place, and may have two genes before them.
        let with_strands = |at: usize| {
            let is_strand =
                |column: usize| cells.get(column).is_some_and(|cell| Strand::parse(cell).is_some());
            let places = [place(at)?, place(at + 3)?];
            (is_strand(at + 2) && is_strand(at + 5)).then_some(Self { places, name: None })
        };
        let in_four = || {
            let is_answer =
                matches!(cells.get(4), Some(&(b"true" | b"false" | b"yes" | b"no"))) && cells.len() >= 8;
            // An answer has eight columns, then two for each sample or, with --long, a sample's name and two.
            let is_long = cells.get(8).is_some_and(|cell| crate::io::number::decimal(cell).is_none());
            let before_name = if is_long { 11 } else { cells.len() / 2 * 2 };
            Some(pair([place(0)?, place(2)?], if is_answer { before_name } else { 4 }))
        };
        in_one().or_else(in_two).or_else(|| with_strands(0)).or_else(|| with_strands(4)).or_else(in_four)
    }

    /// Whether a line has words where the positions would be, and no position elsewhere.
    pub(crate) fn is_header(line: &[u8]) -> bool {
        let cells = names_on(line);
        let is_word = |cell: &[u8]| {
            let is_missing = ["na", "n/a", "nan", "null", "none"]
                .iter()
                .any(|word| cell.eq_ignore_ascii_case(word.as_bytes()));
            cell.first().is_some_and(u8::is_ascii_alphabetic) && !is_missing
        };
        cells.len() >= 4 && is_word(cells[1]) && is_word(cells[3]) && position(cells[2]).is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_follows_the_places_in_any_layout() {
        for (line, name) in [
            ("a:10,b:20", None),
            ("a:10,b:20\tmy, name", Some("my, name")),
            ("a:10 b:20 x", Some("x")),
            ("a\t10\tb\t20\tA--B\tmore", Some("A--B")),
            ("a,10,b,20,x", Some("x")),
            ("a\t10\tb\t20\t", None),
            ("a\t10\t+\tb\t20\t-\t7\t1", None),
            ("a\t10\tb\t20\ttrue\t7\t1\t1\t7\t0.5", None),
            ("a\t10\tb\t20\ttrue\t7\t1\t1\t7\t0.5\t2", Some("2")),
            ("a\t10\tb\t20\ttrue\t7\t1\t1\tliver\t7\t0.5", None),
            ("G1\tA\tG2\t.\ta\t10\t+\tb\t20\t.\t7\t1", None),
        ] {
            let pair = PositionPair::on(line.as_bytes()).unwrap();
            assert_eq!(pair.places.map(|place| place.position), [10, 20], "{line}");
            assert_eq!(pair.name.as_deref(), name.map(str::as_bytes), "{line}");
        }
    }
}

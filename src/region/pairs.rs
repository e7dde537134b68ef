//! A pair of positions on a line of a file, as for a fusion or a junction.

use bstr::ByteSlice;

use super::names::names_on;
use super::typed::{NamedPosition, position, two_places};
use crate::io::list::bare;

pub(crate) struct PositionPair {
    pub(crate) places: [NamedPosition; 2],
    /// The column after the two positions, if there is one.
    pub(crate) name: Option<Vec<u8>>,
}

impl PositionPair {
    /// Two places in one column, in two or in four.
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
        in_one().or_else(in_two).or_else(|| Some(pair([place(0)?, place(2)?], 4)))
    }

    /// Whether a line has words where the positions would be.
    pub(crate) fn is_header(line: &[u8]) -> bool {
        let cells = names_on(line);
        cells.len() >= 4 && [1, 3].iter().all(|&at| cells[at].first().is_some_and(u8::is_ascii_alphabetic))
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
        ] {
            let pair = PositionPair::on(line.as_bytes()).unwrap();
            assert_eq!(pair.places.map(|place| place.position), [10, 20], "{line}");
            assert_eq!(pair.name.as_deref(), name.map(str::as_bytes), "{line}");
        }
    }
}

//! Names for the lines of BED and genePred, which need not be distinct there.

use foldhash::{HashMap, HashSet};

/// Lines with one name, such as a read's alignments, must not merge into one transcript.
#[derive(Default)]
pub(super) struct DistinctNames {
    used: HashSet<Vec<u8>>,
    copies: HashMap<Vec<u8>, u32>,
}

impl DistinctNames {
    /// The name, or a numbered copy if it has been given out.
    pub(super) fn claim(&mut self, name: &[u8]) -> Vec<u8> {
        let mut id = name.to_vec();
        while !self.used.insert(id.clone()) {
            let copy = self.copies.entry(name.to_vec()).and_modify(|copy| *copy += 1).or_insert(2);
            id = [name, format!("-copy{copy}").as_bytes()].concat();
        }
        id
    }
}

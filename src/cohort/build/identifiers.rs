//! The IDs of genes and segments: an annotation's, else the samples', else one that is made up.

use std::hash::BuildHasher;

use foldhash::HashSet;

/// What a gene or a segment may be called, as the table writes it.
pub(super) struct ProposedId {
    /// The ID from an annotation or the samples, if there is one.
    pub(super) wanted: Option<Vec<u8>>,
    pub(super) is_annotated: bool,
    /// An ID derived from the structure of the gene or segment.
    pub(super) invented: String,
}

/// The IDs that annotations have, and those that have been given out, by their hashes.
#[derive(Default)]
pub(super) struct TakenIds {
    reserved: HashSet<u64>,
    given: HashSet<u64>,
}

fn hash(id: &[u8]) -> u64 {
    foldhash::quality::FixedState::default().hash_one(id)
}

impl TakenIds {
    /// Keeps an annotation's ID from being given to anything novel.
    pub(super) fn reserve(&mut self, id: &[u8]) {
        self.reserved.insert(hash(id));
    }

    /// `may_repeat` lets an annotation's ID be given out again as it is.
    pub(super) fn give(&mut self, proposed: ProposedId, may_repeat: bool) -> Vec<u8> {
        let ProposedId { wanted, is_annotated, invented } = proposed;
        let Some(id) = wanted else { return invented.into_bytes() };
        if !is_annotated {
            let is_free = !self.reserved.contains(&hash(&id)) && self.given.insert(hash(&id));
            return if is_free { id } else { invented.into_bytes() };
        }
        if self.given.insert(hash(&id)) || may_repeat {
            return id;
        }
        // As for a gene that is on both X and Y.
        [&id, &b"_"[..], &invented.as_bytes()[invented.len() - 6..]].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_given_once_and_an_annotations_only_to_it() {
        let mut taken = TakenIds::default();
        taken.reserve(b"known");
        for (wanted, is_annotated, may_repeat, given) in [
            (Some("known"), false, false, "novel_0123456789"),
            (Some("known"), true, false, "known"),
            (Some("known"), true, false, "known_456789"),
            (Some("known"), true, true, "known"),
            (Some("STRG.1"), false, true, "STRG.1"),
            (Some("STRG.1"), false, true, "novel_0123456789"),
            (None, false, false, "novel_0123456789"),
        ] {
            let proposed = ProposedId {
                wanted: wanted.map(Vec::from),
                is_annotated,
                invented: "novel_0123456789".to_owned(),
            };
            assert_eq!(taken.give(proposed, may_repeat), given.as_bytes());
        }
    }
}

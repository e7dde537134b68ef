//! The IDs of genes and segments: an annotation's, else the samples', else one that is made up.

use std::hash::BuildHasher;

use foldhash::HashSet;

use crate::region::names::stem;
use crate::{Interval, Strand};

/// What a gene or a segment may be called, as the table spells it.
pub(super) struct ProposedId {
    /// From an annotation or the samples.
    pub(super) wanted: Option<Vec<u8>>,
    pub(super) is_annotated: bool,
    /// From [`invent_id`].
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

/// An ID that follows from the bases alone, so it is the same in every cohort.
pub(super) fn invent_id(prefix: &str, seqname: &str, strand: Strand, exons: &[Interval]) -> String {
    let positions = exons.iter().flat_map(|exon| [exon.start, exon.end]).flat_map(u64::to_le_bytes);
    let bytes = stem(seqname.as_bytes()).iter().copied().chain(strand.as_str().bytes()).chain(positions);
    format!("{prefix}_{:016x}", fnv_1a(bytes))
}

/// Unlike the hash tables' hash, this will never change.
fn fnv_1a(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_invented_id_follows_from_the_bases() {
        let exons = [Interval::new(100, 200), Interval::new(300, 400)];
        for (seqname, strand, id) in [
            ("chr1", Strand::Forward, "novel_f9d3dc1e3d4a3ae5"),
            ("1", Strand::Forward, "novel_f9d3dc1e3d4a3ae5"),
            ("chr1", Strand::Reverse, "novel_adb57656df6a7ed3"),
        ] {
            assert_eq!(invent_id("novel", seqname, strand, &exons), id);
        }
    }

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

//! What the first pass remembers of each identifier: where it first occurs, and in what roles.
//!
//! Identifiers are known by their hashes. Two that collide only keep their genes in one piece.

use std::hash::{BuildHasher, Hash};

use foldhash::HashMap;
use foldhash::quality::FixedState;

use crate::model::gene::kind::FeatureKind;

/// The roles of an identifier, as bits.
pub(super) mod role {
    /// An `ID`, a `Parent`, or a GTF identifier.
    pub(crate) const NAME: u8 = 1;
    /// The `ID` of a GFF3 line.
    pub(crate) const DEFINED: u8 = 2;
    /// The `Parent` of a GFF3 line.
    pub(crate) const PARENT: u8 = 4;
    /// Something else that ties lines together, such as the `gene_id` of a line with no `Parent`.
    pub(crate) const TIE: u8 = 8;
    /// A GFF3 gene's own `gene_id`. The next bit says that several have it.
    pub(crate) const GENE_CLAIM: u8 = 16;
    /// A GFF3 transcript's own `transcript_id`. The next bit says that several have it.
    pub(crate) const TRANSCRIPT_CLAIM: u8 = 64;
}

/// A hash, with roles in its lowest byte.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LinkKey(u64);

impl LinkKey {
    #[inline]
    pub(super) fn new(identifier: &(impl Hash + ?Sized), roles: u8) -> Self {
        Self(FixedState::default().hash_one(identifier) & !0xff | u64::from(roles))
    }
}

#[derive(Default)]
pub(super) struct KeyTable {
    /// The line where each key's hash is first used, counting through all inputs, with the roles in a byte
    /// below it.
    uses: HashMap<u64, u64>,
    /// How many are a `Parent` and no `ID`.
    dangling: usize,
}

impl KeyTable {
    /// Notes a use, and returns the earliest line that it is tied to.
    #[inline]
    pub(super) fn add(&mut self, LinkKey(key): LinkKey, line: u64) -> u64 {
        const CLAIMS: u8 = role::GENE_CLAIM | role::TRANSCRIPT_CLAIM;
        let entry = self.uses.entry(key & !0xff).or_insert(line << 8);
        let (before, roles) = (*entry as u8, key as u8);
        let after = before | roles | (before & roles & CLAIMS) << 1;
        *entry |= u64::from(after);
        let dangles = |roles: u8| usize::from(roles & (role::PARENT | role::DEFINED) == role::PARENT);
        self.dangling = self.dangling + dangles(after) - dangles(before);
        // RefSeq's copies of a transcript on other sequences claim its transcript_id, and are no kin.
        if roles & !CLAIMS == 0 && before & role::TIE == 0 { line } else { *entry >> 8 }
    }

    pub(super) fn has_dangling(&self) -> bool {
        self.dangling > 0
    }

    pub(super) fn has(&self, id: &[u8], roles: u8) -> bool {
        self.uses.get(&LinkKey::new(id, 0).0).is_some_and(|&entry| entry as u8 & roles != 0)
    }

    /// Whether several GFF3 genes have this `gene_id`, or several transcripts this `transcript_id`.
    pub(super) fn is_shared(&self, kind: FeatureKind, value: &[u8]) -> bool {
        self.has(
            value,
            if kind == FeatureKind::Gene { role::GENE_CLAIM } else { role::TRANSCRIPT_CLAIM } << 1,
        )
    }
}

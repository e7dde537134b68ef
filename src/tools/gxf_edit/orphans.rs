//! Noticing that an edit of identifiers has parted children from their parents.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::quality::FixedState;

use crate::io::tally::Tally;
use crate::model::gene::identity::{GtfIds, Id, id_and_parents};
use crate::model::gene::kind::FeatureKind;
use crate::words::quoted;
use crate::{Format, Record};

/// The identifiers of some lines, before and after their edits. Each is known by its hash.
#[derive(Default)]
pub(super) struct LinkCensus {
    defined_before: HashSet<u64>,
    defined_after: HashSet<u64>,
    references: Vec<ParentReference>,
}

/// Some lines in a row that name one parent.
struct ParentReference {
    before: u64,
    after: u64,
    /// What they call it after the edit.
    name: Vec<u8>,
    lines: usize,
}

/// An identifier, with the level at which GTF uses it.
type Link<'a> = (Id<'a>, Option<FeatureKind>);

/// What a line is called, and the parents that it names.
fn links_of<'a>(record: &Record<'a>) -> (Option<Link<'a>>, Vec<Link<'a>>) {
    if record.format() == Format::Gff3 {
        let mut parents = Vec::new();
        let id = id_and_parents(record, |parent| parents.push((parent, None)));
        return (id.map(|id| (id, None)), parents);
    }
    let GtfIds { gene, transcript, .. } = GtfIds::of(record);
    let gene = gene.map(|id| (id, Some(FeatureKind::Gene)));
    let transcript = transcript.map(|id| (id, Some(FeatureKind::Transcript)));
    match FeatureKind::of(record.feature()) {
        FeatureKind::Gene => (gene, Vec::new()),
        FeatureKind::Transcript => (transcript, Vec::from_iter(gene)),
        _ => (None, gene.into_iter().chain(transcript).collect()),
    }
}

fn hashed(link: &Link<'_>) -> u64 {
    FixedState::default().hash_one(link)
}

impl LinkCensus {
    pub(super) fn see(&mut self, before: &Record<'_>, after: &Record<'_>) {
        let ((old_id, old_parents), (new_id, new_parents)) = (links_of(before), links_of(after));
        self.defined_before.extend(old_id.as_ref().map(hashed));
        self.defined_after.extend(new_id.as_ref().map(hashed));
        for (old, new) in old_parents.iter().zip(&new_parents) {
            let (before, after) = (hashed(old), hashed(new));
            let mut latest = self.references.iter_mut().rev().take(2);
            match latest.find(|known| (known.before, known.after) == (before, after)) {
                Some(known) => known.lines += 1,
                None => {
                    self.references.push(ParentReference { before, after, name: new.0.to_vec(), lines: 1 })
                }
            }
        }
    }

    pub(super) fn take_from(&mut self, later: &mut Self) {
        self.defined_before.extend(later.defined_before.drain());
        self.defined_after.extend(later.defined_after.drain());
        self.references.append(&mut later.references);
    }

    pub(super) fn count_orphans(&self, tally: &mut Tally) {
        for ParentReference { before, after, name, lines } in &self.references {
            let is_broken = self.defined_before.contains(before) && !self.defined_after.contains(after);
            tally.add(
                "warning: orphaned {} line(s), whose parent no longer has the ID that they name; \
                 --rename-ids changes an ID in children too",
                if is_broken { *lines } else { 0 },
                || quoted(name),
            );
        }
    }
}

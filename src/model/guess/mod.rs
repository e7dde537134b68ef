//! The likeliest parents of lines that name none, or none that fits.
//!
//! gxf-fix acts on these guesses, gxf-validate reports them, and the other tools only warn.
//!
//! - `evidence`: what two lines have in common besides their place.
//! - `strays`: the exons, CDS and other parts that need a transcript; `parts`: one for each.
//! - `transcripts`: a gene for each transcript.

mod evidence;
mod parts;
mod strays;
mod transcripts;

pub(crate) use self::parts::{NewTranscript, PartPlaces, place_parts};
pub(crate) use self::transcripts::{TranscriptPlaces, place_transcripts};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;

/// Why a line needs another parent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StrayCause {
    NoParent,
    /// The line is a part whose parent is a gene.
    OnGene,
    /// The line's `Parent` is not in the file.
    Dangling,
    /// The line's parent is on another sequence, or in another gene's place.
    Misplaced,
}

/// A node, and the feature in the file that it belongs under.
pub(crate) struct Adoption {
    pub(crate) child: u32,
    pub(crate) parent: u32,
    pub(crate) cause: StrayCause,
}

impl Adoption {
    pub(crate) fn message(&self, tree: &Tree<'_>) -> String {
        let (child, parent) = (tree[self.child].label(), tree[self.parent].label());
        match self.cause {
            StrayCause::NoParent => format!("{child} names no parent, but seems to belong to {parent}"),
            StrayCause::OnGene => format!("{child} names only its gene, but seems to belong to {parent}"),
            StrayCause::Dangling | StrayCause::Misplaced => {
                format!("{child} seems to belong to {parent}, not to its Parent")
            }
        }
    }
}

/// Whether a line's parent is so far off that it cannot be meant.
fn is_misplaced(tree: &Tree<'_>, line: u32) -> bool {
    let child = &tree[line];
    let is_apart =
        |node: u32| tree[node].seqname() != child.seqname() || !tree.span(node).overlaps(child.interval);
    let &[parent] = tree.parents(line) else { return false };
    let is_near = tree[parent].seqname() == child.seqname() && tree[parent].interval.overlaps(child.interval);
    !is_near
        && tree[parent].kind <= FeatureKind::Transcript
        && tree.lineage(parent).all(|above| {
            !tree[above].is_damaged
                && is_apart(above)
                && !crate::model::gene::identity::is_exception(&tree[above].record)
        })
        && !crate::model::gene::identity::is_exception(&child.record)
}

/// A warning of the first line in a tree whose gene the linker cannot tell without a guess.
pub(super) fn first_guess(tree: &Tree<'_>) -> Option<String> {
    let PartPlaces { adoptions, new_transcripts } = place_parts(tree);
    let adoptions = adoptions.into_iter().chain(place_transcripts(tree).adoptions);
    let adoption = adoptions.min_by_key(|adoption| tree[adoption.child].position);
    let (node, text) = match adoption {
        Some(adoption) => (adoption.child, adoption.message(tree)),
        None => {
            new_transcripts.iter().find(|new| new.is_guess).map(|new| (new.lines[0], new.message(tree)))?
        }
    };
    Some(
        tree.error(tree[node].position, format!("{text}; it is read as it stands, and gxf-fix links it"))
            .headline(),
    )
}

//! What every writer of gene models is given, and the text that it fills.

use super::key_case::KeyCase;
use super::target::Program;
use crate::Result;
use crate::io::tally::Tally;
use crate::model::gene::membership::BatchModels;
use crate::model::gene::tree::Tree;
use crate::model::passes::batch::Batch;
use crate::model::passes::plan::Plan;

pub(super) const INEXPRESSIBLE: &str = "kept GFF3's %XX in {} key(s) or value(s) that GTF cannot express";

pub(super) fn count_missing_phases(tree: &Tree<'_>, phases: &foldhash::HashMap<u32, u8>, tally: &mut Tally) {
    let first = || phases.keys().min().map(|&line| tree[line].example()).unwrap_or_default();
    tally.add("worked out the missing phase of {} CDS line(s)", phases.len(), first);
}

/// What `--name` calls a node whose first part is the second node, if anything.
pub(crate) type NameRule<'n> =
    &'n (dyn Fn(&Tree<'_>, Option<&BatchModels<'_>>, [u32; 2], &mut Tally) -> Result<Option<Vec<u8>>> + Sync);

/// How BED's lines are named, if not by their identifiers.
#[derive(Clone, Copy)]
pub(crate) struct BedNames<'n> {
    pub(crate) rule: NameRule<'n>,
    /// Whether the rule asks about a line's transcript or gene.
    pub(crate) needs_models: bool,
}

pub(super) const FASTA_LEFT_OUT: &str = "left out the FASTA section, which only GFF3 can hold";

/// A batch, which of it to write, and for whom.
pub(super) struct WriteContext<'s, 'a> {
    pub(super) plan: &'s Plan<'s>,
    pub(super) program: Option<Program>,
    pub(super) key_case: &'s KeyCase,
    pub(super) batch: &'s Batch<'a>,
    /// For each node, whether to write it; `None` for all.
    pub(super) keep: Option<&'s [bool]>,
    pub(super) keeps_comment: &'s dyn Fn(&[u8]) -> bool,
}

impl WriteContext<'_, '_> {
    pub(super) fn keeps(&self, node: u32) -> bool {
        self.keep.is_none_or(|keep| keep[node as usize])
    }
}

/// One batch's share of the output.
#[derive(Default)]
pub(crate) struct ConvertedText {
    pub(crate) text: Vec<u8>,
    pub(crate) tally: Tally,
    /// Where the genes and transcripts of GTF are in `text`, if this is set.
    pub(crate) places: Option<Vec<WrittenModel>>,
}

/// The lines of a gene itself, or all those of a transcript.
pub(crate) struct WrittenModel {
    /// The root of its locus.
    pub(crate) root: u32,
    /// A transcript's leading line.
    pub(crate) lead: Option<u32>,
    pub(crate) text: std::ops::Range<usize>,
}

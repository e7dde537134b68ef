//! The `gene_id` and `transcript_id` of a model, and identifiers for what has none.
//!
//! An invented identifier is an existing one with `-gene`, `-transcript` or `-copyN` after it. All
//! uses of one identifier are in one batch, so no two batches can invent the same.

use std::borrow::Cow;

use bstr::ByteSlice;
use foldhash::HashMap;

use super::identity::{GENE_ID, Id, TRANSCRIPT_ID, id_of, stated_gene};
use super::kind::FeatureKind;
use super::locus::{Isoform, Locus};
use super::tree::{Node, Tree};
use crate::Format;
use crate::io::tally::Tally;
use crate::model::passes::plan::Plan;
use crate::words::quoted;

impl Plan<'_> {
    /// The `gene_id` of a locus.
    pub(crate) fn gene_id<'a>(&self, tree: &Tree<'a>, locus: &Locus) -> Id<'a> {
        let root = &tree[locus.root];
        if locus.is_gene {
            return self.stated_id(root, FeatureKind::Gene);
        }
        let stated = || stated_gene(&root.record).filter(|_| !root.is_renamed);
        (!root.is_implied || root.kind == FeatureKind::Transcript)
            .then(stated)
            .flatten()
            .unwrap_or_else(|| self.id_or_place(root))
    }

    /// What an isoform is called in BED and FASTA: the `ID` of its line, or its `transcript_id`.
    pub(crate) fn isoform_name<'a>(&self, tree: &Tree<'a>, locus: &Locus, isoform: &Isoform) -> Id<'a> {
        isoform
            .node
            .and_then(|node| tree[node].id.clone())
            .unwrap_or_else(|| self.transcript_id(tree, locus, isoform))
    }

    /// Counts a transcript that is written under an `ID` which is not its `transcript_id`.
    pub(crate) fn count_other_name(&self, node: &Node<'_>, tally: &mut Tally) {
        let Some(id) = node.id.as_deref().filter(|_| node.record.format() == Format::Gff3) else { return };
        let stated = self.stated_id(node, FeatureKind::Transcript);
        tally.add_if(
            *stated != *id,
            "warning: named {} transcript(s) by an ID that is not the transcript_id of GTF and of the other tools; \
             --name 'transcript id' gives that",
            || format!("{} for {}", quoted(id), quoted(&stated)),
        );
    }

    /// The `transcript_id` of an isoform.
    pub(crate) fn transcript_id<'a>(&self, tree: &Tree<'a>, locus: &Locus, isoform: &Isoform) -> Id<'a> {
        if let Some(node) = isoform.node {
            return self.stated_id(&tree[node], FeatureKind::Transcript);
        }
        // The lines of one CDS share an ID that serves well.
        let lead = &tree[isoform.members[0]];
        let is_one_feature = isoform.members.iter().all(|&member| tree[member].head == lead.head);
        match &lead.id {
            Some(id) if is_one_feature && (lead.kind == FeatureKind::Cds || lead.head == locus.root) => {
                id.clone()
            }
            _ => {
                let mut stem = self.id_or_place(&tree[locus.root]).into_owned();
                if locus.isoforms.iter().rev().nth(1).is_some_and(|other| other.node.is_none()) {
                    stem = isoform
                        .members
                        .iter()
                        .filter_map(|&member| tree[member].id.as_deref())
                        .min()
                        .map_or(stem, <[u8]>::to_vec);
                }
                self.unused([&stem[..], b"-transcript"].concat()).into()
            }
        }
    }

    /// A GFF3 feature's own `gene_id` or `transcript_id` where that tells it from all others, as
    /// Ensembl's and RefSeq's do without the prefix that their `ID` has. Otherwise its `ID`.
    fn stated_id<'a>(&self, node: &Node<'a>, kind: FeatureKind) -> Id<'a> {
        if node.is_implied || node.is_renamed || node.record.format() == Format::Gtf {
            return self.id_or_place(node);
        }
        let stated = id_of(&node.record, if kind == FeatureKind::Gene { &GENE_ID } else { &TRANSCRIPT_ID });
        let is_usable = |stated: &Id<'_>| {
            node.id.as_ref().is_some_and(|id| id == stated || is_invented_from(id, stated, kind))
                || !(self.is_shared(kind, stated) || self.uses(stated))
        };
        stated.filter(is_usable).unwrap_or_else(|| self.id_or_place(node))
    }

    pub(crate) fn id_or_place<'a>(&self, node: &Node<'a>) -> Id<'a> {
        node.id.clone().unwrap_or_else(|| {
            // The line number tells apart two features in one place.
            let file = if node.file == 0 { String::new() } else { format!("-file{}", node.file + 1) };
            let line = format!("-line{}{file}", node.record.line_number());
            self.unused([node.record.feature().trim_ascii(), line.as_bytes()].concat()).into()
        })
    }

    /// The identifier of the `number`th feature that has `id`.
    pub(crate) fn copy_name(&self, id: &[u8], number: u32) -> Vec<u8> {
        self.unused([id, format!("-copy{number}").as_bytes()].concat())
    }

    /// `id`, lengthened until the input does not use it.
    pub(crate) fn unused(&self, mut id: Vec<u8>) -> Vec<u8> {
        while self.uses(&id) {
            id.push(b'_');
        }
        id
    }
}

/// GFF3 needs an `ID` for each of a gene's sequences, though GTF has one `gene_id` for all.
fn is_invented_from(id: &[u8], stem: &[u8], kind: FeatureKind) -> bool {
    let suffix = id.strip_prefix(stem).map(|suffix| suffix.trim_end_with(|c| c.is_ascii_digit() || c == '_'));
    kind == FeatureKind::Gene && matches!(suffix, Some(b"-gene" | b"-copy"))
}

/// The identifier that [`Plan::copy_name`] was given.
pub(crate) fn original_name(copy: &[u8]) -> &[u8] {
    copy.rsplit_once_str("-copy").map_or(copy, |(original, _)| original)
}

/// Hands out each identifier once.
#[derive(Default)]
pub(crate) struct IdRegistry<'a> {
    uses: HashMap<Id<'a>, u32>,
}

impl<'a> IdRegistry<'a> {
    pub(crate) fn has(&self, id: &[u8]) -> bool {
        self.uses.contains_key(id)
    }

    /// `id` for the first to ask, and a numbered copy for each after.
    pub(crate) fn claim(&mut self, id: Id<'a>, plan: &Plan<'_>) -> Id<'a> {
        let mut uses = *self.uses.entry(id.clone()).and_modify(|uses| *uses += 1).or_insert(1);
        if uses == 1 {
            return id;
        }
        // The linker may have given out this number already.
        while self.has(&plan.copy_name(&id, uses)) {
            uses += 1;
        }
        let copy: Id<'a> = Cow::Owned(plan.copy_name(&id, uses));
        self.uses.extend([(id, uses), (copy.clone(), 1)]);
        copy
    }
}

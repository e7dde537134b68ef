//! The line that a gene or transcript would have, if the file has none for it.

use std::borrow::Cow;

use super::kind::FeatureKind;
use super::locus::{Isoform, Locus};
use super::tree::Tree;
use crate::region::blocks::span;
use crate::{Column, Format, Interval, Record, RecordBuf, Strand};

/// Whether a key is about a single exon or, for a gene's line, about a single transcript.
fn is_of_lower_level(key: &[u8], level: FeatureKind) -> bool {
    key.starts_with(b"exon")
        || (level == FeatureKind::Gene && (key.starts_with(b"transcript") || key == b"protein_id"))
}

/// Whether a line below a feature has nothing against the feature's having the attribute `key` of `first`. A
/// transcript's parts differ in which keys they have, but an attribute that one isoform lacks is not its
/// gene's.
fn agrees(first: &Record<'_>, other: &Record<'_>, key: &[u8], level: FeatureKind) -> bool {
    let mut values = other.attribute_values(key).peekable();
    match values.peek() {
        Some(_) => values.eq(first.attribute_values(key)),
        None => level == FeatureKind::Transcript || key.starts_with(b"gene"),
    }
}

impl<'a> Tree<'a> {
    /// The line of a transcript, if the file has one.
    pub(crate) fn transcript_line(&self, isoform: &Isoform) -> Option<Record<'a>> {
        isoform.node.filter(|&node| !self[node].is_implied).map(|node| self[node].record)
    }

    /// The line of a gene, if the file has one.
    pub(crate) fn gene_line(&self, locus: &Locus) -> Option<Record<'a>> {
        (locus.is_gene && !self[locus.root].is_implied).then_some(self[locus.root].record)
    }

    /// A line for a transcript that has none, with the attributes on which its parts agree.
    pub(crate) fn transcript_stand_in(&self, isoform: &Isoform) -> RecordBuf {
        let (bases, strand) = (span(&isoform.exons(self)), isoform.strand(self));
        self.stand_in(isoform.lead(), &isoform.members, FeatureKind::Transcript, bases, strand)
    }

    /// A line for a gene that has none, with the attributes on which its transcripts agree.
    pub(crate) fn gene_stand_in(&self, locus: &Locus) -> RecordBuf {
        let lines_of = |isoform: &Isoform| match isoform.node.filter(|&node| !self[node].is_implied) {
            Some(node) => vec![node],
            None => isoform.members.clone(),
        };
        let below: Vec<_> = locus.isoforms.iter().flat_map(lines_of).collect();
        self.stand_in(locus.root, &below, FeatureKind::Gene, self.span(locus.root), self[locus.root].strand)
    }

    /// A copy of node `like` with the columns of a new line, and only the attributes that the lines `below`
    /// share.
    fn stand_in(
        &self,
        like: u32,
        below: &[u32],
        level: FeatureKind,
        bases: Interval,
        strand: Strand,
    ) -> RecordBuf {
        let (node, is_gene) = (&self[like], level == FeatureKind::Gene);
        let feature: &[u8] = if is_gene { b"gene" } else { b"transcript" };
        let mut line = node.record.to_buf();
        let is_implied_by_parent = node.is_implied && node.record.format() == Format::Gff3;
        line.retain_attributes(|key| {
            let is_own = !is_implied_by_parent || key.starts_with(feature) || key.starts_with(b"gene");
            is_own
                && !is_of_lower_level(key, level)
                && below.iter().all(|&other| agrees(&node.record, &self[other].record, key, level))
        });
        if is_implied_by_parent {
            line.set_attribute("ID", node.id.as_ref().map(Cow::as_ref));
        }
        let [start, end] = [bases.start + 1, bases.end].map(|position| position.to_string());
        for (column, text) in [
            (Column::Feature, feature),
            (Column::Start, start.as_bytes()),
            (Column::End, end.as_bytes()),
            (Column::Score, b"."),
            (Column::Strand, strand.as_str().as_bytes()),
            (Column::Phase, b"."),
        ] {
            line.set_column(column, text);
        }
        line
    }
}

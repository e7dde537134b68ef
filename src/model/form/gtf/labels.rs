//! The names and the biotype that a program looks for on each line, and not on the line of its gene.

use std::borrow::Cow;

use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::tree::Tree;
use crate::record::attributes::Attribute;

type Label<'a> = Option<Cow<'a, [u8]>>;

/// What the lines of the current gene or transcript must say. It is empty unless the GTF is for a program.
#[derive(Default)]
pub(super) struct ProgramLabels<'a> {
    gene_name: Label<'a>,
    biotype: Label<'a>,
    /// The `gene_name` and `transcript_name` that all exons of the transcript must have, if they have any.
    exon_names: [Label<'a>; 2],
}

const NAME_KEYS: [&[u8]; 2] = [b"gene_name", b"transcript_name"];

impl<'a> ProgramLabels<'a> {
    pub(super) fn of(tree: &Tree<'a>, locus: &Locus) -> Self {
        Self { gene_name: locus.name(tree), biotype: locus.biotype(tree), ..Self::default() }
    }

    /// RSEM refuses a transcript whose exons have two names for it or for its gene, so the first of each holds.
    pub(super) fn settle_exon_names(&mut self, tree: &Tree<'a>, isoform: &Isoform) {
        let exons = isoform.of_kind(tree, FeatureKind::Exon);
        self.exon_names = NAME_KEYS.map(|key| {
            exons.clone().find_map(|exon| tree[exon].record.attribute(key).filter(|name| !name.is_empty()))
        });
    }

    /// Whether an exon's attribute gives another name than its transcript's first exon does.
    pub(super) fn contradicts(&self, found: &Attribute<'_>) -> bool {
        let mut settled = NAME_KEYS.iter().zip(&self.exon_names).filter(|(key, _)| **key == found.key);
        settled.any(|(_, name)| name.is_some() && !found.raw.is_empty() && found.values().next() != *name)
    }

    /// The labels that a line with these keys lacks.
    pub(super) fn missing<'k>(
        &self,
        keys: impl Iterator<Item = &'k [u8]> + Clone,
    ) -> impl Iterator<Item = (&'static [u8], &[u8])> {
        let name = self.exon_names[0].as_deref().or(self.gene_name.as_deref());
        let name = name.filter(|_| !keys.clone().any(|key| key == b"gene_name"));
        let biotype = self
            .biotype
            .as_deref()
            .filter(|_| !keys.clone().any(|key| matches!(key, b"gene_biotype" | b"gene_type")));
        [(&b"gene_name"[..], name), (b"gene_biotype", biotype)]
            .into_iter()
            .filter_map(|(key, value)| Some((key, value?)))
    }
}

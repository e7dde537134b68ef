//! What becomes of each attribute of a line that is written as GTF.

use std::borrow::Cow;
use std::sync::LazyLock;

use bstr::ByteSlice;
use itertools::Itertools;

use super::labels::ProgramLabels;
use super::writer::GtfWriter;
use crate::Format;
use crate::io::tally::Tally;
use crate::model::form::columns::GTF_TYPE;
use crate::model::form::context::WriteContext;
use crate::model::form::stop_codon::{MARK, StopCodonEdit, mark_from};
use crate::model::form::stop_in_utr::IN_UTR;
use crate::model::form::target::{Program, is_cell_ranger_word};
use crate::model::gene::kind::{FeatureKind, term_for_gtf_type};
use crate::model::gene::names::original_name;
use crate::model::gene::tree::Node;
use crate::record::attribute_writer::AttributeWriter;
use crate::record::attributes::{Attribute, AttributeKey, ValueSyntax};

/// How a line stands in its family.
#[derive(Clone, Copy, Default)]
pub(super) struct LineRole<'a> {
    /// The type that GTF has for it.
    pub(super) feature: Option<&'a [u8]>,
    /// The parent that its `gene_id` and `transcript_id` imply.
    pub(super) parent: Option<u32>,
    /// Whether its `ID` may be left out where that is the identifier of its level.
    pub(super) id_is_implied: bool,
    pub(super) edit: Option<StopCodonEdit>,
}

/// What a line is to a transcript that is written again for its second or a later protein.
#[derive(Clone, Copy)]
pub(super) enum ProteinCopy<'i> {
    /// The line has been written for an earlier protein of the transcript with this `ID`.
    Repeated(&'i [u8]),
    /// The line is written for the first time, and its parent in GFF3 has this `ID`.
    Fresh(&'i [u8]),
}

/// Decides what becomes of the attributes of one line.
pub(super) struct AttributePolicy<'p, 'a> {
    pub(super) context: &'p WriteContext<'p, 'a>,
    pub(super) ids: GtfWriter<'p>,
    pub(super) line: u32,
    pub(super) role: LineRole<'a>,
    /// The type that the line is written with.
    pub(super) feature: &'p [u8],
    pub(super) protein_copy: Option<ProteinCopy<'p>>,
    pub(super) labels: &'p ProgramLabels<'a>,
    pub(super) changes: ProgramChanges,
}

/// What has had to change in the attributes of a line, for a program to read them.
#[derive(Default, PartialEq, Eq)]
pub(super) struct ProgramChanges {
    /// How many values have had `'` put for `"`.
    requoted: usize,
    /// How many keys have had `_` put for a character.
    rekeyed: usize,
    /// How many names of an exon differ from those of its transcript's first.
    second_names: usize,
}

impl ProgramChanges {
    pub(super) fn count(&self, node: &Node<'_>, tally: &mut Tally) {
        for (what, count) in [
            ("put ' for \" in {} value(s)", self.requoted),
            ("put _ for the characters that Cell Ranger refuses in {} key(s)", self.rekeyed),
            (
                "put original_ before the key of {} name(s) that another exon of the transcript contradicts",
                self.second_names,
            ),
        ] {
            tally.add(what, count, || node.example());
        }
    }
}

impl<'a> AttributePolicy<'_, 'a> {
    fn node(&self) -> &Node<'a> {
        &self.context.batch.tree[self.line]
    }

    fn is_from_gff3(&self) -> bool {
        self.node().record.format() == Format::Gff3
    }

    fn is_repeated(&self) -> bool {
        matches!(self.protein_copy, Some(ProteinCopy::Repeated(_)))
    }

    #[inline]
    pub(super) fn write(&mut self, column: &mut AttributeWriter<'_>, found: &Attribute<'a>) {
        match found.key {
            b"gene_id" | b"transcript_id" if self.is_already_written(found) => {}
            b"gene_id" | b"transcript_id" => self.write_other_identifier(column, found),
            b"ID" | b"Parent" if self.is_repeated() => {}
            b"ID" if self.is_from_gff3() => self.write_id(column),
            b"Parent" if self.is_from_gff3() => self.write_parents(column, found),
            GTF_TYPE if gtf_type(self.node()).is_some() => {}
            MARK if self.is_from_gff3() && found.raw == mark_from(Format::Gtf) => {}
            IN_UTR if self.is_from_gff3() && self.node().kind == FeatureKind::StopCodon => {}
            b"gene_name" | b"transcript_name"
                if self.feature == b"exon" && self.labels.contradicts(found) =>
            {
                self.changes.second_names += 1;
                self.copy(column, &[b"original_", found.key].concat(), found);
            }
            _ => self.copy(column, &self.context.key_case.key(found), found),
        }
    }

    /// Appends an attribute's values under `key`.
    #[inline]
    pub(super) fn copy(&mut self, column: &mut AttributeWriter<'_>, key: &[u8], found: &Attribute<'_>) {
        copy_attribute(column, key, found, self.context.program, &mut self.changes);
    }

    /// Whether a `gene_id` or `transcript_id` says no more than the identifiers at the start of the line.
    fn is_already_written(&self, found: &Attribute<'a>) -> bool {
        let tree = &self.context.batch.tree;
        let is_transcript = found.key == b"transcript_id";
        let is_same = |id: &[u8]| found.raw == id || found.values().next().as_deref() == Some(id);
        let is_before_renaming = |id: &[u8]| {
            original_name(id).len() < id.len()
                && found.values().all(|value| *value == *original_name(id))
                && tree.lineage(self.line).any(|level| tree[level].is_renamed)
        };
        let written = if is_transcript { self.ids.transcript_id } else { Some(self.ids.gene_id) };
        written.is_some_and(|id| is_same(id) || found.raw.is_empty() || is_before_renaming(id))
            || (is_transcript && self.is_repeated())
    }

    /// Keeps a `gene_id` or `transcript_id` that is not the line's own, under a key that binds nobody.
    fn write_other_identifier(&mut self, column: &mut AttributeWriter<'_>, found: &Attribute<'a>) {
        let is_outside_transcripts =
            self.ids.transcript_id.is_none() && (self.feature == b"gene" || !self.is_from_gff3());
        match found.key {
            _ if found.syntax == ValueSyntax::BareId => column.attribute(b"bare_id", found),
            // The programs read an empty identifier as the word after it.
            b"transcript_id" if found.raw.is_empty() && self.context.program.is_some() => {}
            b"transcript_id" if is_outside_transcripts => column.attribute(found.key, found),
            key => self.copy(column, &[b"original_", key].concat(), found),
        }
    }

    /// Writes GFF3's `ID`, unless `gene_id` or `transcript_id` gives it.
    fn write_id(&self, column: &mut AttributeWriter<'_>) {
        let implied = self.ids.transcript_id.unwrap_or(self.ids.gene_id);
        if let Some(id) = self.node().id.as_deref().filter(|&id| !(self.role.id_is_implied && id == implied))
        {
            column.value(b"ID", id);
        }
    }

    /// Writes GFF3's `Parent`, unless `gene_id` and `transcript_id` give it.
    fn write_parents(&mut self, column: &mut AttributeWriter<'_>, found: &Attribute<'a>) {
        let tree = &self.context.batch.tree;
        let parents = tree.parents(self.line);
        match self.protein_copy {
            Some(ProteinCopy::Fresh(original)) if parents.len() == 1 => column.value(b"Parent", original),
            _ if parents == self.role.parent.as_slice() => {}
            _ if parents.len() > 1 || parents.iter().any(|&parent| tree[parent].is_renamed) => {
                let ids = self.parents_to_name().into_iter().filter_map(|parent| tree[parent].id.as_ref());
                ids.for_each(|id| column.value(b"Parent", id));
            }
            _ => self.copy(column, &self.context.key_case.key(found), found),
        }
    }

    /// The parents that this line names. Only the first copy of a shared part lists all its parents, or the
    /// output could be quadratic.
    fn parents_to_name(&self) -> Vec<u32> {
        let (tree, role) = (&self.context.batch.tree, self.role);
        let kept = || tree.parents(self.line).iter().copied().filter(|&parent| self.context.keeps(parent));
        let first = kept().find(|&parent| tree[parent].kind != FeatureKind::Protein);
        let is_later_copy =
            self.ids.transcript_id.is_some() && role.feature != Some(b"transcript") && first != role.parent;
        let is_direct = |&parent: &u32| {
            let position = self.node().position;
            tree.children(parent).binary_search_by_key(&position, |&child| tree[child].position).is_ok()
        };
        match role.parent.filter(|parent| is_later_copy && is_direct(parent)) {
            Some(parent) => first.into_iter().chain([parent]).collect_vec(),
            None => kept().collect(),
        }
    }
}

/// The type that a line had in GTF 2.2, before it was converted to GFF3.
#[inline]
pub(super) fn gtf_type<'a>(node: &Node<'a>) -> Option<&'a [u8]> {
    static KEY: LazyLock<AttributeKey> = LazyLock::new(|| AttributeKey::new(GTF_TYPE));
    let record = &node.record;
    let feature = record.feature();
    if !matches!(
        feature,
        b"five_prime_UTR" | b"three_prime_UTR" | b"intergenic_region" | b"nc_conserved_region"
    ) {
        return None;
    }
    let stated = record.attributes().find_key(&KEY)?.raw;
    (record.format() == Format::Gff3 && term_for_gtf_type(stated) == Some(feature)).then_some(stated)
}

/// Appends an attribute. The programs know no escaped quotes, and want every value quoted.
#[inline]
pub(super) fn copy_attribute(
    column: &mut AttributeWriter<'_>,
    key: &[u8],
    attribute: &Attribute<'_>,
    program: Option<Program>,
    changes: &mut ProgramChanges,
) {
    let Some(program) = program else { return column.attribute(key, attribute) };
    let mut key = Cow::Borrowed(key);
    if program == Program::CellRanger && !key.iter().all(|&byte| is_cell_ranger_word(byte)) {
        key = key.iter().map(|&byte| if is_cell_ranger_word(byte) { byte } else { b'_' }).collect();
        changes.rekeyed += 1;
    }
    if attribute.syntax == ValueSyntax::List && attribute.raw == b"\"\"" {
        return column.value(&key, b"");
    }
    attribute.values().for_each(|value| write_for_program(column, &key, &value, changes));
}

/// Appends a decoded value with no quote in it.
#[inline]
pub(super) fn write_for_program(
    column: &mut AttributeWriter<'_>,
    key: &[u8],
    value: &[u8],
    changes: &mut ProgramChanges,
) {
    if value.contains(&b'"') {
        changes.requoted += 1;
        return column.value(key, &value.replace("\"", "'"));
    }
    column.value(key, value);
}

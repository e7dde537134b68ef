//! One line of GTF: its identifiers, and what becomes of each of its attributes.

use std::sync::LazyLock;

use bstr::ByteSlice;
use itertools::Itertools;

use crate::Format;
use crate::model::form::converter::{Consumer, INEXPRESSIBLE};
use crate::model::form::line::{FixedColumns, GFF3_TYPE, GTF_TYPE, is_inherited};
use crate::model::form::per_protein::COPY_OF;
use crate::model::form::stop_codon::{MARK, StopCodonEdit, mark_from};
use crate::model::kind::{FeatureKind, term_for_gtf_type};
use crate::model::names::original_name;
use crate::model::tree::Node;
use crate::record::attributes::{Attribute, AttributeKey, ValueSyntax};
use crate::record::recent::{RecentAttributes, WrittenAttributes};
use crate::record::spell::AttributeWriter;

use super::{GtfWriter, LineRole};

/// What the next line of a transcript may take over from the last.
#[derive(Default)]
pub(super) struct RepeatedAttributes<'a> {
    recent: RecentAttributes<'a>,
    written: WrittenAttributes,
    /// How many attributes there are up to the last `ID` or `Parent`, which depend on their line. `None` if
    /// nothing may be taken over.
    pub(super) links_end: Option<usize>,
}

impl<'a> GtfWriter<'_, 'a> {
    /// Writes the first columns and the identifiers.
    fn begin<'s>(&'s mut self, columns: FixedColumns<'_>) -> AttributeWriter<'s> {
        let unspaced = |text: &[u8]| text.replace(" ", "_");
        if self.converter.consumer == Some(Consumer::Star)
            && (columns.source.contains(&b' ') || columns.feature.contains(&b' '))
        {
            self.out.tally.add("put _ for spaces in column 2 or 3 of {} line(s)", 1);
            FixedColumns {
                source: &unspaced(columns.source),
                feature: &unspaced(columns.feature),
                ..columns
            }
            .write(&mut self.out.text, Format::Gtf);
        } else {
            columns.write(&mut self.out.text, Format::Gtf);
        }
        let mut column = AttributeWriter::new(&mut self.out.text, Format::Gtf);
        column.value(b"gene_id", &self.gene_id);
        self.transcript_id.iter().for_each(|id| column.value(b"transcript_id", id));
        column
    }

    /// A line that the input lacks.
    pub(super) fn added(&mut self, like: u32, columns: FixedColumns<'_>) {
        let (kind, what) = match columns.feature {
            b"gene" => (FeatureKind::Gene, "added {} gene line(s)"),
            b"exon" => (FeatureKind::Transcript, "added {} exon line(s)"),
            _ => (FeatureKind::Transcript, "added {} transcript line(s)"),
        };
        self.out.tally.add(what, 1);
        let (record, is_for_program) = (self.tree[like].record, self.converter.consumer.is_some());
        let merged = if columns.feature == b"transcript" { self.merged_attributes(like) } else { Vec::new() };
        let mut column = self.begin(columns);
        let inherited = record
            .attributes()
            .filter(|found| is_inherited(found, kind) && merged.iter().all(|other| other.key != found.key));
        inherited.chain(merged.iter().copied()).for_each(|found| {
            put(&mut column, found.key, &found, is_for_program);
        });
        column.end();
    }

    pub(super) fn line(&mut self, index: u32, columns: FixedColumns<'a>, role: LineRole<'a>) {
        let Self { tree, converter, selection, .. } = *self;
        let (node, is_for_program) = (&tree[index], converter.consumer.is_some());
        let is_gff3 = node.record.format() == Format::Gff3;
        let feature = role.feature.filter(|_| is_gff3 || is_for_program).unwrap_or(columns.feature);
        let (gene_id, transcript_id) = (self.gene_id.clone(), self.transcript_id.clone());
        let merged =
            if node.kind == FeatureKind::Transcript { self.merged_attributes(index) } else { Vec::new() };
        let further = self.further_protein.as_ref();
        let copy_of = further
            .filter(|further| further.fresh.binary_search(&index).is_err())
            .map(|further| further.original.clone());
        let stated_parent =
            further.filter(|_| is_gff3 && copy_of.is_none()).map(|further| further.original.clone());
        let is_ordinary = transcript_id.is_some()
            && node.kind != FeatureKind::Transcript
            && further.is_none()
            && !self.has_renames
            && role.parent.is_some();
        let mut repeated = std::mem::take(&mut self.repeated);
        let is_widely_shared = tree.is_widely_shared(index);
        if is_widely_shared {
            (repeated.recent, repeated.links_end) =
                (self.widely_shared.remove(&index).unwrap_or_default(), None);
        }
        let (change, attributes) = (repeated.recent.update(&node.record), repeated.recent.list());
        let links_end = repeated.links_end.filter(|_| is_ordinary && change.has_same_keys);
        let fresh = match links_end {
            None => 0..attributes.len(),
            Some(0) => change.fresh,
            Some(end) if change.fresh.is_empty() => 0..end,
            Some(end) => 0..end.max(change.fresh.end),
        };
        let mut column = self.begin(FixedColumns { feature: gtf_type(node).unwrap_or(feature), ..columns });
        if feature != columns.feature {
            column.value(GFF3_TYPE, columns.feature);
        }
        copy_of.iter().for_each(|original| column.value(COPY_OF, original));
        let is_replaced = |found: &Attribute<'_>, id: &[u8]| {
            original_name(id).len() < id.len()
                && found.values().all(|value| *value == *original_name(id))
                && tree.lineage(index).any(|level| tree[level].is_renamed)
        };
        let mut requoted = 0;
        repeated.written.write(&mut column, attributes, fresh, |column, &found| {
            let is = |id: Option<&[u8]>| {
                found.raw == id.unwrap_or_default() || found.values().next().as_deref() == id
            };
            match found.key {
                b"gene_id" if is(Some(&gene_id)) || found.raw.is_empty() || is_replaced(&found, &gene_id) => {
                }
                b"transcript_id"
                    if transcript_id.is_some() && (is(transcript_id.as_deref()) || found.raw.is_empty()) => {}
                b"transcript_id"
                    if copy_of.is_some()
                        || transcript_id.as_ref().is_some_and(|id| is_replaced(&found, id)) => {}
                b"ID" | b"Parent" if copy_of.is_some() => {}
                b"Parent" if stated_parent.is_some() && tree.parents(index).len() == 1 => {
                    stated_parent.iter().for_each(|id| column.value(b"Parent", id));
                }
                GTF_TYPE if gtf_type(node).is_some() => {}
                _ if found.spelling == ValueSyntax::BareId => column.attribute(b"bare_id", &found),
                // These programs read an empty identifier as the word after it.
                b"transcript_id" if found.raw.is_empty() && is_for_program => {}
                b"transcript_id" if transcript_id.is_none() && (feature == b"gene" || !is_gff3) => {
                    column.attribute(found.key, &found)
                }
                b"gene_id" | b"transcript_id" => {
                    requoted += put(column, &[b"original_", found.key].concat(), &found, is_for_program)
                }
                b"ID"
                    if is_gff3
                        && role.id_is_implied
                        && node.id.as_ref() == Some(transcript_id.as_ref().unwrap_or(&gene_id)) => {}
                b"ID" if is_gff3 => node.id.iter().for_each(|id| column.value(b"ID", id)),
                b"Parent" if is_gff3 && tree.parents(index) == role.parent.as_slice() => {}
                b"Parent"
                    if is_gff3
                        && (tree.parents(index).len() > 1
                            || tree.parents(index).iter().any(|&parent| tree[parent].is_renamed)) =>
                {
                    // Only the first copy of a shared part lists all its parents, or the output could be quadratic.
                    let kept =
                        || tree.parents(index).iter().copied().filter(|&parent| selection.keeps(parent));
                    let first = kept().find(|&parent| tree[parent].kind != FeatureKind::Protein);
                    let is_later_copy = transcript_id.is_some()
                        && role.feature != Some(b"transcript")
                        && role.parent.is_some()
                        && first != role.parent;
                    let is_direct = |parent: &u32| {
                        tree.children(*parent)
                            .binary_search_by_key(&node.position, |&child| tree[child].position)
                            .is_ok()
                    };
                    let named = match role.parent.filter(|_| is_later_copy).filter(is_direct) {
                        Some(parent) => first.into_iter().chain([parent]).collect_vec(),
                        None => kept().collect(),
                    };
                    named
                        .iter()
                        .filter_map(|&parent| tree[parent].id.as_ref())
                        .for_each(|id| column.value(b"Parent", id));
                }
                MARK if is_gff3 && found.raw == mark_from(Format::Gtf) => {}
                _ => requoted += put(column, &converter.key_case.key(&found), &found, is_for_program),
            }
        });
        merged.iter().for_each(|found| requoted += put(&mut column, &found.key(), found, is_for_program));
        if matches!(role.edit, Some(StopCodonEdit::Mark)) {
            column.value(MARK, mark_from(Format::Gff3));
        }
        let inexpressible = column.end_with(if is_for_program { b"" } else { repeated.recent.comment() });
        let is_link = |found: &Attribute<'_>| matches!(found.key, b"ID" | b"Parent");
        let find_links_end = || {
            attributes
                .iter()
                .all(|found| found.key != GTF_TYPE)
                .then(|| attributes.iter().rposition(is_link).map_or(0, |last| last + 1))
        };
        repeated.links_end = (is_ordinary && inexpressible + requoted == 0)
            .then(|| links_end.or_else(find_links_end))
            .flatten();
        if is_widely_shared {
            self.widely_shared.insert(index, repeated.recent);
        } else {
            self.repeated = repeated;
        }
        self.out.tally.add(INEXPRESSIBLE, inexpressible);
        self.out.tally.add("put ' for \" in {} value(s)", requoted);
    }
}

/// The type that a line had in GTF 2.2, before it was converted to GFF3.
#[inline]
pub(super) fn gtf_type<'a>(node: &Node<'a>) -> Option<&'a [u8]> {
    let record = &node.record;
    let feature = record.feature();
    if !matches!(
        feature,
        b"five_prime_UTR" | b"three_prime_UTR" | b"intergenic_region" | b"nc_conserved_region"
    ) {
        return None;
    }
    let stated = record.attributes().find_key(&GTF_TYPE_KEY)?.raw;
    (record.format() == Format::Gff3 && term_for_gtf_type(stated) == Some(feature)).then_some(stated)
}

static GTF_TYPE_KEY: LazyLock<AttributeKey> = LazyLock::new(|| AttributeKey::new(GTF_TYPE));

/// Appends an attribute, and returns how many of its values had to change. The programs know no
/// escaped quotes, and want every value quoted.
#[inline]
fn put(
    column: &mut AttributeWriter<'_>,
    key: &[u8],
    attribute: &Attribute<'_>,
    is_for_program: bool,
) -> usize {
    if !is_for_program || (attribute.spelling == ValueSyntax::List && attribute.raw == b"\"\"") {
        column.attribute(key, attribute);
        return 0;
    }
    let mut changed = 0;
    for mut value in attribute.values() {
        if value.contains(&b'"') {
            (value, changed) = (value.replace("\"", "'").into(), changed + 1);
        }
        column.value(key, &value);
    }
    changed
}

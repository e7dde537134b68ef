//! Writing GFF3.

use itertools::Itertools;

use super::columns::{FixedColumns, GFF3_TYPE, GTF_TYPE, is_inherited, restated_attributes};
use super::comments::CommentWriter;
use super::context::{ConvertedText, WriteContext, count_missing_phases};
use super::gff3_links::Gff3Links;
use super::stop_codon::{MARK, StopCodonEdit, StopCodonEdits, mark_from, plan_edits};
use super::stop_in_utr::{IN_UTR, StopInUtr, stops_in_utrs};
use crate::model::gene::kind::{FeatureKind, term_for_gtf_type};
use crate::model::gene::names::original_name;
use crate::model::gene::tree::Tree;
use crate::record::attribute_writer::{AttributeWriter, gather_repeats, lacks_escape};
use crate::record::attributes::{Attribute, ValueSyntax};
use crate::record::recent::{RecentAttributes, WrittenAttributes};
use crate::{Format, Record, Result};

pub(super) fn write(context: &WriteContext<'_, '_>, out: &mut ConvertedText) -> Result<()> {
    let tree = &context.batch.tree;
    let (order, loci) = (tree.checked_top_down()?, tree.sound_loci());
    let (mut edits, mut utrs_of_stops) = (StopCodonEdits::default(), foldhash::HashMap::default());
    for isoform in loci.iter().flat_map(|locus| &locus.isoforms) {
        plan_edits(tree, isoform, Format::Gff3, &mut edits, &mut out.tally);
        for StopInUtr { utr, stop, rest } in stops_in_utrs(tree, isoform) {
            edits.insert(utr, StopCodonEdit::Resize(rest));
            utrs_of_stops.insert(stop, utr);
            out.tally.add("took the stop codon out of {} UTR line(s)", 1, || tree[utr].example());
        }
    }
    let links = Gff3Links::new(context.plan, context, &loci, &order, &mut out.tally);
    let phases = tree.missing_phases(&loci);
    count_missing_phases(tree, &phases, &mut out.tally);
    let mut comments = CommentWriter { context, format: Format::Gff3, next: 0 };
    let has_renames = tree.has_renames();
    let mut writer = Gff3Writer {
        context,
        tree,
        links,
        edits,
        utrs_of_stops,
        phases,
        has_renames,
        attributes: Vec::new(),
        parents: Vec::new(),
        recent: RecentAttributes::default(),
        written: WrittenAttributes::default(),
        may_repeat: false,
        out,
    };
    for node in order {
        if tree.parents(node).is_empty() {
            comments.write_up_to(tree[node].position, &mut writer.out.text);
        }
        if writer.links.is_written[node as usize] {
            writer.node(node).map_err(|error| tree.locate(node, error))?;
        }
    }
    comments.write_up_to(u32::MAX, &mut out.text);
    Ok(())
}

struct Gff3Writer<'w, 'a> {
    context: &'w WriteContext<'w, 'a>,
    tree: &'w Tree<'a>,
    links: Gff3Links<'a>,
    edits: StopCodonEdits,
    /// For each stop codon line that was in a UTR line, that line.
    utrs_of_stops: foldhash::HashMap<u32, u32>,
    phases: foldhash::HashMap<u32, u8>,
    has_renames: bool,
    /// Reused from line to line.
    attributes: Vec<Attribute<'a>>,
    parents: Vec<u32>,
    recent: RecentAttributes<'a>,
    written: WrittenAttributes,
    /// The last line's attributes were written by their text alone, so that the next may repeat them.
    may_repeat: bool,
    out: &'w mut ConvertedText,
}

impl<'a> Gff3Writer<'_, 'a> {
    fn node(&mut self, index: u32) -> Result<()> {
        let node = &self.tree[index];
        let mut columns = FixedColumns::of(node)?;
        columns.phase = columns.phase.or_else(|| self.phases.get(&index).copied());
        if node.is_implied {
            let what = match node.kind {
                FeatureKind::Gene => "added {} gene line(s)",
                FeatureKind::Transcript => "added {} transcript line(s)",
                _ => "added {} line(s) for other missing parents",
            };
            self.out.tally.add(what, 1, || node.example());
        } else if self.is_unchanged(index) {
            node.record.write_to(&mut self.out.text);
            return Ok(());
        }
        let edit = self.edits.get(&index).copied();
        match edit {
            Some(StopCodonEdit::Resize(interval)) if interval.is_empty() => return Ok(()),
            Some(StopCodonEdit::Resize(interval)) => columns.interval = interval,
            Some(StopCodonEdit::AddCds { like, phase }) => {
                self.line(
                    like,
                    FixedColumns {
                        interval: columns.interval,
                        phase: Some(phase),
                        ..FixedColumns::of(&self.tree[like])?
                    },
                    false,
                );
            }
            _ => {}
        }
        self.line(index, columns, matches!(edit, Some(StopCodonEdit::Mark)));
        Ok(())
    }

    /// The parents to name: those that are written or, if none is, all.
    fn parents(&self, node: u32) -> impl Iterator<Item = u32> {
        let parents = self.links.parents(self.tree, node);
        let any_written = parents.iter().any(|&parent| self.links.is_written[parent as usize]);
        parents.iter().copied().filter(move |&parent| !any_written || self.links.is_written[parent as usize])
    }

    fn is_unchanged(&self, node: u32) -> bool {
        let keeps_id =
            |node: u32| self.links.ids[node as usize] == self.tree[node].id && !self.tree[node].is_renamed;
        let record = &self.tree[node].record;
        record.format() == Format::Gff3
            && keeps_id(node)
            && !self.tree[node].is_inferred
            && self.tree.children_of_kind(node, FeatureKind::Restatement).next().is_none()
            && has_valid_syntax(record)
            && self.parents(node).filter(|&parent| keeps_id(parent)).count() == self.tree.parents(node).len()
            && !self.phases.contains_key(&node)
            && !(self.context.plan.traits.has_capitals
                && record.attributes().any(|found| self.context.key_case.changes(&found)))
    }

    fn line(&mut self, index: u32, columns: FixedColumns<'a>, is_marked: bool) {
        let node = &self.tree[index];
        let is_gtf = node.record.format() == Format::Gtf;
        let (change, comment) = (self.recent.update(&node.record), self.recent.comment());
        let is_ordinary = !node.is_implied
            && node.kind != FeatureKind::Transcript
            && !self.has_renames
            && comment.is_empty();
        let mut parents = std::mem::take(&mut self.parents);
        parents.clear();
        parents.extend(self.parents(index));
        let has_links = parents.iter().chain([&index]).any(|&node| self.links.ids[node as usize].is_some());
        let repeats = self.may_repeat && is_ordinary && has_links && change.has_same_keys;
        let mut columns = columns;
        if !repeats {
            let is_reordered = self.list_attributes(index, &mut columns);
            let depends_on_line = |found: &Attribute<'_>| {
                matches!(found.key, b"Parent" | GFF3_TYPE | GTF_TYPE) || found.key.starts_with(b"original_")
            };
            self.may_repeat =
                is_ordinary && has_links && !is_reordered && !self.attributes.iter().any(depends_on_line);
        }
        let (attributes, fresh) = if repeats {
            (self.recent.list(), change.fresh)
        } else {
            (&self.attributes[..], 0..self.attributes.len())
        };
        if !comment.is_empty() && !node.is_implied {
            self.out.text.extend([b"# ", comment[1..].trim_ascii_start(), b"\n"].concat());
        }
        let find = |key: &[u8]| {
            (is_gtf && !repeats).then(|| attributes.iter().find(|found| found.key == key)).flatten()
        };
        let earlier_type = find(GFF3_TYPE).map(|found| found.raw).filter(|raw| !raw.is_empty());
        let term = term_for_gtf_type(columns.feature).filter(|_| is_gtf && earlier_type.is_none());
        FixedColumns { feature: earlier_type.or(term).unwrap_or(columns.feature), ..columns }
            .write(&mut self.out.text, Format::Gff3);

        let mut column = AttributeWriter::new(&mut self.out.text, Format::Gff3);
        let id_of = |index: u32| self.links.ids[index as usize].as_deref();
        id_of(index).into_iter().for_each(|id| column.value(b"ID", id));
        parents.iter().filter_map(|&parent| id_of(parent)).for_each(|id| column.value(b"Parent", id));
        let is_bare = attributes.first().is_some_and(|first| first.syntax == ValueSyntax::BareId);
        if is_gtf && (node.is_implied || is_bare) {
            for level in self.tree.parents(index).iter().chain([&index]).map(|&level| &self.tree[level]) {
                let key: &[u8] = if level.kind == FeatureKind::Gene { b"gene_id" } else { b"transcript_id" };
                level.id.iter().for_each(|id| column.value(key, id));
            }
        }
        let has_originals = find(b"original_gene_id").or(find(b"original_transcript_id")).is_some();
        let new_name = |found: &Attribute<'_>| {
            let kind = if found.key == b"gene_id" { FeatureKind::Gene } else { FeatureKind::Transcript };
            let mut renamed =
                self.tree.lineage(index).map(|level| &self.tree[level]).filter(|level| level.is_renamed);
            let id = renamed.find(|level| level.kind == kind)?.id.as_deref()?;
            found.values().all(|value| *value == *original_name(id)).then_some(id)
        };
        self.written.write(&mut column, attributes, fresh, |column, found| {
            match found.key {
                _ if found.syntax == ValueSyntax::BareId
                    && self.tree.lineage(index).any(|level| {
                        self.tree[level].is_renamed || self.tree[level].id.as_deref() == Some(found.raw)
                    }) => {}
                b"gene_id" | b"transcript_id" if self.has_renames && new_name(found).is_some() => {
                    column.value(found.key, new_name(found).unwrap_or_default());
                }
                _ if found.syntax == ValueSyntax::BareId => column.attribute(b"bare_id", found),
                // A stated parent that is not in the file is kept, under a key that binds nobody.
                b"Parent" if is_gtf => {
                    let is_named = |name: &[u8]| parents.iter().any(|&parent| id_of(parent) == Some(name));
                    found
                        .values()
                        .filter(|name| !is_named(name))
                        .for_each(|name| column.value(b"original_parent", &name));
                }
                b"ID" | b"Parent" => {}
                GFF3_TYPE if is_gtf => {}
                MARK if is_gtf && found.raw == mark_from(Format::Gff3) => {}
                b"gene_id" | b"transcript_id" if is_gtf && found.raw.is_empty() => {}
                b"gene_id" | b"transcript_id"
                    if has_originals && find(&[b"original_", found.key].concat()).is_some() => {}
                b"original_gene_id" | b"original_transcript_id" if is_gtf => {
                    column.attribute(&found.key[b"original_".len()..], found)
                }
                _ => column.attribute(&self.context.key_case.key(found), found),
            }
        });
        if term.is_some() {
            column.value(GTF_TYPE, columns.feature);
        }
        if is_marked {
            column.value(MARK, mark_from(Format::Gtf));
        }
        if node.kind == FeatureKind::StopCodon
            && let Some(&utr) = self.utrs_of_stops.get(&index)
        {
            column.value(IN_UTR, self.tree[utr].record.feature());
        }
        column.end();
        self.parents = parents;
    }

    /// Makes `self.attributes` those to write for the line that is `self.recent`, and returns whether their
    /// order has changed. A transcript may take its type from a line that restates it.
    fn list_attributes(&mut self, index: u32, columns: &mut FixedColumns<'a>) -> bool {
        let node = &self.tree[index];
        self.attributes.clear();
        self.attributes.extend_from_slice(self.recent.list());
        if node.is_implied {
            self.attributes.retain(|found| is_inherited(found, node.kind));
        }
        if node.kind == FeatureKind::Transcript {
            self.attributes.extend(restated_attributes(self.tree, index));
            let mut restatements = self.tree.children_of_kind(index, FeatureKind::Restatement);
            let typed =
                restatements.find(|&line| FeatureKind::of(self.tree[line].record.feature()) == node.kind);
            columns.feature = typed
                .filter(|_| columns.feature == b"transcript")
                .map_or(columns.feature, |line| self.tree[line].record.feature());
        }
        gather_repeats(&mut self.attributes)
    }
}

/// Whether a GFF3 line has each key once, and all its escapes.
fn has_valid_syntax(record: &Record<'_>) -> bool {
    let mut keys = Vec::new();
    record.attributes().all(|found| {
        keys.push(found.key);
        !lacks_escape(found.raw)
    }) && keys.into_iter().all_unique()
}

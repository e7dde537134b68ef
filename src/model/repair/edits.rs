//! The changes that one stage asks for.

use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

use super::scope::{RepairLog, RepairScope};
use crate::model::check::Checker;
use crate::model::check::codes::FindingCode;
use crate::model::check::isoform::CheckedParts;
use crate::model::form::columns::FixedColumns;
use crate::model::gene::identity::{GENE_ID, TRANSCRIPT_ID, id_of};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::{Isoform, Locus};
use crate::model::gene::names::original_name;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::record::attribute_writer::AttributeWriter;
use crate::record::attributes::ValueSyntax;
use crate::sequence::genome::PageCache;
use crate::{Column, Format, Interval, RecordBuf, Result};

/// What every stage works with.
pub(super) struct StageContext<'w> {
    pub(super) checker: &'w Checker<'w>,
    pub(super) scope: &'w RepairScope,
    pub(super) log: &'w mut RepairLog,
    pub(super) pages: &'w mut PageCache,
}

pub(super) struct AddedLine {
    pub(super) beside: u32,
    pub(super) is_below: bool,
    pub(super) record: RecordBuf,
}

#[derive(Default)]
pub(super) struct EditList {
    pub(super) changed: HashMap<u32, RecordBuf>,
    pub(super) removed: HashSet<u32>,
    pub(super) added: Vec<AddedLine>,
}

/// The identifiers of the gene and the transcript that a line is in.
#[derive(Clone, Copy, Default)]
pub(super) struct FamilyIds<'i> {
    pub(super) gene: Option<&'i [u8]>,
    pub(super) transcript: Option<&'i [u8]>,
}

impl<'i> FamilyIds<'i> {
    /// The identifiers of the nearest gene and transcript at or above a node.
    pub(super) fn of(tree: &'i Tree<'_>, node: u32) -> Self {
        let nearest = |kind| {
            tree.lineage(node)
                .find(|&level| tree[level].kind == kind)
                .and_then(|level| tree[level].id.as_deref())
        };
        Self { gene: nearest(FeatureKind::Gene), transcript: nearest(FeatureKind::Transcript) }
    }
}

pub(super) struct Edits<'t, 'a> {
    pub(super) tree: &'t Tree<'a>,
    pub(super) plan: &'t Plan<'t>,
    pub(super) checker: &'t Checker<'t>,
    pub(super) scope: &'t RepairScope,
    pub(super) pages: &'t mut PageCache,
    loci: &'t OnceCell<Vec<Locus>>,
    log: &'t mut RepairLog,
    list: EditList,
    /// The identifiers in the tree and those given out, once one has been asked for.
    taken_ids: Option<HashSet<Vec<u8>>>,
    /// For each stem that was taken, the number that it last got.
    last_numbers: HashMap<Vec<u8>, u32>,
}

impl<'t, 'a> Edits<'t, 'a> {
    pub(super) fn new(
        tree: &'t Tree<'a>,
        loci: &'t OnceCell<Vec<Locus>>,
        context: &'t mut StageContext<'_>,
    ) -> Self {
        let StageContext { checker, scope, log, pages } = context;
        let (list, last_numbers) = Default::default();
        Self {
            tree,
            plan: checker.plan,
            checker,
            scope,
            pages,
            loci,
            log,
            list,
            taken_ids: None,
            last_numbers,
        }
    }

    /// `None` if there is nothing to change.
    pub(super) fn finish(self) -> Option<EditList> {
        Some(self.list)
            .filter(|list| !(list.changed.is_empty() && list.removed.is_empty() && list.added.is_empty()))
    }

    pub(super) fn loci(&self) -> &'t [Locus] {
        self.loci.get_or_init(|| self.tree.sound_loci())
    }

    pub(super) fn isoforms(&self) -> impl Iterator<Item = &'t Isoform> + use<'t> {
        self.loci().iter().flat_map(|locus| &locus.isoforms)
    }

    /// Whether a transcript's lines disagree in a way that does not show which is wrong.
    pub(super) fn is_in_doubt(&self, isoform: &Isoform) -> bool {
        CheckedParts::new(self.plan, self.tree, isoform, &[]).is_some_and(|parts| parts.is_in_doubt())
    }

    /// Whether a repair may be made. If so, it is logged, and the caller must make it.
    pub(super) fn begin(&mut self, code: FindingCode, node: u32, action: impl FnOnce() -> String) -> bool {
        let is_allowed = self.scope.allows(code);
        if is_allowed {
            self.note(code, node, action);
        }
        is_allowed
    }

    /// Logs a repair that is known to be allowed.
    pub(super) fn note(&mut self, code: FindingCode, node: u32, action: impl FnOnce() -> String) {
        self.log.add(self.tree[self.tree[node].position].place(), code, action);
    }

    /// A line as it will be.
    pub(super) fn line(&mut self, line: u32) -> &mut RecordBuf {
        self.list.changed.entry(line).or_insert_with(|| self.tree[line].record.to_buf())
    }

    pub(super) fn resize(&mut self, line: u32, bases: Interval) -> Result<()> {
        self.line(line).set_interval(bases)
    }

    pub(super) fn remove(&mut self, line: u32) {
        self.list.removed.insert(line);
    }

    /// Adds a line above the first of a node's own and its children's.
    pub(super) fn add_above(&mut self, node: u32, record: RecordBuf) {
        let first_child =
            self.tree.children(node).first().map_or(u32::MAX, |&child| self.tree[child].position);
        self.add(self.tree[node].position.min(first_child), false, record);
    }

    /// Adds a parent above a node, but not above `gene`, which is its own parent.
    pub(super) fn add_parent(&mut self, node: u32, gene: Option<u32>, record: RecordBuf) {
        let tree = self.tree;
        let gene_line = gene.filter(|&gene| !tree[gene].is_implied).and_then(|gene| tree.lines(gene).last());
        match gene_line.filter(|&&line| line > tree[node].position) {
            Some(&line) => self.add_below(line, record),
            None => self.add_above(node, record),
        }
    }

    pub(super) fn add_below(&mut self, line: u32, record: RecordBuf) {
        self.add(line, true, record);
    }

    fn add(&mut self, beside: u32, is_below: bool, record: RecordBuf) {
        let record = record.numbered(self.tree[beside].record.line_number());
        self.list.added.push(AddedLine { beside, is_below, record });
    }

    /// `stem`, with a number after it if that is needed to make it unlike every other identifier.
    pub(super) fn fresh_id(&mut self, stem: Vec<u8>) -> Vec<u8> {
        let tree = self.tree;
        let taken = self.taken_ids.get_or_insert_with(|| {
            tree.nodes.iter().filter_map(|node| node.id.as_deref()).map(<[u8]>::to_vec).collect()
        });
        let mut id = stem.clone();
        while self.plan.uses(&id) || !taken.insert(id.clone()) {
            let number = self.last_numbers.entry(stem.clone()).and_modify(|number| *number += 1).or_insert(2);
            id = [&stem[..], number.to_string().as_bytes()].concat();
        }
        id
    }

    /// Makes a line say what it is in: by `Parent`, or by `gene_id` and `transcript_id`.
    pub(super) fn put_in(&mut self, line: u32, ids: FamilyIds<'_>) {
        let kind = self.tree[line].kind;
        put_in(self.line(line), kind, ids);
    }
}

/// [`Edits::put_in`] for a line of this kind.
pub(super) fn put_in(record: &mut RecordBuf, kind: FeatureKind, ids: FamilyIds<'_>) {
    if record.as_record().format() == Format::Gff3 {
        let parent = if kind == FeatureKind::Transcript { ids.gene } else { ids.transcript.or(ids.gene) };
        return set_link(record, b"Parent", parent);
    }
    let stated = record.as_record();
    if stated.attributes().next().is_some_and(|first| first.syntax == ValueSyntax::BareId) {
        let bare = stated.attribute_text().trim_ascii().to_vec();
        let stated_id = if kind == FeatureKind::Gene { ids.gene } else { ids.transcript };
        *record = stated.with_attributes(b".");
        // BRAKER's children have another name for it.
        if stated_id.is_some_and(|id| id != bare && original_name(id) != bare) {
            record.set_attribute("bare_id", [bare]);
        }
    }
    for (key, id) in [(&*TRANSCRIPT_ID, ids.transcript), (&*GENE_ID, ids.gene)] {
        if id.is_some() && id_of(&record.as_record(), key).as_deref() != id {
            set_link(record, &key.name, id);
        }
    }
}

/// Sets an identifier where it stands. A new one goes where files have it: first, or after `ID` or `gene_id`.
pub(super) fn set_link<V: AsRef<[u8]>>(record: &mut RecordBuf, key: &[u8], ids: impl IntoIterator<Item = V>) {
    let ids: Vec<V> = ids.into_iter().collect();
    set_ids(record, key, &ids.iter().map(V::as_ref).collect::<Vec<_>>());
}

fn set_ids(record: &mut RecordBuf, key: &[u8], ids: &[&[u8]]) {
    let stated = record.as_record();
    let (column, format) = (stated.column(Column::Attributes), stated.format());
    if ids.is_empty() || column == b"." || stated.attribute(key).is_some() {
        return record.set_attribute(key, ids);
    }
    let mut attributes = stated.attributes();
    let follows = attributes
        .next()
        .is_some_and(|first| matches!((first.key, key), (b"ID", b"Parent") | (b"gene_id", b"transcript_id")));
    let (before, after) = column.split_at(if follows { column.len() - attributes.rest().len() } else { 0 });
    let (before, after) = (
        before.strip_suffix(b";").unwrap_or(before),
        after.strip_prefix(b";").unwrap_or(after).trim_ascii_start(),
    );
    let mut link = Vec::new();
    let mut writer = AttributeWriter::new(&mut link, format);
    ids.iter().for_each(|id| writer.value(key, id));
    link.pop_if(|last| *last == b';');
    let pieces = [before, &link, after].into_iter().filter(|piece| !piece.is_empty());
    let mut column = bstr::join(if format == Format::Gff3 { ";" } else { "; " }, pieces);
    column.extend((format == Format::Gtf && after.is_empty()).then_some(b';'));
    *record = stated.with_attributes(&column);
}

/// A line with these columns and no attribute.
pub(super) fn blank_line(columns: FixedColumns<'_>) -> Result<RecordBuf> {
    let mut text = Vec::new();
    columns.write(&mut text, columns.escaped_for);
    text.push(b'.');
    RecordBuf::parse(text, columns.escaped_for)
}

/// The bases of a line as messages give them.
pub(super) fn range(bases: Interval) -> String {
    format!("{}-{}", bases.start + 1, bases.end)
}

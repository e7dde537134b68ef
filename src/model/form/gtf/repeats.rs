//! Reusing the text of the last line's attributes, since a transcript's lines differ in only one or two.

use crate::model::form::columns::GTF_TYPE;
use crate::model::gene::tree::Tree;
use crate::record::attribute_writer::AttributeWriter;
use crate::record::attributes::Attribute;
use crate::record::recent::{RecentAttributes, WrittenAttributes};

#[derive(Default)]
pub(super) struct RepeatCache<'a> {
    recent: RecentAttributes<'a>,
    written: WrittenAttributes,
    /// How many attributes there are up to the last `ID` or `Parent`, whose text depends on their line.
    /// `None` if no text of the last line may be reused.
    links_end: Option<usize>,
    /// The attributes of each line that has many parents, which are too long to parse again for each.
    widely_shared: foldhash::HashMap<u32, RecentAttributes<'a>>,
}

impl<'a> RepeatCache<'a> {
    /// Keeps the next line from reusing any text.
    pub(super) fn forget(&mut self) {
        self.links_end = None;
    }

    /// The attributes of a line that has just been written.
    pub(super) fn attributes(&self, line: u32) -> &[Attribute<'a>] {
        self.widely_shared.get(&line).unwrap_or(&self.recent).list()
    }

    /// Appends the attributes of a line, and returns its trailing comment. `write` is called for each that
    /// cannot be copied from the last line. `may_repeat` says that `write` treats both lines alike.
    #[inline]
    pub(super) fn write<'o>(
        &mut self,
        (tree, line): (&Tree<'a>, u32),
        may_repeat: bool,
        column: &mut AttributeWriter<'o>,
        write: impl FnMut(&mut AttributeWriter<'o>, &Attribute<'a>),
    ) -> &'a [u8] {
        let (recent, may_repeat) = match tree.is_widely_shared(line) {
            true => (self.widely_shared.entry(line).or_default(), false),
            false => (&mut self.recent, may_repeat),
        };
        let (change, attributes) = (recent.update(&tree[line].record), recent.list());
        let links_end = self.links_end.filter(|_| may_repeat && change.has_same_keys);
        let fresh = match links_end {
            None => 0..attributes.len(),
            Some(0) => change.fresh,
            Some(end) if change.fresh.is_empty() => 0..end,
            Some(end) => 0..end.max(change.fresh.end),
        };
        self.written.write(column, attributes, fresh, write);
        self.links_end = if may_repeat { links_end.or_else(|| find_links_end(attributes)) } else { None };
        recent.comment()
    }
}

/// `None` if the line keeps its type in an attribute, which is written or not by the line's own type.
fn find_links_end(attributes: &[Attribute<'_>]) -> Option<usize> {
    let last_link = attributes.iter().rposition(|found| matches!(found.key, b"ID" | b"Parent"));
    attributes.iter().all(|found| found.key != GTF_TYPE).then(|| last_link.map_or(0, |last| last + 1))
}

//! Putting parents before children among records that start at one base.

use crate::model::gene::identity::{Id, id_and_parents};
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::{Node, Tree};
use crate::record::Dialect;
use crate::record::lines::{BlockContext, BlockLines, Line};
use crate::sorting::SharedSort;
use crate::{Column, Format, Record, Result};

/// A stretch of sorted lines on its way out.
#[derive(Default)]
pub(super) struct SortedStretch {
    lines: BlockLines,
    pub(super) out: Vec<u8>,
}

impl SortedStretch {
    pub(super) fn arrange(
        &mut self,
        text: &[u8],
        dialect: Dialect,
        by_position: bool,
        write_line: impl Fn(&Record<'_>, &mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        self.lines.parse(text, BlockContext { dialect, ..BlockContext::default() });
        let record = |index| match self.lines.get(text, index, 0) {
            Line::Record(record) => Some(record),
            _ => None,
        };
        let mut records: Vec<_> = (0..self.lines.len()).filter_map(record).collect();
        for tied in
            records.chunk_by_mut(|a, b| by_position && starts_together(a, b)).filter(|tied| tied.len() > 1)
        {
            parents_first(tied);
        }
        records.iter().try_for_each(|record| write_line(record, &mut self.out))
    }
}

pub(super) fn starts_together(a: &Record<'_>, b: &Record<'_>) -> bool {
    let unpadded = |record: &Record<'_>| record.coordinate(Column::Start).ok();
    let (start_a, start_b) = (a.column(Column::Start), b.column(Column::Start));
    (start_a == start_b || (start_a.len() != start_b.len() && unpadded(a) == unpadded(b)))
        && a.seqname() == b.seqname()
}

/// A record's level in the hierarchy of GTF, where the type says what is above what.
pub(super) fn level(record: &Record<'_>) -> u8 {
    let kind = FeatureKind::of(record.feature()).min(FeatureKind::Exon);
    2 * kind as u8
        + u8::from(kind != FeatureKind::Exon && !matches!(record.feature(), b"gene" | b"transcript"))
}

fn tree_of<'a>(records: &[Record<'a>]) -> Tree<'a> {
    let nodes = records.iter().zip(0..).map(|(&record, index)| Node::new(record, 0, index));
    Tree::new(nodes.collect(), &[])
}

fn parents_first(tied: &mut [Record<'_>]) {
    if tied.iter().all(|record| record.format() == Format::Gtf) {
        tied.shared_sort_by_key(level);
    } else if first_before_its_parent(tied).is_some() {
        let tree = tree_of(tied);
        let lines = tree.top_down().nodes.into_iter().filter(|&node| !tree[node].is_implied);
        tied.iter_mut().zip(lines).for_each(|(place, line)| *place = tree[line].record);
    }
}

/// The first of some records that comes before an ancestor among them.
pub(super) fn first_before_its_parent(tied: &[Record<'_>]) -> Option<usize> {
    if is_plainly_in_order(tied) {
        return None;
    }
    let tree = tree_of(tied);
    let order = tree.top_down();
    let is_late = |line: u32, parent: u32| match tree[parent].is_implied {
        true => tree.parents(parent).iter().any(|&gene| !tree[gene].is_implied && gene > line),
        false => parent > line,
    };
    // No order can put a cycle right.
    let lines = order.sound().iter().copied().filter(|&line| line < tree.line_count);
    lines
        .filter(|&line| tree.parents(line).iter().any(|&parent| is_late(line, parent)))
        .min()
        .map(|line| line as usize)
}

/// A test that spares most groups the building of a tree.
fn is_plainly_in_order(tied: &[Record<'_>]) -> bool {
    if tied.iter().all(|record| record.format() == Format::Gtf) {
        return tied.is_sorted_by_key(level);
    }
    let mut named: Vec<Id<'_>> = Vec::new();
    tied.len() <= 64
        && tied.iter().all(|record| {
            let id = id_and_parents(record, |parent| named.push(parent));
            record.format() == Format::Gff3 && id.is_none_or(|id| !named.contains(&id))
        })
}

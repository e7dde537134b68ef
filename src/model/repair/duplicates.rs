//! The stage that leaves one line where a file has the same twice.

use itertools::Itertools;

use super::edits::{Edits, set_link};
use crate::model::check::codes::FindingCode;
use crate::model::check::duplicates::{Duplicate, find_duplicates};
use crate::{Format, Result};

pub(super) fn merge_duplicates(edits: &mut Edits<'_, '_>) -> Result<()> {
    let tree = edits.tree;
    let mut kept = foldhash::HashMap::default();
    for duplicate @ Duplicate { line, first, is_exact } in find_duplicates(tree) {
        let code = duplicate.code(tree);
        if !edits.scope.allows_any(&[code, if is_exact { FindingCode::DuplicateLine } else { code }]) {
            continue;
        }
        let first = kept.get(&first).copied().unwrap_or(first);
        kept.insert(line, first);
        edits.note(code, line, || {
            let (label, first_line) = (tree[line].label(), tree[first].record.line_number());
            if is_exact {
                format!("dropped {label}, a copy of line {first_line}")
            } else {
                format!("merged {label} into line {first_line}")
            }
        });
        if is_exact { edits.remove(line) } else { merge_into(edits, line, first)? }
    }
    Ok(())
}

/// Drops a line, and gives another its bases, its parents and the attributes that only it has.
pub(super) fn merge_into(edits: &mut Edits<'_, '_>, line: u32, kept: u32) -> Result<()> {
    let tree = edits.tree;
    let (dropped, merged) = (&tree[line], edits.line(kept));
    merged.set_interval(merged.as_record().interval()?.hull(dropped.interval))?;
    for key in dropped.record.attributes().map(|found| found.key()).unique() {
        let values = || dropped.record.attribute_values(&key);
        let known = merged.as_record().attribute_values(&key).map(|value| value.into_owned()).collect_vec();
        match (&*key, known.is_empty()) {
            // Its other lines may have that ID.
            (b"ID", _) => {}
            (b"Parent", false) if dropped.record.format() == Format::Gff3 => {
                set_link(
                    merged,
                    b"Parent",
                    known.into_iter().chain(values().map(|value| value.into_owned())).unique(),
                );
            }
            (_, true) => merged.set_attribute(&key, values()),
            (_, false) => {}
        }
    }
    edits.remove(line);
    Ok(())
}

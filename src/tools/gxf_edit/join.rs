//! `--join`: the columns of a table as attributes.

use std::collections::hash_map::Entry;
use std::path::Path;

use bstr::ByteSlice;
use foldhash::HashMap;

use crate::io::report;
use crate::io::sheet::Sheet;
use crate::record::attributes::AttributeKey;
use crate::words::{quoted, some_of};
use crate::{Error, RecordBuf, Result};

pub(super) struct TableJoin {
    pub(super) file: String,
    pub(super) on: AttributeKey,
    sheet: Sheet,
    key_column: usize,
    /// The other columns that have names.
    columns: Vec<(usize, AttributeKey)>,
    rows: HashMap<Vec<u8>, usize>,
}

impl TableJoin {
    /// `on` is `ATTR=COLUMN`, or `ATTR` for the column of that name or else the first.
    pub(super) fn read(path: &Path, on: &[u8]) -> Result<Self> {
        let sheet = Sheet::read(path)?;
        let (on, key_column) = match on.split_once_str("=") {
            Some((on, name)) => (on, sheet.column(&[name]).ok_or_else(|| sheet.no_column(name))?),
            None => match sheet.column(&[on]) {
                Some(at) => (on, at),
                None => (on, sheet.lower_header(on).map_or(Ok(0), Err)?),
            },
        };
        let named = sheet.names.iter().enumerate().filter(|(at, name)| *at != key_column && !name.is_empty());
        let columns: Vec<_> = named.map(|(at, name)| (at, AttributeKey::new(name))).collect();
        if columns.is_empty() {
            let error = Error::data("the table has no column to add").in_file(&sheet.file);
            return Err(error.with_hint("it needs a header, and tabs, commas or semicolons between columns"));
        }
        if let Some((_, key)) = columns.iter().find(|(_, key)| matches!(&key.name[..], b"ID" | b"Parent")) {
            report::warn(format!(
                "{}: its column {} replaces what ties the lines of GFF3 together",
                sheet.file,
                quoted(&key.name)
            ));
        }
        let rows = rows_by_key(&sheet, key_column, &columns)?;
        Ok(Self { file: sheet.file.clone(), on: AttributeKey::new(on), sheet, key_column, columns, rows })
    }

    pub(super) fn adds(&self, key: &[u8]) -> bool {
        self.columns.iter().any(|(_, added)| added.name == key)
    }

    /// Whether the record has a row; `None` if it lacks the attribute.
    pub(super) fn apply(&self, record: &mut RecordBuf) -> Option<bool> {
        let found =
            record.as_record().attributes().find_key(&self.on).filter(|found| !found.raw.is_empty())?;
        let Some(&number) = found.values().find_map(|value| self.rows.get(&*value)) else {
            if found.values().any(|value| *value == *self.sheet.names[self.key_column]) {
                report::warn_once("records match the header", || {
                    format!("{}: the first row looks like data, but is taken for the header", self.file)
                });
            }
            return Some(false);
        };
        for (at, key) in &self.columns {
            if let Some(cell) = self.sheet.rows[number].get(*at) {
                record.set_key(key, [cell]);
            }
        }
        Some(true)
    }

    pub(super) fn nothing_matched(&self) -> String {
        let keys = some_of(self.sheet.rows.iter().filter_map(|row| row.get(self.key_column)));
        format!("no record's {} is in {}, which has {keys}", quoted(&self.on.name), self.file)
    }
}

/// The first row for each key. Later ones must agree with it in all `columns`.
fn rows_by_key(
    sheet: &Sheet,
    key_column: usize,
    columns: &[(usize, AttributeKey)],
) -> Result<HashMap<Vec<u8>, usize>> {
    let mut rows = HashMap::<_, usize>::default();
    for (number, row) in sheet.rows.iter().enumerate() {
        let Some(key) = row.get(key_column) else { continue };
        match rows.entry(key.to_vec()) {
            Entry::Vacant(free) => drop(free.insert(number)),
            Entry::Occupied(first) => {
                let first = &sheet.rows[*first.get()];
                if columns.iter().any(|&(at, _)| first.get(at) != row.get(at)) {
                    return Err(sheet.error(
                        row,
                        format!("{} has other values already, on line {}", quoted(key), first.line),
                    ));
                }
            }
        }
    }
    Ok(rows)
}

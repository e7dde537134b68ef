//! `--join`: the columns of a table as attributes.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use crate::io::report;
use crate::io::sheet::Sheet;
use crate::io::tally::Tally;
use crate::record::attributes::AttributeKey;
use crate::words::{quoted, shown, some_of};
use crate::{Error, RecordBuf, Result};

pub(super) struct TableJoin {
    pub(super) file: String,
    pub(super) on: AttributeKey,
    sheet: Sheet,
    key_column: usize,
    /// The other columns that have names.
    columns: Vec<JoinedColumn>,
    /// For each key, its first row and any further ones.
    rows: HashMap<Vec<u8>, Vec<usize>>,
    missing: Vec<Vec<u8>>,
    /// For each first row of a key, whether a record has had it.
    is_used: Vec<AtomicBool>,
    /// Whether the first column holds the keys only because the header names no other.
    is_key_column_assumed: bool,
}

#[derive(Clone, Debug)]
pub(super) struct JoinOptions {
    pub(super) table: PathBuf,
    /// `ATTR=COLUMN`, or `ATTR` for the column of that name or else the first.
    pub(super) on: Vec<u8>,
    /// The columns whose cells are lists.
    pub(super) split: Vec<Vec<u8>>,
    /// Cells that stand for no value.
    pub(super) missing: Vec<Vec<u8>>,
}

struct JoinedColumn {
    place: usize,
    key: AttributeKey,
    is_list: bool,
}

impl TableJoin {
    pub(super) fn read(options: &JoinOptions) -> Result<Self> {
        let (sheet, on) = (Sheet::read(&options.table)?, &options.on[..]);
        let is_key_column_assumed = !on.contains(&b'=') && sheet.column(&[on]).is_none();
        let (on, key_column) = match on.split_once_str("=") {
            Some((on, name)) => (on, sheet.column(&[name]).ok_or_else(|| sheet.no_column(name))?),
            None => match sheet.column(&[on]) {
                Some(at) => (on, at),
                None => (on, sheet.lower_header(on).map_or(Ok(0), Err)?),
            },
        };
        if is_key_column_assumed && sheet.has_data_for_header(key_column) {
            return Err(no_header(&sheet, on));
        }
        let named = sheet.names.iter().enumerate().filter(|(at, name)| *at != key_column && !name.is_empty());
        let place_of = |name: &Vec<u8>| sheet.column(&[name]).ok_or_else(|| sheet.no_column(name));
        let lists: Vec<_> = options.split.iter().map(place_of).try_collect()?;
        let column = |(place, name)| JoinedColumn {
            place,
            key: AttributeKey::new(name),
            is_list: lists.contains(&place),
        };
        let columns = named.map(column).collect_vec();
        if columns.is_empty() {
            let error = Error::data("the table has no column to add").in_file(&sheet.file);
            return Err(error.with_hint("it needs a header, and tabs, commas or semicolons between columns"));
        }
        if let Some(key) =
            columns.iter().map(|column| &column.key).find(|key| matches!(&key.name[..], b"ID" | b"Parent"))
        {
            report::warn(format!(
                "{}: its column {} replaces what ties the lines of GFF3 together",
                sheet.file,
                quoted(&key.name)
            ));
        }
        let rows = rows_by_key(&sheet, key_column, &columns)?;
        let (file, missing) = (sheet.file.clone(), options.missing.clone());
        let is_used = sheet.rows.iter().map(|_| AtomicBool::new(false)).collect();
        Ok(Self {
            file,
            on: AttributeKey::new(on),
            sheet,
            key_column,
            columns,
            rows,
            missing,
            is_used,
            is_key_column_assumed,
        })
    }

    pub(super) fn adds(&self, key: &[u8]) -> bool {
        self.columns.iter().any(|column| column.key.name == key)
    }

    /// Whether the record has a row; `None` if it lacks the attribute.
    pub(super) fn apply(&self, record: &mut RecordBuf, tally: &mut Tally) -> Result<Option<bool>> {
        let found = record.as_record().attributes().find_key(&self.on).filter(|found| !found.raw.is_empty());
        let Some(found) = found else { return Ok(None) };
        let Some(numbers) = found.values().find_map(|value| self.rows.get(&*value)) else {
            if found.values().any(|value| *value == *self.sheet.names[self.key_column]) {
                if self.is_key_column_assumed {
                    return Err(no_header(&self.sheet, &self.on.name));
                }
                report::warn_once("records match the header", || {
                    format!("{}: the first row looks like data, but is taken for the header", self.file)
                });
            }
            return Ok(Some(false));
        };
        if !self.is_used[numbers[0]].load(Ordering::Relaxed) {
            self.is_used[numbers[0]].store(true, Ordering::Relaxed);
        }
        let is_value = |text: &&[u8]| !text.is_empty() && self.missing.iter().all(|missing| missing != text);
        for JoinedColumn { place, key, is_list } in &self.columns {
            let mut cells =
                numbers.iter().filter_map(|&number| self.sheet.rows[number].get(*place)).filter(is_value);
            let values = match is_list {
                true => cells
                    .flat_map(|cell| cell.split_str(","))
                    .map(<[u8]>::trim_ascii)
                    .filter(is_value)
                    .unique()
                    .collect(),
                false => Vec::from_iter(cells.next()),
            };
            if !values.is_empty() {
                record.replace_key(key, values.iter().copied(), |lost| {
                    tally.add("--join replaced {} value(s)", 1, || lost_value(key, lost));
                });
            }
        }
        Ok(Some(true))
    }

    /// Counts the rows whose key no record has had.
    pub(super) fn count_unused_rows(&self, tally: &mut Tally) {
        let unused = self.rows.values().filter(|numbers| !self.is_used[numbers[0]].load(Ordering::Relaxed));
        let first = || {
            unused
                .clone()
                .map(|numbers| numbers[0])
                .min()
                .and_then(|row| self.sheet.rows[row].get(self.key_column))
        };
        let count = unused.clone().map(Vec::len).sum();
        tally.add("--join found no record for {} row(s) of the table", count, || {
            quoted(first().unwrap_or_default())
        });
    }

    pub(super) fn nothing_matched(&self) -> String {
        let keys = some_of(self.sheet.rows.iter().filter_map(|row| row.get(self.key_column)));
        format!("no record's {} is in {}, which has {keys}", quoted(&self.on.name), self.file)
    }
}

/// A value that an attribute has lost, as an example.
pub(super) fn lost_value(key: &AttributeKey, lost: &[u8]) -> String {
    format!("{} {}", shown(&key.name), quoted(lost))
}

fn no_header(sheet: &Sheet, on: &[u8]) -> Error {
    let (on, first) = (shown(on), shown(&sheet.names[0]));
    Error::data(format!("the table has no header: its first row, {}, looks like data", some_of(&sheet.names)))
        .in_file(&sheet.file)
        .at_line(1)
        .with_hint(format!(
            "put a row of column names above it; if that row is the header, say --on {on}={first}"
        ))
}

/// The rows for each key. They must agree in all `columns` that are no lists.
fn rows_by_key(
    sheet: &Sheet,
    key_column: usize,
    columns: &[JoinedColumn],
) -> Result<HashMap<Vec<u8>, Vec<usize>>> {
    let mut rows = HashMap::<_, Vec<usize>>::default();
    for (number, row) in sheet.rows.iter().enumerate() {
        let Some(key) = row.get(key_column) else { continue };
        let numbers = rows.entry(key.to_vec()).or_default();
        numbers.push(number);
        let first = &sheet.rows[numbers[0]];
        if let Some(column) =
            columns.iter().find(|column| !column.is_list && first.get(column.place) != row.get(column.place))
        {
            let error =
                sheet.error(row, format!("{} has other values already, on line {}", quoted(key), first.line));
            return Err(
                error.with_hint(format!("--split {} keeps them all, as a list", shown(&column.key.name)))
            );
        }
    }
    Ok(rows)
}

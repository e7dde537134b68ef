//! `--join`: the columns of a table as attributes.

use std::path::PathBuf;

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use crate::io::report;
use crate::io::sheet::Sheet;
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
        let (on, key_column) = match on.split_once_str("=") {
            Some((on, name)) => (on, sheet.column(&[name]).ok_or_else(|| sheet.no_column(name))?),
            None => match sheet.column(&[on]) {
                Some(at) => (on, at),
                None => (on, sheet.lower_header(on).map_or(Ok(0), Err)?),
            },
        };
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
        Ok(Self { file, on: AttributeKey::new(on), sheet, key_column, columns, rows, missing })
    }

    pub(super) fn adds(&self, key: &[u8]) -> bool {
        self.columns.iter().any(|column| column.key.name == key)
    }

    /// Whether the record has a row; `None` if it lacks the attribute.
    pub(super) fn apply(&self, record: &mut RecordBuf) -> Option<bool> {
        let found =
            record.as_record().attributes().find_key(&self.on).filter(|found| !found.raw.is_empty())?;
        let Some(numbers) = found.values().find_map(|value| self.rows.get(&*value)) else {
            if found.values().any(|value| *value == *self.sheet.names[self.key_column]) {
                report::warn_once("records match the header", || {
                    format!("{}: the first row looks like data, but is taken for the header", self.file)
                });
            }
            return Some(false);
        };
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
                record.set_key(key, values);
            }
        }
        Some(true)
    }

    pub(super) fn nothing_matched(&self) -> String {
        let keys = some_of(self.sheet.rows.iter().filter_map(|row| row.get(self.key_column)));
        format!("no record's {} is in {}, which has {keys}", quoted(&self.on.name), self.file)
    }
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

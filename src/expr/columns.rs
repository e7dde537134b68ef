//! A list of expressions as the columns of a table.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::check::{Checker, find_field, misspelt_field};
use super::eval::column_text;
use super::parse;
use super::program::{Number, Resources, Text, Value};
use super::syntax::{Node, Syntax};
use crate::Result;
use crate::io::number::decimal;
use crate::io::table::{RowWriter, Table, TableStyle};
use crate::record::attributes::AttributeKey;
use crate::record::{Column, Record};
use crate::region::set::RegionSet;
use crate::words::{quoted, shown};

enum Cell {
    Value(Value),
    /// `attr *`: a column for each of [`Columns::every_key`].
    EveryAttribute,
}

pub(crate) struct Columns {
    cells: Vec<(Cell, Vec<u8>)>,
    resources: Resources,
    /// The keys that `attr *` stands for, each with its place among them.
    every_key: HashMap<Vec<u8>, usize>,
    table: Table,
}

impl Columns {
    pub(crate) fn compile(text: &[u8], left_to_right: bool) -> Result<Self> {
        let mut checker = Checker::new(text, left_to_right);
        let mut cells = Vec::new();
        for (node, alias) in parse::columns(text)? {
            let (cell, name) = cell(&mut checker, &node, text)?;
            if let (Cell::EveryAttribute, Some(alias)) = (&cell, &alias) {
                return Err(checker.error(&alias.span, "attr * is many columns, and cannot have one name"));
            }
            cells.push((cell, alias.map_or(name, |alias| alias.text)));
        }
        let table = Table::new(TableStyle::Tsv, [""; 0]);
        Ok(Self { cells, resources: checker.resources, every_key: HashMap::default(), table })
    }

    pub(crate) fn has_every_attribute(&self) -> bool {
        self.cells.iter().any(|(cell, _)| matches!(cell, Cell::EveryAttribute))
    }

    /// Fixes the columns and their names, given the keys in the input, and returns the header row.
    pub(crate) fn lay_out(
        &mut self,
        style: TableStyle,
        missing: Option<&[u8]>,
        mut keys: Vec<Vec<u8>>,
    ) -> Vec<u8> {
        let is_chosen = |key: &Vec<u8>| {
            self.cells.iter().any(|(cell, name)| matches!(cell, Cell::Value(Value::Text(Text::Attr(own))) if own.name == *key && name == key))
        };
        keys.retain(|key| !is_chosen(key));
        let named: HashSet<&[u8]> = self.cells.iter().map(|(_, name)| &name[..]).collect();
        let apart = |key: &Vec<u8>| {
            if named.contains(&key[..]) { [b"attr_", &key[..]].concat() } else { key.clone() }
        };
        let names = self.cells.iter().flat_map(|(cell, name)| match cell {
            Cell::Value(_) => vec![name.clone()],
            Cell::EveryAttribute => keys.iter().map(apart).collect(),
        });
        // Data frames and JSON objects need distinct names.
        let mut used = HashSet::default();
        let distinct = |name: Vec<u8>| {
            let numbered = (2..).map(|copy| [&name[..], format!("_{copy}").as_bytes()].concat());
            std::iter::once(name.clone())
                .chain(numbered)
                .find(|name| used.insert(name.clone()))
                .unwrap_or_default()
        };
        let table = Table::new(style, names.map(distinct));
        self.table = match missing {
            Some(text) => table.with_missing(text),
            None => table,
        };
        self.every_key = keys.into_iter().zip(0..).collect();
        self.table.header()
    }

    /// Appends the record's row. On an error nothing is appended.
    pub(crate) fn write_row(&self, out: &mut Vec<u8>, record: &Record<'_>) -> Result<()> {
        let start = out.len();
        let mut row = self.table.row(out);
        let written = self.cells.iter().try_for_each(|(cell, _)| match cell {
            Cell::Value(value) => self.write_value(&mut row, value, record),
            Cell::EveryAttribute => {
                self.write_every_attribute(&mut row, record);
                Ok(())
            }
        });
        match written {
            Ok(()) => row.end(),
            Err(_) => out.truncate(start),
        }
        written
    }

    #[inline]
    fn write_value(&self, row: &mut RowWriter<'_>, value: &Value, record: &Record<'_>) -> Result<()> {
        match value {
            Value::Test(test) => row.boolean(test.holds(record, &self.resources)?),
            Value::Number(Number::Coordinate(column)) => match record.column(*column) {
                digits @ [b'1'..=b'9', ..] if digits.iter().all(u8::is_ascii_digit) => row.verbatim(digits),
                _ => row.integer(record.coordinate(*column)?),
            },
            Value::Number(Number::Score) | Value::Text(Text::Column(Column::Phase)) => {
                let column = if matches!(value, Value::Number(_)) { Column::Score } else { Column::Phase };
                let text = record.column(column).trim_ascii();
                match decimal(text) {
                    Some(number) => row.spelt_number(text, number),
                    None if text == b"." => row.missing(),
                    None => row.text(text),
                }
            }
            Value::Number(number) => row.number(number.value(record, &self.resources)?),
            Value::Text(Text::Column(column)) => match &*column_text(record, *column) {
                b"." => row.missing(),
                text => row.text(text),
            },
            Value::Text(Text::Attr(key)) => write_attribute(row, key, record),
            Value::Text(text) => {
                let mut values = Vec::new();
                text.any(record, &self.resources, &mut |value| {
                    values.push(Cow::Owned(value.to_vec()));
                    Ok(false)
                })?;
                write_values(row, &values)
            }
        };
        Ok(())
    }

    fn write_every_attribute(&self, row: &mut RowWriter<'_>, record: &Record<'_>) {
        let place = |key: &[u8]| self.every_key.get(key).copied();
        let mut found: Vec<_> =
            record.attributes().filter_map(|attribute| Some((place(&attribute.key())?, attribute))).collect();
        found.sort_by_key(|&(place, _)| place);
        let (mut found, mut values) = (found.into_iter().peekable(), Vec::new());
        for place in 0..self.every_key.len() {
            values.clear();
            while let Some((_, attribute)) = found.next_if(|&(own, _)| own == place) {
                values.extend(attribute.values());
            }
            write_values(row, &values);
        }
    }

    pub(crate) fn regions(&self) -> &[RegionSet] {
        &self.resources.regions
    }

    pub(crate) fn regions_mut(&mut self) -> &mut [RegionSet] {
        &mut self.resources.regions
    }

    pub(crate) fn keys(&self) -> &[Vec<u8>] {
        &self.resources.keys
    }
}

fn cell(checker: &mut Checker<'_>, node: &Node, text: &[u8]) -> Result<(Cell, Vec<u8>)> {
    Ok(match &node.syntax {
        Syntax::Attr(name) if name.text == b"*" && !name.quoted => (Cell::EveryAttribute, Vec::new()),
        Syntax::Constant(name) if !name.quoted && decimal(&name.text).is_none() => {
            if find_field(&name.text).is_none() {
                let guess =
                    misspelt_field(&name.text).map_or(format!("attr {}", shown(&name.text)), str::to_owned);
                let hint = match name.text.contains(&b'.') || name.text.contains(&b'/') {
                    true => "the columns come before the files".to_owned(),
                    false => format!("did you mean '{guess}'?"),
                };
                return Err(checker
                    .error(&name.span, format!("there is no field {}", quoted(&name.text)))
                    .with_hint(hint));
            }
            (Cell::Value(checker.field(name)?), name.text.clone())
        }
        Syntax::Field(name) | Syntax::Attr(name) | Syntax::Constant(name) => {
            (Cell::Value(checker.value(node)?), name.text.clone())
        }
        _ => (Cell::Value(checker.value(node)?), text[node.span.clone()].to_vec()),
    })
}

#[inline]
fn write_attribute<'r, 't>(
    row: &'r mut RowWriter<'t>,
    key: &AttributeKey,
    record: &Record<'_>,
) -> &'r mut RowWriter<'t> {
    let mut attributes = record.attributes();
    let Some(first) = attributes.find_key(key) else { return row.missing() };
    let mut values = first.values();
    let only = values.next();
    let mut later = attributes.clone();
    if values.next().is_none() && later.find_key(key).is_none() {
        return write_values(row, only.as_slice());
    }
    let repeats = std::iter::from_fn(|| attributes.find_key(key));
    row.list(std::iter::once(first).chain(repeats).flat_map(|attribute| attribute.values()))
}

/// An empty value is a missing one, as it is in conditions.
#[inline(always)]
fn write_values<'r, 't>(row: &'r mut RowWriter<'t>, values: &[Cow<'_, [u8]>]) -> &'r mut RowWriter<'t> {
    match values {
        [] => row.missing(),
        [only] if only.is_empty() => row.missing(),
        [only] => row.text(only),
        _ => row.list(values),
    }
}

//! A list of expressions as the columns of a table.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::check::{TypeChecker, as_text};
use super::eval::column_text;
use super::fields::{find_field, misspelt_field};
use super::parse;
use super::program::{ExprResources, ExprScope, NumberExpr, TextExpr, TypedExpr};
use super::relatives::ModelNeeds;
use super::syntax::{ExprNode, ExprSyntax};
use crate::Result;
use crate::io::number::decimal;
use crate::io::table::{RowWriter, Table, TableStyle};
use crate::model::gene::membership::LineModel;
use crate::record::attributes::AttributeKey;
use crate::record::{Column, Record};
use crate::region::set::RegionSet;
use crate::sorting::SharedSort;
use crate::words::{quoted, shown};

enum ColumnContent {
    Value(TypedExpr),
    /// `attr *`: a column for each of [`ExprColumns::every_key`].
    EveryAttribute,
}

struct NamedColumn {
    content: ColumnContent,
    name: Vec<u8>,
    /// Whether the value may differ between the transcripts of a line.
    is_by_transcript: bool,
}

impl NamedColumn {
    /// Whether it is `attr KEY`, under the name of that key.
    fn is_attribute(&self, key: &[u8]) -> bool {
        let ColumnContent::Value(TypedExpr::Text(TextExpr::Attr(attribute))) = &self.content else {
            return false;
        };
        attribute.name == key && self.name == key
    }
}

pub(crate) struct ExprColumns {
    columns: Vec<NamedColumn>,
    resources: ExprResources,
    /// The keys that `attr *` stands for, each with its place among them.
    every_key: HashMap<Vec<u8>, usize>,
    table: Table,
}

impl ExprColumns {
    pub(crate) fn compile(text: &[u8], left_to_right: bool) -> Result<Self> {
        let mut checker = TypeChecker::new(text, left_to_right);
        let mut columns = Vec::new();
        for (node, alias) in parse::columns(text)? {
            let earlier = std::mem::take(&mut checker.resources.needs);
            let (content, name) = content_and_name(&mut checker, &node, text)?;
            let is_by_transcript = checker.resources.needs.transcripts;
            checker.resources.needs = earlier.and(checker.resources.needs);
            if let (ColumnContent::EveryAttribute, Some(alias)) = (&content, &alias) {
                return Err(checker.error(&alias.span, "attr * is many columns, and cannot have one name"));
            }
            columns.push(NamedColumn {
                content,
                name: alias.map_or(name, |alias| alias.text),
                is_by_transcript,
            });
        }
        let table = Table::new(TableStyle::Tsv, [""; 0]);
        Ok(Self { columns, resources: checker.resources, every_key: HashMap::default(), table })
    }

    pub(crate) fn has_every_attribute(&self) -> bool {
        self.columns.iter().any(|column| matches!(column.content, ColumnContent::EveryAttribute))
    }

    /// Fixes the columns and their names, given the keys in the input, and returns the header row.
    pub(crate) fn lay_out(
        &mut self,
        style: TableStyle,
        missing: Option<&[u8]>,
        mut keys: Vec<Vec<u8>>,
    ) -> Vec<u8> {
        keys.retain(|key| !self.columns.iter().any(|column| column.is_attribute(key)));
        let named: HashSet<&[u8]> = self.columns.iter().map(|column| &column.name[..]).collect();
        let apart = |key: &Vec<u8>| {
            if named.contains(&key[..]) { [b"attr_", &key[..]].concat() } else { key.clone() }
        };
        let names = self.columns.iter().flat_map(|column| match column.content {
            ColumnContent::Value(_) => vec![column.name.clone()],
            ColumnContent::EveryAttribute => keys.iter().map(apart).collect(),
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
    pub(crate) fn write_row(
        &self,
        out: &mut Vec<u8>,
        record: &Record<'_>,
        models: &[LineModel<'_>],
    ) -> Result<()> {
        let start = out.len();
        let (mut row, scope) = (self.table.row(out), &self.resources.with(models.first().copied()));
        let written = self.columns.iter().try_for_each(|column| match &column.content {
            ColumnContent::Value(value) if models.len() > 1 && column.is_by_transcript => {
                self.write_for_each(&mut row, value, record, models)
            }
            ColumnContent::Value(value) => Self::write_value(&mut row, value, record, scope),
            ColumnContent::EveryAttribute => {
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

    /// A list with the values in each model, and a dot for one that has none.
    fn write_for_each(
        &self,
        row: &mut RowWriter<'_>,
        value: &TypedExpr,
        record: &Record<'_>,
        models: &[LineModel<'_>],
    ) -> Result<()> {
        let (text, mut values) = (as_text(value.clone()), Vec::new());
        for scope in models.iter().map(|&model| self.resources.with(Some(model))) {
            if let TypedExpr::Condition(test) = value {
                values.push(test.holds(record, &scope)?.to_string().into_bytes());
                continue;
            }
            text.any(record, &scope, &mut |value| {
                values.push(if value.is_empty() { b".".to_vec() } else { value.to_vec() });
                Ok(false)
            })?;
        }
        row.list(values);
        Ok(())
    }

    #[inline]
    fn write_value(
        row: &mut RowWriter<'_>,
        value: &TypedExpr,
        record: &Record<'_>,
        scope: &ExprScope<'_>,
    ) -> Result<()> {
        match value {
            TypedExpr::Condition(test) => row.boolean(test.holds(record, scope)?),
            TypedExpr::Number(NumberExpr::Coordinate(column)) => match record.column(*column) {
                digits @ [b'1'..=b'9', ..] if digits.iter().all(u8::is_ascii_digit) => row.verbatim(digits),
                _ => row.integer(record.coordinate(*column)?),
            },
            TypedExpr::Number(NumberExpr::Score) | TypedExpr::Text(TextExpr::Column(Column::Phase)) => {
                let column =
                    if matches!(value, TypedExpr::Number(_)) { Column::Score } else { Column::Phase };
                let text = record.column(column).trim_ascii();
                match decimal(text) {
                    Some(number) => row.number_as_written(text, number),
                    None if text == b"." => row.missing(),
                    None => row.text(text),
                }
            }
            TypedExpr::Number(number) => row.number(number.value(record, scope)?),
            TypedExpr::Text(TextExpr::Column(column)) => match &*column_text(record, *column) {
                b"." => row.missing(),
                text => row.text(text),
            },
            TypedExpr::Text(TextExpr::Attr(key)) => write_attribute(row, key, record),
            TypedExpr::Text(text) if text.is_missing(record, scope) => row.missing(),
            TypedExpr::Text(text) => {
                let mut values = Vec::new();
                text.any(record, scope, &mut |value| {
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
        found.shared_sort_by_key(|&(place, _)| place);
        let (mut found, mut values) = (found.into_iter().peekable(), Vec::new());
        for place in 0..self.every_key.len() {
            values.clear();
            while let Some((_, attribute)) = found.next_if(|&(next, _)| next == place) {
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

    pub(crate) fn needs(&self) -> ModelNeeds {
        self.resources.needs
    }

    pub(crate) fn keys(&self) -> &[Vec<u8>] {
        &self.resources.keys
    }
}

fn words_of(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| byte.is_ascii_whitespace() || b"()".contains(byte)).filter(|word| !word.is_empty())
}

fn content_and_name(
    checker: &mut TypeChecker<'_>,
    node: &ExprNode,
    text: &[u8],
) -> Result<(ColumnContent, Vec<u8>)> {
    Ok(match &node.syntax {
        ExprSyntax::Attr(name) if name.text == b"*" && !name.quoted => {
            (ColumnContent::EveryAttribute, Vec::new())
        }
        ExprSyntax::Constant(name) if !name.quoted && decimal(&name.text).is_none() => {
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
            (ColumnContent::Value(checker.field(name)?), name.text.clone())
        }
        ExprSyntax::Field(name) | ExprSyntax::Attr(name) | ExprSyntax::Constant(name) => {
            (ColumnContent::Value(checker.value(node)?), name.text.clone())
        }
        ExprSyntax::OfModel(_) => {
            (ColumnContent::Value(checker.value(node)?), bstr::join("_", words_of(&text[node.span.clone()])))
        }
        ExprSyntax::OfRelative(_, inner) => {
            let written = &text[node.span.clone()];
            let prefix = [words_of(written).next().unwrap_or_default(), b"_"].concat();
            let name = match &inner.syntax {
                ExprSyntax::Field(name) | ExprSyntax::Attr(name) => {
                    [&prefix[..], name.text.strip_prefix(&prefix[..]).unwrap_or(&name.text)].concat()
                }
                _ => written.to_vec(),
            };
            (ColumnContent::Value(checker.value(node)?), name)
        }
        _ => (ColumnContent::Value(checker.value(node)?), text[node.span.clone()].to_vec()),
    })
}

#[inline]
fn write_attribute<'r, 't>(
    row: &'r mut RowWriter<'t>,
    key: &AttributeKey,
    record: &Record<'_>,
) -> &'r mut RowWriter<'t> {
    let mut attributes = record.attributes();
    let Some(first) = attributes.find_key_inlined(key) else { return row.missing() };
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

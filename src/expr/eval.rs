//! Running a program on a record.

use bstr::ByteSlice;
use memchr::memchr;

use super::program::{Matcher, Number, Resources, Test, Text};
use super::syntax::{Arithmetic, Comparison, Logic, Relation};
use crate::io::number::decimal;
use crate::io::table::push_number;
use crate::record::json::decoded_column;
use crate::record::{Column, Format, Record};
use crate::{Interval, Result};

impl Test {
    /// Whether a search of a whole block shows that none of its records can pass, or give an error.
    pub(super) fn rules_out(&self, block: &[u8]) -> bool {
        match self {
            Self::Needs(needle, _) => needle.find(block).is_none() && memchr(b'%', block).is_none(),
            Self::Row(first, rest) => {
                first.rules_out(block)
                    && rest.iter().all(|(logic, test)| *logic == Logic::And || test.rules_out(block))
            }
            _ => false,
        }
    }

    pub(super) fn holds(&self, record: &Record<'_>, resources: &Resources) -> Result<bool> {
        match self {
            Self::Always => Ok(true),
            Self::Row(first, rest) => {
                let mut holds = first.holds(record, resources)?;
                for (logic, test) in rest {
                    if holds == (*logic == Logic::And) {
                        holds = test.holds(record, resources)?;
                    }
                }
                Ok(holds)
            }
            Self::Not(test) => Ok(!test.holds(record, resources)?),
            Self::Has(key) => Ok(record.attributes().find_key(key).is_some()),
            Self::Matches(Text::Column(column), matcher) => {
                Ok(matcher.accepts(&column_text(record, *column)))
            }
            Self::Matches(text, matcher) => {
                text.any(record, resources, &mut |value| Ok(matcher.accepts(value)))
            }
            Self::Needs(needle, test) => {
                let column = record.column(Column::Attributes);
                let may_be_escaped = || record.format() == Format::Gff3 && memchr(b'%', column).is_some();
                Ok((needle.find(column).is_some() || may_be_escaped()) && test.holds(record, resources)?)
            }
            Self::Texts(left, comparison, right) => left.any(record, resources, &mut |left| {
                right.any(record, resources, &mut |right| Ok(compare_texts(left, *comparison, right)))
            }),
            Self::Numbers(left, comparison, right) => left.any(record, resources, &mut |left| {
                right.any(record, resources, &mut |right| Ok(compare_numbers(left, *comparison, right)))
            }),
            Self::NumberIn(number, sorted) => Ok(is_among(number.value(record, resources)?, sorted)),
            Self::Relation(relation, set) => {
                let Some((regions, own)) = resources.regions[*set].around(record)? else { return Ok(false) };
                let any = |window, test: &dyn Fn(Interval) -> bool| {
                    regions.overlapping(window).any(|&(region, ())| test(region))
                };
                Ok(match relation {
                    Relation::Overlaps => any(own, &|_| true),
                    Relation::Within => any(own, &|region| region.contains(own)),
                    Relation::Covers => any(own, &|region| own.contains(region)),
                    Relation::Before => {
                        regions.entries().last().is_some_and(|(region, ())| own.end <= region.start)
                    }
                    Relation::After => any(Interval::new(0, own.start), &|region| region.end <= own.start),
                })
            }
        }
    }
}

/// A column as expressions see it. The ninth is not decoded, which would blur its separators.
#[inline]
pub(super) fn column_text<'a>(record: &Record<'a>, column: Column) -> std::borrow::Cow<'a, [u8]> {
    match column {
        Column::Attributes => record.attribute_text().into(),
        _ => decoded_column(record, column),
    }
}

fn compare_texts(left: &[u8], comparison: Comparison, right: &[u8]) -> bool {
    match comparison {
        Comparison::Contains => left.contains_str(right),
        Comparison::StartsWith => left.starts_with(right),
        Comparison::EndsWith => left.ends_with(right),
        _ => left == right,
    }
}

fn compare_numbers(left: f64, comparison: Comparison, right: f64) -> bool {
    match comparison {
        Comparison::Less => left < right,
        Comparison::AtMost => left <= right,
        Comparison::Greater => left > right,
        Comparison::AtLeast => left >= right,
        _ => left == right,
    }
}

fn is_among(number: f64, sorted: &[f64]) -> bool {
    sorted.get(sorted.partition_point(|&other| other < number)) == Some(&number)
}

impl Matcher {
    #[inline]
    fn accepts(&self, text: &[u8]) -> bool {
        match self {
            Self::Equals(constant) => text == constant,
            Self::Contains(finder) => finder.find(text).is_some(),
            Self::StartsWith(constant) => text.starts_with(constant),
            Self::EndsWith(constant) => text.ends_with(constant),
            Self::Regex(regex) => regex.is_match(text),
            Self::OneOf { texts, sorted_numbers } => {
                texts.contains(text)
                    || (!sorted_numbers.is_empty()
                        && decimal(text).is_some_and(|n| is_among(n, sorted_numbers)))
            }
        }
    }
}

impl Text {
    /// Offers each value to `accept` until it takes one. A missing attribute offers `""`.
    pub(super) fn any(
        &self,
        record: &Record<'_>,
        resources: &Resources,
        accept: &mut dyn FnMut(&[u8]) -> Result<bool>,
    ) -> Result<bool> {
        match self {
            Self::Constant(text) => accept(text),
            Self::Column(column) => accept(&column_text(record, *column)),
            Self::Attr(key) => {
                let (mut attributes, mut missing) = (record.attributes(), true);
                while let Some(attribute) = attributes.find_key(key) {
                    missing = false;
                    for value in attribute.values() {
                        if accept(&value)? {
                            return Ok(true);
                        }
                    }
                }
                Ok(missing && accept(b"")?)
            }
            Self::Lower(text) => text.any(record, resources, &mut |value| accept(&value.to_lowercase())),
            Self::Upper(text) => text.any(record, resources, &mut |value| accept(&value.to_uppercase())),
            Self::Replace(text, regex, replacement) => replacement.any(record, resources, &mut |with| {
                // `$1` means a group only in text that the user typed, never in a file's.
                let typed = matches!(**replacement, Self::Constant(_));
                text.any(record, resources, &mut |value| {
                    accept(&if typed {
                        regex.replace_all(value, with)
                    } else {
                        regex.replace_all(value, regex::bytes::NoExpand(with))
                    })
                })
            }),
            Self::Of(number) => {
                let (value, mut text) = (number.value(record, resources)?, Vec::new());
                if value.is_finite() {
                    push_number(&mut text, value);
                }
                accept(&text)
            }
        }
    }
}

impl Number {
    /// Offers each value to `accept`; only an attribute can have several.
    #[inline]
    fn any(
        &self,
        record: &Record<'_>,
        resources: &Resources,
        accept: &mut dyn FnMut(f64) -> Result<bool>,
    ) -> Result<bool> {
        match self {
            Self::Of(text) => {
                text.any(record, resources, &mut |value| accept(decimal(value).unwrap_or(f64::NAN)))
            }
            _ => accept(self.value(record, resources)?),
        }
    }

    pub(super) fn value(&self, record: &Record<'_>, resources: &Resources) -> Result<f64> {
        Ok(match self {
            Self::Constant(value) => *value,
            Self::Coordinate(column) => record.coordinate(*column)? as f64,
            Self::Length => {
                record.coordinate(Column::End)? as f64 - record.coordinate(Column::Start)? as f64 + 1.0
            }
            Self::Score => decimal(record.column(Column::Score)).unwrap_or(f64::NAN),
            Self::Coverage(set) => resources.regions[*set].around(record)?.map_or(0.0, |(regions, own)| {
                own.bases_covered(regions.overlapping(own).map(|entry| entry.0)) as f64 / own.len() as f64
            }),
            Self::Row(first, rest) => {
                let mut sum = first.value(record, resources)?;
                for (operator, number) in rest {
                    let operand = number.value(record, resources)?;
                    sum = match operator {
                        Arithmetic::Add => sum + operand,
                        Arithmetic::Subtract => sum - operand,
                        Arithmetic::Multiply => sum * operand,
                        Arithmetic::Divide if operand == 0.0 => f64::NAN,
                        Arithmetic::Divide => sum / operand,
                    };
                }
                sum
            }
            Self::Of(_) => {
                let mut first = f64::NAN;
                self.any(record, resources, &mut |value| {
                    first = value;
                    Ok(true)
                })?;
                first
            }
        })
    }
}

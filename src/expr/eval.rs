//! Running a program on a record.

use bstr::ByteSlice;
use memchr::memchr;

use super::program::{Condition, ExprScope, NumberExpr, TextExpr, TextMatcher};
use super::syntax::{ArithmeticOp, Comparison, LogicOp, RegionRelation};
use crate::io::number::decimal;
use crate::io::table::push_number;
use crate::model::gene::membership::Relative;
use crate::record::{Column, Format, Record};
use crate::region::index::IntervalIndex;
use crate::{Interval, Result};

impl<'s> ExprScope<'s> {
    pub(super) fn record(&self, relative: Relative) -> Option<Record<'s>> {
        self.model?.record(relative)
    }
}

impl Condition {
    /// Whether a search of a whole block shows that none of its records can pass, or give an error.
    pub(super) fn rules_out(&self, block: &[u8]) -> bool {
        match self {
            Self::Prefiltered(needle, _) => needle.find(block).is_none() && memchr(b'%', block).is_none(),
            Self::Chain(first, rest) => {
                first.rules_out(block)
                    && rest.iter().all(|(logic, test)| *logic == LogicOp::And || test.rules_out(block))
            }
            _ => false,
        }
    }

    pub(super) fn holds(&self, record: &Record<'_>, scope: &ExprScope<'_>) -> Result<bool> {
        match self {
            Self::Always => Ok(true),
            Self::Chain(first, rest) => {
                let mut holds = first.holds(record, scope)?;
                for (logic, test) in rest {
                    if holds == (*logic == LogicOp::And) {
                        holds = test.holds(record, scope)?;
                    }
                }
                Ok(holds)
            }
            Self::Not(test) => Ok(!test.holds(record, scope)?),
            Self::Alike(tests) => Ok(tests[0].holds(record, scope)? == tests[1].holds(record, scope)?),
            Self::Has(key) => Ok(record.attributes().find_key(key).is_some()),
            Self::Matches(TextExpr::Column(column), matcher) => {
                Ok(matcher.accepts(&column_text(record, *column)))
            }
            Self::Matches(text, matcher) => text.any(record, scope, &mut |value| Ok(matcher.accepts(value))),
            Self::Equals(TextExpr::Column(column), matcher, watch) => {
                let value = column_text(record, *column);
                Ok(watch.see(&value, matcher.accepts(&value)))
            }
            Self::Equals(text, matcher, watch) => {
                text.any(record, scope, &mut |value| Ok(watch.see(value, matcher.accepts(value))))
            }
            Self::Prefiltered(needle, test) => {
                let column = record.column(Column::Attributes);
                let may_be_escaped = || record.format() == Format::Gff3 && memchr(b'%', column).is_some();
                Ok((needle.find(column).is_some() || may_be_escaped()) && test.holds(record, scope)?)
            }
            Self::Texts(left, comparison, right) => left.any(record, scope, &mut |left| {
                right.any(record, scope, &mut |right| Ok(compare_texts(left, *comparison, right)))
            }),
            Self::Numbers(left, comparison, right) => left.any(record, scope, &mut |left| {
                right.any(record, scope, &mut |right| Ok(compare_numbers(left, *comparison, right)))
            }),
            Self::NumberIn(number, sorted) => Ok(is_among(number.value(record, scope)?, sorted)),
            Self::Relation(relation, set) => {
                let Some((regions, feature)) = scope.resources.regions[*set].around(record)? else {
                    return Ok(false);
                };
                Ok(relation.holds(feature, regions))
            }
            Self::OfRelative(relative, test) => {
                scope.record(*relative).map_or(Ok(false), |other| test.holds(&other, scope))
            }
        }
    }
}

impl RegionRelation {
    /// Whether a feature stands in this relation to any of the regions on its sequence.
    #[inline]
    fn holds(self, feature: Interval, regions: &IntervalIndex<()>) -> bool {
        let any = |window, test: &dyn Fn(Interval) -> bool| {
            regions.overlapping(window).any(|&(region, ())| test(region))
        };
        match self {
            Self::Overlaps => any(feature, &|_| true),
            Self::Within => any(feature, &|region| region.contains(feature)),
            Self::Covers => any(feature, &|region| feature.contains(region)),
            Self::Before => regions.entries().last().is_some_and(|(region, ())| feature.end <= region.start),
            Self::After => any(Interval::new(0, feature.start), &|region| region.end <= feature.start),
        }
    }
}

/// A column as expressions see it. The ninth is not decoded, which would blur its separators.
#[inline]
pub(super) fn column_text<'a>(record: &Record<'a>, column: Column) -> std::borrow::Cow<'a, [u8]> {
    match column {
        Column::Attributes => record.attribute_text().into(),
        _ => record.decoded(column),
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

impl TextMatcher {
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
                        && decimal(text).is_some_and(|number| is_among(number, sorted_numbers)))
            }
        }
    }
}

impl TextExpr {
    /// Whether it is an attribute that the record lacks, or a function of one.
    pub(super) fn is_missing(&self, record: &Record<'_>, scope: &ExprScope<'_>) -> bool {
        match self {
            Self::Attr(key) => record.attributes().find_key(key).is_none(),
            Self::Lower(text) | Self::Upper(text) | Self::Replace(text, ..) => text.is_missing(record, scope),
            Self::Concat(parts) => {
                let mut varying = parts.iter().filter(|part| !matches!(part, Self::Constant(_))).peekable();
                varying.peek().is_some() && varying.all(|part| part.is_missing(record, scope))
            }
            Self::OfRelative(relative, text) => {
                scope.record(*relative).is_none_or(|other| text.is_missing(&other, scope))
            }
            Self::Label(label) => !scope.model.is_some_and(|model| model.has_label(*label)),
            Self::Constant(_) | Self::Column(_) | Self::Of(_) => false,
        }
    }

    /// Offers each value to `accept` until it takes one. A missing attribute offers `""`.
    pub(super) fn any(
        &self,
        record: &Record<'_>,
        scope: &ExprScope<'_>,
        accept: &mut dyn FnMut(&[u8]) -> Result<bool>,
    ) -> Result<bool> {
        match self {
            Self::Constant(text) => accept(text),
            Self::Column(column) => accept(&column_text(record, *column)),
            Self::Attr(key) => {
                let (mut attributes, mut missing) = (record.attributes(), true);
                while let Some(attribute) = attributes.find_key_inlined(key) {
                    missing = false;
                    for value in attribute.values() {
                        if accept(&value)? {
                            return Ok(true);
                        }
                    }
                }
                Ok(missing && accept(b"")?)
            }
            Self::Lower(text) => text.any(record, scope, &mut |value| accept(&value.to_lowercase())),
            Self::Upper(text) => text.any(record, scope, &mut |value| accept(&value.to_uppercase())),
            Self::Replace(text, regex, replacement) => replacement.any(record, scope, &mut |with| {
                // `$1` means a group only in text that the user typed, never in a file's.
                let typed = matches!(**replacement, Self::Constant(_));
                text.any(record, scope, &mut |value| {
                    accept(&if typed {
                        regex.replace_all(value, with)
                    } else {
                        regex.replace_all(value, regex::bytes::NoExpand(with))
                    })
                })
            }),
            Self::Concat(parts) => any_joined(parts, record, scope, accept),
            Self::OfRelative(relative, text) => match scope.record(*relative) {
                Some(other) => text.any(&other, scope, accept),
                None => accept(b""),
            },
            Self::Label(label) => {
                accept(&scope.model.map_or(Ok(None), |model| model.label(*label))?.unwrap_or_default())
            }
            Self::Of(number) => {
                let (value, mut text) = (number.value(record, scope)?, Vec::new());
                if value.is_finite() {
                    push_number(&mut text, value);
                }
                accept(&text)
            }
        }
    }
}

/// Offers `accept` each way to join one value of every part.
fn any_joined(
    parts: &[TextExpr],
    record: &Record<'_>,
    scope: &ExprScope<'_>,
    accept: &mut dyn FnMut(&[u8]) -> Result<bool>,
) -> Result<bool> {
    /// Several long lists would give more values than any line should hold.
    const MOST_VALUES: usize = 100_000;
    let (mut first, mut others) = (Vec::new(), Vec::<Vec<u8>>::new());
    for part in parts {
        let (known, first_len, mut later) = (others.len(), first.len(), Vec::new());
        let mut is_first = true;
        part.any(record, scope, &mut |value| {
            if std::mem::take(&mut is_first) {
                first.extend_from_slice(value)
            } else {
                later.push(value.to_vec())
            }
            Ok(false)
        })?;
        if (known + 1) * (later.len() + 1) > MOST_VALUES {
            return Err(record.error(format!("concat would give more than {MOST_VALUES} values")));
        }
        let (start, first_value) = first.split_at(first_len);
        let earlier = std::mem::take(&mut others);
        others.extend(later.iter().map(|value| [start, value].concat()));
        for start in &earlier {
            others.extend(
                [first_value]
                    .into_iter()
                    .chain(later.iter().map(Vec::as_slice))
                    .map(|value| [start, value].concat()),
            );
        }
    }
    [&first].into_iter().chain(&others).try_fold(false, |is_taken, value| Ok(is_taken || accept(value)?))
}

impl NumberExpr {
    /// Offers each value to `accept`; only an attribute can have several.
    #[inline]
    fn any(
        &self,
        record: &Record<'_>,
        scope: &ExprScope<'_>,
        accept: &mut dyn FnMut(f64) -> Result<bool>,
    ) -> Result<bool> {
        match self {
            Self::Of(text) => {
                text.any(record, scope, &mut |value| accept(decimal(value).unwrap_or(f64::NAN)))
            }
            _ => accept(self.value(record, scope)?),
        }
    }

    pub(super) fn value(&self, record: &Record<'_>, scope: &ExprScope<'_>) -> Result<f64> {
        Ok(match self {
            Self::Constant(value) => *value,
            Self::Coordinate(column) => record.coordinate(*column)? as f64,
            Self::Length => {
                record.coordinate(Column::End)? as f64 - record.coordinate(Column::Start)? as f64 + 1.0
            }
            Self::Score => decimal(record.column(Column::Score)).unwrap_or(f64::NAN),
            Self::Coverage(set) => {
                scope.resources.regions[*set].around(record)?.map_or(0.0, |(regions, feature)| {
                    feature.bases_covered(regions.overlapping(feature).map(|&(region, ())| region)) as f64
                        / feature.len() as f64
                })
            }
            Self::Chain(first, rest) => {
                let mut result = first.value(record, scope)?;
                for (operator, number) in rest {
                    let operand = number.value(record, scope)?;
                    result = match operator {
                        ArithmeticOp::Add => result + operand,
                        ArithmeticOp::Subtract => result - operand,
                        ArithmeticOp::Multiply => result * operand,
                        ArithmeticOp::Divide if operand == 0.0 => f64::NAN,
                        ArithmeticOp::Divide => result / operand,
                    };
                }
                result
            }
            Self::OfRelative(relative, number) => {
                scope.record(*relative).map_or(Ok(f64::NAN), |other| number.value(&other, scope))?
            }
            Self::Measure(measure) => scope.model.map_or(Ok(f64::NAN), |model| model.measure(*measure))?,
            Self::Of(_) => {
                let mut first = f64::NAN;
                self.any(record, scope, &mut |value| {
                    first = value;
                    Ok(true)
                })?;
                first
            }
        })
    }
}

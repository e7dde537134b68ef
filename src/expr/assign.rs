//! Expressions that give values: `--set` and `--name`.

use super::check::{Checker, as_text, find_field};
use super::parse;
use super::program::{Resources, Value};
use super::syntax::{Node, Syntax};
use crate::record::attributes::AttributeKey;
use crate::region::set::RegionSet;
use crate::{Column, Record, Result};

/// A compiled expression with any number of values.
pub(crate) struct Formula {
    value: Value,
    resources: Resources,
}

/// What an assignment sets.
pub(crate) enum Destination {
    Attribute(Box<AttributeKey>),
    Column(Column),
}

impl Formula {
    pub(crate) fn compile(text: &[u8], left_to_right: bool) -> Result<Self> {
        let checker = Checker::new(text, left_to_right);
        let Some(node) = parse::condition(text)? else {
            return Err(checker.error(&(0..0), "the expression is empty"));
        };
        if matches!(&node.syntax, Syntax::Constant(word) if !word.quoted) {
            let hint = format!("did you mean 'attr {}'?", crate::words::shown(text.trim_ascii()));
            return Err(checker
                .error(&node.span, "this is a constant, so all would get one name")
                .with_hint(hint));
        }
        Self::of(checker, &node)
    }

    /// `attr NAME = VALUE` or `field NAME = VALUE`.
    pub(crate) fn assignment(text: &[u8], left_to_right: bool) -> Result<(Destination, Self)> {
        let (checker, (target, value)) = (Checker::new(text, left_to_right), parse::assignment(text)?);
        let destination = match &target.syntax {
            Syntax::Attr(name) => Destination::Attribute(Box::new(AttributeKey::new(&name.text))),
            Syntax::Field(name) => match checker.field(name).map(|_| find_field(&name.text).flatten())? {
                Some(column) if column != Column::Attributes => Destination::Column(column),
                _ => return Err(checker.error(&name.span, "this field cannot be set")),
            },
            _ => return Err(checker.error(&target.span, "only 'attr NAME' and 'field NAME' can be set")),
        };
        Ok((destination, Self::of(checker, &value)?))
    }

    fn of(mut checker: Checker<'_>, node: &Node) -> Result<Self> {
        let value = match checker.value(node)? {
            Value::Test(test) => Value::Test(test),
            other => Value::Text(as_text(other)),
        };
        Ok(Self { value, resources: checker.resources })
    }

    /// Calls `each` with every value that is not empty.
    #[inline]
    pub(crate) fn values(&self, record: &Record<'_>, mut each: impl FnMut(&[u8])) -> Result<()> {
        match &self.value {
            Value::Test(test) => each(if test.holds(record, &self.resources)? { b"true" } else { b"false" }),
            Value::Text(text) => {
                text.any(record, &self.resources, &mut |value| {
                    (!value.is_empty()).then(|| each(value));
                    Ok(false)
                })?;
            }
            Value::Number(_) => {}
        }
        Ok(())
    }

    pub(crate) fn regions(&self) -> &[RegionSet] {
        &self.resources.regions
    }

    pub(crate) fn regions_mut(&mut self) -> &mut [RegionSet] {
        &mut self.resources.regions
    }

    /// The attributes that it names.
    pub(crate) fn keys(&self) -> &[Vec<u8>] {
        &self.resources.keys
    }
}

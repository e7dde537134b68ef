//! An expression, compiled once and run on many records.

use super::check::TypeChecker;
use super::parse;
use super::program::{Condition, ExprResources};
use super::relatives::ModelNeeds;
use crate::model::gene::membership::LineModel;
use crate::region::set::RegionSet;
use crate::{Error, Record, Result};

/// A compiled condition on records, in the language of `gxf-expr(7)`.
#[derive(Clone, Debug)]
pub struct Expr {
    test: Condition,
    resources: ExprResources,
}

impl Expr {
    /// Compiles an expression, reading any `@FILE` that it names. The empty one matches everything.
    ///
    /// # Errors
    /// If it is malformed, compares things that cannot be compared, or asks about a record's transcript,
    /// gene or parent, which a record by itself does not have.
    pub fn new(text: impl AsRef<[u8]>) -> Result<Self> {
        let expr = Self::compile(text.as_ref(), false)?;
        if expr.needs().models {
            return Err(Error::usage("a record by itself has no transcript, gene or parent"));
        }
        Ok(expr)
    }

    pub(crate) fn compile(text: &[u8], left_to_right: bool) -> Result<Self> {
        let mut checker = TypeChecker::new(text, left_to_right);
        let test = match parse::condition(text)? {
            Some(node) => checker.test(&node)?,
            None => Condition::Always,
        };
        Ok(Self { test, resources: checker.resources })
    }

    /// Whether the record meets the condition.
    ///
    /// # Errors
    /// If the condition needs a coordinate that is not an integer.
    #[inline]
    pub fn matches(&self, record: &Record<'_>) -> Result<bool> {
        self.matches_in(record, None)
    }

    /// Whether a record meets the condition as a part of `model`.
    #[inline]
    pub(crate) fn matches_in(&self, record: &Record<'_>, model: Option<LineModel<'_>>) -> Result<bool> {
        self.test.holds(record, &self.resources.with(model))
    }

    /// Returns the models of a record in which it meets the condition, or `None` if there is none. A record
    /// without models gives an empty list if it meets the condition.
    pub(crate) fn matching<'m>(
        &self,
        record: &Record<'_>,
        models: impl IntoIterator<Item = LineModel<'m>>,
    ) -> Result<Option<Vec<LineModel<'m>>>> {
        let (mut matching, mut has_models) = (Vec::new(), false);
        for model in models {
            has_models = true;
            matching.extend(self.matches_in(record, Some(model))?.then_some(model));
        }
        Ok((if has_models { !matching.is_empty() } else { self.matches(record)? }).then_some(matching))
    }

    /// Once all records have been tested, warns of the values that matched none where a near one would have.
    pub(crate) fn warn_of_near_values(&self) {
        self.resources.watches.iter().for_each(|watch| watch.warn());
    }

    pub(crate) fn needs(&self) -> ModelNeeds {
        self.resources.needs
    }

    /// Whether it is plain, from a quick search, that no record in a block of lines matches.
    pub(crate) fn rules_out(&self, block: &[u8]) -> bool {
        self.test.rules_out(block)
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

//! An expression, compiled once and run on many records.

use super::check::TypeChecker;
use super::parse;
use super::program::{Condition, ExprResources};
use crate::region::set::RegionSet;
use crate::{Record, Result};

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
    /// If it is malformed, or compares things that cannot be compared.
    pub fn new(text: impl AsRef<[u8]>) -> Result<Self> {
        Self::compile(text.as_ref(), false)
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
        self.test.holds(record, &self.resources)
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

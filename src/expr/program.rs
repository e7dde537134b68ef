//! A checked expression, in the form that is quickest to run.

use std::sync::Arc;

use foldhash::HashSet;
use memchr::memmem::Finder;
use regex::bytes::Regex;

use super::near_values::ValueWatch;
use super::relatives::ModelNeeds;
use super::syntax::{ArithmeticOp, Comparison, LogicOp, RegionRelation};
use crate::model::gene::membership::{LineModel, ModelLabel, ModelMeasure, Relative};
use crate::record::Column;
use crate::record::attributes::AttributeKey;
use crate::region::set::RegionSet;

/// What a program refers to and its job must look after.
#[derive(Clone, Debug, Default)]
pub(super) struct ExprResources {
    pub(super) regions: Vec<RegionSet>,
    pub(super) keys: Vec<Vec<u8>>,
    pub(super) needs: ModelNeeds,
    pub(super) watches: Vec<Arc<ValueWatch>>,
}

/// What a program is run with, besides a record.
#[derive(Clone, Copy)]
pub(super) struct ExprScope<'s> {
    pub(super) resources: &'s ExprResources,
    /// `None` if the record is in none, or the program asks nothing of one.
    pub(super) model: Option<LineModel<'s>>,
}

impl ExprResources {
    #[inline]
    pub(super) fn with<'s>(&'s self, model: Option<LineModel<'s>>) -> ExprScope<'s> {
        ExprScope { resources: self, model }
    }
}

/// Something true or false.
#[derive(Clone, Debug)]
pub(super) enum Condition {
    Always,
    /// Operators are applied from left to right.
    Chain(Box<Condition>, Vec<(LogicOp, Condition)>),
    Not(Box<Condition>),
    /// True if both conditions hold, or neither.
    Alike(Box<[Condition; 2]>),
    Has(Box<AttributeKey>),
    Matches(TextExpr, TextMatcher),
    /// A test for equality with constants, whose misses are watched.
    Equals(TextExpr, TextMatcher, Arc<ValueWatch>),
    /// The inner test cannot hold unless these bytes are in the ninth column.
    Prefiltered(Box<Finder<'static>>, Box<Condition>),
    Texts(TextExpr, Comparison, TextExpr),
    Numbers(NumberExpr, Comparison, NumberExpr),
    NumberIn(NumberExpr, Vec<f64>),
    /// A test of how the record lies to the set with this index in [`ExprResources::regions`].
    Relation(RegionRelation, usize),
    OfRelative(Relative, Box<Condition>),
}

/// A test of text against constants.
#[derive(Clone, Debug)]
pub(super) enum TextMatcher {
    Equals(Vec<u8>),
    Contains(Box<Finder<'static>>),
    StartsWith(Vec<u8>),
    EndsWith(Vec<u8>),
    Regex(Regex),
    OneOf { texts: HashSet<Vec<u8>>, sorted_numbers: Vec<f64> },
}

/// One or more pieces of text.
#[derive(Clone, Debug)]
pub(super) enum TextExpr {
    Constant(Vec<u8>),
    Column(Column),
    Attr(Box<AttributeKey>),
    Lower(Box<TextExpr>),
    Upper(Box<TextExpr>),
    Replace(Box<TextExpr>, Regex, Box<TextExpr>),
    Concat(Vec<TextExpr>),
    OfRelative(Relative, Box<TextExpr>),
    Label(ModelLabel),
    Of(Box<NumberExpr>),
}

/// A number, or NaN for something that is none.
#[derive(Clone, Debug)]
pub(super) enum NumberExpr {
    Constant(f64),
    Coordinate(Column),
    Length,
    Score,
    Coverage(usize),
    /// Operators are applied from left to right.
    Chain(Box<NumberExpr>, Vec<(ArithmeticOp, NumberExpr)>),
    OfRelative(Relative, Box<NumberExpr>),
    Measure(ModelMeasure),
    Of(Box<TextExpr>),
}

/// Anything that a column or an assignment can hold.
#[derive(Clone, Debug)]
pub(super) enum TypedExpr {
    Condition(Condition),
    Text(TextExpr),
    Number(NumberExpr),
}

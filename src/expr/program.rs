//! A checked expression, in the form that is quickest to run.

use foldhash::HashSet;
use memchr::memmem::Finder;
use regex::bytes::Regex;

use super::syntax::{Arithmetic, Comparison, Logic, Relation};
use crate::record::Column;
use crate::record::attributes::AttributeKey;
use crate::region::set::RegionSet;

/// What a program refers to and its job must look after.
#[derive(Clone, Debug, Default)]
pub(super) struct Resources {
    pub(super) regions: Vec<RegionSet>,
    pub(super) keys: Vec<Vec<u8>>,
}

/// Something true or false.
#[derive(Clone, Debug)]
pub(super) enum Test {
    Always,
    Row(Box<Test>, Vec<(Logic, Test)>),
    Not(Box<Test>),
    Has(Box<AttributeKey>),
    Matches(Text, Matcher),
    /// The inner test cannot hold unless these bytes are in the ninth column.
    Needs(Box<Finder<'static>>, Box<Test>),
    Texts(Text, Comparison, Text),
    Numbers(Number, Comparison, Number),
    NumberIn(Number, Vec<f64>),
    /// With the index of a set in [`Resources::regions`].
    Relation(Relation, usize),
}

/// A test of text against constants.
#[derive(Clone, Debug)]
pub(super) enum Matcher {
    Equals(Vec<u8>),
    Contains(Box<Finder<'static>>),
    StartsWith(Vec<u8>),
    EndsWith(Vec<u8>),
    Regex(Regex),
    OneOf { texts: HashSet<Vec<u8>>, sorted_numbers: Vec<f64> },
}

/// One or more pieces of text.
#[derive(Clone, Debug)]
pub(super) enum Text {
    Constant(Vec<u8>),
    Column(Column),
    Attr(Box<AttributeKey>),
    Lower(Box<Text>),
    Upper(Box<Text>),
    Replace(Box<Text>, Regex, Box<Text>),
    Of(Box<Number>),
}

/// A number, or NaN for something that is none.
#[derive(Clone, Debug)]
pub(super) enum Number {
    Constant(f64),
    Coordinate(Column),
    Length,
    Score,
    Coverage(usize),
    Row(Box<Number>, Vec<(Arithmetic, Number)>),
    Of(Box<Text>),
}

/// Anything that a column or an assignment can hold.
#[derive(Clone, Debug)]
pub(super) enum Value {
    Test(Test),
    Text(Text),
    Number(Number),
}

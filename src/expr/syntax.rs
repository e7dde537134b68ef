//! An expression as it was written, and errors that point into it.

use std::ops::Range;

use bstr::ByteSlice;

use super::relatives::ModelValue;
use crate::Error;
use crate::model::gene::membership::Relative;

/// Bytes of the expression's text.
pub(super) type ExprSpan = Range<usize>;

#[derive(Debug)]
pub(super) struct ExprNode {
    pub(super) span: ExprSpan,
    pub(super) syntax: ExprSyntax,
}

/// A word or a quoted string.
#[derive(Clone, Debug)]
pub(super) struct Atom {
    pub(super) span: ExprSpan,
    pub(super) text: Vec<u8>,
    pub(super) quoted: bool,
}

#[derive(Debug)]
pub(super) enum ExprSyntax {
    Constant(Atom),
    Field(Atom),
    Attr(Atom),
    /// A `Field`, `Attr` or `Has` of a relative.
    OfRelative(Relative, Box<ExprNode>),
    OfModel(ModelValue),
    Call(Atom, Vec<ExprNode>),
    Coverage(RegionOperand),
    /// Operators are kept in a row, not a tree, so a long expression needs no deep stack.
    Arithmetic(Box<ExprNode>, Vec<(ArithmeticOp, ExprNode)>),
    Logic(Box<ExprNode>, Vec<(LogicOp, ExprNode)>),
    Not(Box<ExprNode>),
    Compare(Box<ExprNode>, Comparison, Box<ExprNode>),
    InList(Box<ExprNode>, Vec<Atom>),
    InFile(Box<ExprNode>, Atom),
    Has(Atom),
    Relation(RegionRelation, RegionOperand),
}

/// A region, or a BED file of them.
#[derive(Debug)]
pub(super) struct RegionOperand {
    pub(super) atom: Atom,
    pub(super) is_file: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ArithmeticOp {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LogicOp {
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Contains,
    StartsWith,
    EndsWith,
    Matches,
    NotMatches,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RegionRelation {
    Overlaps,
    Within,
    Covers,
    Before,
    After,
}

/// A usage error that shows the expression with carets under `span`.
pub(super) fn error_at(text: &[u8], span: &ExprSpan, message: impl AsRef<str>) -> Error {
    const MARGIN: usize = 60;
    let printable =
        |part: &[u8]| -> Vec<char> { part.chars().map(|c| if c.is_control() { ' ' } else { c }).collect() };
    let (before, marked, after) =
        (printable(&text[..span.start]), printable(&text[span.clone()]), printable(&text[span.end..]));
    let cut = |is_cut: bool| if is_cut { "..." } else { "" }.chars();
    let before: String = cut(before.len() > MARGIN)
        .chain(before[before.len().saturating_sub(MARGIN)..].iter().copied())
        .collect();
    let rest = marked.iter().chain(&after).copied().take(2 * MARGIN);
    let rest: String = rest.chain(cut(marked.len() + after.len() > 2 * MARGIN)).collect();
    let carets = "^".repeat(marked.len().clamp(1, 2 * MARGIN));
    let indent = " ".repeat(before.chars().count());
    Error::usage(format!("{}\n  {before}{rest}\n  {indent}{carets}", message.as_ref()))
}

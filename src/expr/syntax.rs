//! An expression as it was written, and errors that point into it.

use std::ops::Range;

use bstr::ByteSlice;

use crate::Error;

/// Bytes of the expression's text.
pub(super) type Span = Range<usize>;

#[derive(Debug)]
pub(super) struct Node {
    pub(super) span: Span,
    pub(super) syntax: Syntax,
}

/// A word or a quoted string.
#[derive(Clone, Debug)]
pub(super) struct Atom {
    pub(super) span: Span,
    pub(super) text: Vec<u8>,
    pub(super) quoted: bool,
}

#[derive(Debug)]
pub(super) enum Syntax {
    Constant(Atom),
    Field(Atom),
    Attr(Atom),
    Call(Atom, Vec<Node>),
    Coverage(Target),
    /// Operators are kept in a row, not a tree, so a long expression needs no deep stack.
    Arithmetic(Box<Node>, Vec<(Arithmetic, Node)>),
    Logic(Box<Node>, Vec<(Logic, Node)>),
    Not(Box<Node>),
    Compare(Box<Node>, Comparison, Box<Node>),
    InList(Box<Node>, Vec<Atom>),
    InFile(Box<Node>, Atom),
    Has(Atom),
    Relation(Relation, Target),
}

/// A region, or a BED file of them.
#[derive(Debug)]
pub(super) struct Target {
    pub(super) atom: Atom,
    pub(super) is_file: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Logic {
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
pub(super) enum Relation {
    Overlaps,
    Within,
    Covers,
    Before,
    After,
}

/// A usage error that shows the expression with carets under `span`.
pub(super) fn error_at(text: &[u8], span: &Span, message: impl AsRef<str>) -> Error {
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

//! The grammar: from text to [`ExprNode`]s.

use itertools::Itertools;

use super::fields::find_field;
use super::relatives::{RELATIVES, values_of};
use super::syntax::{
    ArithmeticOp, Atom, Comparison, ExprNode, ExprSpan, ExprSyntax, LogicOp, RegionOperand, RegionRelation,
    error_at,
};
use super::tokens::{TokenResult, any_token, comparison_sign, region_word, string, word};
use crate::model::gene::membership::Relative;
use crate::words::{misspelt, quoted, shown};
use crate::{Error, Result};

const MAX_DEPTH: usize = 256;

const LOGIC: &[(&str, LogicOp)] = &[("and", LogicOp::And), ("or", LogicOp::Or)];
const ARITHMETIC: &[(&str, ArithmeticOp)] = &[
    ("+", ArithmeticOp::Add),
    ("-", ArithmeticOp::Subtract),
    ("*", ArithmeticOp::Multiply),
    ("/", ArithmeticOp::Divide),
];
const TEXT_TESTS: &[(&str, Comparison)] = &[
    ("contains", Comparison::Contains),
    ("starts_with", Comparison::StartsWith),
    ("ends_with", Comparison::EndsWith),
];
const RELATIONS: &[(&str, RegionRelation)] = &[
    ("overlaps", RegionRelation::Overlaps),
    ("within", RegionRelation::Within),
    ("covers", RegionRelation::Covers),
    ("before", RegionRelation::Before),
    ("after", RegionRelation::After),
];
const ATTR: &[(&str, ())] = &[("attr", ()), ("attrib", ()), ("attribute", ())];

/// A whole expression; `None` if it is empty.
pub(super) fn condition(text: &[u8]) -> Result<Option<ExprNode>> {
    let mut parser = ExprParser::new(text);
    let node = (!parser.rest().is_empty()).then(|| parser.expression()).transpose()?;
    parser.end().map(|()| node)
}

/// Expressions with commas between them, each perhaps followed by `as NAME`.
pub(super) fn columns(text: &[u8]) -> Result<Vec<(ExprNode, Option<Atom>)>> {
    let (mut parser, mut columns) = (ExprParser::new(text), Vec::new());
    loop {
        let node = parser.expression()?;
        let name = parser.eat_word("as").then(|| parser.atom("a name for the column")).transpose()?;
        columns.push((node, name));
        if !parser.eat(b',') {
            return parser.end().map(|()| columns);
        }
    }
}

/// `attr NAME = VALUE` or `field NAME = VALUE`.
pub(super) fn assignment(text: &[u8]) -> Result<(ExprNode, ExprNode)> {
    let mut parser = ExprParser::new(text);
    let target = parser.operand()?;
    if parser.rest().starts_with(b"==") || !parser.eat(b'=') {
        return Err(parser.expected("=").with_hint("write 'attr NAME = VALUE' or 'field NAME = VALUE'"));
    }
    let value = parser.expression()?;
    parser.end().map(|()| (target, value))
}

struct ExprParser<'a> {
    text: &'a [u8],
    /// The end of the last token read.
    position: usize,
    depth: usize,
}

impl<'a> ExprParser<'a> {
    fn new(text: &'a [u8]) -> Self {
        Self { text, position: 0, depth: 0 }
    }

    fn rest(&self) -> &'a [u8] {
        self.text[self.position..].trim_ascii_start()
    }

    /// Where the next token starts.
    fn here(&self) -> usize {
        self.text.len() - self.rest().len()
    }

    fn take<T>(&mut self, token: impl FnOnce(&'a [u8]) -> TokenResult<'a, T>) -> Option<T> {
        let (rest, found) = token(self.rest()).ok()?;
        self.position = self.text.len() - rest.len();
        Some(found)
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.take(nom::character::complete::char(char::from(byte))).is_some()
    }

    fn eat_keyword<T: Copy>(&mut self, keywords: &[(&str, T)]) -> Option<T> {
        let (_, next) = word(self.rest()).ok()?;
        let &(_, meaning) = keywords.iter().find(|(keyword, _)| keyword.as_bytes() == next)?;
        self.take(word).map(|_| meaning)
    }

    fn eat_word(&mut self, keyword: &str) -> bool {
        self.eat_keyword(&[(keyword, ())]).is_some()
    }

    fn node(&self, start: usize, syntax: ExprSyntax) -> ExprNode {
        ExprNode { span: start..self.position, syntax }
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            let message = format!("the expression is nested deeper than the limit of {MAX_DEPTH}");
            return Err(error_at(self.text, &(self.position - 1..self.position), message));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    /// Operands with operators of one level between them.
    fn chain<T: Copy>(
        &mut self,
        operators: &[(&str, T)],
        operand: fn(&mut Self) -> Result<ExprNode>,
        make: fn(Box<ExprNode>, Vec<(T, ExprNode)>) -> ExprSyntax,
    ) -> Result<ExprNode> {
        let (start, first, mut rest) = (self.here(), operand(self)?, Vec::new());
        while let Some(operator) = self.eat_keyword(operators) {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.node(start, make(Box::new(first), rest)) })
    }

    fn expression(&mut self) -> Result<ExprNode> {
        self.chain(LOGIC, Self::negation, ExprSyntax::Logic)
    }

    fn negation(&mut self) -> Result<ExprNode> {
        let start = self.here();
        let syntax = if self.eat_word("not") {
            ExprSyntax::Not(Box::new(self.nested(Self::negation)?))
        } else if self.eat_word("has") {
            let relative = self.eat_keyword(RELATIVES);
            self.eat_keyword(ATTR).ok_or_else(|| self.expected("attr").with_hint("write 'has attr NAME'"))?;
            let has = ExprSyntax::Has(self.atom("the name of an attribute")?);
            match relative {
                Some(relative) => ExprSyntax::OfRelative(relative, Box::new(self.node(start, has))),
                None => has,
            }
        } else if let Some(relation) = self.eat_keyword(RELATIONS) {
            ExprSyntax::Relation(relation, self.target()?)
        } else {
            return self.comparison();
        };
        Ok(self.node(start, syntax))
    }

    fn comparison(&mut self) -> Result<ExprNode> {
        let (start, left) = (self.here(), self.sum()?);
        let syntax =
            if let Some(comparison) = self.take(comparison_sign).or_else(|| self.eat_keyword(TEXT_TESTS)) {
                ExprSyntax::Compare(Box::new(left), comparison, Box::new(self.sum()?))
            } else if self.eat_word("in") {
                self.membership(left)?
            } else {
                return Ok(left);
            };
        Ok(self.node(start, syntax))
    }

    fn membership(&mut self, left: ExprNode) -> Result<ExprSyntax> {
        if self.eat(b'@') {
            return Ok(ExprSyntax::InFile(Box::new(left), self.atom("the name of a file")?));
        }
        if !self.eat(b'(') {
            return Err(self.expected("a list such as (a, b), or @FILE"));
        }
        Ok(ExprSyntax::InList(Box::new(left), self.until_closed(|parser| parser.atom("a value"))?))
    }

    /// Items with commas between them, up to and including a closing bracket.
    fn until_closed<T>(&mut self, element: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.eat(b',') {
            elements.push(element(self)?);
        }
        if self.eat(b')') { Ok(elements) } else { Err(self.expected("a comma or )")) }
    }

    fn sum(&mut self) -> Result<ExprNode> {
        self.chain(ARITHMETIC, Self::operand, ExprSyntax::Arithmetic)
    }

    fn operand(&mut self) -> Result<ExprNode> {
        let start = self.here();
        if self.eat(b'(') {
            let inner = self.nested(Self::expression)?;
            return if self.eat(b')') { Ok(self.node(start, inner.syntax)) } else { Err(self.expected(")")) };
        }
        if self.at_connective() {
            return Err(self.expected("a value"));
        }
        let atom = self.atom("a value")?;
        // With nothing after it, a keyword is just a word: `attr kind == coverage`.
        let has_argument = !self.at_connective() && !matches!(self.rest(), [] | [b')' | b',', ..]);
        if let Some(&(name, relative)) = RELATIVES.iter().find(|(name, _)| name.as_bytes() == atom.text)
            && !atom.quoted
            && self.at_name()
        {
            let syntax = self.value_of(name, relative)?;
            return Ok(self.node(start, syntax));
        }
        let syntax = match &atom.text[..] {
            _ if atom.quoted => ExprSyntax::Constant(atom),
            b"field" if has_argument => ExprSyntax::Field(self.atom("the name of a field")?),
            b"attr" | b"attrib" | b"attribute" if has_argument => {
                ExprSyntax::Attr(self.atom("the name of an attribute")?)
            }
            b"coverage" if has_argument => ExprSyntax::Coverage(self.target()?),
            _ if self.eat(b'(') => {
                ExprSyntax::Call(atom, self.nested(|parser| parser.until_closed(Self::expression))?)
            }
            _ => ExprSyntax::Constant(atom),
        };
        Ok(self.node(start, syntax))
    }

    /// Whether a word comes next that is no operator, so that the one before it is no constant.
    fn at_name(&self) -> bool {
        let is_operator = |next: &[u8]| {
            let tests = TEXT_TESTS.iter().map(|&(name, _)| name);
            tests.chain(["and", "or", "in", "as", "not"]).any(|operator| operator.as_bytes() == next)
        };
        word(self.rest()).is_ok_and(|(_, next)| next[0].is_ascii_alphabetic() && !is_operator(next))
    }

    /// What follows `transcript`, `gene` or `parent`, which is `name`.
    fn value_of(&mut self, name: &str, relative: Relative) -> Result<ExprSyntax> {
        let start = self.here();
        let syntax = if let Some(value) = self.eat_keyword(values_of(relative)) {
            return Ok(ExprSyntax::OfModel(value));
        } else if self.eat_keyword(ATTR).is_some() {
            ExprSyntax::Attr(self.atom("the name of an attribute")?)
        } else if self.eat_word("field") {
            ExprSyntax::Field(self.atom("the name of a field")?)
        } else {
            let found = self.atom("a value")?;
            let known =
                || values_of(relative).iter().map(|&(word, _)| word).chain(["attr NAME", "field NAME"]);
            let hint = match misspelt(&String::from_utf8_lossy(&found.text), known()) {
                _ if find_field(&found.text).is_some() => {
                    format!("did you mean '{name} field {}'?", shown(&found.text))
                }
                Some(guess) => format!("did you mean '{name} {guess}'?"),
                None => format!(
                    "after {name} comes one of: {}; put quotes around a value that has spaces",
                    known().join(", ")
                ),
            };
            return Err(error_at(self.text, &found.span, format!("a {name} has no {}", quoted(&found.text)))
                .with_hint(hint));
        };
        Ok(ExprSyntax::OfRelative(relative, Box::new(self.node(start, syntax))))
    }

    fn at_connective(&self) -> bool {
        matches!(word(self.rest()), Ok((_, b"and" | b"or")))
    }

    fn atom(&mut self, what: &str) -> Result<Atom> {
        self.atom_of(word, what)
    }

    fn atom_of(&mut self, word: fn(&'a [u8]) -> TokenResult<'a, &'a [u8]>, what: &str) -> Result<Atom> {
        let start = self.here();
        let found =
            self.take(string).map(|text| (text, true)).or_else(|| Some((self.take(word)?.to_vec(), false)));
        match (found, self.rest()) {
            (Some((text, quoted)), _) => Ok(Atom { span: start..self.position, text, quoted }),
            (None, [b'"' | b'\'', ..]) => {
                Err(error_at(self.text, &(start..start + 1), "this quote is never closed"))
            }
            (None, _) => Err(self.expected(what)),
        }
    }

    fn target(&mut self) -> Result<RegionOperand> {
        let is_file = self.eat(b'@');
        let atom = if is_file {
            self.atom("the name of a BED file")
        } else {
            self.atom_of(region_word, "a region or @FILE.bed")
        };
        Ok(RegionOperand { atom: atom?, is_file })
    }

    fn end(&self) -> Result<()> {
        if self.rest().is_empty() { Ok(()) } else { Err(self.expected("an operator or the end")) }
    }

    fn expected(&self, what: &str) -> Error {
        let found = any_token(self.rest()).map_or(&[][..], |(_, token)| token);
        let span: ExprSpan = self.here()..self.here() + found.len();
        let but = if found.is_empty() {
            "the expression ends".to_owned()
        } else {
            format!("found {}", quoted(found))
        };
        let error = error_at(self.text, &span, format!("expected {what}, but {but}"));
        match self.advice(found) {
            Some(hint) => error.with_hint(hint),
            None => error,
        }
    }

    fn advice(&self, found: &[u8]) -> Option<String> {
        let operators = ["and", "or", "in", "contains", "starts_with", "ends_with"];
        let keywords =
            ["field", "attr", "has", "not", "coverage", "overlaps", "within", "covers", "before", "after"];
        let previous = self.text[..self.position].rsplit(|byte| b" (,".contains(byte)).next()?;
        let advice = match found {
            [] => "if the shell ate a quote or a word, put the whole expression in single quotes",
            b"=" | b"===" => "compare with ==",
            b"=~" => "match a regular expression with ~",
            b"&&" | b"&" | b"||" | b"|" | b"!" => "write and, or and not as words",
            b"not" => "put not in front: not field feature in (a, b)",
            b"<" | b">" | b"<=" | b">=" | b"==" | b"!=" => "join two comparisons with and",
            [b'+' | b'-' | b'*' | b'/', _, ..] => "arithmetic needs a space on each side of its operator",
            [first, ..] if first.is_ascii_alphanumeric() => {
                let guess = |word: &[u8], among: &[&'static str]| {
                    misspelt(str::from_utf8(word).ok()?, among.iter().copied())
                };
                let guess = guess(found, &operators).or_else(|| guess(previous, &keywords));
                return Some(guess.map_or("put quotes around a value that has spaces".to_owned(), |word| {
                    format!("did you mean '{word}'?")
                }));
            }
            _ => return None,
        };
        Some(advice.to_owned())
    }
}

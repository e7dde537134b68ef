//! Type checks: from what was written to what is run.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use bstr::ByteSlice;
use itertools::Itertools;
use memchr::memmem::Finder;
use regex::bytes::Regex;

use super::program::{Matcher, Number, Resources, Test, Text, Value};
use super::syntax::{Arithmetic, Atom, Comparison, Logic, Node, Span, Syntax, Target, error_at};
use crate::io::list::entries;
use crate::io::number::{decimal, whole};
use crate::record::Column;
use crate::record::attributes::AttributeKey;
use crate::region::set::RegionSet;
use crate::words::{misspelt, quoted, shown};
use crate::{Error, Result};

/// `None` is `length`, which is no column.
const FIELDS: &[(&str, Option<Column>)] = &[
    ("seqname", Some(Column::Seqname)),
    ("seqid", Some(Column::Seqname)),
    ("chrom", Some(Column::Seqname)),
    ("chr_id", Some(Column::Seqname)),
    ("source", Some(Column::Source)),
    ("feature", Some(Column::Feature)),
    ("type", Some(Column::Feature)),
    ("start", Some(Column::Start)),
    ("end", Some(Column::End)),
    ("score", Some(Column::Score)),
    ("strand", Some(Column::Strand)),
    ("phase", Some(Column::Phase)),
    ("frame", Some(Column::Phase)),
    ("attributes", Some(Column::Attributes)),
    ("length", None),
];

pub(super) fn find_field(name: &[u8]) -> Option<Option<Column>> {
    FIELDS.iter().find(|(known, _)| known.as_bytes() == name).map(|&(_, column)| column)
}

pub(super) fn misspelt_field(name: &[u8]) -> Option<&'static str> {
    misspelt(&name.to_str_lossy(), FIELDS.iter().map(|&(name, _)| name))
}

pub(super) struct Checker<'a> {
    text: &'a [u8],
    left_to_right: bool,
    pub(super) resources: Resources,
}

impl<'a> Checker<'a> {
    pub(super) fn new(text: &'a [u8], left_to_right: bool) -> Self {
        Self { text, left_to_right, resources: Resources::default() }
    }

    pub(super) fn error(&self, span: &Span, message: impl AsRef<str>) -> Error {
        error_at(self.text, span, message)
    }

    pub(super) fn value(&mut self, node: &Node) -> Result<Value> {
        Ok(match &node.syntax {
            Syntax::Constant(atom) => Value::Text(Text::Constant(atom.text.clone())),
            Syntax::Field(name) => self.field(name)?,
            Syntax::Attr(name) => Value::Text(Text::Attr(self.key(name))),
            Syntax::Call(name, arguments) => Value::Text(self.call(name, arguments, &node.span)?),
            Syntax::Coverage(target) => Value::Number(Number::Coverage(self.regions(target)?)),
            Syntax::Arithmetic(first, rest) => {
                self.refuse_two_readings(first, rest, |operator| {
                    matches!(operator, Arithmetic::Multiply | Arithmetic::Divide)
                })?;
                let first = Box::new(self.number(first)?);
                let rest = rest.iter().map(|(operator, node)| Ok((*operator, self.number(node)?)));
                Value::Number(Number::Row(first, rest.collect::<Result<_>>()?))
            }
            Syntax::Logic(first, rest) => {
                self.refuse_two_readings(first, rest, |operator| operator == Logic::And)?;
                let first = Box::new(self.test(first)?);
                let rest = rest.iter().map(|(operator, node)| Ok((*operator, self.test(node)?)));
                Value::Test(Test::Row(first, rest.collect::<Result<_>>()?))
            }
            Syntax::Not(inner) => Value::Test(Test::Not(Box::new(self.test(inner)?))),
            Syntax::Compare(left, comparison, right) => {
                Value::Test(self.compare(left, *comparison, right)?)
            }
            Syntax::InList(left, items) => Value::Test(self.one_of(left, items)?),
            Syntax::InFile(left, file) => {
                let atom = |text| Atom { span: file.span.clone(), text, quoted: true };
                Value::Test(self.one_of(left, &entries(path(file))?.into_iter().map(atom).collect_vec())?)
            }
            Syntax::Has(name) => Value::Test(Test::Has(self.key(name))),
            Syntax::Relation(relation, target) => {
                Value::Test(Test::Relation(*relation, self.regions(target)?))
            }
        })
    }

    pub(super) fn test(&mut self, node: &Node) -> Result<Test> {
        if let Value::Test(test) = self.value(node)? {
            return Ok(test);
        }
        let hint = match &node.syntax {
            Syntax::Attr(name) => {
                format!("compare it with something, or write 'has attr {}'", shown(&name.text))
            }
            Syntax::Constant(atom) if atom.text.contains_str(".g") && path(atom).exists() => {
                "the expression comes before the files; '' keeps everything".to_owned()
            }
            Syntax::Constant(atom) => {
                format!("compare it with something, as in 'field feature == {}'", shown(&atom.text))
            }
            _ => "compare it with something".to_owned(),
        };
        Err(self.error(&node.span, "this is a value, where a condition is needed").with_hint(hint))
    }

    /// Any value but a condition.
    fn operand(&mut self, node: &Node) -> Result<Value> {
        match self.value(node)? {
            Value::Test(_) => Err(self.error(&node.span, "this is a condition, where a value is needed")),
            value => Ok(value),
        }
    }

    fn text(&mut self, node: &Node) -> Result<Text> {
        Ok(as_text(self.operand(node)?))
    }

    fn number(&mut self, node: &Node) -> Result<Number> {
        let value = self.operand(node)?;
        self.as_number(value, &node.span)
    }

    fn as_number(&self, value: Value, span: &Span) -> Result<Number> {
        match value {
            Value::Number(number) => Ok(number),
            Value::Text(Text::Constant(text)) => self.constant_number(&text, span).map(Number::Constant),
            other => Ok(Number::Of(Box::new(as_text(other)))),
        }
    }

    fn constant_number(&self, text: &[u8], span: &Span) -> Result<f64> {
        decimal(text).ok_or_else(|| {
            let error = self.error(span, format!("{} is not a number", quoted(text)));
            match find_field(text) {
                Some(_) => error.with_hint(format!("did you mean 'field {}'?", shown(text))),
                None if text.iter().any(|byte| b"+-*/".contains(byte)) => error.with_hint(SPACED_ARITHMETIC),
                None => error,
            }
        })
    }

    pub(super) fn field(&self, name: &Atom) -> Result<Value> {
        Ok(match find_field(&name.text) {
            Some(Some(column @ (Column::Start | Column::End))) => Value::Number(Number::Coordinate(column)),
            Some(Some(Column::Score)) => Value::Number(Number::Score),
            Some(Some(column)) => Value::Text(Text::Column(column)),
            Some(None) => Value::Number(Number::Length),
            None => {
                let hint = match misspelt_field(&name.text) {
                    _ if name.text.iter().any(|byte| b"+-*/".contains(byte)) => SPACED_ARITHMETIC.to_owned(),
                    Some(field) => format!("did you mean '{field}'?"),
                    None => format!(
                        "for an attribute write 'attr {}'; the fields are {} and length",
                        shown(&name.text),
                        Column::NAMES.join(", ")
                    ),
                };
                return Err(self
                    .error(&name.span, format!("there is no field {}", quoted(&name.text)))
                    .with_hint(hint));
            }
        })
    }

    fn key(&mut self, name: &Atom) -> Box<AttributeKey> {
        self.resources.keys.push(name.text.clone());
        Box::new(AttributeKey::new(&name.text))
    }

    fn regions(&mut self, Target { atom, is_file }: &Target) -> Result<usize> {
        let set = if *is_file {
            RegionSet::new(&[] as &[&[u8]], &[path(atom)])?
        } else {
            RegionSet::new(&[&atom.text], &[] as &[&Path]).map_err(|error| {
                self.error(&atom.span, error.message()).with_hint(error.hint().unwrap_or_default())
            })?
        };
        self.resources.regions.push(set);
        Ok(self.resources.regions.len() - 1)
    }

    fn call(&mut self, name: &Atom, arguments: &[Node], span: &Span) -> Result<Text> {
        match (&name.text[..], arguments) {
            (b"lower", [text]) => Ok(Text::Lower(Box::new(self.text(text)?))),
            (b"upper", [text]) => Ok(Text::Upper(Box::new(self.text(text)?))),
            (b"replace", [text, pattern, with]) => {
                let (text, regex) = (self.text(text)?, self.regex(pattern)?);
                let with = match self.text(with)? {
                    Text::Constant(typed) => {
                        Text::Constant(replacement(&typed, &regex).map_err(|group| {
                            self.error(
                                &with.span,
                                format!("the regular expression has no group {}", quoted(group)),
                            )
                            .with_hint("write $$ for a dollar sign")
                        })?)
                    }
                    other => other,
                };
                Ok(Text::Replace(Box::new(text), regex, Box::new(with)))
            }
            (b"lower" | b"upper", _) => Err(self.error(span, "this function takes one argument")),
            (b"replace", _) => {
                Err(self
                    .error(span, "replace takes three arguments: a value, a regular expression and a text"))
            }
            (other, _) => {
                Err(self.error(&name.span, format!("there is no function {}", quoted(other))).with_hint(
                    "the functions are lower, upper and replace; put quotes around a value that has brackets",
                ))
            }
        }
    }

    fn regex(&self, node: &Node) -> Result<Regex> {
        let Syntax::Constant(atom) = &node.syntax else {
            return Err(self.error(&node.span, "a regular expression must be a constant"));
        };
        Regex::new(&atom.text.to_str_lossy()).map_err(|error| {
            let why = error.to_string();
            let why = why.lines().last().unwrap_or_default().trim_start_matches("error: ");
            self.error(&node.span, format!("invalid regular expression: {why}"))
        })
    }

    /// gff3-pltools runs operators from left to right; everyone else binds some tighter. Where the
    /// two disagree, the user must say which is meant.
    fn refuse_two_readings<T: Copy>(
        &self,
        first: &Node,
        rest: &[(T, Node)],
        is_tight: fn(T) -> bool,
    ) -> Result<()> {
        let clash = rest.windows(2).position(|pair| !is_tight(pair[0].0) && is_tight(pair[1].0));
        let Some(at) = clash.filter(|_| !self.left_to_right) else { return Ok(()) };
        let (middle, last) = (&rest[at].1.span, &rest[at + 1].1.span);
        let whole = first.span.start..rest[rest.len() - 1].1.span.end;
        let bracketed = |open: usize, close: usize| {
            let part = |from: usize, to: usize| self.text[from..to].to_str_lossy();
            format!("{}({}){}", part(whole.start, open), part(open, close), part(close, whole.end))
        };
        let between = &self.text[middle.end..last.start];
        let operator =
            last.start - between.trim_ascii_start().len()..middle.end + between.trim_ascii_end().len();
        Err(self.error(&operator, "this can be read in two ways").with_hint(format!(
            "write one of\n    {}\n    {}\n  or pass --left-to-right for the second, as gff3-pltools reads it",
            bracketed(middle.start, last.end),
            bracketed(whole.start, middle.end)
        )))
    }

    fn refuse_constants(&self, nodes: &[&Node]) -> Result<()> {
        if !nodes.iter().all(|node| is_constant(node)) {
            return Ok(());
        }
        let words = || nodes.iter().filter_map(|node| first_word(node));
        let field =
            words().find(|word| find_field(word).is_some()).map(|word| format!("field {}", shown(word)));
        let guess = field.or_else(|| words().next().map(|word| format!("attr {}", shown(word))));
        let error =
            self.error(&nodes[0].span, "this compares constants, so every record would get the same answer");
        Err(error
            .with_hint(guess.map_or("use field NAME or attr NAME".to_owned(), |guess| {
                format!("did you mean '{guess}'?")
            })))
    }

    fn compare(&mut self, left: &Node, comparison: Comparison, right: &Node) -> Result<Test> {
        self.refuse_constants(&[left, right])?;
        let negated = |test| Test::Not(Box::new(test));
        match comparison {
            Comparison::Equal => self.equal(left, right),
            Comparison::NotEqual => self.equal(left, right).map(negated),
            Comparison::Matches => Ok(Test::Matches(self.text(left)?, Matcher::Regex(self.regex(right)?))),
            Comparison::NotMatches => self.compare(left, Comparison::Matches, right).map(negated),
            Comparison::Contains | Comparison::StartsWith | Comparison::EndsWith => {
                Ok(text_test(self.text(left)?, comparison, self.text(right)?))
            }
            _ => Ok(Test::Numbers(self.number(left)?, comparison, self.number(right)?)),
        }
    }

    fn equal(&mut self, left: &Node, right: &Node) -> Result<Test> {
        match (&left.syntax, &right.syntax) {
            (_, Syntax::Constant(atom)) => return self.one_of(left, std::slice::from_ref(atom)),
            (Syntax::Constant(atom), _) => return self.one_of(right, std::slice::from_ref(atom)),
            _ => {}
        }
        Ok(match (self.operand(left)?, self.operand(right)?) {
            (Value::Text(left), Value::Text(right)) => text_test(left, Comparison::Equal, right),
            (a, b) => Test::Numbers(
                self.as_number(a, &left.span)?,
                Comparison::Equal,
                self.as_number(b, &right.span)?,
            ),
        })
    }

    fn one_of(&mut self, node: &Node, items: &[Atom]) -> Result<Test> {
        self.refuse_constants(&[node])?;
        let sorted = |numbers: Vec<f64>| numbers.into_iter().sorted_by(f64::total_cmp).collect();
        let text = match self.operand(node)? {
            Value::Number(number) if !matches!(number, Number::Score) => {
                let numbers =
                    items.iter().map(|item| self.constant_number(&item.text, &item.span)).try_collect()?;
                return Ok(Test::NumberIn(number, sorted(numbers)));
            }
            value => as_text(value),
        };
        let (mut texts, mut numbers) = (Vec::new(), Vec::new());
        for item in items {
            match (&text, decimal(&item.text)) {
                // `.` is the one text that a score can be.
                (Text::Column(Column::Score), _) if item.text != b"." => {
                    numbers.push(self.constant_number(&item.text, &item.span)?)
                }
                (Text::Attr(_), Some(number)) if !item.quoted => numbers.push(number),
                _ => texts.push(item.text.clone()),
            }
        }
        Ok(match &texts[..] {
            [only] if numbers.is_empty() => text_test(text, Comparison::Equal, Text::Constant(only.clone())),
            _ => Test::Matches(
                text,
                Matcher::OneOf { texts: texts.into_iter().collect(), sorted_numbers: sorted(numbers) },
            ),
        })
    }
}

const SPACED_ARITHMETIC: &str = "arithmetic needs a space on each side of its operator";

fn path(atom: &Atom) -> &Path {
    Path::new(OsStr::from_bytes(&atom.text))
}

pub(super) fn as_text(value: Value) -> Text {
    match value {
        Value::Text(text) => text,
        Value::Number(Number::Score) => Text::Column(Column::Score),
        Value::Number(number) => Text::Of(Box::new(number)),
        Value::Test(_) => Text::Constant(Vec::new()),
    }
}

fn text_test(left: Text, comparison: Comparison, right: Text) -> Test {
    let Text::Constant(constant) = right else { return Test::Texts(left, comparison, right) };
    let finder = || Box::new(Finder::new(&constant).into_owned());
    // Most lines can be ruled out by a search for the constant, without parsing their attributes.
    let searchable = matches!(left, Text::Attr(_))
        && !constant.is_empty()
        && !constant.iter().any(|byte| b"\"\\".contains(byte));
    let needle = searchable.then(finder);
    let matcher = match comparison {
        Comparison::Contains => Matcher::Contains(finder()),
        Comparison::StartsWith => Matcher::StartsWith(constant),
        Comparison::EndsWith => Matcher::EndsWith(constant),
        _ => Matcher::Equals(constant),
    };
    let test = Test::Matches(left, matcher);
    match needle {
        Some(needle) => Test::Needs(needle, Box::new(test)),
        None => test,
    }
}

fn is_constant(node: &Node) -> bool {
    match &node.syntax {
        Syntax::Constant(_) => true,
        Syntax::Call(_, arguments) => arguments.iter().all(is_constant),
        Syntax::Arithmetic(first, rest) => {
            is_constant(first) && rest.iter().all(|(_, node)| is_constant(node))
        }
        _ => false,
    }
}

/// The first bare word of a constant that could be meant as a name.
fn first_word(node: &Node) -> Option<&[u8]> {
    match &node.syntax {
        Syntax::Constant(atom) => (!atom.quoted && decimal(&atom.text).is_none()).then_some(&atom.text),
        Syntax::Call(_, arguments) => arguments.first().and_then(first_word),
        Syntax::Arithmetic(first, _) => first_word(first),
        _ => None,
    }
}

/// Typed text with braces around each group. The regex crate would take `$1_a` for a group called
/// `1_a`, and put nothing for one that it lacks. The error is the name of such a group.
fn replacement<'t>(typed: &'t [u8], regex: &Regex) -> std::result::Result<Vec<u8>, &'t [u8]> {
    let (mut braced, mut rest) = (Vec::new(), typed);
    while let Some((before, after)) = rest.split_once_str("$") {
        let run =
            |is_in: fn(&u8) -> bool| after.split_at(after.iter().take_while(|byte| is_in(byte)).count());
        let name;
        (name, rest) = match after {
            [b'$', more @ ..] => (&b""[..], more),
            [b'{', more @ ..] => more.split_once_str("}").ok_or(after)?,
            [b'0'..=b'9', ..] => run(u8::is_ascii_digit),
            _ => run(|byte| byte.is_ascii_alphanumeric() || *byte == b'_'),
        };
        let exists = whole(name).is_some_and(|number| number < regex.captures_len() as u64)
            || regex.capture_names().flatten().any(|own| own.as_bytes() == name);
        braced.extend(match name {
            [] => [before, b"$$"].concat(),
            _ if exists => [before, b"${", name, b"}"].concat(),
            _ => return Err(name),
        });
    }
    Ok([&braced, rest].concat())
}

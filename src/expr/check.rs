//! Type checks: from what was written to what is run.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use bstr::ByteSlice;
use itertools::Itertools;
use memchr::memmem::Finder;
use regex::bytes::Regex;

use super::fields::{RecordField, find_field, misspelt_field};
use super::near_values::ValueWatch;
use super::program::{Condition, ExprResources, NumberExpr, TextExpr, TextMatcher, TypedExpr};
use super::relatives::{ModelNeeds, ModelValue};
use super::syntax::{
    ArithmeticOp, Atom, Comparison, ExprNode, ExprSpan, ExprSyntax, LogicOp, RegionOperand, error_at,
};
use crate::io::entries::entries;
use crate::io::number::{decimal, whole};
use crate::io::report;
use crate::model::gene::accession::unversioned;
use crate::model::gene::membership::ModelLabel;
use crate::model::gene::orf::OrfState;
use crate::record::Column;
use crate::record::attributes::AttributeKey;
use crate::region::set::RegionSet;
use crate::sorting::SharedSorted;
use crate::words::{quoted, shown};
use crate::{Error, Result};

pub(super) struct TypeChecker<'a> {
    text: &'a [u8],
    left_to_right: bool,
    pub(super) resources: ExprResources,
}

impl<'a> TypeChecker<'a> {
    pub(super) fn new(text: &'a [u8], left_to_right: bool) -> Self {
        Self { text, left_to_right, resources: ExprResources::default() }
    }

    pub(super) fn error(&self, span: &ExprSpan, message: impl AsRef<str>) -> Error {
        error_at(self.text, span, message)
    }

    pub(super) fn value(&mut self, node: &ExprNode) -> Result<TypedExpr> {
        self.resources.needs.lines |= matches!(
            node.syntax,
            ExprSyntax::Field(_)
                | ExprSyntax::Attr(_)
                | ExprSyntax::Has(_)
                | ExprSyntax::Coverage(_)
                | ExprSyntax::Relation(..)
        );
        Ok(match &node.syntax {
            ExprSyntax::Constant(atom) => TypedExpr::Text(TextExpr::Constant(atom.text.clone())),
            &ExprSyntax::OfRelative(relative, ref inner) => {
                let needs = self.resources.needs.and(ModelNeeds::of(relative));
                let value = self.value(inner)?;
                self.resources.needs = needs;
                match value {
                    TypedExpr::Condition(test) => {
                        TypedExpr::Condition(Condition::OfRelative(relative, Box::new(test)))
                    }
                    TypedExpr::Text(text) => TypedExpr::Text(TextExpr::OfRelative(relative, Box::new(text))),
                    TypedExpr::Number(number) => {
                        TypedExpr::Number(NumberExpr::OfRelative(relative, Box::new(number)))
                    }
                }
            }
            &ExprSyntax::OfModel(value) => {
                let needs = ModelNeeds { genome: value.genome_need(), ..ModelNeeds::of(value.relative()) };
                self.resources.needs = self.resources.needs.and(needs);
                match value {
                    ModelValue::Label(label) => TypedExpr::Text(TextExpr::Label(label)),
                    ModelValue::Measure(measure) => TypedExpr::Number(NumberExpr::Measure(measure)),
                }
            }
            ExprSyntax::Field(name) => self.field(name)?,
            ExprSyntax::Attr(name) => TypedExpr::Text(TextExpr::Attr(self.key(name))),
            ExprSyntax::Call(name, arguments) => TypedExpr::Text(self.call(name, arguments, &node.span)?),
            ExprSyntax::Coverage(target) => TypedExpr::Number(NumberExpr::Coverage(self.regions(target)?)),
            ExprSyntax::Arithmetic(first, rest) => {
                self.refuse_two_readings(first, rest, |operator| {
                    matches!(operator, ArithmeticOp::Multiply | ArithmeticOp::Divide)
                })?;
                let first = Box::new(self.number(first)?);
                let rest = rest.iter().map(|(operator, node)| Ok((*operator, self.number(node)?)));
                TypedExpr::Number(NumberExpr::Chain(first, rest.collect::<Result<_>>()?))
            }
            ExprSyntax::Logic(first, rest) => {
                self.refuse_two_readings(first, rest, |operator| operator == LogicOp::And)?;
                let first = Box::new(self.test(first)?);
                let rest = rest.iter().map(|(operator, node)| Ok((*operator, self.test(node)?)));
                TypedExpr::Condition(Condition::Chain(first, rest.collect::<Result<_>>()?))
            }
            ExprSyntax::Not(inner) => TypedExpr::Condition(Condition::Not(Box::new(self.test(inner)?))),
            ExprSyntax::Compare(left, comparison, right) => {
                TypedExpr::Condition(self.compare(left, *comparison, right)?)
            }
            ExprSyntax::InList(left, constants) => TypedExpr::Condition(self.one_of(left, constants, None)?),
            ExprSyntax::InFile(left, file) => {
                let atom = |text| Atom { span: file.span.clone(), text, quoted: true };
                let listed = entries(path(file))?.into_iter().map(atom).collect_vec();
                TypedExpr::Condition(self.one_of(left, &listed, Some(path(file)))?)
            }
            ExprSyntax::Has(name) => TypedExpr::Condition(Condition::Has(self.key(name))),
            ExprSyntax::Relation(relation, target) => {
                TypedExpr::Condition(Condition::Relation(*relation, self.regions(target)?))
            }
        })
    }

    pub(super) fn test(&mut self, node: &ExprNode) -> Result<Condition> {
        if let TypedExpr::Condition(test) = self.value(node)? {
            return Ok(test);
        }
        let hint = match &node.syntax {
            ExprSyntax::Attr(name) => {
                format!("compare it with something, or write 'has attr {}'", shown(&name.text))
            }
            ExprSyntax::Constant(atom) if atom.text.contains_str(".g") && path(atom).exists() => {
                "the expression comes before the files; '' keeps everything".to_owned()
            }
            ExprSyntax::Constant(atom) => {
                format!("compare it with something, as in 'field feature == {}'", shown(&atom.text))
            }
            _ => "compare it with something".to_owned(),
        };
        Err(self.error(&node.span, "this is a value, where a condition is needed").with_hint(hint))
    }

    /// Any value but a condition.
    fn operand(&mut self, node: &ExprNode) -> Result<TypedExpr> {
        match self.value(node)? {
            TypedExpr::Condition(_) => {
                Err(self.error(&node.span, "this is a condition, where a value is needed"))
            }
            value => Ok(value),
        }
    }

    fn text(&mut self, node: &ExprNode) -> Result<TextExpr> {
        Ok(as_text(self.operand(node)?))
    }

    fn number(&mut self, node: &ExprNode) -> Result<NumberExpr> {
        let value = self.operand(node)?;
        self.as_number(value, &node.span)
    }

    fn as_number(&self, value: TypedExpr, span: &ExprSpan) -> Result<NumberExpr> {
        match value {
            TypedExpr::Number(number) => Ok(number),
            TypedExpr::Text(TextExpr::Constant(text)) => {
                self.constant_number(&text, span).map(NumberExpr::Constant)
            }
            other => Ok(NumberExpr::Of(Box::new(as_text(other)))),
        }
    }

    fn constant_number(&self, text: &[u8], span: &ExprSpan) -> Result<f64> {
        decimal(text).ok_or_else(|| {
            let error = self.error(span, format!("{} is not a number", quoted(text)));
            match find_field(text) {
                Some(_) => error.with_hint(format!("did you mean 'field {}'?", shown(text))),
                None if text.iter().any(|byte| b"+-*/".contains(byte)) => error.with_hint(SPACED_ARITHMETIC),
                None => error,
            }
        })
    }

    pub(super) fn field(&self, name: &Atom) -> Result<TypedExpr> {
        Ok(match find_field(&name.text) {
            Some(RecordField::Column(column @ (Column::Start | Column::End))) => {
                TypedExpr::Number(NumberExpr::Coordinate(column))
            }
            Some(RecordField::Column(Column::Score)) => TypedExpr::Number(NumberExpr::Score),
            Some(RecordField::Column(column)) => TypedExpr::Text(TextExpr::Column(column)),
            Some(RecordField::Length) => TypedExpr::Number(NumberExpr::Length),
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

    fn regions(&mut self, RegionOperand { atom, is_file }: &RegionOperand) -> Result<usize> {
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

    fn call(&mut self, name: &Atom, arguments: &[ExprNode], span: &ExprSpan) -> Result<TextExpr> {
        match (&name.text[..], arguments) {
            (b"lower", [text]) => Ok(TextExpr::Lower(Box::new(self.text(text)?))),
            (b"upper", [text]) => Ok(TextExpr::Upper(Box::new(self.text(text)?))),
            (b"replace", [text, pattern, with]) => self.replace(text, pattern, with),
            (b"concat", parts) => parts.iter().map(|part| self.text(part)).try_collect().map(TextExpr::Concat),
            (b"lower" | b"upper", _) => Err(self.error(span, "this function takes one argument")),
            (b"replace", _) => {
                Err(self
                    .error(span, "replace takes three arguments: a value, a regular expression and a text"))
            }
            (other, _) => {
                Err(self.error(&name.span, format!("there is no function {}", quoted(other))).with_hint(
                    "the functions are concat, lower, upper and replace; put quotes around a value that has brackets",
                ))
            }
        }
    }

    fn replace(&mut self, text: &ExprNode, pattern: &ExprNode, with: &ExprNode) -> Result<TextExpr> {
        let (text, regex) = (self.text(text)?, self.regex(pattern)?);
        let mut new_text = self.text(with)?;
        if let TextExpr::Constant(typed) = &mut new_text {
            *typed = replacement(typed, &regex).map_err(|group| {
                let message = format!("the regular expression has no group {}", quoted(group));
                self.error(&with.span, message).with_hint("write $$ for a dollar sign")
            })?;
        }
        Ok(TextExpr::Replace(Box::new(text), regex, Box::new(new_text)))
    }

    fn regex(&self, node: &ExprNode) -> Result<Regex> {
        let ExprSyntax::Constant(atom) = &node.syntax else {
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
        first: &ExprNode,
        rest: &[(T, ExprNode)],
        is_tight: fn(T) -> bool,
    ) -> Result<()> {
        let is_clash = |((earlier, _), (later, _)): &(&(T, ExprNode), &(T, ExprNode))| {
            !is_tight(*earlier) && is_tight(*later)
        };
        let clash = rest.iter().tuple_windows().find(is_clash).filter(|_| !self.left_to_right);
        let Some(((_, middle), (_, last))) = clash else { return Ok(()) };
        let (middle, last) = (&middle.span, &last.span);
        let whole = first.span.start..rest.last().map_or(last.end, |(_, operand)| operand.span.end);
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

    fn refuse_constants(&self, nodes: &[&ExprNode]) -> Result<()> {
        if !nodes.iter().all(|node| is_constant(node)) {
            return Ok(());
        }
        let words = || nodes.iter().filter_map(|node| first_word(node));
        let field =
            words().find(|word| find_field(word).is_some()).map(|word| format!("field {}", shown(word)));
        let guess = field.or_else(|| words().next().map(|word| format!("attr {}", shown(word))));
        let error =
            self.error(&nodes[0].span, "this compares constants, so every record would get the same answer");
        Err(error.with_hint(match guess {
            Some(guess) => format!("did you mean '{guess}'?"),
            None => "use field NAME or attr NAME".to_owned(),
        }))
    }

    fn compare(&mut self, left: &ExprNode, comparison: Comparison, right: &ExprNode) -> Result<Condition> {
        self.refuse_constants(&[left, right])?;
        let negated = |test| Condition::Not(Box::new(test));
        match comparison {
            Comparison::Equal => self.equal(left, right),
            Comparison::NotEqual => self.equal(left, right).map(negated),
            Comparison::Matches => {
                Ok(Condition::Matches(self.text(left)?, TextMatcher::Regex(self.regex(right)?)))
            }
            Comparison::NotMatches => self.compare(left, Comparison::Matches, right).map(negated),
            Comparison::Contains | Comparison::StartsWith | Comparison::EndsWith => {
                Ok(text_test(self.text(left)?, comparison, self.text(right)?))
            }
            _ => Ok(Condition::Numbers(self.number(left)?, comparison, self.number(right)?)),
        }
    }

    fn equal(&mut self, left: &ExprNode, right: &ExprNode) -> Result<Condition> {
        match (&left.syntax, &right.syntax) {
            (_, ExprSyntax::Constant(atom)) => return self.one_of(left, std::slice::from_ref(atom), None),
            (ExprSyntax::Constant(atom), _) => return self.one_of(right, std::slice::from_ref(atom), None),
            _ => {}
        }
        let left_value = match self.value(left)? {
            TypedExpr::Condition(left) => return Ok(Condition::Alike(Box::new([left, self.test(right)?]))),
            value => value,
        };
        Ok(match (left_value, self.operand(right)?) {
            (TypedExpr::Text(left), TypedExpr::Text(right)) => text_test(left, Comparison::Equal, right),
            (left_value, right_value) => Condition::Numbers(
                self.as_number(left_value, &left.span)?,
                Comparison::Equal,
                self.as_number(right_value, &right.span)?,
            ),
        })
    }

    /// `file` is where the constants are listed, if they are not in the expression.
    fn one_of(&mut self, node: &ExprNode, constants: &[Atom], file: Option<&Path>) -> Result<Condition> {
        self.refuse_constants(&[node])?;
        let sorted = |numbers: Vec<f64>| numbers.into_iter().shared_sorted_by(f64::total_cmp).collect();
        let text = match self.operand(node)? {
            TypedExpr::Number(number) if !matches!(number, NumberExpr::Score) => {
                let numbers = constants
                    .iter()
                    .map(|constant| self.constant_number(&constant.text, &constant.span))
                    .try_collect()?;
                return Ok(Condition::NumberIn(number, sorted(numbers)));
            }
            value => as_text(value),
        };
        let (mut texts, mut numbers) = (Vec::new(), Vec::new());
        for constant in constants {
            warn_of_impossible(&text, &constant.text);
            let is_orf_state = OrfState::NAMES.iter().any(|name| name.as_bytes() == constant.text);
            if matches!(text, TextExpr::Label(ModelLabel::Orf)) && !is_orf_state {
                let error = self.error(&constant.span, format!("no orf is {}", quoted(&constant.text)));
                return Err(error.with_hint(format!("it is one of {}", OrfState::NAMES.join(", "))));
            }
            match (&text, decimal(&constant.text)) {
                // `.` is the one text that a score can be.
                (TextExpr::Column(Column::Score), _) if constant.text != b"." => {
                    numbers.push(self.constant_number(&constant.text, &constant.span)?)
                }
                (TextExpr::Attr(_), Some(number)) if !constant.quoted => numbers.push(number),
                _ => texts.push(constant.text.clone()),
            }
        }
        let column = if let TextExpr::Column(column) = text { Some(column) } else { None };
        let watch = Arc::new(ValueWatch::new(column, &texts, file.map(|file| file.display().to_string())));
        self.resources.watches.push(Arc::clone(&watch));
        let (needle, matcher) = match &texts[..] {
            // Without its version, so that the watch sees the lines that have another.
            [only] if numbers.is_empty() => {
                (needle_for(&text, unversioned(only)), TextMatcher::Equals(only.clone()))
            }
            _ => (
                None,
                TextMatcher::OneOf { texts: texts.into_iter().collect(), sorted_numbers: sorted(numbers) },
            ),
        };
        Ok(prefiltered(needle, Condition::Equals(text, matcher, watch)))
    }
}

/// Warns of a strand or phase that no valid line has. It is no error, since one may be looking for the bad
/// lines.
fn warn_of_impossible(value: &TextExpr, constant: &[u8]) {
    let (what, possible): (_, &[&str]) = match value {
        TextExpr::Column(Column::Strand) => ("strand", &["+", "-", ".", "?"]),
        TextExpr::Column(Column::Phase) => ("phase", &["0", "1", "2", "."]),
        _ => return,
    };
    if possible.iter().all(|text| text.as_bytes() != constant) {
        report::warn(format!(
            "no valid line has the {what} {}; a {what} is one of {}",
            quoted(constant),
            possible.join(" ")
        ));
    }
}

const SPACED_ARITHMETIC: &str = "arithmetic needs a space on each side of its operator";

fn path(atom: &Atom) -> &Path {
    Path::new(OsStr::from_bytes(&atom.text))
}

pub(super) fn as_text(value: TypedExpr) -> TextExpr {
    match value {
        TypedExpr::Text(text) => text,
        TypedExpr::Number(NumberExpr::Score) => TextExpr::Column(Column::Score),
        TypedExpr::Number(number) => TextExpr::Of(Box::new(number)),
        TypedExpr::Condition(_) => TextExpr::Constant(Vec::new()),
    }
}

fn text_test(left: TextExpr, comparison: Comparison, right: TextExpr) -> Condition {
    let TextExpr::Constant(constant) = right else { return Condition::Texts(left, comparison, right) };
    let needle = needle_for(&left, &constant);
    let matcher = match comparison {
        Comparison::Contains => TextMatcher::Contains(Box::new(Finder::new(&constant).into_owned())),
        Comparison::StartsWith => TextMatcher::StartsWith(constant),
        Comparison::EndsWith => TextMatcher::EndsWith(constant),
        _ => TextMatcher::Equals(constant),
    };
    prefiltered(needle, Condition::Matches(left, matcher))
}

/// Most lines can be ruled out by a search for a constant, without parsing their attributes.
fn needle_for(value: &TextExpr, constant: &[u8]) -> Option<Box<Finder<'static>>> {
    let is_searchable = matches!(value, TextExpr::Attr(_))
        && !constant.is_empty()
        && !constant.iter().any(|byte| b"\"\\".contains(byte));
    is_searchable.then(|| Box::new(Finder::new(constant).into_owned()))
}

fn prefiltered(needle: Option<Box<Finder<'static>>>, test: Condition) -> Condition {
    match needle {
        Some(needle) => Condition::Prefiltered(needle, Box::new(test)),
        None => test,
    }
}

fn is_constant(node: &ExprNode) -> bool {
    match &node.syntax {
        ExprSyntax::Constant(_) => true,
        ExprSyntax::Call(_, arguments) => arguments.iter().all(is_constant),
        ExprSyntax::Arithmetic(first, rest) => {
            is_constant(first) && rest.iter().all(|(_, node)| is_constant(node))
        }
        _ => false,
    }
}

/// The first bare word of a constant that could be meant as a name.
fn first_word(node: &ExprNode) -> Option<&[u8]> {
    match &node.syntax {
        ExprSyntax::Constant(atom) => (!atom.quoted && decimal(&atom.text).is_none()).then_some(&atom.text),
        ExprSyntax::Call(_, arguments) => arguments.first().and_then(first_word),
        ExprSyntax::Arithmetic(first, _) => first_word(first),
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
            || regex.capture_names().flatten().any(|group| group.as_bytes() == name);
        braced.extend(match name {
            [] => [before, b"$$"].concat(),
            _ if exists => [before, b"${", name, b"}"].concat(),
            _ => return Err(name),
        });
    }
    Ok([&braced, rest].concat())
}

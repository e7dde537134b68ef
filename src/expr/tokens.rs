//! The words, strings and operators of the language.

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take, take_while_m_n, take_while1};
use nom::character::complete::{char, one_of};
use nom::combinator::{not, recognize, value};
use nom::multi::{fold_many0, many0_count};
use nom::sequence::delimited;
use nom::{IResult, Parser};

use super::syntax::Comparison;

pub(super) type TokenResult<'a, T> = IResult<&'a [u8], T, ()>;

/// Comparisons need no spaces, so their signs end a word. `+ - * /` do not: `HLA-A` is one word.
fn is_word_byte(byte: u8) -> bool {
    !byte.is_ascii_whitespace() && !b"(),\"=!<>~".contains(&byte)
}

/// A word may hold an apostrophe, as `5'UTR` does, but not start with one.
pub(super) fn word(input: &[u8]) -> TokenResult<'_, &[u8]> {
    not(char('\'')).parse(input)?;
    take_while1(is_word_byte).parse(input)
}

/// A word that may hold thousands separators.
pub(super) fn region_word(input: &[u8]) -> TokenResult<'_, &[u8]> {
    let digits = |count| take_while_m_n(count, count, |byte: u8| byte.is_ascii_digit());
    let thousands = recognize((char(','), digits(3), not(digits(1))));
    recognize((word, many0_count(alt((thousands, word))))).parse(input)
}

/// A string in either kind of quote. A backslash escapes that quote and is otherwise kept, so
/// regular expressions need no doubling.
pub(super) fn string(input: &[u8]) -> TokenResult<'_, Vec<u8>> {
    let (_, quote) = one_of("\"'").parse(input)?;
    let special = [quote as u8, b'\\'];
    let piece = alt((
        is_not(&special[..]),
        value(&input[..1], (char('\\'), char(quote))),
        recognize((char('\\'), take(1_usize))),
    ));
    let pieces = fold_many0(piece, Vec::new, |mut text, piece: &[u8]| {
        text.extend_from_slice(piece);
        text
    });
    delimited(char(quote), pieces, char(quote)).parse(input)
}

pub(super) fn comparison_sign(input: &[u8]) -> TokenResult<'_, Comparison> {
    alt((
        value(Comparison::Equal, tag("==")),
        value(Comparison::NotEqual, tag("!=")),
        value(Comparison::NotMatches, tag("!~")),
        value(Comparison::AtMost, tag("<=")),
        value(Comparison::AtLeast, tag(">=")),
        value(Comparison::Less, tag("<")),
        value(Comparison::Greater, tag(">")),
        value(Comparison::Matches, tag("~")),
    ))
    .parse(input)
}

/// Whatever comes next, for an error to point at.
pub(super) fn any_token(input: &[u8]) -> TokenResult<'_, &[u8]> {
    alt((recognize(string), word, take_while1(|byte| b"=!<>~".contains(&byte)), take(1_usize))).parse(input)
}

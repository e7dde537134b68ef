//! The ninth column, read lazily and without allocating.

use std::borrow::Cow;

use memchr::memmem::Finder;

use super::Format;
use super::escape::{decode_gff3, decode_gtf};

/// The first of some bytes in `text`, eight at a time. Keys and values are so short that a call
/// to `memchr` costs more than the search.
#[inline(always)]
pub(crate) fn find_any<const N: usize>(text: &[u8], needles: [u8; N]) -> Option<usize> {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let (words, tail) = text.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(*word);
        let hits = needles.iter().fold(0, |hits, &needle| {
            let differences = word ^ (ONES * u64::from(needle));
            hits | (differences.wrapping_sub(ONES) & !differences)
        }) & (ONES << 7);
        if hits != 0 {
            return Some(index * 8 + hits.trailing_zeros() as usize / 8);
        }
    }
    let is_needle = |byte: &u8| needles.iter().any(|needle| needle == byte);
    tail.iter().position(is_needle).map(|at| words.len() * 8 + at)
}

/// One key with its values.
#[derive(Clone, Copy, Debug)]
pub struct Attribute<'a> {
    pub(crate) key: &'a [u8],
    /// The value as written; for [`ValueSyntax::Quoted`], without the quotes.
    pub(crate) raw: &'a [u8],
    pub(crate) syntax: ValueSyntax,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueSyntax {
    /// A GFF3 list, such as `a,b`.
    List,
    /// A GTF value in quotes, such as `"a"`.
    Quoted,
    /// A GTF value without quotes, such as `2`.
    Bare,
    /// Several GFF2 tokens, such as `"Motif:x" 1 459`.
    Tokens,
    /// A key with nothing after it.
    Flag,
    /// GTF's `"a` with no closing quote.
    Unclosed,
    /// AUGUSTUS's `g1`, a whole column that is the line's identifier.
    BareId,
}

impl<'a> Attribute<'a> {
    /// The key, decoded.
    #[inline]
    pub fn key(&self) -> Cow<'a, [u8]> {
        if self.syntax == ValueSyntax::List { decode_gff3(self.key) } else { Cow::Borrowed(self.key) }
    }

    #[inline]
    pub(crate) fn has_key(&self, key: &[u8]) -> bool {
        self.key == key || (self.key.len() > key.len() + 1 && *self.key() == *key)
    }

    /// The values, decoded. There is at least one, which may be empty.
    #[inline]
    pub fn values(&self) -> Values<'a> {
        Values { rest: Some(self.raw), syntax: self.syntax }
    }
}

/// The values of an [`Attribute`].
#[derive(Clone, Debug)]
pub struct Values<'a> {
    rest: Option<&'a [u8]>,
    syntax: ValueSyntax,
}

impl<'a> Iterator for Values<'a> {
    type Item = Cow<'a, [u8]>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let text = self.rest.take()?;
        Some(match self.syntax {
            ValueSyntax::Quoted => decode_gtf(text),
            ValueSyntax::List if find_any(text, [b',', b'%']).is_some() => self.first_of_list(text),
            ValueSyntax::Tokens => self.first_token(text),
            _ => Cow::Borrowed(text),
        })
    }
}

impl<'a> Values<'a> {
    fn first_of_list(&mut self, text: &'a [u8]) -> Cow<'a, [u8]> {
        let comma = find_any(text, [b',']);
        self.rest = comma.map(|at| &text[at + 1..]);
        decode_gff3(&text[..comma.unwrap_or(text.len())])
    }

    #[cold]
    fn first_token(&mut self, text: &'a [u8]) -> Cow<'a, [u8]> {
        let (token, rest) = text.split_at(token_length(text).max(1));
        self.rest = Some(rest.trim_ascii_start()).filter(|rest| !rest.is_empty());
        match token {
            [b'"', inner @ .., b'"'] => decode_gtf(inner),
            _ => Cow::Borrowed(token),
        }
    }
}

/// The attributes of a record, in order. Empty ones (`;;`) are passed over.
#[derive(Clone, Debug)]
pub struct Attributes<'a> {
    rest: &'a [u8],
    format: Format,
    bare_id_key: Option<&'static [u8]>,
}

impl<'a> Attributes<'a> {
    #[inline(always)]
    pub(crate) fn new(column: &'a [u8], format: Format, feature: &[u8]) -> Self {
        let rest = if column == b"." { &column[1..] } else { column };
        let may_be_bare = format == Format::Gtf && !matches!(rest, [] | [.., b';' | b'"']);
        Self { rest, format, bare_id_key: if may_be_bare { bare_id_key(rest, feature) } else { None } }
    }

    /// What has not been read: at the end, a GTF line's trailing comment or nothing.
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub(super) fn is_bare_id(&self) -> bool {
        self.bare_id_key.is_some()
    }

    /// Goes on after `len` bytes, which are whole attributes.
    pub(super) fn pass_over(&mut self, len: usize) {
        self.rest = &self.rest[len..];
    }

    /// The next attribute with this key. Parses no further than the key's text last occurs.
    pub(crate) fn find_key(&mut self, key: &AttributeKey) -> Option<Attribute<'a>> {
        self.find_key_inlined(key)
    }

    /// Does what [`Attributes::find_key`] does, for a loop over every line. Each use adds the whole parser to
    /// the code.
    #[inline(always)]
    pub(crate) fn find_key_inlined(&mut self, key: &AttributeKey) -> Option<Attribute<'a>> {
        let Some(finder) = key.finder.as_ref().filter(|_| self.bare_id_key.is_none()) else {
            return self.find(|found| found.has_key(&key.name));
        };
        loop {
            let at = finder.find(self.rest)?;
            let left_at_key = self.rest.len() - at;
            self.skip_to(at, key.name.len());
            while self.rest.len() >= left_at_key {
                let found = self.next_inlined()?;
                if found.key == key.name {
                    return Some(found);
                }
            }
        }
    }

    /// Jumps to the attribute that holds position `at`, where no quoting can hide its start.
    #[inline]
    fn skip_to(&mut self, at: usize, key_len: usize) {
        let (before, from_key) = self.rest.split_at(at);
        if self.format == Format::Gff3 {
            self.rest = &self.rest[before.iter().rposition(|&byte| byte == b';').unwrap_or(0)..];
        } else if before.ends_with(b"; ")
            // Inside a value, this quote would be the closing one.
            && matches!(from_key[key_len..], [b' ', b'"', next, ..] if !matches!(next, b';' | b' '))
            && memchr::memchr(b'#', before).is_none()
        {
            self.rest = from_key;
        }
    }

    #[inline(always)]
    fn next_gff3(&mut self, text: &'a [u8]) -> Attribute<'a> {
        let key_end = find_any(text, [b'=', b';']).unwrap_or(text.len());
        let (key, after) = text.split_at(key_end);
        let key = key.trim_ascii_end();
        let [b'=', value @ ..] = after else {
            self.rest = after;
            return Attribute { key, raw: &after[..0], syntax: ValueSyntax::Flag };
        };
        let raw;
        (raw, self.rest) = value.split_at(find_any(value, [b';']).unwrap_or(value.len()));
        Attribute {
            key,
            raw: if self.rest.is_empty() { raw.trim_ascii_end() } else { raw },
            syntax: ValueSyntax::List,
        }
    }

    #[inline(always)]
    fn next_gtf(&mut self, text: &'a [u8]) -> Attribute<'a> {
        let (key, after) = text.split_at(find_any(text, [b' ', b';', b'"']).unwrap_or(text.len()));
        // Nearly every attribute of nearly every file is `key "value";` or `key 2;`.
        if let [b' ', b'"', value @ ..] = after {
            if let Some(end) = find_any(value, [b'"', b'\\'])
                && let [b'"', b';', rest @ ..] = &value[end..]
            {
                self.rest = rest;
                return Attribute { key, raw: &value[..end], syntax: ValueSyntax::Quoted };
            }
        } else if let [b' ', value @ ..] = after
            && let Some(end @ 1..) = find_any(value, [b';', b' ', b'"'])
            && value[end] == b';'
        {
            self.rest = &value[end + 1..];
            return Attribute { key, raw: &value[..end], syntax: ValueSyntax::Bare };
        }
        self.next_unusual_gtf(key, after.trim_ascii_start())
    }

    #[cold]
    fn next_unusual_gtf(&mut self, key: &'a [u8], value: &'a [u8]) -> Attribute<'a> {
        let (mut end, mut tokens, mut quoted) = (0, 0, false);
        loop {
            let next = value[end..].trim_ascii_start();
            let length = token_length(next);
            // In `gene_id "g" transcript_id "t"` only a semicolon is missing.
            let starts_attribute = || {
                let (word, after) = (&next[..length], next[length..].trim_ascii_start());
                let follows_whole_value =
                    tokens == 1 && (quoted || value[..end].iter().all(u8::is_ascii_digit));
                let is_key = || {
                    word.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
                        && (follows_whole_value && !value.contains(&b';') || has_key_ending(word))
                };
                word[0].is_ascii_alphabetic()
                    && (after.starts_with(b"\"") || (token_length(after) > 0 && is_key()))
            };
            let comment = next.starts_with(b"#") && (tokens > 0 || next.starts_with(b"# "));
            if length == 0 || comment || (tokens > 0 && starts_attribute()) {
                break;
            }
            quoted |= next[0] == b'"';
            (end, tokens) = (value.len() - next.len() + length, tokens + 1);
        }
        let raw;
        (raw, self.rest) = value.split_at(end);
        let (raw, syntax) = match (raw, tokens) {
            (_, 0) => (raw, ValueSyntax::Flag),
            ([b'"', inner @ .., b'"'], 1) => (inner, ValueSyntax::Quoted),
            ([b'"', inner @ ..], 1) => (inner.strip_suffix(b";").unwrap_or(inner), ValueSyntax::Unclosed),
            _ => (raw, if quoted { ValueSyntax::Tokens } else { ValueSyntax::Bare }),
        };
        Attribute { key, raw, syntax }
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = Attribute<'a>;

    #[inline(never)]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_inlined()
    }
}

impl<'a> Attributes<'a> {
    /// The next attribute, for a loop over every line. Each use adds the whole parser to the code.
    #[inline(always)]
    pub(crate) fn next_inlined(&mut self) -> Option<Attribute<'a>> {
        while let [b' ' | b';' | b'\t', rest @ ..] = self.rest {
            self.rest = rest;
        }
        match (self.rest, self.format) {
            ([], _) | ([b'#', ..], Format::Gtf) => None,
            (text, Format::Gff3) => Some(self.next_gff3(text)),
            (text, _) => Some(match self.bare_id_key {
                None => self.next_gtf(text),
                Some(key) => {
                    self.rest = &[];
                    Attribute { key, raw: text.trim_ascii_end(), syntax: ValueSyntax::BareId }
                }
            }),
        }
    }
}

/// The key that a GTF column stands for if it is one word: AUGUSTUS's bare identifier, or GFF1's group.
fn bare_id_key(column: &[u8], feature: &[u8]) -> Option<&'static [u8]> {
    match feature {
        _ if find_any(column.trim_ascii(), [b' ', b'"', b';']).is_some() => None,
        b"gene" => Some(b"gene_id"),
        b"transcript" | b"mRNA" => Some(b"transcript_id"),
        _ if matches!(column.trim_ascii(), [] | [b'.'] | [b'#', ..]) => None,
        _ => super::gene_finders::is_grouped_by_transcript(feature).then_some(b"transcript_id"),
    }
}

/// Whether a word is far likelier a key than a word of some value.
fn has_key_ending(word: &[u8]) -> bool {
    ["_id", "Id", "_name", "_number", "Number", "type"]
        .iter()
        .any(|end| word.len() > end.len() && word.ends_with(end.as_bytes()))
}

/// The length of the GTF word or quoted string that `text` starts with.
fn token_length(text: &[u8]) -> usize {
    if !text.starts_with(b"\"") {
        return find_any(text, [b' ', b';', b'\t']).unwrap_or(text.len());
    }
    let could_close = |at: usize| matches!(text.get(at + 1), None | Some(b';' | b' ' | b'\t'));
    // An escaped quote that would do as the closing one, as in `path "C:\";`.
    let mut doubtful = None;
    for at in memchr::memchr_iter(b'"', text).skip(1) {
        let escaped = text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
        match (escaped, could_close(at), doubtful) {
            (false, true, _) => return at + 1,
            (false, false, Some(closing)) => return closing + 1,
            (true, true, None) => doubtful = Some(at),
            _ => {}
        }
    }
    doubtful.map_or(text.len(), |closing| closing + 1)
}

/// Whether text is written the same in every file: nobody escapes these bytes.
pub(crate) fn is_never_escaped(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_.-".contains(byte))
}

/// An attribute's name, prepared for searching many records.
#[derive(Clone, Debug)]
pub(crate) struct AttributeKey {
    pub(crate) name: Vec<u8>,
    finder: Option<Finder<'static>>,
}

impl AttributeKey {
    pub(crate) fn new(name: impl AsRef<[u8]>) -> Self {
        let name = name.as_ref();
        Self { name: name.to_vec(), finder: is_never_escaped(name).then(|| Finder::new(name).into_owned()) }
    }
}

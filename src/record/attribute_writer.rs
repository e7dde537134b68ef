//! Writing a ninth column in either syntax.

use bstr::ByteSlice;

use super::attributes::{Attribute, ValueSyntax, find_any};
use super::escape::{decode_gff3, decode_kept, protect_percents, stray_percent};
use super::{Column, Format};
use crate::io::number::whole;
use crate::io::seen::same;
use crate::sorting::SharedSort;

/// GFF3 has no empty values, so one is written as this, which GTF reads as empty again.
const EMPTY_IN_GFF3: &[u8] = b"\"\"";

/// The control characters and up to 32 `extra` bytes, as a table.
pub(crate) const fn byte_set(extra: &[u8]) -> [bool; 256] {
    let mut set = [false; 256];
    let mut at = 0;
    while at < 32 {
        set[at] = true;
        if at < extra.len() {
            set[extra[at] as usize] = true;
        }
        at += 1;
    }
    set[127] = true;
    set
}

const RESERVED_IN_GFF3: [bool; 256] = byte_set(b";=&,%");
const RESERVED_IN_GFF3_WORD: [bool; 256] = byte_set(b";=&,% ");
const RESERVED_IN_GFF3_SEQNAME: [bool; 256] = byte_set(b"% \"#&'(),/;<=>[\\]`{}~");
const RESERVED_IN_GFF3_COLUMN: [bool; 256] = byte_set(b"%");
const RESERVED_IN_GTF_KEY: [bool; 256] = byte_set(b"; \"=#");
const SPECIAL_IN_GTF: [bool; 256] = byte_set(b"\"\\");
const RESERVED_IN_COLUMN: [bool; 256] = byte_set(b"");

/// Whether text is written as it is in either format's ninth column: as a value or, with `KEY`,
/// also as a key. It takes 16 bytes at a time, and a short text's two ends side by side.
#[inline(always)]
fn is_plain<const KEY: bool>(text: &[u8]) -> bool {
    let is_special = |byte: u8| {
        let in_value = (byte < b' ') | (byte.wrapping_sub(b'%') < 2) | (byte == b'"') | (byte == b',');
        let in_value = in_value | (byte == b';') | (byte == b'=') | (byte == b'\\') | (byte == 127);
        in_value | (KEY & (byte <= b'#'))
    };
    let any = |bytes: &[u8; 16]| bytes.iter().fold(0, |found, &byte| found | u8::from(is_special(byte))) != 0;
    let side_by_side = |first: u64, last: u64| (u128::from(first) << 64 | u128::from(last)).to_ne_bytes();
    let ends = if let Some(last) = text.last_chunk() {
        return !text.as_chunks().0.iter().fold(any(last), |found, chunk| found | any(chunk));
    } else if let (Some(first), Some(last)) = (text.first_chunk::<8>(), text.last_chunk::<8>()) {
        side_by_side(u64::from_ne_bytes(*first), u64::from_ne_bytes(*last))
    } else if let (Some(first), Some(last)) = (text.first_chunk::<4>(), text.last_chunk::<4>()) {
        let both = u64::from(u32::from_ne_bytes(*first)) << 32 | u64::from(u32::from_ne_bytes(*last));
        side_by_side(both, both)
    } else {
        return !text.is_empty() && !text.iter().any(|&byte| is_special(byte));
    };
    !any(&ends)
}

#[inline]
fn has_any(text: &[u8], set: &[bool; 256]) -> bool {
    text.iter().fold(false, |found, &byte| found | set[usize::from(byte)])
}

/// Appends `text` with `%XX` for reserved bytes, and returns whether there were any.
#[inline]
pub(crate) fn push_escaped(out: &mut Vec<u8>, text: &[u8], reserved: &[bool; 256]) -> bool {
    if !has_any(text, reserved) {
        out.extend_from_slice(text);
        return false;
    }
    for &byte in text {
        if reserved[usize::from(byte)] {
            out.extend_from_slice(format!("%{byte:02X}").as_bytes());
        } else {
            out.push(byte);
        }
    }
    true
}

/// Appends text that must not hold a space, as in a GFF3 directive.
pub(crate) fn push_gff3_word(out: &mut Vec<u8>, text: &[u8]) {
    push_escaped(out, text, &RESERVED_IN_GFF3_WORD);
}

/// Appends text as a column of a tab-separated line.
pub(crate) fn push_column(out: &mut Vec<u8>, text: &[u8]) {
    push_escaped(out, if text.is_empty() { b"." } else { text }, &RESERVED_IN_COLUMN);
}

/// Appends decoded text as one of the first eight columns.
pub(crate) fn push_decoded_column(out: &mut Vec<u8>, text: &[u8], column: Column, format: Format) {
    let mut rest = if text.is_empty() { b"." } else { text };
    // These would make the line a comment, a FASTA header or a quoted cell.
    if matches!((rest[0], column), (b'#' | b'>' | b' ', Column::Seqname) | (b'"', _)) {
        out.extend(format!("%{:02X}", rest[0]).bytes());
        rest = &rest[1..];
    }
    push_escaped(
        out,
        rest,
        match (format, column) {
            (Format::Gff3, Column::Seqname) => &RESERVED_IN_GFF3_SEQNAME,
            (Format::Gff3, _) => &RESERVED_IN_GFF3_COLUMN,
            _ => &RESERVED_IN_COLUMN,
        },
    );
}

/// Appends one of the first three columns, changing its escapes from those of `from` to those of `to`.
#[inline(always)]
pub(crate) fn push_converted_column(
    out: &mut Vec<u8>,
    text: &[u8],
    column: Column,
    from: Format,
    to: Format,
) {
    let is_plain = match (to, column) {
        (Format::Gff3, Column::Seqname) => !has_any(text, &RESERVED_IN_GFF3_SEQNAME),
        _ => find_any(text, [b'%']).is_none(),
    };
    if is_plain || from == to {
        out.extend_from_slice(text);
    } else if from == Format::Gff3 {
        push_decoded_column(out, &protect_percents(&decode_gff3(text), &RESERVED_IN_COLUMN), column, to);
    } else {
        push_decoded_column(out, &decode_kept(text, &RESERVED_IN_COLUMN), column, to);
    }
}

/// The name in a decoded `Target`, and what follows it: a start, an end and perhaps a strand.
fn split_target(target: &[u8]) -> Option<(&[u8], &[u8])> {
    let unstranded = target.strip_suffix(b" +").or(target.strip_suffix(b" -")).unwrap_or(target);
    let mut words = unstranded.rsplitn_str(3, " ");
    words.next().and_then(whole).and(words.next().and_then(whole))?;
    Some(target.split_at(words.next()?.len()))
}

/// A ninth column being appended to a line.
pub(crate) struct AttributeWriter<'o> {
    out: &'o mut Vec<u8>,
    format: Format,
    start: usize,
    /// Where the last key stands in `out`.
    last_key: std::ops::Range<usize>,
    /// How many keys or values held something that GTF cannot express, and kept GFF3's escape for it.
    pub(crate) inexpressible: usize,
}

impl<'o> AttributeWriter<'o> {
    pub(crate) fn new(out: &'o mut Vec<u8>, format: Format) -> Self {
        Self { start: out.len(), out, format, last_key: 0..0, inexpressible: 0 }
    }

    #[inline]
    pub(super) fn position(&self) -> usize {
        self.out.len()
    }

    /// Appends attributes that were written before, with their separators.
    #[inline]
    pub(super) fn repeat(&mut self, written: std::ops::Range<usize>) {
        if !written.is_empty() {
            self.out.extend_from_within(written);
            self.last_key = 0..0;
        }
    }

    /// Starts a value under a key that needs no more escaping. In GFF3 one that follows another of
    /// its key joins that list.
    #[inline(always)]
    fn escaped_key(&mut self, key: &[u8]) {
        let is_gtf = self.format == Format::Gtf;
        if !is_gtf && same(key, &self.out[self.last_key.clone()]) {
            return self.out.push(b',');
        }
        let (before, after) = if is_gtf { (b' ', b' ') } else { (b';', b'=') };
        self.out.extend((self.out.len() > self.start).then_some(before));
        self.last_key = self.out.len()..self.out.len() + key.len();
        self.out.extend_from_slice(key);
        self.out.push(after);
    }

    /// Starts a value under a decoded key.
    fn key(&mut self, key: &[u8]) {
        let is_gtf = self.format == Format::Gtf;
        let reserved = if is_gtf { &RESERVED_IN_GTF_KEY } else { &RESERVED_IN_GFF3 };
        if !has_any(key, reserved) {
            return self.escaped_key(if key.is_empty() { b"_" } else { key });
        }
        let mut escaped = Vec::new();
        push_escaped(&mut escaped, key, reserved);
        self.inexpressible += usize::from(is_gtf);
        self.escaped_key(&escaped);
    }

    /// Appends a key and a value if neither needs an escape, as nearly none does.
    #[inline(always)]
    fn try_plain(&mut self, key: &[u8], value: &[u8]) -> bool {
        if !(is_plain::<true>(key) & is_plain::<false>(value)) || key == b"Target" {
            return false;
        }
        self.escaped_key(key);
        if self.format == Format::Gtf {
            self.out.push(b'"');
            self.out.extend_from_slice(value);
            self.out.extend_from_slice(b"\";");
        } else {
            self.out.extend_from_slice(value);
        }
        true
    }

    /// Appends a decoded value.
    pub(crate) fn value(&mut self, key: &[u8], value: &[u8]) {
        if !self.try_plain(key, value) {
            self.escaped_value(key, value);
        }
    }

    fn escaped_value(&mut self, key: &[u8], value: &[u8]) {
        self.key(key);
        if self.format == Format::Gff3 {
            // A space in the name of a target would part it.
            if let Some((name, place)) = split_target(value).filter(|_| key == b"Target") {
                push_gff3_word(self.out, name);
                return self.out.extend_from_slice(place);
            }
            push_escaped(self.out, if value.is_empty() { EMPTY_IN_GFF3 } else { value }, &RESERVED_IN_GFF3);
            return;
        }
        self.out.push(b'"');
        if has_any(value, &SPECIAL_IN_GTF) {
            self.unusual_gtf_value(value);
        } else {
            self.out.extend_from_slice(value);
        }
        self.out.extend_from_slice(b"\";");
    }

    #[cold]
    fn unusual_gtf_value(&mut self, value: &[u8]) {
        let backslashes = |text: &[u8]| text.iter().rev().take_while(|&&byte| byte == b'\\').count();
        let mut escaped = false;
        for (index, piece) in value.split(|&byte| byte == b'"').enumerate() {
            self.out.extend_from_slice(if index > 0 { b"\\\"" } else { b"" });
            escaped |= push_escaped(self.out, piece, &RESERVED_IN_COLUMN);
            self.out.extend(std::iter::repeat_n(b'\\', backslashes(piece)));
        }
        self.inexpressible += usize::from(escaped);
    }

    /// Appends all values of an attribute of either format under `key`.
    #[inline(always)]
    pub(crate) fn attribute(&mut self, key: &[u8], attribute: &Attribute<'_>) {
        let is_one_value = match attribute.syntax {
            ValueSyntax::Quoted | ValueSyntax::List => true,
            ValueSyntax::Bare => self.format == Format::Gff3,
            _ => false,
        };
        if !(is_one_value && self.try_plain(key, attribute.raw)) {
            self.unusual_attribute(key, attribute);
        }
    }

    fn unusual_attribute(&mut self, key: &[u8], attribute: &Attribute<'_>) {
        let key = &*match (self.format, attribute.syntax) {
            (Format::Gtf, ValueSyntax::List) => protect_percents(key, &RESERVED_IN_GTF_KEY),
            (Format::Gff3, syntax) if syntax != ValueSyntax::List => decode_kept(key, &RESERVED_IN_GTF_KEY),
            _ => key.into(),
        };
        match (self.format, attribute.syntax) {
            (Format::Gff3, ValueSyntax::Tokens) if key == b"Target" => {
                self.key(key);
                for (index, token) in attribute.values().enumerate() {
                    self.out.extend((index > 0).then_some(b' '));
                    push_gff3_word(self.out, &token);
                }
            }
            (Format::Gff3, ValueSyntax::List)
                if !attribute.raw.is_empty() && !lacks_escape(attribute.raw) =>
            {
                self.key(key);
                self.out.extend_from_slice(attribute.raw);
            }
            (Format::Gff3, ValueSyntax::Quoted) if find_any(attribute.raw, [b'%']).is_some() => {
                attribute
                    .values()
                    .for_each(|value| self.value(key, &decode_kept(&value, &RESERVED_IN_COLUMN)));
            }
            (Format::Gtf, ValueSyntax::Bare | ValueSyntax::Tokens) => {
                self.key(key);
                self.out.extend_from_slice(attribute.raw);
                self.out.push(b';');
            }
            (Format::Gtf, ValueSyntax::List) if attribute.raw == EMPTY_IN_GFF3 => self.value(key, b""),
            (Format::Gtf, ValueSyntax::List) => {
                attribute
                    .values()
                    .for_each(|value| self.value(key, &protect_percents(&value, &RESERVED_IN_COLUMN)));
            }
            _ => attribute.values().for_each(|value| self.value(key, &value)),
        }
    }

    /// Ends the column and the line, and returns [`AttributeWriter::inexpressible`].
    pub(crate) fn end(self) -> usize {
        self.end_with(b"")
    }

    /// Ends the line with a GTF comment, if `comment` is not empty.
    pub(crate) fn end_with(self, comment: &[u8]) -> usize {
        self.out.extend((self.out.len() == self.start).then_some(b'.'));
        self.out.extend((!comment.is_empty()).then_some(b' '));
        self.out.extend_from_slice(comment);
        self.out.push(b'\n');
        self.inexpressible
    }
}

/// Whether the text of a GFF3 value has a `=`, a control character or a `%` that is not escaped.
pub(crate) fn lacks_escape(raw: &[u8]) -> bool {
    raw.iter().any(|&byte| byte == b'=' || byte.is_ascii_control()) || stray_percent(raw).is_some()
}

/// A quick way to rule out that a line repeats a key.
#[derive(Default)]
pub(crate) struct KeyPrints {
    bits: [u64; 4],
}

impl KeyPrints {
    /// Returns false if the key is surely new.
    #[inline]
    pub(crate) fn add(&mut self, key: &[u8]) -> bool {
        let byte = |found: Option<&u8>| found.map_or(0, |&byte| usize::from(byte));
        let print = key.len() * 37 + byte(key.first()) * 7 + byte(key.last());
        let (word, bit) = (&mut self.bits[print / 64 % 4], 1 << (print % 64));
        std::mem::replace(word, *word | bit) & bit != 0
    }
}

/// Moves each repeat of a key up to its first use, since GFF3 allows a key once. Returns whether any moved.
pub(crate) fn gather_repeats(attributes: &mut [Attribute<'_>]) -> bool {
    let (mut prints, mut scattered) = (KeyPrints::default(), false);
    for (at, attribute) in attributes.iter().enumerate() {
        let key = attribute.key;
        if prints.add(key) && attributes[at - 1].key != key {
            scattered = at > 64 || attributes[..at].iter().any(|earlier| earlier.key == key);
            if scattered {
                break;
            }
        }
    }
    if scattered {
        let mut first_use = foldhash::HashMap::default();
        attributes.iter().for_each(|attribute| {
            let next = first_use.len();
            first_use.entry(attribute.key).or_insert(next);
        });
        attributes.shared_sort_by_cached_key(|attribute| first_use[attribute.key]);
    }
    scattered
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    #[test]
    fn each_format_escapes_what_it_reserves() {
        // The value, in GFF3, and in GTF.
        for (value, gff3, gtf) in [
            ("a b", "k=a b", r#"k "a b";"#),
            ("a;b=c,d&e", "k=a%3Bb%3Dc%2Cd%26e", r#"k "a;b=c,d&e";"#),
            ("5%", "k=5%25", r#"k "5%";"#),
            ("a\tb", "k=a%09b", r#"k "a%09b";"#),
            (r#"a"b"#, r#"k=a"b"#, r#"k "a\"b";"#),
            (r"Dmel\tra", r"k=Dmel\tra", r#"k "Dmel\tra";"#),
            (r"C:\", r"k=C:\", r#"k "C:\\";"#),
            ("", r#"k="""#, r#"k "";"#),
        ] {
            for (format, expected) in [(Format::Gff3, gff3), (Format::Gtf, gtf)] {
                let mut column = Vec::new();
                AttributeWriter::new(&mut column, format).value(b"k", value.as_bytes());
                assert_eq!(column.as_bstr(), expected);
            }
        }
    }

    #[test]
    fn a_column_cannot_change_what_its_line_is() {
        for (text, column, format, expected) in [
            ("#1", Column::Seqname, Format::Gtf, "%231"),
            (">1", Column::Seqname, Format::Gtf, "%3E1"),
            ("#1", Column::Source, Format::Gtf, "#1"),
            ("\"a", Column::Source, Format::Gtf, "%22a"),
            ("a b%", Column::Seqname, Format::Gff3, "a%20b%25"),
            ("ctg#1", Column::Seqname, Format::Gff3, "ctg%231"),
            ("a b%", Column::Source, Format::Gff3, "a b%25"),
            ("a\nb%", Column::Source, Format::Gtf, "a%0Ab%"),
            ("", Column::Source, Format::Gtf, "."),
        ] {
            let mut written = Vec::new();
            push_decoded_column(&mut written, text.as_bytes(), column, format);
            assert_eq!(written.as_bstr(), expected);
        }
    }

    #[test]
    fn the_plain_way_writes_what_the_escaping_one_does() {
        for (format, len, byte) in iproduct!([Format::Gtf, Format::Gff3], 1..35, 0..=u8::MAX) {
            for at in 0..len {
                let mut text = vec![b'a'; len];
                text[at] = byte;
                let (mut quick, mut careful) = (Vec::new(), Vec::new());
                let mut quick_column = AttributeWriter::new(&mut quick, format);
                let mut careful_column = AttributeWriter::new(&mut careful, format);
                for (key, value) in [(&text[..], &b"v"[..]), (b"k", &text), (b"k", b"w"), (b"", b"")] {
                    quick_column.value(key, value);
                    careful_column.escaped_value(key, value);
                }
                assert_eq!(quick.as_bstr(), careful.as_bstr());
            }
        }
    }
}

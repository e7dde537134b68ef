//! Escapes in values: `%XX` in GFF3, `\"` in GTF.

use std::borrow::Cow;
use std::sync::{LazyLock, Mutex, PoisonError};

use memchr::memchr;

/// A lasting copy of a decoded sequence name, so that it can be borrowed as other names are. Each
/// name is kept once.
#[cold]
pub(super) fn interned(name: &[u8]) -> &'static [u8] {
    static NAMES: LazyLock<Mutex<foldhash::HashSet<&'static [u8]>>> = LazyLock::new(Mutex::default);
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    names.get(name).copied().unwrap_or_else(|| {
        let kept = &*name.to_vec().leak();
        names.insert(kept);
        kept
    })
}

/// The byte that an escape at the start of `text` stands for.
pub(crate) fn percent_escape(text: &[u8]) -> Option<u8> {
    let [b'%', high, low, ..] = *text else { return None };
    Some((char::from(high).to_digit(16)? * 16 + char::from(low).to_digit(16)?) as u8)
}

/// Where the first `%` is that starts no escape.
pub(crate) fn stray_percent(text: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b'%', text).find(|&at| percent_escape(&text[at..]).is_none())
}

/// Each escape in a ninth column that GFF3 does not ask for: where it is, and its byte. Those of
/// spaces are needed in `Target` and at the ends of a value, and quotes would look like GTF's.
pub(crate) fn needless_escapes(column: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let in_target = std::cell::LazyCell::new(move || {
        let start = memchr::memmem::find(column, b"Target=").unwrap_or(column.len());
        start..memchr(b';', &column[start..]).map_or(column.len(), |end| start + end)
    });
    let first_value = memchr(b'=', column).unwrap_or(column.len());
    memchr::memchr_iter(b'%', column).filter_map(move |at| {
        let byte = percent_escape(&column[at..])?;
        let is_edge = |byte: Option<&u8>| byte.is_none_or(|byte| b";=,".contains(byte));
        let is_needless = match byte {
            b' ' => {
                at > first_value
                    && !(is_edge(column[..at].last())
                        || is_edge(column.get(at + 3))
                        || in_target.contains(&at))
            }
            _ => byte.is_ascii_graphic() && !b";=&,%\"".contains(&byte),
        };
        is_needless.then_some((at, byte))
    })
}

/// A `%` that starts no escape stands for itself, as files that forget to escape it intend.
#[inline]
pub(crate) fn decode_gff3(text: &[u8]) -> Cow<'_, [u8]> {
    if super::attributes::find_any(text, [b'%']).is_none() {
        Cow::Borrowed(text)
    } else {
        without_percents(text)
    }
}

#[inline(never)]
fn without_percents(text: &[u8]) -> Cow<'_, [u8]> {
    let (mut out, mut rest) = (Vec::with_capacity(text.len()), text);
    while let Some(at) = memchr(b'%', rest) {
        out.extend_from_slice(&rest[..at]);
        let escape = percent_escape(&rest[at..]);
        out.push(escape.unwrap_or(b'%'));
        rest = &rest[at + if escape.is_some() { 3 } else { 1 }..];
    }
    out.extend_from_slice(rest);
    Cow::Owned(out)
}

/// GTF has no escapes, so the bytes that it cannot hold keep GFF3's. This is the byte of such an
/// escape at the start of `text`. It is `%` for a `%25` that protects text which would look like one.
fn kept_escape(text: &[u8], reserved: &[bool; 256]) -> Option<u8> {
    let mut digits = text.strip_prefix(b"%")?;
    while let Some(rest) = digits.strip_prefix(b"25") {
        digits = rest;
    }
    let &[high, low] = digits.first_chunk().filter(|pair| !pair.iter().any(u8::is_ascii_lowercase))?;
    percent_escape(&[b'%', high, low]).filter(|&byte| reserved[usize::from(byte)]).and(percent_escape(text))
}

/// `text` with each kept escape replaced by what `push` makes of its byte and its three letters.
fn map_kept<'t>(text: &'t [u8], reserved: &[bool; 256], push: fn(&mut Vec<u8>, u8, &[u8])) -> Cow<'t, [u8]> {
    let (mut out, mut copied) = (Vec::new(), 0);
    for at in memchr::memchr_iter(b'%', text) {
        if let Some(byte) = kept_escape(&text[at..], reserved) {
            out.extend_from_slice(&text[copied..at]);
            push(&mut out, byte, &text[at..at + 3]);
            copied = at + 3;
        }
    }
    if copied == 0 { Cow::Borrowed(text) } else { Cow::Owned([&out, &text[copied..]].concat()) }
}

/// Decoded GFF3 text on its way to GTF, with `%25` for each `%` that would be read as an escape.
pub(super) fn protect_percents<'t>(text: &'t [u8], reserved: &[bool; 256]) -> Cow<'t, [u8]> {
    map_kept(text, reserved, |out, _, escape| out.extend(b"%25".iter().chain(&escape[1..])))
}

/// GTF text on its way to GFF3, with the escapes that it kept from there decoded.
pub(super) fn decode_kept<'t>(text: &'t [u8], reserved: &[bool; 256]) -> Cow<'t, [u8]> {
    map_kept(text, reserved, |out, byte, _| out.push(byte))
}

/// The inside of a quoted GTF value. A backslash is special only in a run that ends at a quote,
/// because FlyBase has symbols such as `Dmel\tra`.
#[inline]
pub(crate) fn decode_gtf(text: &[u8]) -> Cow<'_, [u8]> {
    if super::attributes::find_any(text, [b'\\']).is_none() {
        Cow::Borrowed(text)
    } else {
        without_backslashes(text)
    }
}

#[cold]
fn without_backslashes(text: &[u8]) -> Cow<'_, [u8]> {
    let mut out = Vec::with_capacity(text.len());
    let mut run = 0;
    for &byte in text {
        if byte == b'"' {
            out.truncate(out.len() - (run - run / 2));
        }
        run = if byte == b'\\' { run + 1 } else { 0 };
        out.push(byte);
    }
    if run % 2 == 0 {
        out.truncate(out.len() - run / 2);
    }
    Cow::Owned(out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gff3_escapes_are_decoded_once_and_a_stray_percent_stays() {
        for (written, meant) in [
            ("a%3Bb", "a;b"),
            ("%2c%2C", ",,"),
            ("%2541", "%41"),
            ("caf%C3%A9", "café"),
            ("50%", "50%"),
            ("%4", "%4"),
            ("5% of%20it", "5% of it"),
            ("%%41", "%A"),
            ("a+b", "a+b"),
        ] {
            assert_eq!(decode_gff3(written.as_bytes()), meant.as_bytes(), "{written}");
        }
    }

    #[test]
    fn only_text_that_looks_like_a_kept_escape_is_protected() {
        let controls = &crate::record::attribute_writer::byte_set(b"");
        for (meant, in_gtf) in
            [("95%", "95%"), ("a%20b%25", "a%20b%25"), ("a%09b", "a%2509b"), ("%2509%0a", "%252509%0a")]
        {
            assert_eq!(protect_percents(meant.as_bytes(), controls), in_gtf.as_bytes());
            assert_eq!(decode_kept(in_gtf.as_bytes(), controls), meant.as_bytes());
        }
        assert_eq!(decode_kept(b"bell%07%09", controls), &b"bell\x07\t"[..]);
    }

    #[test]
    fn gtf_backslashes_are_special_only_before_a_quote_or_the_end() {
        for (written, meant) in [
            (r"Dmel\tra", r"Dmel\tra"),
            (r"a\\b", r"a\\b"),
            (r#"a \"b\" c"#, r#"a "b" c"#),
            (r#"a\\\"b"#, r#"a\"b"#),
            (r"C:\\", r"C:\"),
            (r"C:\", r"C:\"),
        ] {
            assert_eq!(decode_gtf(written.as_bytes()), meant.as_bytes(), "{written}");
        }
    }
}

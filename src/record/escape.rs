//! Escapes in values: `%XX` in GFF3, `\"` in GTF.

use std::borrow::Cow;

use memchr::memchr;

/// The byte that an escape at the start of `text` stands for.
pub(crate) fn percent_escape(text: &[u8]) -> Option<u8> {
    let [b'%', high, low, ..] = *text else { return None };
    Some((char::from(high).to_digit(16)? * 16 + char::from(low).to_digit(16)?) as u8)
}

/// A `%` that starts no escape stands for itself, as files that forget to escape it intend.
#[inline]
pub(crate) fn decode_gff3(text: &[u8]) -> Cow<'_, [u8]> {
    if super::attributes::find_any(text, [b'%']).is_none() {
        return Cow::Borrowed(text);
    }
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

/// The inside of a quoted GTF value. A backslash is special only in a run that ends at a quote,
/// because FlyBase has symbols such as `Dmel\tra`.
#[inline]
pub(crate) fn decode_gtf(text: &[u8]) -> Cow<'_, [u8]> {
    if super::attributes::find_any(text, [b'\\']).is_none() {
        return Cow::Borrowed(text);
    }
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

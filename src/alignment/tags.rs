//! The optional fields of a record, as BAM stores them.

use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) struct SamTag<'a> {
    pub(crate) key: [u8; 2],
    pub(crate) kind: u8,
    /// Text is without its closing zero; an array starts with its kind and count.
    pub(crate) value: &'a [u8],
    /// The whole field.
    pub(crate) bytes: &'a [u8],
}

/// The size of a number of some kind.
pub(super) fn width(kind: u8) -> Option<usize> {
    match kind {
        b'A' | b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        b'i' | b'I' | b'f' => Some(4),
        b'd' => Some(8),
        _ => None,
    }
}

/// Appends a number or a character as SAM writes it.
pub(super) fn push_value(out: &mut Vec<u8>, kind: u8, value: &[u8]) {
    use crate::io::table::push_integer;
    match (kind, value) {
        (b'c', &[a]) => push_integer(out, a as i8),
        (b'C', &[a]) => push_integer(out, a),
        (b's', &[a, b]) => push_integer(out, i16::from_le_bytes([a, b])),
        (b'S', &[a, b]) => push_integer(out, u16::from_le_bytes([a, b])),
        (b'i', &[a, b, c, d]) => push_integer(out, i32::from_le_bytes([a, b, c, d])),
        (b'I', &[a, b, c, d]) => push_integer(out, u32::from_le_bytes([a, b, c, d])),
        (b'f', &[a, b, c, d]) => out.extend(f32::from_le_bytes([a, b, c, d]).to_string().bytes()),
        (b'd', _) => out.extend(f64::from_le_bytes(value.try_into().unwrap_or_default()).to_string().bytes()),
        _ => out.extend_from_slice(value),
    }
}

impl SamTag<'_> {
    /// Appends the value, unless it is an array.
    pub(crate) fn push_text(&self, out: &mut Vec<u8>) {
        if self.kind != b'B' {
            push_value(out, self.kind, self.value);
        }
    }
}

pub(crate) struct SamTags<'a> {
    pub(super) rest: &'a [u8],
}

impl<'a> SamTags<'a> {
    #[inline]
    fn parse(&self) -> Option<SamTag<'a>> {
        let &[first, second, kind, ref rest @ ..] = self.rest else { return None };
        let (len, closing) = match (kind, rest) {
            (b'Z' | b'H', _) => (memchr::memchr(0, rest)?, 1),
            (b'B', &[element_kind, a, b, c, d, ..]) => {
                (5 + width(element_kind)? * u32::from_le_bytes([a, b, c, d]) as usize, 0)
            }
            _ => (width(kind)?, 0),
        };
        Some(SamTag {
            key: [first, second],
            kind,
            value: rest.get(..len)?,
            bytes: &self.rest[..3 + len + closing],
        })
    }
}

impl<'a> Iterator for SamTags<'a> {
    type Item = Result<SamTag<'a>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let tag = self.parse();
        self.rest = tag.map_or(&[], |tag| &self.rest[tag.bytes.len()..]);
        Some(tag.ok_or_else(|| Error::data("its tags are damaged")))
    }
}

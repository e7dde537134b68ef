//! From a file as someone saved it to plain lines: compression, encoding and line ends.

use std::io::{self, BufRead, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use memchr::memchr2;

use super::gzip::{self, GzipMembers};
use super::peek::Peek;
use crate::{Error, Result};

pub(crate) use super::gzip::is_bgzf;

pub(crate) const BOM: &[u8] = b"\xef\xbb\xbf";

/// Decoded text, open to looking ahead.
pub(crate) type DecodedText<R> = Peek<LineEndDecoder<R>>;

pub(crate) struct DecodedSource<R> {
    pub(crate) text: DecodedText<R>,
    /// The text is the source's bytes as they are.
    pub(crate) is_verbatim: bool,
}

/// Opens `source` as text.
pub(crate) fn text<R: Read>(source: R) -> Result<DecodedSource<R>> {
    let mut source = Peek::new(source);
    let compressed = source.peek(2).starts_with(gzip::MAGIC);
    let mut bytes = Peek::new(if compressed {
        MaybeDecoded::Wrapped(GzipMembers::new(source))
    } else {
        MaybeDecoded::Plain(source)
    });
    let head = bytes.peek(8);
    refuse_binary(head)?;
    let utf16 = match head {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    };
    let mut inner = Peek::new(match utf16 {
        Some(_) => MaybeDecoded::Wrapped(DecodeReaderBytesBuilder::new().encoding(utf16).build(bytes)),
        None => MaybeDecoded::Plain(bytes),
    });
    let old_mac = ends_lines_with_cr(&mut inner);
    let is_verbatim = !compressed && utf16.is_none() && !old_mac;
    Ok(DecodedSource { text: Peek::new(LineEndDecoder { inner, old_mac, after_cr: false }), is_verbatim })
}

fn refuse_binary(head: &[u8]) -> Result<()> {
    // The first bytes, what they mean, and what to do.
    const KNOWN: &[(&[u8], &str, &str)] = &[
        (b"BAM\x01", "a BAM file", "splice-match, splice-collapse and splice-index read alignments"),
        (b"CRAM\x02", "a CRAM file", "splice-match, splice-collapse and splice-index read alignments"),
        (b"CRAM\x03", "a CRAM file", "splice-match, splice-collapse and splice-index read alignments"),
        (b"BCF\x02", "a BCF file", "give an annotation instead"),
        (b"TBI\x01", "a tabix index", "name the data file; its index is found beside it"),
        (b"CSI\x01", "a CSI index", "name the data file; its index is found beside it"),
        (b"PK\x03\x04", "an xlsx workbook or zip archive", "save it as tab-separated text, or unzip it"),
        (b"\xd0\xcf\x11\xe0", "an xls workbook", "save it as tab-separated text"),
        (b"\xfd7zXZ\0", "compressed with xz", "pipe it through xz -dc"),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd", "pipe it through zstd -dc"),
        (b"\xeb\xf2\x89\x87", "a bigBed file", "convert it with bigBedToBed"),
        (b"\xff\xfe\0\0", "UTF-32 text", "convert it with iconv -f UTF-32 -t UTF-8"),
        (gzip::MAGIC, "compressed twice with gzip", "pipe it through gzip -dc"),
    ];
    let bzip2 = matches!(head, [b'B', b'Z', b'h', b'1'..=b'9', b'1' | 0x17, ..]);
    let found = KNOWN.iter().find(|(magic, ..)| head.starts_with(magic)).map(|&(_, what, hint)| (what, hint));
    match found.or(bzip2.then_some(("compressed with bzip2", "pipe it through bzip2 -dc"))) {
        Some((what, hint)) => Err(Error::data(format!("this is {what}")).with_hint(hint)),
        None => Ok(()),
    }
}

/// Whether the first line ends in a carriage return with no line feed after it.
fn ends_lines_with_cr(text: &mut Peek<impl Read>) -> bool {
    let verdict = |head: &[u8]| {
        let end = memchr2(b'\n', b'\r', head)?;
        head[end..].iter().find(|&&byte| byte != b'\r').map(|&next| next != b'\n')
    };
    let head = text.peek_until(|head| head.len() > 1 << 20 || verdict(head).is_some());
    verdict(head).unwrap_or(head.ends_with(b"\r"))
}

pub(crate) enum MaybeDecoded<P, W> {
    Plain(P),
    Wrapped(W),
}

impl<P: Read, W: Read> Read for MaybeDecoded<P, W> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(reader) => reader.read(out),
            Self::Wrapped(reader) => reader.read(out),
        }
    }
}

type Decompressed<R> = Peek<MaybeDecoded<Peek<R>, GzipMembers<R>>>;
type Utf8Bytes<R> = Peek<MaybeDecoded<Decompressed<R>, DecodeReaderBytes<Decompressed<R>, Vec<u8>>>>;

/// Uncompressed bytes in which lines end in LF or CRLF.
pub(crate) struct LineEndDecoder<R> {
    inner: Utf8Bytes<R>,
    old_mac: bool,
    after_cr: bool,
}

impl<R: Read> Read for LineEndDecoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if !self.old_mac {
            return self.inner.read(out);
        }
        if self.after_cr && self.inner.fill_buf()?.first() == Some(&b'\n') {
            self.inner.consume(1);
        }
        let count = self.inner.read(out)?;
        self.after_cr = out[..count].ends_with(b"\r");
        for at in 0..count {
            if out[at] == b'\r' && out[..count].get(at + 1) != Some(&b'\n') {
                out[at] = b'\n';
            }
        }
        Ok(count)
    }
}

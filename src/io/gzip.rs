//! Reading gzip and BGZF, refusing any file that was cut short.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

use super::peek::Peek;
use crate::Error;

pub(crate) const MAGIC: &[u8] = b"\x1f\x8b";

/// Whether these first bytes open a BGZF block.
pub(crate) fn is_bgzf(head: &[u8]) -> bool {
    head.starts_with(MAGIC) && head.len() >= 16 && head[3] & 4 != 0 && &head[12..14] == b"BC"
}

/// The text of all members of a gzip file.
///
/// flate2's `MultiGzDecoder` cannot tell a BGZF file cut between two blocks from a whole one;
/// going member by member shows whether the empty end block came.
pub(crate) struct GzipMembers<R> {
    member: Option<GzDecoder<Peek<R>>>,
    needs_end_block: bool,
    member_is_bgzf: bool,
}

impl<R: Read> GzipMembers<R> {
    pub(crate) fn new(mut source: Peek<R>) -> Self {
        let member_is_bgzf = is_bgzf(source.peek(16));
        Self { member: Some(GzDecoder::new(source)), needs_end_block: false, member_is_bgzf }
    }

    fn next_member(&mut self, mut source: Peek<R>) -> io::Result<()> {
        // Tape and block devices pad with zeros, which gzip ignores too.
        while source.fill_buf()?.first() == Some(&0) {
            source.consume(1);
        }
        if source.peek(1).is_empty() {
            return if self.needs_end_block { Err(cut("its BGZF end block is missing")) } else { Ok(()) };
        }
        *self = Self::new(source);
        Ok(())
    }
}

impl<R: Read> Read for GzipMembers<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !out.is_empty()) {
            let count = member.read(out).map_err(explain)?;
            if count > 0 {
                self.needs_end_block = self.member_is_bgzf;
                return Ok(count);
            }
            if let Some(finished) = self.member.take() {
                self.next_member(finished.into_inner())?;
            }
        }
        Ok(0)
    }
}

fn cut(how: &str) -> io::Error {
    Error::data(format!("the compressed file is truncated: {how}"))
        .with_hint("download or write it again")
        .into()
}

fn explain(error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => cut("it ends in the middle of its data"),
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
            Error::data(format!("the compressed file is damaged: {error}"))
                .with_hint("download or write it again")
                .into()
        }
        _ => error,
    }
}

//! A reader that can look ahead by any amount.

use std::io::{self, BufRead, Read};

const STEP: usize = 64 << 10;

pub(crate) struct Peek<R> {
    inner: R,
    buffer: Vec<u8>,
    position: usize,
    end: usize,
    /// A failure met while looking ahead is held back until reading gets there, so that the lines
    /// before it are read and it is reported at the right one.
    failure: Option<io::Error>,
    ended: bool,
}

impl<R: Read> Peek<R> {
    pub(crate) fn new(inner: R) -> Self {
        Self { inner, buffer: Vec::new(), position: 0, end: 0, failure: None, ended: false }
    }

    /// The coming bytes: as many as make `enough` true, or all that are left.
    pub(crate) fn peek_until(&mut self, mut enough: impl FnMut(&[u8]) -> bool) -> &[u8] {
        while !self.ended && !enough(&self.buffer[self.position..self.end]) {
            self.read_more();
        }
        &self.buffer[self.position..self.end]
    }

    /// Returns at least `count` coming bytes, or all that are left, without consuming them.
    pub(crate) fn peek(&mut self, count: usize) -> &[u8] {
        self.peek_until(|bytes| bytes.len() >= count)
    }

    /// Whether looking ahead has met the end of the input.
    pub(crate) fn sees_end(&self) -> bool {
        self.ended && self.failure.is_none()
    }

    fn read_more(&mut self) {
        if self.position > 0 {
            self.buffer.copy_within(self.position..self.end, 0);
            (self.position, self.end) = (0, self.end - self.position);
        }
        if self.buffer.len() < self.end + STEP {
            self.buffer.resize(self.end + STEP, 0);
        }
        match self.inner.read(&mut self.buffer[self.end..]) {
            Ok(0) => self.ended = true,
            Ok(count) => self.end += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => (self.failure, self.ended) = (Some(error), true),
        }
    }
}

impl<R: Read> Read for Peek<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.position == self.end && !self.ended && out.len() >= STEP / 8 {
            return self.inner.read(out);
        }
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read> BufRead for Peek<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.peek(1).is_empty()
            && let Some(failure) = self.failure.take()
        {
            return Err(failure);
        }
        Ok(&self.buffer[self.position..self.end])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}

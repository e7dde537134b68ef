//! A temporary copy of a file that is made only if it turns out to differ from the file.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::input::FilePart;

/// This many bytes of the original are read at a time.
const CHUNK: usize = 128 << 10;

pub(super) struct RevisionWriter {
    /// `None` once the text differs from it.
    original: Option<FilePart>,
    /// How many bytes have been the original's, and so are not in the copy yet.
    same_len: u64,
    chunk: Vec<u8>,
    copy: BufWriter<File>,
}

impl RevisionWriter {
    /// Makes a writer that compares its text with `original`. With no original, all goes to `copy` as it
    /// comes.
    pub(super) fn new(original: Option<FilePart>, copy: File) -> Self {
        Self { original, same_len: 0, chunk: Vec::new(), copy: BufWriter::new(copy) }
    }

    fn begin_copy(&mut self) -> io::Result<()> {
        let Some(original) = self.original.take() else { return Ok(()) };
        for start in (0..self.same_len).step_by(CHUNK) {
            self.chunk.resize((self.same_len - start).min(CHUNK as u64) as usize, 0);
            original.read_exact_at(&mut self.chunk, start)?;
            self.copy.write_all(&self.chunk)?;
        }
        Ok(())
    }

    /// Whether the text so far is all of the original and nothing else.
    pub(super) fn is_original(&self) -> bool {
        self.original.as_ref().is_some_and(|original| original.len == self.same_len)
    }

    /// A file with the whole text.
    pub(super) fn finish(mut self) -> io::Result<File> {
        self.begin_copy()?;
        Ok(self.copy.into_inner()?)
    }
}

impl Write for RevisionWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = bytes.len().min(CHUNK);
        if let Some(original) = self.original.as_ref().filter(|file| self.same_len + len as u64 <= file.len) {
            self.chunk.resize(len, 0);
            original.read_exact_at(&mut self.chunk, self.same_len)?;
            if self.chunk == bytes[..len] {
                self.same_len += len as u64;
                return Ok(len);
            }
        }
        self.begin_copy()?;
        self.copy.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.copy.flush()
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Seek};

    use super::*;

    #[test]
    fn only_text_that_differs_is_copied() {
        let original: Vec<u8> = (0..3 * CHUNK + 5).map(|at| (at % 251) as u8).collect();
        let changed_at = |at: usize| [&original[..at], b"\xff", &original[at + 1..]].concat();
        let cases = [
            original.clone(),
            Vec::new(),
            original[..CHUNK + 1].to_vec(),
            [&original[..], b"more"].concat(),
            changed_at(0),
            changed_at(2 * CHUNK + 7),
            changed_at(original.len() - 1),
        ];
        for (case, text) in cases.iter().enumerate() {
            let mut file = tempfile::tempfile().unwrap();
            file.write_all(&original).unwrap();
            let mut writer = RevisionWriter::new(FilePart::whole(file).ok(), tempfile::tempfile().unwrap());
            text.chunks(CHUNK + 1000).for_each(|part| writer.write_all(part).unwrap());
            let copied = (!writer.is_original()).then(|| {
                let (mut copy, mut bytes) = (writer.finish().unwrap(), Vec::new());
                copy.rewind().and_then(|()| copy.read_to_end(&mut bytes)).unwrap();
                bytes
            });
            assert!(copied.as_ref() == (case > 0).then_some(text), "case {case}");
        }
    }
}

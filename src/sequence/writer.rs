//! The library's FASTA writer.

use std::io::{BufWriter, Write};

use crate::{Error, Result, Sequence};

/// Writes sequences as FASTA. It does its own buffering; [`FastaWriter::finish`] reports the last errors.
pub struct FastaWriter<W: Write> {
    sink: BufWriter<W>,
    width: usize,
}

impl<W: Write> FastaWriter<W> {
    /// A writer of lines of 60 letters.
    pub fn new(sink: W) -> Self {
        Self { sink: BufWriter::new(sink), width: 60 }
    }

    /// Writes this many letters a line; 0 puts each sequence on one.
    pub fn with_width(self, width: usize) -> Self {
        Self { width: if width == 0 { usize::MAX } else { width }, ..self }
    }

    /// Writes a sequence.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_sequence(&mut self, sequence: &Sequence) -> Result<()> {
        let space: &[u8] = if sequence.description().is_empty() { b"" } else { b" " };
        self.sink.write_all(&[b">", sequence.name(), space, sequence.description(), b"\n"].concat())?;
        for line in sequence.bases().chunks(self.width) {
            self.sink.write_all(line)?;
            self.sink.write_all(b"\n")?;
        }
        Ok(())
    }

    /// Flushes all that was written, and returns the sink.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(mut self) -> Result<W> {
        self.sink.flush()?;
        self.sink.into_inner().map_err(|failure| Error::from(failure.into_error()))
    }
}

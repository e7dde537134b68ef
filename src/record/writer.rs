//! The library's writer.

use std::io::{BufWriter, Write};

use super::attribute_writer::{AttributeWriter, gather_repeats, push_converted_column};
use super::{Column, Format, Record};
use crate::{Error, Result};

/// Writes records as GTF or GFF3. It does its own buffering; [`Writer::finish`] reports the last errors.
///
/// A record of the writer's format is written byte for byte. One of the other has its ninth column
/// converted and nothing else changed: turning `gene_id` into `Parent` is gxf-convert's job.
pub struct Writer<W: Write> {
    sink: BufWriter<W>,
    format: Format,
    line: Vec<u8>,
}

impl<W: Write> Writer<W> {
    /// Starts a file, in GFF3 with its version line.
    ///
    /// # Errors
    /// If writing fails.
    pub fn new(sink: W, format: Format) -> Result<Self> {
        let mut sink = BufWriter::new(sink);
        sink.write_all(if format == Format::Gff3 { b"##gff-version 3\n" } else { b"" })?;
        Ok(Self { sink, format, line: Vec::new() })
    }

    /// Writes a record.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_record(&mut self, record: &Record<'_>) -> Result<()> {
        self.line.clear();
        if record.format() == self.format {
            record.write_to(&mut self.line);
        } else {
            record.write_as(&mut self.line, self.format, |found| found.key());
        }
        Ok(self.sink.write_all(&self.line)?)
    }

    /// Writes each line of `text` as a comment or directive, with a `#` before it if it has none.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_comment(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        for line in text.as_ref().split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_empty()) {
            self.sink
                .write_all(&[if line.starts_with(b"#") { b"" } else { &b"# "[..] }, line, b"\n"].concat())?;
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

impl<'a> Record<'a> {
    /// Appends the line with its attributes in the syntax of `to`, each under the key that `rename`
    /// gives. Returns [`AttributeWriter::inexpressible`].
    pub(crate) fn write_as<'k>(
        &self,
        out: &mut Vec<u8>,
        to: Format,
        mut rename: impl FnMut(&super::attributes::Attribute<'a>) -> std::borrow::Cow<'k, [u8]>,
    ) -> usize {
        let mut attributes = self.attributes();
        let mut list: Vec<_> = attributes.by_ref().collect();
        let mut comment = attributes.rest();
        if to == Format::Gff3 {
            gather_repeats(&mut list);
            if let [_, words @ ..] = std::mem::take(&mut comment) {
                out.extend([b"# ", words.trim_ascii_start(), b"\n"].concat());
            }
        }
        for column in [Column::Seqname, Column::Source, Column::Feature] {
            push_converted_column(out, self.column(column), column, self.format(), to);
            out.push(b'\t');
        }
        out.extend_from_slice(self.columns(Column::Start, Column::Phase));
        out.push(b'\t');
        let mut column = AttributeWriter::new(out, to);
        list.iter().for_each(|found| column.attribute(&rename(found), found));
        column.end_with(comment)
    }
}

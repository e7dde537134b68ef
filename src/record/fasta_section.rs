//! The sequences at the end of a GFF3 file, set aside until the last record has been written.

use std::io::{BufRead, BufReader, Read, Seek, Write};

use tempfile::SpooledTempFile;

use crate::Result;
use crate::io::input::{spool, spool_error};
use crate::io::output::Output;

pub(crate) fn push_fasta(out: &mut Vec<u8>, text: &[u8], ends_line: bool) {
    out.extend_from_slice(text);
    out.extend(ends_line.then_some(b'\n'));
}

/// A line of a FASTA section without its end or, since a sequence may be one line of any length, a part of one.
pub(crate) struct FastaPiece<'t> {
    pub(crate) text: &'t [u8],
    pub(crate) starts_line: bool,
    pub(crate) ends_line: bool,
}

/// Calls `visit` with each piece of a section that was set aside.
pub(crate) fn for_each_piece(
    section: impl Read,
    mut visit: impl FnMut(FastaPiece<'_>) -> Result<()>,
) -> Result<()> {
    let (mut section, mut text, mut starts_line) = (BufReader::new(section), Vec::new(), true);
    while section.by_ref().take(1 << 20).read_until(b'\n', &mut text).map_err(spool_error)? > 0 {
        let ends_line = text.pop_if(|last| *last == b'\n').is_some();
        visit(FastaPiece { text: &text, starts_line, ends_line })?;
        starts_line = ends_line;
        text.clear();
    }
    Ok(())
}

#[derive(Default)]
pub(crate) struct FastaSection {
    kept: Option<SpooledTempFile>,
}

impl FastaSection {
    /// Keeps `lines` and empties it.
    pub(crate) fn take(&mut self, lines: &mut Vec<u8>) -> Result<()> {
        if !lines.is_empty() {
            self.kept.get_or_insert_with(spool).write_all(lines).map_err(spool_error)?;
            lines.clear();
        }
        Ok(())
    }

    /// What was kept, open for reading; `None` if nothing was.
    pub(crate) fn into_reader(self) -> Result<Option<SpooledTempFile>> {
        self.kept.map(|mut kept| kept.rewind().map(|()| kept).map_err(spool_error)).transpose()
    }

    pub(crate) fn write_to(self, output: &mut Output) -> Result<()> {
        let Some(kept) = self.into_reader()? else { return Ok(()) };
        output.write(b"##FASTA\n")?;
        output.copy(kept)
    }
}

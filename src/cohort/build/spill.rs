//! Finished rows that wait on disk, since a file's sequences are seldom in the index's order.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use bstr::ByteSlice;
use foldhash::HashMap;

use crate::Result;
use crate::cohort::rows::IndexRow;
use crate::io::input::spool_error;

#[derive(Default)]
pub(super) struct SpilledRows {
    file: Option<File>,
    len: u64,
    /// Where each sequence's runs of rows are in the file.
    runs: HashMap<String, Vec<Range<u64>>>,
}

impl SpilledRows {
    pub(super) fn append<'a>(
        &mut self,
        seqname: &str,
        rows: impl Iterator<Item = IndexRow<'a>>,
    ) -> Result<()> {
        let mut text = Vec::new();
        for row in rows {
            row.push(&mut text);
            text.push(b'\n');
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(spool_error)?),
        };
        file.write_all(&text).map_err(spool_error)?;
        let run = self.len..self.len + text.len() as u64;
        self.len = run.end;
        self.runs.entry(seqname.to_owned()).or_default().push(run);
        Ok(())
    }

    pub(super) fn seqnames(&self) -> impl Iterator<Item = &String> {
        self.runs.keys()
    }

    pub(super) fn for_each(
        &self,
        seqname: &str,
        mut visit: impl FnMut(IndexRow<'_>) -> Result<()>,
    ) -> Result<()> {
        let Some((file, runs)) = self.file.as_ref().zip(self.runs.get(seqname)) else { return Ok(()) };
        for run in runs {
            let mut text = vec![0; (run.end - run.start) as usize];
            file.read_exact_at(&mut text, run.start).map_err(spool_error)?;
            for line in text.lines() {
                visit(
                    IndexRow::parse(line)
                        .ok_or_else(|| spool_error(std::io::ErrorKind::InvalidData.into()))?,
                )?;
            }
        }
        Ok(())
    }
}

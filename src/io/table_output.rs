//! A table on its way to its file, a row at a time.

use std::path::PathBuf;

use super::output::Output;
use super::table::{RowWriter, Table, TableStyle};
use crate::Result;

/// Where and how a tool writes its table.
#[derive(Clone, Debug)]
pub struct TableOptions {
    /// Whether the table is TSV or JSON.
    pub style: TableStyle,
    /// Whether there is a header row.
    pub header: bool,
    /// The file to write; `None` for standard output.
    pub output: Option<PathBuf>,
    /// The most threads to use.
    pub threads: usize,
}

/// A table being written a row at a time.
pub(crate) struct TableOutput {
    table: Table,
    text: Vec<u8>,
    output: Output,
}

impl TableOptions {
    pub(crate) fn start<N: AsRef<[u8]>>(&self, names: impl IntoIterator<Item = N>) -> Result<TableOutput> {
        let (table, output) =
            (Table::new(self.style, names), Output::create(self.output.as_deref(), self.threads)?);
        Ok(TableOutput { text: if self.header { table.header() } else { Vec::new() }, table, output })
    }
}

impl TableOutput {
    pub(crate) fn add(&mut self, fill: impl FnOnce(&mut RowWriter<'_>)) -> Result<()> {
        let mut row = self.table.row(&mut self.text);
        fill(&mut row);
        row.end();
        self.output.take(&mut self.text)
    }

    pub(crate) fn complete(mut self) -> Result<crate::io::output::CompleteOutput> {
        self.output.take(&mut self.text)?;
        self.output.complete()
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.complete()?.publish()
    }
}

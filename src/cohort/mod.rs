//! The index of many samples, and the tools that read it. docs/index-format.md describes the files.

pub(crate) mod build;
pub(crate) mod dtu;
pub(crate) mod export;
pub(crate) mod fusion;
mod genes;
mod header;
pub(crate) mod inspect;
pub(crate) mod query;
mod reference;
mod rows;
mod store;
mod support;
pub(crate) mod view;

use std::path::PathBuf;

use crate::Result;
use crate::io::output::Output;
use crate::io::table::{Row, Style, Table};

/// Where and how a tool writes its table.
#[derive(Clone, Debug)]
pub struct Destination {
    /// TSV or JSON.
    pub style: Style,
    /// Whether there is a header row.
    pub header: bool,
    /// The output.
    pub output: Option<PathBuf>,
    /// The most threads to use.
    pub threads: usize,
}

/// A table being written a row at a time.
struct Rows {
    table: Table,
    text: Vec<u8>,
    output: Output,
}

impl Destination {
    fn start<N: AsRef<[u8]>>(&self, names: impl IntoIterator<Item = N>) -> Result<Rows> {
        let (table, output) =
            (Table::new(self.style, names), Output::create(self.output.as_deref(), self.threads)?);
        Ok(Rows { text: if self.header { table.header() } else { Vec::new() }, table, output })
    }
}

impl Rows {
    fn add(&mut self, fill: impl FnOnce(&mut Row<'_>)) -> Result<()> {
        let mut row = self.table.row(&mut self.text);
        fill(&mut row);
        row.end();
        self.output.take(&mut self.text)
    }

    fn complete(mut self) -> Result<crate::io::output::Complete> {
        self.output.take(&mut self.text)?;
        self.output.complete()
    }

    fn finish(self) -> Result<()> {
        self.complete()?.publish()
    }
}

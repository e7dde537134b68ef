//! The counts in Matrix Market, laid out as Cell Ranger does.

use std::path::{Path, PathBuf};

use super::columns::{CountColumn, RowValue};
use crate::Result;
use crate::error::InFile;
use crate::io::output::{CompleteOutput, Output};
use crate::io::table::{Table, TableStyle, push_integer, push_number};
use crate::isoform::count::rows::{CountLevel, CountRows};

pub(super) struct MatrixFiles {
    matrix: Output,
    features: Output,
    barcodes: Output,
    /// Last, so that it is empty when it is dropped.
    folder: NewFolder,
}

/// A folder that is removed again if this run made it and put nothing into it.
struct NewFolder(Option<PathBuf>);

impl Drop for NewFolder {
    fn drop(&mut self) {
        if let Some(path) = &self.0 {
            let _ = std::fs::remove_dir(path);
        }
    }
}

impl MatrixFiles {
    pub(super) fn create(path: &Path, threads: usize) -> Result<Self> {
        let folder = NewFolder((!path.exists()).then(|| path.to_owned()));
        std::fs::create_dir_all(path).in_file(path.display())?;
        Ok(Self {
            matrix: Output::create_quick(&path.join("matrix.mtx.gz"), threads)?,
            features: Output::create(Some(&path.join("features.tsv.gz")), 1)?,
            barcodes: Output::create(Some(&path.join("barcodes.tsv.gz")), 1)?,
            folder,
        })
    }

    pub(super) fn write(&mut self, rows: &CountRows<'_>, columns: &[CountColumn]) -> Result<()> {
        let mut text = Vec::new();
        let table = Table::new(TableStyle::Tsv, ["id", "name", "type"]);
        for row in 0..rows.len() as u32 {
            let transcript = rows.index.get(rows.transcript(row));
            // Seurat and Scanpy name features by the second column, so it must tell transcripts apart.
            let (id, name) = match rows.level {
                CountLevel::Gene => {
                    (transcript.gene_id(), transcript.gene_name().unwrap_or(transcript.gene_id()))
                }
                CountLevel::Transcript => (transcript.id(), transcript.id()),
            };
            table.row(&mut text).text(id).text(name).text("Gene Expression").end();
        }
        self.features.take(&mut text)?;

        let table = Table::new(TableStyle::Tsv, ["barcode"]);
        columns.iter().for_each(|column| table.row(&mut text).text(&column.name).end());
        self.barcodes.take(&mut text)?;

        let values = || columns.iter().flat_map(|column| &column.values);
        let field = if values().all(|found| found.value.fract() == 0.0) { "integer" } else { "real" };
        let size = format!("{} {} {}", rows.len(), columns.len(), values().count());
        text.extend(format!("%%MatrixMarket matrix coordinate {field} general\n{size}\n").bytes());
        for (number, column) in (1_usize..).zip(columns) {
            for &RowValue { row, value } in &column.values {
                push_integer(&mut text, row + 1);
                text.push(b' ');
                push_integer(&mut text, number);
                text.push(b' ');
                push_number(&mut text, value);
                text.push(b'\n');
            }
            self.matrix.take(&mut text)?;
        }
        self.matrix.take(&mut text)
    }

    pub(super) fn finish(self) -> Result<()> {
        let Self { folder: _folder, matrix, features, barcodes } = self;
        let complete: Vec<_> =
            [matrix, features, barcodes].map(Output::complete).into_iter().collect::<Result<_>>()?;
        complete.into_iter().try_for_each(CompleteOutput::publish)
    }
}

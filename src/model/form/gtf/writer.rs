//! The one writer of GTF lines.

use crate::Format;
use crate::model::form::columns::FixedColumns;
use crate::record::attribute_writer::AttributeWriter;

/// Writes the lines of one gene, or of one of its transcripts.
#[derive(Clone, Copy)]
pub(super) struct GtfWriter<'i> {
    pub(super) gene_id: &'i [u8],
    pub(super) transcript_id: Option<&'i [u8]>,
}

impl GtfWriter<'_> {
    /// Appends the first eight columns and the identifiers. The caller adds the other attributes, and ends
    /// the line.
    #[inline]
    pub(super) fn begin_line<'o>(
        self,
        out: &'o mut Vec<u8>,
        columns: FixedColumns<'_>,
    ) -> AttributeWriter<'o> {
        columns.write(out, Format::Gtf);
        let mut column = AttributeWriter::new(out, Format::Gtf);
        column.value(b"gene_id", self.gene_id);
        self.transcript_id.iter().for_each(|id| column.value(b"transcript_id", id));
        column
    }
}

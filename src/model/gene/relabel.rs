//! Giving a line other identifiers.

use crate::{Format, RecordBuf};

/// `None` leaves one as it is.
#[derive(Default)]
pub(crate) struct NewIds<'n> {
    /// The line's new `ID` in GFF3.
    pub(crate) id: Option<&'n [u8]>,
    /// The line's new `Parent` values in GFF3.
    pub(crate) parents: Option<Vec<&'n [u8]>>,
    /// The new `gene_id`. It and `transcript_id` are always set in GTF, and in GFF3 only where the line has
    /// them.
    pub(crate) gene_id: Option<&'n [u8]>,
    pub(crate) transcript_id: Option<&'n [u8]>,
}

impl NewIds<'_> {
    pub(crate) fn apply(&self, line: &mut RecordBuf) {
        let is_gtf = line.as_record().format() == Format::Gtf;
        if is_gtf {
            // GTF that was made from GFF3 keeps these for the way back, where they would bring the old names.
            line.retain_attributes(|key| !matches!(key, b"ID" | b"Parent"));
        } else {
            self.id.iter().for_each(|id| line.set_attribute("ID", [id]));
            self.parents.iter().for_each(|parents| line.set_attribute("Parent", parents));
        }
        for (key, id) in
            [("gene_id", self.gene_id), ("geneID", self.gene_id), ("transcript_id", self.transcript_id)]
        {
            if id.is_some() && ((is_gtf && key != "geneID") || line.as_record().attribute(key).is_some()) {
                line.set_attribute(key, id);
            }
        }
    }
}

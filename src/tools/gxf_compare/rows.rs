//! The class code of each query transcript, in a table or as attributes.

use foldhash::HashMap;

use crate::io::table::Table;
use crate::isoform::compare::codes::Comparison;
use crate::model::form::context::ConvertedText;
use crate::model::form::converter::{Converter, change_first_line};
use crate::model::passes::batch::Batch;
use crate::{Result, Transcript};

pub(super) const COLUMNS: [&str; 5] =
    ["transcript_id", "gene_id", "class_code", "ref_transcript_id", "ref_gene_id"];

pub(super) fn write_row(
    table: &Table,
    query: &Transcript,
    Comparison { code, reference }: &Comparison<'_>,
    out: &mut Vec<u8>,
) {
    let mut row = table.row(out);
    row.text(query.id()).text(query.gene_id()).text(code.symbol());
    row.optional(reference.map(Transcript::id)).optional(reference.map(Transcript::gene_id)).end();
}

/// The batch as GTF. Each comparison comes with the leading line of its transcript.
pub(super) fn write_gtf(
    converter: &Converter<'_>,
    batch: &Batch<'_>,
    comparisons: Vec<(u32, Comparison<'_>)>,
    converted: &mut ConvertedText,
    out: &mut Vec<u8>,
) -> Result<()> {
    converted.text.clear();
    converted.places = Some(Vec::new());
    converter.convert(batch, None, &|_| true, converted)?;
    let (comparisons, mut written) = (HashMap::from_iter(comparisons), 0);
    for place in converted.places.iter().flatten().filter(|place| !place.text.is_empty()) {
        let Some(Comparison { code, reference }) = place.lead.and_then(|lead| comparisons.get(&lead)) else {
            continue;
        };
        out.extend_from_slice(&converted.text[written..place.text.start]);
        change_first_line(&converted.text[place.text.clone()], out, |line| {
            line.set_attribute(COLUMNS[2], [code.symbol()]);
            line.set_attribute(COLUMNS[3], reference.map(Transcript::id));
            line.set_attribute(COLUMNS[4], reference.map(Transcript::gene_id));
            Ok(())
        })?;
        written = place.text.end;
    }
    out.extend_from_slice(&converted.text[written..]);
    Ok(())
}

//! Writing BED.

use super::context::ConvertedText;
use crate::io::number::decimal;
use crate::io::table::push_integer;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::record::attribute_writer::push_column;
use crate::{Column, Interval, Record, Result, Strand};

fn six_columns(
    out: &mut Vec<u8>,
    record: &Record<'_>,
    span: Interval,
    name: &[u8],
    score: &[u8],
    strand: Strand,
) {
    push_column(out, record.sequence_name());
    for position in [span.start, span.end] {
        out.push(b'\t');
        push_integer(out, position);
    }
    out.push(b'\t');
    push_column(out, name);
    out.push(b'\t');
    // BED's score is a whole number up to 1000.
    push_integer(out, decimal(score).map_or(0, |score| score.round().clamp(0.0, 1000.0) as u16));
    out.push(b'\t');
    out.extend_from_slice(strand.as_str().as_bytes());
}

/// BED6, named by the most specific identifier that the record has.
pub(crate) fn write_record(out: &mut Vec<u8>, record: &Record<'_>) -> Result<()> {
    let keys: &[&str] = match FeatureKind::of(record.feature()) {
        FeatureKind::Gene => &["ID", "gene_id", "Name"],
        _ => &["ID", "transcript_id", "Parent", "gene_id", "Name"],
    };
    let name = keys.iter().find_map(|key| record.attribute(key).filter(|name| !name.is_empty()));
    let (span, strand) = (record.interval()?, record.strand()?);
    six_columns(
        out,
        record,
        span,
        name.as_deref().unwrap_or(record.feature()),
        record.column(Column::Score),
        strand,
    );
    out.push(b'\n');
    Ok(())
}

/// Writes a BED12 line for each transcript.
pub(crate) fn write_transcripts(
    plan: &Plan<'_>,
    tree: &Tree<'_>,
    ConvertedText { text: out, tally, .. }: &mut ConvertedText,
) -> Result<()> {
    for locus in tree.loci()? {
        let lone_gene =
            if locus.is_gene && locus.isoforms.is_empty() { tree.lines(locus.root).len() } else { 0 };
        tally.add(
            "left out {} line(s) that are in no transcript; bed6 has every line",
            locus.others.len() + lone_gene,
        );
        for isoform in &locus.isoforms {
            let (lead, exons) = (&tree[isoform.lead()], isoform.exons(tree));
            let elsewhere =
                isoform.of_kind(tree, FeatureKind::Exon).filter(|&exon| !tree[exon].shares_sequence(lead));
            tally.add("left out {} exon(s) on another sequence than their transcript", elsewhere.count());
            let span = exons[0].hull(exons[exons.len() - 1]);
            let name = plan.isoform_name(tree, &locus, isoform);
            let score = if isoform.node.is_some() && !lead.is_implied {
                lead.record.column(Column::Score)
            } else {
                b"."
            };
            six_columns(out, &lead.record, span, &name, score, isoform.strand(tree));
            let thick = isoform.coding_span(tree).unwrap_or(Interval::new(span.start, span.start));
            for number in [
                thick.start.clamp(span.start, span.end),
                thick.end.clamp(span.start, span.end),
                0,
                exons.len() as u64,
            ] {
                out.push(b'\t');
                push_integer(out, number);
            }
            for is_size in [true, false] {
                for (index, exon) in exons.iter().enumerate() {
                    out.push(if index == 0 { b'\t' } else { b',' });
                    push_integer(out, if is_size { exon.len() } else { exon.start - span.start });
                }
            }
            out.push(b'\n');
        }
    }
    Ok(())
}

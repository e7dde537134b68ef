//! Writing BED.

use std::borrow::Cow;

use super::context::ConvertedText;
use super::losses::{count_lines_left_out, count_simplifications};
use crate::io::number::decimal;
use crate::io::table::push_integer;
use crate::io::tally::Tally;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::Tree;
use crate::model::passes::plan::Plan;
use crate::record::attribute_writer::push_column;
use crate::words::quoted;
use crate::{Column, Interval, Record, Result, Strand};

fn six_columns(
    ConvertedText { text: out, tally, .. }: &mut ConvertedText,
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
    let stated = decimal(score).unwrap_or(0.0);
    let fitted = stated.round().clamp(0.0, 1000.0);
    tally.add_if(fitted != stated, "made {} score(s) a whole number from 0 to 1000, as BED needs", || {
        quoted(score)
    });
    push_integer(out, fitted as u16);
    out.push(b'\t');
    out.extend_from_slice(strand.as_str().as_bytes());
}

/// BED6. Unless a `name` is given, that is the most specific identifier that the record has.
pub(super) fn write_record(
    out: &mut ConvertedText,
    record: &Record<'_>,
    name: Option<Vec<u8>>,
) -> Result<()> {
    let keys: &[&str] = match FeatureKind::of(record.feature()) {
        FeatureKind::Gene => &["ID", "gene_id", "Name"],
        _ => &["ID", "transcript_id", "Parent", "gene_id", "Name"],
    };
    let stated = || keys.iter().find_map(|key| record.attribute(key).filter(|name| !name.is_empty()));
    let name = name.map(Cow::Owned).or_else(stated);
    let (span, strand) = (record.interval()?, record.strand()?);
    six_columns(
        out,
        record,
        span,
        name.as_deref().unwrap_or(record.feature()),
        record.column(Column::Score),
        strand,
    );
    out.text.push(b'\n');
    Ok(())
}

/// What `--name` calls a node and its first part.
pub(super) type NameOf<'n> = &'n dyn Fn([u32; 2], &mut Tally) -> Result<Option<Vec<u8>>>;

/// Appends a line of BED6 for each line of a tree.
pub(super) fn write_lines(tree: &Tree<'_>, name_of: NameOf<'_>, out: &mut ConvertedText) -> Result<()> {
    (0..tree.line_count).try_for_each(|line| {
        let name = name_of([line, line], &mut out.tally)?;
        write_record(out, &tree[line].record, name).map_err(|error| tree.locate(line, error))
    })
}

/// Appends a line of BED12 for each transcript.
pub(super) fn write_transcripts(
    plan: &Plan<'_>,
    tree: &Tree<'_>,
    name_of: Option<NameOf<'_>>,
    converted: &mut ConvertedText,
) -> Result<()> {
    for locus in tree.loci()? {
        count_lines_left_out(tree, &locus, &mut converted.tally);
        for isoform in &locus.isoforms {
            let (lead, exons, tally) = (&tree[isoform.lead()], isoform.exons(tree), &mut converted.tally);
            count_simplifications(tree, isoform, &exons, tally);
            let span = exons[0].hull(exons[exons.len() - 1]);
            let first_part = isoform.members.first().copied().unwrap_or(isoform.lead());
            let chosen = name_of.map_or(Ok(None), |name_of| name_of([isoform.lead(), first_part], tally))?;
            if name_of.is_none() && isoform.node.is_some() {
                plan.count_other_name(lead, tally);
            }
            let name = chosen.map_or_else(|| plan.isoform_name(tree, &locus, isoform), Cow::Owned);
            let score = if isoform.node.is_some() && !lead.is_implied {
                lead.record.column(Column::Score)
            } else {
                b"."
            };
            six_columns(converted, &lead.record, span, &name, score, isoform.strand(tree));
            let out = &mut converted.text;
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

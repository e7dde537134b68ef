//! The first eight columns of a converted line.

use crate::io::table::push_integer;
use crate::model::gene::kind::FeatureKind;
use crate::model::gene::tree::{Node, Tree};
use crate::record::attribute_writer::push_converted_column;
use crate::record::attributes::Attribute;
use crate::{Column, Format, Interval, Result, Strand};

/// The type that a GFF3 feature had before GTF made it a `gene`, `transcript` or `exon`.
pub(super) const GFF3_TYPE: &[u8] = b"gff3_type";

/// The type that a GTF 2.2 feature had before it got the Sequence Ontology's name.
pub(super) const GTF_TYPE: &[u8] = b"gtf_type";

pub(super) const RESTATEMENTS_MERGED: &str =
    "merged {} line(s) into the transcript that they describe a second time";

#[derive(Clone, Copy)]
pub(crate) struct FixedColumns<'a> {
    /// The format whose escapes the first three columns have.
    pub(crate) escaped_for: Format,
    pub(crate) seqname: &'a [u8],
    pub(crate) source: &'a [u8],
    pub(crate) feature: &'a [u8],
    pub(crate) interval: Interval,
    pub(crate) score: &'a [u8],
    pub(crate) strand: &'a [u8],
    pub(crate) phase: Option<u8>,
}

impl<'a> FixedColumns<'a> {
    /// The columns of a line, or of the line that an implied node would have.
    pub(crate) fn of(node: &Node<'a>) -> Result<Self> {
        if node.is_implied {
            return Ok(Self::added(node, node.type_name(), node.interval, node.strand));
        }
        let column = |column| node.record.column(column).trim_ascii();
        let is_coding_exon = node.is_inferred && node.kind == FeatureKind::Cds;
        Ok(Self {
            score: column(Column::Score),
            strand: column(Column::Strand),
            phase: node.record.phase()?,
            ..Self::added(
                node,
                if is_coding_exon { b"CDS" } else { column(Column::Feature) },
                node.interval,
                node.strand,
            )
        })
    }

    /// The columns of a new GTF line with no score or phase, from text that is escaped already.
    pub(super) fn gtf(
        seqname: &'a [u8],
        source: &'a [u8],
        feature: &'a [u8],
        interval: Interval,
        strand: Strand,
    ) -> Self {
        let strand = strand.as_str().as_bytes();
        Self {
            escaped_for: Format::Gtf,
            seqname,
            source,
            feature,
            interval,
            score: b".",
            strand,
            phase: None,
        }
    }

    /// The columns of a new line on the sequence of `like`.
    pub(crate) fn added(like: &Node<'a>, feature: &'a [u8], interval: Interval, strand: Strand) -> Self {
        let (seqname, source) = (like.record.seqname(), like.record.source());
        Self {
            escaped_for: like.record.format(),
            seqname,
            source,
            feature,
            interval,
            score: b".",
            strand: strand.as_str().as_bytes(),
            phase: None,
        }
    }

    /// Appends the columns, each with a tab after it.
    #[inline]
    pub(crate) fn write(&self, out: &mut Vec<u8>, format: Format) {
        for (text, column) in
            [(self.seqname, Column::Seqname), (self.source, Column::Source), (self.feature, Column::Feature)]
        {
            push_converted_column(out, text, column, self.escaped_for, format);
            out.push(b'\t');
        }
        push_integer(out, self.interval.start + 1);
        out.push(b'\t');
        push_integer(out, self.interval.end);
        for text in [self.score, self.strand] {
            out.push(b'\t');
            out.extend_from_slice(text);
        }
        out.extend_from_slice(&[b'\t', self.phase.map_or(b'.', |phase| b'0' + phase), b'\t']);
    }
}

/// Whether an added gene or transcript line should copy this attribute from a line below it.
pub(crate) fn is_inherited(attribute: &Attribute<'_>, kind: FeatureKind) -> bool {
    match attribute.key {
        b"gene_name" | b"gene_type" | b"gene_biotype" | b"gene_version" => kind <= FeatureKind::Transcript,
        b"transcript_name" | b"transcript_type" | b"transcript_biotype" | b"transcript_version" => {
            kind == FeatureKind::Transcript
        }
        _ => false,
    }
}

/// The attributes that only the restatements of a transcript have.
pub(super) fn restated_attributes<'a>(tree: &Tree<'a>, node: u32) -> Vec<Attribute<'a>> {
    let is_new = |found: &Attribute<'_>| {
        !matches!(found.key, b"ID" | b"Parent" | b"gene_id" | b"transcript_id")
            && (tree[node].is_implied || tree[node].record.attribute(found.key()).is_none())
    };
    let restatements = tree.children_of_kind(node, FeatureKind::Restatement);
    restatements.flat_map(|line| tree[line].record.attributes()).filter(is_new).collect()
}

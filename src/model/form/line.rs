//! The first eight columns of a converted line.

use crate::io::table::push_integer;
use crate::model::kind::FeatureKind;
use crate::model::tree::Node;
use crate::record::attributes::Attribute;
use crate::{Column, Interval, Result, Strand};

/// The type that a GFF3 feature had before GTF made it a `gene`, `transcript` or `exon`.
pub(super) const GFF3_TYPE: &[u8] = b"gff3_type";

#[derive(Clone, Copy)]
pub(crate) struct FixedColumns<'a> {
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
            let feature: &[u8] = match node.kind {
                FeatureKind::Gene => b"gene",
                FeatureKind::Transcript => b"transcript",
                _ => b"sequence_feature",
            };
            return Ok(Self::added(node, feature, node.interval, node.strand));
        }
        let column = |column| node.record.column(column).trim_ascii();
        Ok(Self {
            score: column(Column::Score),
            strand: column(Column::Strand),
            phase: node.record.phase()?,
            ..Self::added(node, column(Column::Feature), node.interval, node.strand)
        })
    }

    /// The columns of a new line on the sequence of `like`.
    pub(crate) fn added(like: &Node<'a>, feature: &'a [u8], interval: Interval, strand: Strand) -> Self {
        let (seqname, source) = (like.seqname(), like.record.source());
        Self {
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
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        for text in [self.seqname, self.source, self.feature] {
            out.extend_from_slice(text);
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

//! The GTF lines of transcripts that are known only by their exons, as from BED, genePred or reads.

use itertools::Itertools;

use super::writer::GtfWriter;
use crate::model::form::columns::FixedColumns;
use crate::model::gene::phases::next_phase;
use crate::record::attribute_writer::push_decoded_column;
use crate::region::blocks::{slice_along, span};
use crate::{Column, Format, Interval, Strand};

/// Keys with their values.
pub(crate) type ModelAttributes<'a> = Vec<(&'a [u8], Vec<u8>)>;

/// The attributes that have a value.
pub(crate) fn without_empty(mut attributes: ModelAttributes<'_>) -> ModelAttributes<'_> {
    attributes.retain(|(_, value)| !value.is_empty());
    attributes
}

/// A CDS as BED and genePred have it.
#[derive(Clone, Default)]
pub(crate) struct ThickPart {
    /// The bases from the first coding base to the last, with the stop codon. It is empty if there is no CDS.
    pub(crate) span: Interval,
    /// The phase in each coding exon, from 5' to 3'. Past the end of this list they follow from the lengths.
    pub(crate) phases: Vec<u8>,
    /// Whether the CDS is known to begin with a start codon.
    pub(crate) has_start: bool,
    /// Whether the CDS is known to end with a stop codon.
    pub(crate) has_stop: bool,
}

pub(crate) struct TranscriptModel<'a> {
    pub(crate) id: &'a [u8],
    pub(crate) source: &'a [u8],
    pub(crate) strand: Strand,
    pub(crate) exons: &'a [Interval],
    /// Column 6 of its transcript line.
    pub(crate) score: &'a [u8],
    pub(crate) thick: ThickPart,
    /// The attributes of its transcript line.
    pub(crate) labels: ModelAttributes<'a>,
}

impl<'a> TranscriptModel<'a> {
    /// A transcript with no score and no CDS.
    pub(crate) fn new(
        id: &'a [u8],
        source: &'a [u8],
        strand: Strand,
        exons: &'a [Interval],
        labels: ModelAttributes<'a>,
    ) -> Self {
        Self { id, source, strand, exons, score: b".", thick: ThickPart::default(), labels }
    }

    /// The type, bases and phase of its CDS and codon lines. GTF has the stop codon outside the CDS.
    fn coding_lines(&self) -> Vec<(&'static [u8], Interval, u8)> {
        let ThickPart { span, ref phases, has_start, has_stop } = self.thick;
        let first_phase = phases.first().copied().unwrap_or(0);
        let (is_reverse, mut lines) = (self.strand == Strand::Reverse, Vec::new());
        let within = |exon: &Interval| Interval::new(exon.start.max(span.start), exon.end.min(span.end));
        let mut coding = self.exons.iter().map(within).filter(|bases| !bases.is_empty()).collect_vec();
        if is_reverse {
            coding.reverse();
        }
        let len: u64 = coding.iter().map(|interval| interval.len()).sum();
        let [start_len, stop_len] =
            [has_start && first_phase == 0, has_stop].map(|has| 3 * u64::from(has && len >= 6));
        let features: [(&[u8], _, &[u8]); 3] = [
            (b"CDS", Interval::new(0, len - stop_len), phases),
            (b"start_codon", Interval::new(0, start_len), &[]),
            (b"stop_codon", Interval::new(len - stop_len, len), &[]),
        ];
        for (feature, offsets, stated_phases) in features {
            let (pieces, mut phase) =
                (slice_along(coding.iter().map(|&interval| (interval, is_reverse)), offsets), 0);
            for (at, interval) in pieces.filter(|piece| !piece.is_empty()).enumerate() {
                phase = stated_phases.get(at).copied().unwrap_or(phase);
                lines.push((feature, interval, phase));
                phase = next_phase(phase, interval);
            }
        }
        lines
    }
}

pub(crate) struct GeneModel<'a> {
    pub(crate) seqname: &'a [u8],
    pub(crate) id: &'a [u8],
    /// The attributes of every line of the gene.
    pub(crate) labels: ModelAttributes<'a>,
    pub(crate) transcripts: &'a [TranscriptModel<'a>],
}

impl<'a> GeneModel<'a> {
    /// A gene with no attributes.
    pub(crate) fn new(seqname: &'a [u8], id: &'a [u8], transcripts: &'a [TranscriptModel<'a>]) -> Self {
        Self { seqname, id, labels: Vec::new(), transcripts }
    }

    /// Appends the gene's own line, and then the lines of its transcripts.
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let spans = self.transcripts.iter().map(|model| span(model.exons));
        let Some(whole) = spans.reduce(Interval::hull) else { return };
        let strand = self.transcripts.iter().map(|model| model.strand).all_equal_value().unwrap_or_default();
        let [seqname, source] = self.first_columns(&self.transcripts[0]);
        self.write_line(out, None, FixedColumns::gtf(&seqname, &source, b"gene", whole, strand), &[]);
        self.write_transcripts(out);
    }

    /// Appends the transcript, exon, CDS and codon lines of each transcript.
    pub(crate) fn write_transcripts(&self, out: &mut Vec<u8>) {
        for model in self.transcripts {
            let ([seqname, source], id) = (self.first_columns(model), Some(model.id));
            let columns =
                |feature, interval| FixedColumns::gtf(&seqname, &source, feature, interval, model.strand);
            let transcript = FixedColumns { score: model.score, ..columns(b"transcript", span(model.exons)) };
            self.write_line(out, id, transcript, &model.labels);
            model.exons.iter().for_each(|&exon| self.write_line(out, id, columns(b"exon", exon), &[]));
            for (feature, interval, phase) in model.coding_lines() {
                self.write_line(
                    out,
                    id,
                    FixedColumns { phase: Some(phase), ..columns(feature, interval) },
                    &[],
                );
            }
        }
    }

    /// The sequence and the source, escaped so that they cannot change what their line is.
    fn first_columns(&self, model: &TranscriptModel<'_>) -> [Vec<u8>; 2] {
        [(self.seqname, Column::Seqname), (model.source, Column::Source)].map(|(text, column)| {
            let mut escaped = Vec::new();
            push_decoded_column(&mut escaped, text, column, Format::Gtf);
            escaped
        })
    }

    fn write_line(
        &self,
        out: &mut Vec<u8>,
        transcript_id: Option<&[u8]>,
        columns: FixedColumns<'_>,
        own_labels: &[(&[u8], Vec<u8>)],
    ) {
        let mut column = GtfWriter { gene_id: self.id, transcript_id }.begin_line(out, columns);
        self.labels.iter().chain(own_labels).for_each(|(key, value)| column.value(key, value));
        column.end();
    }
}

//! A transcript as BED and genePred have it, with blocks and a thick part, written as GTF.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::line::FixedColumns;
use crate::model::phases::next_phase;
use crate::record::spell::AttributeWriter;
use crate::region::blocks::slice_along;
use crate::{Format, Interval};

pub(super) struct BlockModel<'a> {
    pub(super) transcript: FixedColumns<'a>,
    pub(super) exons: Vec<Interval>,
    /// The span of the CDS.
    pub(super) thick: Interval,
    pub(super) first_phase: u8,
    /// The CDS is known to begin with a start codon, and to end with a stop codon.
    pub(super) has_start: bool,
    pub(super) has_stop: bool,
    /// For the transcript's line.
    pub(super) extras: Vec<(String, &'a [u8])>,
}

impl BlockModel<'_> {
    pub(super) fn write(&self, gene_id: &[u8], transcript_id: &[u8], out: &mut Vec<u8>) {
        let mut line = |columns: FixedColumns<'_>, extras: &[(String, &[u8])]| {
            columns.write(out, Format::Gtf);
            let mut column = AttributeWriter::new(out, Format::Gtf);
            column.value(b"gene_id", gene_id);
            column.value(b"transcript_id", transcript_id);
            extras.iter().for_each(|(key, value)| column.value(key.as_bytes(), value));
            column.end();
        };
        line(self.transcript, &self.extras);
        let part = FixedColumns { score: b".", ..self.transcript };
        self.exons
            .iter()
            .for_each(|&interval| line(FixedColumns { feature: b"exon", interval, ..part }, &[]));
        let within =
            |exon: &Interval| Interval::new(exon.start.max(self.thick.start), exon.end.min(self.thick.end));
        let mut coding = self.exons.iter().map(within).collect_vec();
        if part.strand == b"-" {
            coding.reverse();
        }
        coding.retain(|interval| !interval.is_empty());
        let len: u64 = coding.iter().map(|interval| interval.len()).sum();
        let [start_len, stop_len] = [self.has_start && self.first_phase == 0, self.has_stop]
            .map(|has| 3 * u64::from(has && len >= 6));
        let features: [(&[u8], _, _); 3] = [
            (b"CDS", Interval::new(0, len - stop_len), self.first_phase),
            (b"start_codon", Interval::new(0, start_len), 0),
            (b"stop_codon", Interval::new(len - stop_len, len), 0),
        ];
        for (feature, offsets, mut phase) in features {
            for interval in
                slice_along(coding.iter().map(|&interval| (interval, part.strand == b"-")), offsets)
            {
                if !interval.is_empty() {
                    line(FixedColumns { feature, interval, phase: Some(phase), ..part }, &[]);
                    phase = next_phase(phase, interval);
                }
            }
        }
    }
}

/// Lines with one name, such as a read's alignments, must not merge into one transcript.
#[derive(Default)]
pub(super) struct DistinctNames {
    used: HashSet<Vec<u8>>,
    copies: HashMap<Vec<u8>, u32>,
}

impl DistinctNames {
    /// The name, or a numbered copy if it has been given out.
    pub(super) fn claim(&mut self, name: &[u8]) -> Vec<u8> {
        let mut id = name.to_vec();
        while !self.used.insert(id.clone()) {
            let copy = self.copies.entry(name.to_vec()).and_modify(|copy| *copy += 1).or_insert(2);
            id = [name, format!("-copy{copy}").as_bytes()].concat();
        }
        id
    }
}

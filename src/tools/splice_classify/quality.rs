//! `-g`: an isoform's quality under SQANTI3's names.

use crate::io::table::RowWriter;
use crate::isoform::quality::{DOWNSTREAM, IsoformQuality};

pub(super) const COLUMNS: [&str; 11] = [
    "all_canonical",
    "perc_A_downstream_TTS",
    "seq_A_downstream_TTS",
    "RTS_stage",
    "polyA_motif",
    "polyA_dist",
    "coding",
    "ORF_length",
    "CDS_genomic_start",
    "CDS_genomic_end",
    "predicted_NMD",
];

#[derive(Clone, Copy)]
pub(super) enum QualityValue<'a> {
    Text(&'a [u8]),
    Number(i64),
    Truth(bool),
}

impl QualityValue<'_> {
    pub(super) fn to_text(self) -> Vec<u8> {
        match self {
            Self::Text(text) => text.to_vec(),
            Self::Number(number) => number.to_string().into_bytes(),
            Self::Truth(truth) => truth.to_string().into_bytes(),
        }
    }
}

/// The values of the [`COLUMNS`].
pub(super) fn values(quality: &IsoformQuality) -> [Option<QualityValue<'_>>; 11] {
    use QualityValue::{Number, Text, Truth};
    let word = |truth, yes: &'static str, no: &'static str| Text(if truth { yes } else { no }.as_bytes());
    let stranded = quality.stranded.as_ref();
    let downstream = stranded.map(|found| &found.downstream[..]).filter(|bases| !bases.is_empty());
    let (signal, orf) = (stranded.and_then(|found| found.polya_signal), stranded.and_then(|found| found.orf));
    [
        quality.is_canonical.map(|is_canonical| word(is_canonical, "canonical", "non_canonical")),
        stranded.map(|found| {
            Number(100 * memchr::memchr_iter(b'A', &found.downstream).count() as i64 / DOWNSTREAM as i64)
        }),
        downstream.map(Text),
        stranded.map(|found| Truth(found.has_switching_repeat)),
        signal.map(|signal| Text(signal.motif.as_bytes())),
        signal.map(|signal| Number(signal.distance)),
        stranded.map(|found| word(found.orf.is_some(), "coding", "non_coding")),
        orf.map(|orf| Number(orf.residues as i64)),
        orf.map(|orf| Number(orf.first_base as i64 + 1)),
        orf.map(|orf| Number(orf.last_base as i64 + 1)),
        orf.map(|orf| Truth(orf.triggers_decay)),
    ]
}

pub(super) fn write(quality: &IsoformQuality, row: &mut RowWriter<'_>) {
    for value in values(quality) {
        match value {
            Some(QualityValue::Text(text)) => row.text(text),
            Some(QualityValue::Number(number)) => row.integer(number),
            Some(QualityValue::Truth(truth)) => row.boolean(truth),
            None => row.missing(),
        };
    }
}

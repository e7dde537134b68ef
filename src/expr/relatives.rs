//! The words that may follow `transcript`, `gene` and `parent`.

use crate::model::gene::membership::{ModelLabel, ModelMeasure, Relative};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ModelValue {
    Label(ModelLabel),
    Measure(ModelMeasure),
}

pub(super) const RELATIVES: &[(&str, Relative)] =
    &[("transcript", Relative::Transcript), ("gene", Relative::Gene), ("parent", Relative::Parent)];

/// The values that an expression can ask of a relative, besides `attr` and `field`.
pub(super) fn values_of(relative: Relative) -> &'static [(&'static str, ModelValue)] {
    use ModelValue::{Label, Measure};
    match relative {
        Relative::Transcript => &[
            ("id", Label(ModelLabel::TranscriptId)),
            ("exons", Measure(ModelMeasure::Exons)),
            ("length", Measure(ModelMeasure::Length)),
            ("cds_length", Measure(ModelMeasure::CdsLength)),
            ("utr5_length", Measure(ModelMeasure::Utr5Length)),
            ("utr3_length", Measure(ModelMeasure::Utr3Length)),
            ("longest_intron", Measure(ModelMeasure::LongestIntron)),
            ("shortest_intron", Measure(ModelMeasure::ShortestIntron)),
            ("orf", Label(ModelLabel::Orf)),
            ("noncanonical_introns", Measure(ModelMeasure::NoncanonicalIntrons)),
        ],
        Relative::Gene => {
            &[("id", Label(ModelLabel::GeneId)), ("transcripts", Measure(ModelMeasure::Transcripts))]
        }
        Relative::Parent => &[],
    }
}

impl ModelValue {
    pub(super) fn relative(self) -> Relative {
        match self {
            Self::Label(ModelLabel::GeneId) | Self::Measure(ModelMeasure::Transcripts) => Relative::Gene,
            _ => Relative::Transcript,
        }
    }

    /// How it is written, if it needs a genome.
    pub(super) fn genome_need(self) -> Option<&'static str> {
        match self {
            Self::Label(ModelLabel::Orf) => Some("transcript orf"),
            Self::Measure(ModelMeasure::NoncanonicalIntrons) => Some("transcript noncanonical_introns"),
            _ => None,
        }
    }
}

/// What an expression asks of a line and its relatives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ModelNeeds {
    /// Whether the expression asks anything of a relative.
    pub(crate) models: bool,
    /// Something that may differ between the transcripts of one line.
    pub(crate) transcripts: bool,
    /// Something that may differ between the lines of one transcript.
    pub(crate) lines: bool,
    /// A value that needs the genome, as it is written.
    pub(crate) genome: Option<&'static str>,
}

impl ModelNeeds {
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            models: self.models || other.models,
            transcripts: self.transcripts || other.transcripts,
            lines: self.lines || other.lines,
            genome: self.genome.or(other.genome),
        }
    }

    pub(super) fn of(relative: Relative) -> Self {
        Self {
            models: true,
            transcripts: relative != Relative::Gene,
            lines: relative == Relative::Parent,
            genome: None,
        }
    }
}

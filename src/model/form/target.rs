//! The formats and the programs that an annotation can be written for.

use crate::Format;

/// A format that [`convert`](crate::convert) writes. gxf-convert(1) describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// GFF3, with the gene and transcript lines that the input lacks.
    Gff3,
    /// GTF, with a `gene_id` on every line.
    Gtf,
    /// BED with a line for each transcript, whose blocks are its exons.
    Bed12,
    /// BED with a line for each record.
    Bed6,
    /// JSON Lines with an object for each record.
    Json,
    /// JSON Lines with an object for each top-level feature, in which its children are nested.
    JsonTree,
    /// UCSC's genePred, with its five extensions.
    GenePred,
    /// UCSC's refFlat, which Picard reads.
    RefFlat,
    /// featureCounts' table of each gene's exons.
    Saf,
}

impl From<Format> for OutputFormat {
    fn from(format: Format) -> Self {
        match format {
            Format::Gtf => Self::Gtf,
            Format::Gff3 => Self::Gff3,
        }
    }
}

/// A program that reads annotations and has demands of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Program {
    /// The aligner STAR.
    Star,
    /// RSEM's `rsem-prepare-reference`.
    Rsem,
    /// 10x Genomics' `cellranger mkref`.
    CellRanger,
    /// Subread's featureCounts.
    FeatureCounts,
    /// tabix, which needs sorted lines. A file can be validated for it, and is made for it by sorting.
    Tabix,
}

/// Whether Cell Ranger allows a byte in a key, or in a value that has no quotes.
pub(crate) fn is_cell_ranger_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(&byte)
}

impl Program {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Star => "STAR",
            Self::Rsem => "RSEM",
            Self::CellRanger => "Cell Ranger",
            Self::FeatureCounts => "featureCounts",
            Self::Tabix => "tabix",
        }
    }
}

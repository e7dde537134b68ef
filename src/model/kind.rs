//! What a feature's type says about its place in a gene.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum FeatureKind {
    Gene,
    Transcript,
    Exon,
    Cds,
    StartCodon,
    StopCodon,
    Utr,
    /// Some files make a protein a second parent of its CDS; it is no transcript for that.
    Protein,
    Other,
}

impl FeatureKind {
    #[inline]
    pub(crate) fn of(feature: &[u8]) -> Self {
        match feature.trim_ascii_end() {
            b"exon" | b"Exon" | b"pseudogenic_exon" | b"noncoding_exon" => Self::Exon,
            b"CDS" | b"cds" => Self::Cds,
            b"gene" | b"Gene" | b"pseudogene" => Self::Gene,
            b"transcript" | b"Transcript" | b"mrna" | b"ribozyme" => Self::Transcript,
            b"start_codon" => Self::StartCodon,
            b"stop_codon" => Self::StopCodon,
            b"protein" | b"polypeptide" => Self::Protein,
            b"UTR5" | b"UTR3" => Self::Utr,
            other if other.ends_with(b"UTR") || other.ends_with(b"utr") => Self::Utr,
            other if other.ends_with(b"_gene") => Self::Gene,
            other
                if [&b"RNA"[..], b"_transcript", b"_gene_segment"].iter().any(|end| other.ends_with(end)) =>
            {
                Self::Transcript
            }
            _ => Self::Other,
        }
    }

    /// Whether it is a stretch of a mature transcript, so that its parent must be one.
    pub(crate) fn is_part(self) -> bool {
        matches!(self, Self::Exon | Self::Cds | Self::StartCodon | Self::StopCodon | Self::Utr)
    }
}

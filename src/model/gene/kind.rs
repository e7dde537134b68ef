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
    /// A line that says again what its transcript's line says, as BRAKER's `mRNA` beside a
    /// `transcript` does. Only the linker gives this kind.
    Restatement,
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
            accession @ [b'S', b'O', b':', ..] => term_name(accession).map_or(Self::Other, Self::of),
            _ => Self::Other,
        }
    }

    /// Whether it is a stretch of a mature transcript, so that its parent must be one.
    pub(crate) fn is_part(self) -> bool {
        matches!(self, Self::Exon | Self::Cds | Self::StartCodon | Self::StopCodon | Self::Utr)
    }
}

/// The Sequence Ontology's name for an accession, among the terms that gene models use.
#[cold]
pub(crate) fn term_name(accession: &[u8]) -> Option<&'static [u8]> {
    Some(match accession.strip_prefix(b"SO:")? {
        b"0000013" => b"scRNA",
        b"0000104" => b"polypeptide",
        b"0000111" => b"transposable_element_gene",
        b"0000147" => b"exon",
        b"0000185" => b"primary_transcript",
        b"0000188" => b"intron",
        b"0000195" => b"coding_exon",
        b"0000198" => b"noncoding_exon",
        b"0000203" => b"UTR",
        b"0000204" => b"five_prime_UTR",
        b"0000205" => b"three_prime_UTR",
        b"0000233" => b"mature_transcript",
        b"0000234" => b"mRNA",
        b"0000252" => b"rRNA",
        b"0000253" => b"tRNA",
        b"0000274" => b"snRNA",
        b"0000275" => b"snoRNA",
        b"0000276" => b"miRNA",
        b"0000316" => b"CDS",
        b"0000318" => b"start_codon",
        b"0000319" => b"stop_codon",
        b"0000336" => b"pseudogene",
        b"0000507" => b"pseudogenic_exon",
        b"0000516" => b"pseudogenic_transcript",
        b"0000584" => b"tmRNA",
        b"0000590" => b"SRP_RNA",
        b"0000644" => b"antisense_RNA",
        b"0000647" => b"miRNA_primary_transcript",
        b"0000655" => b"ncRNA",
        b"0000673" => b"transcript",
        b"0000704" => b"gene",
        b"0001035" => b"piRNA",
        b"0001217" => b"protein_coding_gene",
        b"0001263" => b"ncRNA_gene",
        b"0001265" => b"miRNA_gene",
        b"0001272" => b"tRNA_gene",
        b"0001463" => b"lincRNA",
        b"0001637" => b"rRNA_gene",
        b"0001877" => b"lncRNA",
        b"0002127" => b"lncRNA_gene",
        _ => return None,
    })
}

/// The Sequence Ontology's name for a type that only GTF 2.2 has.
pub(crate) fn term_for_gtf_type(feature: &[u8]) -> Option<&'static [u8]> {
    Some(match feature {
        b"5UTR" => b"five_prime_UTR",
        b"3UTR" => b"three_prime_UTR",
        b"inter" => b"intergenic_region",
        b"inter_CNS" | b"intron_CNS" => b"nc_conserved_region",
        _ => return None,
    })
}

/// GTF 2.2's types for what lies between genes. Their identifiers are empty.
pub(crate) fn is_intergenic(feature: &[u8]) -> bool {
    matches!(feature, b"inter" | b"inter_CNS")
}

//! What kind of gene a locus is, as far as that decides whether another can be the same gene.

use bstr::ByteSlice;

use crate::model::gene::kind::FeatureKind;
use crate::model::gene::locus::Locus;
use crate::model::gene::transcript::stated_biotype;
use crate::model::gene::tree::Tree;

#[derive(Clone, PartialEq, Eq)]
pub(super) enum GeneClass {
    /// It has no CDS and no biotype, as an assembled transcript.
    Unknown,
    Coding,
    Pseudogene,
    LongRna,
    /// It is said to be an RNA gene, but not of which kind.
    AnyRna,
    /// A tRNA, rRNA or other structural RNA, by its name in small letters.
    OtherRna(Vec<u8>),
}

impl GeneClass {
    /// Goes by the CDS, then by the attributes, then by the types of the lines.
    pub(super) fn of(tree: &Tree<'_>, locus: &Locus) -> Self {
        if locus.isoforms.iter().any(|isoform| isoform.of_kind(tree, FeatureKind::Cds).next().is_some()) {
            return Self::Coding;
        }
        let transcript = locus.isoforms.first().map(|isoform| &tree[isoform.lead()]);
        let stated = locus.biotype(tree).or_else(|| stated_biotype(&transcript?.record));
        let types = transcript.into_iter().chain([&tree[locus.root]]).map(|node| node.type_name());
        let classes = stated.as_deref().into_iter().chain(types).map(Self::named);
        classes.min_by_key(|class| (*class == Self::Unknown, *class == Self::AnyRna)).unwrap_or(Self::Unknown)
    }

    /// The class of a biotype or a type, in Ensembl's, GENCODE's or RefSeq's words.
    fn named(word: &[u8]) -> Self {
        let word = word.to_ascii_lowercase();
        let word = word.strip_suffix(b"_gene").unwrap_or(&word);
        let word = word.strip_prefix(b"mt_").unwrap_or(word).replace("_", "");
        match &word[..] {
            b"proteincoding" => Self::Coding,
            b"mrna" => Self::Unknown,
            _ if word.contains_str("pseudogen") => Self::Pseudogene,
            b"ncrna" | b"miscrna" | b"rna" | b"noncoding" => Self::AnyRna,
            b"antisense"
            | b"antisenserna"
            | b"senseintronic"
            | b"senseoverlapping"
            | b"processedtranscript" => Self::LongRna,
            _ if word.ends_with(b"lncrna") || word.ends_with(b"lincrna") => Self::LongRna,
            b"premirna" | b"mirnaprimarytranscript" => Self::OtherRna(b"mirna".to_vec()),
            b"scarna" => Self::OtherRna(b"snorna".to_vec()),
            _ if word.ends_with(b"rna") || word == b"ribozyme" => Self::OtherRna(word),
            _ => Self::Unknown,
        }
    }

    /// Whether the two are known to be genes of different kinds.
    pub(super) fn differs_from(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => false,
            (Self::AnyRna, rna) | (rna, Self::AnyRna) => matches!(rna, Self::Coding | Self::Pseudogene),
            _ => self != other,
        }
    }

    /// Whether a later gene of this class may become a part of an earlier one. A tRNA in an assembled transcript is
    /// no isoform of it.
    pub(super) fn may_join(&self, host: &Self) -> bool {
        let is_small_rna_in_unknown = matches!(self, Self::OtherRna(_)) && *host == Self::Unknown;
        !self.differs_from(host) && !is_small_rna_in_unknown
    }
}

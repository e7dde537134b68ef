//! The identifiers that tie a record to its relatives.

use std::borrow::Cow;
use std::sync::LazyLock;

use bstr::ByteSlice;

use super::kind::FeatureKind;
use crate::io::number::whole;
use crate::record::attributes::{Attribute, AttributeKey, ValueSyntax, find_any};
use crate::record::escape::decode_gff3;
use crate::{Column, Record};

pub(crate) type Id<'a> = Cow<'a, [u8]>;

pub(crate) static ID: LazyLock<AttributeKey> = LazyLock::new(|| AttributeKey::new("ID"));
pub(crate) static PARENT: LazyLock<AttributeKey> = LazyLock::new(|| AttributeKey::new("Parent"));
pub(crate) static GENE_ID: LazyLock<AttributeKey> = LazyLock::new(|| AttributeKey::new("gene_id"));
pub(crate) static TRANSCRIPT_ID: LazyLock<AttributeKey> =
    LazyLock::new(|| AttributeKey::new("transcript_id"));

/// An attribute as one identifier; `None` if it is empty, which is NCBI's way to say "none".
#[inline]
fn as_id(attribute: Attribute<'_>) -> Option<Id<'_>> {
    let id = if attribute.syntax == ValueSyntax::List {
        Some(decode_gff3(attribute.raw))
    } else {
        attribute.values().next()
    };
    id.filter(|id| !id.is_empty())
}

#[inline]
pub(crate) fn id_of<'a>(record: &Record<'a>, key: &AttributeKey) -> Option<Id<'a>> {
    record.attributes().find_key(key).and_then(as_id)
}

/// The `ID` of a record, after calling `each` for every `Parent`.
#[inline]
pub(crate) fn id_and_parents<'a>(record: &Record<'a>, mut each: impl FnMut(Id<'a>)) -> Option<Id<'a>> {
    let mut attributes = record.attributes();
    let id;
    // Nearly always ID comes first.
    let mut ahead = attributes.clone();
    if let Some(first) = ahead.next_inlined().filter(|first| first.key == b"ID") {
        (id, attributes) = (as_id(first), ahead);
    } else {
        id = id_of(record, &ID);
    }
    while let Some(parents) = attributes.find_key_inlined(&PARENT) {
        parents.values().filter(|parent| !parent.is_empty()).for_each(&mut each);
    }
    id
}

/// The gene that a GFF3 line names in an attribute. gffread writes `geneID`.
pub(crate) fn stated_gene<'a>(record: &Record<'a>) -> Option<Id<'a>> {
    static GFFREAD_KEY: LazyLock<AttributeKey> = LazyLock::new(|| AttributeKey::new("geneID"));
    id_of(record, &GENE_ID).or_else(|| id_of(record, &GFFREAD_KEY))
}

/// Whether a line of this kind and type means nothing outside a transcript.
pub(crate) fn needs_transcript(kind: FeatureKind, record: &Record<'_>) -> bool {
    kind.is_part() || (kind == FeatureKind::Other && record.feature() == b"intron")
}

/// Whether a key is one of GenBank's qualifiers that have no value, and excuse a feature by being there.
pub(crate) fn is_exception_flag(key: &[u8]) -> bool {
    matches!(key, b"pseudo" | b"trans_splicing" | b"ribosomal_slippage")
}

/// Whether the annotation itself says that a feature breaks the usual rules, as NCBI's does for
/// trans-splicing, slippage and errors in the assembly.
pub(crate) fn is_exception(record: &Record<'_>) -> bool {
    // Frameshifts, ribosomal slippage and trans-splicing in the Sequence Ontology.
    const TERMS: [u32; 27] = [
        108, 118, 282, 321, 329, 335, 455, 459, 479, 712, 865, 866, 867, 868, 870, 872, 887, 1210, 1211,
        1212, 1000065, 1000066, 1000067, 1000068, 1000069, 1001262, 1001263,
    ];
    let is_listed = |term: Id<'_>| {
        term.strip_prefix(b"SO:")
            .and_then(whole)
            .is_some_and(|number| TERMS.iter().any(|&known| u64::from(known) == number))
    };
    record.attributes().any(|found| match found.key {
        b"exception" | b"part" | b"is_ordered" => true,
        key if is_exception_flag(key) => true,
        b"Note" | b"note" => {
            ["frameshift", "trans-splic", "trans splic"].iter().any(|words| found.raw.contains_str(words))
        }
        b"Ontology_term" => found.values().any(is_listed),
        _ => false,
    })
}

/// What groups a GTF or GFF2 record.
#[derive(Clone, Default)]
pub(crate) struct GtfIds<'a> {
    pub(crate) gene: Option<Id<'a>>,
    pub(crate) transcript: Option<Id<'a>>,
    /// The ninth column is nothing but the identifier.
    pub(crate) is_bare: bool,
    /// The transcript is named by one of GFF2's keys.
    pub(crate) is_gff2: bool,
    /// The start of the column, if that plainly gives both: any part whose column starts so has them too.
    pub(crate) opening: &'a [u8],
}

impl<'a> GtfIds<'a> {
    pub(crate) fn of(record: &Record<'a>) -> Self {
        let (mut ids, mut attributes) = (Self::default(), record.attributes());
        let (mut has_gene, mut has_transcript) = (false, false);
        for attribute in std::iter::from_fn(|| attributes.next_inlined()).take(2) {
            ids.is_bare = attribute.syntax == ValueSyntax::BareId;
            match attribute.key {
                b"gene_id" if !has_gene => (ids.gene, has_gene) = (as_id(attribute), true),
                b"transcript_id" if !has_transcript => {
                    (ids.transcript, has_transcript) = (as_id(attribute), true)
                }
                _ => {}
            }
        }
        if let (Some(Cow::Borrowed(gene)), Some(Cow::Borrowed(transcript))) = (&ids.gene, &ids.transcript) {
            let column = record.column(Column::Attributes);
            let opening = &column[..column.len() - attributes.rest().len()];
            let is_plain = opening.len()
                == gene.len() + transcript.len() + br#"gene_id ""; transcript_id "";"#.len()
                && opening.ends_with(b"\";")
                && find_any(opening, [b'\\']).is_none();
            ids.opening = if is_plain && record.feature() != b"gene" { opening } else { b"" };
        }
        if !has_gene {
            ids.gene = attributes.clone().find_key(&GENE_ID).and_then(as_id);
        }
        if !has_transcript {
            ids.transcript = attributes.find_key(&TRANSCRIPT_ID).and_then(as_id);
        }
        if ids.gene.is_none() && ids.transcript.is_none() {
            ids.read_gff2(record);
        }
        // GENCODE up to release 19 gives gene lines a transcript_id.
        if record.feature() == b"gene" && ids.gene.is_some() {
            ids.transcript = None;
        }
        ids
    }

    /// WormBase groups by `Transcript` or `CDS` and names the gene on the transcript's line; JGI
    /// groups by `name`.
    #[cold]
    fn read_gff2(&mut self, record: &Record<'a>) {
        let kind = FeatureKind::of(record.feature());
        let keys: &[&str] = match record.feature() {
            _ if kind.is_part() => &["Transcript", "mRNA", "CDS", "name"],
            b"coding_exon" | b"intron" => &["Transcript", "mRNA", "CDS"],
            _ => &["Transcript", "mRNA"],
        };
        let find = |key: &&str| record.attribute(key).filter(|id| !id.is_empty());
        self.transcript = keys.iter().find_map(find);
        self.gene = find(&"Gene").filter(|_| matches!(kind, FeatureKind::Gene | FeatureKind::Transcript));
        self.is_gff2 = self.transcript.is_some() || self.gene.is_some();
    }
}

/// An identifier without the `file_1_file_1_` that BRAKER puts on children but not on their parents.
#[inline]
pub(crate) fn without_braker_prefix(mut id: &[u8]) -> &[u8] {
    while let Some((number, rest)) = id.strip_prefix(b"file_").and_then(|rest| rest.split_once_str("_"))
        && number.iter().all(u8::is_ascii_digit)
    {
        id = rest;
    }
    id
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_brakers_prefix_is_taken_off() {
        for (id, stem) in [
            ("file_1_file_12_g1.t1", "g1.t1"),
            ("g1", "g1"),
            ("file_a_g1", "file_a_g1"),
            ("my_file_1_g1", "my_file_1_g1"),
        ] {
            assert_eq!(without_braker_prefix(id.as_bytes()), stem.as_bytes());
        }
    }
}

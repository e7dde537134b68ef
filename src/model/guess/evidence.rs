//! What two lines have in common besides their place: attributes, and the stems of their IDs.

use bstr::ByteSlice;

use crate::Record;
use crate::model::gene::identity::Id;

/// The attributes that say which gene or transcript a line is of.
#[derive(Clone, Default)]
pub(super) struct KinTags<'a> {
    pub(super) transcript_id: Option<Id<'a>>,
    pub(super) locus_tag: Option<Id<'a>>,
    pub(super) gene_id: Option<Id<'a>>,
    /// `gene` or `gene_name`, which paralogues may share.
    pub(super) symbol: Option<Id<'a>>,
    pub(super) name: Option<Id<'a>>,
}

/// What the tags of two lines say of them, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kinship {
    Contradicted,
    Unknown,
    SameName,
    SameGene,
    SameTranscript,
}

impl<'a> KinTags<'a> {
    pub(super) fn of(record: &Record<'a>) -> Self {
        let mut tags = Self::default();
        for found in record.attributes() {
            let tag = match found.key {
                b"transcript_id" | b"transcriptId" => &mut tags.transcript_id,
                b"locus_tag" | b"locus" => &mut tags.locus_tag,
                b"gene_id" | b"geneID" => &mut tags.gene_id,
                b"gene" | b"gene_name" | b"Gene" => &mut tags.symbol,
                // "hypothetical protein" is no name.
                b"Name" | b"name" if !found.raw.contains(&b' ') => &mut tags.name,
                _ => continue,
            };
            *tag = tag.take().or(found.values().next().filter(|value| !value.is_empty()));
        }
        tags
    }

    /// Fills in the missing tags from `other`.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            transcript_id: self.transcript_id.or(other.transcript_id),
            locus_tag: self.locus_tag.or(other.locus_tag),
            gene_id: self.gene_id.or(other.gene_id),
            symbol: self.symbol.or(other.symbol),
            name: self.name.or(other.name),
        }
    }

    /// The tag that says most.
    pub(super) fn strongest(&self) -> Option<&Id<'a>> {
        self.transcript_id.as_ref().or(self.of_gene()).or(self.name.as_ref())
    }

    /// The tag that best names the gene.
    pub(super) fn of_gene(&self) -> Option<&Id<'a>> {
        self.gene_id.as_ref().or(self.locus_tag.as_ref()).or(self.symbol.as_ref())
    }

    /// What the tags of two lines say about their being of one transcript.
    pub(super) fn kinship(&self, other: &Self) -> Kinship {
        match (agree(&self.transcript_id, &other.transcript_id), self.gene_kinship(other)) {
            (Some(false), _) | (_, Kinship::Contradicted) => Kinship::Contradicted,
            (Some(true), _) => Kinship::SameTranscript,
            (None, of_gene) => of_gene,
        }
    }

    /// What the tags of two lines say about their being of one gene.
    pub(super) fn gene_kinship(&self, other: &Self) -> Kinship {
        let same_symbol = agree(&self.symbol, &other.symbol);
        match agree(&self.gene_id, &other.gene_id).or(agree(&self.locus_tag, &other.locus_tag)) {
            Some(true) => Kinship::SameGene,
            Some(false) => Kinship::Contradicted,
            None if same_symbol == Some(false) => Kinship::Contradicted,
            None if [&self.symbol, &self.name]
                .iter()
                .any(|tag| tag.is_some() && [&other.symbol, &other.name].contains(tag)) =>
            {
                Kinship::SameName
            }
            None => Kinship::Unknown,
        }
    }
}

fn agree(a: &Option<Id<'_>>, b: &Option<Id<'_>>) -> Option<bool> {
    Some(a.as_ref()? == b.as_ref()?)
}

const SEPARATORS: &[u8] = b":._-|";

/// What the ID of a part has before the word for its type: `t1` in `t1:exon:3`.
pub(super) fn id_stem(id: &[u8]) -> Option<&[u8]> {
    const WORDS: [&str; 8] = ["exon", "cds", "utr", "five_prime", "three_prime", "start", "stop", "intron"];
    let begins_word = |rest: &[u8]| {
        WORDS.iter().any(|word| {
            rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
        })
    };
    (1..id.len()).find(|&at| SEPARATORS.contains(&id[at]) && begins_word(&id[at + 1..])).map(|at| &id[..at])
}

/// Whether a child's ID has its parent's in it as a whole word, as `g1.t1` has `g1`.
pub(super) fn is_named_after(child: Option<&[u8]>, parent: Option<&[u8]>) -> bool {
    let (Some(child), Some(parent)) = (child, parent) else { return false };
    let is_edge = |byte: Option<&u8>| byte.is_none_or(|byte| SEPARATORS.contains(byte));
    child.find_iter(parent).any(|at| is_edge(child[..at].last()) && is_edge(child.get(at + parent.len())))
        && !parent.iter().all(u8::is_ascii_digit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stem_ends_before_the_word_for_a_part() {
        for (id, stem) in
            [("t1:exon:3", Some("t1")), ("g1.t1.CDS2", Some("g1.t1")), ("exon-t1-1", None), ("e1", None)]
        {
            assert_eq!(id_stem(id.as_bytes()), stem.map(str::as_bytes), "{id}");
        }
    }

    #[test]
    fn a_child_is_named_after_a_whole_word_only() {
        for (child, parent, expected) in [
            ("g1.t1", "g1", true),
            ("g12.t1", "g1", false),
            ("cds.g1.t1", "g1.t1", true),
            ("exon:1", "1", false),
        ] {
            assert_eq!(is_named_after(Some(child.as_bytes()), Some(parent.as_bytes())), expected, "{child}");
        }
    }
}

//! Keys such as `TPM`, which GFF3 reserves: lower-cased on the way in, restored on the way out.

use std::borrow::Cow;

use bstr::ByteSlice;
use foldhash::{HashMap, HashSet};

use crate::io::tally::Tally;
use crate::record::attribute_writer::push_gff3_word;
use crate::record::attributes::Attribute;
use crate::record::escape::decode_gff3;
use crate::record::keys::is_unknown_capital;
use crate::sorting::SharedSorted;

/// Followed by pairs such as `tpm=TPM`.
pub(crate) const DIRECTIVE: &[u8] = b"##gxf-key-case";

#[derive(Default)]
pub(crate) struct KeyCase {
    renamed: HashMap<Vec<u8>, Vec<u8>>,
}

impl KeyCase {
    /// Chooses lower-case names for the capitalised ones among `keys`, for writing GFF3.
    pub(crate) fn lowering(keys: &[Vec<u8>], tally: &mut Tally) -> Self {
        let mut taken: HashSet<_> = keys.iter().cloned().collect();
        // These would gain a meaning that the capitalised key did not have.
        taken.extend([b"gene_id".to_vec(), b"transcript_id".to_vec()]);
        let lower = |key: &Vec<u8>| {
            let mut lower = key.to_ascii_lowercase();
            while !taken.insert(lower.clone()) {
                lower.push(b'_');
            }
            (key.clone(), lower)
        };
        let renamed: HashMap<_, _> =
            keys.iter().filter(|key| is_unknown_capital(key)).shared_sorted().map(lower).collect();
        tally.add(
            "lower-cased {} key(s) that GFF3 reserves; converting back restores the case",
            renamed.len(),
            || renamed.keys().min().map(crate::words::quoted).unwrap_or_default(),
        );
        Self { renamed }
    }

    /// Reads from the input's directives which keys get their capitals back, for writing GTF.
    pub(crate) fn restoring<'d>(directives: impl IntoIterator<Item = &'d Vec<u8>>) -> Self {
        let pairs = directives
            .into_iter()
            .filter_map(|line| line.strip_prefix(DIRECTIVE))
            .flat_map(|pairs| pairs.split_str(" "));
        let decoded =
            |(lower, original)| (decode_gff3(lower).into_owned(), decode_gff3(original).into_owned());
        Self { renamed: pairs.filter_map(|pair| pair.split_once_str("=")).map(decoded).collect() }
    }

    pub(crate) fn directive(&self) -> Vec<u8> {
        if self.renamed.is_empty() {
            return Vec::new();
        }
        let mut line = DIRECTIVE.to_vec();
        for (original, lower) in self.renamed.iter().shared_sorted() {
            line.push(b' ');
            push_gff3_word(&mut line, lower);
            line.push(b'=');
            push_gff3_word(&mut line, original);
        }
        line.push(b'\n');
        line
    }

    /// The key to write for an attribute.
    #[inline(always)]
    pub(crate) fn key<'k>(&'k self, attribute: &Attribute<'k>) -> Cow<'k, [u8]> {
        let key = attribute.key();
        self.renamed.get(&*key).map_or(key, |renamed| Cow::Borrowed(renamed))
    }

    pub(crate) fn changes(&self, attribute: &Attribute<'_>) -> bool {
        !self.renamed.is_empty() && self.renamed.contains_key(&*attribute.key())
    }
}

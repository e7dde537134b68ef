//! The accessions of public databases, whose suffix is a version. In any other ID it numbers an isoform.

/// Whether an ID without its suffix is one of Ensembl, Havana, RefSeq or CCDS, or a GenBank protein's.
fn is_accession(id: &[u8]) -> bool {
    let (prefix, digits) = id.split_at(id.iter().take_while(|byte| !byte.is_ascii_digit()).count());
    let is_capitals = |text: &[u8]| text.iter().all(u8::is_ascii_uppercase);
    !digits.is_empty()
        && digits.iter().all(u8::is_ascii_digit)
        && match prefix {
            [b'E', b'N', b'S', rest @ ..] | [b'O', b'T', b'T', rest @ ..] => {
                !rest.is_empty() && is_capitals(rest)
            }
            [b'N' | b'X', b'M' | b'R' | b'P', b'_'] | [b'A' | b'W' | b'Y', b'P', b'_'] | b"CCDS" => true,
            [_, _, _] => is_capitals(prefix) && matches!(digits.len(), 5 | 7),
            _ => false,
        }
}

/// An accession without its version, and any other ID as it is.
#[inline]
pub(crate) fn unversioned(id: &[u8]) -> &[u8] {
    let version = id.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    match id[..id.len() - version].strip_suffix(b".") {
        Some(stem) if version > 0 && is_accession(stem) => stem,
        _ => id,
    }
}

/// An ID without the prefix that Ensembl or RefSeq gives it in GFF3.
pub(crate) fn unprefixed(id: &[u8]) -> &[u8] {
    ["gene:", "transcript:", "CDS:", "gene-", "rna-", "cds-"]
        .iter()
        .find_map(|prefix| id.strip_prefix(prefix.as_bytes()))
        .unwrap_or(id)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_accession_has_a_version() {
        for id in ["ENSG00000223972", "ENSMUST00000193812", "NM_000014", "WP_011113", "AAA12345", "CCDS30547"]
        {
            assert_eq!(unversioned(format!("{id}.12").as_bytes()), id.as_bytes());
        }
        for id in ["AT1G01010.2", "PB.1.1", "AC012345.1", "ENSA.1", "Y74C9A.2", "g1.1", "STRG.7"] {
            assert_eq!(unversioned(id.as_bytes()), id.as_bytes());
        }
    }
}

//! The types that gene finders give their lines in GFF1, whose ninth column is only the name of a group.

/// Whether a type is a word for a first, internal, last or single coding exon: those of SNAP, geneid, GENSCAN,
/// GlimmerHMM, GeneZilla, EuGene and Fgenesh.
pub(crate) fn is_coding_exon_word(feature: &[u8]) -> bool {
    const WORDS: [&str; 19] = [
        "einit", "eintr", "eterm", "esngl", "first", "initial", "internal", "terminal", "last", "final",
        "single", "init", "intr", "term", "sngl", "cdsf", "cdsi", "cdsl", "cdso",
    ];
    let mut letters = [0; 16];
    if feature.len() > letters.len() {
        return false;
    }
    let mut len = 0;
    for byte in feature.iter().filter(|byte| !b"._-".contains(byte)) {
        (letters[len], len) = (byte.to_ascii_lowercase(), len + 1);
    }
    let word = letters[..len].strip_suffix(b"exon").unwrap_or(&letters[..len]);
    WORDS.iter().any(|known| known.as_bytes() == word)
}

/// Whether a line of this type is a part of the transcript that its group names.
pub(super) fn is_grouped_by_transcript(feature: &[u8]) -> bool {
    const PARTS: [&str; 8] = ["exon", "cds", "intron", "utr", "5utr", "3utr", "start_codon", "stop_codon"];
    PARTS.iter().any(|part| feature.eq_ignore_ascii_case(part.as_bytes())) || is_coding_exon_word(feature)
}

//! IUPAC letters.

/// The letter for each set of bases, with a bit each for A, C, G and T from the lowest.
pub(super) const LETTERS: &[u8; 16] = b"-ACMGRSVTWYHKDBN";

/// The set of bases that each byte stands for. U is T, and any other letter is N.
pub(super) const SETS: [u8; 256] = {
    let mut sets = [15; 256];
    let mut set = 0;
    while set < 16 {
        sets[LETTERS[set] as usize] = set as u8;
        sets[LETTERS[set].to_ascii_lowercase() as usize] = set as u8;
        set += 1;
    }
    (sets[b'U' as usize], sets[b'u' as usize]) = (8, 8);
    sets
};

const COMPLEMENTS: [u8; 256] = {
    let mut complements = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let (base, set) = (byte as u8, SETS[byte]);
        let letter = LETTERS[(set.reverse_bits() >> 4) as usize];
        complements[byte] = match set {
            0 | 15 => base,
            _ if base.is_ascii_lowercase() => letter.to_ascii_lowercase(),
            _ => letter,
        };
        byte += 1;
    }
    complements
};

/// Turns DNA into that of the other strand. It keeps the case, and knows the IUPAC codes.
pub fn reverse_complement(bases: &mut [u8]) {
    bases.reverse();
    bases.iter_mut().for_each(|base| *base = COMPLEMENTS[usize::from(*base)]);
}

/// Whether every base that `base` may be is one that `pattern` allows.
pub(super) fn allows(pattern: u8, base: u8) -> bool {
    let (allowed, possible) = (SETS[usize::from(pattern)], SETS[usize::from(base)]);
    possible & !allowed == 0 && (possible == 0) == (allowed == 0)
}

/// Puts T for U. Returns where the first letter is that only a protein can have.
pub(super) fn make_dna(bases: &mut [u8]) -> Option<usize> {
    // Comparisons, unlike a table, are done many bytes at a time.
    let is_amino = |byte: u8| {
        let letter = byte | 32;
        let among = |first: u8, count: u8| letter.wrapping_sub(first) < count;
        among(b'e', 2) | among(b'i', 2) | among(b'o', 3) | (letter == b'l') | (letter == b'z')
    };
    let mut any = false;
    for base in bases.iter_mut() {
        any |= is_amino(*base);
        *base -= u8::from(*base | 32 == b'u');
    }
    any.then(|| bases.iter().position(|&base| is_amino(base))).flatten()
}

//! NCBI's genetic codes.

use std::sync::LazyLock;

use itertools::{Itertools, iproduct};

use super::bases::SETS;

/// Code 1, with the codons in the order AAA, AAC, AAG, AAT, ACA...
const STANDARD: &[u8; 64] = b"KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF";
const BACTERIAL_STARTS: &str = "TTG CTG ATT ATC ATA GTG";

/// Each code's number, how it differs from code 1, and its start codons besides ATG. A `!` marks a
/// codon that is a stop at the end of a CDS, and an amino acid elsewhere.
const TABLES: &[(u8, &str, &str)] = &[
    (1, "", "TTG CTG"),
    (2, "TGA=W ATA=M AGA=* AGG=*", "ATT ATC ATA GTG"),
    (3, "TGA=W ATA=M CTA=T CTC=T CTG=T CTT=T", "ATA GTG"),
    (4, "TGA=W", "TTA TTG CTG ATT ATC ATA GTG"),
    (5, "TGA=W ATA=M AGA=S AGG=S", "TTG ATT ATC ATA GTG"),
    (6, "TAA=Q TAG=Q", ""),
    (9, "TGA=W AAA=N AGA=S AGG=S", "GTG"),
    (10, "TGA=C", ""),
    (11, "", BACTERIAL_STARTS),
    (12, "CTG=S", "CTG"),
    (13, "TGA=W ATA=M AGA=G AGG=G", "TTG ATA GTG"),
    (14, "TAA=Y TGA=W AAA=N AGA=S AGG=S", ""),
    (15, "TAG=Q", ""),
    (16, "TAG=L", ""),
    (21, "TGA=W ATA=M AAA=N AGA=S AGG=S", "GTG"),
    (22, "TCA=* TAG=L", ""),
    (23, "TTA=*", "ATT GTG"),
    (24, "TGA=W AGA=S AGG=K", "TTG CTG GTG"),
    (25, "TGA=G", "TTG GTG"),
    (26, "CTG=A", "CTG"),
    (27, "TAA=Q TAG=Q TGA=W!", ""),
    (28, "TAA=Q! TAG=Q! TGA=W!", ""),
    (29, "TAA=Y TAG=Y", ""),
    (30, "TAA=E TAG=E", ""),
    (31, "TAA=E! TAG=E! TGA=W", ""),
    (32, "TAG=W", BACTERIAL_STARTS),
    (33, "TAA=Y TGA=W AGA=S AGG=K", "TTG CTG GTG"),
];

static CODES: [std::sync::OnceLock<GeneticCode>; TABLES.len()] = [const { std::sync::OnceLock::new() }; _];

/// The plain codons that three sets of bases may be, each as a bit.
static MEANINGS: LazyLock<Vec<u64>> = LazyLock::new(|| {
    let bases = |set: usize| (0..4).filter(move |base| set >> base & 1 == 1);
    let codons = |sets: usize| iproduct!(bases(sets >> 8), bases(sets >> 4), bases(sets));
    (0..4096).map(|sets| codons(sets).map(|(a, b, c)| 1 << (16 * a + 4 * b + c)).sum()).collect()
});

#[inline]
fn sets(codon: &[u8]) -> usize {
    codon.iter().take(3).fold(0, |sets, &base| sets << 4 | usize::from(SETS[usize::from(base)])) & 0xfff
}

/// One of NCBI's translation tables.
#[derive(Clone)]
pub struct GeneticCode {
    number: u8,
    /// The amino acid for every codon of IUPAC letters.
    residues: Box<[u8; 4096]>,
    starts: u64,
    ends: u64,
}

impl GeneticCode {
    /// The table with this `transl_table` number, if NCBI has one.
    pub fn ncbi(number: u8) -> Option<&'static Self> {
        TABLES.iter().position(|&(known, ..)| known == number).map(Self::at)
    }

    /// The standard genetic code, NCBI's table 1.
    pub fn standard() -> &'static Self {
        Self::at(0)
    }

    fn at(index: usize) -> &'static Self {
        CODES[index].get_or_init(|| {
            let (number, changes, starts) = TABLES[index];
            let bit = |codon: &str| MEANINGS[sets(codon.as_bytes())];
            let (mut plain, mut ends) = (*STANDARD, 0);
            for change in changes.split_whitespace() {
                plain[bit(change).trailing_zeros() as usize] = change.as_bytes()[4];
                ends |= if change.ends_with('!') { bit(change) } else { 0 };
            }
            ends |= plain.iter().positions(|&residue| residue == b'*').map(|at| 1 << at).sum::<u64>();
            let residue = |sets: usize| {
                let possible = (0..64).filter(|at| MEANINGS[sets] >> at & 1 == 1).map(|at| plain[at]);
                possible.into_iter().all_equal_value().unwrap_or(b'X')
            };
            let starts = starts.split_whitespace().chain(["ATG"]).map(bit).sum();
            Self { number, residues: Box::new(std::array::from_fn(residue)), starts, ends }
        })
    }

    /// The table with the number that `text` gives.
    pub(crate) fn named(text: &[u8]) -> Option<&'static Self> {
        Self::ncbi(str::from_utf8(text).ok()?.trim().parse().ok()?)
    }

    /// The code's `transl_table` number.
    pub fn number(&self) -> u8 {
        self.number
    }

    /// A residue for each whole codon: `*` for a stop, and `X` where IUPAC letters leave it open.
    pub fn translate(&self, bases: &[u8]) -> Vec<u8> {
        let mut protein = Vec::new();
        self.push_translation(bases, &mut protein);
        protein
    }

    pub(super) fn push_translation(&self, bases: &[u8], protein: &mut Vec<u8>) {
        let (codons, _) = bases.as_chunks::<3>();
        protein.extend(codons.iter().map(|codon| self.residues[sets(codon)]));
    }

    pub(super) fn can_start(&self, codon: &[u8]) -> bool {
        is_among(codon, self.starts)
    }

    pub(crate) fn can_end(&self, codon: &[u8]) -> bool {
        is_among(codon, self.ends)
    }
}

fn is_among(codon: &[u8], codons: u64) -> bool {
    let possible = MEANINGS[sets(codon)];
    possible != 0 && possible & !codons == 0
}

impl std::fmt::Debug for GeneticCode {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("GeneticCode").field(&self.number).finish()
    }
}

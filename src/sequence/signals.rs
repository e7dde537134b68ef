//! The signals of RNA processing in the genome: splice motifs, polyA signals and runs of As.

use crate::Strand;

/// The first and the last two bases of an intron.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SpliceMotif([u8; 4]);

impl SpliceMotif {
    /// `None` if a base is unknown.
    pub(crate) fn new(first: [u8; 2], last: [u8; 2]) -> Option<Self> {
        let bases = [first[0], first[1], last[0], last[1]].map(|base| base.to_ascii_uppercase());
        bases.iter().all(|base| b"ACGT".contains(base)).then_some(Self(bases))
    }

    /// The strand on which it is GT-AG, GC-AG or AT-AC.
    pub(crate) fn strand(self) -> Strand {
        match &self.0 {
            b"GTAG" | b"GCAG" | b"ATAC" => Strand::Forward,
            b"CTAC" | b"CTGC" | b"GTAT" => Strand::Reverse,
            _ => Strand::Unknown,
        }
    }

    pub(crate) fn is_gt_ag(self) -> bool {
        self.0 == *b"GTAG"
    }
}

/// Whether oligo-dT can bind somewhere: seven As in a row, eight of nine, or thirteen of twenty.
pub(crate) fn is_a_rich(bases: &[u8]) -> bool {
    let has = |least: usize, len: usize| {
        bases.windows(len).any(|window| window.iter().filter(|&&base| base == b'A').count() >= least)
    };
    memchr::memchr_iter(b'A', bases).nth(6).is_some() && (has(7, 7) || has(8, 9) || has(13, 20))
}

/// Whether the bases have one of the two hexamers that precede most cleavage sites.
pub(crate) fn has_polya_signal(bases: &[u8]) -> bool {
    // Within a run of As, as at the end of an Alu, the hexamer is there by chance.
    bases.windows(9).any(|window| matches!(&window[..6], b"AATAAA" | b"ATTAAA") && window[6..] != *b"AAA")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_motif_has_a_strand() {
        for (first, last, strand) in [
            (b"GT", b"AG", Some(Strand::Forward)),
            (b"gc", b"ag", Some(Strand::Forward)),
            (b"GT", b"AT", Some(Strand::Reverse)),
            (b"GT", b"AC", Some(Strand::Unknown)),
            (b"GN", b"AG", None),
        ] {
            assert_eq!(SpliceMotif::new(*first, *last).map(SpliceMotif::strand), strand);
        }
    }

    #[test]
    fn runs_of_as_and_polya_signals() {
        for (bases, a_rich, signal) in [
            ("CCAAAAAACC", false, false),
            ("CCAAAAAAACC", true, false),
            ("CAAAAGAAAAC", true, false),
            ("AACAACAACAACAACAACAA", true, false),
            ("CCAATAAAGCTC", false, true),
            ("CAAAATAAAAAAC", true, false),
        ] {
            assert_eq!(
                (is_a_rich(bases.as_bytes()), has_polya_signal(bases.as_bytes())),
                (a_rich, signal),
                "{bases}"
            );
        }
    }
}

//! What the genome says of an isoform, by SQANTI3's definitions: splice motifs, signs of intra-priming
//! and RT switching, the polyA signal, the ORF and nonsense-mediated decay.

use bstr::ByteSlice;
use itertools::Itertools;

use crate::model::gene::orf::{CodingGenome, is_canonical, longest_orf};
use crate::region::blocks::common_bases;
use crate::sequence::genome::PageCache;
use crate::{Interval, Location, Result, Strand, Transcript};

/// The bases after the 3' end in which As are counted.
pub(crate) const DOWNSTREAM: u64 = 20;
/// The bases before it in which a polyA signal is looked for.
const UPSTREAM: u64 = 50;
/// The polyA signals of human and mouse, commonest first (Tian et al. 2005, Beaudoing et al. 2000).
const POLYA_MOTIFS: [&str; 16] = [
    "AATAAA", "ATTAAA", "AGTAAA", "TATAAA", "CATAAA", "GATAAA", "AATATA", "AATACA", "AATAGA", "AAAAAG",
    "ACTAAA", "AAGAAA", "AATGAA", "TTTAAA", "AAAACA", "GGGGCT",
];
/// RT switching needs a repeat this long, but for one base, at the ends of an exon and of its intron.
const REPEAT: usize = 8;
/// The repeat is looked for in this many bases before each splice site, and one after.
const REPEAT_REACH: u64 = 11;
/// The residues of the shortest ORF that is predicted to code.
const SHORTEST_PROTEIN: u64 = 100;
/// A stop codon further than this before the last junction triggers decay.
const DECAY_DISTANCE: u64 = 50;

pub(crate) struct IsoformQuality {
    /// `None` if it has no intron.
    pub(crate) is_canonical: Option<bool>,
    /// `None` if its strand is unknown.
    pub(crate) stranded: Option<StrandedQuality>,
}

pub(crate) struct StrandedQuality {
    /// The bases after its 3' end; fewer at the end of a sequence.
    pub(crate) downstream: Vec<u8>,
    pub(crate) has_switching_repeat: bool,
    pub(crate) polya_signal: Option<PolyaSignal>,
    pub(crate) orf: Option<PlacedOrf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PolyaSignal {
    pub(crate) motif: &'static str,
    /// The position of the motif's last base, where the isoform's last base is -1.
    pub(crate) distance: i64,
}

#[derive(Clone, Copy)]
pub(crate) struct PlacedOrf {
    /// The length of the protein, without the stop.
    pub(crate) residues: u64,
    /// The start codon's first base on the genome. `last_base` is the stop codon's last.
    pub(crate) first_base: u64,
    pub(crate) last_base: u64,
    pub(crate) triggers_decay: bool,
}

/// Reads the genome around one isoform.
pub(crate) struct QualityProbe<'a> {
    pub(crate) genome: &'a CodingGenome<'a>,
    pub(crate) transcript: &'a Transcript,
    pub(crate) pages: &'a mut PageCache,
}

impl QualityProbe<'_> {
    /// `stated_cds` is the span of the CDS that the isoform's file gives it.
    pub(crate) fn measure(&mut self, stated_cds: Option<Interval>) -> Result<IsoformQuality> {
        self.genome.genome.check(self.transcript.location())?;
        let (mut strand, mut is_canonical) = (self.transcript.strand(), None);
        if self.transcript.exons().len() > 1 {
            is_canonical = Some(false);
            for candidate in [Strand::Forward, Strand::Reverse] {
                if strand.matches(candidate) && self.is_canonical_on(candidate)? {
                    (strand, is_canonical) = (candidate, Some(true));
                }
            }
        }
        let stranded =
            (strand != Strand::Unknown).then(|| self.measure_on(strand, stated_cds)).transpose()?;
        Ok(IsoformQuality { is_canonical, stranded })
    }

    fn is_canonical_on(&mut self, strand: Strand) -> Result<bool> {
        for intron in self.transcript.introns() {
            let location = Location::new(self.transcript.seqname(), intron, strand);
            let motif = (intron.len() >= 4).then(|| self.genome.motif(location, self.pages)).transpose()?;
            if !motif.is_some_and(|motif| is_canonical(&motif) && !motif.contains(&b'N')) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn measure_on(&mut self, strand: Strand, stated_cds: Option<Interval>) -> Result<StrandedQuality> {
        let span = self.transcript.span();
        let (_, end) = strand.orient(span.start, span.end);
        let mut has_switching_repeat = false;
        for intron in self.transcript.introns() {
            let before_one_site = self.around(intron.start, REPEAT_REACH, 1, strand)?;
            has_switching_repeat |=
                share_repeat(&before_one_site, &self.around(intron.end, REPEAT_REACH, 1, strand)?);
        }
        Ok(StrandedQuality {
            downstream: self.around(end, 0, DOWNSTREAM, strand)?,
            has_switching_repeat,
            polya_signal: polya_signal(&self.around(end, UPSTREAM, 0, strand)?),
            orf: self.orf(strand, stated_cds)?,
        })
    }

    /// The bases before and after the boundary at `position`, along a strand, as far as the sequence goes.
    fn around(&mut self, position: u64, before: u64, after: u64, strand: Strand) -> Result<Vec<u8>> {
        let (left, right) = strand.orient(before, after);
        let len = self.genome.genome.extent(self.transcript.seqname())?.len;
        self.bases(
            &[Interval::new(position.saturating_sub(left).min(len), (position + right).min(len))],
            strand,
        )
    }

    /// The bases of the blocks in capitals, from 5' to 3'.
    fn bases(&mut self, blocks: &[Interval], strand: Strand) -> Result<Vec<u8>> {
        let mut locations =
            blocks.iter().map(|&block| Location::new(self.transcript.seqname(), block, strand)).collect_vec();
        if strand == Strand::Reverse {
            locations.reverse();
        }
        let mut bases = Vec::new();
        self.genome.genome.push(&locations, self.pages, &mut bases)?;
        bases.make_ascii_uppercase();
        Ok(bases)
    }

    fn orf(&mut self, strand: Strand, stated_cds: Option<Interval>) -> Result<Option<PlacedOrf>> {
        let exons = self.transcript.exons();
        let (bases, code) = (self.bases(exons, strand)?, self.genome.code(self.transcript.seqname()));
        let len = bases.len() as u64;
        let offsets = match stated_cds {
            Some(cds) => {
                let [start, end] =
                    [cds.start, cds.end].map(|position| common_bases(exons, &[Interval::new(0, position)]));
                Some(if strand == Strand::Reverse {
                    Interval::new(len - end, len - start)
                } else {
                    Interval::new(start, end)
                })
            }
            None => longest_orf(&bases, code).filter(|orf| orf.len() / 3 > SHORTEST_PROTEIN),
        };
        let Some(offsets) = offsets.filter(|offsets| offsets.len() >= 3) else { return Ok(None) };
        let has_stop =
            bases[..offsets.end as usize].last_chunk::<3>().is_some_and(|codon| code.can_end(codon));
        let (_, last_exon) = strand.orient(exons[0], exons[exons.len() - 1]);
        let position =
            |offset| position_of(exons, if strand == Strand::Reverse { len - 1 - offset } else { offset });
        Ok(Some(PlacedOrf {
            residues: offsets.len() / 3 - u64::from(has_stop),
            first_base: position(offsets.start),
            last_base: position(offsets.end - 1),
            triggers_decay: offsets.end + DECAY_DISTANCE < len - last_exon.len(),
        }))
    }
}

/// The place on the genome of the base at an offset from the left.
fn position_of(exons: &[Interval], mut offset: u64) -> u64 {
    for exon in exons {
        if offset < exon.len() {
            return exon.start + offset;
        }
        offset -= exon.len();
    }
    exons[exons.len() - 1].end - 1
}

fn share_repeat(first: &[u8], second: &[u8]) -> bool {
    let is_repeat =
        |(a, b): (&[u8], &[u8])| a.iter().zip(b).filter(|&(a, b)| a != b || *a == b'N').count() <= 1;
    first.windows(REPEAT).cartesian_product(second.windows(REPEAT)).any(is_repeat)
}

/// The commonest signal that the last bases have, at its first place.
fn polya_signal(last_bases: &[u8]) -> Option<PolyaSignal> {
    POLYA_MOTIFS.into_iter().find_map(|motif| {
        let end = last_bases.find(motif)? + motif.len();
        Some(PolyaSignal { motif, distance: end as i64 - last_bases.len() as i64 - 1 })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeat_may_have_one_mismatch_and_any_offset() {
        for (first, second, expected) in [
            ("TTTTACGTACAG", "ACGTACAGCCCC", true),
            ("TTTTACGTACAG", "GGGGACCTACAG", true),
            ("TTTTACGTACAG", "GGGGACCTAGAG", false),
            ("NNNNNNNNNNNN", "NNNNNNNNNNNN", false),
            ("ACGT", "ACGT", false),
        ] {
            assert_eq!(share_repeat(first.as_bytes(), second.as_bytes()), expected, "{first} {second}");
        }
    }

    #[test]
    fn the_commonest_signal_wins_wherever_it_is() {
        for (bases, expected) in [
            ("CCAATAAA", Some(("AATAAA", -1))),
            ("AATAAACCATTAAACC", Some(("AATAAA", -11))),
            ("CATTAAACC", Some(("ATTAAA", -3))),
            ("CCCCCC", None),
        ] {
            assert_eq!(
                polya_signal(bases.as_bytes()).map(|signal| (signal.motif, signal.distance)),
                expected,
                "{bases}"
            );
        }
    }
}

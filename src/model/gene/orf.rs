//! Open reading frames: whether a CDS is a whole one, and the longest that a transcript has.

use super::locus::Isoform;
use super::parts::MoleculeParts;
use super::tree::Tree;
use crate::region::blocks::slice_along;
use crate::region::names::stem;
use crate::sequence::coding::{CodeSources, ReadingFrame};
use crate::sequence::genome::{NamedGenome, PageCache};
use crate::{GeneticCode, Interval, Location, Result, Strand};

/// Shorter gaps stand for frameshifts and errors of the assembly; no spliceosome cuts them.
pub(crate) const SHORTEST_INTRON: u64 = 20;

/// What a CDS is, by its bases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum OrfState {
    Complete,
    NoStart,
    NoStop,
    NoStartStop,
    InternalStop,
    /// There is no CDS.
    None,
}

impl OrfState {
    pub(crate) const NAMES: [&str; 6] =
        ["complete", "no_start", "no_stop", "no_start_stop", "internal_stop", "none"];
}

/// A genome under an annotation's names, and what says how to translate it.
pub(crate) struct CodingGenome<'a> {
    pub(crate) genome: NamedGenome<'a>,
    pub(crate) codes: CodeSources<'a>,
}

pub(crate) fn is_mitochondrial(seqname: &[u8]) -> bool {
    [&b"MT"[..], b"Mito", b"Mt", b"MtDNA", b"mitochondrion_genome"].contains(&stem(seqname))
}

impl ReadingFrame {
    /// Takes the first likely code that gives no internal stop. Ensembl and GENCODE state no code for
    /// mitochondria, and most bacterial files none at all.
    pub(crate) fn guess_code(&mut self, bases: &[u8], seqname: &[u8]) {
        let (guesses, mut protein): (&[u8], _) =
            (if is_mitochondrial(seqname) { &[2, 5, 3, 4, 11] } else { &[11] }, Vec::new());
        let has_stops = |code: &&'static GeneticCode| {
            self.stated_code = Some(code);
            self.translate(bases, self.phase, &mut protein);
            protein.contains(&b'*')
        };
        self.stated_code =
            guesses.iter().filter_map(|&number| GeneticCode::ncbi(number)).min_by_key(has_stops);
    }
}

/// Whether four bases are the ends of an intron that a spliceosome cuts, or may be.
pub(crate) fn is_canonical(motif: &[u8]) -> bool {
    matches!(motif, b"GTAG" | b"GCAG" | b"ATAC") || motif.contains(&b'N')
}

impl CodingGenome<'_> {
    pub(crate) fn circle(&self, name: &[u8]) -> Option<u64> {
        self.genome.extent(name).ok()?.circle_length()
    }

    fn bases(&self, tree: &Tree<'_>, parts: &MoleculeParts<'_>, pages: &mut PageCache) -> Result<Vec<u8>> {
        let mut bases = Vec::new();
        self.genome
            .push(&parts.locations, pages, &mut bases)
            .map_err(|error| tree.locate(parts.first_line, error))?;
        bases.make_ascii_uppercase();
        Ok(bases)
    }

    /// The first two and the last two bases of an intron, in capitals.
    pub(crate) fn motif(&self, intron: Location<'_>, pages: &mut PageCache) -> Result<Vec<u8>> {
        let Interval { start, end } = intron.interval;
        let sites: [_; 2] =
            intron.strand.orient(Interval::new(start, start + 2), Interval::new(end - 2, end)).into();
        let mut motif = Vec::new();
        self.genome.push(&sites.map(|interval| Location { interval, ..intron }), pages, &mut motif)?;
        motif.make_ascii_uppercase();
        Ok(motif)
    }

    /// Counts a transcript's non-canonical introns. With no strand, it takes the strand that has fewer.
    pub(crate) fn noncanonical_introns(
        &self,
        tree: &Tree<'_>,
        isoform: &Isoform,
        pages: &mut PageCache,
    ) -> Result<usize> {
        let Some(introns) = isoform.spliced(tree, &|name| self.circle(name)).gaps() else { return Ok(0) };
        let mut counts = Vec::new();
        for strand in [Strand::Forward, Strand::Reverse] {
            if introns.locations[0].strand.matches(strand) {
                let mut count = 0;
                for &intron in &introns.locations {
                    let mut motif = || {
                        self.motif(Location { strand, ..intron }, pages)
                            .map_err(|error| tree.locate(isoform.lead(), error))
                    };
                    count += usize::from(intron.interval.len() < 4 || !is_canonical(&motif()?));
                }
                counts.push(count);
            }
        }
        Ok(counts.into_iter().min().unwrap_or(0))
    }

    /// Says whether a transcript's CDS is complete. With several proteins, it gives the worst state.
    pub(crate) fn orf_state(
        &self,
        tree: &Tree<'_>,
        isoform: &Isoform,
        pages: &mut PageCache,
    ) -> Result<OrfState> {
        let mut worst = None;
        for cds in isoform.coding_parts(tree, &|name| self.circle(name)) {
            let (bases, seqname) = (self.bases(tree, &cds, pages)?, tree[cds.first_line].seqname());
            let mut frame = ReadingFrame::new(tree, &cds, &isoform.members, self.codes)?;
            let is_guess = frame.stated_code.is_none();
            if is_guess {
                frame.guess_code(&bases, seqname);
            }
            let mut protein = Vec::new();
            let ends = frame.translate(&bases, frame.phase, &mut protein);
            // A CDS that is cut off often begins with a rare start codon by chance. Only where there is no
            // intron or UTR, as in bacteria, are GTG and TTG likelier to be real.
            let is_bacterial = cds.locations.len() == 1 && isoform.exons(tree) == isoform.coding(tree);
            let is_usual_start = bases.starts_with(b"ATG")
                || (is_bacterial && (bases.starts_with(b"GTG") || bases.starts_with(b"TTG")));
            let is_organelle = is_mitochondrial(seqname);
            let is_stated = !frame.exceptions.is_empty() || (!is_guess && frame.code().number() != 1);
            let has_start = ends.has_start && (is_usual_start || is_organelle || is_stated);
            // In mitochondria the polyA tail completes a stop codon.
            let left_over = &bases[bases.len() - bases.len().saturating_sub(frame.phase) % 3..];
            let has_stop = ends.has_stop || (is_organelle && matches!(left_over, b"T" | b"TA"));
            worst = worst.max(Some(match (has_start, has_stop) {
                _ if protein.contains(&b'*') => OrfState::InternalStop,
                (true, true) => OrfState::Complete,
                (false, true) => OrfState::NoStart,
                (true, false) => OrfState::NoStop,
                (false, false) => OrfState::NoStartStop,
            }));
        }
        Ok(worst.unwrap_or(OrfState::None))
    }

    /// The longest stretch of a transcript from ATG to a stop codon, with that, as offsets from its 5' end.
    /// The first wins if several are equally long.
    pub(crate) fn longest_orf(
        &self,
        tree: &Tree<'_>,
        exons: &MoleculeParts<'_>,
        pages: &mut PageCache,
    ) -> Result<Option<Interval>> {
        let (bases, seqname) = (self.bases(tree, exons, pages)?, exons.locations[0].seqname);
        Ok(longest_orf(&bases, self.code(seqname)))
    }

    /// The genetic code that the user or the file gives for a sequence, or else the standard one.
    pub(crate) fn code(&self, seqname: &[u8]) -> &'static GeneticCode {
        let stated = self.codes.chosen.of(seqname).or(self.codes.commented.of(seqname));
        stated.unwrap_or_else(GeneticCode::standard)
    }
}

pub(crate) fn longest_orf(bases: &[u8], code: &GeneticCode) -> Option<Interval> {
    let (mut starts, mut longest) = ([None; 3], None::<Interval>);
    for (at, codon) in (0_u64..).zip(bases.array_windows::<3>()) {
        let start = &mut starts[at as usize % 3];
        if codon == b"ATG" {
            start.get_or_insert(at);
        } else if let Some(start) = start.take_if(|_| code.can_end(codon)) {
            let orf = Interval::new(start, at + 3);
            longest = longest.filter(|longest| longest.len() >= orf.len()).or(Some(orf));
        }
    }
    longest
}

impl MoleculeParts<'_> {
    /// The stretches of the genome that hold the bases at some offsets of the molecule.
    pub(crate) fn slice(&self, offsets: Interval) -> Self {
        let blocks = self.locations.iter().map(|part| (part.interval, part.strand == Strand::Reverse));
        let cuts = self.locations.iter().zip(slice_along(blocks, offsets));
        let locations = cuts
            .filter(|(_, interval)| !interval.is_empty())
            .map(|(&part, interval)| Location { interval, ..part });
        Self { locations: locations.collect(), ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_frame_runs_from_its_first_atg_to_a_stop() {
        for (bases, expected) in [
            ("CATGATGAAATAAC", Some((1, 13))),
            ("ATGTAACATGAAATGA", Some((7, 16))),
            ("ATGTAAATGTAG", Some((0, 6))),
            ("ATGAAAAAA", None),
            ("TTGAAATAA", None),
        ] {
            let found = longest_orf(bases.as_bytes(), GeneticCode::standard());
            assert_eq!(found.map(|orf| (orf.start, orf.end)), expected, "{bases}");
        }
    }
}

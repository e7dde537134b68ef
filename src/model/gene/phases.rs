//! The phases that the lines of a CDS should have.

use foldhash::HashMap;

use super::kind::FeatureKind;
use super::locus::{Isoform, Locus};
use super::tree::Tree;
use crate::Interval;

/// The phase of the CDS line that follows one with this phase and these bases.
pub(crate) fn next_phase(phase: u8, bases: Interval) -> u8 {
    (phase + 3 - (bases.len() % 3) as u8) % 3
}

impl Tree<'_> {
    /// The phase that a line states, if it is valid.
    pub(crate) fn stated_phase(&self, line: u32) -> Option<u8> {
        self[line].record.phase().ok().flatten()
    }

    /// The phase of each of these lines, which run from 5' to 3', if the first has `first`.
    pub(crate) fn phase_chain(&self, lines: &[u32], first: u8) -> impl Iterator<Item = (u32, u8)> {
        lines.iter().scan(first, |phase, &line| {
            Some((line, std::mem::replace(phase, next_phase(*phase, self[line].interval))))
        })
    }

    /// The likeliest phase for the first line of a CDS, whose lines run from 5' to 3'.
    pub(crate) fn likely_first_phase(&self, isoform: &Isoform, lines: &[u32]) -> u8 {
        let first = &self[lines[0]];
        let five_prime = |bases: Interval| first.strand.orient(bases.start, bases.end).0;
        let begins_it = |codon: u32| five_prime(self[codon].interval) == five_prime(first.interval);
        if isoform.of_kind(self, FeatureKind::StartCodon).any(begins_it) {
            return 0;
        }
        // With this phase the last codon is whole.
        let completing = (lines.iter().map(|&line| self[line].interval.len()).sum::<u64>() % 3) as u8;
        let has_stop = isoform.of_kind(self, FeatureKind::StopCodon).next().is_some();
        let stated = self.stated_phase(lines[0]);
        if stated == Some(completing) {
            return completing;
        }
        let support = |phase: u8| {
            let agreeing =
                self.phase_chain(lines, phase).filter(|&(line, due)| self.stated_phase(line) == Some(due));
            let is_complete = phase == completing && (phase == 0 || has_stop);
            (agreeing.count() + usize::from(is_complete), is_complete, stated == Some(phase), phase == 0)
        };
        (0..3).max_by_key(|&phase| support(phase)).unwrap_or(0)
    }

    /// Phases for the CDS lines that have none. Each follows from the line before it.
    pub(crate) fn missing_phases(&self, loci: &[Locus]) -> HashMap<u32, u8> {
        let mut phases = HashMap::default();
        let lacks_phase = |line: u32| matches!(self[line].record.phase(), Ok(None));
        let isoforms = loci.iter().flat_map(|locus| &locus.isoforms);
        for isoform in isoforms.filter(|isoform| isoform.of_kind(self, FeatureKind::Cds).any(lacks_phase)) {
            for mut lines in isoform.proteins(self) {
                self.sort_along_strand(&mut lines);
                let mut next = self.likely_first_phase(isoform, &lines);
                for line in lines {
                    let phase =
                        self.stated_phase(line).unwrap_or_else(|| *phases.entry(line).or_insert(next));
                    next = next_phase(phase, self[line].interval);
                }
            }
        }
        phases
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_phase_completes_the_last_codon() {
        for (phase, bases, next) in
            [(0, 9, 0), (0, 10, 2), (0, 11, 1), (1, 10, 0), (1, 9, 1), (2, 10, 1), (2, 1, 1), (2, 2, 0)]
        {
            assert_eq!(next_phase(phase, Interval::new(100, 100 + bases)), next, "{phase} {bases}");
        }
    }
}

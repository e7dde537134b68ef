//! From a CDS to its protein, by what the annotation says of it.

use bstr::ByteSlice;

use super::code::GeneticCode;
use crate::cli::Args;
use crate::region::names::stem;
use crate::words::quoted;
use crate::{Error, Result};

/// `--table`: the genetic code for all sequences, or for some.
#[derive(Clone, Debug, Default)]
pub struct CodeChoice(Vec<(Option<Vec<u8>>, &'static GeneticCode)>);

impl CodeChoice {
    /// From values such as `11` and `chrM=2`.
    pub(crate) fn parse(values: &[Vec<u8>]) -> Result<Self> {
        let table = |value: &Vec<u8>| {
            let (name, number) = value.rsplit_once_str("=").map_or((None, &value[..]), |(a, b)| (Some(a), b));
            let unknown = || {
                Error::usage(format!(
                    "--table needs the number of an NCBI genetic code, not {}",
                    quoted(number)
                ))
            };
            Ok((name.map(|name| stem(name).to_vec()), GeneticCode::named(number).ok_or_else(unknown)?))
        };
        values.iter().map(table).collect::<Result<_>>().map(Self)
    }

    /// Warns of codes for sequences other than these.
    pub(crate) fn check_names(&self, names: &[Vec<u8>]) {
        for wanted in self.0.iter().filter_map(|table| table.0.as_deref()) {
            if names.iter().all(|name| stem(name) != wanted) {
                crate::io::report::warn(format!(
                    "--table is for {}, on which there is no feature",
                    quoted(wanted)
                ));
            }
        }
    }

    pub(crate) fn of(&self, seqname: &[u8]) -> Option<&'static GeneticCode> {
        let find = |name: Option<&[u8]>| self.0.iter().rfind(|table| table.0.as_deref() == name);
        find(Some(stem(seqname))).or(find(None)).map(|table| table.1)
    }
}

/// How a CDS is to be read.
pub(crate) struct ReadingFrame {
    /// `None` if nothing says which.
    pub(crate) stated_code: Option<&'static GeneticCode>,
    /// The bases before the first whole codon.
    pub(crate) phase: usize,
    /// The annotation says that the start codon is not there, and the stop codon.
    pub(crate) is_partial: (bool, bool),
    /// The first base of each codon that has another meaning, and that.
    pub(crate) exceptions: Vec<(usize, u8)>,
    /// Some exception is for bases that are not in the CDS.
    pub(crate) has_stray_exception: bool,
}

/// What was found in translating.
pub(crate) struct TerminalCodons {
    pub(crate) has_start: bool,
    pub(crate) has_stop: bool,
}

impl ReadingFrame {
    pub(crate) fn code(&self) -> &'static GeneticCode {
        self.stated_code.unwrap_or_else(GeneticCode::standard)
    }

    /// Makes `protein` that of `bases` from `offset` on, without the stop that ends it.
    pub(crate) fn translate(&self, bases: &[u8], offset: usize, protein: &mut Vec<u8>) -> TerminalCodons {
        let (code, bases) = (self.code(), bases.get(offset..).unwrap_or_default());
        protein.clear();
        code.push_translation(bases, protein);
        let codons = bases.as_chunks::<3>().0;
        let may_start = offset == 0 && !self.is_partial.0;
        let mut has_start = may_start && codons.first().is_some_and(|codon| code.can_start(codon));
        // Where no table is stated, TTG and CTG are more likely the cut end of a CDS than a start.
        if has_start && code.number() != 1 {
            protein[0] = b'M';
        }
        if let (Some(codon), Some(last)) = (codons.last(), protein.last_mut())
            && code.can_end(codon)
            && bases.len() % 3 == 0
        {
            *last = b'*';
        }
        for &(base, residue) in self.exceptions.iter().filter(|exception| exception.0 >= offset) {
            match protein.get_mut((base - offset) / 3) {
                Some(own) => *own = residue,
                // Polyadenylation completes a stop codon of which the genome has a base or two.
                None => protein.push(residue),
            }
            has_start |= base == 0 && residue == b'M';
        }
        TerminalCodons { has_start, has_stop: protein.pop_if(|last| *last == b'*').is_some() }
    }

    /// Whether the stated phase gives stops where phase 0 gives a whole protein from start to stop.
    /// Some converters write GenBank's `codon_start`, which counts from 1, as the phase.
    pub(crate) fn has_wrong_phase(&self, bases: &[u8], protein: &mut Vec<u8>) -> bool {
        if self.phase == 0 || self.stops(bases, self.phase, protein) == 0 || !bases.len().is_multiple_of(3) {
            return false;
        }
        let ends = self.translate(bases, 0, protein);
        ends.has_start && ends.has_stop && !protein.contains(&b'*')
    }

    /// The offset that gives the fewest internal stops; `preferred` if none gives fewer.
    pub(crate) fn best_frame(&self, bases: &[u8], preferred: usize, protein: &mut Vec<u8>) -> usize {
        (0..3).min_by_key(|&offset| (self.stops(bases, offset, protein), offset != preferred)).unwrap_or(0)
    }

    fn stops(&self, bases: &[u8], offset: usize, protein: &mut Vec<u8>) -> usize {
        self.translate(bases, offset, protein);
        memchr::memchr_iter(b'*', protein).count()
    }
}

impl Args {
    /// `flags::TABLE`.
    pub(crate) fn tables(&self) -> Result<CodeChoice> {
        CodeChoice::parse(&self.list("table"))
    }
}

//! From a CDS to its protein, by what the annotation says of it.

use bstr::ByteSlice;

use super::code::GeneticCode;
use crate::io::report;
use crate::region::names::stem;
use crate::words::quoted;
use crate::{Error, Result};

/// `--table`: the genetic code for all sequences, or for some.
#[derive(Clone, Debug, Default)]
pub struct CodeChoice {
    rules: Vec<CodeRule>,
}

#[derive(Clone, Debug)]
struct CodeRule {
    /// The [`stem`] of a sequence's name; `None` for all sequences.
    sequence: Option<Vec<u8>>,
    code: &'static GeneticCode,
}

impl CodeRule {
    /// Parses a value of `--table`, such as `11` or `chrM=2`.
    fn parse(value: &[u8]) -> Result<Self> {
        let (sequence, number) = match value.rsplit_once_str("=") {
            Some((name, number)) => (Some(stem(name).to_vec()), number),
            None => (None, value),
        };
        let code = GeneticCode::named(number).ok_or_else(|| {
            Error::usage(format!("--table needs the number of an NCBI genetic code, not {}", quoted(number)))
        })?;
        Ok(Self { sequence, code })
    }
}

impl CodeChoice {
    pub(crate) fn parse(values: &[Vec<u8>]) -> Result<Self> {
        Ok(Self { rules: values.iter().map(|value| CodeRule::parse(value)).collect::<Result<_>>()? })
    }

    /// Chooses a code for one sequence, or for all.
    pub(crate) fn add(&mut self, seqname: Option<&[u8]>, code: &'static GeneticCode) {
        self.rules.push(CodeRule { sequence: seqname.map(|name| stem(name).to_vec()), code });
    }

    /// Warns of codes for sequences other than these.
    pub(crate) fn check_names(&self, names: &[Vec<u8>]) {
        for wanted in self.rules.iter().filter_map(|rule| rule.sequence.as_deref()) {
            if names.iter().all(|name| stem(name) != wanted) {
                report::warn(format!("--table is for {}, on which there is no feature", quoted(wanted)));
            }
        }
    }

    /// The last code given for this sequence, or else the last given for all.
    pub(crate) fn of(&self, seqname: &[u8]) -> Option<&'static GeneticCode> {
        let find = |name: Option<&[u8]>| self.rules.iter().rfind(|rule| rule.sequence.as_deref() == name);
        find(Some(stem(seqname))).or(find(None)).map(|rule| rule.code)
    }
}

/// A comment in which a gene finder says how it translated.
pub(crate) enum CodeComment {
    /// Prodigal names a sequence, and gives its code on the next line.
    Sequence(Vec<u8>),
    CodeOfSequence(&'static GeneticCode),
    /// GeneMarkS-2 gives one for the whole file.
    CodeOfAll(&'static GeneticCode),
}

impl CodeComment {
    /// The number of the code that it gives, unless that is the standard one.
    pub(crate) fn unusual_code(&self) -> Option<u8> {
        match self {
            Self::Sequence(_) => None,
            Self::CodeOfSequence(code) | Self::CodeOfAll(code) => {
                Some(code.number()).filter(|&number| number != 1)
            }
        }
    }

    pub(crate) fn parse(comment: &[u8]) -> Option<Self> {
        let after = |key: &str, ends: &str| {
            let (_, value) = comment.split_once_str(key)?;
            value.trim_ascii_start().split(|byte| ends.as_bytes().contains(byte)).next()
        };
        let code = |key| after(key, "; ").and_then(GeneticCode::named);
        match comment.strip_prefix(b"# ")? {
            text if text.starts_with(b"Sequence Data:") => {
                after("seqhdr=\"", "\" \t").map(|name| Self::Sequence(name.to_vec()))
            }
            text if text.starts_with(b"Model Data:") => code("transl_table=").map(Self::CodeOfSequence),
            _ => code("# translation table:").map(Self::CodeOfAll),
        }
    }
}

/// The genetic codes that an annotation's comments give.
#[derive(Clone, Debug, Default)]
pub(crate) struct CommentedCodes {
    by_sequence: foldhash::HashMap<Vec<u8>, &'static GeneticCode>,
    for_all: Option<&'static GeneticCode>,
    last_named: Option<Vec<u8>>,
}

impl CommentedCodes {
    /// Gives a sequence that has no code of its own this one, and returns Prodigal's comments that say so.
    pub(crate) fn comments_to_add(&mut self, seqname: &[u8], code: Option<&'static GeneticCode>) -> Vec<u8> {
        let is_new = |code: &&GeneticCode| {
            !self.by_sequence.contains_key(seqname)
                && self.for_all.is_none_or(|general| general.number() != code.number())
        };
        let Some(code) = code.filter(is_new) else { return Vec::new() };
        self.by_sequence.insert(seqname.to_vec(), code);
        let mut text = b"# Sequence Data: seqhdr=\"".to_vec();
        text.extend(seqname.iter().filter(|byte| !byte.is_ascii_control()));
        text.extend(format!("\"\n# Model Data: transl_table={}\n", code.number()).bytes());
        text
    }

    pub(crate) fn add(&mut self, comment: CodeComment) {
        match comment {
            CodeComment::Sequence(name) => self.last_named = Some(name),
            CodeComment::CodeOfSequence(code) => {
                self.by_sequence.extend(self.last_named.take().zip(Some(code)))
            }
            CodeComment::CodeOfAll(code) => self.for_all = Some(code),
        }
    }

    pub(crate) fn of(&self, seqname: &[u8]) -> Option<&'static GeneticCode> {
        self.by_sequence.get(seqname).copied().or(self.for_all)
    }
}

/// What may give a genetic code, besides the line of a CDS.
#[derive(Clone, Copy)]
pub(crate) struct CodeSources<'a> {
    /// The codes that the user chose, which overrule the line.
    pub(crate) chosen: &'a CodeChoice,
    /// The codes that the file's comments give, which the line overrules.
    pub(crate) commented: &'a CommentedCodes,
}

/// The ends of a CDS that the annotation says are missing.
#[derive(Clone, Copy, Default)]
pub(crate) struct PartialEnds {
    pub(crate) five_prime: bool,
    pub(crate) three_prime: bool,
}

/// How a CDS is to be read.
pub(crate) struct ReadingFrame {
    /// `None` if nothing says which.
    pub(crate) stated_code: Option<&'static GeneticCode>,
    /// The bases before the first whole codon.
    pub(crate) phase: usize,
    pub(crate) is_partial: PartialEnds,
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
        let (codons, _) = bases.as_chunks::<3>();
        let may_start = offset == 0 && !self.is_partial.five_prime;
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
        for &(base, residue) in self.exceptions.iter().filter(|&&(base, _)| base >= offset) {
            match protein.get_mut((base - offset) / 3) {
                Some(usual) => *usual = residue,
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

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(table: u8, phase: usize) -> ReadingFrame {
        ReadingFrame {
            stated_code: GeneticCode::ncbi(table),
            phase,
            is_partial: PartialEnds::default(),
            exceptions: Vec::new(),
            has_stray_exception: false,
        }
    }

    /// The protein, with `^` for a start codon and `$` for a stop codon.
    fn marked_protein(frame: &ReadingFrame, bases: &str) -> String {
        let mut protein = Vec::new();
        let ends = frame.translate(bases.as_bytes(), frame.phase, &mut protein);
        let (start, stop) = (if ends.has_start { "^" } else { "" }, if ends.has_stop { "$" } else { "" });
        format!("{start}{}{stop}", protein.as_bstr())
    }

    #[test]
    fn translation_follows_the_phase_and_the_table() {
        for (table, phase, bases, expected) in [
            (1, 0, "ATGAAATAA", "^MK$"),
            (1, 1, "CATGAAATAA", "MK$"),
            (1, 2, "CCAAATTTG", "KF"),
            (1, 2, "A", ""),
            (1, 0, "ATGTGAAAA", "^M*K"),
            (1, 0, "TTGAAA", "^LK"),
            (11, 0, "GTGGTGTAG", "^MV$"),
            (2, 0, "ATATGAAGA", "^MW$"),
            (28, 0, "ATGTAATAA", "^MQ$"),
        ] {
            assert_eq!(marked_protein(&frame(table, phase), bases), expected, "{bases}");
        }
    }

    #[test]
    fn a_partial_cds_has_no_start_codon() {
        let is_partial = PartialEnds { five_prime: true, three_prime: false };
        assert_eq!(marked_protein(&ReadingFrame { is_partial, ..frame(11, 0) }, "GTGAAATAA"), "VK$");
    }

    #[test]
    fn exceptions_replace_a_residue_or_complete_a_stop() {
        for (phase, exception, bases, expected) in [
            (0, (3, b'U'), "ATGTGAAAATAA", "^MUK$"),
            (1, (4, b'U'), "CAAATGAAAA", "KUK"),
            (0, (0, b'M'), "ACGAAA", "^MK"),
            (0, (6, b'*'), "ATGAAAT", "^MK$"),
        ] {
            let frame = ReadingFrame { exceptions: vec![exception], ..frame(1, phase) };
            assert_eq!(marked_protein(&frame, bases), expected, "{bases}");
        }
    }

    #[test]
    fn a_phase_is_wrong_only_if_it_gives_stops_and_zero_gives_a_whole_protein() {
        // From the second base, ATGATTTAA reads TGA TTT, and ATGCCCTAA reads TGC CCT.
        for (phase, bases, is_wrong) in [
            (1, "ATGATTTAA", true),
            (0, "ATGATTTAA", false),
            (1, "ATGCCCTAA", false),
            (1, "ATGATTTTT", false),
            (1, "GTGATTTAA", false),
        ] {
            assert_eq!(
                frame(1, phase).has_wrong_phase(bases.as_bytes(), &mut Vec::new()),
                is_wrong,
                "{bases}"
            );
        }
    }

    #[test]
    fn the_best_frame_has_the_fewest_stops_and_ties_go_to_the_preferred() {
        // TAACTAACCCCC has a stop from its first base and from its second.
        for (bases, preferred, best) in
            [("TAACTAACCCCC", 0, 2), ("CCCCCCCCC", 1, 1), ("TAACCCCCC", 2, 2), ("TAACCCCCC", 0, 1)]
        {
            assert_eq!(frame(1, 0).best_frame(bases.as_bytes(), preferred, &mut Vec::new()), best, "{bases}");
        }
    }
}

//! From a CDS to its protein, by what the annotation says of it.

use bstr::ByteSlice;
use itertools::Itertools;

use super::code::GeneticCode;
use crate::model::parts::Parts;
use crate::model::tree::Tree;
use crate::record::attributes::Key;
use crate::record::number::whole;
use crate::region::names::stem;
use crate::words::quoted;
use crate::{Error, Record, Result, Strand};

const RESIDUES: &str = "AAla RArg NAsn DAsp CCys QGln EGlu GGly HHis IIle LLeu KLys MMet FPhe PPro SSer TThr WTrp \
                        YTyr VVal USec OPyl BAsx ZGlx JXle *TERM";

/// `--table`: the genetic code for all sequences, or for some.
#[derive(Clone, Debug, Default)]
pub struct Tables(Vec<(Option<Vec<u8>>, &'static GeneticCode)>);

impl Tables {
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

    fn of(&self, seqname: &[u8]) -> Option<&'static GeneticCode> {
        let find = |name: Option<&[u8]>| self.0.iter().rfind(|table| table.0.as_deref() == name);
        find(Some(stem(seqname))).or(find(None)).map(|table| table.1)
    }
}

/// How a CDS is to be read.
pub(crate) struct Coding {
    /// `None` if nothing says which.
    pub(crate) stated_code: Option<&'static GeneticCode>,
    /// The bases before the first whole codon.
    pub(crate) phase: usize,
    /// The annotation says that the start codon is not there, and the stop codon.
    pub(crate) is_partial: (bool, bool),
    /// The first base of each codon that has another meaning, and that.
    exceptions: Vec<(usize, u8)>,
    /// Some exception is for bases that are not in the CDS.
    pub(crate) has_stray_exception: bool,
}

/// What was found in translating.
pub(crate) struct Ends {
    pub(crate) has_start: bool,
    pub(crate) has_stop: bool,
}

impl Coding {
    /// `siblings` are the other lines of the transcript.
    pub(crate) fn new(tree: &Tree<'_>, parts: &Parts<'_>, siblings: &[u32], tables: &Tables) -> Result<Self> {
        static KEYS: std::sync::LazyLock<[Key; 2]> =
            std::sync::LazyLock::new(|| ["transl_table", "transl_except"].map(Key::new));
        let (first, last) = (&tree[parts.first_line].record, &tree[parts.last_line].record);
        let place = |error| tree.locate(parts.first_line, error);
        let named = |number: std::borrow::Cow<'_, [u8]>| {
            let unknown =
                || Error::data(format!("transl_table is {}, which is no NCBI genetic code", quoted(&number)));
            GeneticCode::named(&number).ok_or_else(|| place(unknown()))
        };
        let own_code =
            || first.attributes().find_key(&KEYS[0]).and_then(|found| found.values().next()).map(named);
        let (five, three) = tree[parts.first_line].strand.orient("start_range", "end_range");
        let mut coding = Self {
            stated_code: tables.of(first.seqname()).map(Ok).or_else(own_code).transpose()?,
            phase: first.phase().map_err(place)?.map_or(0, usize::from),
            is_partial: (is_partial(first, five, "cds_start_NF"), is_partial(last, three, "cds_end_NF")),
            exceptions: Vec::new(),
            has_stray_exception: false,
        };
        for mut attributes in
            [parts.first_line, parts.last_line].iter().dedup().map(|&line| tree[line].record.attributes())
        {
            while let Some(found) = attributes.find_key(&KEYS[1]) {
                let text = bstr::join(",", found.values());
                for exception in text.split_str("pos:").skip(1) {
                    let (positions, residue) = parse_exception(exception).ok_or_else(|| {
                        place(Error::data(format!(
                            "transl_except is {}, not (pos:7..9,aa:Sec)",
                            quoted(&text)
                        )))
                    })?;
                    coding.except(parts, &positions, residue);
                }
            }
        }
        for node in siblings
            .iter()
            .map(|&line| &tree[line])
            .filter(|node| node.record.feature().ends_with(b"elenocysteine"))
        {
            coding.except(parts, &[node.interval.start, node.interval.end.saturating_sub(1)], b'U');
        }
        Ok(coding)
    }

    fn except(&mut self, parts: &Parts<'_>, positions: &[u64], residue: u8) {
        let offset = |&position: &u64| {
            let mut before = 0;
            parts.locations.iter().find_map(|part| {
                let (bases, own) = (part.interval, before);
                before += bases.len();
                (bases.start..bases.end).contains(&position).then(|| {
                    own + if part.strand == Strand::Reverse {
                        bases.end - 1 - position
                    } else {
                        position - bases.start
                    }
                })
            })
        };
        match positions.iter().filter_map(offset).min() {
            Some(offset) => self.exceptions.push((offset as usize, residue)),
            None => self.has_stray_exception = true,
        }
    }

    pub(crate) fn code(&self) -> &'static GeneticCode {
        self.stated_code.unwrap_or_else(GeneticCode::standard)
    }

    /// Makes `protein` that of `bases` from `offset` on, without the stop that ends it.
    pub(crate) fn translate(&self, bases: &[u8], offset: usize, protein: &mut Vec<u8>) -> Ends {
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
        Ends { has_start, has_stop: protein.pop_if(|last| *last == b'*').is_some() }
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

/// NCBI marks an open end with a range, Ensembl and GENCODE with a tag.
fn is_partial(record: &Record<'_>, range: &str, tag: &str) -> bool {
    let column = record.attribute_text();
    let is_gtf = record.format() == crate::Format::Gtf;
    (column.contains_str("_range") && record.attribute(range).is_some())
        || (column.contains_str("_NF") && record.attribute_values("tag").any(|own| *own == *tag.as_bytes()))
        || (is_gtf && column.contains_str("partial \"true\""))
}

/// The positions, from 0, and the residue of `complement(7..9),aa:Sec)`.
fn parse_exception(text: &[u8]) -> Option<(Vec<u64>, u8)> {
    let (place, rest) = text.split_once_str("aa:")?;
    let numbers =
        place.split(|byte| !byte.is_ascii_digit()).filter_map(|digits| whole(digits)?.checked_sub(1));
    let name = rest.trim_ascii_start().split(|byte| !byte.is_ascii_alphabetic()).next()?;
    let known =
        RESIDUES.split_whitespace().map(str::as_bytes).find(|own| own[1..].eq_ignore_ascii_case(name));
    Some((numbers.collect_vec(), known.map_or(b'X', |own| own[0]))).filter(|found| !found.0.is_empty())
}

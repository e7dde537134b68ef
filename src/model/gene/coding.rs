//! What the lines of a CDS say of how to read it: the genetic code, the phase and the exceptions.

use bstr::ByteSlice;
use itertools::Itertools;

use super::parts::MoleculeParts;
use super::tree::Tree;
use crate::io::number::whole;
use crate::record::attributes::AttributeKey;
use crate::sequence::code::GeneticCode;
use crate::sequence::coding::{CodeSources, PartialEnds, ReadingFrame};
use crate::words::quoted;
use crate::{Error, Record, Result, Strand};

const RESIDUES: &str = "AAla RArg NAsn DAsp CCys QGln EGlu GGly HHis IIle LLeu KLys MMet FPhe PPro SSer TThr WTrp \
                        YTyr VVal USec OPyl BAsx ZGlx JXle *TERM";

impl ReadingFrame {
    /// `siblings` are the other lines of the transcript.
    pub(crate) fn new(
        tree: &Tree<'_>,
        parts: &MoleculeParts<'_>,
        siblings: &[u32],
        codes: CodeSources<'_>,
    ) -> Result<Self> {
        static KEYS: std::sync::LazyLock<[AttributeKey; 2]> =
            std::sync::LazyLock::new(|| ["transl_table", "transl_except"].map(AttributeKey::new));
        let (first, last) = (&tree[parts.first_line].record, &tree[parts.last_line].record);
        let place = |error| tree.locate(parts.first_line, error);
        let named = |number: std::borrow::Cow<'_, [u8]>| {
            let unknown =
                || Error::data(format!("transl_table is {}, which is no NCBI genetic code", quoted(&number)));
            GeneticCode::named(&number).ok_or_else(|| place(unknown()))
        };
        let code_on_line =
            || first.attributes().find_key(&KEYS[0]).and_then(|found| found.values().next()).map(named);
        let (five, three) = tree[parts.first_line].strand.orient("start_range", "end_range");
        let (five_digit, three_digit) = tree[parts.first_line].strand.orient(0, 1);
        let seqname = tree[parts.first_line].seqname();
        let stated_code = codes.chosen.of(seqname).map(Ok).or_else(code_on_line).transpose()?;
        let mut coding = Self {
            stated_code: stated_code.or(codes.commented.of(seqname)),
            phase: first.phase().map_err(place)?.map_or(0, usize::from),
            is_partial: PartialEnds {
                five_prime: is_partial(first, five, "cds_start_NF") || is_cut_off(first, five_digit),
                three_prime: is_partial(last, three, "cds_end_NF") || is_cut_off(last, three_digit),
            },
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

    fn except(&mut self, parts: &MoleculeParts<'_>, positions: &[u64], residue: u8) {
        let offset = |&position: &u64| {
            let mut before = 0;
            parts.locations.iter().find_map(|part| {
                let bases = part.interval;
                let part_offset = before;
                before += bases.len();
                (bases.start..bases.end).contains(&position).then(|| {
                    part_offset
                        + if part.strand == Strand::Reverse {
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
}

/// NCBI marks an open end with a range, Ensembl and GENCODE with a tag.
fn is_partial(record: &Record<'_>, range: &str, tag: &str) -> bool {
    let column = record.attribute_text();
    let is_gtf = record.format() == crate::Format::Gtf;
    (column.contains_str("_range") && record.attribute(range).is_some())
        || (column.contains_str("_NF")
            && record.attribute_values("tag").any(|value| *value == *tag.as_bytes()))
        || (is_gtf && column.contains_str("partial \"true\""))
}

/// Prodigal's `partial=10` has a digit for the left end and one for the right.
fn is_cut_off(record: &Record<'_>, digit: usize) -> bool {
    record.attribute_text().contains_str("partial=")
        && record.attribute("partial").is_some_and(|ends| ends.len() == 2 && ends[digit] == b'1')
}

/// The positions, from 0, and the residue of `complement(7..9),aa:Sec)`.
fn parse_exception(text: &[u8]) -> Option<(Vec<u64>, u8)> {
    let (place, rest) = text.split_once_str("aa:")?;
    let numbers =
        place.split(|byte| !byte.is_ascii_digit()).filter_map(|digits| whole(digits)?.checked_sub(1));
    let name = rest.trim_ascii_start().split(|byte| !byte.is_ascii_alphabetic()).next()?;
    let known = RESIDUES
        .split_whitespace()
        .map(str::as_bytes)
        .find(|residue| residue[1..].eq_ignore_ascii_case(name));
    let positions = numbers.collect_vec();
    (!positions.is_empty()).then(|| (positions, known.map_or(b'X', |residue| residue[0])))
}

//! Reading BED, as GTF: a transcript a line.

use bstr::ByteSlice;
use itertools::Itertools;

use super::distinct_names::DistinctNames;
use super::gtf::blocks::{GeneModel, ThickPart, TranscriptModel};
use crate::io::input::Input;
use crate::io::list::{is_blank_or_comment, translate_lines};
use crate::io::number::{bad_coordinate, decimal, exact_coordinate};
use crate::io::tally::Tally;
use crate::record::options::ReadOptions;
use crate::region::bed::{bed_bases, bed_cells};
use crate::region::blocks::gaps;
use crate::words::quoted;
use crate::{Error, Interval, Result, Strand};

pub(crate) fn translate(input: &Input, read: &ReadOptions) -> Result<Input> {
    let mut names = DistinctNames::default();
    let mut tally = Tally::default();
    let translated = translate_lines(input, read.on_fault(), |line, out| {
        if is_blank_or_comment(line) || ["track ", "browser "].iter().any(|word| line.starts_with_str(word)) {
            return Ok(());
        }
        let bed = BedLine::parse(line)?;
        let id = names.claim(&bed.name);
        for (happened, what) in [
            (id != bed.name, "renamed {} BED line(s) whose name another has"),
            (
                bed.is_insertion_site,
                "gave one base to {} BED line(s) of no length, as GFF3 does to an insertion site",
            ),
            (
                bed.has_other_sixth_column,
                "found no strand in column 6 of {} BED line(s), and kept it as an attribute",
            ),
        ] {
            tally.add_if(happened, what, || quoted(&id));
        }
        bed.write(&id, out);
        Ok(())
    })?;
    tally.report();
    Ok(translated)
}

/// The gaps between a line's blocks, if it has any.
pub(super) fn bed12_introns(line: &[u8]) -> Result<Option<Vec<Interval>>> {
    if !has_blocks(&bed_cells(line)) {
        return Ok(None);
    }
    let introns = gaps(&BedLine::parse(line)?.exons).filter(|gap| !gap.is_empty()).collect_vec();
    Ok((!introns.is_empty()).then_some(introns))
}

fn number(name: &str, text: &[u8]) -> Result<u64> {
    exact_coordinate(text).ok_or_else(|| bad_coordinate(name, text))
}

/// Whether columns 10 to 12 are meant as blocks, even if they are damaged.
fn has_blocks(cells: &[&[u8]]) -> bool {
    let number_at = |at: usize| exact_coordinate(cells.get(at)?);
    let is_list =
        |cell: &&[u8]| cell.contains(&b',') && cell.iter().all(|byte| b"0123456789, ".contains(byte));
    let is_one_block =
        || Some(number_at(9)? == 1 && number_at(1)? + number_at(10)? == number_at(2)? && number_at(11)? == 0);
    number_at(9).is_some() && (cells.iter().skip(10).take(2).any(is_list) || is_one_block() == Some(true))
}

/// How many of a line's columns are BED's. Any others may follow these, as narrowPeak has four after
/// six, and nothing but their values tells them apart.
fn standard_columns(cells: &[&[u8]], span: Interval) -> usize {
    let number_at = |at: usize| exact_coordinate(cells.get(at)?);
    let is_thick = |(start, end)| start == end || Interval::new(start, end).overlaps(span);
    // A colour is 0 or three numbers or, in UCSC's tables, one large number. A peak has its q-value here.
    let is_measurement =
        |value: f64| value.fract() != 0.0 || value < 0.0 || (value > 0.0 && cells.len() == 10);
    if has_blocks(cells) {
        12
    } else if cells.get(5).is_none_or(|strand| Strand::parse(strand).is_none()) {
        let has_text_for_score = cells.get(4).is_some_and(|&score| score != b"." && decimal(score).is_none());
        cells.len().min(if has_text_for_score { 4 } else { 5 })
    } else if !number_at(6).zip(number_at(7)).is_some_and(is_thick)
        || cells.get(8).and_then(|cell| decimal(cell)).is_some_and(is_measurement)
    {
        6
    } else {
        cells.len().min(9)
    }
}

fn parse_blocks(span: Interval, count: &[u8], sizes: &[u8], starts: &[u8]) -> Result<Vec<Interval>> {
    let list = |name, text: &[u8]| -> Result<Vec<u64>> {
        text.split_str(",").filter(|item| !item.is_empty()).map(|item| number(name, item)).collect()
    };
    let (sizes, starts) = (list("block size", sizes)?, list("block start", starts)?);
    if number("block count", count)? != sizes.len() as u64 || sizes.len() != starts.len() {
        return Err(Error::data("the block count, sizes and starts disagree on how many blocks there are"));
    }
    let block = |(start, size)| Interval::new(span.start + start, span.start + start + size);
    let blocks = starts.iter().zip(&sizes).map(block).collect_vec();
    let in_order =
        blocks.iter().tuple_windows().all(|(a, b)| a.end <= b.start && !a.is_empty() && !b.is_empty());
    if !in_order || blocks.iter().copied().reduce(Interval::hull) != Some(span) {
        return Err(Error::data(
            "the blocks must be in order, not overlap, and reach from the start to the end",
        ));
    }
    Ok(blocks.into_iter().map(bed_bases).collect())
}

struct BedLine<'a> {
    seqname: &'a [u8],
    score: &'a [u8],
    strand: Strand,
    exons: Vec<Interval>,
    thick: Interval,
    /// The colour and the columns that are not BED's, each with the key that it gets.
    extras: Vec<(String, &'a [u8])>,
    name: Vec<u8>,
    is_insertion_site: bool,
    has_other_sixth_column: bool,
}

impl<'a> BedLine<'a> {
    /// Appends the line as a transcript that is a gene by itself.
    fn write(&self, id: &[u8], out: &mut Vec<u8>) {
        let labels = self.extras.iter().map(|(key, value)| (key.as_bytes(), value.to_vec())).collect();
        let model = TranscriptModel {
            score: self.score,
            thick: ThickPart { span: self.thick, ..ThickPart::default() },
            ..TranscriptModel::new(id, b"bed", self.strand, &self.exons, labels)
        };
        GeneModel::new(self.seqname, id, &[model]).write_transcripts(out);
    }

    fn parse(line: &'a [u8]) -> Result<Self> {
        let all_cells = bed_cells(line);
        if all_cells.len() < 3 || all_cells[0].is_empty() {
            return Err(Error::data("a BED line needs a sequence, a start and an end"));
        }
        let (start, end) = (number("start", all_cells[1])?, number("end", all_cells[2])?);
        if end < start {
            return Err(Error::data(format!("the end ({end}) is before the start ({start})")));
        }
        let written = Interval::new(start, end);
        let span = bed_bases(written);
        let (cells, others) = all_cells
            .split_at_checked(standard_columns(&all_cells, span))
            .ok_or_else(|| Error::data("the line has block sizes but no block starts"))?;
        let strand = cells.get(5).map_or(Some(Strand::Unknown), |text| Strand::parse(text));
        let strand = strand
            .ok_or_else(|| Error::data(format!("the strand is {}, not +, - or .", quoted(cells[5]))))?;
        let thick = match cells.get(6..8) {
            Some(&[start, end]) => Interval::new(number("thickStart", start)?, number("thickEnd", end)?),
            _ => Interval::default(),
        };
        let exons = match cells.get(9..12) {
            Some(&[count, sizes, starts]) => parse_blocks(written, count, sizes, starts)?,
            _ => vec![span],
        };
        let place = || [cells[0], format!(":{}-{}", span.start + 1, span.end).as_bytes()].concat();
        let name =
            cells.get(3).filter(|name| !matches!(name, [] | [b'.'])).map_or_else(place, |name| name.to_vec());
        let score = cells.get(4).copied().filter(|score| decimal(score).is_some()).unwrap_or(b".");
        let colour = cells
            .get(8)
            .filter(|colour| !matches!(**colour, b"0" | b"0,0,0" | b"."))
            .map(|&colour| ("item_rgb".to_owned(), colour));
        let later =
            (cells.len() + 1..).zip(others).map(|(column, &cell)| (format!("bed_column{column}"), cell));
        Ok(Self {
            seqname: cells[0],
            score,
            strand,
            exons,
            thick,
            extras: colour.into_iter().chain(later).collect(),
            name,
            is_insertion_site: written.is_empty(),
            has_other_sixth_column: cells.len() < 6 && all_cells.len() >= 6,
        })
    }
}

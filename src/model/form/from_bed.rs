//! Reading BED, as GTF: a transcript a line.

use bstr::ByteSlice;
use foldhash::HashSet;
use itertools::Itertools;

use super::line::FixedColumns;
use crate::io::input::Input;
use crate::io::list::{bare, is_blank_or_comment, translate_lines};
use crate::io::number::{bad_coordinate, decimal, respelt_coordinate};
use crate::io::tally::Tally;
use crate::model::locus::next_phase;
use crate::record::options::ReadOptions;
use crate::record::spell::AttributeWriter;
use crate::region::blocks::gaps;
use crate::words::quoted;
use crate::{Error, Format, Interval, Result, Strand};

pub(crate) fn translate(input: &Input, read: &ReadOptions) -> Result<Input> {
    let mut names = HashSet::default();
    let mut copies = foldhash::HashMap::default();
    let mut tally = Tally::default();
    let translated = translate_lines(input, read.on_fault(), |line, out| {
        if is_blank_or_comment(line) || ["track ", "browser "].iter().any(|word| line.starts_with_str(word)) {
            return Ok(());
        }
        let bed = BedLine::parse(line)?;
        // Lines with one name, such as a read's alignments, must not merge into one transcript.
        let mut id = bed.name.clone();
        while !names.insert(id.clone()) {
            let copy = copies.entry(bed.name.clone()).or_insert(1);
            *copy += 1;
            id = [&bed.name[..], format!("-copy{copy}").as_bytes()].concat();
        }
        tally.add("renamed {} BED line(s) whose name another has", usize::from(id != bed.name));
        bed.write(&id, out);
        Ok(())
    })?;
    tally.report();
    Ok(translated)
}

/// The gaps between a line's blocks, if it has any.
pub(crate) fn bed12_introns(line: &[u8]) -> Result<Option<Vec<Interval>>> {
    if !line.split_str("\t").nth(11).is_some_and(|starts| bare(starts).starts_with(b"0,")) {
        return Ok(None);
    }
    let introns = gaps(&BedLine::parse(line)?.exons).filter(|gap| !gap.is_empty()).collect_vec();
    Ok((!introns.is_empty()).then_some(introns))
}

struct BedLine<'a> {
    transcript: FixedColumns<'a>,
    name: Vec<u8>,
    exons: Vec<Interval>,
    thick: Interval,
    /// Columns that GTF has no place for, as attributes.
    extras: Vec<(String, &'a [u8])>,
}

impl<'a> BedLine<'a> {
    fn parse(line: &'a [u8]) -> Result<Self> {
        let cells = line.trim_ascii_end().split_str("\t").map(bare).collect_vec();
        if cells.len() < 3 || matches!(cells.len(), 10 | 11) || cells[0].is_empty() {
            return Err(Error::data(format!(
                "a BED line has 3 to 9 or 12 columns with tabs between them, not {}",
                cells.len()
            )));
        }
        let number = |name, text: &[u8]| respelt_coordinate(text).ok_or_else(|| bad_coordinate(name, text));
        let span = Interval::new(number("start", cells[1])?, number("end", cells[2])?);
        if span.is_empty() {
            return Err(Error::data(format!(
                "the end ({}) is not after the start ({})",
                span.end, span.start
            )));
        }
        let strand = cells.get(5).map_or(Some(Strand::Unknown), |text| Strand::parse(text));
        let strand = strand
            .ok_or_else(|| Error::data(format!("the strand is {}, not +, - or .", quoted(cells[5]))))?;
        let thick = match cells.get(6..8) {
            Some(&[start, end]) => Interval::new(number("thickStart", start)?, number("thickEnd", end)?),
            _ => Interval::default(),
        };
        let mut exons = vec![span];
        if let Some(&[count, sizes, starts]) = cells.get(9..12) {
            let list = |name, text: &'a [u8]| {
                text.split_str(",")
                    .filter(|item| !item.is_empty())
                    .map(|item| number(name, item))
                    .collect::<Result<Vec<_>>>()
            };
            let (sizes, starts) = (list("block size", sizes)?, list("block start", starts)?);
            exons = starts
                .iter()
                .zip(&sizes)
                .map(|(start, size)| Interval::new(span.start + start, span.start + start + size))
                .collect();
            if number("block count", count)? != sizes.len() as u64 || sizes.len() != starts.len() {
                return Err(Error::data(
                    "the block count, sizes and starts disagree on how many blocks there are",
                ));
            }
            let in_order = exons.iter().tuple_windows().all(|(a, b)| a.end <= b.start) && !sizes.contains(&0);
            if !in_order || exons.iter().copied().reduce(Interval::hull) != Some(span) {
                return Err(Error::data(
                    "the blocks must be in order, not overlap, and reach from the start to the end",
                ));
            }
        }
        let place = || [cells[0], format!(":{}-{}", span.start + 1, span.end).as_bytes()].concat();
        let name =
            cells.get(3).filter(|name| !matches!(name, [] | [b'.'])).map_or_else(place, |name| name.to_vec());
        let score = cells.get(4).copied().filter(|score| decimal(score).is_some()).unwrap_or(b".");
        let colour = cells
            .get(8)
            .filter(|colour| !matches!(**colour, b"0" | b"0,0,0" | b"."))
            .map(|&colour| ("item_rgb".to_owned(), colour));
        let later = cells
            .iter()
            .enumerate()
            .skip(12)
            .map(|(index, &cell)| (format!("bed_column{}", index + 1), cell));
        let strand = strand.as_str().as_bytes();
        let transcript = FixedColumns {
            seqname: cells[0],
            source: b"bed",
            feature: b"transcript",
            interval: span,
            score,
            strand,
            phase: None,
        };
        Ok(Self { transcript, name, exons, thick, extras: colour.into_iter().chain(later).collect() })
    }

    fn write(&self, id: &[u8], out: &mut Vec<u8>) {
        let mut line = |columns: FixedColumns<'_>, extras: &[(String, &[u8])]| {
            columns.write(out);
            let mut column = AttributeWriter::new(out, Format::Gtf);
            column.value(b"gene_id", id);
            column.value(b"transcript_id", id);
            extras.iter().for_each(|(key, value)| column.value(key.as_bytes(), value));
            column.end();
        };
        line(self.transcript, &self.extras);
        let (part, mut phase) = (FixedColumns { score: b".", ..self.transcript }, 0);
        self.exons
            .iter()
            .for_each(|&interval| line(FixedColumns { feature: b"exon", interval, ..part }, &[]));
        let mut coding = self
            .exons
            .iter()
            .map(|exon| Interval::new(exon.start.max(self.thick.start), exon.end.min(self.thick.end)))
            .collect_vec();
        if part.strand == b"-" {
            coding.reverse();
        }
        for interval in coding.into_iter().filter(|interval| !interval.is_empty()) {
            line(FixedColumns { feature: b"CDS", interval, phase: Some(phase), ..part }, &[]);
            phase = next_phase(phase, interval);
        }
    }
}

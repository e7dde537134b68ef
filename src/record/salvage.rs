//! Making a record of a bad line, so that checks of its relatives still see it.

use bstr::ByteSlice;
use itertools::Itertools;

use super::repair::LineFault;
use super::{Column, Format};
use crate::io::number::whole;

/// Appends the line as it was most likely meant. Where that is in doubt the start is `.`, and the
/// record is good only for its identifiers. Returns false if even those cannot be found.
pub(super) fn salvage(line: &[u8], fault: LineFault, out: &mut Vec<u8>) -> bool {
    let meant = match fault {
        LineFault::Empty(_) => with_dots(line),
        LineFault::Separator(b' ') => with_tabs(line),
        LineFault::Columns(8) => with_missing_column(line),
        LineFault::Columns(10..) => with_one_ninth_column(line),
        _ => None,
    };
    let Some(cells) = meant.or_else(|| identifiers_only(line)) else { return false };
    out.extend(cells.join(&b'\t'));
    true
}

type Cells = Vec<Vec<u8>>;

fn is_placed(cells: &[Vec<u8>]) -> bool {
    let is_number = |column: Column| whole(&cells[column as usize]).is_some();
    is_number(Column::Start)
        && is_number(Column::End)
        && cells[0] != b"."
        && cells[Column::Feature as usize] != b"."
}

fn with_dots(line: &[u8]) -> Option<Cells> {
    let mut cells =
        line.split_str("\t").map(|cell| if cell.is_empty() { b"." } else { cell }.to_vec()).collect_vec();
    cells.resize(cells.len().max(9), b".".to_vec());
    Some(cells).filter(|cells| cells.len() == 9 && is_placed(cells))
}

/// A line that lacks its source, its score or its phase.
fn with_missing_column(line: &[u8]) -> Option<Cells> {
    let is_strand = |cell: &[u8]| matches!(cell, b"+" | b"-");
    let with_dot = |column: Column| {
        let mut cells = line.split_str("\t").map(<[u8]>::to_vec).collect_vec();
        cells.insert(column as usize, b".".to_vec());
        Some(cells).filter(|cells| {
            is_placed(cells)
                && is_strand(&cells[Column::Strand as usize])
                && cells.iter().all(|cell| !cell.is_empty())
        })
    };
    [Column::Phase, Column::Score, Column::Source].into_iter().find_map(with_dot)
}

fn with_tabs(line: &[u8]) -> Option<Cells> {
    let (mut cells, mut rest) = (Cells::new(), line.trim_ascii());
    while cells.len() < 8 && !rest.is_empty() {
        let (word, after) = rest.split_at(rest.find_byteset(" \t").unwrap_or(rest.len()));
        cells.push(word.to_vec());
        rest = after.trim_ascii_start();
    }
    cells.push(if rest.is_empty() { b".".to_vec() } else { rest.replace("\t", " ") });
    Some(cells)
        .filter(|cells| cells.len() == 9 && is_placed(cells) && cells[Column::Strand as usize].len() == 1)
}

/// Tabs in the ninth column stand between attributes, or inside a value.
fn with_one_ninth_column(line: &[u8]) -> Option<Cells> {
    let mut cells = line.split_str("\t").map(<[u8]>::to_vec).collect_vec();
    let extra = cells.split_off(9);
    let has_second_line =
        line.contains(&b'\r') || extra.iter().tuple_windows().any(|(a, b)| whole(a).and(whole(b)).is_some());
    let format = Format::of_column(&cells[8]).filter(|_| !has_second_line)?;
    for piece in extra.iter().filter(|piece| !piece.is_empty()) {
        let joint: &[u8] = match format {
            Format::Gff3 if cells[8].ends_with(b";") => b"",
            Format::Gff3 if Format::of_column(piece) == Some(Format::Gff3) => b";",
            Format::Gff3 => b"%09",
            _ => b" ",
        };
        cells[8].extend([joint, piece].concat());
    }
    Some(cells).filter(|cells| is_placed(cells) && cells.iter().all(|cell| !cell.is_empty()))
}

fn identifiers_only(line: &[u8]) -> Option<Cells> {
    let start =
        ["ID=", "Parent=", "gene_id \"", "transcript_id \""].iter().filter_map(|key| line.find(key)).min()?;
    let attributes = line[start..].split_str("\t").next()?;
    let front = line[..start].split(|byte| b"\t,".contains(byte)).collect_vec();
    let cell =
        |at: usize| front.get(at).filter(|cell| !cell.is_empty()).map_or(b".".to_vec(), |cell| cell.to_vec());
    let mut cells = vec![b".".to_vec(); 8];
    (cells[0], cells[2]) = (cell(0), cell(2));
    cells.push(attributes.to_vec());
    Some(cells)
}

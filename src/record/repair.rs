//! Lines that are not plainly records: undoing what spreadsheets and R did, or saying what is wrong.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::Column;
use crate::Error;
use crate::io::blocks::MAX_LINE;
use crate::io::number::{exact_coordinate, whole};
use crate::io::table::push_integer;

/// Why a line is no record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineFault {
    /// The columns are there, but parted by this byte.
    Separator(u8),
    Columns(u32),
    Empty(u8),
    TooLong,
}

impl LineFault {
    pub(crate) fn error(self, line: &[u8]) -> Error {
        match self {
            Self::Separator(b' ') => Error::data("columns are separated by spaces, not tabs")
                .with_hint("put one tab between each of the nine columns"),
            Self::Separator(byte) => {
                let what = if byte == b',' { "commas" } else { "semicolons" };
                Error::data(format!("columns are separated by {what}, not tabs"))
                    .with_hint("save the file as tab-separated text")
            }
            Self::Columns(count @ 10..) => {
                let cause =
                    if line.contains(&b'\r') { "line ends of two kinds" } else { "a tab inside a value" };
                Error::data(format!("too many columns: {count} where 9 are expected"))
                    .with_hint(format!("look for {cause}, or two lines run together"))
            }
            Self::Columns(count) => Error::data(format!("too few columns: {count} where 9 are expected"))
                .with_hint(match count {
                    1 => "a feature has nine columns with tabs between them, and a comment starts with #",
                    _ => "the line may be cut short, or have spaces for some of its tabs",
                }),
            Self::Empty(index) => {
                Error::data(format!("column {} ({}) is empty", index + 1, Column::NAMES[usize::from(index)]))
                    .with_hint("write . where there is no value")
            }
            Self::TooLong => crate::io::list::too_long(),
        }
    }
}

/// A cell without the quotes that a spreadsheet (`""`) or R (`\"`) put around it.
pub(super) fn unquoted(cell: &[u8]) -> Cow<'_, [u8]> {
    let [b'"', inner @ .., b'"'] = cell else { return Cow::Borrowed(cell) };
    let doubled = !inner.replace("\"\"", "").contains(&b'"');
    Cow::Owned(inner.replace(if doubled { "\"\"" } else { "\\\"" }, "\""))
}

/// Appends the clean form of a feature line that has no trailing tabs.
pub(super) fn clean_record(line: &[u8], out: &mut Vec<u8>) -> Result<(), LineFault> {
    if line.len() > MAX_LINE {
        return Err(LineFault::TooLong);
    }
    let cells: Vec<_> = line.splitn_str(10, "\t").collect();
    // GFF2 lets a tab come before a comment.
    let comment = cells.get(9).filter(|extra| extra.trim_ascii_start().starts_with(b"#"));
    // The ninth column may be absent, but not one before it.
    let is_short = cells.len() < 8 || (cells.len() == 8 && super::Format::of_column(cells[7]).is_some());
    if is_short || (cells.len() > 9 && comment.is_none()) {
        let count = line.iter().filter(|&&byte| byte == b'\t').count() as u32 + 1;
        return Err(other_separator(line)
            .filter(|_| count < 8)
            .map_or(LineFault::Columns(count), LineFault::Separator));
    }
    for (index, cell) in cells.iter().take(8).enumerate() {
        let cell = unquoted(if index == 0 { cell.trim_ascii_start() } else { cell });
        if cell.is_empty() {
            return Err(LineFault::Empty(index as u8));
        }
        let is_coordinate = index == Column::Start as usize || index == Column::End as usize;
        match (is_coordinate && whole(&cell).is_none()).then(|| exact_coordinate(&cell)).flatten() {
            Some(coordinate) => push_integer(out, coordinate),
            None => out.extend_from_slice(&cell),
        }
        out.push(b'\t');
    }
    let attributes = cells.get(8).map(|cell| unquoted(cell)).filter(|cell| !cell.is_empty());
    out.extend_from_slice(attributes.as_deref().unwrap_or(b"."));
    if let Some(comment) = comment.filter(|_| attributes.is_some()) {
        if super::Format::of_column(cells[8]) == Some(super::Format::Gff3) {
            return Err(LineFault::Columns(10));
        }
        out.push(b' ');
        out.extend(comment.iter().map(|&byte| if byte == b'\t' { b' ' } else { byte }));
    }
    Ok(())
}

/// The separator, other than a tab, that would make this line a feature.
pub(super) fn other_separator(line: &[u8]) -> Option<u8> {
    [b' ', b',', b';'].into_iter().find(|&separator| {
        let cells = line.split(|&byte| byte == separator || byte == b'\t').filter(|cell| !cell.is_empty());
        let cells: Vec<_> = cells.take(12).collect();
        let is_number = |cell: &[u8]| exact_coordinate(&unquoted(cell)).is_some();
        cells.len() >= 8 && cells[3..].windows(2).take(3).any(|pair| is_number(pair[0]) && is_number(pair[1]))
    })
}

//! A list of names, as a person, a spreadsheet or R has saved it.

use std::path::Path;

use bstr::ByteSlice;

use super::list::{bare, for_each_line, is_blank_or_comment};
use super::number::whole;
use crate::Result;

/// The entries of a list: the first cell of each line, but not R's header or its row numbers.
pub(crate) fn entries(path: &Path) -> Result<Vec<Vec<u8>>> {
    let name = path.to_string_lossy().to_lowercase();
    let is_csv = name.trim_end_matches(".gz").ends_with(".csv");
    let mut lines = Vec::new();
    for_each_line(path, |_, line| {
        lines.extend((!is_blank_or_comment(line)).then(|| line.to_vec()));
        Ok(())
    })?;
    let rows = || lines.iter().map(|line| cells_of(line, is_csv));
    // R gives the column of row names an empty name, or none. Those are numbers unless the user has set them.
    let has_row_names = rows().next().is_some_and(|header| {
        let is_short = lines[0].starts_with(b"\"") && rows().skip(1).all(|row| row.len() == header.len() + 1);
        lines.len() > 1
            && (is_short || (header.len() > 1 && header[0].is_empty() && !lines[1].starts_with(b"\t")))
    });
    let data = || rows().skip(usize::from(has_row_names));
    let has_row_numbers = has_row_names && data().all(|row| row.len() > 1 && whole(row[0]).is_some());
    let first_cell = |row: Vec<&[u8]>| {
        row.into_iter().skip(usize::from(has_row_numbers)).find(|cell| !cell.is_empty()).map(<[u8]>::to_vec)
    };
    Ok(data().filter_map(first_cell).collect())
}

/// A name may have commas and spaces, so those part cells only in CSV or after a quoted cell.
fn cells_of(line: &[u8], is_csv: bool) -> Vec<&[u8]> {
    let line = line.trim_end_with(|c| c == ' ');
    let separators: &[u8] = match line {
        _ if line.contains(&b'\t') => return line.split_str("\t").map(bare).collect(),
        [b'"' | b',', ..] => b",; ",
        _ if is_csv => b",;",
        _ => b"",
    };
    let mut is_quoted = false;
    let parts = |byte: &u8| {
        is_quoted ^= *byte == b'"';
        !is_quoted && separators.contains(byte)
    };
    line.split(parts).map(bare).collect()
}

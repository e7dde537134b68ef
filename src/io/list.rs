//! Small side files: lists of names, and tables that may come from a spreadsheet.

use std::io::{BufWriter, Read, Write};
use std::path::Path;

use bstr::ByteSlice;

use super::blocks::{BLOCK_SIZE, Block, BlockReader};
use super::decode::{self, BOM};
use super::input::{Input, Pass, spool_error};
use super::report::{self, OnFault, handle_fault};
use crate::error::InFile;
use crate::{Error, Result};

/// More lines than this above a header are damage, not a title.
pub(crate) const MOST_TITLE_LINES: usize = 10;

/// Calls `visit` with the number and text of every line. An error gains the file and line.
pub(crate) fn for_each_line(path: &Path, mut visit: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
    let input = Input::new(path);
    let text = decode::text(input.bytes(Pass::Last)?).in_file(&input.name)?.text;
    let mut has_warned = false;
    let visit = |number, line: &[u8]| {
        if !has_warned && !line.is_utf8() && !is_blank_or_comment(line) {
            has_warned = true;
            warn_of_encoding(&format!("{}:{number}", input.name));
        }
        visit(number, line)
    };
    lines_of(text, visit).in_file(&input.name)
}

/// Calls `visit` with every line that is not blank or a comment, and it says whether that was data.
/// Above the data it may fail on a header, and on a title above that.
pub(crate) fn for_each_row(
    path: &Path,
    is_header: impl Fn(&[u8]) -> bool,
    mut visit: impl FnMut(&[u8]) -> Result<bool>,
) -> Result<()> {
    let name = Input::new(path).name;
    let (mut is_above_data, mut first_header) = (true, None);
    // These lines are a title if a header follows, and otherwise the first is the error.
    let mut faults: Vec<Error> = Vec::new();
    for_each_line(path, |number, line| {
        if is_blank_or_comment(line) {
            return Ok(());
        }
        match visit(line) {
            Ok(is_data) => is_above_data &= !is_data,
            Err(_) if is_above_data && is_header(line) => {
                if let Some(title) = first_header.or(faults.first().and_then(Error::line)) {
                    warn_of_title(&name, title);
                }
                first_header.get_or_insert(number);
                faults.clear();
            }
            Err(error) => faults.push(error.in_file(&name).at_line(number)),
        }
        match faults.first() {
            Some(fault) if !is_above_data || faults.len() > MOST_TITLE_LINES => Err(fault.clone()),
            _ => Ok(()),
        }
    })?;
    faults.into_iter().next().map_or(Ok(()), Err)
}

pub(crate) fn warn_of_title(file: &str, line: u64) {
    report::warn(format!("{file}:{line}: ignored a title above the header"));
}

/// Nothing in a file says which code page it has, so none is guessed.
pub(crate) fn warn_of_encoding(place: &str) {
    report::warn(format!(
        "{place}: the text is not UTF-8, so names may be garbled or match nothing; save the file as UTF-8"
    ));
}

/// Does what [`for_each_line`] does, for text that is already decoded.
pub(crate) fn lines_of(text: impl Read, mut visit: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
    let (mut reader, mut block, mut number) = (BlockReader::new(text, BLOCK_SIZE, 0), Block::default(), 0);
    while reader.fill(&mut block).map_err(|error| Error::from(error).at_line(number + 1))? {
        if block.unfinished {
            return Err(too_long().at_line(number + 1));
        }
        for line in block.text().lines() {
            number += 1;
            let placed = |error: Error| if error.file().is_none() { error.at_line(number) } else { error };
            visit(number, line.strip_prefix(BOM).unwrap_or(line)).map_err(placed)?;
        }
    }
    Ok(())
}

/// A temporary input made of what `translate` appends for each line of `input`.
pub(crate) fn translate_lines(
    input: &Input,
    on_fault: OnFault,
    mut translate: impl FnMut(&[u8], &mut Vec<u8>) -> Result<()>,
) -> Result<Input> {
    let (mut file, mut text) = (BufWriter::new(tempfile::tempfile().map_err(spool_error)?), Vec::new());
    let visit = |number, line: &[u8]| {
        text.clear();
        match translate(line, &mut text) {
            Ok(()) => file.write_all(&text).map_err(spool_error),
            Err(error) => handle_fault(error.in_file(&input.name).at_line(number), on_fault),
        }
    };
    lines_of(input.open(Pass::Last)?.text, visit).in_file(&input.name)?;
    let file = file.into_inner().map_err(|failure| spool_error(failure.into_error()))?;
    Input::from_scratch(&format!("{} (translated)", input.name), file)
}

pub(crate) fn too_long() -> Error {
    Error::data("the line is longer than the limit of 64 MiB")
}

/// Whether a line of a side file holds nothing to read.
pub(crate) fn is_blank_or_comment(line: &[u8]) -> bool {
    line.iter().all(|byte| b" \t,;".contains(byte)) || line.starts_with(b"#")
}

/// A cell without the space and quotes that a spreadsheet or R puts around it.
pub(crate) fn bare(cell: &[u8]) -> &[u8] {
    match cell.trim_ascii() {
        [b'"', inner @ .., b'"'] => inner,
        cell => cell,
    }
}

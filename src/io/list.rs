//! Small side files: lists of names, and tables that may come from a spreadsheet.

use std::io::{BufWriter, Read, Write};
use std::path::Path;

use bstr::ByteSlice;

use super::blocks::{BLOCK_SIZE, Block, BlockReader};
use super::decode::{self, BOM};
use super::input::{Input, Pass, spool_error};
use super::report::{OnFault, handle_fault};
use crate::error::InFile;
use crate::{Error, Result};

/// Calls `visit` with the number and text of every line. An error gains the file and line.
pub(crate) fn for_each_line(path: &Path, mut visit: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
    let input = Input::new(path);
    let text = decode::text(input.bytes(Pass::Last)?).in_file(&input.name)?.text;
    lines_of(text, &mut visit).in_file(&input.name)
}

/// [`for_each_line`] over decoded text.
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

/// The entries of a list: the first tab-separated column of each line.
pub(crate) fn entries(path: &Path) -> Result<Vec<Vec<u8>>> {
    let mut entries = Vec::new();
    for_each_line(path, |_, line| {
        if !is_blank_or_comment(line) {
            entries.extend(line.split_str("\t").map(bare).find(|cell| !cell.is_empty()).map(<[u8]>::to_vec));
        }
        Ok(())
    })?;
    Ok(entries)
}

//! A table with a header row, as a program, a spreadsheet or R has saved it.

use std::io::Read;
use std::path::Path;

use bstr::ByteSlice;
use itertools::Itertools;

use super::decode::{self, BOM};
use super::input::{Input, Pass};
use super::list::{is_blank_or_comment, lines_of, warn_of_encoding, warn_of_title};
use super::title::{find_title, is_separator_hint};
use crate::error::InFile;
use crate::words::{counted, quoted, some_of};
use crate::{Error, Result};

/// A last row of our own. If it is not read as one, an open quote has swallowed it.
const END: &[u8] = b"\x01";
const ONE_HEADER: &str =
    "the header must be one row, and the first: delete what is above it, or start that with ##";

pub(crate) struct Sheet {
    pub(crate) file: String,
    /// The header. A column with no name has an empty one.
    pub(crate) names: Vec<Vec<u8>>,
    /// Each has a cell for every column.
    pub(crate) rows: Vec<SheetRow>,
}

pub(crate) struct SheetRow {
    pub(crate) line: u64,
    cells: csv::ByteRecord,
}

impl SheetRow {
    /// `None` if the cell is empty or `.`.
    pub(crate) fn get(&self, column: usize) -> Option<&[u8]> {
        self.cells.get(column).map(<[u8]>::trim_ascii).filter(|cell| !matches!(cell, [] | [b'.']))
    }
}

impl Sheet {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let input = Input::new(path);
        let text = decode::text(input.bytes(Pass::Last)?).in_file(&input.name)?.text;
        Self::parse(text, &input.name).in_file(&input.name)
    }

    pub(crate) fn parse(source: impl Read, file: &str) -> Result<Self> {
        let mut text = Vec::new();
        lines_of(source, |_, line| {
            text.extend_from_slice(line.strip_prefix(BOM).unwrap_or(line));
            text.push(b'\n');
            if line.contains(&0) { Err(Error::data("this is binary data, not a table")) } else { Ok(()) }
        })?;
        let title = find_title(&text);
        if let Some(title) = &title {
            warn_of_title(file, title.start as u64 + 1);
        }
        let skipped = title.map_or(0, |title| title.end);
        let (above, separator) = find_header(&text[start_of_line(&text, skipped)..])
            .ok_or_else(|| Error::data("the table is empty"))?;
        let mut rows = read_rows(text, skipped + above, separator)?;
        if let Some(row) = rows.iter().find(|row| row.cells.iter().any(|cell| !cell.is_utf8())) {
            warn_of_encoding(&format!("{file}:{}", row.line));
        }
        if rows.is_empty() {
            return Err(Error::data("the table is empty"));
        }
        let header = rows.remove(0);
        let name = |cell: &[u8]| cell.trim_ascii().trim_start_with(|c| c == '#').trim_ascii().to_vec();
        let mut sheet = Self { file: file.to_owned(), names: header.cells.iter().map(name).collect(), rows };
        // R leaves the column of row names out of the header.
        if !sheet.rows.is_empty()
            && sheet.rows.iter().all(|row| row.cells.len() == sheet.names.len() + 1)
            && sheet.rows.iter().any(|row| row.get(sheet.names.len()).is_some())
        {
            sheet.names.insert(0, Vec::new());
        }
        sheet.check(header.line).map(|()| sheet)
    }

    fn check(&self, header_line: u64) -> Result<()> {
        if let Some(name) = self.names.iter().filter(|name| !name.is_empty()).duplicates().next() {
            return Err(Error::data(format!("two columns are called {}", quoted(name))).at_line(header_line));
        }
        let is_long = |row: &&SheetRow| (self.names.len()..row.cells.len()).any(|at| row.get(at).is_some());
        self.rows.iter().find(is_long).map_or(Ok(()), |row| {
            let (cells, names) = (row.cells.len(), counted(self.names.len() as u64, "column"));
            let error = Error::data(format!("the row has {cells} cells, but the header has {names}"))
                .at_line(row.line);
            Err(if self.names.len() == 1 { error.with_hint(ONE_HEADER) } else { error })
        })
    }

    /// The column with the first of these names that there is, in any letter case.
    pub(crate) fn column<T: AsRef<[u8]>>(&self, names: &[T]) -> Option<usize> {
        names.iter().map(AsRef::as_ref).find_map(|name| {
            let any_case = || self.names.iter().position(|header| header.eq_ignore_ascii_case(name));
            self.names.iter().position(|header| header == name).or_else(any_case)
        })
    }

    pub(crate) fn no_column(&self, name: &[u8]) -> Error {
        self.lower_header(name).unwrap_or_else(|| {
            Error::data(format!(
                "there is no column {}; the header has {}",
                quoted(name),
                some_of(&self.names)
            ))
            .in_file(&self.file)
        })
    }

    /// Whether the header looks like one more row, going by its cell in the column of keys and by repeats.
    pub(crate) fn has_data_for_header(&self, key_column: usize) -> bool {
        let below = |column: usize| self.rows.iter().filter_map(move |row| row.get(column));
        let key = &self.names[key_column];
        // R and pandas call columns V1, V2 or 0, 1.
        let is_numbered = self.names.iter().map(|name| pattern_of(name)).all_equal()
            && self
                .names
                .iter()
                .map(|name| name.last())
                .tuple_windows()
                .all(|(a, b)| a.map(|digit| digit.wrapping_add(1)) == b.copied());
        let is_like_the_keys = key.iter().any(u8::is_ascii_digit)
            && below(key_column).any(|cell| pattern_of(cell) == pattern_of(key));
        let is_repeated = |column: usize| below(column).any(|cell| cell == self.names[column]);
        let is_header_twice = self.rows.iter().any(|row| row.get(key_column) == Some(key));
        !is_numbered && (is_like_the_keys || (!is_header_twice && (0..self.names.len()).any(is_repeated)))
    }

    /// The error for a column's name that stands a little below the row taken for the header.
    pub(crate) fn lower_header(&self, name: &[u8]) -> Option<Error> {
        let has_name =
            |row: &&SheetRow| row.cells.iter().any(|cell| cell.trim_ascii().eq_ignore_ascii_case(name));
        let row = self.rows.iter().take(3).find(has_name)?;
        Some(self.error(row, format!("{} is here, below the header", quoted(name))).with_hint(ONE_HEADER))
    }

    pub(crate) fn error(&self, row: &SheetRow, message: impl Into<String>) -> Error {
        Error::data(message).in_file(&self.file).at_line(row.line)
    }
}

/// A text with `9` for each run of digits and `a` for each run of letters.
fn pattern_of(text: &[u8]) -> Vec<u8> {
    let class = |&byte: &u8| match byte {
        b'0'..=b'9' => b'9',
        _ if byte.is_ascii_alphabetic() => b'a',
        other => other,
    };
    text.iter().map(class).dedup().collect()
}

fn start_of_line(text: &[u8], above: usize) -> usize {
    text.lines_with_terminator().take(above).map(<[u8]>::len).sum()
}

/// The header and the rows below it, without comments and blank rows. `above` lines come first.
fn read_rows(mut text: Vec<u8>, above: usize, separator: u8) -> Result<Vec<SheetRow>> {
    text.extend(END);
    let start = start_of_line(&text, above);
    let mut builder = csv::ReaderBuilder::new();
    let mut reader =
        builder.delimiter(separator).has_headers(false).flexible(true).from_reader(&text[start..]);
    let mut rows = Vec::new();
    for cells in reader.byte_records() {
        let cells = cells.map_err(|error| Error::data(error.to_string()))?;
        // The reader counts from where the last row ended, so blank lines come on top.
        let (line, byte) = cells.position().map_or((1, 0), |at| (at.line(), at.byte() as usize));
        let blank = text[start + byte..].iter().take_while(|&&byte| byte == b'\n').count();
        let row = SheetRow { line: line + (above + blank) as u64, cells };
        let is_comment = !rows.is_empty() && text[start + byte + blank..].starts_with(b"#");
        if !is_comment && row.cells.iter().any(|cell| !cell.trim_ascii().is_empty()) {
            rows.push(row);
        }
    }
    if let Some(open) = rows.pop().filter(|last| last.cells.as_slice() != END) {
        return Err(Error::data("a quote is opened and never closed").at_line(open.line));
    }
    // A spreadsheet may put several lines in a cell, but those do not each look like a row.
    let columns = rows.first().map_or(0, |header| header.cells.len());
    let separators = |line: &[u8]| line.iter().filter(|&&byte| byte == separator).count();
    let holds_rows = |cell: &[u8]| {
        let mut later_lines = cell.lines().skip(1).peekable();
        later_lines.peek().is_some()
            && match separator {
                b'\t' => cell.contains(&separator),
                _ => columns > 1 && later_lines.all(|line| separators(line) + 1 >= columns),
            }
    };
    match rows.iter().find(|row| row.cells.iter().any(holds_rows)) {
        Some(row) => Err(Error::data("a quote opens a cell that runs on over the next rows")
            .at_line(row.line)
            .with_hint("remove the quote, or put quotes around the cell and double those inside it")),
        None => Ok(rows),
    }
}

/// How many lines are above the header, and the separator.
fn find_header(text: &[u8]) -> Option<(usize, u8)> {
    let (at, line) =
        text.lines().find_position(|line| !is_blank_or_comment(line) && !is_separator_hint(line))?;
    let outside_quotes = |line: &[u8], separator: u8| {
        line.split_str("\"").step_by(2).flatten().filter(|&&byte| byte == separator).count()
    };
    let commoner = if outside_quotes(line, b';') > outside_quotes(line, b',') { b';' } else { b',' };
    let separator = if outside_quotes(line, b'\t') > 0 { b'\t' } else { commoner };
    let count = outside_quotes(line, separator);
    // `#id<TAB>count` is a header, where `# Program: ...` is a remark.
    let before =
        text.lines().take(at).last().filter(|before| before.starts_with(b"#") && !before.starts_with(b"##"));
    let is_header = |before: &[u8]| {
        count > 0
            && outside_quotes(before, separator) == count
            && !before.trim_ascii_end().ends_with(&[separator])
            && (separator == b'\t' || !before.contains(&b' '))
    };
    match before.filter(|before| is_header(before)) {
        Some(_) => Some((at - 1, separator)),
        None => Some((at, if count == 0 { b'\t' } else { separator })),
    }
}

//! The one table writer: TSV, CSV and JSON Lines.

use std::io::Write;

/// How a table is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TableStyle {
    /// Tab-separated, with tabs and newlines in values escaped.
    #[default]
    Tsv,
    /// RFC 4180, safe to open in a spreadsheet.
    Csv,
    /// One JSON object on each line.
    Json,
}

pub(crate) struct Table {
    style: TableStyle,
    names: Vec<Vec<u8>>,
    /// What goes before each column's value: the separator, and in JSON the key.
    leads: Vec<Vec<u8>>,
    missing: Vec<u8>,
}

impl Table {
    pub(crate) fn new<N: AsRef<[u8]>>(style: TableStyle, names: impl IntoIterator<Item = N>) -> Self {
        let names: Vec<_> = names.into_iter().map(|name| name.as_ref().to_vec()).collect();
        let lead = |(index, name): (usize, &Vec<u8>)| match (style, index) {
            (TableStyle::Json, _) => {
                let mut lead = vec![if index == 0 { b'{' } else { b',' }];
                json_string(&mut lead, name);
                lead.push(b':');
                lead
            }
            (_, 0) => Vec::new(),
            (TableStyle::Tsv, _) => vec![b'\t'],
            (TableStyle::Csv, _) => vec![b','],
        };
        let leads = names.iter().enumerate().map(lead).collect();
        let missing = if style == TableStyle::Json { &b"null"[..] } else { b"." }.to_vec();
        Self { style, names, leads, missing }
    }

    /// Writes `text` for a missing value.
    pub(crate) fn with_missing(mut self, text: &[u8]) -> Self {
        self.missing.clear();
        write_text(self.style, &mut self.missing, text);
        self
    }

    /// The header row. JSON has none.
    pub(crate) fn header(&self) -> Vec<u8> {
        let mut out = Vec::new();
        if self.style != TableStyle::Json && !self.names.is_empty() {
            let mut row = self.row(&mut out);
            for name in &self.names {
                row.text(name);
            }
            row.end();
        }
        out
    }

    pub(crate) fn row<'a>(&'a self, out: &'a mut Vec<u8>) -> RowWriter<'a> {
        RowWriter { table: self, out, column: 0 }
    }
}

/// A row being written, a cell a call.
pub(crate) struct RowWriter<'a> {
    table: &'a Table,
    out: &'a mut Vec<u8>,
    column: usize,
}

impl RowWriter<'_> {
    #[inline]
    fn cell(&mut self) -> &mut Vec<u8> {
        match self.table.leads[self.column][..] {
            [] => {}
            [separator] => self.out.push(separator),
            ref lead => self.out.extend_from_slice(lead),
        }
        self.column += 1;
        self.out
    }

    #[inline]
    pub(crate) fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        write_text(self.table.style, self.cell(), text.as_ref());
        self
    }

    /// Text that is right as it is in every style, such as digits.
    #[inline]
    pub(crate) fn verbatim(&mut self, text: &[u8]) -> &mut Self {
        self.cell().extend_from_slice(text);
        self
    }

    pub(crate) fn missing(&mut self) -> &mut Self {
        let table = self.table;
        self.cell().extend_from_slice(&table.missing);
        self
    }

    #[inline]
    pub(crate) fn integer(&mut self, value: impl itoa::Integer) -> &mut Self {
        push_integer(self.cell(), value);
        self
    }

    /// The shortest decimal that reads back as `value`; missing if it is not finite.
    pub(crate) fn number(&mut self, value: f64) -> &mut Self {
        if !value.is_finite() {
            return self.missing();
        }
        push_number(self.cell(), value);
        self
    }

    /// A number as its file writes it, except in JSON, which is stricter.
    pub(crate) fn number_as_written(&mut self, text: &[u8], value: f64) -> &mut Self {
        if self.table.style == TableStyle::Json { self.number(value) } else { self.text(text) }
    }

    pub(crate) fn boolean(&mut self, value: bool) -> &mut Self {
        self.cell().extend_from_slice(if value { b"true" } else { b"false" });
        self
    }

    /// Values joined by commas, or a JSON array.
    pub(crate) fn list<T: AsRef<[u8]>>(&mut self, values: impl IntoIterator<Item = T>) -> &mut Self {
        write_list(self.table.style, self.cell(), values);
        self
    }

    /// Text, or a missing value if there is none or it is empty.
    pub(crate) fn optional(&mut self, text: Option<impl AsRef<[u8]>>) -> &mut Self {
        match text.filter(|text| !text.as_ref().is_empty()) {
            Some(text) => self.text(text),
            None => self.missing(),
        }
    }

    /// An estimate, to four decimal places.
    pub(crate) fn rounded(&mut self, value: f64) -> &mut Self {
        self.number((value * 1e4).round() / 1e4)
    }

    pub(crate) fn end(&mut self) {
        debug_assert_eq!(self.column, self.table.leads.len());
        self.out.extend_from_slice(match self.table.style {
            TableStyle::Tsv => b"\n",
            TableStyle::Csv => b"\r\n",
            TableStyle::Json if self.column == 0 => b"{}\n",
            TableStyle::Json => b"}\n",
        });
    }
}

#[inline]
pub(crate) fn push_integer(out: &mut Vec<u8>, value: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
}

pub(crate) fn push_number(out: &mut Vec<u8>, value: f64) {
    // Writing to a vector cannot fail.
    let _ = match value.abs() {
        size if size < 1e15 && value.fract() == 0.0 => return push_integer(out, value as i64),
        size if (1e-5..1e15).contains(&size) => write!(out, "{value}"),
        _ => write!(out, "{value:e}"),
    };
}

/// Whether text holds a control character, a quote or a backslash.
#[inline]
fn needs_care(text: &[u8]) -> bool {
    if text.len() < 32 {
        return text.iter().any(|&byte| byte < b' ' || byte == b'"' || byte == b'\\');
    }
    // Without an early exit the compiler checks many bytes at once.
    text.iter().fold(false, |found, &byte| found | (byte < b' ') | (byte == b'"') | (byte == b'\\'))
}

#[inline(always)]
fn write_text(style: TableStyle, out: &mut Vec<u8>, text: &[u8]) {
    match style {
        TableStyle::Tsv if !needs_care(text) => out.extend_from_slice(text),
        TableStyle::Tsv => tsv_text(out, text),
        TableStyle::Csv => csv_text(out, text),
        TableStyle::Json => json_string(out, text),
    }
}

fn tsv_text(out: &mut Vec<u8>, text: &[u8]) {
    // pandas, R and DuckDB take a leading or unpaired quote to open a cell that runs over later rows.
    let quote = text.starts_with(b"\"") || text.iter().filter(|&&byte| byte == b'"').count() % 2 == 1;
    out.extend(quote.then_some(b'"'));
    for &byte in text {
        match byte {
            b'\t' => out.extend_from_slice(b"\\t"),
            b'\n' => out.extend_from_slice(b"\\n"),
            b'\r' => out.extend_from_slice(b"\\r"),
            b'"' if quote => out.extend_from_slice(b"\"\""),
            _ => out.push(byte),
        }
    }
    out.extend(quote.then_some(b'"'));
}

fn csv_text(out: &mut Vec<u8>, text: &[u8]) {
    let is_number = || str::from_utf8(text).is_ok_and(|text| text.parse().is_ok_and(f64::is_finite));
    // A lone sign is a strand, which spreadsheets leave as text.
    let formula = match text.trim_ascii_start() {
        [b'+' | b'-'] => false,
        [b'+' | b'-', ..] => !is_number(),
        [b'=' | b'@', ..] => true,
        _ => matches!(text, [b'\t' | b'\r', ..]),
    };
    // Semicolons and tabs are quoted too, for spreadsheets that split on them.
    let quote = text.iter().any(|byte| b",\";\t\r\n".contains(byte));
    out.extend(quote.then_some(b'"'));
    out.extend(formula.then_some(b'\''));
    for &byte in text {
        out.push(byte);
        out.extend((byte == b'"').then_some(byte));
    }
    out.extend(quote.then_some(b'"'));
}

/// Text for JSON, with bytes that are not UTF-8 read as Latin-1.
pub(crate) fn to_unicode(text: &[u8]) -> String {
    let mut unicode = String::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        unicode.push_str(chunk.valid());
        unicode.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    unicode
}

pub(crate) fn json_string(out: &mut Vec<u8>, text: &[u8]) {
    if text.is_ascii() && !needs_care(text) {
        out.push(b'"');
        out.extend_from_slice(text);
        out.push(b'"');
    } else {
        // Writing a string to a vector cannot fail.
        let _ = serde_json::to_writer(out, &to_unicode(text));
    }
}

pub(crate) fn json_array<T: AsRef<[u8]>>(out: &mut Vec<u8>, values: impl IntoIterator<Item = T>) {
    out.push(b'[');
    for (index, value) in values.into_iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        json_string(out, value.as_ref());
    }
    out.push(b']');
}

fn write_list<T: AsRef<[u8]>>(style: TableStyle, out: &mut Vec<u8>, values: impl IntoIterator<Item = T>) {
    if style == TableStyle::Json {
        return json_array(out, values);
    }
    let start = out.len();
    for (index, value) in values.into_iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        out.extend_from_slice(value.as_ref());
    }
    if style == TableStyle::Csv || needs_care(&out[start..]) {
        let joined = out.split_off(start);
        write_text(style, out, &joined);
    }
}

/// A list as [`RowWriter::verbatim`] takes it, for one that many rows have.
pub(crate) fn list_cell<T: AsRef<[u8]>>(style: TableStyle, values: impl IntoIterator<Item = T>) -> Vec<u8> {
    let mut cell = Vec::with_capacity(64);
    write_list(style, &mut cell, values);
    cell
}

/// Text as [`RowWriter::verbatim`] takes it.
pub(crate) fn text_cell(style: TableStyle, text: &[u8]) -> Vec<u8> {
    let mut cell = Vec::new();
    write_text(style, &mut cell, text);
    cell
}

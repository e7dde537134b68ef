//! A feature line, borrowed from its reader or owned, and its nine columns.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use bstr::ByteSlice;

use super::attributes::{Attributes, find_any};
use super::escape::{decode_gff3, interned};
use super::{Dialect, Format};
use crate::io::number;
use crate::words::quoted;
use crate::{Error, Interval, Location, Result, Strand};

/// The nine columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Seqname,
    Source,
    Feature,
    Start,
    End,
    Score,
    Strand,
    Phase,
    Attributes,
}

impl Column {
    pub(crate) const NAMES: [&str; 9] =
        ["seqname", "source", "feature", "start", "end", "score", "strand", "phase", "attributes"];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// Where a line's eight tabs are.
pub(super) type Tabs = [u32; 8];

/// A feature line, borrowed from its reader. Columns are parsed only when asked for.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub(super) line: &'a [u8],
    pub(super) tabs: &'a Tabs,
    pub(super) number: u64,
    pub(super) dialect: Dialect,
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub(crate) fn column(&self, column: Column) -> &'a [u8] {
        self.columns(column, column)
    }

    /// The columns from `first` to `last` with the tabs between them.
    #[inline(always)]
    pub(crate) fn columns(&self, first: Column, last: Column) -> &'a [u8] {
        let start = (first as usize).checked_sub(1).map_or(0, |before| self.tabs[before] as usize + 1);
        &self.line[start..self.tabs.get(last as usize).map_or(self.line.len(), |&tab| tab as usize)]
    }

    /// One of the first eight columns, decoded if the format escapes it.
    #[inline(always)]
    pub(crate) fn decoded(&self, column: Column) -> Cow<'a, [u8]> {
        let text = self.column(column);
        if find_any(text, [b'%']).is_some() && self.format() == Format::Gff3 {
            decode_gff3(text)
        } else {
            Cow::Borrowed(text)
        }
    }

    /// The name of the sequence as other files have it: GFF3's `ctg%231` is `ctg#1`.
    #[inline(always)]
    pub(crate) fn sequence_name(&self) -> &'a [u8] {
        match self.decoded(Column::Seqname) {
            Cow::Borrowed(name) => name,
            Cow::Owned(name) => interned(&name),
        }
    }

    /// The whole line, without its line end.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.line
    }

    /// The line's number in its file, counting from 1.
    pub fn line_number(&self) -> u64 {
        self.number
    }

    /// The syntax of this record's attributes.
    #[inline(always)]
    pub fn format(&self) -> Format {
        let Dialect { format, forced } = self.dialect;
        if forced { format } else { Format::of_column(self.column(Column::Attributes)).unwrap_or(format) }
    }

    /// Column 1, the name of the sequence, as the file writes it.
    #[inline]
    pub fn seqname(&self) -> &'a [u8] {
        self.column(Column::Seqname)
    }

    /// Column 2, the program or database that made the feature, as the file writes it.
    pub fn source(&self) -> &'a [u8] {
        self.column(Column::Source)
    }

    /// Column 3, the type of the feature, such as `exon`.
    #[inline]
    pub fn feature(&self) -> &'a [u8] {
        self.column(Column::Feature)
    }

    /// Column 4 or 5 as written, counting from 1.
    #[inline]
    pub(crate) fn coordinate(&self, column: Column) -> Result<u64> {
        let text = self.column(column);
        number::whole(text).ok_or_else(|| number::bad_coordinate(column.name(), text).at_line(self.number))
    }

    /// Columns 4 and 5, counting from 0, half-open.
    ///
    /// # Errors
    /// If either is not a whole number from 1 up, or the end is before the start.
    #[inline]
    pub fn interval(&self) -> Result<Interval> {
        self.valid_interval().map_or_else(|| self.interval_or_error(), Ok)
    }

    #[inline(always)]
    pub(crate) fn valid_interval(&self) -> Option<Interval> {
        let (start, end) =
            (number::whole(self.column(Column::Start))?, number::whole(self.column(Column::End))?);
        (0 < start && start <= end).then(|| Interval::new(start - 1, end))
    }

    /// Returns the record with its format fixed, so that it need not look at its attributes again to tell it.
    #[inline(always)]
    pub(crate) fn with_settled_format(self) -> Self {
        Self { dialect: Dialect { format: self.format(), forced: true }, ..self }
    }

    #[cold]
    fn interval_or_error(&self) -> Result<Interval> {
        match (self.coordinate(Column::Start)?, self.coordinate(Column::End)?) {
            (0, _) => Err(self.error("the start is 0, but GTF and GFF count from 1")),
            (start, end) if end < start => Err(self
                .error(format!("the end ({end}) is before the start ({start})"))
                .with_hint("the smaller coordinate comes first, on either strand")),
            (start, end) => Ok(Interval::new(start - 1, end)),
        }
    }

    /// Column 6; `None` for `.`.
    ///
    /// # Errors
    /// If it is anything else but a number.
    pub fn score(&self) -> Result<Option<f64>> {
        match self.column(Column::Score).trim_ascii() {
            b"." => Ok(None),
            text => {
                number::decimal(text).map(Some).ok_or_else(|| self.invalid(Column::Score, "a number or ."))
            }
        }
    }

    /// Column 7. Both `.` and `?` are [`Strand::Unknown`].
    ///
    /// # Errors
    /// If it is none of `+ - . ?`.
    #[inline]
    pub fn strand(&self) -> Result<Strand> {
        Strand::parse(self.column(Column::Strand)).ok_or_else(|| self.invalid(Column::Strand, "+, -, . or ?"))
    }

    /// Columns 1, 4, 5 and 7 together, with the name of the sequence decoded.
    ///
    /// # Errors
    /// As for [`Record::interval`] and [`Record::strand`].
    pub fn location(&self) -> Result<Location<'a>> {
        Ok(Location::new(self.sequence_name(), self.interval()?, self.strand()?))
    }

    /// Column 8: how many bases precede the first whole codon. It is `None` for `.`, and for the
    /// `-1` that pygtftk writes in its place.
    ///
    /// # Errors
    /// If it is none of `0 1 2 .`.
    #[inline]
    pub fn phase(&self) -> Result<Option<u8>> {
        match self.column(Column::Phase).trim_ascii() {
            b"." | b"-1" => Ok(None),
            &[digit @ b'0'..=b'2'] => Ok(Some(digit - b'0')),
            _ => Err(self.invalid(Column::Phase, "0, 1, 2 or .")),
        }
    }

    /// The attributes of column 9, in order.
    #[inline(always)]
    pub fn attributes(&self) -> Attributes<'a> {
        Attributes::new(self.column(Column::Attributes), self.format(), self.feature())
    }

    /// Column 9 without a GTF line's trailing comment.
    pub(crate) fn attribute_text(&self) -> &'a [u8] {
        let column = self.column(Column::Attributes);
        if memchr::memchr(b'#', column).is_none() {
            return column;
        }
        let mut attributes = self.attributes();
        attributes.by_ref().for_each(drop);
        match attributes.rest().len() {
            0 => column,
            comment => column[..column.len() - comment].trim_ascii_end(),
        }
    }

    /// The first value of the attribute `key`, decoded.
    pub fn attribute(&self, key: impl AsRef<[u8]>) -> Option<Cow<'a, [u8]>> {
        self.first_value(key.as_ref())
    }

    #[inline(never)]
    fn first_value(&self, key: &[u8]) -> Option<Cow<'a, [u8]>> {
        let mut attributes = self.attributes();
        std::iter::from_fn(|| attributes.next_inlined()).find(|found| found.has_key(key))?.values().next()
    }

    /// Every value of the attribute `key`, whether the key is repeated or holds a list.
    pub fn attribute_values<K: AsRef<[u8]>>(
        &self,
        key: K,
    ) -> impl Iterator<Item = Cow<'a, [u8]>> + use<'a, K> {
        self.attributes().filter(move |found| found.has_key(key.as_ref())).flat_map(|found| found.values())
    }

    /// The first value of the attribute `key`, parsed; `None` if there is none.
    ///
    /// # Errors
    /// If the value is not a `T`.
    pub fn parse_attribute<T: std::str::FromStr>(&self, key: &str) -> Result<Option<T>> {
        let parse = |value: Cow<'_, [u8]>| {
            let wrong = || format!("{key} is {}, not a {}", quoted(&value), std::any::type_name::<T>());
            value.to_str_lossy().trim().parse().map_err(|_| self.error(wrong()))
        };
        self.attribute(key).map(parse).transpose()
    }

    /// A copy that outlives the reader's buffer.
    pub fn to_buf(&self) -> RecordBuf {
        RecordBuf { line: self.line.to_vec(), tabs: *self.tabs, number: self.number, dialect: self.dialect }
    }

    /// A copy with another ninth column.
    pub(crate) fn with_attributes(&self, column: &[u8]) -> RecordBuf {
        let line = [&self.line[..=self.tabs[7] as usize], column].concat();
        RecordBuf { line, tabs: *self.tabs, number: self.number, dialect: self.dialect }
    }

    #[inline]
    pub(crate) fn write_to(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.line);
        out.push(b'\n');
    }

    #[cold]
    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::data(message).at_line(self.number)
    }

    #[cold]
    fn invalid(&self, column: Column, expected: &str) -> Error {
        self.error(format!("the {} is {}, not {expected}", column.name(), quoted(self.column(column))))
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Record").field(&self.line.as_bstr()).finish()
    }
}

/// A feature line that owns its text.
///
/// Two are equal if they have the same text and line number and were read as the same format, so lines that a
/// file has twice are not; compare [`Record::as_bytes`] to find those. They sort by the bytes of the
/// sequence's name, by start and by end, and then in the order of their file.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct RecordBuf {
    pub(super) line: Vec<u8>,
    pub(super) tabs: Tabs,
    pub(super) number: u64,
    pub(super) dialect: Dialect,
}

impl RecordBuf {
    /// The record, for reading its columns and attributes.
    pub fn as_record(&self) -> Record<'_> {
        Record { line: &self.line, tabs: &self.tabs, number: self.number, dialect: self.dialect }
    }
}

impl Ord for RecordBuf {
    fn cmp(&self, other: &Self) -> Ordering {
        let (a, b) = (self.as_record(), other.as_record());
        let position =
            |record: &Record<'_>| [Column::Start, Column::End].map(|at| number::whole(record.column(at)));
        let dialect = |record: &Record<'_>| (record.dialect.format == Format::Gff3, record.dialect.forced);
        (a.seqname(), position(&a), a.number, a.line, dialect(&a)).cmp(&(
            b.seqname(),
            position(&b),
            b.number,
            b.line,
            dialect(&b),
        ))
    }
}

impl PartialOrd for RecordBuf {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for RecordBuf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_record().fmt(f)
    }
}

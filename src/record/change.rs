//! Changing a record in place. What a change does not concern stays byte for byte.

use std::ops::Range;

use super::attribute_writer::{AttributeWriter, push_decoded_column};
use super::attributes::{Attribute, AttributeKey, ValueSyntax};
use super::lines::{BlockContext, BlockLines, Line};
use super::{Column, Dialect, Format, Record, RecordBuf};
use crate::io::table::push_number;
use crate::words::quoted;
use crate::{Error, Interval, Result, Strand};

/// Where an attribute is in its line, without the semicolon after it.
fn place(line: &[u8], attribute: &Attribute<'_>, rest: &[u8]) -> Range<usize> {
    let (start, end) = (attribute.key.as_ptr().addr() - line.as_ptr().addr(), line.len() - rest.len());
    start..start + line[start..end].strip_suffix(b";").unwrap_or(&line[start..end]).trim_ascii_end().len()
}

/// Where an attribute is to be written, and the punctuation that it needs there.
struct AttributeRoom {
    replaced: Range<usize>,
    before: &'static [u8],
    after: &'static [u8],
}

/// A bare identifier or an open quote, which nothing can follow.
fn is_loose(attribute: &Attribute<'_>) -> bool {
    matches!(attribute.syntax, ValueSyntax::BareId | ValueSyntax::Unclosed)
}

impl RecordBuf {
    /// A record from a line of nine columns, without its line end.
    ///
    /// # Errors
    /// If it is anything else.
    pub fn parse(line: impl AsRef<[u8]>, format: Format) -> Result<Self> {
        let (line, mut lines) = (line.as_ref(), BlockLines::default());
        lines.parse(
            line,
            BlockContext { dialect: Dialect { format, forced: true }, ..BlockContext::default() },
        );
        match (lines.len() == 1).then(|| lines.get(line, 0, 1)) {
            Some(Line::Record(record)) => Ok(record.to_buf()),
            Some(Line::Bad(fault, text)) => Err(fault.error(text)),
            _ => Err(Error::data(format!("{} is not one feature line", quoted(line)))),
        }
    }

    /// A record with no score, strand, phase or attributes. The `set_` methods add those.
    ///
    /// # Errors
    /// If the interval is empty.
    pub fn new(
        format: Format,
        seqname: impl AsRef<[u8]>,
        source: impl AsRef<[u8]>,
        feature: impl AsRef<[u8]>,
        interval: Interval,
    ) -> Result<Self> {
        let mut record = Self::parse("-\t.\t-\t1\t1\t.\t.\t.\t.", format)?;
        record.set_seqname(seqname);
        record.set_source(source);
        record.set_feature(feature);
        record.set_interval(interval).map(|()| record)
    }

    /// A copy of `record` in `buffer`, whose format no change can alter.
    #[inline]
    pub(crate) fn reusing(mut buffer: Vec<u8>, record: &Record<'_>) -> Self {
        buffer.clear();
        buffer.extend_from_slice(record.line);
        let dialect = Dialect { format: record.format(), forced: true };
        Self { line: buffer, tabs: *record.tabs, number: record.number, dialect }
    }

    /// The record with the line number that messages are to give for it.
    pub(crate) fn numbered(self, number: u64) -> Self {
        Self { number, ..self }
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.line
    }

    /// Puts what `write` appends in the place of `range`.
    #[inline]
    fn splice(&mut self, range: Range<usize>, write: impl FnOnce(&mut Vec<u8>)) {
        self.dialect = Dialect { format: self.as_record().format(), forced: true };
        let old_len = self.line.len();
        write(&mut self.line);
        let (written, new_len) = (self.line.len(), self.line.len() - old_len);
        let (tail_start, end) = (range.start + new_len, written - range.len());
        // The tail moves once, with the new text behind it, which is then copied into the gap.
        self.line.resize(written.max(end + new_len), 0);
        self.line.copy_within(range.end..written, tail_start);
        self.line.copy_within(end..end + new_len, range.start);
        self.line.truncate(end);
        for tab in self.tabs.iter_mut().filter(|tab| **tab as usize >= range.end) {
            *tab = (*tab as usize + new_len - range.len()) as u32;
        }
    }

    /// Sets one of the first eight columns, escaping the text for the format.
    pub(crate) fn set_column(&mut self, column: Column, text: &[u8]) {
        let (at, format) = (column as usize, self.as_record().format());
        let start = at.checked_sub(1).map_or(0, |before| self.tabs[before] as usize + 1);
        self.splice(start..self.tabs[at] as usize, |out| push_decoded_column(out, text, column, format));
    }

    /// Sets column 1.
    pub fn set_seqname(&mut self, name: impl AsRef<[u8]>) {
        self.set_column(Column::Seqname, name.as_ref());
    }

    /// Sets column 2.
    pub fn set_source(&mut self, source: impl AsRef<[u8]>) {
        self.set_column(Column::Source, source.as_ref());
    }

    /// Sets column 3, the type.
    pub fn set_feature(&mut self, feature: impl AsRef<[u8]>) {
        self.set_column(Column::Feature, feature.as_ref());
    }

    /// Sets column 6. `None`, or a value that is not finite, gives `.`.
    pub fn set_score(&mut self, score: Option<f64>) {
        let mut text = Vec::new();
        match score.filter(|score| score.is_finite()) {
            Some(score) => push_number(&mut text, score),
            None => text.push(b'.'),
        }
        self.set_column(Column::Score, &text);
    }

    /// Sets column 7.
    pub fn set_strand(&mut self, strand: Strand) {
        self.set_column(Column::Strand, strand.as_str().as_bytes());
    }

    /// Sets column 8. `None` gives `.`.
    ///
    /// # Errors
    /// If the phase is not 0, 1 or 2.
    pub fn set_phase(&mut self, phase: Option<u8>) -> Result<()> {
        if let Some(phase @ 3..) = phase {
            return Err(self.as_record().error(format!("the phase is {phase}, not 0, 1 or 2")));
        }
        self.set_column(Column::Phase, &[phase.map_or(b'.', |phase| b'0' + phase)]);
        Ok(())
    }

    /// Sets columns 4 and 5.
    ///
    /// # Errors
    /// If the interval is empty, which GTF and GFF cannot express.
    pub fn set_interval(&mut self, interval: Interval) -> Result<()> {
        if interval.is_empty() {
            return Err(self.as_record().error("a feature needs at least one base"));
        }
        self.set_column(Column::Start, (interval.start + 1).to_string().as_bytes());
        self.set_column(Column::End, interval.end.to_string().as_bytes());
        Ok(())
    }

    /// Gives an attribute these values, escaped for the format, where it stands or else at the end.
    /// With no value it is removed.
    pub fn set_attribute<V: AsRef<[u8]>>(
        &mut self,
        key: impl AsRef<[u8]>,
        values: impl IntoIterator<Item = V>,
    ) {
        let values: Vec<V> = values.into_iter().collect();
        self.set_values(key.as_ref(), &values.iter().map(V::as_ref).collect::<Vec<_>>());
    }

    /// The part of [`RecordBuf::set_attribute`] that is the same for every type of value.
    #[inline(never)]
    fn set_values(&mut self, key: &[u8], values: &[&[u8]]) {
        self.set_key(&AttributeKey::new(key), values);
    }

    pub(crate) fn set_key<V: AsRef<[u8]>>(
        &mut self,
        key: &AttributeKey,
        values: impl IntoIterator<Item = V>,
    ) {
        self.put_key(key, values, &mut |_| {});
    }

    /// Sets an attribute, and calls `on_lost` with each old value that it no longer has.
    pub(crate) fn replace_key<'v>(
        &mut self,
        key: &AttributeKey,
        values: impl Iterator<Item = &'v [u8]> + Clone,
        mut on_lost: impl FnMut(&[u8]),
    ) {
        self.put_key(key, values.clone(), &mut |old| {
            for value in old.values() {
                if !value.is_empty() && !values.clone().any(|new| *new == *value) {
                    on_lost(&value);
                }
            }
        });
    }

    /// Sets an attribute. `on_old` is first called with each that the record has of that key.
    fn put_key<V: AsRef<[u8]>>(
        &mut self,
        key: &AttributeKey,
        values: impl IntoIterator<Item = V>,
        on_old: &mut dyn FnMut(&Attribute<'_>),
    ) {
        let mut values = values.into_iter().peekable();
        if values.peek().is_none() {
            self.as_record().attributes().filter(|old| old.key == key.name).for_each(|old| on_old(&old));
            return self.retain_keys(&mut |name| name != key.name);
        }
        let format = self.as_record().format();
        let room = self.room_for(key, format, 3, on_old);
        self.splice(room.replaced, |out| {
            out.extend_from_slice(room.before);
            let mut column = AttributeWriter::new(out, format);
            values.for_each(|value| column.value(&key.name, value.as_ref()));
            out.pop_if(|last| *last == b';');
            out.extend_from_slice(room.after);
        });
    }

    /// The place of the attribute `key`, whose repeats are removed, or else the end of the column.
    /// It is tidied up to `tidyings` times, since one with stray quotes may never come out tidy.
    fn room_for(
        &mut self,
        key: &AttributeKey,
        format: Format,
        tidyings: u8,
        on_old: &mut dyn FnMut(&Attribute<'_>),
    ) -> AttributeRoom {
        let (record, len) = (self.as_record(), self.line.len());
        let (column, mut attributes) = (record.column(Column::Attributes), record.attributes());
        let found = attributes.find_key_inlined(key);
        let mut has_repeats = false;
        if let Some(found) = &found {
            on_old(found);
            let mut later = attributes.clone();
            while let Some(repeat) = later.find_key(key) {
                on_old(&repeat);
                has_repeats = true;
            }
        }
        if let Some(found) = found.filter(|found| !is_loose(found)) {
            let replaced = place(&self.line, &found, attributes.rest());
            if tidyings > 0 && has_repeats {
                let mut is_first = true;
                self.retain_attributes(|name| name != key.name || std::mem::take(&mut is_first));
                return self.room_for(key, format, tidyings - 1, &mut |_| {});
            }
            let is_closed = format == Format::Gff3 || self.has_semicolon_at(replaced.end);
            return AttributeRoom { replaced, before: b"", after: if is_closed { b"" } else { b";" } };
        }
        let at_end = |before, after| AttributeRoom { replaced: len..len, before, after };
        match (format, column) {
            (Format::Gff3, b".") => AttributeRoom { replaced: len - 1..len, before: b"", after: b"" },
            (Format::Gtf, b".") => AttributeRoom { replaced: len - 1..len, before: b"", after: b";" },
            (Format::Gff3, [.., b';']) => at_end(b"", b";"),
            (Format::Gff3, _) => at_end(b";", b""),
            (Format::Gtf, [.., last, b'"', b';'])
                if found.is_none() && !b" \\".contains(last) && memchr::memchr(b'#', column).is_none() =>
            {
                at_end(b" ", b";")
            }
            (Format::Gtf, _) => self.room_in_unusual_gtf(key, tidyings),
        }
    }

    /// The place after the last attribute of a GTF column whose end takes parsing to find.
    fn room_in_unusual_gtf(&mut self, key: &AttributeKey, tidyings: u8) -> AttributeRoom {
        let (record, len) = (self.as_record(), self.line.len());
        let column_start = len - record.column(Column::Attributes).len();
        let (mut attributes, mut last) = (record.attributes(), None);
        while let Some(next) = attributes.next() {
            last = Some((next, attributes.rest()));
        }
        let Some((last, rest)) = last else {
            let comment = attributes.rest();
            let after: &[u8] = if comment.is_empty() { b";" } else { b"; " };
            return AttributeRoom { replaced: column_start..len - comment.len(), before: b"", after };
        };
        if tidyings > 0 && is_loose(&last) {
            // Nothing can follow it, so it is written properly first.
            let mut text = Vec::new();
            AttributeWriter::new(&mut text, Format::Gtf).attribute(last.key, &last);
            let is_bare_id = last.syntax == ValueSyntax::BareId;
            let start = if is_bare_id { column_start } else { place(&self.line, &last, b"").start };
            self.splice(start..len, |out| out.extend(text));
            return self.room_for(key, Format::Gtf, tidyings - 1, &mut |_| {});
        }
        let end = place(&self.line, &last, rest).end;
        let after: &[u8] = if self.has_semicolon_at(end) { b"" } else { b";" };
        AttributeRoom { replaced: end..end, before: b"; ", after }
    }

    fn has_semicolon_at(&self, position: usize) -> bool {
        self.line[position..].trim_ascii_start().starts_with(b";")
    }

    /// Removes the attributes for whose decoded keys `keep` is false.
    pub fn retain_attributes(&mut self, mut keep: impl FnMut(&[u8]) -> bool) {
        self.retain_keys(&mut keep);
    }

    fn retain_keys(&mut self, keep: &mut dyn FnMut(&[u8]) -> bool) {
        let (record, start) = (self.as_record(), self.tabs[7] as usize + 1);
        let (line, mut attributes) = (&self.line[..], record.attributes());
        // The column so far, once something has been removed; where the last attribute ended.
        let (mut column, mut end, mut has_kept) = (None::<Vec<u8>>, start, false);
        while let Some(found) = attributes.next() {
            let range = if found.syntax == ValueSyntax::BareId {
                start..line.len()
            } else {
                place(line, &found, attributes.rest())
            };
            match (keep(&found.key()), &mut column) {
                (false, None) => {
                    column.insert(Vec::with_capacity(line.len())).extend_from_slice(&line[start..end])
                }
                (false, Some(_)) => {}
                (true, column) => {
                    let from = if std::mem::replace(&mut has_kept, true) { end } else { range.start };
                    column.iter_mut().for_each(|column| column.extend_from_slice(&line[from..range.end]));
                }
            }
            end = range.end;
        }
        let Some(mut column) = column else { return };
        column.extend_from_slice(if has_kept { &line[end..] } else { attributes.rest() });
        self.splice(start..line.len(), |out| {
            out.extend_from_slice(if column.is_empty() { b"." } else { &column })
        });
    }
}

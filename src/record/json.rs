//! A record as a JSON object.

use std::borrow::Cow;

use super::{Column, Record};
use crate::Result;
use crate::io::table::{json_array, json_string, push_integer, push_number};

/// A key with all its values.
pub(crate) type KeyValues<'a> = (Cow<'a, [u8]>, Vec<Cow<'a, [u8]>>);

/// The attributes of a record in the order of their first use, each key once.
pub(crate) fn grouped_attributes<'a>(record: &Record<'a>) -> Vec<KeyValues<'a>> {
    let mut grouped: Vec<KeyValues<'a>> = Vec::new();
    // Searching a list is quicker than hashing until the list is long.
    let mut places = foldhash::HashMap::default();
    for attribute in record.attributes() {
        let key = attribute.key();
        let early = grouped.iter().take(32).position(|(known, _)| *known == key);
        let at = match early {
            None if grouped.len() >= 32 => *places.entry(key.clone()).or_insert(grouped.len()),
            _ => early.unwrap_or(grouped.len()),
        };
        if at == grouped.len() {
            grouped.push((key, Vec::new()));
        }
        let (_, values) = &mut grouped[at];
        values.extend(attribute.values());
    }
    grouped
}

/// Appends the record as one line. On an error nothing is appended.
pub(crate) fn write_record(out: &mut Vec<u8>, record: &Record<'_>) -> Result<()> {
    open_record(out, record)?;
    out.extend_from_slice(b"}\n");
    Ok(())
}

/// Appends the record's object, less its closing brace.
pub(crate) fn open_record(out: &mut Vec<u8>, record: &Record<'_>) -> Result<()> {
    open_record_at(out, record, record.coordinate(Column::Start)?, record.coordinate(Column::End)?)
}

/// [`open_record`] with other coordinates, counting from 1.
pub(crate) fn open_record_at(out: &mut Vec<u8>, record: &Record<'_>, start: u64, end: u64) -> Result<()> {
    let (score, phase) = (record.score()?, record.phase()?);
    let text = |out: &mut Vec<u8>, lead: &[u8], column| {
        out.extend_from_slice(lead);
        match &*record.decoded(column) {
            b"." => out.extend_from_slice(b"null"),
            text => json_string(out, text),
        }
    };
    let number = |out: &mut Vec<u8>, lead: &[u8], value: Option<f64>| {
        out.extend_from_slice(lead);
        match value {
            Some(value) => push_number(out, value),
            None => out.extend_from_slice(b"null"),
        }
    };
    text(out, b"{\"seqname\":", Column::Seqname);
    text(out, b",\"source\":", Column::Source);
    text(out, b",\"feature\":", Column::Feature);
    out.extend_from_slice(b",\"start\":");
    push_integer(out, start);
    out.extend_from_slice(b",\"end\":");
    push_integer(out, end);
    number(out, b",\"score\":", score);
    text(out, b",\"strand\":", Column::Strand);
    number(out, b",\"phase\":", phase.map(f64::from));
    out.extend_from_slice(b",\"attributes\":{");
    for (index, (key, values)) in grouped_attributes(record).iter().enumerate() {
        out.extend((index > 0).then_some(b','));
        json_string(out, key);
        out.push(b':');
        match &values[..] {
            [value] => json_string(out, value),
            _ => json_array(out, values),
        }
    }
    out.push(b'}');
    Ok(())
}

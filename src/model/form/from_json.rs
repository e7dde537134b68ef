//! Reading the JSON that these tools write, flat or nested, as GTF or GFF3.

use serde_json::{Map, Value};

use crate::error::InFile;
use crate::io::input::{Input, Pass};
use crate::io::list::{lines_of, translate_lines};
use crate::io::number::{bad_coordinate, whole};
use crate::record::attribute_writer::{AttributeWriter, push_decoded_column};
use crate::record::options::ReadOptions;
use crate::{Column, Error, Format, Result};

type JsonObject = Map<String, Value>;

pub(super) fn translate(input: &Input, read: &ReadOptions) -> Result<Input> {
    let format = read.format.map_or_else(|| format_of(input), Ok)?;
    translate_lines(input, read.on_fault(), |line, out| {
        for_each_record(line, format, &mut |record| write_record(record, format, out))
    })
}

/// Infers the format that JSON records came from. It was GFF3 if `ID` and `Parent` do the linking: some
/// record has one, and no part of a transcript does without.
fn format_of(input: &Input) -> Result<Format> {
    let (mut has_links, mut needs_gtf) = (false, false);
    let mut see = |record: &JsonObject| {
        let has = |key| record.get("attributes").is_some_and(|attributes| attributes.get(key).is_some());
        has_links |= has("ID") || has("Parent");
        needs_gtf |= has("transcript_id")
            && !has("Parent")
            && (!has("ID") || record.get("feature").is_some_and(|feature| feature == "exon"));
        Ok(())
    };
    // Bad lines are for the second pass to report.
    lines_of(input.open(Pass::NotLast)?.text, |_, line| {
        for_each_record(line, Format::Gtf, &mut see).or(Ok(()))
    })
    .in_file(&input.name)?;
    Ok(if has_links && !needs_gtf { Format::Gff3 } else { Format::Gtf })
}

fn for_each_record(
    line: &[u8],
    format: Format,
    each: &mut dyn FnMut(&JsonObject) -> Result<()>,
) -> Result<()> {
    if line.trim_ascii().is_empty() {
        return Ok(());
    }
    let value: Value = serde_json::from_slice(line).map_err(|error| {
        let why = error.to_string().replace(" line 1 ", " ");
        Error::data(format!("invalid JSON: {why}")).with_hint("each line must be one object")
    })?;
    walk(&value, None, format, each)
}

fn walk(
    value: &Value,
    parent: Option<&Value>,
    format: Format,
    each: &mut dyn FnMut(&JsonObject) -> Result<()>,
) -> Result<()> {
    let object = value.as_object().ok_or_else(|| Error::data("a record must be a JSON object"))?;
    let list = |key| object.get(key).and_then(Value::as_array).map_or(&[][..], Vec::as_slice);
    // A feature with several parents stands under each, and is read under the first.
    let first_parent = value["attributes"]["Parent"].as_array().and_then(|parents| parents.first());
    let parent_id =
        parent.and_then(|parent| parent["attributes"].get("ID")).filter(|_| format == Format::Gff3);
    if first_parent.zip(parent_id).is_some_and(|(first, here)| first != here) {
        return Ok(());
    }
    if list("parts").is_empty() && object.get("implied") != Some(&Value::Bool(true)) {
        each(object)?;
    }
    list("parts").iter().try_for_each(|part| walk(part, None, format, each))?;
    list("children").iter().try_for_each(|child| walk(child, Some(value), format, each))
}

fn text_of(value: &Value, name: &str) -> Result<String> {
    match value {
        Value::String(text) => Ok(text.clone()),
        Value::Null => Ok(String::new()),
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        _ => Err(Error::data(format!("{name} must be text or a number"))),
    }
}

fn write_record(record: &JsonObject, format: Format, out: &mut Vec<u8>) -> Result<()> {
    for (index, name) in Column::NAMES[..8].iter().enumerate() {
        let text = text_of(record.get(*name).unwrap_or(&Value::Null), name)?;
        if text.is_empty() && matches!(index, 0 | 2..=4) {
            return Err(Error::data(format!("the record has no \"{name}\"")));
        }
        if matches!(index, 3 | 4) && whole(text.as_bytes()).is_none() {
            return Err(bad_coordinate(name, text.as_bytes()));
        }
        push_decoded_column(
            out,
            text.as_bytes(),
            if index == 0 { Column::Seqname } else { Column::Source },
            format,
        );
        out.push(b'\t');
    }
    let mut column = AttributeWriter::new(out, format);
    let attributes = record.get("attributes").filter(|attributes| !attributes.is_null());
    let attributes = attributes
        .map(|found| found.as_object().ok_or_else(|| Error::data("\"attributes\" must be an object")));
    for (key, value) in attributes.transpose()?.into_iter().flatten() {
        for single_value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
            column.value(key.as_bytes(), text_of(single_value, "an attribute's value")?.as_bytes());
        }
    }
    column.end();
    Ok(())
}

//! The repairs that need nothing but the line.

use bstr::ByteSlice;
use itertools::Itertools;

use crate::io::number::{decimal, whole};
use crate::model::check::codes::FindingCode;
use crate::model::gene::identity::is_exception_flag;
use crate::model::gene::kind::FeatureKind;
use crate::record::attribute_writer::AttributeWriter;
use crate::record::attributes::ValueSyntax;
use crate::record::escape::{needless_escapes, percent_escape};
use crate::record::keys::{DEFINED_KEYS, is_unknown_capital};
use crate::{Column, Format, Record, RecordBuf};

/// The codes that [`repaired_line`] knows, in the order in which to apply them.
pub(crate) const LINE_CODES: [FindingCode; 18] = [
    FindingCode::Seqname,
    FindingCode::Coordinate,
    FindingCode::StartAfterEnd,
    FindingCode::Score,
    FindingCode::Strand,
    FindingCode::Phase,
    FindingCode::Attribute,
    FindingCode::EmptyAttribute,
    FindingCode::Escape,
    FindingCode::NeedlessEscape,
    FindingCode::Ampersand,
    FindingCode::SeveralNames,
    FindingCode::ReservedKey,
    FindingCode::RepeatedKey,
    FindingCode::Target,
    FindingCode::Gap,
    FindingCode::GtfSyntax,
    FindingCode::EmptyTranscriptId,
];

/// A line that has a finding of this kind, without it; `None` if what was meant is not plain.
pub(crate) fn repaired_line(record: &Record<'_>, code: FindingCode) -> Option<RecordBuf> {
    let mut cells = record.as_bytes().split_str("\t").map(<[u8]>::to_vec).collect_vec();
    let (format, ninth) = (record.format(), record.column(Column::Attributes));
    let (column, text) = match code {
        FindingCode::Seqname => (Column::Seqname, sequence_name(record.seqname(), format)?),
        // A start from BED, where the first base is 0.
        FindingCode::Coordinate => {
            (Column::Start, (whole(record.column(Column::Start))? == 0).then(|| b"1".to_vec())?)
        }
        FindingCode::StartAfterEnd => {
            cells[Column::End as usize] = record.column(Column::Start).to_vec();
            (Column::Start, record.column(Column::End).to_vec())
        }
        FindingCode::Score => (Column::Score, score(record.column(Column::Score))),
        FindingCode::Strand => (Column::Strand, strand(record.column(Column::Strand))?.into()),
        FindingCode::Phase => (Column::Phase, b".".to_vec()),
        FindingCode::Escape => {
            cells.iter_mut().for_each(|cell| *cell = with_escapes(cell));
            (Column::Attributes, map_values(&with_escapes(ninth), |_, value| value.replace("=", "%3D")))
        }
        FindingCode::Attribute | FindingCode::GtfSyntax if format == Format::Gtf => {
            (Column::Attributes, quoted_gtf(record))
        }
        FindingCode::EmptyTranscriptId => {
            let mut changed = record.to_buf();
            changed.retain_attributes(|key| key != b"transcript_id");
            return Some(changed);
        }
        FindingCode::Attribute => (Column::Attributes, with_keys(ninth, FeatureKind::of(record.feature()))),
        _ => (Column::Attributes, gff3_attributes(ninth, code)),
    };
    cells[column as usize] = if text.is_empty() { b".".to_vec() } else { text };
    let line = cells.join(&b'\t');
    let changed = RecordBuf::parse(&line, format).ok().filter(|_| line != record.as_bytes())?;
    Some(changed.numbered(record.line_number()))
}

fn sequence_name(name: &[u8], format: Format) -> Option<Vec<u8>> {
    let name = name.trim_start_with(|c| c == '>').trim_ascii();
    // GTF has no escape for a space.
    (!name.is_empty() && (format == Format::Gff3 || !name.contains(&b' '))).then(|| name.replace(" ", "%20"))
}

fn score(text: &[u8]) -> Vec<u8> {
    Some(text.replace(",", ".")).filter(|number| decimal(number).is_some()).unwrap_or_default()
}

fn strand(text: &[u8]) -> Option<&'static str> {
    Some(match &text.trim_ascii().to_ascii_lowercase()[..] {
        b"+" | b"1" | b"+1" | b"f" | b"forward" | b"plus" => "+",
        b"-" | b"-1" | b"r" | b"reverse" | b"minus" | b"\xe2\x88\x92" | b"\xe2\x80\x93" => "-",
        b"." | b"0" | b"*" | b"na" | b"none" => ".",
        _ => return None,
    })
}

fn with_escapes(text: &[u8]) -> Vec<u8> {
    let escaped = |(at, &byte): (usize, &u8)| {
        let is_bare = byte.is_ascii_control() || (byte == b'%' && percent_escape(&text[at..]).is_none());
        if is_bare { format!("%{byte:02X}").into_bytes() } else { vec![byte] }
    };
    text.iter().enumerate().flat_map(escaped).collect()
}

/// A GFF3 column with each value replaced by what `change` makes of its key and it.
fn map_values(column: &[u8], change: impl Fn(&[u8], &[u8]) -> Vec<u8>) -> Vec<u8> {
    let changed = |piece: &[u8]| match piece.split_once_str("=") {
        Some((key, value)) => [key, b"=", &change(key.trim_ascii(), value)].concat(),
        None => piece.to_vec(),
    };
    bstr::join(";", column.split_str(";").map(changed))
}

/// A GFF3 column in which each piece between semicolons is `key=value`.
fn with_keys(column: &[u8], kind: FeatureKind) -> Vec<u8> {
    let mut pieces: Vec<Vec<u8>> = Vec::new();
    let is_one_word =
        !column.trim_end_with(|c| c == ';').trim_ascii().iter().any(|byte| b" ;=".contains(byte));
    for piece in column.split_str(";").filter(|piece| !piece.trim_ascii().is_empty()) {
        let word = piece.trim_ascii();
        let last_key =
            pieces.last().and_then(|last| last.split_str("=").next()).map(<[u8]>::to_ascii_lowercase);
        let follows_text = last_key.is_some_and(|key| {
            ["note", "product", "description", "function"].iter().any(|known| key == known.as_bytes())
        });
        match (word.find_byte(b'='), pieces.last_mut()) {
            (Some(1..), _) => pieces.push(piece.to_vec()),
            (Some(_), _) => pieces.push([b"Note", word].concat()),
            // AUGUSTUS's bare identifier, or GFF1's group.
            (None, _) if is_one_word => {
                let key = if kind <= FeatureKind::Transcript {
                    "ID="
                } else if kind.is_part() {
                    "Parent="
                } else {
                    "Name="
                };
                pieces.push([key.as_bytes(), word].concat());
            }
            (None, Some(last)) if follows_text || word.contains(&b' ') => {
                last.extend([b"%3B", piece].concat())
            }
            (None, None) if word.contains(&b' ') => pieces.push([b"Note=", word].concat()),
            (None, _) => pieces.push([word, b"=true"].concat()),
        }
    }
    map_values(&pieces.join(&b';'), |key, value| match (key, &value.to_ascii_lowercase()[..]) {
        (b"ID", _) => value.replace(",", "%2C"),
        (b"Is_circular", b"true" | b"t" | b"yes" | b"1") => b"true".to_vec(),
        (b"Is_circular", b"false" | b"f" | b"no" | b"0") => b"false".to_vec(),
        _ => value.to_vec(),
    })
}

fn gff3_attributes(column: &[u8], code: FindingCode) -> Vec<u8> {
    let change_one = |wanted: &[u8], change: fn(&[u8]) -> Option<Vec<u8>>| {
        map_values(column, |key, value| {
            (key == wanted).then(|| change(value)).flatten().unwrap_or(value.to_vec())
        })
    };
    match code {
        FindingCode::EmptyAttribute => {
            let with_value = |piece: &[u8]| match piece.split_once_str("=").unwrap_or((b"", piece)) {
                (_, value) if value.trim_ascii() != b"" => Some(piece.to_vec()),
                (key, _) => is_exception_flag(key.trim_ascii()).then(|| [key, b"=true"].concat()),
            };
            bstr::join(";", column.split_str(";").filter_map(with_value))
        }
        FindingCode::NeedlessEscape => {
            let (mut plain, mut copied) = (Vec::new(), 0);
            for (at, byte) in needless_escapes(column) {
                plain.extend(column[copied..at].iter().chain([&byte]));
                copied = at + 3;
            }
            [&plain, &column[copied..]].concat()
        }
        FindingCode::Ampersand => column.replace("&", "%26"),
        FindingCode::SeveralNames => change_one(b"Name", |name| Some(name.replace(",", "%2C"))),
        FindingCode::ReservedKey => {
            bstr::join(";", column.split_str(";").map(|piece| with_free_key(piece, column)))
        }
        FindingCode::RepeatedKey => with_each_key_once(column),
        FindingCode::Target => change_one(b"Target", target),
        FindingCode::Gap => change_one(b"Gap", gap),
        _ => column.to_vec(),
    }
}

/// `PARENT` is a slip for `Parent`. Any other capitalised key goes to lower case.
fn with_free_key(piece: &[u8], column: &[u8]) -> Vec<u8> {
    let Some((key, value)) =
        piece.trim_ascii_start().split_once_str("=").filter(|(key, _)| is_unknown_capital(key.trim_ascii()))
    else {
        return piece.to_vec();
    };
    let has = |key: &[u8]| {
        column.split_str(";").any(|other| other.trim_ascii_start().starts_with(&[key, b"="].concat()))
    };
    let defined = DEFINED_KEYS
        .iter()
        .map(|key| key.as_bytes())
        .find(|defined| defined.eq_ignore_ascii_case(key) && !has(defined));
    let mut new_key = defined.map_or_else(|| key.to_ascii_lowercase(), <[u8]>::to_vec);
    while has(&new_key) {
        new_key.push(b'_');
    }
    [&new_key, &b"="[..], value].concat()
}

fn with_each_key_once(column: &[u8]) -> Vec<u8> {
    let (mut lists, mut places) = (Vec::<(&[u8], Vec<&[u8]>)>::new(), foldhash::HashMap::default());
    let mut firsts = foldhash::HashMap::default();
    for piece in column.split_str(";").map(<[u8]>::trim_ascii).filter(|piece| !piece.is_empty()) {
        let (mut key, value) = piece.split_once_str("=").unwrap_or((piece, b"true"));
        // These two can have only one value.
        if matches!(key, b"ID" | b"Name") && *firsts.entry(key).or_insert(value) != value {
            key = b"Alias";
        }
        let at = *places.entry(key).or_insert(lists.len());
        lists.resize_with(lists.len().max(at + 1), || (key, Vec::new()));
        let (_, values) = &mut lists[at];
        values.push(value);
    }
    bstr::join(
        ";",
        lists
            .into_iter()
            .map(|(key, values)| [key, b"=", &bstr::join(",", values.into_iter().unique())].concat()),
    )
}

/// A target whose name has spaces, or whose ends are given from 5' to 3'.
fn target(value: &[u8]) -> Option<Vec<u8>> {
    let mut words = value.split(|byte| b" \"".contains(byte)).filter(|word| !word.is_empty()).collect_vec();
    let strand = words.pop_if(|last| matches!(*last, b"+" | b"-" | b"."));
    let (end, start) = (whole(words.pop()?)?, whole(words.pop()?)?);
    let strand = strand.filter(|&strand| strand != b".").or((end < start).then_some(b"-"));
    let place = format!(" {} {}", start.min(end).max(1), start.max(end));
    let strand = strand.map_or(Vec::new(), |strand| [b" ", strand].concat());
    (!words.is_empty()).then(|| [bstr::join("%20", words), place.into_bytes(), strand].concat())
}

/// Steps without their spaces, or with the length first as in SAM.
fn gap(value: &[u8]) -> Option<Vec<u8>> {
    let packed = value.replace(" ", "");
    let runs = packed.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).collect_vec();
    let step = |pair: &[&[u8]]| {
        let (&[letter @ (b'M' | b'I' | b'D' | b'F' | b'R')], length) = (match *pair {
            [length, letter] if length[0].is_ascii_digit() => (letter, length),
            [letter, length] => (letter, length),
            _ => return None,
        }) else {
            return None;
        };
        Some(format!("{}{}", char::from(letter), whole(length)?))
    };
    Some(runs.chunks(2).map(step).collect::<Option<Vec<_>>>()?.join(" ").into_bytes())
}

/// A GTF column with each value in quotes, unless it is a number, and a semicolon after it.
fn quoted_gtf(record: &Record<'_>) -> Vec<u8> {
    let (mut column, mut attributes) = (Vec::new(), record.attributes());
    let mut writer = AttributeWriter::new(&mut column, Format::Gtf);
    for found in attributes.by_ref() {
        let key = if found.key.is_empty() { b"note" } else { found.key };
        match found.syntax {
            ValueSyntax::Bare if decimal(found.raw).is_some() && !key.ends_with(b"_id") => {
                writer.attribute(key, &found)
            }
            ValueSyntax::Tokens => writer.value(key, &bstr::join(" ", found.values())),
            _ => found.values().for_each(|value| writer.value(key, &value)),
        }
    }
    writer.end_with(attributes.rest());
    column.pop();
    column
}

#[cfg(test)]
mod tests {
    use super::*;

    fn repaired_column(feature: &str, column: &str, format: Format, code: FindingCode) -> Option<String> {
        let record = RecordBuf::parse(format!("c\t.\t{feature}\t1\t9\t.\t+\t.\t{column}"), format).unwrap();
        repaired_line(&record.as_record(), code)
            .map(|line| line.as_record().column(Column::Attributes).as_bstr().to_string())
    }

    #[test]
    fn gff3_columns_are_repaired_as_they_were_meant() {
        use FindingCode::*;
        for (code, broken, meant) in [
            (Attribute, "g1", Some("ID=g1")),
            (Attribute, "ID=g;Note=a; b c;pseudo", Some("ID=g;Note=a%3B b c%3Bpseudo")),
            (Attribute, "ID=a,b;pseudo;Is_circular=Yes", Some("ID=a%2Cb;pseudo=true;Is_circular=true")),
            (Attribute, "ID=g;Is_circular=perhaps", None),
            (EmptyAttribute, "ID=g;;Name=;k=v", Some("ID=g;k=v")),
            (Escape, "ID=g;Note=95% a=b%3B", Some("ID=g;Note=95%25 a%3Db%3B")),
            (NeedlessEscape, "Name=%41%20b%20;Target=a%20b 1 2", Some("Name=A b%20;Target=a%20b 1 2")),
            (ReservedKey, "Id=g;FPKM=1;Rank=1;rank=2", Some("ID=g;fpkm=1;rank_=1;rank=2")),
            (RepeatedKey, "ID=a;k=1;ID=b;k=2;k=1", Some("ID=a;k=1,2;Alias=b")),
            (Target, "Target=my est 21 1", Some("Target=my%20est 1 21 -")),
            (Target, "Target=est", None),
            (Gap, "Gap=8M3D10M", Some("Gap=M8 D3 M10")),
            (Gap, "Gap=8X", None),
        ] {
            assert_eq!(repaired_column("gene", broken, Format::Gff3, code).as_deref(), meant, "{broken}");
        }
    }

    #[test]
    fn gtf_values_get_their_quotes_and_semicolons() {
        let broken = r#"gene_id g transcript_id 11; level 2; Target "x" 1 9 # remark"#;
        let meant = r#"gene_id "g"; transcript_id "11"; level 2; Target "x 1 9"; # remark"#;
        assert_eq!(
            repaired_column("exon", broken, Format::Gtf, FindingCode::GtfSyntax).as_deref(),
            Some(meant)
        );
    }
}

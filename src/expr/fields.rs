//! The names that may follow `field`.

use bstr::ByteSlice;

use crate::record::Column;
use crate::words::misspelt;

#[derive(Clone, Copy)]
pub(super) enum RecordField {
    Column(Column),
    Length,
}

const FIELDS: &[(&str, RecordField)] = &[
    ("seqname", RecordField::Column(Column::Seqname)),
    ("seqid", RecordField::Column(Column::Seqname)),
    ("chrom", RecordField::Column(Column::Seqname)),
    ("chr_id", RecordField::Column(Column::Seqname)),
    ("source", RecordField::Column(Column::Source)),
    ("feature", RecordField::Column(Column::Feature)),
    ("type", RecordField::Column(Column::Feature)),
    ("start", RecordField::Column(Column::Start)),
    ("end", RecordField::Column(Column::End)),
    ("score", RecordField::Column(Column::Score)),
    ("strand", RecordField::Column(Column::Strand)),
    ("phase", RecordField::Column(Column::Phase)),
    ("frame", RecordField::Column(Column::Phase)),
    ("attributes", RecordField::Column(Column::Attributes)),
    ("length", RecordField::Length),
];

pub(super) fn find_field(name: &[u8]) -> Option<RecordField> {
    FIELDS.iter().find(|(known, _)| known.as_bytes() == name).map(|&(_, field)| field)
}

pub(super) fn misspelt_field(name: &[u8]) -> Option<&'static str> {
    misspelt(&name.to_str_lossy(), FIELDS.iter().map(|&(name, _)| name))
}

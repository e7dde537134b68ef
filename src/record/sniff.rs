//! What the top of a file says about the rest: its format, and where its data begin.

use std::io::Read;

use bstr::ByteSlice;
use memchr::memrchr;

use super::directive::is_version_line;
use super::genepred_line::GenePredLine;
use super::lines::{BlockContext, BlockLines, Line};
use super::repair::{LineFault, other_separator};
use super::{Column, Dialect, Format, Record};
use crate::io::decode::BOM;
use crate::io::number::{exact_coordinate, whole};
use crate::io::peek::Peek;
use crate::region::bed::is_bed_line;
use crate::{Error, Result};

/// How far to look for a line that settles the format.
const FARTHEST: usize = 4 << 20;
/// More lines than this above the data are damage, not a title.
const MOST_TITLES: usize = 10;

pub(crate) const BED: &str = "BED";
pub(crate) const GENEPRED: &str = "genePred or refFlat";
pub(crate) const JSON: &str = "JSON";

#[derive(Clone, Default)]
pub(crate) struct FileHead {
    pub(crate) dialect: Dialect,
    /// The offset up to which lines that are not comments are titles.
    pub(crate) titles_end: u64,
    /// The file's `##gff-version` line.
    pub(crate) version_line: Option<Vec<u8>>,
    /// The comments and directives above the first feature.
    pub(crate) header: Vec<Vec<u8>>,
    /// The sequences named in the part that was looked at, and whether that was the whole file.
    pub(crate) sequences: Vec<Vec<u8>>,
    pub(crate) is_whole_file: bool,
    /// Whether to make records of its bad lines.
    pub(crate) salvages: bool,
}

impl FileHead {
    /// The context of a block that starts `offset` bytes into the file.
    pub(crate) fn context(&self, offset: u64) -> BlockContext {
        BlockContext {
            dialect: self.dialect,
            titles_end: self.titles_end.saturating_sub(offset),
            salvages: self.salvages,
            ..BlockContext::default()
        }
    }

    /// The first line of GFF3 written from this file.
    pub(crate) fn gff3_version_line(&self) -> Vec<u8> {
        let declared =
            self.version_line.as_deref().filter(|line| declared_format(line) == Some(Format::Gff3));
        [declared.unwrap_or(b"##gff-version 3"), b"\n"].concat()
    }
}

/// The whole lines among the first `want` bytes or more, and whether they are all there is.
pub(crate) fn first_lines(text: &mut Peek<impl Read>, want: usize) -> (&[u8], bool) {
    text.peek(want);
    let ended = text.sees_end();
    let bytes = text.peek(0);
    (if ended { bytes } else { &bytes[..memrchr(b'\n', bytes).map_or(0, |at| at + 1)] }, ended)
}

/// Reads ahead, without consuming, until the format is plain.
pub(crate) fn sniff(text: &mut Peek<impl Read>, forced: Option<Format>) -> Result<FileHead> {
    let mut want = 1;
    loop {
        let (lines, is_whole_file) = first_lines(text, want);
        let survey = HeadSurvey::of(lines);
        let stalled = lines.len() < want && text.peek(0).len() < want;
        if survey.evidence.is_some() || is_whole_file || stalled || want > FARTHEST {
            if !survey.has_record
                && let Some((name, hint)) = other_format(text.peek(0))
            {
                return Err(Error::data(format!("this looks like {name}, not GTF or GFF"))
                    .at_line(1)
                    .with_hint(hint));
            }
            let declared = survey.head.version_line.as_deref().and_then(declared_format);
            let format = forced.or(survey.evidence).or(declared).unwrap_or_default();
            return Ok(FileHead {
                dialect: Dialect { format, forced: forced.is_some() },
                is_whole_file,
                ..survey.head
            });
        }
        want = text.peek(0).len() * 2;
    }
}

/// The name of the format that these first lines have, if it is not GTF or GFF.
pub(crate) fn foreign_format(text: &[u8]) -> Option<&'static str> {
    other_format(text).filter(|_| !HeadSurvey::of(text).has_record).map(|(name, _)| name)
}

fn declared_format(version_line: &[u8]) -> Option<Format> {
    let version = version_line.strip_prefix(b"##gff-version")?.trim_ascii_start();
    Some(if version.starts_with(b"3") { Format::Gff3 } else { Format::Gtf })
}

#[derive(Default)]
struct HeadSurvey {
    head: FileHead,
    has_record: bool,
    evidence: Option<Format>,
}

impl HeadSurvey {
    fn of(text: &[u8]) -> Self {
        let (mut lines, mut survey) = (BlockLines::default(), Self::default());
        lines.parse(text, BlockContext::default());
        let (mut titles, mut titles_end, mut above_data) = (0, 0, true);
        for index in 0..lines.len() {
            let is_title = match lines.get(text, index, 0) {
                Line::Comment(comment) => {
                    if is_version_line(comment) && survey.head.version_line.is_none() {
                        survey.head.version_line = Some(comment.to_vec());
                    }
                    survey.head.header.extend(above_data.then(|| comment.to_vec()));
                    continue;
                }
                Line::Record(record) if above_data && names_columns(record.as_bytes()) => true,
                Line::Record(record) => {
                    survey.see(record);
                    false
                }
                Line::Bad(fault, line) => could_be_title(fault, line),
                Line::Fasta { .. } | Line::Ignored(_) => continue,
            };
            above_data &= is_title;
            if above_data {
                (titles, titles_end) = (titles + 1, lines.offset(index) as u64 + 1);
            }
        }
        // With no feature below them they are the content of some other kind of file.
        if titles <= MOST_TITLES && (survey.has_record || (titles == 1 && text.lines().any(names_columns))) {
            survey.head.titles_end = titles_end;
        }
        survey
    }

    fn see(&mut self, record: Record<'_>) {
        let has_strand = matches!(record.column(Column::Strand), b"+" | b"-" | b"." | b"?");
        let has_coordinate = record.coordinate(Column::Start).or(record.coordinate(Column::End)).is_ok();
        self.has_record |= has_coordinate && (has_strand || other_format(record.as_bytes()).is_none());
        if self.head.sequences.last().is_none_or(|last| last != record.sequence_name()) {
            self.head.sequences.push(record.sequence_name().to_vec());
        }
        let column = record.column(Column::Attributes).trim_ascii();
        let by_separator = || match (column.contains(&b'='), column.contains(&b'"')) {
            (true, false) => Some(Format::Gff3),
            (false, true) => Some(Format::Gtf),
            _ => None,
        };
        self.evidence = self.evidence.or_else(|| Format::of_column(column)).or_else(by_separator);
    }
}

/// Whether a line has words in all the places where a feature has numbers and signs.
fn names_columns(line: &[u8]) -> bool {
    let cells: Vec<_> = line.split_str("\t").skip(3).take(5).collect();
    let is_word = |cell: &&[u8]| cell.iter().any(u8::is_ascii_alphabetic) && exact_coordinate(cell).is_none();
    cells.len() == 5 && cells.iter().all(is_word)
}

/// A damaged first feature must be reported, not taken for a title.
fn could_be_title(fault: LineFault, line: &[u8]) -> bool {
    let cells = line.split_str("\t").filter(|cell| !cell.is_empty()).count();
    let has_attributes =
        ["gene_id \"", "transcript_id \"", "ID=", "Parent="].iter().any(|key| line.contains_str(key));
    fault != LineFault::TooLong
        && other_separator(line).is_none()
        && !has_attributes
        && (cells < 3 || names_columns(line))
}

/// The format of a text with no feature in it, and what to do.
fn other_format(text: &[u8]) -> Option<(&'static str, &'static str)> {
    const ANNOTATION: &str = "give a GTF or GFF3 annotation";
    let text = text.strip_prefix(BOM).unwrap_or(text);
    let is_data = |line: &&[u8]| {
        !line.trim_ascii().is_empty()
            && !["#", "track", "browser"].iter().any(|start| line.starts_with_str(start))
    };
    let line = text.lines().find(is_data).unwrap_or_default();
    let cells: Vec<_> = line.splitn_str(13, "\t").collect();
    let is_number = |index: usize| cells.get(index).and_then(|cell| whole(cell)).is_some();
    let declares_gff = text
        .lines()
        .take_while(|line| !is_data(line))
        .any(|line| line.starts_with(b"##gff") || line.starts_with(b"##FASTA"));
    Some(match line {
        _ if text.starts_with(b"##fileformat=VCF") || text.starts_with(b"#CHROM\t") => ("VCF", ANNOTATION),
        [b'>', ..] if !declares_gff => ("FASTA", ANNOTATION),
        [b'@', _, _, b'\t', ..] => ("SAM", "splice-match, splice-collapse and splice-index read alignments"),
        _ if GenePredLine::split(line).is_some() || GenePredLine::is_header(line) => {
            (GENEPRED, "gxf-convert --to gtf reads those")
        }
        _ if cells.len() >= 11 && is_number(1) && is_number(3) && is_number(4) && !is_number(2) => {
            ("SAM", "splice-match, splice-collapse and splice-index read alignments")
        }
        [b'@', ..] if text.lines().nth(2).is_some_and(|third| third.starts_with(b"+")) => {
            ("FASTQ", ANNOTATION)
        }
        [b'{', ..] => (JSON, "gxf-convert reads the JSON that these tools write"),
        [b'<', ..] => ("HTML or XML", "a failed download often leaves a web page; fetch the file again"),
        _ if line.starts_with(b"LOCUS  ") => ("GenBank", ANNOTATION),
        _ if line.starts_with(b"ID   ") => ("EMBL", ANNOTATION),
        // After the others, since any text may have two numbers between spaces.
        _ if is_bed_line(line) => (BED, "gxf-convert --to gtf reads BED"),
        _ if line.iter().take(1024).any(|&byte| byte == 0) && line.len() < FARTHEST => {
            ("binary data", ANNOTATION)
        }
        _ => return None,
    })
}

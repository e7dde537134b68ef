//! A block of text as a table of lines: records, comments, FASTA and faults.

use bstr::ByteSlice;

use super::columns::{find_tabs, split_lines};
use super::repair::{LineFault, clean_record, unquoted};
use super::salvage::salvage;
use super::{Dialect, Record, Tabs};
use crate::io::decode::BOM;
use crate::io::number::whole;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct LineSpan {
    pub(super) start: usize,
    pub(super) len: u32,
    pub(super) tabs: Tabs,
    pub(super) kind: LineKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LineKind {
    Record,
    /// A line that is not a plain record and has not been judged yet.
    Unusual,
    /// A record whose clean text is the entry of [`BlockLines::rewritten`] with this index.
    Repaired(u32),
    Comment(u32),
    Fasta,
    Ignored(Ignored),
    Bad(LineFault),
}

/// Lines that carry nothing and are never written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ignored {
    Blank,
    /// A `track` or `browser` line.
    Track,
    /// A title or a row of column names above the data.
    Title,
    /// `##FASTA`; a writer that keeps the sequences writes its own.
    FastaMark,
}

/// What a line is. Text comes without its line end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Line<'a> {
    Record(Record<'a>),
    /// A comment or a directive, with its `#`.
    Comment(&'a [u8]),
    /// A header or sequence line of the FASTA section, or a piece of a very long one.
    Fasta {
        text: &'a [u8],
        ends_line: bool,
    },
    Ignored(Ignored),
    Bad(LineFault, &'a [u8]),
}

/// What must be known of a file to read a block of it.
#[derive(Clone, Copy, Default)]
pub(crate) struct BlockContext {
    pub(crate) dialect: Dialect,
    /// How many bytes at the start of the block are above the file's first feature.
    pub(crate) titles_end: u64,
    /// Whether the block starts inside a FASTA section.
    pub(crate) in_fasta: bool,
    /// The block ends in the middle of a line that is past the limit.
    pub(crate) unfinished: bool,
    /// Make records of bad lines where that can be done.
    pub(crate) salvages: bool,
}

/// A line that is not read as it stands.
struct RewrittenLine {
    text: std::ops::Range<usize>,
    /// Why it would be a bad line, if it was salvaged.
    fault: Option<LineFault>,
}

/// The lines of a block. It holds positions only, and is reused from block to block.
#[derive(Default)]
pub(crate) struct BlockLines {
    spans: Vec<LineSpan>,
    rewritten: Vec<RewrittenLine>,
    rewritten_text: Vec<u8>,
    context: BlockContext,
    /// Some line would be read otherwise if [`BlockContext::in_fasta`] were the opposite.
    pub(crate) depends_on_fasta: bool,
    /// Whether the block ends in a FASTA section; `None` if it ends as it began.
    pub(crate) ends_in_fasta: Option<bool>,
}

impl BlockLines {
    pub(crate) fn parse(&mut self, text: &[u8], context: BlockContext) {
        self.spans.clear();
        self.rewritten.clear();
        self.rewritten_text.clear();
        (self.context, self.depends_on_fasta, self.ends_in_fasta) = (context, false, None);
        split_lines(text, &mut self.spans);
        for index in 0..self.spans.len() {
            if self.spans[index].kind == LineKind::Record
                && self.spans[index].start as u64 >= context.titles_end
            {
                self.ends_in_fasta = Some(false);
            } else {
                self.spans[index] = self.judge(text, self.spans[index]);
            }
        }
    }

    #[cold]
    fn judge(&mut self, text: &[u8], mut span: LineSpan) -> LineSpan {
        let whole = &text[span.start..][..span.len as usize];
        let line = whole.strip_prefix(BOM).unwrap_or(whole);
        // Spreadsheets pad short rows with tabs, and DOS ends a file with Ctrl-Z.
        let padding = line.iter().rev().take_while(|byte| b" \t\x1a".contains(byte)).count();
        let trimmed = &line[..line.len() - padding];
        let trailing_spaces = line[trimmed.len()..].iter().take_while(|&&byte| byte == b' ').count();
        let line = &line[..trimmed.len() + trailing_spaces];
        let has_tabs = trimmed.contains(&b'\t');
        let start = self.rewritten_text.len();
        span.kind = match trimmed.trim_ascii_start() {
            letters if !has_tabs && self.is_sequence(letters) => LineKind::Fasta,
            _ if self.context.unfinished => LineKind::Bad(LineFault::TooLong),
            [] => LineKind::Ignored(Ignored::Blank),
            b"##FASTA" => {
                self.ends_in_fasta = Some(true);
                LineKind::Ignored(Ignored::FastaMark)
            }
            comment @ ([b'#', ..] | [b'"', b'#', ..]) => {
                let comment = if comment[0] == b'#' { line.trim_ascii_start() } else { comment };
                self.rewritten_text.extend_from_slice(&unquoted(comment));
                LineKind::Comment(self.keep_rewritten(start, None))
            }
            [b'>', ..] if trimmed.iter().filter(|&&byte| byte == b'\t').count() < 7 => {
                self.ends_in_fasta = Some(true);
                LineKind::Fasta
            }
            words if is_track_line(&unquoted(words)) => LineKind::Ignored(Ignored::Track),
            _ if (span.start as u64) < self.context.titles_end => LineKind::Ignored(Ignored::Title),
            _ => match clean_record(line, &mut self.rewritten_text) {
                Ok(()) => {
                    self.ends_in_fasta = Some(false);
                    span.tabs = find_tabs(&self.rewritten_text[start..]).unwrap_or_default();
                    if self.rewritten_text[start..] == *whole {
                        LineKind::Record
                    } else {
                        LineKind::Repaired(self.keep_rewritten(start, None))
                    }
                }
                // An empty eighth column with no ninth is lost with the padding, and is too few columns.
                Err(fault) => {
                    self.rewritten_text.truncate(start);
                    if self.context.salvages && salvage(line, fault, &mut self.rewritten_text) {
                        span.tabs = find_tabs(&self.rewritten_text[start..]).unwrap_or_default();
                        LineKind::Repaired(self.keep_rewritten(start, Some(fault)))
                    } else {
                        LineKind::Bad(fault)
                    }
                }
            },
        };
        if span.kind == LineKind::Fasta {
            span.len -= padding as u32;
        }
        span
    }

    fn is_sequence(&mut self, line: &[u8]) -> bool {
        let letters =
            !line.is_empty() && line.iter().all(|byte| byte.is_ascii_alphabetic() || b"*.-".contains(byte));
        self.depends_on_fasta |= letters && self.ends_in_fasta.is_none();
        letters && self.ends_in_fasta.unwrap_or(self.context.in_fasta)
    }

    fn keep_rewritten(&mut self, start: usize, fault: Option<LineFault>) -> u32 {
        self.rewritten.push(RewrittenLine { text: start..self.rewritten_text.len(), fault });
        self.rewritten.len() as u32 - 1
    }

    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub(crate) fn is_record(&self, index: usize) -> bool {
        matches!(self.spans[index].kind, LineKind::Record | LineKind::Repaired(_))
    }

    /// Where a line starts in the block.
    #[inline]
    pub(crate) fn offset(&self, index: usize) -> usize {
        self.spans[index].start
    }

    /// The line as the file has it, if reading it took a repair; and its fault, if it was salvaged.
    #[inline]
    pub(crate) fn before_repair<'a>(
        &self,
        text: &'a [u8],
        index: usize,
    ) -> Option<(&'a [u8], Option<LineFault>)> {
        let span = &self.spans[index];
        let LineKind::Repaired(rewritten) = span.kind else { return None };
        Some((&text[span.start..][..span.len as usize], self.rewritten[rewritten as usize].fault))
    }

    /// The bytes of a line with its line end.
    pub(crate) fn verbatim<'a>(&self, text: &'a [u8], index: usize) -> &'a [u8] {
        &text[self.offset(index)..self.spans.get(index + 1).map_or(text.len(), |next| next.start)]
    }

    /// Line `index` of the `text` that was parsed. A record gets `number` as its line number.
    #[inline(always)]
    pub(crate) fn get<'a>(&'a self, text: &'a [u8], index: usize, number: u64) -> Line<'a> {
        let span = &self.spans[index];
        let raw = &text[span.start..][..span.len as usize];
        let rewritten = |index: u32| &self.rewritten_text[self.rewritten[index as usize].text.clone()];
        let record =
            |line| Line::Record(Record { line, tabs: &span.tabs, number, dialect: self.context.dialect });
        if span.kind == LineKind::Record {
            return record(raw);
        }
        match span.kind {
            LineKind::Repaired(index) => record(rewritten(index)),
            LineKind::Comment(index) => Line::Comment(rewritten(index)),
            LineKind::Fasta => Line::Fasta { text: raw, ends_line: !self.context.unfinished },
            LineKind::Ignored(why) => Line::Ignored(why),
            LineKind::Bad(fault) => Line::Bad(fault, raw),
            LineKind::Record | LineKind::Unusual => record(raw),
        }
    }
}

fn is_track_line(line: &[u8]) -> bool {
    // A sequence may be called "track" too.
    let is_short = || line.split_str("\t").nth(3).and_then(whole).is_none();
    matches!(line.fields_with(|c| c.is_ascii_whitespace()).next(), Some(b"track" | b"browser")) && is_short()
}

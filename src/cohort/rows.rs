//! The rows of the tables that hold what the inputs had. Positions in them count from 1.

use std::borrow::Cow;

use bstr::ByteSlice;
use itertools::Itertools;

use crate::alignment::chimeric::{Breakpoint, BreakpointSide};
use crate::io::number::{decimal, whole};
use crate::io::table::{push_integer, push_number};
use crate::isoform::chains::EndRanges;
use crate::record::escape::decode_gff3;
use crate::record::spell::{byte_set, push_escaped};
use crate::{Interval, Strand};

/// Unspliced reads are kept in a row for each this many bases of their starts.
pub(crate) const WINDOW: u64 = 1024;

const RESERVED: [bool; 256] = {
    let (mut set, mut byte) = (byte_set(b"%:;,|>#\""), 128);
    while byte < 256 {
        (set[byte], byte) = (true, byte + 1);
    }
    set
};

/// Appends users' text, `.` if it is empty.
pub(crate) fn push_text(out: &mut Vec<u8>, text: &[u8]) {
    push_escaped(out, if text.is_empty() { b"." } else { text }, &RESERVED);
}

pub(crate) fn escaped(text: &[u8]) -> String {
    let mut out = Vec::new();
    push_text(&mut out, text);
    String::from_utf8_lossy(&out).into_owned()
}

pub(crate) fn text(cell: &[u8]) -> Cow<'_, [u8]> {
    decode_gff3(if cell == b"." { b"" } else { cell })
}

pub(crate) fn push_intervals(out: &mut Vec<u8>, intervals: impl IntoIterator<Item = Interval>) {
    let before = out.len();
    for interval in intervals {
        out.extend((out.len() > before).then_some(b','));
        push_integer(out, interval.start + 1);
        out.push(b'-');
        push_integer(out, interval.end);
    }
    out.extend((out.len() == before).then_some(b'.'));
}

fn interval(start: &[u8], end: &[u8]) -> Option<Interval> {
    Some(Interval::new(whole(start)?.checked_sub(1)?, whole(end)?)).filter(|own| !own.is_empty())
}

/// Intervals that are in order, with a gap between each two.
pub(crate) fn intervals(cell: &[u8]) -> Option<Vec<Interval>> {
    let each = cell.split(|&byte| byte == b',').filter(|_| cell != b".");
    let all = each
        .map(|own| own.split_once_str("-").and_then(|(start, end)| interval(start, end)))
        .collect::<Option<Vec<_>>>()?;
    all.is_sorted_by(|a, b| a.end < b.start).then_some(all)
}

/// What the rows of all tables have.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub(crate) seqname: &'a [u8],
    pub(crate) interval: Interval,
    /// The columns between the end and the support.
    pub(crate) key: &'a [u8],
    /// Entries with `;` between them, each starting with a sample's number and a `:`.
    pub(crate) support: &'a [u8],
}

impl<'a> Row<'a> {
    #[inline]
    pub(crate) fn parse(line: &'a [u8]) -> Option<Self> {
        let (seqname, start, end, rest) = line.splitn(4, |&byte| byte == b'\t').collect_tuple()?;
        let at = memchr::memrchr(b'\t', rest)?;
        Some(Self { seqname, interval: interval(start, end)?, key: &rest[..at], support: &rest[at + 1..] })
    }

    /// Each entry's sample, which is below `samples`, and its other fields.
    #[inline]
    pub(crate) fn entries(self, samples: usize) -> impl Iterator<Item = Option<(u32, &'a [u8])>> {
        self.support.split_str(";").map(move |entry| {
            let at = entry.iter().position(|&byte| byte == b':')?;
            Some((whole(&entry[..at]).filter(|&sample| sample < samples as u64)? as u32, &entry[at + 1..]))
        })
    }

    /// A row of the chains or the annotation.
    pub(crate) fn chain(self, samples: usize) -> Option<Chain<'a>> {
        let (strand, introns) = self.key.split_once_str("\t")?;
        let introns = intervals(introns)?;
        let fits = |ends: EndRanges| match introns[..] {
            [] => ends.outer == self.interval,
            _ => ends.outer.start < introns[0].start && introns[introns.len() - 1].end < ends.outer.end,
        };
        let entry = |entry: Option<(u32, &'a [u8])>| Entry::parse(entry?).filter(|entry| fits(entry.ends));
        let entries = self.entries(samples).map(entry).collect::<Option<_>>()?;
        Some(Chain { strand: Strand::parse(strand)?, introns, entries })
    }

    /// Calls `each` with the reads of a row of the unspliced table.
    #[inline]
    pub(crate) fn unspliced(self, samples: usize, mut each: impl FnMut(Unspliced)) -> Option<()> {
        let strand = Strand::parse(self.key)?;
        for entry in self.entries(samples) {
            let (sample, mut rest) = entry?;
            let mut number = || {
                let len = rest.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(rest.len());
                let value = whole(&rest[..len]);
                rest = rest.get(len + 1..).unwrap_or_default();
                value.map(|value| (value, rest.is_empty()))
            };
            loop {
                let (start, len, (count, is_last)) =
                    (self.interval.start + number()?.0, number()?.0.max(1), number()?);
                each(Unspliced {
                    span: Interval::new(start, start + len),
                    strand,
                    sample,
                    count: count as f64,
                });
                if is_last {
                    break;
                }
            }
        }
        Some(())
    }

    /// The samples and counts of a row of the fusions.
    pub(crate) fn counts(self, samples: usize) -> Option<Vec<(u32, f64)>> {
        self.entries(samples)
            .map(|entry| entry.and_then(|(sample, count)| Some((sample, decimal(count)?))))
            .collect()
    }
}

pub(crate) struct Chain<'a> {
    pub(crate) strand: Strand,
    pub(crate) introns: Vec<Interval>,
    /// There is at least one.
    pub(crate) entries: Vec<Entry<'a>>,
}

#[derive(Clone, Copy)]
pub(crate) struct Unspliced {
    pub(crate) span: Interval,
    pub(crate) strand: Strand,
    pub(crate) sample: u32,
    pub(crate) count: f64,
}

/// The names that a transcript has in its file.
#[derive(Clone, Copy)]
pub(crate) enum Label {
    Transcript,
    Gene,
    GeneName,
    Source,
    Biotype,
    GeneBiotype,
}

/// One transcript of a sample, or all its reads with one chain.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) sample: u32,
    pub(crate) count: f64,
    pub(crate) ends: EndRanges,
    /// Each [`Label`], escaped, with `:` between. Reads have none.
    pub(crate) labels: &'a [u8],
}

impl<'a> Entry<'a> {
    #[inline]
    pub(crate) fn parse((sample, fields): (u32, &'a [u8])) -> Option<Self> {
        let mut fields = fields.splitn(6, |&byte| byte == b':');
        let (count, lowest_start, highest_start, lowest_end, highest_end) = fields.next_tuple()?;
        let ends = EndRanges {
            outer: interval(lowest_start, highest_end)?,
            inner: interval(highest_start, lowest_end)?,
        };
        Some(Self { sample, count: decimal(count)?, ends, labels: fields.next().unwrap_or_default() })
    }

    pub(crate) fn push(&self, out: &mut Vec<u8>) {
        push_integer(out, self.sample);
        out.push(b':');
        push_number(out, self.count);
        let EndRanges { outer, inner } = self.ends;
        for position in [outer.start + 1, inner.start + 1, inner.end, outer.end] {
            out.push(b':');
            push_integer(out, position);
        }
        out.extend((!self.labels.is_empty()).then_some(b':'));
        out.extend_from_slice(self.labels);
    }

    pub(crate) fn is_reads(&self) -> bool {
        self.labels.is_empty()
    }

    /// A label as the table has it.
    pub(crate) fn label(&self, label: Label) -> &'a [u8] {
        self.labels
            .split(|&byte| byte == b':')
            .nth(label as usize)
            .filter(|own| !own.is_empty())
            .unwrap_or(b".")
    }
}

/// The key of a row of the chains.
pub(crate) fn chain_key(strand: Strand, introns: impl IntoIterator<Item = Interval>) -> Vec<u8> {
    let mut key = [strand.as_str().as_bytes(), b"\t"].concat();
    push_intervals(&mut key, introns);
    key
}

/// A read's breakpoints as `chr1:100:+>chr2:200:-`, with `|` between them.
pub(crate) fn path_key(path: &[Breakpoint]) -> Vec<u8> {
    let site =
        |site: &BreakpointSide| format!("{}:{}:{}", escaped(&site.seqname), site.base + 1, site.strand);
    path.iter().map(|sites| sites.iter().map(site).join(">")).join("|").into_bytes()
}

pub(crate) fn path(key: &[u8]) -> Option<Vec<Breakpoint>> {
    let site = |site: &[u8]| {
        let (name, base, strand) = site.split_str(":").collect_tuple()?;
        Some(BreakpointSide {
            seqname: text(name).into(),
            base: whole(base)?.checked_sub(1)?,
            strand: Strand::parse(strand)?,
        })
    };
    key.split_str("|")
        .map(|own| own.split_once_str(">").and_then(|(from, to)| Some([site(from)?, site(to)?])))
        .collect()
}

//! The rows of the tables that hold what the inputs had. Positions in them count from 1.

use std::borrow::Cow;

use bstr::ByteSlice;
use itertools::Itertools;

use crate::alignment::chimeric::{Breakpoint, BreakpointSide};
use crate::io::number::{decimal, whole};
use crate::io::table::{push_integer, push_number};
use crate::isoform::chains::{EndRanges, ObservedChain};
use crate::isoform::ends::{ReadEnds, ReadMarks};
use crate::record::attribute_writer::{byte_set, push_escaped};
use crate::record::escape::decode_gff3;
use crate::{Interval, Strand};

/// Unspliced reads are kept in a row for each this many bases of their starts.
pub(crate) const WINDOW: u64 = 1024;

/// What to tell a user whose answer would be better with each read's ends.
pub(crate) const ONLY_RANGES: &str = "note: samples from an index of version 1 have only the range of \
    their reads' ends, so isoforms that differ only in their ends cannot be told apart in them; \
    index their alignments again for that";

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

pub(crate) fn unescaped(cell: &[u8]) -> Cow<'_, [u8]> {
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

fn parse_interval(start: &[u8], end: &[u8]) -> Option<Interval> {
    Some(Interval::new(whole(start)?.checked_sub(1)?, whole(end)?)).filter(|bases| !bases.is_empty())
}

/// Intervals that are in order, with a gap between each two.
pub(crate) fn parse_intervals(cell: &[u8]) -> Option<Vec<Interval>> {
    if cell == b"." {
        return Some(Vec::new());
    }
    let parse = |range: &[u8]| range.split_once_str("-").and_then(|(start, end)| parse_interval(start, end));
    let intervals = cell.split(|&byte| byte == b',').map(parse).collect::<Option<Vec<_>>>()?;
    intervals.is_sorted_by(|a, b| a.end < b.start).then_some(intervals)
}

/// What the rows of all tables have.
#[derive(Clone, Copy)]
pub(crate) struct IndexRow<'a> {
    pub(crate) seqname: &'a [u8],
    pub(crate) interval: Interval,
    /// The columns between the end and the support.
    pub(crate) key: &'a [u8],
    /// Entries with `;` between them, each starting with a sample's number and a `:`.
    pub(crate) support: &'a [u8],
}

impl<'a> IndexRow<'a> {
    #[inline]
    pub(crate) fn parse(line: &'a [u8]) -> Option<Self> {
        let (seqname, start, end, rest) = line.splitn(4, |&byte| byte == b'\t').collect_tuple()?;
        let at = memchr::memrchr(b'\t', rest)?;
        Some(Self {
            seqname,
            interval: parse_interval(start, end)?,
            key: &rest[..at],
            support: &rest[at + 1..],
        })
    }

    /// Appends it, without a line end.
    #[inline]
    pub(crate) fn push(self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.seqname);
        for position in [self.interval.start + 1, self.interval.end] {
            out.push(b'\t');
            push_integer(out, position);
        }
        for cell in [self.key, self.support] {
            out.push(b'\t');
            out.extend_from_slice(cell);
        }
    }

    /// Each entry's sample, which is below `samples`, and its other fields.
    #[inline]
    pub(crate) fn entries(self, samples: usize) -> impl Iterator<Item = Option<(u32, &'a [u8])>> {
        let mut start = 0;
        memchr::memchr_iter(b';', self.support).chain([self.support.len()]).map(move |end| {
            let entry = &self.support[std::mem::replace(&mut start, end + 1)..end];
            let at = entry.iter().position(|&byte| byte == b':')?;
            Some((whole(&entry[..at]).filter(|&sample| sample < samples as u64)? as u32, &entry[at + 1..]))
        })
    }

    /// A row of the chains or the annotation.
    pub(crate) fn chain(self, samples: usize) -> Option<ChainRow<'a>> {
        let (strand, introns) = self.key.split_once_str("\t")?;
        let introns = parse_intervals(introns)?;
        let fits = |ends: EndRanges| match introns[..] {
            [] => ends.outer == self.interval,
            _ => {
                ends.outer.contains(ends.inner)
                    && ends.inner.start < introns[0].start
                    && introns[introns.len() - 1].end < ends.inner.end
            }
        };
        let entries =
            self.entries(samples).map(|entry| ChainSupport::parse(entry?).filter(|entry| fits(entry.ends)));
        let entries = entries.collect::<Option<_>>()?;
        Some(ChainRow { strand: Strand::parse(strand)?, introns, entries })
    }

    /// Calls `visit` with the reads of a row of the unspliced table.
    #[inline]
    pub(crate) fn unspliced(self, samples: usize, mut visit: impl FnMut(UnsplicedReads)) -> Option<()> {
        let strand = Strand::parse(self.key)?;
        for entry in self.entries(samples) {
            let (sample, mut rest) = entry?;
            loop {
                let PackedReads { first, second: len, count, marks } = PackedReads::take(&mut rest)?;
                let span =
                    Interval::new(self.interval.start + first, self.interval.start + first + len.max(1));
                visit(UnsplicedReads { span, strand, marks, sample, count: count as f64 });
                if rest.is_empty() {
                    break;
                }
            }
        }
        Some(())
    }
}

/// Reads that start and end alike, as `first,second,count` and the letters of their marks.
pub(crate) struct PackedReads {
    pub(crate) first: u64,
    pub(crate) second: u64,
    pub(crate) count: u64,
    pub(crate) marks: ReadMarks,
}

impl PackedReads {
    /// Takes one, and the `|` after it, off the front of `rest`.
    #[inline]
    fn take(rest: &mut &[u8]) -> Option<Self> {
        let first = take_number(rest)?;
        *rest = rest.strip_prefix(b",")?;
        let second = take_number(rest)?;
        *rest = rest.strip_prefix(b",")?;
        let (count, mut marks) = (take_number(rest)?, ReadMarks::default());
        loop {
            match rest.split_off_first() {
                None | Some(b'|') => return Some(Self { first, second, count, marks }),
                Some(b'A') => marks.tail = Some(Strand::Forward),
                Some(b'T') => marks.tail = Some(Strand::Reverse),
                Some(b'r') => marks.is_reversed = true,
                Some(_) => return None,
            }
        }
    }

    #[inline]
    pub(crate) fn push(&self, out: &mut Vec<u8>) {
        push_integer(out, self.first);
        for number in [self.second, self.count] {
            out.push(b',');
            push_integer(out, number);
        }
        if let Some(tail) = self.marks.tail {
            out.push(if tail == Strand::Reverse { b'T' } else { b'A' });
        }
        if self.marks.is_reversed {
            out.push(b'r');
        }
    }
}

/// Takes a number off the front of `rest`.
#[inline]
fn take_number(rest: &mut &[u8]) -> Option<u64> {
    // No position has more digits, and sums of such numbers cannot overflow.
    const MOST_DIGITS: usize = 18;
    let (mut number, mut len) = (0_u64, 0);
    while let Some(digit @ b'0'..=b'9') = rest.get(len) {
        (number, len) = (number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')), len + 1);
    }
    *rest = &rest[len..];
    (1..=MOST_DIGITS).contains(&len).then_some(number)
}

/// Appends what [`ChainSupport::details`] holds for a chain's reads.
pub(crate) fn push_details(out: &mut Vec<u8>, chain: &ObservedChain) {
    let mut last_start = chain.ends.outer.start;
    for &ReadEnds { span, marks, reads } in &chain.read_ends {
        let (first, second) = (span.start - last_start, span.end - chain.ends.inner.end);
        PackedReads { first, second, count: reads.into(), marks }.push(out);
        out.push(b'|');
        last_start = span.start;
    }
    out.pop();
    if chain.surpluses.iter().any(|&surplus| surplus != 0) {
        for (at, &surplus) in chain.surpluses.iter().enumerate() {
            out.push(if at == 0 { b':' } else { b',' });
            out.extend_from_slice(itoa::Buffer::new().format(surplus).as_bytes());
        }
    }
}

/// A row of the chains or the annotation, parsed.
pub(crate) struct ChainRow<'a> {
    pub(crate) strand: Strand,
    pub(crate) introns: Vec<Interval>,
    /// There is at least one.
    pub(crate) entries: Vec<ChainSupport<'a>>,
}

/// A sample's unspliced reads with the same ends and strand.
#[derive(Clone, Copy)]
pub(crate) struct UnsplicedReads {
    pub(crate) span: Interval,
    pub(crate) strand: Strand,
    pub(crate) marks: ReadMarks,
    pub(crate) sample: u32,
    pub(crate) count: f64,
}

/// The names that a transcript has in its file.
#[derive(Clone, Copy)]
pub(crate) enum TranscriptLabel {
    Transcript,
    Gene,
    GeneName,
    Source,
    Biotype,
    GeneBiotype,
    /// The span of its CDS. Version 1 has none, nor has a transcript that does not code.
    Coding,
}

/// One transcript of a sample, or all its reads with one chain.
#[derive(Clone, Copy)]
pub(crate) struct ChainSupport<'a> {
    pub(crate) sample: u32,
    pub(crate) count: f64,
    pub(crate) ends: EndRanges,
    /// Each [`TranscriptLabel`], escaped, with `:` between. Reads have none.
    pub(crate) labels: &'a [u8],
    /// The reads' ends, then any surpluses at their junctions. Version 1 did not store them.
    pub(crate) details: &'a [u8],
}

impl<'a> ChainSupport<'a> {
    #[inline]
    pub(crate) fn parse((sample, fields): (u32, &'a [u8])) -> Option<Self> {
        let mut fields = fields.splitn(6, |&byte| byte == b':');
        let (count, lowest_start, highest_start, lowest_end, highest_end) = fields.next_tuple()?;
        let ends = EndRanges {
            outer: parse_interval(lowest_start, highest_end)?,
            inner: parse_interval(highest_start, lowest_end)?,
        };
        let rest = fields.next().unwrap_or_default();
        // A label has its commas escaped.
        let is_details = rest.iter().find(|byte| !byte.is_ascii_digit()) == Some(&b',');
        let (labels, details) = if is_details { (&b""[..], rest) } else { (rest, &b""[..]) };
        Some(Self { sample, count: decimal(count)?, ends, labels, details })
    }

    /// Calls `visit` with the ends of its reads, in order, if they were stored. `None` if they make
    /// no sense.
    #[inline]
    pub(crate) fn for_each_read_end(&self, mut visit: impl FnMut(ReadEnds)) -> Option<()> {
        let mut rest = self.details.split_once_str(":").map_or(self.details, |(ends, _)| ends);
        let EndRanges { outer, inner } = self.ends;
        let mut start = outer.start;
        while !rest.is_empty() {
            let PackedReads { first, second, count, marks } = PackedReads::take(&mut rest)?;
            start += first;
            let span = Interval::new(start, inner.end + second);
            let is_in_range = span.start <= inner.start && span.end <= outer.end;
            visit(ReadEnds { span, marks, reads: count.try_into().ok().filter(|_| is_in_range)? });
        }
        Some(())
    }

    /// Adds the surplus at each junction to its sum. `None` if they make no sense.
    pub(crate) fn add_surpluses(&self, sums: &mut [i64]) -> Option<()> {
        let Some((_, surpluses)) = self.details.split_once_str(":") else { return Some(()) };
        let mut surpluses = surpluses.split(|&byte| byte == b',');
        for sum in sums {
            *sum = sum.saturating_add(str::from_utf8(surpluses.next()?).ok()?.parse().ok()?);
        }
        surpluses.next().is_none().then_some(())
    }

    /// Unspliced reads that all cover `span`.
    pub(crate) fn of_reads(sample: u32, count: f64, span: Interval) -> Self {
        Self { sample, count, ends: EndRanges::of(span), labels: b"", details: b"" }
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
        for rest in [self.labels, self.details].into_iter().filter(|rest| !rest.is_empty()) {
            out.push(b':');
            out.extend_from_slice(rest);
        }
    }

    pub(crate) fn is_reads(&self) -> bool {
        self.labels.is_empty()
    }

    /// Whether it is of reads, of which each one's ends are known.
    pub(crate) fn has_read_ends(&self) -> bool {
        !self.details.is_empty()
    }

    /// A label as the table has it.
    pub(crate) fn label(&self, label: TranscriptLabel) -> &'a [u8] {
        self.labels
            .split(|&byte| byte == b':')
            .nth(label as usize)
            .filter(|cell| !cell.is_empty())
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

pub(crate) fn parse_path(key: &[u8]) -> Option<Vec<Breakpoint>> {
    let site = |site: &[u8]| {
        let (name, base, strand) = site.split_str(":").collect_tuple()?;
        Some(BreakpointSide {
            seqname: unescaped(name).into(),
            base: whole(base)?.checked_sub(1)?,
            strand: Strand::parse(strand)?,
        })
    };
    let breakpoint = |text: &[u8]| {
        let (from, to) = text.split_once_str(">")?;
        Some([site(from)?, site(to)?])
    };
    key.split_str("|").map(breakpoint).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separators_in_names_are_escaped() {
        for (name, cell) in [
            (&b"ENST01.2"[..], "ENST01.2"),
            (b"", "."),
            (b"a b", "a b"),
            (b"a:b;c,d|e>f", "a%3Ab%3Bc%2Cd%7Ce%3Ef"),
            (b"#\"%41", "%23%22%2541"),
            (b"a\tb\n", "a%09b%0A"),
            (b"\xc3\xa9\xff", "%C3%A9%FF"),
        ] {
            assert_eq!(escaped(name), cell);
            assert_eq!(&*unescaped(cell.as_bytes()), name);
        }
    }

    #[test]
    fn intervals_count_from_one() {
        for (bounds, cell) in
            [(&[][..], "."), (&[(0, 1)], "1-1"), (&[(99, 200), (201, 300)], "100-200,202-300")]
        {
            let intervals = bounds.iter().map(|&(start, end)| Interval::new(start, end)).collect_vec();
            let mut line = b"+\t".to_vec();
            push_intervals(&mut line, intervals.iter().copied());
            assert_eq!(line, format!("+\t{cell}").as_bytes());
            assert_eq!(parse_intervals(cell.as_bytes()), Some(intervals));
        }
    }

    #[test]
    fn intervals_must_be_whole_in_order_and_apart() {
        for cell in ["", "5", "0-5", "6-5", "1-5,", "1-x", "1-5,6-9", "7-9,1-5"] {
            assert_eq!(parse_intervals(cell.as_bytes()), None, "{cell}");
        }
    }

    #[test]
    fn a_chains_entries_keep_their_ends_and_labels() {
        let row =
            IndexRow::parse(b"chr1\t201\t300\t-\t201-300\t0:3:101:151:350:400;1:0.5:90:90:410:410:t1:g1:")
                .unwrap();
        let chain = row.chain(2).unwrap();
        assert_eq!((chain.strand, &chain.introns[..]), (Strand::Reverse, &[Interval::new(200, 300)][..]));
        let [reads, transcript] = chain.entries[..] else { panic!("not two entries") };
        assert_eq!([reads.ends.outer, reads.ends.inner], [Interval::new(100, 400), Interval::new(150, 350)]);
        assert!(reads.is_reads() && !transcript.is_reads());
        let labels = [TranscriptLabel::Gene, TranscriptLabel::GeneName, TranscriptLabel::Biotype];
        assert_eq!(labels.map(|label| transcript.label(label)), [&b"g1"[..], b".", b"."]);
        let mut support = Vec::new();
        reads.push(&mut support);
        support.push(b';');
        transcript.push(&mut support);
        assert_eq!(support, row.support);
        assert!(row.chain(1).is_none(), "there is no sample 1");
    }

    #[test]
    fn a_chains_reads_start_in_steps_and_end_at_offsets() {
        let row = IndexRow::parse(b"c\t201\t300\t+\t201-300\t0:4:101:151:350:400:0,50,1A|20,0,2|30,7,1Tr:-9")
            .unwrap();
        let entry = row.chain(1).unwrap().entries[0];
        let (mut found, mut surpluses) = (Vec::new(), [2]);
        entry.for_each_read_end(|ends| found.push(ends)).unwrap();
        entry.add_surpluses(&mut surpluses).unwrap();
        let spans = found.iter().map(|ends| (ends.span.start..ends.span.end, ends.reads)).collect_vec();
        assert_eq!((spans, surpluses), (vec![(100..400, 1), (120..350, 2), (150..357, 1)], [-7]));
        assert_eq!(found[2].marks, ReadMarks { tail: Some(Strand::Reverse), is_reversed: true });
        assert!(entry.is_reads());
        for details in ["0,51,1", "51,0,1", "0,0", "0,0,1x"] {
            assert_eq!(ChainSupport { details: details.as_bytes(), ..entry }.for_each_read_end(drop), None);
        }
    }

    #[test]
    fn unspliced_reads_start_at_offsets_into_their_window() {
        let row = IndexRow::parse(b"chr1\t1025\t2048\t+\t0:0,50,2|1023,7,1;2:5,10,3").unwrap();
        let mut found = Vec::new();
        row.unspliced(3, |reads| found.push((reads.sample, reads.span.start..reads.span.end, reads.count)))
            .unwrap();
        assert_eq!(found, [(0, 1024..1074, 2.0), (0, 2047..2054, 1.0), (2, 1029..1039, 3.0)]);
        assert_eq!(IndexRow { support: b"0:5,10", ..row }.unspliced(3, drop), None);
    }

    #[test]
    fn a_path_lists_its_breakpoints() {
        let key = b"chr1:750:+>HLA%3A1:1:-|HLA%3A1:90:->chr2:5:+";
        let path = parse_path(key).unwrap();
        assert_eq!(path.len(), 2);
        assert_eq!(
            path[0][1],
            BreakpointSide { seqname: b"HLA:1".to_vec(), base: 0, strand: Strand::Reverse }
        );
        assert_eq!(path_key(&path), key);
        for broken in ["", "chr1:750:+", "chr1:0:+>chr2:5:+", "chr1:750>chr2:5:+"] {
            assert_eq!(parse_path(broken.as_bytes()), None, "{broken}");
        }
    }
}

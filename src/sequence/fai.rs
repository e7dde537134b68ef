//! Reading a `.fai`, and making sure that it is its FASTA's.

use std::path::Path;

use bstr::ByteSlice;
use foldhash::HashSet;

use super::fasta::split_header;
use super::layout::{FaiLines, SequenceEntry, SequenceLayout};
use super::seekable::{LastBlock, SeekableText};
use crate::io::blocks::MAX_LINE;
use crate::io::decode::BOM;
use crate::io::list::for_each_line;
use crate::io::number::whole;
use crate::sorting::SharedSort;
use crate::words::quoted;
use crate::{Error, Result};

pub(super) fn stale(index: &Path, why: &str) -> Error {
    Error::data(format!("the index is stale or damaged: {why}"))
        .in_file(index.display())
        .with_hint("delete it, or make it again with 'samtools faidx'")
}

/// A line of a `.fai`.
struct FaiRow {
    name: Vec<u8>,
    len: u64,
    lines: FaiLines,
}

fn read_rows(path: &Path) -> Result<Vec<FaiRow>> {
    let (mut listed, mut names) = (Vec::new(), HashSet::default());
    for_each_line(path, |number, line| {
        let mut cells = line.split_str("\t");
        let (name, numbers) =
            (cells.next().unwrap_or_default(), cells.map(whole).collect::<Option<Vec<_>>>());
        match numbers.as_deref() {
            Some(&[len, offset, bases, bytes])
                if (len == 0 || 0 < bases && bases <= bytes && bytes - bases < 16)
                    && names.insert(name.to_vec()) =>
            {
                let lines = FaiLines { offset, bases: bases.max(1), bytes: bytes.max(bases + 1).max(2) };
                listed.push(FaiRow { name: name.to_vec(), len, lines });
            }
            _ if line.is_empty() => {}
            _ => return Err(stale(path, "this is not a name and four numbers").at_line(number)),
        }
        Ok(())
    })?;
    Ok(listed)
}

/// Dates prove nothing, since copying changes them. So between the end of each sequence and the
/// start of the next there must be just that one's header, and after the last nothing.
pub(super) fn read(path: &Path, text: &SeekableText) -> Result<Vec<SequenceEntry>> {
    let mut listed = read_rows(path)?;
    listed.shared_sort_by_key(|row| row.lines.offset);
    let (mut between, mut last_block, mut end) = (Vec::new(), LastBlock::default(), 0);
    let mut holds = |from: u64, to: u64, name: Option<&[u8]>| {
        // The byte before shows that the last sequence is no shorter than is said.
        let is_read = to.saturating_sub(from) < MAX_LINE as u64
            && text.read(from.saturating_sub(1)..to, &mut between, &mut last_block).is_ok();
        let (last, rest) = between.split_at(usize::from(from > 0).min(between.len()));
        let rest = rest.strip_prefix(BOM).unwrap_or(rest).trim_ascii();
        // samtools leaves out sequences with no bases, so there may be more headers than one.
        let headers =
            rest.lines().filter(|line| !line.trim_ascii().is_empty()).map(|line| line.strip_prefix(b">"));
        let Some(mut headers) = headers.collect::<Option<Vec<_>>>() else { return false };
        let last_name = headers.pop().map(split_header).map(|(name, _)| name);
        let ends_line = between.ends_with(b"\n") || to == text.len();
        is_read && last != b">" && ends_line && last_name == name
    };
    for FaiRow { name, len, lines } in &listed {
        if !holds(end, lines.offset, Some(name)) {
            return Err(stale(path, &format!("sequence {} is not where it says", quoted(name))));
        }
        end = len.checked_sub(1).map_or(lines.offset, |last| lines.byte_of(last).saturating_add(1));
    }
    if listed.is_empty() || !holds(end, text.len(), None) {
        return Err(stale(path, "the FASTA file does not end where it says"));
    }
    Ok(listed
        .into_iter()
        .map(|FaiRow { name, len, lines }| SequenceEntry { name, len, layout: SequenceLayout::Lines(lines) })
        .collect())
}

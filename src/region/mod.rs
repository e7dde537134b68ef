//! Regions that users ask for: parsing them, matching sequence names, and using an index.

pub(crate) mod indexer;
pub(crate) mod names;
pub(crate) mod restrict;
pub(crate) mod tabix;

use std::path::Path;

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use crate::interval::index::IntervalIndex;
use crate::io::list::{bare, for_each_line, is_blank_or_comment};
use crate::record::number::{decimal, whole};
use crate::record::{Column, Record};
use crate::words::quoted;
use crate::{Error, Interval, Result};

const WHOLE_SEQUENCE: Interval = Interval::new(0, u64::MAX);

#[derive(Clone, Debug)]
struct Region {
    name: Vec<u8>,
    interval: Interval,
    /// What was typed, if that could also be the name of a sequence, as `chr1:1-500` is in a
    /// file made by `samtools faidx`.
    whole_name: Option<Vec<u8>>,
}

impl Region {
    /// `NAME`, `NAME:START`, `NAME:START-END`, `NAME:-END` or `{NAME}:...`, counting from 1.
    fn parse(text: &[u8]) -> Result<Self> {
        let bad = |why: &str| {
            Error::usage(format!("the region {} {why}", quoted(text)))
                .with_hint("write NAME, NAME:START or NAME:START-END, such as chr1:1,000-2,000")
        };
        let braced = text.strip_prefix(b"{").and_then(|rest| rest.rsplit_once_str("}"));
        let (name, range) = match braced {
            Some((name, range)) => (name, range.strip_prefix(b":").unwrap_or(range)),
            None => text.rsplit_once_str(":").unwrap_or((text, b"")),
        };
        if name.is_empty() {
            return Err(bad("names no sequence"));
        }
        let (first, last) = range.split_once_str("-").unwrap_or((range, b""));
        let bound = |text: &[u8], default| if text.is_empty() { Some(default) } else { position(text) };
        let whole_name = (braced.is_none() && name != text).then(|| text.to_vec());
        match (bound(first, 1), bound(last, u64::MAX)) {
            (Some(first), Some(last)) if last < first => Err(bad("ends before it starts")),
            (Some(first), Some(last)) => Ok(Self {
                name: name.to_vec(),
                interval: Interval::new(first.saturating_sub(1), last),
                whole_name,
            }),
            _ if braced.is_some() || range.contains(&b'-') && range[0].is_ascii_digit() => {
                Err(bad("has no valid range"))
            }
            _ => Ok(Self { name: text.to_vec(), interval: WHOLE_SEQUENCE, whole_name: None }),
        }
    }
}

/// `1,000`, `1.5k`, `2M` or `1e6`.
pub(crate) fn position(text: &[u8]) -> Option<u64> {
    let digits = text.replace(",", "");
    let (number, scale) = match digits.split_last()? {
        (b'k' | b'K', number) => (number, 1e3),
        (b'm' | b'M', number) => (number, 1e6),
        (b'g' | b'G', number) => (number, 1e9),
        _ => (&digits[..], 1.0),
    };
    let scaled = || {
        decimal(number)
            .map(|value| value * scale)
            .filter(|value| *value >= 0.0 && (value - value.round()).abs() < 1e-3)
    };
    whole(&digits).or_else(|| scaled().map(|value| value.round() as u64))
}

type Parts = fn(&[u8]) -> Result<Option<Vec<Interval>>>;

/// Regions on any number of sequences.
#[derive(Clone, Debug, Default)]
pub(crate) struct RegionSet {
    regions: Vec<Region>,
    /// The BED file that they came from, if one did.
    file: Option<String>,
    /// By the names that the input uses.
    by_sequence: HashMap<Vec<u8>, IntervalIndex<()>>,
}

impl RegionSet {
    pub(crate) fn new<T: AsRef<[u8]>>(typed: &[T], bed_files: &[impl AsRef<Path>]) -> Result<Self> {
        let mut set = Self {
            regions: typed.iter().map(|text| Region::parse(text.as_ref())).try_collect()?,
            ..Self::default()
        };
        for path in bed_files {
            set.read_bed(path.as_ref(), |_| Ok(None))?;
        }
        set.bind(|_| None, |_| true);
        Ok(set)
    }

    /// The regions of a BED file, where `parts` may put others in the place of a line's own.
    pub(crate) fn from_bed_with(path: &Path, parts: Parts) -> Result<Self> {
        let mut set = Self::default();
        set.read_bed(path, parts)?;
        set.bind(|_| None, |_| true);
        Ok(set)
    }

    fn read_bed(&mut self, path: &Path, parts: Parts) -> Result<()> {
        self.file = Some(path.display().to_string());
        let mut above_data = true;
        for_each_line(path, |_, line| {
            let separators: &[u8] = if line.contains(&b'\t') { b"\t" } else { b" " };
            let cells = line.split(|byte| separators.contains(byte)).filter(|cell| !cell.is_empty());
            let cells = cells.map(bare).take(3).collect_vec();
            let number = |index: usize| {
                cells.get(index).filter(|cell| !cell.contains(&b',')).and_then(|cell| position(cell))
            };
            let is_track = || ["track", "browser"].iter().any(|word| line.starts_with_str(word));
            let names_columns = || {
                above_data && cells.get(1).is_some_and(|cell| cell.to_ascii_lowercase().contains_str("start"))
            };
            match (number(1), number(2)) {
                _ if is_blank_or_comment(line) => {}
                (Some(start), Some(end)) if start <= end => {
                    above_data = false;
                    let parts = parts(line)?.unwrap_or_else(|| vec![Interval::new(start, end)]);
                    let region = |interval| Region { name: cells[0].to_vec(), interval, whole_name: None };
                    self.regions.extend(parts.into_iter().map(region));
                }
                (Some(start), Some(end)) => {
                    return Err(Error::data(format!("the end ({end}) is before the start ({start})")));
                }
                _ if is_track() || names_columns() => {}
                _ => {
                    return Err(Error::data(format!("{} is not a BED line", quoted(line)))
                        .with_hint("give a sequence, a start from 0 and an end, with tabs between them"));
                }
            }
            Ok(())
        })
    }

    /// Indexes the regions under the input's names. `rename` gives another name for a region's
    /// sequence; `exists` says whether the input may have a sequence of some name.
    fn bind(&mut self, rename: impl Fn(&[u8]) -> Option<Vec<u8>>, exists: impl Fn(&[u8]) -> bool) {
        let mut grouped: HashMap<Vec<u8>, Vec<(Interval, ())>> = HashMap::default();
        for Region { name, interval, whole_name } in &self.regions {
            if let Some(whole_name) = whole_name.as_ref().filter(|name| exists(name)) {
                grouped.entry(whole_name.clone()).or_default().push((WHOLE_SEQUENCE, ()));
            }
            let intervals = grouped.entry(rename(name).unwrap_or_else(|| name.clone())).or_default();
            intervals.extend((!interval.is_empty()).then_some((*interval, ())));
        }
        self.by_sequence = grouped.into_iter().map(|(name, list)| (name, IntervalIndex::new(list))).collect();
    }

    /// The regions on a record's sequence, and the record's bases; `None` if there are no such regions.
    #[inline]
    pub(crate) fn around(&self, record: &Record<'_>) -> Result<Option<(&IntervalIndex<()>, Interval)>> {
        let Some(regions) = self.by_sequence.get(record.seqname()) else { return Ok(None) };
        // Like tabix, this takes a start of 0 as 1.
        let interval = match record.coordinate(Column::Start)? {
            0 => Interval::new(0, record.coordinate(Column::End)?.max(1)),
            _ => record.interval()?,
        };
        Ok(Some((regions, interval)))
    }

    pub(crate) fn overlaps(&self, record: &Record<'_>) -> Result<bool> {
        Ok(self
            .around(record)?
            .is_some_and(|(regions, interval)| regions.overlapping(interval).next().is_some()))
    }

    /// Each region as it was given.
    pub(crate) fn listed(&self) -> impl Iterator<Item = (&[u8], Interval)> {
        self.regions.iter().map(|region| (&region.name[..], region.interval))
    }

    /// The regions on one sequence of the input.
    pub(crate) fn on(&self, name: &[u8]) -> Option<&IntervalIndex<()>> {
        self.by_sequence.get(name)
    }
}

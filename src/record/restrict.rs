//! Fitting a job's regions to its inputs, and reading no more of them than the regions need.

use std::io::{Cursor, Read};

use bstr::{ByteSlice, join};

use super::escape::decode_gff3;
use super::lines::Line;
use super::options::ReadOptions;
use super::scan::{LinePlace, Scan};
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::report::OnFault;
use crate::io::seen::NameList;
use crate::region::index::IntervalIndex;
use crate::region::names::{Aliases, has_chr_prefix, stem};
use crate::region::set::RegionSet;
use crate::region::tabix::{IndexedFile, IndexedLines};
use crate::{Column, Error, Interval, Record, Result};

/// How a job will read its inputs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RegionAccess {
    /// The job reads all lines, through [`RestrictedInputs::run`].
    Whole,
    /// The job reads only the lines in `-r` or `-R`, through [`RestrictedInputs::run`].
    Indexed,
    /// The job reads them its own way, so all names must be settled first.
    Elsewhere,
}

/// A job's inputs, with what its regions need to know of them.
pub(crate) struct RestrictedInputs<'a> {
    inputs: &'a [Input],
    options: ReadOptions,
    indexes: Vec<Option<IndexedFile>>,
    /// The names met so far, if the regions were taken at their word and are still to be checked.
    seen: Option<NameList>,
}

impl<'a> RestrictedInputs<'a> {
    /// Fits `sets` to the inputs' sequence names.
    pub(crate) fn new(
        inputs: &'a [Input],
        options: &ReadOptions,
        sets: &mut [&mut RegionSet],
        aliases: &Aliases,
        access: RegionAccess,
    ) -> Result<Self> {
        let mut restricted = Self { inputs, options: *options, indexes: Vec::new(), seen: None };
        if sets.is_empty() {
            return Ok(restricted);
        }
        for input in inputs {
            let path = input.path.as_deref().filter(|_| access == RegionAccess::Indexed);
            restricted.indexes.push(path.map(IndexedFile::find).transpose()?.flatten());
        }
        let (mut names, complete) = restricted.known_names(false)?;
        // Surveying the names costs a pass over the input, so it is done only when the top of the
        // input suggests that the regions write them another way.
        let is_plain = |name: &[u8]| {
            let same_style = |other: &Vec<u8>| has_chr_prefix(other) == has_chr_prefix(name);
            names.contains(name)
                || (stem(name) != b"MT" && aliases.is_empty() && names.order.iter().take(50).all(same_style))
        };
        if !complete
            && access != RegionAccess::Elsewhere
            && sets.iter().all(|set| set.names().into_iter().all(is_plain))
        {
            let mut seen = NameList::default();
            seen.add_all(restricted.indexes.iter().flatten().flat_map(IndexedFile::sequences).map(decoded));
            restricted.seen = Some(seen);
            return Ok(restricted);
        }
        if !complete {
            (names, _) = restricted.known_names(true)?;
        }
        sets.iter_mut().try_for_each(|set| set.bind_to(&names.order, aliases, restricted.name()))?;
        Ok(restricted)
    }

    fn name(&self) -> &'a str {
        if let [only] = self.inputs { &only.name } else { "the input" }
    }

    /// The names in the indexes and at the top of each other input, or in the whole of it, and
    /// whether those are all.
    fn known_names(&self, read_all: bool) -> Result<(NameList, bool)> {
        let (mut names, mut complete) = (NameList::default(), true);
        for (input, index) in self.inputs.iter().zip(&self.indexes) {
            if let Some(index) = index {
                names.add_all(index.sequences().into_iter().map(decoded));
                continue;
            }
            let mut opened = input.open(Pass::NotLast)?;
            opened.text.peek(256 << 10);
            let mut scan = Scan::over(input, opened, &self.options)?;
            names.add_all(&scan.head.sequences);
            complete &= scan.head.is_whole_file;
            if read_all {
                scan.on_fault = OnFault::Ignore;
                let visit = |seen: &mut NameList, line: Line<'_>, _| {
                    if let Line::Record(record) = line {
                        seen.add(record.sequence_name());
                    }
                    Ok(())
                };
                scan.run(visit, |seen, _| {
                    names.take_from(seen);
                    Ok(Flow::Continue)
                })?;
            }
        }
        Ok((names, complete || read_all))
    }

    pub(crate) fn input_count(&self) -> usize {
        self.inputs.len()
    }

    /// Opens an input for [`RestrictedInputs::run`].
    pub(crate) fn open(&self, at: usize, pass: Pass) -> Result<Scan<'a>> {
        Scan::open(&self.inputs[at], &self.options, pass)
    }

    /// [`Scan::run`] over input `at`. With an index, lines far from `regions` are not read; the
    /// caller still tests each record.
    pub(crate) fn run<S: Default + Send>(
        &mut self,
        at: usize,
        mut scan: Scan<'_>,
        regions: Option<&RegionSet>,
        visit: impl Fn(&mut S, Line<'_>, LinePlace) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S) -> Result<Flow> + Send,
    ) -> Result<Flow> {
        let index = self.indexes.get(at).and_then(Option::as_ref).zip(regions);
        if let Some((index, regions)) = index {
            let header = Cursor::new([join("\n", &scan.head.header), b"\n".to_vec()].concat());
            scan.replace_text(header.chain(extract(index, regions)?));
        }
        let collects_names = self.seen.is_some();
        let visit = |(state, seen): &mut (S, NameList), line: Line<'_>, place| {
            if collects_names && let Line::Record(record) = line {
                seen.add(record.sequence_name());
            }
            visit(state, line, place)
        };
        let result = scan.run(visit, |(state, seen), _| {
            self.seen.iter_mut().for_each(|all| all.take_from(seen));
            drain(state)
        });
        match (result, index) {
            (Err(error), Some((index, regions))) if error.file() == Some(&self.inputs[at].name) => {
                match self.true_line(at, index, regions, &error) {
                    Some(line) => Err(error.at_line(line)),
                    None => Err(error),
                }
            }
            (result, _) => result,
        }
    }

    /// An index knows no line numbers, so a bad line of the extract is looked for in the whole file.
    fn true_line(&self, at: usize, index: &IndexedFile, regions: &RegionSet, error: &Error) -> Option<u64> {
        let header_lines = self.open(at, Pass::Last).ok()?.head.header.len().max(1) as u64;
        let wanted = error.line()?.checked_sub(header_lines)?;
        let (mut text, mut found) = (Vec::new(), None);
        let keep = |number, line: &[u8]| {
            text.extend(if number == wanted { line } else { &[] });
            Ok(())
        };
        crate::io::list::lines_of(extract(index, regions).ok()?, keep).ok()?;
        let compare = |number, line: &[u8]| {
            found = found.or((line.as_bstr() == text.as_bstr()).then_some(number));
            Ok(())
        };
        crate::io::list::lines_of(self.inputs[at].open(Pass::Last).ok()?.text, compare).ok()?;
        found
    }

    /// After all inputs have been read to their ends, checks the names that were taken at their word.
    pub(crate) fn finish<'s>(self, sets: impl IntoIterator<Item = &'s RegionSet>) -> Result<()> {
        let name = self.name();
        let Some(seen) = self.seen else { return Ok(()) };
        sets.into_iter().try_for_each(|set| set.check(&seen.order, name, |name| seen.contains(name)))
    }
}

/// An index has names as its file writes them.
fn decoded(name: Vec<u8>) -> Vec<u8> {
    decode_gff3(&name).into_owned()
}

/// The lines that may overlap the regions: in file order, each once, and perhaps a few more.
fn extract(index: &IndexedFile, regions: &RegionSet) -> Result<IndexedLines> {
    index.extract_by(|name| {
        let on_sequence = regions.on(name).or_else(|| regions.on(&decode_gff3(name)));
        on_sequence.map_or(&[][..], |on| on.entries()).iter().map(|&(interval, ())| interval)
    })
}

impl RegionSet {
    /// The regions on a record's sequence, and the record's bases; `None` if there are no such regions.
    #[inline]
    pub(crate) fn around(&self, record: &Record<'_>) -> Result<Option<(&IntervalIndex<()>, Interval)>> {
        let Some(regions) = self.on(record.sequence_name()) else { return Ok(None) };
        // Like tabix, this takes a start of 0 as 1.
        let interval = match record.coordinate(Column::Start)? {
            0 => Interval::new(0, record.coordinate(Column::End)?.max(1)),
            _ => record.interval()?,
        };
        Ok(Some((regions, interval)))
    }

    pub(crate) fn overlaps(&self, record: &Record<'_>) -> Result<bool> {
        let Some((regions, interval)) = self.around(record)? else { return Ok(false) };
        Ok(regions.overlapping(interval).next().is_some())
    }
}

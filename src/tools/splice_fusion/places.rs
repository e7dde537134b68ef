//! `-p` and `-P`: the reads that join two places.

use std::path::PathBuf;

use foldhash::HashMap;
use itertools::Itertools;

use super::Fusion;
use crate::alignment::chimeric::{Breakpoint, BreakpointSide};
use crate::cohort::rows::parse_path;
use crate::cohort::store::{Cohort, RegionsBySequence};
use crate::cohort::support::{SampleCounts, positive, total};
use crate::cohort::tables::IndexTable;
use crate::io::list::for_each_row;
use crate::io::table::RowWriter;
use crate::region::pairs::PositionPair;
use crate::region::typed::two_places;
use crate::words::quoted;
use crate::{Error, Interval, Result};

const COLUMNS: [&str; 8] =
    ["chrom1", "pos1", "chrom2", "pos2", "detected", "total_reads", "positive_samples", "sample_size"];
const HINT: &str = "write chr1:POS,chr2:POS, counting from 1; a file may also have those four in columns";

pub(super) fn read(typed: &[Vec<u8>], files: &[PathBuf]) -> Result<Vec<PositionPair>> {
    let wrong = |text: &[u8]| format!("{} is not a pair of places", quoted(text));
    let parse = |text: &Vec<u8>| match two_places(text) {
        Some(places) => Ok(PositionPair { places, name: None }),
        None => Err(Error::usage(wrong(text)).with_hint(HINT)),
    };
    let mut asked: Vec<_> = typed.iter().map(parse).try_collect()?;
    for path in files {
        for_each_row(path, PositionPair::is_header, |line| {
            asked.push(PositionPair::on(line).ok_or_else(|| Error::data(wrong(line)).with_hint(HINT))?);
            Ok(true)
        })?;
    }
    Ok(asked)
}

/// Where one side of a breakpoint may be.
#[derive(Clone, Copy)]
struct SideWindow {
    sequence: usize,
    bases: Interval,
}

impl Fusion {
    pub(super) fn places(&self, cohort: &Cohort, asked: &[PositionPair], has_file: bool) -> Result<()> {
        let has_names = asked.iter().any(|pair| pair.name.is_some());
        let mut table = self.table(cohort, &COLUMNS, if has_names { &["name"] } else { &[] })?;
        let seqnames = asked.iter().flat_map(|pair| &pair.places).map(|place| &place.seqname[..]);
        let sequences = cohort.find_sequences(seqnames, self.aliases.as_deref(), has_file)?;
        for (PositionPair { places, name }, sequences) in asked.iter().zip(sequences.chunks(2)) {
            let window = |side: usize| {
                let position = places[side].position;
                let bases = Interval::new(position.saturating_sub(1), position).widened(self.flank);
                Some(SideWindow { sequence: sequences[side]?, bases })
            };
            let counts = match window(0).zip(window(1)) {
                Some((first, second)) => reads_joining(cohort, first, second)?,
                None => SampleCounts::default(),
            };
            table.add(
                counts,
                |amounts| {
                    let (reads, size) = (total(amounts), amounts.len());
                    let positive = positive(amounts, self.min_reads).count();
                    Some(move |row: &mut RowWriter<'_>| {
                        for place in places {
                            row.text(&place.seqname).integer(place.position);
                        }
                        row.boolean(positive > 0).rounded(reads).integer(positive).integer(size);
                    })
                },
                |row| _ = has_names.then(|| row.optional(name.as_ref())),
            )?;
        }
        table.finish()
    }
}

fn reads_joining(cohort: &Cohort, first: SideWindow, second: SideWindow) -> Result<SampleCounts> {
    let is_in = |side: &BreakpointSide, window: SideWindow| {
        side.seqname == cohort.names[window.sequence]
            && window.bases.contains(Interval::new(side.base, side.base + 1))
    };
    let joins =
        |[a, b]: &Breakpoint| (is_in(a, first) && is_in(b, second)) || (is_in(a, second) && is_in(b, first));
    // A read has a row at each of its ends, and several may be near. Its path is the same in all.
    let mut counts_by_path = HashMap::default();
    let regions = RegionsBySequence::from_iter([(first.sequence, vec![first.bases])]);
    cohort.read(IndexTable::Fusions, Some(&regions), |_, row| {
        if row.interval.overlaps(first.bases) && parse_path(row.key)?.iter().any(joins) {
            counts_by_path.insert(row.key.to_vec(), row.counts(cohort.entry_count())?);
        }
        Some(Ok(()))
    })?;
    let mut counts = SampleCounts::default();
    counts_by_path.into_values().flatten().for_each(|(sample, count)| counts.add(sample, count));
    Ok(counts)
}

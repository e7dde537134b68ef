//! With no question: every breakpoint, with those near it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use itertools::Itertools;

use super::sides::{self, FusionSides, canonical, turned};
use super::{Fusion, for_each_path};
use crate::Result;
use crate::alignment::chimeric::{Breakpoint, BreakpointSide};
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleCounts, positive, total};
use crate::io::table::RowWriter;
use crate::sorting::SharedSorted;

const COLUMNS: [&str; 8] =
    ["chrom1", "pos1", "strand1", "chrom2", "pos2", "strand2", "total_reads", "positive_samples"];

/// The reads of one breakpoint, or of a fusion.
#[derive(Default)]
struct BreakpointReads {
    /// Each with the number of its path, since two breakpoints of one read may be near each other.
    counts: Vec<(usize, Vec<(u32, f64)>)>,
    reads: u64,
    /// The reads that have the breakpoint the other way round.
    turned_reads: u64,
}

impl Fusion {
    pub(super) fn breakpoints(&self, cohort: &Cohort) -> Result<()> {
        let mut table = self.table(cohort, &COLUMNS, &sides::COLUMNS)?;
        let fusions = self.gather_near(exact_breakpoints(cohort)?);
        let details = FusionSides::read(cohort, fusions.keys())?;
        for (sides, found) in fusions.into_iter().shared_sorted_by_key(|(_, found)| Reverse(found.reads)) {
            let sides = &if 2 * found.turned_reads > found.reads { turned(&sides) } else { sides };
            let mut counts = SampleCounts::default();
            for (_, of_path) in found.counts.into_iter().unique_by(|&(path, _)| path) {
                of_path.into_iter().for_each(|(sample, count)| counts.add(sample, count));
            }
            table.add(
                counts,
                |amounts| {
                    let (reads, positive) = (total(amounts), positive(amounts, self.min_reads).count());
                    (positive > 0).then_some(move |row: &mut RowWriter<'_>| {
                        for side in sides {
                            row.text(&side.seqname).integer(side.base + 1).text(side.strand.as_str());
                        }
                        row.rounded(reads).integer(positive);
                    })
                },
                |row| details.write(sides, row),
            )?;
        }
        table.finish()
    }

    /// Gives each breakpoint to the best-supported one within the flank of both its ends.
    fn gather_near(
        &self,
        exact: BTreeMap<Breakpoint, BreakpointReads>,
    ) -> BTreeMap<Breakpoint, BreakpointReads> {
        let mut fusions = BTreeMap::<Breakpoint, BreakpointReads>::new();
        let is_near = |a: &BreakpointSide, b: &BreakpointSide| {
            a.seqname == b.seqname && a.strand == b.strand && a.base.abs_diff(b.base) <= self.flank
        };
        for (sides, mut found) in exact.into_iter().shared_sorted_by_key(|(_, found)| Reverse(found.reads)) {
            let bound = |base| [BreakpointSide { base, ..sides[0].clone() }, sides[1].clone()];
            let margin = self.flank.saturating_add(1);
            let (lowest, highest) =
                (sides[0].base.saturating_sub(margin), sides[0].base.saturating_add(margin));
            let near = fusions
                .range_mut(bound(lowest)..=bound(highest))
                .filter(|(other, _)| is_near(&other[0], &sides[0]) && is_near(&other[1], &sides[1]));
            match near.map(|(_, host)| host).max_by_key(|host| host.reads) {
                Some(host) => {
                    host.counts.append(&mut found.counts);
                    host.reads += found.reads;
                    host.turned_reads += found.turned_reads;
                }
                None => drop(fusions.insert(sides, found)),
            }
        }
        fusions
    }
}

/// Gathers the reads of each exact breakpoint, under its [`canonical`] form.
fn exact_breakpoints(cohort: &Cohort) -> Result<BTreeMap<Breakpoint, BreakpointReads>> {
    let (mut exact, mut path_number) = (BTreeMap::<Breakpoint, BreakpointReads>::new(), 0);
    for_each_path(cohort, |path, counts| {
        let reads = counts.iter().map(|&(_, count)| count as u64).sum::<u64>();
        for sides in path.iter().unique_by(|sides| canonical(sides)) {
            let key = canonical(sides);
            let is_turned = key != *sides;
            let found = exact.entry(key).or_default();
            found.counts.push((path_number, counts.to_vec()));
            found.reads += reads;
            found.turned_reads += if is_turned { reads } else { 0 };
        }
        path_number += 1;
    })?;
    Ok(exact)
}

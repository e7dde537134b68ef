//! Testing single records, and filtering that needs no more than that.

use super::sink::{BlockOutput, FilterSink, LineFormatter};
use crate::expr::watch::KeyWatch;
use crate::io::input::Pass;
use crate::io::parallel::Flow;
use crate::io::seen::NameList;
use crate::record::lines::Line;
use crate::record::restrict::RestrictedInputs;
use crate::region::set::RegionSet;
use crate::{Expr, Record, Result};

/// The attributes of the condition and of the columns are watched apart: once a record has matched,
/// the condition needs no warning, but a column still may.
pub(super) struct FilterWatches {
    pub(super) condition: KeyWatch,
    pub(super) columns: KeyWatch,
}

/// The keys that one thread has shown to each of the [`FilterWatches`].
#[derive(Default)]
pub(super) struct SeenKeys {
    condition: NameList,
    columns: NameList,
}

impl FilterWatches {
    #[inline(always)]
    pub(super) fn see(&self, seen: &mut SeenKeys, record: &Record<'_>) {
        self.condition.see(&mut seen.condition, record);
        self.columns.see(&mut seen.columns, record);
    }

    fn are_done(&self) -> bool {
        self.condition.is_done() && self.columns.is_done()
    }
}

/// Which records are wanted.
pub(super) struct RecordTest {
    pub(super) expr: Expr,
    pub(super) invert: bool,
    pub(super) regions: Option<RegionSet>,
}

impl RecordTest {
    #[inline]
    pub(super) fn in_regions(&self, record: &Record<'_>) -> Result<bool> {
        self.regions.as_ref().map_or(Ok(true), |regions| regions.overlaps(record))
    }

    #[inline]
    fn wants(&self, record: &Record<'_>) -> Result<bool> {
        Ok(self.in_regions(record)? && self.expr.matches(record)? != self.invert)
    }

    /// Filters a line at a time.
    pub(super) fn stream(
        &self,
        source: &mut RestrictedInputs<'_>,
        writer: &LineFormatter<'_>,
        watches: &FilterWatches,
        may_skip_blocks: bool,
        sink: &mut FilterSink<'_>,
    ) -> Result<Flow> {
        let is_irrelevant =
            |block: &[u8]| may_skip_blocks && watches.are_done() && self.expr.rules_out(block);
        let visit = |(block, keys): &mut (BlockOutput, SeenKeys), line: Line<'_>, _| {
            let Line::Record(record) = line else {
                writer.other(block, line);
                return Ok(());
            };
            watches.see(keys, &record);
            if self.wants(&record)? { writer.record(block, &record, &[]) } else { Ok(()) }
        };
        for at in 0..source.input_count() {
            let mut scan = source.open(at, Pass::Last)?;
            scan.is_irrelevant = Some(&is_irrelevant);
            if sink.begin_file(&scan.head, scan.name)? == Flow::Stop {
                return Ok(Flow::Stop);
            }
            let flow = source.run(at, scan, self.regions.as_ref(), visit, |(block, _)| {
                let flow = sink.drain(block);
                if sink.count > 0 && !self.invert {
                    watches.condition.dismiss();
                }
                flow
            })?;
            if flow == Flow::Stop {
                return Ok(flow);
            }
        }
        Ok(Flow::Continue)
    }
}

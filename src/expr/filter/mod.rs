//! Choosing records and writing them, as lines, JSON or a table: gxf-filter and gxf-select.

mod families;
mod ids;
mod relatives;
mod sink;

use std::path::PathBuf;

use self::families::ModelFilter;
use self::sink::{BlockOutput, FilterSink, LineFormatter};
use super::columns::Columns;
use super::watch::KeyWatch;
use crate::io::input::Pass;
use crate::io::parallel::Flow;
use crate::io::seen::NameList;
use crate::io::table::TableStyle;
use crate::record::keys::every_key;
use crate::record::lines::Line;
use crate::record::options::AnnotationIo;
use crate::record::restrict::{RegionAccess, RestrictedInputs};
use crate::region::names::Aliases;
use crate::region::set::{RegionOptions, RegionSet};
use crate::{Expr, Format, Record, Result};

pub use self::relatives::{Longest, Relatives};

/// What is written for the chosen records.
#[derive(Clone, Debug, Default)]
pub enum FilterOutput {
    /// Their lines.
    #[default]
    Lines,
    /// Their lines in this format.
    Converted(Format),
    /// Their number.
    Count,
    /// An object each.
    Json,
    /// A row each.
    Table {
        /// The expressions for the columns.
        columns: Vec<u8>,
        /// TSV, CSV or JSON.
        style: TableStyle,
        /// What to write for a missing value.
        missing: Option<Vec<u8>>,
    },
}

/// What to keep besides records.
#[derive(Clone, Copy, Debug, Default)]
pub struct KeptLines {
    /// The version line or the header row.
    pub header: bool,
    /// Lines that start with one `#`.
    pub comments: bool,
    /// Lines that start with `##` or `#!`.
    pub pragmas: bool,
    /// The FASTA section.
    pub fasta: bool,
}

/// A run of gxf-filter or gxf-select.
#[derive(Clone, Debug)]
pub struct Filter {
    /// The condition.
    pub expression: Vec<u8>,
    /// Run operators strictly from left to right.
    pub left_to_right: bool,
    /// Choose the records that fail the condition.
    pub invert: bool,
    /// Stop after this many records.
    pub at_most: Option<u64>,
    /// Where records must lie.
    pub regions: RegionOptions,
    /// A list that records must be in.
    pub ids: Option<PathBuf>,
    /// What goes with a chosen record.
    pub relatives: Relatives,
    /// What to write.
    pub shape: FilterOutput,
    /// What to keep besides records.
    pub keep: KeptLines,
    pub(crate) io: AnnotationIo,
}

/// Which records are wanted.
struct RecordTest {
    expr: Expr,
    invert: bool,
    regions: Option<RegionSet>,
}

impl RecordTest {
    #[inline]
    fn in_regions(&self, record: &Record<'_>) -> Result<bool> {
        self.regions.as_ref().map_or(Ok(true), |regions| regions.overlaps(record))
    }

    #[inline]
    fn wants(&self, record: &Record<'_>) -> Result<bool> {
        Ok(self.in_regions(record)? && self.expr.matches(record)? != self.invert)
    }

    /// Filters a line at a time.
    fn stream(
        &self,
        source: &mut RestrictedInputs<'_>,
        writer: &LineFormatter<'_>,
        watches: [&KeyWatch; 2],
        may_skip_blocks: bool,
        sink: &mut FilterSink<'_>,
    ) -> Result<Flow> {
        let is_irrelevant = |block: &[u8]| {
            may_skip_blocks && watches.iter().all(|watch| watch.is_done()) && self.expr.rules_out(block)
        };
        let visit = |(piece, keys): &mut (BlockOutput, [NameList; 2]), line: Line<'_>, _| {
            let Line::Record(record) = line else {
                writer.other(piece, line);
                return Ok(());
            };
            watches[0].see(&mut keys[0], &record);
            watches[1].see(&mut keys[1], &record);
            if self.wants(&record)? { writer.record(piece, &record) } else { Ok(()) }
        };
        for at in 0..source.input_count() {
            let mut scan = source.open(at, Pass::Last)?;
            scan.is_irrelevant = Some(&is_irrelevant);
            if sink.begin_file(&scan.head, scan.name)? == Flow::Stop {
                return Ok(Flow::Stop);
            }
            let flow = source.run(at, scan, self.regions.as_ref(), visit, |(piece, _)| {
                let flow = sink.drain(piece);
                if sink.count > 0 && !self.invert {
                    watches[0].dismiss();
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

impl Filter {
    /// Does the job.
    ///
    /// # Errors
    /// For bad usage, bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let mut columns = match &self.shape {
            FilterOutput::Table { columns, .. } => Some(Columns::compile(columns, self.left_to_right)?),
            _ => None,
        };
        let expr = Expr::compile(&self.expression, self.left_to_right)?;
        let mut choice = RecordTest { expr, invert: self.invert, regions: self.regions.load()? };
        let aliases = Aliases::read(self.regions.aliases.as_deref())?;
        let inputs = self.io.inputs()?;
        let mut sink = FilterSink::new(self)?;

        let needs_model = self.ids.is_some()
            || self.relatives != Relatives::default()
            || matches!(self.shape, FilterOutput::Converted(_));
        let access = match choice.regions {
            _ if needs_model => RegionAccess::Elsewhere,
            Some(_) => RegionAccess::Indexed,
            None => RegionAccess::Whole,
        };
        let column_regions = columns.iter_mut().flat_map(Columns::regions_mut);
        let mut sets: Vec<_> =
            choice.regions.iter_mut().chain(choice.expr.regions_mut()).chain(column_regions).collect();
        let may_skip_blocks = sets.is_empty() && !self.invert;
        let mut source = RestrictedInputs::new(&inputs, &self.io.read, &mut sets, &aliases, access)?;
        if let (Some(columns), FilterOutput::Table { style, missing, .. }) = (&mut columns, &self.shape) {
            let keys =
                if columns.has_every_attribute() { every_key(&inputs, &self.io.read)? } else { Vec::new() };
            sink.set_header_row(columns.lay_out(*style, missing.as_deref(), keys));
        }

        let writer = LineFormatter::new(self, columns.as_ref());
        let condition_keys = KeyWatch::new(choice.expr.keys());
        let column_keys = KeyWatch::new(columns.iter().flat_map(Columns::keys));
        let watches = [&condition_keys, &column_keys];
        let flow = if needs_model {
            ModelFilter { job: self, choice: &choice, writer: &writer, watches }.run(&inputs, &mut sink)?
        } else {
            choice.stream(&mut source, &writer, watches, may_skip_blocks, &mut sink)?
        };
        if flow == Flow::Continue {
            let column_regions = columns.iter().flat_map(Columns::regions);
            source.finish(choice.regions.iter().chain(choice.expr.regions()).chain(column_regions))?;
            condition_keys.warn();
            column_keys.warn();
        }
        sink.finish()
    }
}

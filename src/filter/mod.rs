//! Choosing records and writing them, as lines, JSON or a table: gxf-filter and gxf-select.

mod sink;

use std::path::PathBuf;

use self::sink::{Piece, Sink, Writer};
use crate::expr::columns::Columns;
use crate::expr::watch::{KeyWatch, Keys};
use crate::io::input::{Input, Pass};
use crate::io::parallel::Flow;
use crate::io::table::Style;
use crate::record::lines::Line;
use crate::record::scan::{OnFault, ReadOptions, Scan};
use crate::region::RegionSet;
use crate::region::names::Aliases;
use crate::region::restrict::{RegionOptions, Restricted};
use crate::{Expr, Record, Result};

/// What is written for the chosen records.
#[derive(Clone, Debug, Default)]
pub enum Shape {
    /// Their lines.
    #[default]
    Lines,
    /// Their number.
    Count,
    /// An object each.
    Json,
    /// A row each.
    Table {
        /// The expressions for the columns.
        columns: Vec<u8>,
        /// TSV, CSV or JSON.
        style: Style,
        /// What to write for a missing value.
        missing: Option<Vec<u8>>,
    },
}

/// What to keep besides records.
#[derive(Clone, Copy, Debug, Default)]
pub struct Keep {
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
    /// What to write.
    pub shape: Shape,
    /// What to keep besides records.
    pub keep: Keep,
    /// The inputs.
    pub files: Vec<PathBuf>,
    /// How to read them.
    pub read: ReadOptions,
    /// The output.
    pub output: Option<PathBuf>,
}

/// Which records are wanted.
struct Choice {
    expr: Expr,
    invert: bool,
    regions: Option<RegionSet>,
}

impl Choice {
    #[inline]
    fn in_regions(&self, record: &Record<'_>) -> Result<bool> {
        self.regions.as_ref().map_or(Ok(true), |regions| regions.overlaps(record))
    }

    #[inline]
    fn wants(&self, record: &Record<'_>) -> Result<bool> {
        Ok(self.in_regions(record)? && self.expr.matches(record)? != self.invert)
    }
}

impl Filter {
    /// Does the job.
    ///
    /// # Errors
    /// For bad usage, bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let mut columns = match &self.shape {
            Shape::Table { columns, .. } => Some(Columns::compile(columns, self.left_to_right)?),
            _ => None,
        };
        let expr = Expr::compile(&self.expression, self.left_to_right)?;
        let mut choice = Choice { expr, invert: self.invert, regions: self.regions.load()? };
        let aliases = Aliases::read(self.regions.aliases.as_deref())?;
        let inputs = Input::all(&self.files)?;
        let mut sink = Sink::new(self)?;

        let use_index = choice.regions.is_some();
        let column_regions = columns.iter_mut().flat_map(Columns::regions_mut);
        let mut sets: Vec<_> =
            choice.regions.iter_mut().chain(choice.expr.regions_mut()).chain(column_regions).collect();
        let sees_every_record = !sets.is_empty() || self.invert;
        let mut source = Restricted::new(&inputs, &self.read, &mut sets, &aliases, use_index)?;
        if let (Some(columns), Shape::Table { style, missing, .. }) = (&mut columns, &self.shape) {
            let keys =
                if columns.has_every_attribute() { every_key(&inputs, &self.read)? } else { Vec::new() };
            sink.set_header_row(columns.lay_out(*style, missing.as_deref(), keys));
        }

        let writer = Writer::new(self, columns.as_ref());
        let condition_keys = KeyWatch::new(choice.expr.keys());
        let column_keys = KeyWatch::new(columns.iter().flat_map(Columns::keys));
        let is_irrelevant = |block: &[u8]| {
            !sees_every_record
                && condition_keys.is_done()
                && column_keys.is_done()
                && choice.expr.rules_out(block)
        };
        let mut flow = Flow::Continue;
        for at in 0..inputs.len() {
            let mut scan = source.open(at, Pass::Last)?;
            scan.is_irrelevant = Some(&is_irrelevant);
            flow = sink.begin_file(&scan.head, &inputs[at].name)?;
            if flow == Flow::Stop {
                break;
            }
            let visit = |(piece, keys): &mut (Piece, [Keys; 2]), line: Line<'_>, _| {
                let Line::Record(record) = line else {
                    writer.other(piece, line);
                    return Ok(());
                };
                condition_keys.see(&mut keys[0], &record);
                column_keys.see(&mut keys[1], &record);
                if choice.wants(&record)? { writer.record(piece, &record) } else { Ok(()) }
            };
            flow = source.run(at, scan, choice.regions.as_ref(), visit, |(piece, _)| {
                let flow = sink.drain(piece);
                if sink.count > 0 && !self.invert {
                    condition_keys.dismiss();
                }
                flow
            })?;
            if flow == Flow::Stop {
                break;
            }
        }
        if flow == Flow::Continue {
            let column_regions = columns.iter().flat_map(Columns::regions);
            source.finish(choice.regions.iter().chain(choice.expr.regions()).chain(column_regions))?;
            condition_keys.warn();
            column_keys.warn();
        }
        sink.finish()
    }
}

/// All attribute keys of the inputs, in the order of their first use.
pub(crate) fn every_key(inputs: &[Input], options: &ReadOptions) -> Result<Vec<Vec<u8>>> {
    let mut all = Keys::default();
    for input in inputs {
        let mut scan = Scan::open(input, options, Pass::NotLast)?;
        scan.on_fault = OnFault::Ignore;
        let visit = |keys: &mut Keys, line: Line<'_>, _| {
            if let Line::Record(record) = line {
                keys.add_from(&record);
            }
            Ok(())
        };
        scan.run(visit, |keys, _| {
            all.take_from(keys);
            Ok(Flow::Continue)
        })?;
    }
    Ok(all.order)
}

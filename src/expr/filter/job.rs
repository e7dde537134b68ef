//! The options of a run of gxf-filter or gxf-select, and its steps.

use std::path::PathBuf;

use super::Relatives;
use super::families::ModelFilter;
use super::sink::{FilterSink, LineFormatter};
use super::stream::{FilterWatches, RecordTest};
use crate::expr::columns::ExprColumns;
use crate::expr::watch::KeyWatch;
use crate::io::parallel::Flow;
use crate::io::table::TableStyle;
use crate::model::gene::genome_option::GenomeOptions;
use crate::model::gene::membership::Relative;
use crate::record::keys::every_key;
use crate::record::options::AnnotationIo;
use crate::record::restrict::{RegionAccess, RestrictedInputs};
use crate::region::names::Aliases;
use crate::region::set::RegionOptions;
use crate::{Expr, Format, Result};

/// What is written for the chosen records.
#[derive(Clone, Debug, Default)]
pub(crate) enum FilterOutput {
    /// The lines of the chosen records.
    #[default]
    Lines,
    /// The lines of the chosen records, converted to this format.
    Converted(Format),
    /// The number of chosen records.
    Count,
    /// A JSON object for each chosen record.
    Json,
    /// A table with a row for each chosen record.
    Table {
        /// The expressions for the columns.
        columns: Vec<u8>,
        /// Whether the table is TSV, CSV or JSON.
        style: TableStyle,
        /// What to write for a missing value.
        missing: Option<Vec<u8>>,
    },
}

impl FilterOutput {
    /// Whether it is GTF or GFF3, which a later step may take for the whole annotation.
    pub(super) fn is_annotation(&self) -> bool {
        matches!(self, Self::Lines | Self::Converted(_))
    }
}

/// What to keep besides records.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct KeptLines {
    /// The version line or the header row.
    pub(crate) header: bool,
    /// Lines that start with one `#`.
    pub(crate) comments: bool,
    /// Lines that start with `##` or `#!`.
    pub(crate) pragmas: bool,
    /// Whether the FASTA section is kept.
    pub(crate) fasta: bool,
}

/// A run of gxf-filter or gxf-select.
#[derive(Clone, Debug)]
pub(crate) struct Filter {
    /// The condition that records must meet.
    pub(crate) expression: Vec<u8>,
    /// Run operators strictly from left to right.
    pub(crate) left_to_right: bool,
    /// Choose the records that fail the condition.
    pub(crate) invert: bool,
    /// Stop after this many records.
    pub(crate) at_most: Option<u64>,
    /// Where records must lie.
    pub(crate) regions: RegionOptions,
    /// A list that records must be in.
    pub(crate) ids: Option<PathBuf>,
    /// What goes with a chosen record.
    pub(crate) relatives: Relatives,
    /// Write a row for each transcript or gene, not for each line.
    pub(crate) per: Option<Relative>,
    pub(crate) genome: GenomeOptions,
    /// What to write.
    pub(crate) output: FilterOutput,
    /// What to keep besides records.
    pub(crate) keep: KeptLines,
    pub(crate) io: AnnotationIo,
}

impl Filter {
    pub(crate) fn run(&self) -> Result<()> {
        let mut columns = match &self.output {
            FilterOutput::Table { columns, .. } => Some(ExprColumns::compile(columns, self.left_to_right)?),
            _ => None,
        };
        let expr = Expr::compile(&self.expression, self.left_to_right)?;
        let mut choice = RecordTest { expr, invert: self.invert, regions: self.regions.load()? };
        let aliases = Aliases::read(self.regions.aliases.as_deref())?;
        let column_needs = columns.as_ref().map(ExprColumns::needs).unwrap_or_default();
        let needs = choice.expr.needs().and(column_needs);
        let (genome, inputs) = (self.genome.open(needs.genome)?, self.io.inputs()?);
        let mut sink = FilterSink::new(self)?;

        let has_models = needs.models || self.per.is_some();
        let needs_model = has_models
            || self.ids.is_some()
            || self.relatives != Relatives::default()
            || matches!(self.output, FilterOutput::Converted(_));
        let access = match choice.regions {
            _ if needs_model => RegionAccess::Elsewhere,
            Some(_) => RegionAccess::Indexed,
            None => RegionAccess::Whole,
        };
        let column_regions = columns.iter_mut().flat_map(ExprColumns::regions_mut);
        let mut sets: Vec<_> =
            choice.regions.iter_mut().chain(choice.expr.regions_mut()).chain(column_regions).collect();
        let may_skip_blocks = sets.is_empty() && !self.invert;
        let mut source = RestrictedInputs::new(&inputs, &self.io.read, &mut sets, &aliases, access)?;
        if let (Some(columns), FilterOutput::Table { style, missing, .. }) = (&mut columns, &self.output) {
            let keys =
                if columns.has_every_attribute() { every_key(&inputs, &self.io.read)? } else { Vec::new() };
            sink.set_header_row(columns.lay_out(*style, missing.as_deref(), keys));
        }

        let writer = LineFormatter::new(self, columns.as_ref());
        let watches = &FilterWatches {
            condition: KeyWatch::new(choice.expr.keys()),
            columns: KeyWatch::new(columns.iter().flat_map(ExprColumns::keys)),
        };
        let flow = if needs_model {
            let filter = ModelFilter {
                job: self,
                choice: &choice,
                writer: &writer,
                watches,
                has_models,
                has_model_columns: column_needs.models,
            };
            filter.run(&inputs, genome.as_ref(), &mut sink)?
        } else {
            choice.stream(&mut source, &writer, watches, may_skip_blocks, &mut sink)?
        };
        if flow == Flow::Continue {
            let column_regions = columns.iter().flat_map(ExprColumns::regions);
            source.finish(choice.regions.iter().chain(choice.expr.regions()).chain(column_regions))?;
            watches.condition.warn();
            choice.expr.warn_of_near_values();
            watches.columns.warn();
        }
        sink.finish()
    }
}

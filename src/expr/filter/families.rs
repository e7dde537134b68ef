//! Filtering that needs the gene model: by hierarchy, by a list, or into the other format.

use std::cell::RefCell;

use bstr::ByteSlice;

use super::ids::IdList;
use super::sink::{BlockOutput, FilterSink, LineFormatter};
use super::stream::{FilterWatches, RecordTest, SeenKeys};
use super::{Filter, FilterOutput, Relatives};
use crate::io::input::Input;
use crate::io::parallel::Flow;
use crate::model::form::context::ConvertedText;
use crate::model::form::converter::Converter;
use crate::model::form::target::OutputFormat;
use crate::model::gene::genome_option::OpenGenome;
use crate::model::gene::membership::{BatchModels, LineModel, Relative};
use crate::model::gene::tree::Tree;
use crate::model::passes::batch::Batch;
use crate::model::passes::options::{PlanOptions, PlanPurpose};
use crate::model::passes::plan::Plan;
use crate::model::passes::restore::LineOutput;
use crate::record::attribute_writer::AttributeWriter;
use crate::record::lines::Line;
use crate::sequence::genome::PageCache;
use crate::{Column, Format, RecordBuf, Result};

pub(super) struct ModelFilter<'a> {
    pub(super) job: &'a Filter,
    pub(super) choice: &'a RecordTest,
    pub(super) writer: &'a LineFormatter<'a>,
    pub(super) watches: &'a FilterWatches,
    /// The condition or a column asks about a line's relatives, or rows are for models.
    pub(super) has_models: bool,
    pub(super) has_model_columns: bool,
}

#[derive(Default)]
struct FilteredBatch {
    block: BlockOutput,
    converted: ConvertedText,
    keys: SeenKeys,
    pages: PageCache,
}

impl LineOutput for FilteredBatch {
    fn text(&mut self) -> &mut Vec<u8> {
        &mut self.block.text
    }

    fn set_aside(&mut self) {
        self.block.uncount();
    }

    fn restore_record(&mut self) {
        self.block.recount();
    }
}

impl ModelFilter<'_> {
    pub(super) fn run(
        &self,
        inputs: &[Input],
        genome: Option<&OpenGenome<'_>>,
        sink: &mut FilterSink<'_>,
    ) -> Result<Flow> {
        let job = self.job;
        let ids = job.ids.as_deref().map(|path| IdList::load(path, inputs, &job.io.read)).transpose()?;
        let to = match job.output {
            FilterOutput::Converted(format) => Some(format),
            _ => None,
        };
        // Whatever needs coordinates must meet a bad one in the first pass, where it can be skipped.
        let needs_positions = self.has_models || job.relatives.longest.is_some() || job.io.read.skip_invalid;
        let purpose = match to {
            Some(Format::Gff3) => PlanPurpose::Gff3Models,
            _ if to.is_some() || job.per.is_some() || self.has_model_columns => PlanPurpose::Models,
            _ if needs_positions => PlanPurpose::Lines,
            _ => PlanPurpose::Relatives,
        };
        let wants = PlanOptions::new(purpose).with_fasta(job.keep.fasta);
        let mut plan = Plan::make(inputs, &job.io.read, wants.with_genome(genome.is_some()))?;
        sink.set_fasta(std::mem::take(&mut plan.fasta));
        let genome = genome.map(|genome| genome.pair_with(&plan)).transpose()?;
        if let Some(start) = plan.fasta_start.filter(|_| !job.keep.fasta && job.output.is_annotation()) {
            sink.tally
                .add("left out the FASTA section; --keep-fasta keeps it in GFF3", 1, || start.example());
        }
        let converter = to
            .map(|format| Converter::new(&plan, OutputFormat::from(format), None, false, &mut sink.tally))
            .transpose()?;
        converter.iter().for_each(|converter| sink.set_header_row(converter.header()));
        for (head, input) in plan.heads.iter().zip(inputs) {
            if sink.begin_file(head, &input.name)? == Flow::Stop {
                return Ok(Flow::Stop);
            }
        }
        let work = |state: &mut FilteredBatch, batch: &Batch<'_>| {
            let pages = RefCell::new(std::mem::take(&mut state.pages));
            let models = self
                .has_models
                .then(|| BatchModels::new(&plan, &batch.tree, genome.as_ref(), &pages))
                .transpose()?;
            if let (Some(per), Some(models)) = (job.per, &models) {
                self.write_models(models, per, state)?;
            } else {
                let keep = self.choose(&batch.tree, models.as_ref(), ids.as_ref(), state)?;
                match &converter {
                    Some(converter) => self.write_converted(converter, batch, &keep, state)?,
                    None => self.write_lines(batch, models.as_ref(), &keep, &mut state.block)?,
                }
            }
            state.pages = pages.take();
            Ok(())
        };
        let drain = |state: &mut FilteredBatch| {
            state.block.tally.take_from(&mut state.converted.tally);
            sink.drain(&mut state.block)
        };
        let is_by_gene = converter.is_some() || (job.per.is_some() && self.has_models);
        let flow = if is_by_gene { plan.run(work, drain)? } else { plan.run_in_line_order(work, drain)? };
        ids.iter().filter(|_| flow == Flow::Continue).for_each(IdList::report);
        Ok(flow)
    }

    fn choose(
        &self,
        tree: &Tree<'_>,
        models: Option<&BatchModels<'_>>,
        ids: Option<&IdList>,
        FilteredBatch { keys, block, .. }: &mut FilteredBatch,
    ) -> Result<Vec<bool>> {
        let models = models.filter(|_| self.choice.expr.needs().models);
        let mut verdicts = vec![None; models.map_or(0, BatchModels::len)];
        let (mut matched, mut in_regions) = (vec![false; tree.nodes.len()], vec![false; tree.nodes.len()]);
        for line in 0..tree.line_count {
            let (record, at) = (&tree[line].record, line as usize);
            self.watches.see(keys, record);
            let is_listed = ids.is_none_or(|ids| ids.lists(record));
            let mut test = || {
                in_regions[at] = self.choice.in_regions(record)?;
                let mut matches = || match models {
                    Some(models) => self.matches_in_models(models, line, &mut verdicts),
                    None => self.choice.expr.matches(record),
                };
                Ok(in_regions[at] && is_listed && matches()?)
            };
            matched[at] = test().map_err(|error| tree.locate(line, error))?;
        }
        if matched.contains(&true) {
            self.watches.condition.dismiss();
        }
        // Dropping a listed parent but not its children would leave them pointing at nothing.
        let children = self.job.relatives.children || (self.job.invert && ids.is_some());
        Relatives { children, ..self.job.relatives }.choose(
            tree,
            matched,
            &in_regions,
            self.job.invert,
            &mut block.tally,
        )
    }

    /// A line is wanted if any of its models is: with `-v`, if any fails the condition. `verdicts` are
    /// remembered for each model, where all its lines have the same.
    #[inline]
    fn matches_in_models(
        &self,
        models: &BatchModels<'_>,
        line: u32,
        verdicts: &mut [Option<bool>],
    ) -> Result<bool> {
        let (expr, record, invert) = (&self.choice.expr, &models.tree[line].record, self.job.invert);
        let mut has_model = false;
        for model in models.of_line(line) {
            let verdict = match verdicts[model.number].filter(|_| !expr.needs().lines) {
                Some(known) => known,
                None => *verdicts[model.number].insert(expr.matches_in(record, Some(model))?),
            };
            if verdict != invert {
                return Ok(verdict);
            }
            has_model = true;
        }
        if has_model { Ok(invert) } else { expr.matches(record) }
    }

    /// A row for each transcript or each gene.
    fn write_models(&self, models: &BatchModels<'_>, per: Relative, state: &mut FilteredBatch) -> Result<()> {
        let tree = models.tree;
        (0..tree.line_count).for_each(|line| self.watches.see(&mut state.keys, &tree[line].record));
        let mut write = |members: &[LineModel<'_>]| {
            let Some(record) = members[0].record(per) else { return Ok(()) };
            let mut row = || match self.choice.expr.matching(&record, members.iter().copied())? {
                Some(matching) if self.choice.in_regions(&record)? => {
                    self.writer.record(&mut state.block, &record, &matching)
                }
                _ => Ok(()),
            };
            row().map_err(|error| tree.locate(members[0].line, error))
        };
        match per {
            Relative::Gene => models.genes().try_for_each(|members| write(&members)),
            _ => models.transcripts().try_for_each(|model| write(&[model])),
        }
    }

    /// The models whose values a line's row has: those that it is kept for.
    fn shown_models<'m>(&self, models: &'m BatchModels<'m>, line: u32) -> Result<Vec<LineModel<'m>>> {
        let mut shown = Vec::new();
        for model in models.of_line(line) {
            let matches = self.choice.expr.matches_in(&models.tree[line].record, Some(model))?;
            shown.extend((matches != self.job.invert).then_some(model));
        }
        Ok(if shown.is_empty() { models.of_line(line).collect() } else { shown })
    }

    fn write_converted(
        &self,
        converter: &Converter<'_>,
        batch: &Batch<'_>,
        keep: &[bool],
        state: &mut FilteredBatch,
    ) -> Result<()> {
        converter.convert(batch, Some(keep), &|comment| self.writer.keeps(comment), &mut state.converted)?;
        for aside in &batch.asides {
            if let Line::Comment(text) = aside.line
                && !self.writer.keeps(text)
            {
                self.writer.leave_out(text, &mut state.block.tally);
            }
        }
        for line in state.converted.text.lines_with_terminator() {
            state.block.text.extend_from_slice(line);
            if !line.starts_with(b"#") {
                self.writer.count(&mut state.block);
            }
        }
        state.converted.text.clear();
        Ok(())
    }

    fn write_lines(
        &self,
        batch: &Batch<'_>,
        models: Option<&BatchModels<'_>>,
        keep: &[bool],
        block: &mut BlockOutput,
    ) -> Result<()> {
        let (tree, mut asides) = (&batch.tree, batch.asides.iter().peekable());
        for line in 0..=tree.line_count {
            while let Some(aside) = asides.next_if(|aside| aside.position <= line) {
                batch.begin_line(aside.place, false, block.text.len());
                self.writer.other(block, aside.line);
            }
            if line < tree.line_count && keep[line as usize] {
                batch.begin_line(tree[line].place(), true, block.text.len());
                let pruned = without_lost_parents(tree, line, keep);
                let is_changed = pruned.is_some() && self.job.output.is_annotation();
                block.tally.add_if(
                    is_changed,
                    "took parents that are left out from the Parent of {} line(s)",
                    || tree[line].example(),
                );
                let record = pruned.as_ref().map_or(tree[line].record, RecordBuf::as_record);
                let shown = models
                    .filter(|_| self.has_model_columns)
                    .map_or(Ok(Vec::new()), |models| self.shown_models(models, line));
                shown
                    .and_then(|shown| self.writer.record(block, &record, &shown))
                    .map_err(|error| tree.locate(line, error))?;
            }
        }
        Ok(())
    }
}

/// The line with only its kept parents, if it has both kept and lost ones.
fn without_lost_parents(tree: &Tree<'_>, line: u32, keep: &[bool]) -> Option<RecordBuf> {
    let is_kept = |&&parent: &&u32| {
        tree[parent].is_implied || tree.lines(parent).iter().any(|&parent_line| keep[parent_line as usize])
    };
    let (parents, record) = (tree.parents(line), &tree[line].record);
    if parents.len() < 2 || !(1..parents.len()).contains(&parents.iter().filter(is_kept).count()) {
        return None;
    }
    let mut list = Vec::new();
    let mut writer = AttributeWriter::new(&mut list, Format::Gff3);
    for &parent in parents.iter().filter(is_kept) {
        if let Some(id) = &tree[parent].id {
            writer.value(b"Parent", id);
        }
    }
    writer.end();
    let mut list = Some(list.trim_ascii_end());
    let attributes = record.column(Column::Attributes).split_str(";");
    let attributes = attributes.filter_map(|attribute| {
        if attribute.trim_ascii_start().starts_with(b"Parent=") { list.take() } else { Some(attribute) }
    });
    Some(record.with_attributes(&bstr::join(";", attributes)))
}

//! Filtering that needs the gene model: by hierarchy, by a list, or into the other format.

use bstr::ByteSlice;

use super::ids::IdList;
use super::sink::{BlockOutput, FilterSink, LineFormatter};
use super::stream::{FilterWatches, RecordTest, SeenKeys};
use super::{Filter, FilterOutput, Relatives};
use crate::io::input::Input;
use crate::io::parallel::Flow;
use crate::io::tally::Tally;
use crate::model::batch::Batch;
use crate::model::form::converter::{ConvertedText, Converter, OutputFormat};
use crate::model::plan::{Plan, PlanOptions, PlanPurpose};
use crate::model::tree::Tree;
use crate::record::spell::AttributeWriter;
use crate::{Column, Format, RecordBuf, Result};

pub(super) struct ModelFilter<'a> {
    pub(super) job: &'a Filter,
    pub(super) choice: &'a RecordTest,
    pub(super) writer: &'a LineFormatter<'a>,
    pub(super) watches: &'a FilterWatches,
}

#[derive(Default)]
struct FilteredBatch {
    block: BlockOutput,
    converted: ConvertedText,
    keys: SeenKeys,
}

impl ModelFilter<'_> {
    pub(super) fn run(&self, inputs: &[Input], sink: &mut FilterSink<'_>) -> Result<Flow> {
        let job = self.job;
        let ids = job.ids.as_deref().map(|path| IdList::load(path, inputs, &job.io.read)).transpose()?;
        let to = match job.output {
            FilterOutput::Converted(format) => Some(format),
            _ => None,
        };
        // Whatever needs coordinates must meet a bad one in the first pass, where it can be skipped.
        let any_position = to.is_none() && job.relatives.longest.is_none() && !job.io.read.skip_invalid;
        let wants = PlanOptions {
            purpose: if to.is_some() { PlanPurpose::Models } else { PlanPurpose::Lines },
            fasta: job.keep.fasta,
            capitals: to == Some(Format::Gff3),
            any_position,
            ..PlanOptions::default()
        };
        let mut plan = Plan::make(inputs, &job.io.read, wants)?;
        sink.set_fasta(std::mem::take(&mut plan.fasta));
        let mut tally = Tally::default();
        let target = |format| if format == Format::Gff3 { OutputFormat::Gff3 } else { OutputFormat::Gtf };
        let converter =
            to.map(|format| Converter::new(&plan, target(format), None, false, &mut tally)).transpose()?;
        converter.iter().for_each(|converter| sink.set_header_row(converter.header()));
        for (head, input) in plan.heads.iter().zip(inputs) {
            if sink.begin_file(head, &input.name)? == Flow::Stop {
                return Ok(Flow::Stop);
            }
        }
        let work = |state: &mut FilteredBatch, batch: &Batch<'_>| {
            let keep = self.choose(&batch.tree, ids.as_ref(), &mut state.keys)?;
            match &converter {
                Some(converter) => self.write_converted(converter, batch, &keep, state),
                None => self.write_lines(batch, &keep, &mut state.block),
            }
        };
        let flow = plan.run(work, |state| {
            tally.take_from(&mut state.converted.tally);
            sink.drain(&mut state.block)
        })?;
        tally.report();
        ids.iter().filter(|_| flow == Flow::Continue).for_each(IdList::report);
        Ok(flow)
    }

    fn choose(&self, tree: &Tree<'_>, ids: Option<&IdList>, keys: &mut SeenKeys) -> Result<Vec<bool>> {
        let (mut matched, mut in_regions) = (vec![false; tree.nodes.len()], vec![false; tree.nodes.len()]);
        for line in 0..tree.line_count {
            let (record, at) = (&tree[line].record, line as usize);
            self.watches.see(keys, record);
            let is_listed = ids.is_none_or(|ids| ids.lists(record));
            let mut test = || {
                in_regions[at] = self.choice.in_regions(record)?;
                Ok(in_regions[at] && is_listed && self.choice.expr.matches(record)?)
            };
            matched[at] = test().map_err(|error| tree.locate(line, error))?;
        }
        if matched.contains(&true) {
            self.watches.condition.dismiss();
        }
        // Dropping a listed parent but not its children would leave them pointing at nothing.
        let children = self.job.relatives.children || (self.job.invert && ids.is_some());
        Relatives { children, ..self.job.relatives }.choose(tree, matched, &in_regions, self.job.invert)
    }

    fn write_converted(
        &self,
        converter: &Converter<'_>,
        batch: &Batch<'_>,
        keep: &[bool],
        state: &mut FilteredBatch,
    ) -> Result<()> {
        converter.convert(batch, Some(keep), &|comment| self.writer.keeps(comment), &mut state.converted)?;
        for line in state.converted.text.lines_with_terminator() {
            state.block.text.extend_from_slice(line);
            if !line.starts_with(b"#") {
                self.writer.count(&mut state.block);
            }
        }
        state.converted.text.clear();
        Ok(())
    }

    fn write_lines(&self, batch: &Batch<'_>, keep: &[bool], block: &mut BlockOutput) -> Result<()> {
        let (tree, mut asides) = (&batch.tree, batch.asides.iter().peekable());
        for line in 0..=tree.line_count {
            while let Some(aside) = asides.next_if(|aside| aside.position <= line) {
                self.writer.other(block, aside.line);
            }
            if line < tree.line_count && keep[line as usize] {
                let pruned = without_lost_parents(tree, line, keep);
                let record = pruned.as_ref().map_or(tree[line].record, RecordBuf::as_record);
                self.writer.record(block, &record).map_err(|error| tree.locate(line, error))?;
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
    let mut speller = AttributeWriter::new(&mut list, Format::Gff3);
    for &parent in parents.iter().filter(is_kept) {
        if let Some(id) = &tree[parent].id {
            speller.value(b"Parent", id);
        }
    }
    speller.end();
    let mut list = Some(list.trim_ascii_end());
    let attributes = record.column(Column::Attributes).split_str(";");
    let attributes = attributes.filter_map(|attribute| {
        if attribute.trim_ascii_start().starts_with(b"Parent=") { list.take() } else { Some(attribute) }
    });
    Some(record.with_attributes(&bstr::join(";", attributes)))
}

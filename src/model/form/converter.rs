//! Turning batches of linked lines into the text of a format.

use std::cell::RefCell;

use bstr::ByteSlice;

use super::context::{BedNames, ConvertedText, FASTA_LEFT_OUT, WriteContext};
use super::key_case::KeyCase;
use super::target::{OutputFormat, Program};
use super::{bed, genepred, gff3, gtf, saf, tree_json};
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::tally::Tally;
use crate::model::gene::membership::BatchModels;
use crate::model::gene::tree::{StrayBareId, Tree};
use crate::model::passes::batch::Batch;
use crate::model::passes::options::{PlanOptions, PlanPurpose};
use crate::model::passes::plan::Plan;
use crate::record::keys::every_key;
use crate::record::options::ReadOptions;
use crate::{Error, Format, RecordBuf, Result};

/// The conversion of whole inputs to a format that needs their gene models.
#[derive(Clone, Copy)]
pub(crate) struct Conversion<'n> {
    pub(crate) names: Option<BedNames<'n>>,
    pub(crate) target: OutputFormat,
    pub(crate) program: Option<Program>,
    /// Leave capitalised keys as they are.
    pub(crate) keep_case: bool,
}

impl Conversion<'_> {
    pub(crate) fn run(self, inputs: &[Input], read: &ReadOptions, output: &mut Output) -> Result<Tally> {
        let is_gff3 = self.target == OutputFormat::Gff3;
        let purpose = if is_gff3 { PlanPurpose::Gff3Models } else { PlanPurpose::Models };
        let mut plan = Plan::make(inputs, read, PlanOptions::new(purpose).with_fasta(is_gff3))?;
        let (fasta, mut tally) = (std::mem::take(&mut plan.fasta), Tally::default());
        let converter = Converter::new(&plan, self.target, self.program, self.keep_case, &mut tally)?;
        let converter = Converter { names: self.names, ..converter };
        output.write(&converter.header())?;
        let mut lacks_exons = self.program.is_some();
        let work = |converted: &mut ConvertedText, batch: &Batch<'_>| {
            converter.convert(batch, None, &|_| true, converted)
        };
        plan.run(work, |converted| {
            lacks_exons = lacks_exons && memchr::memmem::find(&converted.text, b"\texon\t").is_none();
            tally.take_from(&mut converted.tally);
            output.take(&mut converted.text).map(|()| Flow::Continue)
        })?;
        if lacks_exons {
            return Err(Error::data("there is no gene or transcript that the program could use")
                .in_file(&inputs[0].name));
        }
        if let Some(start) = plan.fasta_start.filter(|_| !is_gff3) {
            tally.add(FASTA_LEFT_OUT, 1, || start.example());
        }
        fasta.write_to(output).map(|()| tally)
    }
}

/// Turns batches into text.
pub(crate) struct Converter<'p> {
    plan: &'p Plan<'p>,
    target: OutputFormat,
    program: Option<Program>,
    key_case: KeyCase,
    names: Option<BedNames<'p>>,
}

impl<'p> Converter<'p> {
    pub(crate) fn new(
        plan: &'p Plan<'p>,
        target: OutputFormat,
        program: Option<Program>,
        keep_case: bool,
        tally: &mut Tally,
    ) -> Result<Self> {
        let key_case = match target {
            OutputFormat::Gff3 if plan.traits.has_capitals && !keep_case => {
                KeyCase::lowering(&every_key(plan.inputs, &plan.read)?, tally)
            }
            OutputFormat::Gtf if !keep_case => {
                KeyCase::restoring(plan.directives.iter().map(|directive| &directive.text))
            }
            _ => KeyCase::default(),
        };
        Ok(Self { plan, target, program, key_case, names: None })
    }

    pub(crate) fn header(&self) -> Vec<u8> {
        match self.target {
            OutputFormat::Gff3 => {
                [self.plan.heads[0].gff3_version_line(), self.key_case.directive()].concat()
            }
            OutputFormat::Saf => saf::HEADER.to_vec(),
            _ => Vec::new(),
        }
    }

    /// Appends the batch, or the nodes of it that `keep` marks.
    pub(crate) fn convert(
        &self,
        batch: &Batch<'_>,
        keep: Option<&[bool]>,
        keeps_comment: &dyn Fn(&[u8]) -> bool,
        out: &mut ConvertedText,
    ) -> Result<()> {
        for &StrayBareId { line, is_joined } in &batch.tree.stray_bare_ids {
            let what = match is_joined {
                true => {
                    "joined {} bare ID(s) such as g1 to children that disagree, as BRAKER's file_1_file_1_g1 does"
                }
                false => "found {} bare ID(s) that no child uses",
            };
            out.tally.add(what, 1, || batch.tree[line].example());
        }
        let Self { plan, program, ref key_case, .. } = *self;
        let context = WriteContext { plan, program, key_case, batch, keep, keeps_comment };
        match self.target {
            OutputFormat::Gff3 => gff3::write(&context, out),
            OutputFormat::Gtf => gtf::genes::write(&context, out),
            OutputFormat::JsonTree => tree_json::write(&batch.tree, &mut out.text),
            OutputFormat::GenePred => genepred::write(self.plan, &batch.tree, false, out),
            OutputFormat::RefFlat => genepred::write(self.plan, &batch.tree, true, out),
            OutputFormat::Saf => saf::write(self.plan, &batch.tree, out),
            _ => self.write_bed(&batch.tree, out),
        }
    }

    fn write_bed(&self, tree: &Tree<'_>, out: &mut ConvertedText) -> Result<()> {
        let Some(BedNames { rule, needs_models }) = self.names else {
            return bed::write_transcripts(self.plan, tree, None, out);
        };
        let pages = RefCell::default();
        let models = needs_models.then(|| BatchModels::new(self.plan, tree, None, &pages)).transpose()?;
        let name_of = |nodes, tally: &mut Tally| rule(tree, models.as_ref(), nodes, tally);
        match self.target {
            OutputFormat::Bed6 => bed::write_lines(tree, &name_of, out),
            _ => bed::write_transcripts(self.plan, tree, Some(&name_of), out),
        }
    }
}

/// Appends some lines of GTF, of which the first is changed.
pub(crate) fn change_first_line(
    lines: &[u8],
    out: &mut Vec<u8>,
    change: impl FnOnce(&mut RecordBuf) -> Result<()>,
) -> Result<()> {
    let (first, rest) = lines.split_once_str("\n").unwrap_or((lines, b""));
    let mut line = RecordBuf::parse(first, Format::Gtf)?;
    change(&mut line)?;
    line.as_record().write_to(out);
    out.extend_from_slice(rest);
    Ok(())
}

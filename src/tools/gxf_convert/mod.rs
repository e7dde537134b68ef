//! gxf-convert: between GTF, GFF3, BED and JSON. The writers of gene models are in `model::form`.
//!
//! - `streaming`: the conversions that take a line at a time.
//! - `from_json`: JSON read back as GTF or GFF3.

mod from_json;
mod streaming;

use crate::cli::Args;
use crate::io::input::{Input, Pass};
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::tally::Tally;
use crate::model::batch::Batch;
use crate::model::form::converter::{Consumer, ConvertedText, Converter, OutputFormat};
use crate::model::form::from_bed;
use crate::model::plan::{Plan, PlanOptions};
use crate::record::options::AnnotationIo;
use crate::record::sniff::{BED, JSON, first_lines, foreign_format};
use crate::{Error, Result};

/// A run of gxf-convert.
#[derive(Clone, Debug)]
pub(crate) struct Convert {
    target: OutputFormat,
    /// The program that is to read the GTF.
    consumer: Option<Consumer>,
    /// Leave capitalised keys as they are.
    keep_case: bool,
    /// Rewrite the ninth column and nothing else.
    syntax_only: bool,
    pub(crate) io: AnnotationIo,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    use OutputFormat::{Bed6, Bed12, Gff3, Gtf, Json, JsonTree};
    let consumer =
        args.choice("for", &[Consumer::Star, Consumer::Rsem, Consumer::CellRanger, Consumer::FeatureCounts]);
    let target = args.choice("to", &[Gff3, Gtf, Bed12, Bed6, Json, JsonTree]).or(consumer.map(|_| Gtf));
    let target = args.required("to", target)?;
    args.at_most_one(&["for", "syntax-only"])?;
    if consumer.is_some() && target != Gtf {
        return Err(args.misuse("--for writes GTF, so it goes with --to gtf"));
    }
    if args.has("syntax-only") && !matches!(target, Gff3 | Gtf) {
        return Err(args.misuse("--syntax-only goes with --to gff3 or --to gtf"));
    }
    Convert {
        target,
        consumer,
        keep_case: args.has("keep-case"),
        syntax_only: args.has("syntax-only"),
        io: args.annotation_io()?,
    }
    .run()
}

impl Convert {
    fn run(&self) -> Result<()> {
        let inputs = self.io.inputs()?;
        let mut output = self.io.create_output()?;
        let inputs = inputs.into_iter().map(|input| self.as_annotation(input)).collect::<Result<Vec<_>>>()?;
        let tally = match self.target {
            OutputFormat::Gff3 | OutputFormat::Gtf if self.syntax_only => {
                streaming::run(self, &inputs, &mut output)?
            }
            OutputFormat::Json | OutputFormat::Bed6 => streaming::run(self, &inputs, &mut output)?,
            _ => self.convert_models(&inputs, &mut output)?,
        };
        output.finish()?;
        tally.report();
        Ok(())
    }

    /// The input itself, or for BED and JSON a translation of it.
    fn as_annotation(&self, input: Input) -> Result<Input> {
        let mut text = input.open(Pass::NotLast)?.text;
        let (head, _) = first_lines(&mut text, 64 << 10);
        match foreign_format(head).or_else(|| foreign_format(text.peek(0)).filter(|&name| name == JSON)) {
            Some(BED) => from_bed::translate(&input, &self.io.read),
            Some(JSON) => from_json::translate(&input, &self.io.read),
            _ => Ok(input),
        }
    }

    fn convert_models(&self, inputs: &[Input], output: &mut Output) -> Result<Tally> {
        let is_gff3 = self.target == OutputFormat::Gff3;
        let mut plan = Plan::make(
            inputs,
            &self.io.read,
            PlanOptions { fasta: is_gff3, capitals: is_gff3, ..PlanOptions::default() },
        )?;
        let (fasta, mut tally) = (std::mem::take(&mut plan.fasta), Tally::default());
        let converter = Converter::new(&plan, self.target, self.consumer, self.keep_case, &mut tally)?;
        output.write(&converter.header())?;
        let mut wrote_any = false;
        let work = |converted: &mut ConvertedText, batch: &Batch<'_>| {
            converter.convert(batch, None, &|_| true, converted)
        };
        plan.run(work, |converted| {
            wrote_any = wrote_any || memchr::memmem::find(&converted.text, b"\texon\t").is_some();
            tally.take_from(&mut converted.tally);
            output.take(&mut converted.text).map(|()| Flow::Continue)
        })?;
        if self.consumer.is_some() && !wrote_any {
            return Err(Error::data("there is no gene or transcript that the program could use")
                .in_file(&inputs[0].name));
        }
        if !is_gff3 && plan.first_fasta_line.is_some() {
            tally.add(FASTA_LEFT_OUT, 1);
        }
        fasta.write_to(output).map(|()| tally)
    }
}

const FASTA_LEFT_OUT: &str = "left out the FASTA section, which only GFF3 can hold";

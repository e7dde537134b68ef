//! gxf-convert: between GTF, GFF3, BED and JSON. The writers of gene models are in `model::form`.
//!
//! - `streaming`: the conversions that take a line at a time.
//! - `from_json`: JSON read back as GTF or GFF3.

mod from_json;
mod streaming;

use crate::Result;
use crate::cli::Args;
use crate::io::input::{Input, Pass};
use crate::model::form::converter::{Consumer, Conversion, OutputFormat};
use crate::model::form::{from_bed, genepred};
use crate::record::options::AnnotationIo;
use crate::record::sniff::{BED, GENEPRED, JSON, first_lines, foreign_format};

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
    use OutputFormat::{Bed6, Bed12, GenePred, Gff3, Gtf, Json, JsonTree, RefFlat, Saf};
    let consumer =
        args.choice("for", &[Consumer::Star, Consumer::Rsem, Consumer::CellRanger, Consumer::FeatureCounts]);
    let target = args
        .choice("to", &[Gff3, Gtf, Bed12, Bed6, Json, JsonTree, GenePred, RefFlat, Saf])
        .or(consumer.map(|_| Gtf));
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
            target => {
                let conversion = Conversion { target, consumer: self.consumer, keep_case: self.keep_case };
                conversion.run(&inputs, &self.io.read, &mut output)?
            }
        };
        output.finish()?;
        tally.report();
        Ok(())
    }

    /// The input itself, or for BED, genePred and JSON a translation of it.
    fn as_annotation(&self, input: Input) -> Result<Input> {
        let mut text = input.open(Pass::NotLast)?.text;
        let (head, _) = first_lines(&mut text, 64 << 10);
        match foreign_format(head).or_else(|| foreign_format(text.peek(0)).filter(|&name| name == JSON)) {
            Some(BED) => from_bed::translate(&input, &self.io.read),
            Some(GENEPRED) => genepred::translate(&input, &self.io.read),
            Some(JSON) => from_json::translate(&input, &self.io.read),
            _ => Ok(input),
        }
    }
}

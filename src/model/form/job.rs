//! Converting whole inputs: the entry point of gxf-convert and of the library.

use std::io::{Read, Write};

use super::context::BedNames;
use super::converter::Conversion;
use super::streaming::LineConversion;
use super::target::{OutputFormat, Program};
use super::{from_bed, from_json, genepred};
use crate::io::input::{Input, Pass};
use crate::io::output::Output;
use crate::io::report::{self, Warning};
use crate::io::tally::Tally;
use crate::record::options::ReadOptions;
use crate::record::sniff::{BED, GENEPRED, JSON, first_lines, foreign_format};
use crate::{Error, Result};

/// What [`convert`] writes. The fields are the options of gxf-convert(1).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ConvertOptions {
    /// The format to write.
    pub to: OutputFormat,
    /// The program whose demands the GTF must meet.
    pub program: Option<Program>,
    /// Whether keys such as `TPM` keep their capitals in GFF3, which reserves those.
    pub keep_case: bool,
    /// Whether only the syntax of the ninth column is converted, line by line.
    pub syntax_only: bool,
    /// How the input is read.
    pub read: ReadOptions,
}

/// Converts GTF, GFF3, BED, genePred, refFlat or JSON to another format, as gxf-convert does. Returns what
/// was added, changed or left out. Both sides pass through temporary files, so after an error in the
/// source nothing has been written.
///
/// # Errors
/// If the options contradict each other, the source has a bad line, or reading or writing fails.
pub fn convert(source: impl Read, mut sink: impl Write, options: &ConvertOptions) -> Result<Vec<Warning>> {
    options.check()?;
    let input = Input::from_reader(source)?;
    let job = || Output::through_scratch(&mut sink, |output| options.run(vec![input], None, output));
    report::collect(|| job().map(|tally| tally.report())).map(|((), warnings)| warnings)
}

impl ConvertOptions {
    /// The options of a plain conversion to a format.
    pub fn new(to: OutputFormat) -> Self {
        Self { to, program: None, keep_case: false, syntax_only: false, read: ReadOptions::default() }
    }

    fn check(&self) -> Result<()> {
        Err(Error::usage(match self.program {
            Some(Program::Tabix) => "a file is made for tabix by sorting, not by converting",
            Some(_) if self.to != OutputFormat::Gtf || self.syntax_only => {
                "only whole gene models in GTF can be written for a program"
            }
            _ if self.syntax_only && !matches!(self.to, OutputFormat::Gff3 | OutputFormat::Gtf) => {
                "only GTF and GFF3 have a syntax of attributes to convert to"
            }
            _ => return Ok(()),
        }))
    }

    /// Converts the inputs as if they were joined, and returns what the user should be told.
    pub(crate) fn run(
        &self,
        inputs: Vec<Input>,
        names: Option<BedNames<'_>>,
        output: &mut Output,
    ) -> Result<Tally> {
        let Self { to: target, program, keep_case, syntax_only, ref read } = *self;
        let inputs = inputs.into_iter().map(|input| self.as_annotation(input)).collect::<Result<Vec<_>>>()?;
        if syntax_only || target == OutputFormat::Json || (target == OutputFormat::Bed6 && names.is_none()) {
            LineConversion { target, keep_case }.run(&inputs, read, output)
        } else {
            Conversion { names, target, program, keep_case }.run(&inputs, read, output)
        }
    }

    /// The input itself, or for BED, genePred and JSON a translation of it.
    fn as_annotation(&self, input: Input) -> Result<Input> {
        let mut text = input.open(Pass::NotLast)?.text;
        let (head, _) = first_lines(&mut text, 64 << 10);
        match foreign_format(head).or_else(|| foreign_format(text.peek(0)).filter(|&name| name == JSON)) {
            Some(BED) => from_bed::translate(&input, &self.read),
            Some(GENEPRED) => genepred::translate(&input, &self.read),
            Some(JSON) => from_json::translate(&input, &self.read),
            _ => Ok(input),
        }
    }
}

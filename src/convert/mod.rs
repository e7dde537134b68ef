//! Converting between GTF, GFF3, BED and JSON.

mod bed;
mod from_bed;
mod from_json;
mod gff3;
mod gff3_links;
mod gtf;
mod key_case;
pub(crate) mod line;
mod stop_codon;
mod syntax_only;
mod tree_json;

use std::path::PathBuf;

pub(crate) use self::from_bed::bed12_introns;
use self::key_case::KeyCase;
use crate::io::input::{Input, Pass};
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::tally::Tally;
use crate::model::batch::Batch;
use crate::model::plan::{Plan, Wants};
use crate::record::directive::{is_closing, is_version_line, sequence_region};
use crate::record::lines::Line;
use crate::record::scan::ReadOptions;
use crate::record::sniff::{BED, JSON, first_lines, foreign_format};
use crate::{Error, Format, Result};

/// What to convert to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// GFF3.
    Gff3,
    /// GTF.
    Gtf,
    /// A line a transcript, with blocks.
    Bed12,
    /// A line a record.
    Bed6,
    /// An object a record.
    Json,
    /// An object a top-level feature.
    JsonTree,
}

/// A program that reads annotations and has demands of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Consumer {
    /// STAR.
    Star,
    /// RSEM.
    Rsem,
    /// Cell Ranger.
    CellRanger,
    /// featureCounts.
    FeatureCounts,
    /// tabix.
    Tabix,
}

/// A run of gxf-convert.
#[derive(Clone, Debug)]
pub struct Convert {
    /// The format to write.
    pub target: Target,
    /// The program that is to read the GTF.
    pub consumer: Option<Consumer>,
    /// Leave capitalised keys as they are.
    pub keep_case: bool,
    /// Rewrite the ninth column and nothing else.
    pub syntax_only: bool,
    /// The inputs.
    pub files: Vec<PathBuf>,
    /// How to read them.
    pub read: ReadOptions,
    /// The output.
    pub output: Option<PathBuf>,
}

/// One batch's share of the output.
#[derive(Default)]
pub(crate) struct Converted {
    pub(crate) text: Vec<u8>,
    pub(crate) tally: Tally,
}

impl Convert {
    /// Does the job.
    ///
    /// # Errors
    /// For bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let inputs = Input::all(&self.files)?;
        let mut output = Output::create(self.output.as_deref(), self.read.threads)?;
        let inputs = inputs.into_iter().map(|input| self.as_annotation(input)).collect::<Result<Vec<_>>>()?;
        let tally = match self.target {
            Target::Gff3 | Target::Gtf if self.syntax_only => syntax_only::run(self, &inputs, &mut output)?,
            Target::Json | Target::Bed6 => syntax_only::run(self, &inputs, &mut output)?,
            _ => self.convert_models(&inputs, &mut output)?,
        };
        output.finish()?;
        tally.report();
        Ok(())
    }

    /// The input itself, or for BED and JSON a translation of it.
    fn as_annotation(&self, input: Input) -> Result<Input> {
        let mut text = input.open(Pass::NotLast)?.text;
        match foreign_format(first_lines(&mut text, 64 << 10).0)
            .or_else(|| foreign_format(text.peek(0)).filter(|&name| name == JSON))
        {
            Some(BED) => from_bed::translate(&input, &self.read),
            Some(JSON) => from_json::translate(&input, &self.read),
            _ => Ok(input),
        }
    }

    fn convert_models(&self, inputs: &[Input], output: &mut Output) -> Result<Tally> {
        let is_gff3 = self.target == Target::Gff3;
        let mut plan =
            Plan::make(inputs, &self.read, Wants { fasta: is_gff3, capitals: is_gff3, ..Wants::default() })?;
        let (fasta, mut tally) = (std::mem::take(&mut plan.fasta), Tally::default());
        let converter = Converter::new(&plan, self.target, self.consumer, self.keep_case, &mut tally)?;
        output.write(&converter.header())?;
        let mut wrote_any = false;
        let work = |converted: &mut Converted, batch: &Batch<'_>| {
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
const INEXPRESSIBLE: &str = "kept GFF3's %XX in {} key(s) or value(s) that GTF cannot express";

/// Turns batches into text.
pub(crate) struct Converter<'p> {
    plan: &'p Plan<'p>,
    target: Target,
    consumer: Option<Consumer>,
    key_case: KeyCase,
}

/// A batch, and which of it to write.
struct Selection<'s, 'a> {
    batch: &'s Batch<'a>,
    /// For each node, whether to write it; `None` for all.
    keep: Option<&'s [bool]>,
    keeps_comment: &'s dyn Fn(&[u8]) -> bool,
}

impl Selection<'_, '_> {
    fn keeps(&self, node: u32) -> bool {
        self.keep.is_none_or(|keep| keep[node as usize])
    }
}

impl<'p> Converter<'p> {
    pub(crate) fn new(
        plan: &'p Plan<'p>,
        target: Target,
        consumer: Option<Consumer>,
        keep_case: bool,
        tally: &mut Tally,
    ) -> Result<Self> {
        let key_case = match target {
            Target::Gff3 if plan.has_capitals && !keep_case => {
                KeyCase::lowering(&crate::expr::watch::every_key(plan.inputs, &plan.read)?, tally)
            }
            Target::Gtf if !keep_case => KeyCase::restoring(&plan.directives),
            _ => KeyCase::default(),
        };
        Ok(Self { plan, target, consumer, key_case })
    }

    pub(crate) fn header(&self) -> Vec<u8> {
        match self.target {
            Target::Gff3 => [self.plan.heads[0].gff3_version_line(), self.key_case.directive()].concat(),
            _ => Vec::new(),
        }
    }

    /// Appends the batch, or the nodes of it that `keep` marks.
    pub(crate) fn convert(
        &self,
        batch: &Batch<'_>,
        keep: Option<&[bool]>,
        keeps_comment: &dyn Fn(&[u8]) -> bool,
        out: &mut Converted,
    ) -> Result<()> {
        let joined = batch.tree.stray_bare_ids.iter().filter(|(_, joined)| *joined).count();
        out.tally.add(
            "joined {} bare ID(s) such as g1 to children that disagree, as BRAKER's file_1_file_1_g1 does",
            joined,
        );
        out.tally.add("found {} bare ID(s) that no child uses", batch.tree.stray_bare_ids.len() - joined);
        let selection = Selection { batch, keep, keeps_comment };
        match self.target {
            Target::Gff3 => gff3::write(self, &selection, out),
            Target::Gtf => gtf::write(self, &selection, out),
            Target::JsonTree => tree_json::write(&batch.tree, &mut out.text),
            _ => bed::write_transcripts(self.plan, &batch.tree, out),
        }
    }
}

/// Writes a batch's comments, each before the first family that starts after it.
struct Comments<'s, 'a> {
    selection: &'s Selection<'s, 'a>,
    plan: &'s Plan<'s>,
    format: Format,
    next: usize,
}

impl Comments<'_, '_> {
    fn write_up_to(&mut self, position: u32, out: &mut Vec<u8>) {
        while let Some(aside) =
            self.selection.batch.asides.get(self.next).filter(|aside| aside.position <= position)
        {
            self.next += 1;
            // Lines move and parents are added, so `###` would no longer be true where it stood.
            if let Line::Comment(text) = aside.line
                && (self.selection.keeps_comment)(text)
                && !is_closing(text)
            {
                push_comment(out, text, self.plan.heads[aside.file as usize].dialect.format, self.format);
            }
        }
    }
}

/// Appends a comment from a file in one format to a file in another.
fn push_comment(out: &mut Vec<u8>, text: &[u8], from: Format, to: Format) {
    const DIRECTIVES: [&str; 6] =
        ["feature-ontology", "attribute-ontology", "source-ontology", "species", "genome-build", "gxf-"];
    if is_version_line(text) || (to == Format::Gtf && text.starts_with(key_case::DIRECTIVE)) {
        return;
    }
    // What GTF files put after `##` is free text, which GFF3 readers would take for a directive.
    let is_unknown = |name: &[u8]| {
        !DIRECTIVES.iter().any(|known| name.starts_with(known.as_bytes())) && sequence_region(text).is_none()
    };
    let demoted =
        (from, to) == (Format::Gtf, Format::Gff3) && text.strip_prefix(b"##").is_some_and(is_unknown);
    out.extend_from_slice(if demoted {
        &text[text.iter().take_while(|&&byte| byte == b'#').count() - 1..]
    } else {
        text
    });
    out.push(b'\n');
}

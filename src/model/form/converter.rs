//! Turning batches of linked lines into the text of a format.

use bstr::ByteSlice;

use super::key_case::{self, KeyCase};
use super::{bed, genepred, gff3, gtf, saf, tree_json};
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::tally::Tally;
use crate::model::batch::Batch;
use crate::model::plan::{Plan, PlanOptions};
use crate::record::directive::{is_closing, is_version_line, sequence_region};
use crate::record::keys::every_key;
use crate::record::lines::Line;
use crate::record::options::ReadOptions;
use crate::{Error, Format, RecordBuf, Result};

/// What to convert to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OutputFormat {
    Gff3,
    Gtf,
    /// A line a transcript, with blocks.
    Bed12,
    /// A line a record.
    Bed6,
    /// An object a record.
    Json,
    /// An object a top-level feature.
    JsonTree,
    GenePred,
    RefFlat,
    /// featureCounts' table of exons.
    Saf,
}

/// A program that reads annotations and has demands of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Consumer {
    Star,
    Rsem,
    CellRanger,
    FeatureCounts,
    Tabix,
}

/// One batch's share of the output.
#[derive(Default)]
pub(crate) struct ConvertedText {
    pub(crate) text: Vec<u8>,
    pub(crate) tally: Tally,
    /// Where the genes and transcripts of GTF are in `text`, if this is set.
    pub(crate) places: Option<Vec<WrittenModel>>,
}

/// The lines of a gene itself, or all those of a transcript.
pub(crate) struct WrittenModel {
    /// The root of its locus.
    pub(crate) root: u32,
    /// A transcript's leading line.
    pub(crate) lead: Option<u32>,
    pub(crate) text: std::ops::Range<usize>,
}

pub(crate) const INEXPRESSIBLE: &str = "kept GFF3's %XX in {} key(s) or value(s) that GTF cannot express";

pub(crate) const FASTA_LEFT_OUT: &str = "left out the FASTA section, which only GFF3 can hold";

/// The conversion of whole inputs to a format that needs their gene models.
#[derive(Clone, Copy)]
pub(crate) struct Conversion {
    pub(crate) target: OutputFormat,
    pub(crate) consumer: Option<Consumer>,
    /// Leave capitalised keys as they are.
    pub(crate) keep_case: bool,
}

impl Conversion {
    pub(crate) fn run(self, inputs: &[Input], read: &ReadOptions, output: &mut Output) -> Result<Tally> {
        let is_gff3 = self.target == OutputFormat::Gff3;
        let mut plan = Plan::make(
            inputs,
            read,
            PlanOptions { fasta: is_gff3, capitals: is_gff3, ..PlanOptions::default() },
        )?;
        let (fasta, mut tally) = (std::mem::take(&mut plan.fasta), Tally::default());
        let converter = Converter::new(&plan, self.target, self.consumer, self.keep_case, &mut tally)?;
        output.write(&converter.header())?;
        let mut lacks_exons = self.consumer.is_some();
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
        tally.add(FASTA_LEFT_OUT, usize::from(!is_gff3 && plan.fasta_start.is_some()));
        fasta.write_to(output).map(|()| tally)
    }
}

/// Turns batches into text.
pub(crate) struct Converter<'p> {
    pub(super) plan: &'p Plan<'p>,
    pub(super) target: OutputFormat,
    pub(super) consumer: Option<Consumer>,
    pub(super) key_case: KeyCase,
}

/// A batch, and which of it to write.
pub(super) struct BatchSelection<'s, 'a> {
    pub(super) batch: &'s Batch<'a>,
    /// For each node, whether to write it; `None` for all.
    pub(super) keep: Option<&'s [bool]>,
    pub(super) keeps_comment: &'s dyn Fn(&[u8]) -> bool,
}

impl BatchSelection<'_, '_> {
    pub(super) fn keeps(&self, node: u32) -> bool {
        self.keep.is_none_or(|keep| keep[node as usize])
    }
}

impl<'p> Converter<'p> {
    pub(crate) fn new(
        plan: &'p Plan<'p>,
        target: OutputFormat,
        consumer: Option<Consumer>,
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
        Ok(Self { plan, target, consumer, key_case })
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
        let joined = batch.tree.stray_bare_ids.iter().filter(|stray| stray.is_joined).count();
        out.tally.add(
            "joined {} bare ID(s) such as g1 to children that disagree, as BRAKER's file_1_file_1_g1 does",
            joined,
        );
        out.tally.add("found {} bare ID(s) that no child uses", batch.tree.stray_bare_ids.len() - joined);
        let selection = BatchSelection { batch, keep, keeps_comment };
        match self.target {
            OutputFormat::Gff3 => gff3::write(self, &selection, out),
            OutputFormat::Gtf => gtf::write(self, &selection, out),
            OutputFormat::JsonTree => tree_json::write(&batch.tree, &mut out.text),
            OutputFormat::GenePred => genepred::write(self.plan, &batch.tree, false, out),
            OutputFormat::RefFlat => genepred::write(self.plan, &batch.tree, true, out),
            OutputFormat::Saf => saf::write(self.plan, &batch.tree, out),
            _ => bed::write_transcripts(self.plan, &batch.tree, out),
        }
    }
}

/// Writes a batch's comments, each before the first family that starts after it.
pub(super) struct CommentWriter<'s, 'a> {
    pub(super) selection: &'s BatchSelection<'s, 'a>,
    pub(super) plan: &'s Plan<'s>,
    pub(super) format: Format,
    pub(super) next: usize,
}

impl CommentWriter<'_, '_> {
    pub(super) fn write_up_to(&mut self, position: u32, out: &mut Vec<u8>) {
        while let Some(aside) =
            self.selection.batch.asides.get(self.next).filter(|aside| aside.position <= position)
        {
            self.next += 1;
            // Lines move and parents are added, so `###` would no longer be true where it stood.
            if let Line::Comment(text) = aside.line
                && (self.selection.keeps_comment)(text)
                && !is_closing(text)
            {
                push_comment(
                    out,
                    text,
                    self.plan.heads[aside.place.file as usize].dialect.format,
                    self.format,
                );
            }
        }
    }
}

/// Appends a comment from a file in one format to a file in another.
pub(crate) fn push_comment(out: &mut Vec<u8>, text: &[u8], from: Format, to: Format) {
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

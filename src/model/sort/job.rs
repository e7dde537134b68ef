//! Sorting whole inputs: the entry point of gxf-sort and of the library.

use std::io::{BufWriter, Read, Seek, Write};
use std::path::PathBuf;

use super::order::{IdOrder, SequenceOrder};
use super::runs::{ExternalSorter, LineText, SortKey, SortedLines};
use super::{check, ties};
use crate::error::InFile;
use crate::io::input::{Input, Pass, spool, spool_error};
use crate::io::mapped::MappedFile;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::report::{self, Warning};
use crate::model::passes::batch::Batch;
use crate::model::passes::options::{PlanOptions, PlanPurpose};
use crate::model::passes::plan::Plan;
use crate::record::directive::{is_closing, is_version_line};
use crate::record::fasta_section::{FastaSection, push_fasta};
use crate::record::lines::Line;
use crate::record::options::ReadOptions;
use crate::record::scan::Scan;
use crate::record::{Dialect, json};
use crate::{Column, Format, Record, Result};

/// The order in which [`sort`] puts records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SortBy {
    /// Sorts by sequence and start, with parents before their children. This is the order that tabix needs.
    #[default]
    Position,
    /// Genes by position, each followed by its transcripts, and each of those by its children.
    Gene,
    /// Keeps the order of the input, but with the lines of one feature together.
    Id,
}

/// How [`sort`] orders an annotation. The fields are the options of gxf-sort(1).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SortOptions {
    /// The order of records.
    pub by: SortBy,
    /// A `.fai`, SAM header or list that gives the order of sequences. Otherwise `chr2` precedes `chr10`.
    pub order: Option<PathBuf>,
    /// A file with the synonyms of a sequence on each line.
    pub aliases: Option<PathBuf>,
    /// How the input is read, and how much of it is held in memory.
    pub read: ReadOptions,
}

/// Sorts GTF or GFF3 of any size, as gxf-sort does, and returns the warnings. Both sides pass through
/// temporary files, so after an error in the source nothing has been written.
///
/// # Errors
/// If the source has a bad line, or reading or writing fails.
pub fn sort(source: impl Read, mut sink: impl Write, options: &SortOptions) -> Result<Vec<Warning>> {
    let inputs = [Input::from_reader(source)?];
    let write = |output: &mut Output| Sorter::new(options, SortedForm::Lines)?.run(&inputs, output);
    report::collect(|| Output::through_scratch(&mut sink, write)).map(|(_, warnings)| warnings)
}

/// The form in which sorted records are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SortedForm {
    Lines,
    /// Lines that all have valid coordinates, and no FASTA section.
    ForTabix,
    Json,
}

/// What a sort has written.
pub(crate) struct SortOutcome {
    /// For tabix, the greatest end of any record.
    pub(crate) last_base: u64,
    pub(crate) format: Format,
}

pub(crate) struct Sorter {
    sort: Sort,
    sequences: SequenceOrder,
}

/// What every thread of a sort needs to know.
#[derive(Clone, Copy)]
struct Sort {
    by: SortBy,
    form: SortedForm,
    read: ReadOptions,
}

/// One block, ready to join the runs.
#[derive(Default)]
struct KeyedBlock {
    text: Vec<u8>,
    records: Vec<KeyedRecord>,
    comments: Vec<u8>,
    fasta: Vec<u8>,
    last_base: u64,
    has_gff3: bool,
}

/// A record in [`KeyedBlock::text`] or, but for its sequence's name, in a mapped input.
struct KeyedRecord {
    mapped_offset: Option<u32>,
    /// The record's level in GTF's hierarchy, from [`ties::level`].
    level: u8,
    /// The length of the line, with its newline.
    len: u32,
    seqname_len: u32,
    /// The record's start or, with `--by id`, its [`IdOrder::key`].
    start_or_id: u128,
}

/// All that the inputs hold besides records.
struct SortExtras {
    dialect: Dialect,
    version_line: Vec<u8>,
    comments: tempfile::SpooledTempFile,
    fasta: FastaSection,
    last_base: u64,
    has_gff3: bool,
}

impl Sorter {
    pub(crate) fn new(options: &SortOptions, form: SortedForm) -> Result<Self> {
        let sequences = SequenceOrder::new(options.order.as_deref(), options.aliases.as_deref())?;
        Ok(Self { sort: Sort { by: options.by, form, read: options.read }, sequences })
    }

    /// Fails unless each input is in order already.
    pub(crate) fn check(&self, inputs: &[Input]) -> Result<()> {
        let Sort { by, ref read, .. } = self.sort;
        inputs.iter().try_for_each(|input| {
            match by {
                SortBy::Position => check::by_position(read, input, &self.sequences),
                SortBy::Gene => check::by_gene(read, input, &self.sequences),
                SortBy::Id => check::by_id(read, input),
            }
            .in_file(&input.name)
        })
    }

    /// Sorts the inputs as if they were joined.
    pub(crate) fn run(self, inputs: &[Input], output: &mut Output) -> Result<SortOutcome> {
        let Self { sort, mut sequences } = self;
        let mut sorter = ExternalSorter::new(sort.read.memory, &tempfile::env::temp_dir(), sort.read.threads);
        let mut extras = sort.load(inputs, &mut sequences, &mut sorter)?;
        sequences.check_against(&inputs[0].name)?;
        if sort.form != SortedForm::Json {
            output.write(&extras.version_line)?;
            extras.comments.rewind().map_err(spool_error)?;
            output.copy(&mut extras.comments)?;
        }
        let sorted = sorter.finish(&sequences, sort.by == SortBy::Position && !extras.has_gff3)?;
        match sort.by {
            SortBy::Gene => sort.write_by_gene(sorted, &inputs[0].name, output)?,
            _ => sort.write(sorted, extras.dialect, output)?,
        }
        if sort.form == SortedForm::Lines {
            extras.fasta.write_to(output)?;
        } else if extras.fasta.into_reader()?.is_some() {
            report::notice("left out the FASTA section, which tabix and JSON cannot hold");
        }
        Ok(SortOutcome { last_base: extras.last_base, format: extras.dialect.format })
    }
}

impl Sort {
    fn load(
        &self,
        inputs: &[Input],
        sequences: &mut SequenceOrder,
        sorter: &mut ExternalSorter,
    ) -> Result<SortExtras> {
        let (dialect, version_line) = (Dialect::default(), Vec::new());
        let mut all = SortExtras {
            dialect,
            version_line,
            comments: spool(),
            fasta: FastaSection::default(),
            last_base: 0,
            has_gff3: false,
        };
        let mut ids = IdOrder::default();
        for (at, input) in inputs.iter().enumerate() {
            let scan = Scan::open(input, &self.read, Pass::Last)?;
            if at == 0 {
                all.dialect = scan.head.dialect;
                all.version_line = match &scan.head.version_line {
                    _ if all.dialect.format == Format::Gff3 => scan.head.gff3_version_line(),
                    line => line.iter().flat_map(|line| [line, &b"\n"[..]].concat()).collect(),
                };
            }
            let mapped = scan.mapped().filter(|mapped| sorter.borrow(mapped));
            let drain = |block: &mut KeyedBlock, _| {
                all.has_gff3 |= block.has_gff3;
                self.push_records(block, sequences, &mut ids, sorter)?;
                all.comments.write_all(&block.comments).map_err(spool_error)?;
                block.comments.clear();
                all.last_base = all.last_base.max(block.last_base);
                all.fasta.take(&mut block.fasta).map(|()| Flow::Continue)
            };
            scan.run(|block, line, place| self.see(block, line, mapped.as_deref(), place.offset), drain)?;
        }
        Ok(all)
    }

    /// Moves a block's records into the sorter. Their keys depend on the blocks before.
    fn push_records(
        &self,
        block: &mut KeyedBlock,
        sequences: &mut SequenceOrder,
        ids: &mut IdOrder,
        sorter: &mut ExternalSorter,
    ) -> Result<()> {
        let mut rest = &block.text[..];
        for KeyedRecord { mapped_offset, level, len, seqname_len, start_or_id } in block.records.drain(..) {
            let line;
            (line, rest) = rest.split_at(if mapped_offset.is_some() { seqname_len } else { len } as usize);
            let key = match self.by {
                SortBy::Id => SortKey { sequence: 0, position: ids.place(start_or_id) },
                _ => SortKey {
                    sequence: sequences.number(&line[..seqname_len as usize]),
                    position: start_or_id as u64,
                },
            };
            sorter.push(
                key,
                level,
                mapped_offset.map_or(LineText::Passing(line), |offset| LineText::Mapped { offset, len }),
                sequences,
            )?;
        }
        block.text.clear();
        Ok(())
    }

    /// `offset` is that of the line in its input.
    fn see(
        &self,
        block: &mut KeyedBlock,
        line: Line<'_>,
        mapped: Option<&MappedFile>,
        offset: u64,
    ) -> Result<()> {
        match line {
            Line::Record(record) => {
                let start_or_id = if self.by == SortBy::Id {
                    IdOrder::key(&record)
                } else {
                    record.coordinate(Column::Start)?.into()
                };
                // Faults are found now, while lines still have their numbers.
                if self.form == SortedForm::ForTabix {
                    block.last_base = block.last_base.max(record.interval()?.end);
                }
                if self.form == SortedForm::Json {
                    record.coordinate(Column::Start)?;
                    record.coordinate(Column::End)?;
                    record.score()?;
                    record.phase()?;
                }
                let text = record.as_bytes();
                let in_file =
                    mapped.and_then(|file| file.bytes().get(offset as usize..=offset as usize + text.len()));
                let is_verbatim =
                    in_file.is_some_and(|line| line.as_ptr() == text.as_ptr() && line[text.len()] == b'\n');
                if is_verbatim {
                    block.text.extend_from_slice(record.seqname())
                } else {
                    record.write_to(&mut block.text)
                }
                block.has_gff3 |= record.format() != Format::Gtf;
                block.records.push(KeyedRecord {
                    mapped_offset: is_verbatim.then_some(offset as u32),
                    level: ties::level(&record),
                    len: record.as_bytes().len() as u32 + 1,
                    seqname_len: record.seqname().len() as u32,
                    start_or_id,
                });
            }
            // `###` says that all before it is complete, which sorting makes untrue.
            Line::Comment(text) if !is_version_line(text) && !is_closing(text) => {
                block.comments.extend([text, b"\n"].concat());
            }
            Line::Fasta { text, ends_line } => push_fasta(&mut block.fasta, text, ends_line),
            _ => {}
        }
        Ok(())
    }

    fn write_line(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<()> {
        if self.form == SortedForm::Json {
            return json::write_record(out, record);
        }
        record.write_to(out);
        Ok(())
    }

    fn write(&self, sorted: SortedLines, dialect: Dialect, output: &mut Output) -> Result<()> {
        if sorted.is_by_level && self.form != SortedForm::Json {
            return sorted.for_each_stretch(|(), _| Ok(()), |(), text| output.write(text));
        }
        let arrange = |stretch: &mut ties::SortedStretch, text: &[u8]| {
            stretch.arrange(text, dialect, self.by == SortBy::Position, |record, out| {
                self.write_line(record, out)
            })
        };
        sorted.for_each_stretch(arrange, |stretch, _| output.take(&mut stretch.out))
    }

    /// Writes sorted lines gene by gene. In position order the lines of a gene lie close together, so only a
    /// few are held at a time.
    fn write_by_gene(&self, sorted: SortedLines, name: &str, output: &mut Output) -> Result<()> {
        let folder = tempfile::env::temp_dir();
        let mut file = BufWriter::new(tempfile::tempfile_in(&folder).in_file(folder.display())?);
        sorted.for_each_stretch(|(), _| Ok(()), |(), text| file.write_all(text).in_file(folder.display()))?;
        let file = file.into_inner().map_err(|failure| failure.into_error()).in_file(folder.display())?;
        let inputs = [Input::from_scratch(name, file)?];
        let plan = Plan::make(&inputs, &self.read, PlanOptions::new(PlanPurpose::Sort))?;
        let arrange = |out: &mut Vec<u8>, Batch { tree, .. }: &Batch<'_>| {
            let mut lines = tree.top_down().nodes.into_iter().filter(|&node| !tree[node].is_implied);
            lines.try_for_each(|line| self.write_line(&tree[line].record, out))
        };
        plan.run(arrange, |out| output.take(out).map(|()| Flow::Continue)).map(drop)
    }
}

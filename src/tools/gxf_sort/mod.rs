//! gxf-sort: annotations of any size, by position, gene or identifier.
//!
//! - `order`, `ties`: the order of sequences and identifiers; of records that start at one base.
//! - `runs`: the sort itself, which spills to disk.
//! - `check`: `--check`.

mod check;
mod order;
mod runs;
mod ties;

use std::io::{BufWriter, Seek, Write};
use std::path::PathBuf;

use self::order::{IdOrder, SequenceOrder};
use self::runs::{ExternalSorter, LineText, SortKey, SortedLines};
use crate::cli::Args;
use crate::error::InFile;
use crate::io::input::{Input, Pass, spool, spool_error};
use crate::io::mapped::MappedFile;
use crate::io::output::{Output, names_bgzf};
use crate::io::parallel::Flow;
use crate::model::batch::Batch;
use crate::model::plan::{Plan, PlanOptions, PlanPurpose};
use crate::record::directive::{is_closing, is_version_line};
use crate::record::fasta_section::{FastaSection, push_fasta};
use crate::record::lines::Line;
use crate::record::options::AnnotationIo;
use crate::record::scan::Scan;
use crate::record::{Dialect, json};
use crate::region::indexer::{IndexedColumns, write_index};
use crate::{Column, Error, Format, Record, Result};

/// What to sort by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum SortBy {
    /// Sequence, start, and parents before children.
    Position,
    /// Each gene, then each transcript with its children.
    Gene,
    /// Input order, with the lines of one feature together.
    Id,
}

/// A run of gxf-sort.
#[derive(Clone, Debug)]
struct Sort {
    /// The order of records.
    by: SortBy,
    /// A file that gives the order of sequences.
    order: Option<PathBuf>,
    /// Other names for sequences.
    aliases: Option<PathBuf>,
    /// How many bytes of records to hold before spilling.
    memory: usize,
    /// Where to spill.
    temporary: PathBuf,
    /// Only test the order.
    check: bool,
    /// Write a tabix index beside the output.
    write_index: bool,
    /// Write JSON Lines.
    json: bool,
    io: AnnotationIo,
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
    /// In GTF.
    level: u8,
    /// With its newline.
    len: u32,
    seqname_len: u32,
    /// Its start or, with `--by id`, its [`IdOrder::key`].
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

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.at_most_one(&["check", "write-index", "json"])?;
    args.at_most_one(&["check", "output"])?;
    let by = args.choice("by", &[SortBy::Position, SortBy::Gene, SortBy::Id]).unwrap_or(SortBy::Position);
    if by == SortBy::Id && args.has("order") {
        return Err(args.misuse("--by id keeps the input's order, so --order does not apply"));
    }
    Sort {
        by,
        order: args.path("order"),
        aliases: args.path("aliases"),
        memory: args.memory()?,
        temporary: args.temp_dir(),
        check: args.has("check"),
        write_index: args.has("write-index"),
        json: args.has("json"),
        io: args.annotation_io()?,
    }
    .run()
}

impl Sort {
    fn run(&self) -> Result<()> {
        let indexed = self.io.output.as_deref().filter(|&path| self.write_index && names_bgzf(path));
        if self.write_index && (indexed.is_none() || self.by != SortBy::Position) {
            return Err(Error::usage("--write-index needs position order and -o FILE.gz"));
        }
        let mut sequences = SequenceOrder::new(self.order.as_deref(), self.aliases.as_deref())?;
        let inputs = self.io.inputs()?;
        if self.check {
            return check::run(self, &inputs, &sequences);
        }
        let mut output = self.io.create_output()?;
        let mut sorter = ExternalSorter::new(self.memory, &self.temporary, self.io.read.threads);
        let mut extras = self.load(&inputs, &mut sequences, &mut sorter)?;
        sequences.check_against(&inputs[0].name)?;
        if !self.json {
            output.write(&extras.version_line)?;
            extras.comments.rewind().map_err(spool_error)?;
            output.copy(&mut extras.comments)?;
        }
        let sorted = sorter.finish(&sequences, self.by == SortBy::Position && !extras.has_gff3)?;
        match self.by {
            SortBy::Gene => self.write_by_gene(sorted, &inputs[0].name, &mut output)?,
            _ => self.write(sorted, extras.dialect, &mut output)?,
        }
        if self.json || self.write_index {
            if extras.fasta.into_reader()?.is_some() {
                crate::io::report::notice("left out the FASTA section, which tabix and JSON cannot hold");
            }
        } else {
            extras.fasta.write_to(&mut output)?;
        }
        match indexed {
            Some(path) => write_index(output.complete()?, path, IndexedColumns::Gff, extras.last_base),
            None => output.finish(),
        }
    }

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
            let scan = Scan::open(input, &self.io.read, Pass::Last)?;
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
                if self.write_index {
                    block.last_base = block.last_base.max(record.interval()?.end);
                }
                if self.json {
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

    fn spell(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<()> {
        if self.json {
            return json::write_record(out, record);
        }
        record.write_to(out);
        Ok(())
    }

    fn write(&self, sorted: SortedLines, dialect: Dialect, output: &mut Output) -> Result<()> {
        if sorted.is_by_level && !self.json {
            return sorted.for_each_stretch(|(), _| Ok(()), |(), text| output.write(text));
        }
        let arrange = |stretch: &mut ties::SortedStretch, text: &[u8]| {
            stretch.arrange(text, dialect, self.by == SortBy::Position, |record, out| self.spell(record, out))
        };
        sorted.for_each_stretch(arrange, |stretch, _| output.take(&mut stretch.out))
    }

    /// In position order the lines of a gene lie close together, so only a few are held at a time.
    fn write_by_gene(&self, sorted: SortedLines, name: &str, output: &mut Output) -> Result<()> {
        let folder = self.temporary.display();
        let mut file = BufWriter::new(tempfile::tempfile_in(&self.temporary).in_file(&folder)?);
        sorted.for_each_stretch(|(), _| Ok(()), |(), text| file.write_all(text).in_file(&folder))?;
        let file = file.into_inner().map_err(|failure| failure.into_error()).in_file(&folder)?;
        let inputs = [Input::from_scratch(name, file)?];
        let plan = Plan::make(
            &inputs,
            &self.io.read,
            PlanOptions { purpose: PlanPurpose::Order, any_position: true, ..PlanOptions::default() },
        )?;
        let arrange = |out: &mut Vec<u8>, Batch { tree, .. }: &Batch<'_>| {
            let mut lines = tree.top_down().nodes.into_iter().filter(|&node| !tree[node].is_implied);
            lines.try_for_each(|line| self.spell(&tree[line].record, out))
        };
        plan.run(arrange, |out| output.take(out).map(|()| Flow::Continue)).map(drop)
    }
}

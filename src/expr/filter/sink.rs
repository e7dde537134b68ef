//! The output side of filtering: formatting each chosen line, and joining the blocks in order.

use super::{Filter, FilterOutput, KeptLines};
use crate::expr::columns::ExprColumns;
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::report;
use crate::io::tally::Tally;
use crate::model::gene::membership::LineModel;
use crate::record::directive::is_version_line;
use crate::record::fasta_section::{FastaSection, push_fasta};
use crate::record::json;
use crate::record::lines::Line;
use crate::record::sniff::FileHead;
use crate::sequence::coding::CodeComment;
use crate::words::quoted;
use crate::{Format, Record, Result};

const FASTA_LEFT_OUT: &str = "left out {} sequence(s) of the FASTA section; --keep-fasta keeps them in GFF3";

/// One block's share of the output.
#[derive(Default)]
pub(super) struct BlockOutput {
    pub(super) text: Vec<u8>,
    fasta: Vec<u8>,
    pub(super) tally: Tally,
    count: u64,
    /// One for each record, if the output may have to stop at any of them.
    ends: Vec<RecordEnd>,
}

/// The lengths of a block's `text` and `fasta` after a record.
#[derive(Clone, Copy, Default)]
struct RecordEnd {
    text: usize,
    fasta: usize,
}

impl BlockOutput {
    /// Forgets its records, whose text has been taken.
    pub(super) fn uncount(&mut self) {
        self.count = 0;
        self.ends.clear();
    }

    /// Counts a record whose text has been given back.
    pub(super) fn recount(&mut self) {
        self.count += 1;
        self.ends.push(RecordEnd { text: self.text.len(), fasta: self.fasta.len() });
    }
}

/// Formats lines. Shared by the threads.
pub(super) struct LineFormatter<'a> {
    job: &'a Filter,
    columns: Option<&'a ExprColumns>,
    keep: KeptLines,
}

impl<'a> LineFormatter<'a> {
    pub(super) fn new(job: &'a Filter, columns: Option<&'a ExprColumns>) -> Self {
        Self { job, columns, keep: job.keep }
    }

    #[inline]
    pub(super) fn record(
        &self,
        block: &mut BlockOutput,
        record: &Record<'_>,
        models: &[LineModel<'_>],
    ) -> Result<()> {
        match (&self.job.output, self.columns) {
            (_, Some(columns)) => columns.write_row(&mut block.text, record, models)?,
            (FilterOutput::Lines, _) => record.write_to(&mut block.text),
            (FilterOutput::Json, _) => json::write_record(&mut block.text, record)?,
            _ => {}
        }
        self.count(block);
        Ok(())
    }

    /// Counts the record that was just appended.
    #[inline]
    pub(super) fn count(&self, block: &mut BlockOutput) {
        block.count += 1;
        if self.job.at_most.is_some() {
            block.ends.push(RecordEnd { text: block.text.len(), fasta: block.fasta.len() });
        }
    }

    /// Any line but a record.
    pub(super) fn other(&self, block: &mut BlockOutput, line: Line<'_>) {
        match line {
            Line::Comment(text) if self.keeps(text) => {
                block.text.extend_from_slice(text);
                block.text.push(b'\n');
            }
            Line::Fasta { text, ends_line } if self.keep.fasta => {
                push_fasta(&mut block.fasta, text, ends_line)
            }
            Line::Comment(text) => self.leave_out(text, &mut block.tally),
            Line::Fasta { text: [b'>', name @ ..], .. } if self.job.output.is_annotation() => {
                block.tally.add(FASTA_LEFT_OUT, 1, || quoted(name))
            }
            _ => {}
        }
    }

    /// Counts a comment that is left out, if later steps need it.
    pub(super) fn leave_out(&self, comment: &[u8], tally: &mut Tally) {
        if let Some(code) = CodeComment::parse(comment).and_then(|comment| comment.unusual_code()) {
            tally.add_if(
                self.job.output.is_annotation(),
                "warning: left out {} comment(s) giving the genetic code, which gxf-fetch needs to translate rightly; \
                 --keep-comments keeps them",
                || format!("code {code}"),
            );
        }
    }

    pub(super) fn keeps(&self, comment: &[u8]) -> bool {
        let is_pragma = comment.starts_with(b"##") || comment.starts_with(b"#!");
        // The version line is the sink's to write, once and first.
        if is_pragma { self.keep.pragmas && !is_version_line(comment) } else { self.keep.comments }
    }
}

pub(super) struct FilterSink<'a> {
    job: &'a Filter,
    output: Output,
    /// Held back until the input has proved readable.
    header: Vec<u8>,
    format: Option<Format>,
    fasta: FastaSection,
    pub(super) count: u64,
    pub(super) tally: Tally,
}

impl<'a> FilterSink<'a> {
    pub(super) fn new(job: &'a Filter) -> Result<Self> {
        let output = job.io.create_output()?;
        Ok(Self {
            job,
            output,
            header: Vec::new(),
            format: None,
            fasta: FastaSection::default(),
            count: 0,
            tally: Tally::default(),
        })
    }

    pub(super) fn set_header_row(&mut self, row: Vec<u8>) {
        self.header = row;
    }

    pub(super) fn set_fasta(&mut self, fasta: FastaSection) {
        self.fasta = fasta;
    }

    pub(super) fn begin_file(&mut self, head: &FileHead, name: &str) -> Result<Flow> {
        let format = head.dialect.format;
        if matches!(self.job.output, FilterOutput::Lines) {
            match (self.format, &head.version_line) {
                (None, _) if format == Format::Gff3 => self.header = head.gff3_version_line(),
                (None, Some(line)) if self.job.keep.pragmas => self.header = [line, &b"\n"[..]].concat(),
                (Some(first), _) if first != format && !head.sequences.is_empty() => {
                    report::warn_once("files in the other format", || {
                        format!(
                            "{name}: the output mixes GTF and GFF3; --gtf-output or --gff3-output makes it one"
                        )
                    });
                }
                _ => {}
            }
            self.format.get_or_insert(format);
        }
        let header = std::mem::take(&mut self.header);
        self.output.write(if self.job.keep.header { &header } else { &[] })?;
        Ok(if self.job.at_most == Some(0) { Flow::Stop } else { Flow::Continue })
    }

    pub(super) fn drain(&mut self, block: &mut BlockOutput) -> Result<Flow> {
        let room = self.job.at_most.map(|most| most - self.count).filter(|&room| room <= block.count);
        if let Some(room) = room {
            let end = room.checked_sub(1).map_or(RecordEnd::default(), |last| block.ends[last as usize]);
            block.text.truncate(end.text);
            block.fasta.truncate(end.fasta);
        }
        self.count += room.unwrap_or(block.count);
        block.uncount();
        self.tally.take_from(&mut block.tally);
        self.output.take(&mut block.text)?;
        self.fasta.take(&mut block.fasta)?;
        Ok(if room.is_some() { Flow::Stop } else { Flow::Continue })
    }

    pub(super) fn finish(mut self) -> Result<()> {
        if matches!(self.job.output, FilterOutput::Count) {
            self.output.write(format!("{}\n", self.count).as_bytes())?;
        }
        self.fasta.write_to(&mut self.output)?;
        self.tally.report();
        let format =
            if let FilterOutput::Converted(format) = self.job.output { Some(format) } else { self.format };
        let cure = "--gtf-output and --gff3-output convert";
        format.iter().for_each(|format| format.warn_of_other_ending(self.job.io.output.as_deref(), cure));
        self.output.finish()
    }
}

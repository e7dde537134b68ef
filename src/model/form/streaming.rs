//! Conversions that take a line at a time, and so stream.

use std::io::Cursor;

use super::bed;
use super::comments::push_comment;
use super::context::{ConvertedText, FASTA_LEFT_OUT, INEXPRESSIBLE};
use super::key_case::KeyCase;
use super::target::OutputFormat;
use crate::io::input::{Input, Pass};
use crate::io::output::Output;
use crate::io::parallel::Flow;
use crate::io::seen::NameList;
use crate::io::tally::Tally;
use crate::record::fasta_section::{FastaSection, push_fasta};
use crate::record::json;
use crate::record::keys::{add_keys, is_unknown_capital};
use crate::record::lines::Line;
use crate::record::options::ReadOptions;
use crate::record::scan::Scan;
use crate::{Format, Reader, Record, Result};

/// The header must list the lower-cased keys, so only those near the top of the input can be.
const LOOKAHEAD: usize = 256 << 10;

/// The conversion of whole inputs to a format that needs no gene models.
#[derive(Clone, Copy)]
pub(super) struct LineConversion {
    pub(super) target: OutputFormat,
    /// Leave capitalised keys as they are.
    pub(super) keep_case: bool,
}

impl LineConversion {
    pub(super) fn run(self, inputs: &[Input], read: &ReadOptions, output: &mut Output) -> Result<Tally> {
        let (mut tally, mut fasta, mut file_with_fasta) = (Tally::default(), FastaSection::default(), None);
        let to = if self.target == OutputFormat::Gff3 { Format::Gff3 } else { Format::Gtf };
        let mut key_case = KeyCase::default();
        for (at, input) in inputs.iter().enumerate() {
            let mut opened = input.open(Pass::Last)?;
            if self.target == OutputFormat::Gff3 && at == 0 && !self.keep_case {
                let top = opened.text.peek(LOOKAHEAD);
                key_case = KeyCase::lowering(&keys_in(&top[..top.len().min(LOOKAHEAD)]), &mut tally);
            }
            let scan = Scan::over(input, opened, read)?;
            match self.target {
                OutputFormat::Gff3 if at == 0 => {
                    output.write(&[scan.head.gff3_version_line(), key_case.directive()].concat())?
                }
                OutputFormat::Gtf if !self.keep_case => key_case = KeyCase::restoring(&scan.head.header),
                _ => {}
            }
            let from = scan.head.dialect.format;
            let visit = |(out, sequences): &mut (ConvertedText, Vec<u8>), line: Line<'_>, _| {
                match (line, self.target) {
                    (Line::Record(record), OutputFormat::Json) => json::write_record(&mut out.text, &record)?,
                    (Line::Record(record), OutputFormat::Bed6) => bed::write_record(out, &record, None)?,
                    (Line::Record(record), _) => write_as(&record, to, &key_case, self.keep_case, out),
                    (Line::Comment(text), OutputFormat::Gff3 | OutputFormat::Gtf) => {
                        push_comment(&mut out.text, text, from, to)
                    }
                    (Line::Fasta { text, ends_line }, _) => push_fasta(sequences, text, ends_line),
                    _ => {}
                }
                Ok(())
            };
            scan.run(visit, |(out, sequences), _| {
                file_with_fasta = file_with_fasta.or((!sequences.is_empty()).then_some(&input.name));
                if self.target == OutputFormat::Gff3 {
                    fasta.take(sequences)?;
                }
                sequences.clear();
                tally.take_from(&mut out.tally);
                output.take(&mut out.text).map(|()| Flow::Continue)
            })?;
        }
        if let Some(name) = file_with_fasta.filter(|_| self.target != OutputFormat::Gff3) {
            tally.add(FASTA_LEFT_OUT, 1, || format!("in {name}"));
        }
        fasta.write_to(output).map(|()| tally)
    }
}

fn keys_in(text: &[u8]) -> Vec<Vec<u8>> {
    let mut keys = NameList::default();
    let whole_lines =
        if text.len() < LOOKAHEAD { text } else { &text[..memchr::memrchr(b'\n', text).unwrap_or(0)] };
    if let Ok(mut reader) = Reader::new(Cursor::new(whole_lines)) {
        for record in reader.records().flatten() {
            add_keys(&mut keys, &record.as_record());
        }
    }
    keys.order
}

fn write_as(record: &Record<'_>, to: Format, key_case: &KeyCase, keep_case: bool, out: &mut ConvertedText) {
    let mut late = 0;
    let inexpressible = record.write_as(&mut out.text, to, |found| {
        let key = key_case.key(found);
        late += usize::from(to == Format::Gff3 && !keep_case && is_unknown_capital(&key));
        key
    });
    let example = || crate::words::quoted(record.attribute_text());
    out.tally.add("left {} capitalised key(s) that were not near the top of the input", late, example);
    out.tally.add(INEXPRESSIBLE, inexpressible, example);
}

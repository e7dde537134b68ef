//! One FASTA section from those of all inputs, with each sequence once.

use std::io::Read;

use bstr::ByteSlice;
use foldhash::HashMap;

use super::catalog::Catalog;
use crate::Result;
use crate::io::output::Output;
use crate::io::tally::Tally;
use crate::model::passes::plan::Plan;
use crate::record::fasta_section::{FastaPiece, for_each_piece};
use crate::sequence::fasta::split_header;
use crate::words::quoted;

/// A sequence of a FASTA section, as far as it has been read.
struct ReadSequence {
    name: Vec<u8>,
    is_repeat: bool,
    /// The checksum of its bases in capitals.
    bases: flate2::Crc,
}

#[derive(Default)]
struct JoinedSection {
    /// The checksum of each sequence that has been written.
    written: HashMap<Vec<u8>, u32>,
    open: Option<ReadSequence>,
}

pub(super) fn write_all(
    plans: &mut [Plan<'_>],
    catalog: &Catalog,
    output: &mut Output,
    tally: &mut Tally,
) -> Result<()> {
    let mut sections = Vec::new();
    for (file, plan) in plans.iter_mut().enumerate() {
        sections.extend(std::mem::take(&mut plan.fasta).into_reader()?.map(|section| (file, section)));
    }
    output.write(if sections.is_empty() { b"" } else { b"##FASTA\n" })?;
    if let [(0, only)] = &mut sections[..] {
        return output.copy(only);
    }
    let mut joined = JoinedSection::default();
    sections.into_iter().try_for_each(|(file, section)| {
        let output_name = |name: &[u8]| {
            let number = plans[file].sequences.names.number(name);
            number.map_or(name, |at| &catalog.seqnames[catalog.sequences[file][at]]).to_vec()
        };
        joined.add(section, &output_name, output, tally)
    })
}

impl JoinedSection {
    fn add(
        &mut self,
        section: impl Read,
        output_name: &dyn Fn(&[u8]) -> Vec<u8>,
        output: &mut Output,
        tally: &mut Tally,
    ) -> Result<()> {
        for_each_piece(section, |FastaPiece { text, starts_line, ends_line }| {
            let header = text.strip_prefix(b">").filter(|_| starts_line).map(<[u8]>::trim_ascii_start);
            let renamed = header.map(|header| {
                let (old, _) = split_header(header);
                let name = output_name(old);
                let line = [b">", &name[..], &header[old.len()..]].concat();
                self.close(tally);
                self.open = Some(ReadSequence {
                    is_repeat: self.written.contains_key(&name),
                    name,
                    bases: flate2::Crc::new(),
                });
                line
            });
            if let Some(sequence) = &mut self.open {
                if header.is_none() {
                    sequence.bases.update(&text.trim_end().to_ascii_uppercase());
                }
                if sequence.is_repeat {
                    return Ok(());
                }
            }
            output.write(renamed.as_deref().unwrap_or(text))?;
            output.write(if ends_line { b"\n" } else { b"" })
        })?;
        self.close(tally);
        Ok(())
    }

    fn close(&mut self, tally: &mut Tally) {
        let Some(ReadSequence { name, bases, .. }) = self.open.take() else { return };
        let differs = *self.written.entry(name.clone()).or_insert(bases.sum()) != bases.sum();
        let what = "warning: left out {} FASTA sequence(s) with other bases than an earlier one of that name";
        tally.add_if(differs, what, || quoted(name));
    }
}

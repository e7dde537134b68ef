//! `--rename-seqids`.

use std::path::Path;

use bstr::ByteSlice;
use foldhash::HashMap;
use itertools::Itertools;

use crate::io::list::{for_each_line, is_blank_or_comment};
use crate::io::number::whole;
use crate::io::report;
use crate::io::seen::NameList;
use crate::record::attribute_writer::push_decoded_column;
use crate::record::escape::decode_gff3;
use crate::record::fasta_section::push_fasta;
use crate::region::names::{assembly_report_names, is_chromosome, names_on, nothing_in_common, stem};
use crate::sequence::coding::CodeComment;
use crate::sequence::fasta::split_header;
use crate::sorting::SharedSorted;
use crate::words::{counted, quoted, some_of};
use crate::{Column, Error, Format, RecordBuf, Result};

pub(super) enum SequenceRenamer {
    Ucsc,
    Ensembl,
    Table { file: String, names: HashMap<Vec<u8>, Vec<u8>> },
}

impl SequenceRenamer {
    pub(super) fn new(how: &Path) -> Result<Self> {
        match how.to_str() {
            Some("ucsc") => return Ok(Self::Ucsc),
            Some("ensembl") => return Ok(Self::Ensembl),
            _ => {}
        }
        let mut names = HashMap::default();
        for_each_line(how, |_, line| {
            match names_on(line)[..] {
            _ if is_blank_or_comment(line) => Ok(()),
            _ if assembly_report_names(line).is_some() => {
                Err(Error::data("this is NCBI's assembly report, which has several names for each sequence").with_hint(
                    "cut out the old and the new column: 1 has the submitter's names, 5 GenBank's, 7 RefSeq's and 10 UCSC's, \
                     so 'cut -f7,10' renames from RefSeq to UCSC",
                ))
            }
            [_, ref numbers @ ..] if numbers.len() >= 4 && numbers.iter().all(|cell| whole(cell).is_some()) => {
                Err(Error::data("this is a FASTA index, which has lengths and no new names"))
            }
            // The assembly report's word for a sequence that has no such name.
            [_, b"na", ..] | [b"na", _, ..] => Ok(()),
            [old, new, ..] => match names.insert(old.to_vec(), new.to_vec()) {
                Some(other) if other != new => {
                    Err(Error::data(format!("{} has the new name {} already", quoted(old), quoted(other))))
                }
                _ => Ok(()),
            },
            // Published tables leave the second column empty where there is no other name.
            _ if line.contains(&b'\t') => Ok(()),
            _ => Err(Error::data("a line needs an old and a new name, with a tab between them")),
        }
        })?;
        Ok(Self::Table { file: how.display().to_string(), names })
    }

    /// `None` if there is no rule or line for the name.
    fn new_name(&self, name: &[u8]) -> Option<Vec<u8>> {
        match (self, stem(name)) {
            (Self::Table { names, .. }, _) => names.get(name).cloned(),
            (_, stem) if !is_chromosome(stem) => None,
            (Self::Ucsc, b"MT" | b"Mito" | b"MtDNA") => Some(b"chrM".to_vec()),
            (Self::Ucsc, stem) => Some([b"chr", stem].concat()),
            (Self::Ensembl, stem) => Some(stem.to_vec()),
        }
    }

    pub(super) fn record(&self, record: &mut RecordBuf, seen: &mut NameList) {
        let old = record.as_record().decoded(Column::Seqname);
        seen.add(&old);
        if let Some(new) = self.new_name(&old) {
            record.set_seqname(new);
        }
    }

    /// A `##sequence-region` with its new name.
    pub(super) fn directive(&self, text: &[u8]) -> Option<Vec<u8>> {
        if let Some(CodeComment::Sequence(old)) = CodeComment::parse(text) {
            let field = |name: &[u8]| [b"seqhdr=\"", name].concat();
            return Some(text.replacen(field(&old), field(&self.new_name(&old)?), 1));
        }
        let rest = text.strip_prefix(b"##sequence-region")?.trim_ascii_start();
        let (old, _) = split_header(rest);
        let mut out = text[..text.len() - rest.len()].to_vec();
        push_decoded_column(&mut out, &self.new_name(&decode_gff3(old))?, Column::Seqname, Format::Gff3);
        out.extend_from_slice(&rest[old.len()..]);
        Some(out)
    }

    /// Appends a line of the FASTA section, a header with its new name.
    pub(super) fn push_fasta(renamer: Option<&Self>, text: &[u8], ends_line: bool, out: &mut Vec<u8>) {
        let renamed = text.strip_prefix(b">").map(<[u8]>::trim_ascii_start).and_then(|header| {
            let (old, _) = split_header(header);
            Some([b">", &renamer?.new_name(old)?[..], &header[old.len()..]].concat())
        });
        push_fasta(out, renamed.as_deref().unwrap_or(text), ends_line);
    }

    pub(super) fn report(&self, seen: &[Vec<u8>], input: &str) -> Result<()> {
        let mut left = seen.iter().filter(|name| self.new_name(name).is_none()).collect_vec();
        if let Self::Table { file, names } = self {
            let new: foldhash::HashSet<_> = names.values().collect();
            left.retain(|name| !new.contains(name));
            if !seen.is_empty() && left.len() == seen.len() {
                let error =
                    nothing_in_common((input, seen), (file, &names.keys().shared_sorted().collect_vec()));
                return Err(
                    error.with_hint("the old names go in the first column, the new ones in the second")
                );
            }
        }
        let is_renamed = |name: &Vec<u8>| self.new_name(name).is_some_and(|new| new != *name);
        if let Self::Table { file, .. } = self
            && !seen.is_empty()
            && !seen.iter().any(is_renamed)
        {
            report::warn(format!(
                "{file} renames nothing: {input} has {}; the old names go in the first column, the new ones in the second",
                some_of(seen)
            ));
        }
        if !left.is_empty() {
            report::warn(format!(
                "{} kept the old name: {}",
                counted(left.len() as u64, "sequence"),
                some_of(left)
            ));
        }
        let merged = seen
            .iter()
            .map(|name| self.new_name(name).unwrap_or_else(|| name.clone()))
            .duplicates()
            .collect_vec();
        if !merged.is_empty() {
            report::warn(format!("several sequences now have one name: {}", some_of(merged)));
        }
        Ok(())
    }
}

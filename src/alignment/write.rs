//! Records as SAM or BAM bytes, with tags added.
//!
//! The bytes go through the one [`crate::io::output::Output`], which is atomic and reports a failed
//! close, as rust-htslib's writer does not.

use bstr::ByteSlice;

use super::AlignmentHeader;
use super::cigar::{self, CigarOperation};
use super::record::Alignment;
use super::tags::{SamTag, push_value, width};
use crate::io::table::push_integer;
use crate::{Error, Result};

/// A text tag to add. It takes the place of any that the record has with its key.
pub(crate) struct NewTag<'a> {
    pub(crate) key: [u8; 2],
    /// The tag's value. If this is empty, the old tag is only removed.
    pub(crate) text: &'a [u8],
}

/// Appends text that must stay within one field of SAM.
fn push_field(out: &mut Vec<u8>, text: &[u8]) {
    out.extend(text.iter().map(|&byte| if byte.is_ascii_control() { b' ' } else { byte }));
}

impl AlignmentHeader {
    /// Adds a `@PG` line for this run, after the last program.
    pub(crate) fn add_program(&mut self, name: &str, command: &[u8]) {
        let programs = self.text.lines().filter(|line| line.starts_with(b"@PG\t"));
        let ids: Vec<_> = programs
            .filter_map(|line| line.split_str("\t").find_map(|field| field.strip_prefix(b"ID:")))
            .collect();
        let mut candidates =
            std::iter::once(name.to_owned()).chain((1..).map(|copy| format!("{name}.{copy}")));
        let id = candidates.find(|id| !ids.contains(&id.as_bytes())).unwrap_or_default();
        let mut line = format!("@PG\tID:{id}\tPN:{name}").into_bytes();
        if let Some(last) = ids.last() {
            line.extend([b"\tPP:", *last].concat());
        }
        line.extend(concat!("\tVN:", env!("CARGO_PKG_VERSION"), "\tCL:").bytes());
        push_field(&mut line, command);
        self.text.extend(self.text.last().is_some_and(|&last| last != b'\n').then_some(b'\n'));
        // BAM may list its sequences outside the text only; SAM cannot.
        if !self.text.lines().any(|line| line.starts_with(b"@SQ\t")) {
            for (name, length) in self.names.iter().zip(&self.lengths) {
                self.text.extend([b"@SQ\tSN:", &name[..], format!("\tLN:{length}\n").as_bytes()].concat());
            }
        }
        self.text.extend(line);
        self.text.push(b'\n');
    }

    pub(crate) fn to_bam(&self) -> Result<Vec<u8>> {
        let mut out = b"BAM\x01".to_vec();
        out.extend(bam_integer(self.text.len())?);
        out.extend(&self.text);
        out.extend(bam_integer(self.names.len())?);
        for (name, &length) in self.names.iter().zip(&self.lengths) {
            out.extend(bam_integer(name.len() + 1)?);
            out.extend(name.iter().chain(&[0]));
            out.extend(bam_integer(length)?);
        }
        Ok(out)
    }
}

fn bam_integer(number: impl TryInto<i32>) -> Result<[u8; 4]> {
    let too_large =
        |_| Error::data("BAM cannot hold a position past 2^31").with_hint("write SAM with -O sam");
    number.try_into().map(i32::to_le_bytes).map_err(too_large)
}

impl Alignment<'_> {
    fn for_each_kept_tag(&self, new: &[NewTag<'_>], mut visit: impl FnMut(SamTag<'_>)) -> Result<()> {
        for tag in self.tags() {
            let tag = tag?;
            let is_replaced = new.iter().any(|new| new.key == tag.key);
            let is_cigar = self.has_moved_cigar && tag.key == *b"CG";
            if !is_replaced && !is_cigar {
                visit(tag);
            }
        }
        Ok(())
    }

    pub(crate) fn push_bam(&self, out: &mut Vec<u8>, new: &[NewTag<'_>]) -> Result<()> {
        let (core, start) = (self.core, out.len());
        let is_too_long = self.cigar.len() > usize::from(u16::MAX);
        let placeholder = is_too_long.then(|| cigar::placeholder(self.cigar, core.base_count));
        let cigar = placeholder.as_ref().map_or(self.cigar, |placeholder| placeholder);
        out.extend([[0; 4], core.sequence.to_le_bytes(), bam_integer(core.position)?].as_flattened());
        out.extend([self.name.len() as u8 + 1, core.mapq]);
        out.extend([core.bin, cigar.len() as u16, core.flag].map(u16::to_le_bytes).as_flattened());
        out.extend([core.base_count.to_le_bytes(), core.mate_sequence.to_le_bytes()].as_flattened());
        out.extend([bam_integer(core.mate_position)?, bam_integer(core.template_len)?].as_flattened());
        for part in [self.name, &[0], cigar.as_flattened(), self.bases, self.qualities] {
            out.extend_from_slice(part);
        }
        self.for_each_kept_tag(new, |tag| out.extend_from_slice(tag.bytes))?;
        if placeholder.is_some() {
            out.extend([b"CGBI", &bam_integer(self.cigar.len())?, self.cigar.as_flattened()].concat());
        }
        for NewTag { key, text } in new.iter().filter(|tag| !tag.text.is_empty()) {
            out.extend([key[0], key[1], b'Z']);
            push_field(out, text);
            out.push(0);
        }
        let len = bam_integer(out.len() - start - 4)?;
        out[start..start + 4].copy_from_slice(&len);
        Ok(())
    }

    pub(crate) fn push_sam(
        &self,
        out: &mut Vec<u8>,
        header: &AlignmentHeader,
        new: &[NewTag<'_>],
    ) -> Result<()> {
        let core = self.core;
        let name_of = |id: i32| {
            usize::try_from(id).ok().and_then(|id| header.names.get(id)).map_or(&b"*"[..], |name| name)
        };
        let number = |out: &mut Vec<u8>, value: i64| {
            out.push(b'\t');
            push_integer(out, value);
        };
        let text = |out: &mut Vec<u8>, text: &[u8]| out.extend(b"\t".iter().chain(text));
        out.extend_from_slice(self.name);
        number(out, core.flag.into());
        text(out, name_of(core.sequence));
        number(out, core.position + 1);
        number(out, core.mapq.into());
        text(out, if self.cigar.is_empty() { b"*" } else { b"" });
        for CigarOperation { letter, len } in self.cigar.iter().map(CigarOperation::decode) {
            push_integer(out, len);
            out.push(letter);
        }
        let is_beside = core.mate_sequence == core.sequence && core.sequence >= 0;
        text(out, if is_beside { b"=" } else { name_of(core.mate_sequence) });
        number(out, core.mate_position + 1);
        number(out, core.template_len);
        text(out, if self.bases.is_empty() { b"*" } else { b"" });
        out.extend((0..self.qualities.len()).map(|at| self.base(at)));
        let qualities = if self.qualities.first() == Some(&0xff) { &[] } else { self.qualities };
        text(out, if qualities.is_empty() { b"*" } else { b"" });
        out.extend(qualities.iter().map(|quality| quality.wrapping_add(33)));
        self.for_each_kept_tag(new, |tag| push_sam_tag(out, tag))?;
        for NewTag { key, text: value } in new.iter().filter(|tag| !tag.text.is_empty()) {
            text(out, &[key[0], key[1], b':', b'Z', b':']);
            push_field(out, value);
        }
        out.push(b'\n');
        Ok(())
    }
}

fn push_sam_tag(out: &mut Vec<u8>, tag: SamTag<'_>) {
    let kind = if b"cCsSI".contains(&tag.kind) { b'i' } else { tag.kind };
    out.extend([b'\t', tag.key[0], tag.key[1], b':', kind, b':']);
    if let (b'B', &[element_kind, _, _, _, _, ref elements @ ..]) = (kind, tag.value) {
        out.push(element_kind);
        for value in elements.chunks(width(element_kind).unwrap_or(1)) {
            out.push(b',');
            push_value(out, element_kind, value);
        }
    }
    tag.push_text(out);
}

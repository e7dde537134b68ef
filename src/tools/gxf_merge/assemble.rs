//! The output: the first file's header, then all loci in position order.

use std::fs::File;
use std::os::unix::fs::FileExt;

use super::catalog::Catalog;
use super::render::RenderedPiece;
use crate::io::input::spool_error;
use crate::io::output::Output;
use crate::model::form::converter::push_comment;
use crate::model::plan::Plan;
use crate::record::directive::{is_closing, sequence_region};
use crate::record::escape::decode_gff3;
use crate::{Format, Result};

fn header(first: &Plan<'_>, catalog: &Catalog, format: Format) -> Vec<u8> {
    let head = &first.heads[0];
    let mut text = if format == Format::Gff3 { head.gff3_version_line() } else { Vec::new() };
    let comments = head
        .header
        .iter()
        .filter(|line| !is_closing(line) && sequence_region(line).is_none() && !line.starts_with(b"##FASTA"));
    comments.for_each(|line| push_comment(&mut text, line, format, format));
    // A region stays only if the later files keep to it too.
    let mut reached = foldhash::HashMap::<&[u8], crate::Interval>::default();
    for locus in catalog.loci.iter().filter(|locus| locus.is_written && (locus.file > 0 || locus.has_grown)) {
        let bases = reached.entry(&catalog.seqnames[locus.sequence]).or_insert(locus.span);
        *bases = bases.hull(locus.span);
    }
    for line in first.directives.iter().map(|directive| &directive.text) {
        if sequence_region(line).is_some_and(|(name, region)| {
            reached.get(&*decode_gff3(name)).is_none_or(|&bases| region.contains(bases))
        }) {
            push_comment(&mut text, line, format, format);
        }
    }
    text
}

pub(super) fn write(
    first: &Plan<'_>,
    catalog: &Catalog,
    format: Format,
    mut pieces: Vec<RenderedPiece>,
    rendered: &File,
    output: &mut Output,
) -> Result<()> {
    output.write(&header(first, catalog, format))?;
    pieces.sort_by_key(|piece| {
        let locus = &catalog.loci[piece.locus];
        (locus.sequence, locus.span.start, piece.locus)
    });
    let mut text = Vec::new();
    for run in pieces.chunk_by(|a, b| a.start + a.len as u64 == b.start) {
        let (mut start, last) = (run[0].start, run[run.len() - 1]);
        while start < last.start + last.len as u64 {
            text.resize((last.start + last.len as u64 - start).min(1 << 18) as usize, 0);
            rendered.read_exact_at(&mut text, start).map_err(spool_error)?;
            output.write(&text)?;
            start += text.len() as u64;
        }
    }
    Ok(())
}

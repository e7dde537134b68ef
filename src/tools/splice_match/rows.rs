//! The outputs that have an entry for each read: rows and tagged alignments.

use itertools::Itertools;

use super::summary::MatchSummary;
use super::{MatchContext, MatchOutput, MatchedRead};
use crate::Result;
use crate::alignment::AlignmentFile;
use crate::alignment::record::Alignment;
use crate::alignment::write::NewTag;
use crate::io::output::Output;
use crate::io::table::{Table, text_cell};
use crate::isoform::fit::{MatchClass, overhangs};
use crate::region::blocks::span;

const COLUMNS: [&str; 11] = [
    "read",
    "seqname",
    "start",
    "end",
    "strand",
    "class",
    "hits",
    "transcript_id",
    "gene_id",
    "overhang_5p",
    "overhang_3p",
];

pub(super) fn write_table(
    context: &MatchContext<'_>,
    reads: AlignmentFile,
    output: &mut Output,
) -> Result<MatchSummary> {
    let (job, index) = (context.job, context.assigner.index);
    let table = Table::new(job.style, COLUMNS);
    let seqnames = context.header.names.iter().map(|name| text_cell(job.style, name)).collect_vec();
    let classes = MatchClass::NAMES.map(|name| text_cell(job.style, name.as_bytes()));
    let strands = ["+", "-", "."].map(|name| text_cell(job.style, name.as_bytes()));
    let all_hits = job.output_kind == MatchOutput::AllHits;
    let mut header = if job.header { table.header() } else { Vec::new() };
    let visit = |out: &mut Vec<u8>, alignment: &Alignment<'_>, matched: Option<MatchedRead<'_>>| {
        let Some(MatchedRead { shape, assignment }) = matched else { return Ok(()) };
        let (bases, rows) = (span(&shape.blocks), if all_hits { assignment.fits.len().max(1) } else { 1 });
        for fit in (0..rows).map(|at| assignment.fits.get(at)) {
            let mut row = table.row(out);
            row.text(alignment.name).verbatim(&seqnames[alignment.core.sequence as usize]);
            row.integer(bases.start + 1).integer(bases.end).verbatim(&strands[shape.strand as usize]);
            row.verbatim(&classes[fit.map_or(MatchClass::NoOverlap, |fit| fit.class) as usize]);
            row.integer(assignment.hits().len());
            let Some(transcript) = fit.map(|fit| index.get(fit.transcript)) else {
                row.missing().missing().missing().missing().end();
                continue;
            };
            match all_hits {
                true => row.list([transcript.id()]).list([transcript.gene_id()]),
                false => row.verbatim(&assignment.cells.transcripts).verbatim(&assignment.cells.genes),
            };
            let (five, three) = overhangs(bases, transcript.span(), transcript.strand());
            row.integer(five).integer(three).end();
        }
        Ok(())
    };
    // The header waits for the first rows, so that a file that fails at once writes nothing.
    let summary =
        context.run(reads, visit, |out| output.take(&mut header).and_then(|()| output.take(out)))?;
    output.take(&mut header).map(|()| summary)
}

pub(super) fn write_tagged(
    context: &MatchContext<'_>,
    reads: AlignmentFile,
    is_bam: bool,
    command: &[u8],
    output: &mut Output,
) -> Result<MatchSummary> {
    let mut header = context.header.clone();
    header.add_program("splice-match", command);
    output.write(&if is_bam { header.to_bam()? } else { header.text.clone() })?;
    let visit = |out: &mut Vec<u8>, alignment: &Alignment<'_>, matched: Option<MatchedRead<'_>>| {
        let mut push = |tags: &[NewTag<'_>]| {
            if is_bam { alignment.push_bam(out, tags) } else { alignment.push_sam(out, &header, tags) }
        };
        let Some(MatchedRead { assignment, .. }) = matched else { return push(&[]) };
        let (class, ids) = (assignment.class().as_str(), &assignment.cells);
        let tags = [(*b"ZC", class.as_bytes()), (*b"ZT", &ids.transcripts), (*b"ZG", &ids.genes)];
        push(&tags.map(|(key, text)| NewTag { key, text }))
    };
    context.run(reads, visit, |out| output.take(out))
}

//! The products that have an entry for each read: rows and tagged alignments.

use itertools::Itertools;

use super::summary::Summary;
use super::{Context, MatchOutput, Matched};
use crate::Result;
use crate::alignment::AlignmentFile;
use crate::alignment::record::Alignment;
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
    context: &Context<'_>,
    reads: AlignmentFile,
    output: &mut Output,
) -> Result<Summary> {
    let (job, index) = (context.job, context.assigner.index);
    let table = Table::new(job.style, COLUMNS);
    let seqnames = context.header.names.iter().map(|name| text_cell(job.style, name)).collect_vec();
    let classes = MatchClass::NAMES.map(|name| text_cell(job.style, name.as_bytes()));
    let strands = ["+", "-", "."].map(|name| text_cell(job.style, name.as_bytes()));
    let all_hits = job.product == MatchOutput::AllHits;
    let mut header = if job.header { table.header() } else { Vec::new() };
    let visit = |out: &mut Vec<u8>, alignment: &Alignment<'_>, matched: Option<Matched<'_>>| {
        let Some(Matched { shape, outcome }) = matched else { return Ok(()) };
        let (bases, rows) = (span(&shape.blocks), if all_hits { outcome.fits.len().max(1) } else { 1 });
        for fit in (0..rows).map(|at| outcome.fits.get(at)) {
            let mut row = table.row(out);
            row.text(alignment.name).verbatim(&seqnames[alignment.core.sequence as usize]);
            row.integer(bases.start + 1).integer(bases.end).verbatim(&strands[shape.strand as usize]);
            row.verbatim(&classes[fit.map_or(MatchClass::NoOverlap, |fit| fit.class) as usize]);
            row.integer(outcome.hits().len());
            let Some(transcript) = fit.map(|fit| index.get(fit.transcript)) else {
                row.missing().missing().missing().missing().end();
                continue;
            };
            match all_hits {
                true => row.list([transcript.id()]).list([transcript.gene_id()]),
                false => row.verbatim(&outcome.cells[0]).verbatim(&outcome.cells[1]),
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
    context: &Context<'_>,
    reads: AlignmentFile,
    is_bam: bool,
    command: &[u8],
    output: &mut Output,
) -> Result<Summary> {
    let mut header = context.header.clone();
    header.add_program("splice-match", command);
    output.write(&if is_bam { header.to_bam()? } else { header.text.clone() })?;
    let visit = |out: &mut Vec<u8>, alignment: &Alignment<'_>, matched: Option<Matched<'_>>| {
        let outcome = matched.map(|matched| matched.outcome);
        let hits = outcome.iter().flat_map(|outcome| outcome.hits());
        let hits = hits.map(|fit| context.assigner.index.get(fit.transcript));
        let transcripts = bstr::join(",", hits.clone().map(|hit| hit.id()));
        let genes = bstr::join(",", hits.map(|hit| hit.gene_id()).dedup().unique());
        let class = outcome.map_or("", |outcome| outcome.class().as_str());
        let tags = [(*b"ZC", class.as_bytes()), (*b"ZT", &transcripts), (*b"ZG", &genes)];
        if is_bam { alignment.push_bam(out, &tags) } else { alignment.push_sam(out, &header, &tags) }
    };
    context.run(reads, visit, |out| output.take(out))
}

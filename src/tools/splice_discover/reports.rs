//! `--rejected`, `--summary`, and the closing notice.

use bstr::ByteSlice;
use itertools::Itertools;
use serde_json::{Value, json};

use super::genes::{Discoveries, novel_id};
use crate::alignment::SkipCounts;
use crate::cohort::rows::push_intervals;
use crate::cohort::store::Cohort;
use crate::io::output::Output;
use crate::io::report;
use crate::io::summary::bar_chart;
use crate::io::table::{Table, TableStyle};
use crate::isoform::discover::findings::{ReadFate, RejectedIsoform};
use crate::isoform::index::SpliceIndex;
use crate::region::blocks::span;
use crate::sorting::SharedSort;
use crate::words::counted;
use crate::{Result, Strand};

const REJECTED_COLUMNS: [&str; 9] =
    ["transcript_id", "seqname", "start", "end", "strand", "exons", "reads", "score", "reason"];

pub(super) struct RejectedTable {
    table: Table,
    text: Vec<u8>,
}

impl RejectedTable {
    pub(super) fn new() -> Self {
        let table = Table::new(TableStyle::Tsv, REJECTED_COLUMNS);
        Self { text: table.header(), table }
    }

    pub(super) fn write(
        &mut self,
        seqname: &[u8],
        rejected: &mut [RejectedIsoform],
        index: &SpliceIndex,
        output: &mut Output,
    ) -> Result<()> {
        rejected.shared_sort_by(|a, b| {
            (&a.isoform.exons, a.isoform.strand).cmp(&(&b.isoform.exons, b.isoform.strand))
        });
        for RejectedIsoform { isoform, reason } in rejected.iter() {
            let (mut row, bases, mut exons) =
                (self.table.row(&mut self.text), span(&isoform.exons), Vec::new());
            match isoform.annotated {
                Some(number) => row.text(index.get(number).id()),
                None => row.text(novel_id("novel", seqname, isoform.strand, &isoform.exons)),
            };
            push_intervals(&mut exons, isoform.exons.iter().copied());
            row.text(seqname).integer(bases.start + 1).integer(bases.end).text(isoform.strand.as_str());
            row.list(exons.split_str(",")).integer(isoform.support.reads.round() as u64);
            row.number((1000.0 * isoform.support.score).round() / 1000.0).text(reason.name()).end();
        }
        self.finish(output)
    }

    pub(super) fn finish(&mut self, output: &mut Output) -> Result<()> {
        output.take(&mut self.text)
    }
}

fn read_count(found: &Discoveries) -> u64 {
    found.fates.named().map(|(_, reads)| reads).sum()
}

pub(super) fn announce(found: &Discoveries, skipped: SkipCounts) {
    skipped.report();
    let unstranded = found.novel_isoforms().filter(|isoform| isoform.strand == Strand::Unknown).count();
    if unstranded > 0 {
        report::notice(format!(
            "note: nothing shows the strand of {}; give the genome with -g, or the library's --strand",
            counted(unstranded as u64, "isoform")
        ));
    }
    let fates = found
        .fates
        .named()
        .filter(|&(_, reads)| reads > 0)
        .map(|(name, reads)| format!("\n  {reads:>10}  {name}"));
    report::notice(format!(
        "{} annotated and {} from {}{}",
        found.annotated.len(),
        counted(found.novel_isoforms().count() as u64, "novel isoform"),
        counted(read_count(found), "read"),
        fates.format(""),
    ));
    if 2 * (found.fates.of(ReadFate::OtherSpliced) + found.fates.of(ReadFate::OtherUnspliced))
        > read_count(found).max(100)
    {
        report::warn(
            "most reads belong to no isoform: they may be DNA or nuclear RNA, or not aligned with splicing (minimap2 -x splice)",
        );
    }
}

pub(super) fn summary(
    found: &Discoveries,
    skipped: SkipCounts,
    cohort: &Cohort,
    is_used: &[bool],
) -> Vec<u8> {
    let ids = cohort
        .header
        .samples
        .iter()
        .zip(is_used)
        .filter(|&(_, &is_used)| is_used)
        .map(|(sample, _)| &sample.id[..])
        .collect_vec();
    let totals = json!({
        "samples": ids.len(),
        "reads": read_count(found),
        "skipped": Value::from_iter(skipped.by_reason()),
        "annotated_isoforms": found.annotated.len(),
        "novel_isoforms": found.novel_isoforms().count(),
        "novel_genes": found.novel_genes.iter().map(|(_, genes)| genes.len()).sum::<usize>(),
    });
    let sample = if let [only] = ids[..] { only } else { "all samples" };
    bar_chart("splice-discover", "Reads by what they support", sample, found.fates.named(), totals)
}

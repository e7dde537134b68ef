//! `-a`: all the pairs of genes that reads join.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use itertools::{Itertools, iproduct};

use super::sides::{self, FusionSides, turned};
use super::{Fusion, for_each_path, partners};
use crate::alignment::chimeric::{Breakpoint, BreakpointSide};
use crate::cohort::rows::escaped;
use crate::cohort::store::Cohort;
use crate::cohort::support::{SampleCounts, SampleTable, positive, total};
use crate::io::table::RowWriter;
use crate::region::blocks::first_overlapping;
use crate::sorting::SharedSorted;
use crate::{Interval, Result, Strand, Transcript};

const COLUMNS: [&str; 12] = [
    "gene1_id",
    "gene1_name",
    "gene2_id",
    "gene2_name",
    "chrom1",
    "pos1",
    "strand1",
    "chrom2",
    "pos2",
    "strand2",
    "total_reads",
    "positive_samples",
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct PartnerGene<'t> {
    id: &'t [u8],
    name: Option<&'t [u8]>,
}

/// A transcript at one side of a breakpoint.
#[derive(Clone, Copy)]
struct NearbyTranscript<'t> {
    transcript: &'t Transcript,
    has_exon_there: bool,
}

/// The reads that join two genes, and how many have each breakpoint.
#[derive(Default)]
struct FusionEvidence {
    counts: SampleCounts,
    breakpoints: BTreeMap<Breakpoint, f64>,
}

impl FusionEvidence {
    fn commonest(&self) -> Option<&Breakpoint> {
        self.breakpoints.iter().min_by_key(|&(_, &reads)| Reverse(reads as u64)).map(|(sides, _)| sides)
    }
}

impl Fusion {
    pub(super) fn genes(&self, cohort: &Cohort, annotation: &Path) -> Result<()> {
        let mut table = self.table(cohort, &COLUMNS, &sides::COLUMNS)?;
        let index = partners::load(annotation, &self.read)?;
        let paired =
            index.pair_names(annotation, (&cohort.name(), &cohort.names), self.aliases.as_deref())?;
        let transcripts_at = |side: &BreakpointSide| {
            let bases = Interval::new(side.base, side.base + 1).widened(self.flank);
            let sequence = cohort.number(escaped(&side.seqname).as_bytes()).and_then(|number| paired[number]);
            let overlapping = sequence.into_iter().flat_map(|sequence| index.overlapping_on(sequence, bases));
            overlapping
                .map(|(_, transcript)| NearbyTranscript {
                    transcript,
                    has_exon_there: !transcript.id().is_empty()
                        && first_overlapping(transcript.exons(), bases).is_some(),
                })
                .collect_vec()
        };
        let mut fusions = BTreeMap::<[PartnerGene<'_>; 2], FusionEvidence>::new();
        for_each_path(cohort, |path, counts| {
            let reads: f64 = counts.iter().map(|(_, count)| count).sum();
            let joined =
                path.iter().flat_map(|sides| joined_genes(sides, sides.each_ref().map(transcripts_at)));
            for (genes, breakpoint) in joined.unique_by(|&(genes, _)| genes) {
                let evidence = fusions.entry(genes).or_default();
                *evidence.breakpoints.entry(breakpoint).or_default() += reads;
                counts.iter().for_each(|&(sample, count)| evidence.counts.add(sample, count));
            }
        })?;
        let details = FusionSides::read(cohort, fusions.values().filter_map(FusionEvidence::commonest))?;
        let reads = |evidence: &FusionEvidence| evidence.breakpoints.values().sum::<f64>() as u64;
        for (genes, evidence) in
            fusions.into_iter().shared_sorted_by_key(|(_, evidence)| Reverse(reads(evidence)))
        {
            self.write_pair(&mut table, genes, evidence, &details)?;
        }
        table.finish()
    }

    fn write_pair(
        &self,
        table: &mut SampleTable<'_>,
        genes: [PartnerGene<'_>; 2],
        evidence: FusionEvidence,
        details: &FusionSides,
    ) -> Result<()> {
        let Some(commonest) = &evidence.commonest().cloned() else { return Ok(()) };
        table.add(
            evidence.counts,
            |amounts| {
                let (reads, positive) = (total(amounts), positive(amounts, self.min_reads).count());
                (positive > 0).then_some(move |row: &mut RowWriter<'_>| {
                    for gene in genes {
                        row.text(gene.id).optional(gene.name);
                    }
                    for side in commonest {
                        row.text(&side.seqname).integer(side.base + 1).text(side.strand.as_str());
                    }
                    row.rounded(reads).integer(positive);
                })
            },
            |row| details.write(commonest, row),
        )
    }
}

/// The pairs of genes that a breakpoint joins, the 5' one first, each with the breakpoint that way
/// round. Of overlapping genes, those on strands that make one transcript are preferred, and then those
/// with exons there.
fn joined_genes<'t>(
    sides: &Breakpoint,
    nearby: [Vec<NearbyTranscript<'t>>; 2],
) -> Vec<([PartnerGene<'t>; 2], Breakpoint)> {
    let [first, second] = nearby.map(|transcripts| {
        let exonic_first = transcripts.into_iter().shared_sorted_by_key(|near| !near.has_exon_there);
        exonic_first.unique_by(|near| near.transcript.gene_id()).collect_vec()
    });
    if iproduct!(&first, &second).any(|(a, b)| a.transcript.gene_id() == b.transcript.gene_id()) {
        return Vec::new();
    }
    let is_antisense = |near: &NearbyTranscript<'_>, side: usize| {
        let strand = near.transcript.strand();
        strand != Strand::Unknown && strand != sides[side].strand
    };
    let strands_agree = |a, b| is_antisense(a, 0) == is_antisense(b, 1);
    let best = iproduct!(&first, &second).max_set_by_key(|&(a, b)| {
        (strands_agree(a, b), u8::from(a.has_exon_there) + u8::from(b.has_exon_there))
    });
    let turned = turned(sides);
    let gene = |near: &NearbyTranscript<'t>| PartnerGene {
        id: near.transcript.gene_id(),
        name: near.transcript.gene_name(),
    };
    let orient = |(a, b)| {
        let is_turned = if strands_agree(a, b) { is_antisense(a, 0) } else { turned < *sides };
        if is_turned { ([gene(b), gene(a)], turned.clone()) } else { ([gene(a), gene(b)], sides.clone()) }
    };
    best.into_iter().map(orient).collect()
}

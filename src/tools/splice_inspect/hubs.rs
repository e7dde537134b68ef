//! `hubs` and `branches`: exons that are spliced to many different next exons.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{CohortReport, EXON_COLUMNS, StrandedExon, columns, entropy, write_exon};
use crate::cohort::genes::{CohortGene, Segment};
use crate::cohort::store::Cohort;
use crate::io::table::RowWriter;
use crate::io::table_output::TableOutput;
use crate::{Interval, Result};

pub(super) struct HubReport<'a> {
    pub(super) cohort: &'a Cohort,
    pub(super) min_branches: usize,
    pub(super) by_branch: bool,
}

/// The segments that go from an exon to each next one.
type SegmentsByTarget<'g> = BTreeMap<Interval, Vec<&'g Segment>>;

impl CohortReport for HubReport<'_> {
    fn columns(&self) -> Vec<String> {
        match self.by_branch {
            true => columns(
                self.cohort,
                &[&EXON_COLUMNS, &["target_start", "target_end", "share"]],
                &["share", "expression"],
            ),
            false => columns(
                self.cohort,
                &[&EXON_COLUMNS, &["branches", "psi", "entropy"]],
                &["branches", "psi", "entropy"],
            ),
        }
    }

    fn gene(&mut self, gene: &CohortGene, rows: &mut TableOutput) -> Result<()> {
        let mut next = BTreeMap::<StrandedExon, SegmentsByTarget<'_>>::new();
        for segment in &gene.segments {
            let strand = segment.strand;
            for (bases, target) in segment.exons.windows(2).map(|pair| strand.orient(pair[0], pair[1])) {
                next.entry(StrandedExon { bases, strand })
                    .or_default()
                    .entry(target)
                    .or_default()
                    .push(segment);
            }
        }
        for (&hub, targets) in next.iter().filter(|(_, targets)| targets.len() > self.min_branches) {
            if self.by_branch {
                self.write_branches(gene, hub, targets, rows)?;
            } else {
                rows.add(|row| self.write_hub(gene, hub, targets, row))?;
            }
        }
        Ok(())
    }
}

impl HubReport<'_> {
    fn write_hub(
        &self,
        gene: &CohortGene,
        hub: StrandedExon,
        targets: &SegmentsByTarget<'_>,
        row: &mut RowWriter<'_>,
    ) {
        let cohort = self.cohort;
        let has_hub = |segment: &&Segment| segment.strand == hub.strand && segment.exons.contains(&hub.bases);
        let having = gene.segments.iter().filter(has_hub).collect_vec();
        write_exon(row, cohort, gene, hub);
        row.integer(targets.len()).rounded(having.len() as f64 / gene.segments.len() as f64);
        row.rounded(entropy(targets.values().map(|segments| segments.len() as f64)));
        let (with_hub, in_gene) = (cohort.segment_counts(having), cohort.segment_counts(&gene.segments));
        let by_target =
            targets.values().map(|segments| cohort.segment_counts(segments.iter().copied())).collect_vec();
        for sample in cohort.samples().map(|(number, _)| number as usize) {
            let taking = by_target.iter().map(|counts| counts[sample]);
            let branches = taking.clone().filter(|&count| count > 0.0).count();
            row.integer(branches).rounded(with_hub[sample] / in_gene[sample]);
            row.rounded(if branches > 0 { entropy(taking) } else { f64::NAN });
        }
    }

    fn write_branches(
        &self,
        gene: &CohortGene,
        hub: StrandedExon,
        targets: &SegmentsByTarget<'_>,
        rows: &mut TableOutput,
    ) -> Result<()> {
        let cohort = self.cohort;
        let leaving = cohort.segment_counts(targets.values().flatten().copied());
        let all_leaving = targets.values().flatten().count();
        for (target, segments) in targets {
            let taking = cohort.segment_counts(segments.iter().copied());
            let expression = cohort.expression(segments.iter().copied());
            rows.add(|row| {
                write_exon(row, cohort, gene, hub);
                row.integer(target.start + 1).integer(target.end);
                row.rounded(segments.len() as f64 / all_leaving as f64);
                for sample in cohort.samples().map(|(number, _)| number as usize) {
                    row.rounded(taking[sample] / leaving[sample]).rounded(expression[sample]);
                }
            })?;
        }
        Ok(())
    }
}

//! `hubs` and `branches`: exons that are spliced to many different next exons.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{EXON_COLUMNS, Exon, Reporter, columns, entropy, write_exon};
use crate::cohort::genes::{CohortGene, Segment};
use crate::cohort::store::Cohort;
use crate::io::table_output::TableOutput;
use crate::{Interval, Result};

pub(super) struct Hubs<'a> {
    pub(super) cohort: &'a Cohort,
    pub(super) min_branches: usize,
    pub(super) by_branch: bool,
}

impl Reporter for Hubs<'_> {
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
        let (cohort, mut next) = (self.cohort, BTreeMap::<Exon, BTreeMap<Interval, Vec<&Segment>>>::new());
        for own in &gene.segments {
            for (from, to) in own.exons.windows(2).map(|pair| own.strand.orient(pair[0], pair[1])) {
                next.entry((from, own.strand)).or_default().entry(to).or_default().push(own);
            }
        }
        for (hub, targets) in next.into_iter().filter(|own| own.1.len() > self.min_branches) {
            // For each target, each sample's segments that go there.
            let taking = targets.values().map(|own| cohort.segment_counts(own.iter().copied())).collect_vec();
            let of = |sample: u32| taking.iter().map(move |own| own[sample as usize]);
            if !self.by_branch {
                let having = gene
                    .segments
                    .iter()
                    .filter(|own| own.strand == hub.1 && own.exons.contains(&hub.0))
                    .collect_vec();
                let (with, all) =
                    (cohort.segment_counts(having.iter().copied()), cohort.segment_counts(&gene.segments));
                rows.add(|row| {
                    write_exon(row, cohort, gene, hub);
                    row.integer(targets.len()).rounded(having.len() as f64 / gene.segments.len() as f64);
                    row.rounded(entropy(targets.values().map(|own| own.len() as f64)));
                    for (at, _) in cohort.samples() {
                        let branches = of(at).filter(|&count| count > 0.0).count();
                        row.integer(branches).rounded(with[at as usize] / all[at as usize]);
                        row.rounded(if branches > 0 { entropy(of(at)) } else { f64::NAN });
                    }
                })?;
                continue;
            }
            let (leaving, count) = (
                cohort.segment_counts(targets.values().flatten().copied()),
                targets.values().flatten().count(),
            );
            for ((target, segments), taking) in targets.iter().zip(&taking) {
                let expression = cohort.expression(segments.iter().copied());
                rows.add(|row| {
                    write_exon(row, cohort, gene, hub);
                    row.integer(target.start + 1)
                        .integer(target.end)
                        .rounded(segments.len() as f64 / count as f64);
                    cohort
                        .samples()
                        .map(|own| own.0 as usize)
                        .for_each(|at| _ = row.rounded(taking[at] / leaving[at]).rounded(expression[at]));
                })?;
            }
        }
        Ok(())
    }
}

//! `events`: SUPPA2's events with each sample's PSI.

use itertools::Itertools;

use super::{Reporter, columns};
use crate::cohort::genes::CohortGene;
use crate::cohort::store::Cohort;
use crate::io::table_output::TableOutput;
use crate::isoform::events::find;
use crate::{Result, Strand};

const COLUMNS: [&str; 6] =
    ["seqname", "gene_id", "event_id", "alternative_transcripts", "total_transcripts", "event_type"];

pub(super) struct Events<'a>(pub(super) &'a Cohort);

impl Reporter for Events<'_> {
    fn columns(&self) -> Vec<String> {
        columns(self.0, &[&COLUMNS], &["psi"])
    }

    fn gene(&mut self, gene: &CohortGene, rows: &mut TableOutput) -> Result<()> {
        let (cohort, seqname) = (self.0, &self.0.names[gene.sequence]);
        for strand in [Strand::Forward, Strand::Reverse, Strand::Unknown] {
            let segments = gene.segments.iter().filter(|own| own.strand == strand).collect_vec();
            let events = find(&segments.iter().map(|own| &own.exons[..]).collect_vec(), strand);
            // Without a strand there is no telling 5' from 3'.
            for event in
                events.into_iter().filter(|event| strand != Strand::Unknown || !event.kind.starts_with('A'))
            {
                let [with, without] = [&event.included, &event.excluded]
                    .map(|all| all.iter().map(|&at| segments[at]).collect_vec());
                let [included, excluded] =
                    [&with, &without].map(|all| cohort.expression(all.iter().copied()));
                let id = [
                    &gene.id[..],
                    format!(";{}:", event.kind).as_bytes(),
                    seqname,
                    format!(":{}:{strand}", event.places).as_bytes(),
                ]
                .concat();
                rows.add(|row| {
                    row.text(seqname).text(&gene.id).text(id).list(with.iter().map(|own| &own.id));
                    row.list(with.iter().chain(&without).map(|own| &own.id)).text(event.kind);
                    cohort
                        .samples()
                        .map(|own| own.0 as usize)
                        .for_each(|at| _ = row.rounded(included[at] / (included[at] + excluded[at])));
                })?;
            }
        }
        Ok(())
    }
}

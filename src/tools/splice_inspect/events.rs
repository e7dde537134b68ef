//! `events`: SUPPA2's events with each sample's PSI.

use itertools::Itertools;

use super::{CohortReport, columns};
use crate::cohort::genes::CohortGene;
use crate::cohort::store::Cohort;
use crate::io::table_output::TableOutput;
use crate::isoform::events::find;
use crate::{Result, Strand};

const COLUMNS: [&str; 6] =
    ["seqname", "gene_id", "event_id", "alternative_transcripts", "total_transcripts", "event_type"];

pub(super) struct EventReport<'a> {
    pub(super) cohort: &'a Cohort,
}

impl CohortReport for EventReport<'_> {
    fn columns(&self) -> Vec<String> {
        columns(self.cohort, &[&COLUMNS], &["psi"])
    }

    fn gene(&mut self, gene: &CohortGene, rows: &mut TableOutput) -> Result<()> {
        let cohort = self.cohort;
        let seqname = &cohort.names[gene.sequence];
        for strand in [Strand::Forward, Strand::Reverse, Strand::Unknown] {
            let segments = gene.segments.iter().filter(|segment| segment.strand == strand).collect_vec();
            for event in find(&segments.iter().map(|segment| &segment.exons[..]).collect_vec(), strand) {
                // Without a strand there is no telling 5' from 3'.
                if strand == Strand::Unknown && event.kind.starts_with('A') {
                    continue;
                }
                let [with, without] = [&event.included, &event.excluded]
                    .map(|places| places.iter().map(|&at| segments[at]).collect_vec());
                let [included, excluded] =
                    [&with, &without].map(|segments| cohort.expression(segments.iter().copied()));
                let id = [
                    &gene.id[..],
                    format!(";{}:", event.kind).as_bytes(),
                    seqname,
                    format!(":{}:{strand}", event.places).as_bytes(),
                ]
                .concat();
                rows.add(|row| {
                    row.text(seqname).text(&gene.id).text(id).list(with.iter().map(|segment| &segment.id));
                    row.list(with.iter().chain(&without).map(|segment| &segment.id)).text(event.kind);
                    for sample in cohort.samples().map(|(number, _)| number as usize) {
                        row.rounded(included[sample] / (included[sample] + excluded[sample]));
                    }
                })?;
            }
        }
        Ok(())
    }
}

//! The counts that splice-dtu tests, from an index or a table.

use std::path::Path;

use itertools::Itertools;

use super::Dtu;
use crate::cohort::manifest::{self, default_group};
use crate::cohort::store::{Cohort, lacks};
use crate::io::number::decimal;
use crate::io::report;
use crate::io::seen::NameList;
use crate::io::sheet::Sheet;
use crate::io::table::to_unicode;
use crate::words::{quoted, some_of};
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct CohortGene {
    pub(super) id: Vec<u8>,
    pub(super) name: Vec<u8>,
    /// Each transcript with its count in each sample of the first group, then of the second.
    pub(super) transcripts: Vec<(Vec<u8>, Vec<f64>)>,
}

pub(super) struct Matrix {
    /// The number of samples in each group.
    pub(super) sizes: [usize; 2],
    pub(super) genes: Vec<CohortGene>,
}

const NOT_COUNTS: &str = "the tests need counts of reads; --force runs them all the same";

impl Dtu {
    /// The samples of each of the two groups, given each sample's ID and own group.
    fn members(&self, samples: &[(&str, &str)]) -> Result<[Vec<usize>; 2]> {
        let listed = self.manifest.as_deref().map(|path| manifest::read(path, false)).transpose()?;
        let listed: Option<foldhash::HashMap<_, _>> =
            listed.map(|all| all.iter().map(|own| (own.id(), own.group())).collect());
        let group_of = |&(id, own): &(&str, &'_ str)| {
            listed.as_ref().map_or(Some(own.to_owned()), |all| all.get(id).cloned())
        };
        let groups = samples.iter().map(group_of).collect_vec();
        let known = groups.iter().flatten().map(String::as_str).unique().collect_vec();
        // A group's name may have a colon too.
        let mut readings =
            self.contrast.match_indices(':').map(|(at, _)| [&self.contrast[..at], &self.contrast[at + 1..]]);
        let names = readings
            .clone()
            .find(|names| names.iter().all(|name| known.contains(name)))
            .or(readings.next())
            .unwrap_or_default();
        match names.iter().find(|name| !known.contains(name)) {
            Some(name) => Err(lacks("group", name, known.into_iter())),
            None => {
                let ids: foldhash::HashSet<_> = samples.iter().map(|own| own.0).collect();
                let is_absent = |(id, group): &(&String, &String)| {
                    names.contains(&group.as_str()) && !ids.contains(id.as_str())
                };
                let absent =
                    listed.iter().flatten().filter(is_absent).map(|own| own.0).sorted().collect_vec();
                if !absent.is_empty() {
                    report::warn(format!("there are no counts for {} of the manifest", some_of(absent)));
                }
                Ok(names.map(|name| groups.iter().positions(|own| own.as_deref() == Some(name)).collect()))
            }
        }
    }

    pub(super) fn read_index(&self, path: &Path) -> Result<Matrix> {
        let cohort = Cohort::open(path)?;
        let samples = cohort.samples().collect_vec();
        let members =
            self.members(&samples.iter().map(|own| (own.1.id.as_str(), own.1.group.as_str())).collect_vec());
        let (members, mut columns) =
            (members.map_err(|error| error.in_file(cohort.name()))?, vec![None; cohort.entry_count()]);
        for (column, (number, sample)) in members.iter().flatten().map(|&at| samples[at]).enumerate() {
            columns[number as usize] = Some(column);
            let is_normalised = |name: &str| {
                ["tpm", "fpkm", "rpkm", "cpm", "cov"].iter().any(|own| name.to_lowercase().contains(own))
            };
            match sample.expression_attribute.as_deref() {
                Some(name) if !is_normalised(name) => {}
                _ if sample.total == 0.0 => {}
                name => self.refuse(
                    format!(
                        "sample {} has {}, not counts",
                        quoted(&sample.id),
                        name.unwrap_or("no expression")
                    ),
                    &cohort.name(),
                )?,
            }
        }
        let (sizes, mut genes) = (members.map(|own| own.len()), Vec::new());
        cohort.for_each_gene(None, |gene| {
            let row = |own: crate::cohort::genes::Segment| {
                let mut counts = vec![0.0; sizes[0] + sizes[1]];
                own.counts()
                    .filter_map(|(sample, count)| Some((columns[sample as usize]?, count)))
                    .for_each(|(at, count)| counts[at] = count);
                counts.iter().any(|&count| count > 0.0).then_some((own.id, counts))
            };
            genes.push(CohortGene {
                id: gene.id,
                name: gene.name,
                transcripts: gene.segments.into_iter().filter_map(row).collect(),
            });
            Ok(())
        })?;
        Ok(Matrix { sizes, genes })
    }

    pub(super) fn read_table(&self, path: &Path) -> Result<Matrix> {
        let sheet = Sheet::read(path)?;
        let find = |names: &[&str]| sheet.column(names).ok_or_else(|| sheet.no_column(names[0].as_bytes()));
        let (transcript, gene) = (
            find(&["transcript_id", "feature_id", "isoform", "txname"])?,
            find(&["gene_id", "gene", "geneid"])?,
        );
        let (name, names) =
            (sheet.column(&["gene_name"]), sheet.names.iter().map(|name| to_unicode(name)).collect_vec());
        let others = (0..names.len())
            .filter(|&at| at != transcript && at != gene && Some(at) != name && !names[at].is_empty())
            .collect_vec();
        let ids = others.iter().map(|&at| names[at].strip_suffix("_count").unwrap_or(&names[at]));
        let members = self
            .members(&ids.map(|id| (id, default_group(id))).collect_vec())
            .map_err(|error| error.in_file(&sheet.file))?;
        let columns = members.iter().flatten().map(|&at| others[at]).collect_vec();
        let (mut numbers, mut genes, mut seen) =
            (NameList::default(), Vec::<CohortGene>::new(), foldhash::HashSet::default());
        for row in &sheet.rows {
            let ids = row
                .get(gene)
                .zip(row.get(transcript))
                .ok_or_else(|| sheet.error(row, "the row lacks its gene or transcript"))?;
            if !seen.insert(ids) {
                return Err(sheet.error(row, format!("{} has a row already", quoted(ids.1))));
            }
            let count = |&at: &usize| {
                let cell = row
                    .get(at)
                    .ok_or_else(|| sheet.error(row, format!("{} has no count", quoted(&names[at]))))?;
                decimal(cell).filter(|count| *count >= 0.0).ok_or_else(|| {
                    sheet.error(row, format!("{} is {}, not a count", quoted(&names[at]), quoted(cell)))
                })
            };
            let number = numbers.add(ids.0);
            genes.resize_with(numbers.order.len(), || CohortGene {
                id: ids.0.to_vec(),
                name: name.and_then(|at| row.get(at)).unwrap_or_default().to_vec(),
                ..CohortGene::default()
            });
            genes[number].transcripts.push((ids.1.to_vec(), columns.iter().map(count).try_collect()?));
        }
        let column = |at: usize| genes.iter().flat_map(|gene| &gene.transcripts).map(move |own| own.1[at]);
        if (0..columns.len()).all(|at| {
            (column(at).sum::<f64>() - 1e6).abs() < 100.0 && column(at).any(|value| value.fract() > 0.0)
        }) {
            self.refuse(
                "every column adds up to a million, so these are TPM or CPM, not counts".to_owned(),
                &sheet.file,
            )?;
        }
        Ok(Matrix { sizes: members.map(|own| own.len()), genes })
    }

    fn refuse(&self, why: String, file: &str) -> Result<()> {
        if !self.force {
            return Err(Error::data(why).in_file(file).with_hint(NOT_COUNTS));
        }
        report::warn_once("samples have no counts", || format!("{why}, so the p-values mean little"));
        Ok(())
    }
}

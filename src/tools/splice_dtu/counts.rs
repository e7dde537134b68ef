//! The counts that splice-dtu tests, from an index or a table.

use std::path::Path;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::Dtu;
use crate::cohort::genes::Segment;
use crate::cohort::header::Sample;
use crate::cohort::manifest::{self, ListedInput, default_group};
use crate::cohort::store::{Cohort, lacks};
use crate::io::number::decimal;
use crate::io::report;
use crate::io::seen::NameList;
use crate::io::sheet::{Sheet, SheetRow};
use crate::io::table::to_unicode;
use crate::sorting::SharedSorted;
use crate::words::{counted, quoted, some_of};
use crate::{Error, Result};

pub(super) struct TranscriptCounts {
    pub(super) id: Vec<u8>,
    /// The count in each sample of the first group, then of the second.
    pub(super) counts: Vec<f64>,
}

pub(super) struct GeneCounts {
    pub(super) id: Vec<u8>,
    pub(super) name: Vec<u8>,
    pub(super) transcripts: Vec<TranscriptCounts>,
}

pub(super) struct CountMatrix {
    /// The number of samples in each group.
    pub(super) sizes: [usize; 2],
    pub(super) genes: Vec<GeneCounts>,
}

/// A sample, and the group that it has unless there is a manifest.
struct CountedSample<'a> {
    id: &'a str,
    group: &'a str,
}

const NOT_COUNTS: &str = "the tests need counts of reads; --force runs them all the same";

/// The two groups of `A:B`. A group's name may have a colon too.
fn contrasted<'c>(contrast: &'c str, known: &[&str]) -> Result<[&'c str; 2]> {
    let mut readings = contrast.match_indices(':').map(|(at, _)| [&contrast[..at], &contrast[at + 1..]]);
    let fitting = readings.clone().find(|names| names.iter().all(|name| known.contains(name)));
    let names = fitting.or(readings.next()).unwrap_or_default();
    match names.iter().find(|name| !known.contains(name)) {
        Some(name) => Err(lacks("group", name, known.iter().copied())),
        None => Ok(names),
    }
}

fn groups_by_sample(manifest: &[ListedInput]) -> Result<HashMap<String, String>> {
    let mut groups = HashMap::default();
    for input in manifest {
        let (id, group) = (input.id(), input.group());
        if let Some(other) = groups.insert(id.clone(), group.clone()).filter(|other| *other != group) {
            let message =
                format!("sample {} is in two groups, {} and {}", quoted(id), quoted(other), quoted(group));
            return Err(input.locate(Error::data(message)));
        }
    }
    Ok(groups)
}

/// A group's name without its capitals, spaces and punctuation, in which two rows may differ by a slip.
fn letters_of(group: &str) -> String {
    group.to_lowercase().replace([' ', '_', '.'], "")
}

/// What a sample has in place of counts, if anything.
fn instead_of_counts(sample: &Sample) -> Option<&str> {
    let is_normalised = |name: &str| {
        ["tpm", "fpkm", "rpkm", "cpm", "cov"].iter().any(|unit| name.to_lowercase().contains(unit))
    };
    match sample.expression_attribute.as_deref() {
        _ if sample.total == 0.0 => None,
        Some(name) => is_normalised(name).then_some(name),
        None => Some("no expression"),
    }
}

fn values_of(genes: &[GeneCounts], sample: usize) -> impl Iterator<Item = f64> {
    genes.iter().flat_map(|gene| &gene.transcripts).map(move |transcript| transcript.counts[sample])
}

pub(super) fn total_of(genes: &[GeneCounts], sample: usize) -> f64 {
    values_of(genes, sample).sum()
}

fn is_per_million(genes: &[GeneCounts], sample: usize) -> bool {
    (total_of(genes, sample) - 1e6).abs() < 100.0 && values_of(genes, sample).any(|value| value.fract() > 0.0)
}

fn count_in(sheet: &Sheet, row: &SheetRow, column: usize) -> Result<f64> {
    let name = || quoted(to_unicode(&sheet.names[column]));
    let cell = row.get(column).ok_or_else(|| sheet.error(row, format!("{} has no count", name())))?;
    decimal(cell)
        .filter(|count| *count >= 0.0)
        .ok_or_else(|| sheet.error(row, format!("{} is {}, not a count", name(), quoted(cell))))
}

impl Dtu {
    /// The places in `samples` of the members of each of the two groups.
    fn members(&self, samples: &[CountedSample<'_>]) -> Result<[Vec<usize>; 2]> {
        let manifest = self.manifest.as_deref().map(|path| manifest::read(path, false)).transpose()?;
        let listed = manifest.as_deref().map(groups_by_sample).transpose()?;
        let groups = match &listed {
            Some(listed) => {
                samples.iter().map(|sample| listed.get(sample.id).map(String::as_str)).collect_vec()
            }
            None => samples.iter().map(|sample| Some(sample.group)).collect_vec(),
        };
        let names = contrasted(&self.contrast, &groups.iter().flatten().copied().unique().collect_vec())?;
        let with_counts: HashSet<_> = samples.iter().map(|sample| sample.id).collect();
        let wanted = listed.iter().flatten().filter(|(_, group)| names.contains(&group.as_str()));
        let absent = wanted
            .map(|(id, _)| id)
            .filter(|id| !with_counts.contains(id.as_str()))
            .shared_sorted()
            .collect_vec();
        if !absent.is_empty() {
            report::warn(format!("there are no counts for {} of the manifest", some_of(absent)));
        }
        let unlisted = samples.iter().zip(&groups).filter(|(_, group)| group.is_none()).collect_vec();
        if !unlisted.is_empty() {
            let ids = some_of(unlisted.iter().map(|(sample, _)| sample.id));
            report::warn(format!(
                "left out {}, which the manifest does not list: {ids}",
                counted(unlisted.len() as u64, "sample")
            ));
        }
        let has_group_column = manifest.iter().flatten().any(|input| input.properties.contains_key("group"));
        let lacks_group = |id: &str| {
            manifest
                .iter()
                .flatten()
                .any(|input| has_group_column && !input.properties.contains_key("group") && input.id() == id)
        };
        for (sample, group) in
            samples.iter().zip(&groups).filter_map(|(sample, group)| Some((sample, (*group)?)))
        {
            let why = match names.iter().find(|name| letters_of(name) == letters_of(group)) {
                _ if names.contains(&group) => continue,
                Some(name) => format!("its group is {}, not {}", quoted(group), quoted(name)),
                None if lacks_group(sample.id) => "the manifest gives it no group".to_owned(),
                None => continue,
            };
            report::warn(format!("left out the sample {}: {why}", quoted(sample.id)));
        }
        Ok(names.map(|name| groups.iter().positions(|&group| group == Some(name)).collect()))
    }

    pub(super) fn read_index(&self, path: &Path) -> Result<CountMatrix> {
        let cohort = Cohort::open(path)?;
        let (numbers, samples): (Vec<_>, Vec<_>) = cohort
            .samples()
            .map(|(number, sample)| (number, CountedSample { id: &sample.id, group: &sample.group }))
            .unzip();
        let members = self.members(&samples).map_err(|error| error.in_file(cohort.name()))?;
        let mut column_of_entry = vec![None; cohort.entry_count()];
        for (column, number) in members.iter().flatten().map(|&at| numbers[at]).enumerate() {
            column_of_entry[number as usize] = Some(column);
            let sample = cohort.entry(number);
            if let Some(values) = instead_of_counts(sample) {
                self.refuse(
                    format!("sample {} has {values}, not counts", quoted(&sample.id)),
                    &cohort.name(),
                )?;
            }
        }
        let sizes = members.map(|group| group.len());
        let if_expressed = |segment: Segment| {
            let mut counts = vec![0.0; sizes[0] + sizes[1]];
            for (sample, count) in segment.counts() {
                if let Some(column) = column_of_entry[sample as usize] {
                    counts[column] = count;
                }
            }
            counts.iter().any(|&count| count > 0.0).then_some(TranscriptCounts { id: segment.id, counts })
        };
        let mut genes = Vec::new();
        cohort.for_each_gene(None, |gene| {
            let transcripts = gene.segments.into_iter().filter_map(if_expressed).collect();
            genes.push(GeneCounts { id: gene.id, name: gene.name, transcripts });
            Ok(())
        })?;
        Ok(CountMatrix { sizes, genes })
    }

    pub(super) fn read_table(&self, path: &Path) -> Result<CountMatrix> {
        let sheet = Sheet::read(path)?;
        let find = |names: &[&str]| sheet.column(names).ok_or_else(|| sheet.no_column(names[0].as_bytes()));
        let transcript_column = find(&["transcript_id", "feature_id", "isoform", "txname"])?;
        let gene_column = find(&["gene_id", "gene", "geneid"])?;
        let name_column = sheet.column(&["gene_name"]);
        let heads = sheet.names.iter().map(|name| to_unicode(name)).collect_vec();
        let sample_columns = (0..heads.len())
            .filter(|&at| {
                at != transcript_column
                    && at != gene_column
                    && Some(at) != name_column
                    && !heads[at].is_empty()
            })
            .collect_vec();
        let ids = sample_columns.iter().map(|&at| heads[at].strip_suffix("_count").unwrap_or(&heads[at]));
        let samples = ids.map(|id| CountedSample { id, group: default_group(id) }).collect_vec();
        let members = self.members(&samples).map_err(|error| error.in_file(&sheet.file))?;
        let columns = members.iter().flatten().map(|&at| sample_columns[at]).collect_vec();
        let (mut gene_ids, mut seen) = (NameList::default(), HashSet::default());
        let mut genes = Vec::new();
        for row in &sheet.rows {
            let (Some(gene), Some(transcript)) = (row.get(gene_column), row.get(transcript_column)) else {
                return Err(sheet.error(row, "the row lacks its gene or transcript"));
            };
            if !seen.insert((gene, transcript)) {
                return Err(sheet.error(row, format!("{} has a row already", quoted(transcript))));
            }
            let number = gene_ids.add(gene);
            if number == genes.len() {
                let name = name_column.and_then(|at| row.get(at)).unwrap_or_default();
                genes.push(GeneCounts { id: gene.to_vec(), name: name.to_vec(), transcripts: Vec::new() });
            }
            let counts = columns.iter().map(|&column| count_in(&sheet, row, column)).try_collect()?;
            genes[number].transcripts.push(TranscriptCounts { id: transcript.to_vec(), counts });
        }
        if (0..columns.len()).all(|sample| is_per_million(&genes, sample)) {
            let why = "every column adds up to a million, so these are TPM or CPM, not counts";
            self.refuse(why.to_owned(), &sheet.file)?;
        } else if (0..columns.len()).all(|sample| (total_of(&genes, sample) - 1e6).abs() < 5000.0) {
            report::warn(
                "every column adds up to about a million; if these are rounded TPM or CPM, the p-values mean little",
            );
        }
        Ok(CountMatrix { sizes: members.map(|group| group.len()), genes })
    }

    fn refuse(&self, why: String, file: &str) -> Result<()> {
        if !self.force {
            return Err(Error::data(why).in_file(file).with_hint(NOT_COUNTS));
        }
        report::warn_once("samples have no counts", || format!("{why}, so the p-values mean little"));
        Ok(())
    }
}

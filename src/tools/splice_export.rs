//! splice-export: the segments of an index as GTF.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::Result;
use crate::cli::Args;
use crate::cohort::genes::{CohortGene, Segment, SegmentSupport, overlaps_any};
use crate::cohort::header::{Sample, SampleRole};
use crate::cohort::store::{Cohort, RegionsBySequence};
use crate::error::InFile;
use crate::io::output::Output;
use crate::io::report;
use crate::io::table::push_number;
use crate::isoform::loci::{ModelAttributes, TranscriptModel, write_gene};
use crate::record::spell::{byte_set, push_column, push_escaped};
use crate::region::set::RegionOptions;
use crate::words::some_of;

/// With `--split`, this many files are written from one reading.
const FILES_AT_ONCE: usize = 64;

/// Whose transcripts splice-export writes.
#[derive(Clone, Debug)]
pub enum ExportScope {
    /// Everyone's, merged.
    All,
    /// Those of the entry with this ID.
    One(Vec<u8>),
    /// Each sample's, to a file in this folder.
    Each(PathBuf),
}

/// A run of splice-export. A filter with no value keeps all.
#[derive(Clone, Debug)]
pub struct Export {
    /// The index.
    pub index: PathBuf,
    /// Whose transcripts.
    pub whose: ExportScope,
    /// IDs or names of genes.
    pub genes: Vec<Vec<u8>>,
    /// Where transcripts must lie.
    pub regions: RegionOptions,
    /// Biotypes of transcripts or their genes.
    pub biotypes: Vec<Vec<u8>>,
    /// Sources.
    pub sources: Vec<Vec<u8>>,
    /// The fewest samples that must have a transcript.
    pub min_samples: usize,
    /// All samples must have it.
    pub conserved_only: bool,
    /// The most threads to use.
    pub threads: usize,
    /// The output.
    pub output: Option<PathBuf>,
}

fn number(value: f64) -> Vec<u8> {
    let mut text = Vec::new();
    push_number(&mut text, (value * 1e6).round() / 1e6);
    text
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.no_operands()?;
    args.never_together(&["split"], &["sample", "output"])?;
    Export {
        index: args.index()?,
        whose: args
            .text("sample")
            .map(ExportScope::One)
            .or(args.path("split").map(ExportScope::Each))
            .unwrap_or(ExportScope::All),
        genes: args.list("gene"),
        regions: args.region_options(),
        biotypes: args.list("biotype"),
        sources: args.list("source"),
        min_samples: args.count("min-samples")?.unwrap_or(0),
        conserved_only: args.has("conserved-only"),
        threads: args.threads()?,
        output: args.path("output"),
    }
    .run()
}

impl Export {
    /// Does the job.
    ///
    /// # Errors
    /// For bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let cohort = Cohort::open(&self.index)?;
        let regions = cohort.regions(&self.regions)?;
        let (targets, threads) = match &self.whose {
            ExportScope::All => (vec![(None, self.output.clone())], self.threads),
            ExportScope::One(id) => (vec![(Some(cohort.find_entry(id)?), self.output.clone())], self.threads),
            ExportScope::Each(folder) => {
                std::fs::create_dir_all(folder).in_file(folder.display())?;
                (
                    cohort
                        .samples()
                        .map(|(number, sample)| (Some(number), Some(file_for(folder, sample))))
                        .collect(),
                    1,
                )
            }
        };
        let (mut is_seen, mut wrote_any) = (vec![false; self.genes.len()], false);
        for targets in targets.chunks(FILES_AT_ONCE) {
            let mut outputs: Vec<_> =
                targets.iter().map(|own| Output::create(own.1.as_deref(), threads)).try_collect()?;
            let mut texts = targets
                .iter()
                .map(|own| header(own.0.map(|at| &cohort.header.samples[at as usize])))
                .collect_vec();
            cohort.for_each_gene_called(regions.as_ref(), &self.genes, |gene| {
                is_seen
                    .iter_mut()
                    .zip(&self.genes)
                    .for_each(|(is_seen, name)| *is_seen |= gene.is_called(name));
                let kept = gene
                    .segments
                    .iter()
                    .filter(|own| self.keeps(&cohort, regions.as_ref(), &gene, own))
                    .collect_vec();
                for ((target, output), text) in targets.iter().zip(&mut outputs).zip(&mut texts) {
                    let before = text.len();
                    self.write(&cohort, &gene, &kept, target.0, text);
                    wrote_any |= text.len() > before;
                    output.take(text)?;
                }
                Ok(())
            })?;
            let finish =
                |(mut output, text): (Output, Vec<u8>)| output.write(&text).and_then(|()| output.complete());
            let complete: Vec<_> = outputs.into_iter().zip(texts).map(finish).try_collect()?;
            complete.into_iter().try_for_each(|own| own.publish())?;
        }
        let absent = self.genes.iter().zip(is_seen).filter(|own| !own.1).map(|own| own.0).collect_vec();
        if !absent.is_empty() {
            report::warn(format!("found no gene called {}", some_of(absent)));
        } else if !wrote_any {
            report::warn(
                "found no transcript to write; splice-inspect lists the samples, biotypes and sources",
            );
        }
        Ok(())
    }

    fn keeps(
        &self,
        cohort: &Cohort,
        regions: Option<&RegionsBySequence>,
        gene: &CohortGene,
        own: &Segment,
    ) -> bool {
        let least = if self.conserved_only { cohort.samples().count().max(1) } else { 0 };
        regions.is_none_or(|regions| overlaps_any(&regions[&gene.sequence], own.span()))
            && (self.biotypes.is_empty()
                || self.biotypes.contains(&own.biotype)
                || self.biotypes.contains(&gene.biotype))
            && cohort.sample_counts(own).count() >= least.max(self.min_samples)
    }

    fn write(
        &self,
        cohort: &Cohort,
        gene: &CohortGene,
        segments: &[&Segment],
        sample: Option<u32>,
        out: &mut Vec<u8>,
    ) {
        let mut models = Vec::new();
        for own in segments {
            let from =
                own.support.partition_point(|other| sample.is_some_and(|sample| other.sample < sample));
            let support = own.support[from..]
                .iter()
                .take_while(|other| sample.is_none_or(|sample| other.sample == sample))
                .collect_vec();
            let is_annotation = |own: &SegmentSupport| {
                cohort.header.samples[own.sample as usize].role == SampleRole::Annotation
            };
            let mut sources = support
                .iter()
                .sorted_by_key(|own| (!is_annotation(own), own.source()))
                .map(|own| own.source());
            let Some(source) = sources
                .find(|source| self.sources.is_empty() || self.sources.iter().any(|own| own == source))
            else {
                continue;
            };
            let mut labels: ModelAttributes<'_> = vec![
                (b"transcript_biotype", own.biotype.clone()),
                (b"annotated", own.is_annotated.to_string().into()),
            ];
            labels.extend(match sample {
                Some(sample) => own_labels(&cohort.header.samples[sample as usize], own, &support),
                None => merged_labels(cohort, own),
            });
            models.push(TranscriptModel {
                id: &own.id,
                source,
                strand: own.strand,
                exons: &own.exons,
                labels,
            });
        }
        let labels: ModelAttributes<'_> =
            vec![(b"gene_name", gene.name.clone()), (b"gene_biotype", gene.biotype.clone())];
        write_gene(out, &cohort.names[gene.sequence], &gene.id, &labels, &models);
    }
}

fn own_labels<'a>(sample: &'a Sample, segment: &Segment, support: &[&SegmentSupport]) -> ModelAttributes<'a> {
    let sum = number(support.iter().map(|own| own.count).sum());
    let others = support
        .iter()
        .filter(|own| own.transcript != segment.id)
        .map(|own| (&b"sample_transcript_id"[..], own.transcript.clone()));
    sample.expression_attribute.iter().map(|name| (name.as_bytes(), sum.clone())).chain(others).collect()
}

/// The sum is given only where it is of one kind of value.
fn merged_labels<'a>(cohort: &'a Cohort, segment: &Segment) -> ModelAttributes<'a> {
    let counts = cohort
        .sample_counts(segment)
        .map(|(at, count)| (&cohort.header.samples[at as usize], count))
        .collect_vec();
    let unit =
        cohort.samples().map(|own| own.1.expression_attribute.as_deref()).all_equal_value().ok().flatten();
    let mut labels: ModelAttributes<'a> = Vec::from_iter(
        unit.map(|name| (name.as_bytes(), number(counts.iter().fold(0.0, |sum, own| sum + own.1)))),
    );
    labels.push((b"n_samples", counts.len().to_string().into()));
    labels.push((b"samples", counts.iter().map(|own| &own.0.id).join(",").into()));
    labels.push((b"expression", bstr::join(",", counts.iter().map(|own| number(own.1)))));
    labels
}

/// The lines from which splice-index knows the sample again, and leaves its models as they are.
fn header(sample: Option<&Sample>) -> Vec<u8> {
    let mut out = Vec::new();

    for (key, value) in [
        ("id", sample.map(|own| own.id.as_str())),
        ("type", sample.map(|own| own.role.name())),
        ("group", sample.map(|own| own.group.as_str())),
        ("expression_attribute", sample.and_then(|own| own.expression_attribute.as_deref())),
        ("absorb", Some("no")),
    ] {
        if let Some(value) = value {
            out.extend(format!("##{key}: ").bytes());
            push_column(&mut out, value.as_bytes());
            out.push(b'\n');
        }
    }
    out
}

/// Escaping keeps an ID such as `../x` inside the folder, and two IDs apart.
fn file_for(folder: &Path, sample: &Sample) -> PathBuf {
    let mut name = Vec::new();
    push_escaped(&mut name, sample.id.as_bytes(), &const { byte_set(b"/%\\") });
    let name = String::from_utf8_lossy(&name);
    folder.join(name.strip_prefix('.').map_or(format!("{name}.gtf"), |rest| format!("%2E{rest}.gtf")))
}

//! splice-export: the segments of an index as GTF.

use std::path::{Path, PathBuf};

use itertools::{Itertools, izip};

use crate::Result;
use crate::cli::Args;
use crate::cohort::genes::{CohortGene, Segment, SegmentSupport, overlaps_any};
use crate::cohort::header::{Sample, SampleRole};
use crate::cohort::source::CohortSource;
use crate::cohort::store::{Cohort, RegionsBySequence};
use crate::error::InFile;
use crate::io::output::Output;
use crate::io::report;
use crate::io::table::push_number;
use crate::model::form::gtf::blocks::{GeneModel, ModelAttributes, TranscriptModel, without_empty};
use crate::record::attribute_writer::{byte_set, push_column, push_escaped};
use crate::region::set::RegionOptions;
use crate::words::some_of;

/// How many files `--split` writes from one reading of the index.
const FILES_AT_ONCE: usize = 64;

/// Whose transcripts splice-export writes.
#[derive(Clone, Debug)]
enum ExportScope {
    /// The transcripts of all entries, merged.
    All,
    /// The transcripts of the entry with this ID.
    One(Vec<u8>),
    /// Each sample's, to a file in this folder.
    Each(PathBuf),
}

/// A run of splice-export. A filter with no value keeps all.
#[derive(Clone, Debug)]
struct Export {
    /// The cohort index to export from.
    index: CohortSource,
    /// Whose transcripts are written.
    scope: ExportScope,
    /// IDs or names of genes.
    genes: Vec<Vec<u8>>,
    /// Where transcripts must lie.
    regions: RegionOptions,
    /// Biotypes of transcripts or their genes.
    biotypes: Vec<Vec<u8>>,
    /// The sources whose transcripts are kept.
    sources: Vec<Vec<u8>>,
    /// The fewest samples that must have a transcript.
    min_samples: usize,
    /// All samples must have it.
    conserved_only: bool,
    /// The most threads to use.
    threads: usize,
    /// The file to write; `None` for standard output.
    output: Option<PathBuf>,
}

/// A file to write, and the entry of the index whose transcripts go there.
struct ExportTarget {
    /// The entry's number; `None` for the transcripts of all entries, merged.
    sample: Option<u32>,
    path: Option<PathBuf>,
}

/// What an export has met so far, for its warnings.
struct ExportProgress {
    /// Whether each gene that was asked for has been met.
    is_seen: Vec<bool>,
    wrote_any: bool,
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
        index: args.cohort_source()?,
        scope: args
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
    fn run(&self) -> Result<()> {
        let cohort = self.index.open()?;
        let regions = cohort.regions(&self.regions)?;
        let mut progress = ExportProgress { is_seen: vec![false; self.genes.len()], wrote_any: false };
        for targets in self.targets(&cohort)?.chunks(FILES_AT_ONCE) {
            self.write_files(&cohort, regions.as_ref(), targets, &mut progress)?;
        }
        let absent =
            progress.is_seen.iter().positions(|is_seen| !is_seen).map(|at| &self.genes[at]).collect_vec();
        if !absent.is_empty() {
            report::warn(format!("found no gene called {}", some_of(absent)));
        } else if !progress.wrote_any {
            report::warn(
                "found no transcript to write; splice-inspect lists the samples, biotypes and sources",
            );
        }
        Ok(())
    }

    fn targets(&self, cohort: &Cohort) -> Result<Vec<ExportTarget>> {
        let path = self.output.clone();
        Ok(match &self.scope {
            ExportScope::All => vec![ExportTarget { sample: None, path }],
            ExportScope::One(id) => vec![ExportTarget { sample: Some(cohort.find_entry(id)?), path }],
            ExportScope::Each(folder) => {
                std::fs::create_dir_all(folder).in_file(folder.display())?;
                let target = |(number, sample)| ExportTarget {
                    sample: Some(number),
                    path: Some(file_for(folder, sample)),
                };
                cohort.samples().map(target).collect()
            }
        })
    }

    /// Writes some files from one reading of the index.
    fn write_files(
        &self,
        cohort: &Cohort,
        regions: Option<&RegionsBySequence>,
        targets: &[ExportTarget],
        progress: &mut ExportProgress,
    ) -> Result<()> {
        let threads = if matches!(self.scope, ExportScope::Each(_)) { 1 } else { self.threads };
        let mut outputs: Vec<_> =
            targets.iter().map(|target| Output::create(target.path.as_deref(), threads)).try_collect()?;
        let mut texts = targets
            .iter()
            .map(|target| header(target.sample.map(|number| cohort.entry(number))))
            .collect_vec();
        cohort.for_each_gene_called(regions, &self.genes, |gene| {
            for (is_seen, name) in progress.is_seen.iter_mut().zip(&self.genes) {
                *is_seen |= gene.is_called(name);
            }
            let kept = gene
                .segments
                .iter()
                .filter(|segment| self.keeps(cohort, regions, &gene, segment))
                .collect_vec();
            for (target, output, text) in izip!(targets, &mut outputs, &mut texts) {
                let before = text.len();
                self.write(cohort, &gene, &kept, target.sample, text);
                progress.wrote_any |= text.len() > before;
                output.take(text)?;
            }
            Ok(())
        })?;
        let finish =
            |(mut output, text): (Output, Vec<u8>)| output.write(&text).and_then(|()| output.complete());
        let complete: Vec<_> = outputs.into_iter().zip(texts).map(finish).try_collect()?;
        complete.into_iter().try_for_each(|file| file.publish())
    }

    /// The first source that `--source` allows, an annotation's before a sample's.
    fn source<'s>(&self, cohort: &Cohort, support: &'s [SegmentSupport]) -> Option<&'s [u8]> {
        let is_allowed = |support: &&SegmentSupport| {
            self.sources.is_empty() || self.sources.iter().any(|source| source == support.source())
        };
        let rank = |support: &&'s SegmentSupport| {
            (cohort.entry(support.sample).role != SampleRole::Annotation, support.source())
        };
        support.iter().filter(is_allowed).min_by_key(rank).map(SegmentSupport::source)
    }

    fn keeps(
        &self,
        cohort: &Cohort,
        regions: Option<&RegionsBySequence>,
        gene: &CohortGene,
        segment: &Segment,
    ) -> bool {
        let least = if self.conserved_only { cohort.samples().count().max(1) } else { 0 };
        regions.is_none_or(|regions| overlaps_any(&regions[&gene.sequence], segment.span()))
            && (self.biotypes.is_empty()
                || self.biotypes.contains(&segment.biotype)
                || self.biotypes.contains(&gene.biotype))
            && cohort.sample_counts(segment).count() >= least.max(self.min_samples)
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
        for segment in segments {
            let support = sample.map_or(&segment.support[..], |sample| support_in(segment, sample));
            let Some(source) = self.source(cohort, support) else { continue };
            let mut labels: ModelAttributes<'_> = vec![
                (b"transcript_biotype", segment.biotype.clone()),
                (b"annotated", segment.is_annotated.to_string().into()),
            ];
            labels.extend(match sample {
                Some(sample) => sample_labels(cohort.entry(sample), segment, support),
                None => merged_labels(cohort, segment),
            });
            models.push(TranscriptModel::new(
                &segment.id,
                source,
                segment.strand,
                &segment.exons,
                without_empty(labels),
            ));
        }
        let labels: ModelAttributes<'_> =
            vec![(b"gene_name", gene.name.clone()), (b"gene_biotype", gene.biotype.clone())];
        GeneModel {
            labels: without_empty(labels),
            ..GeneModel::new(&cohort.names[gene.sequence], &gene.id, &models)
        }
        .write(out);
    }
}

fn support_in(segment: &Segment, sample: u32) -> &[SegmentSupport] {
    let from = segment.support.partition_point(|support| support.sample < sample);
    let to = segment.support.partition_point(|support| support.sample <= sample);
    &segment.support[from..to]
}

fn sample_labels<'a>(
    sample: &'a Sample,
    segment: &Segment,
    support: &[SegmentSupport],
) -> ModelAttributes<'a> {
    let sum = number(support.iter().map(|support| support.count).sum());
    let expression = sample.expression_attribute.as_ref().map(|name| (name.as_bytes(), sum));
    let other_ids = support.iter().map(|support| &support.transcript).filter(|&id| *id != segment.id);
    expression.into_iter().chain(other_ids.map(|id| (&b"sample_transcript_id"[..], id.clone()))).collect()
}

/// The sum is given only where it is of one kind of value.
fn merged_labels<'a>(cohort: &'a Cohort, segment: &Segment) -> ModelAttributes<'a> {
    let (samples, counts): (Vec<_>, Vec<_>) = cohort.sample_counts(segment).unzip();
    let mut units = cohort.samples().map(|(_, sample)| sample.expression_attribute.as_deref());
    let mut labels = ModelAttributes::new();
    if let Ok(Some(unit)) = units.all_equal_value() {
        labels.push((unit.as_bytes(), number(counts.iter().fold(0.0, |sum, count| sum + count))));
    }
    labels.push((b"n_samples", samples.len().to_string().into()));
    labels.push((b"samples", samples.iter().map(|&sample| &cohort.entry(sample).id).join(",").into()));
    labels.push((b"expression", bstr::join(",", counts.into_iter().map(number))));
    labels
}

/// The lines from which splice-index knows the sample again, and leaves its models as they are.
fn header(sample: Option<&Sample>) -> Vec<u8> {
    let mut out = Vec::new();
    for (key, value) in [
        ("id", sample.map(|sample| sample.id.as_str())),
        ("type", sample.map(|sample| sample.role.name())),
        ("group", sample.map(|sample| sample.group.as_str())),
        ("expression_attribute", sample.and_then(|sample| sample.expression_attribute.as_deref())),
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

//! splice-inspect: tables that describe a cohort. Each report sees every gene once.

mod census;
mod events;
mod hubs;
mod sharing;

use std::path::{Path, PathBuf};

use itertools::Itertools;

use self::census::{Census, CensusGrouping};
use crate::cli::Args;
use crate::cohort::genes::{CohortGene, Segment};
use crate::cohort::header::IndexHeader;
use crate::cohort::source::CohortSource;
use crate::cohort::store::Cohort;
use crate::cohort::support::sample_columns;
use crate::error::InFile;
use crate::io::input::Input;
use crate::io::seen::NameList;
use crate::io::table::{RowWriter, TableStyle};
use crate::io::table_output::{TableOptions, TableOutput};
use crate::model::gene::transcript::{for_each_transcript, no_transcripts};
use crate::record::options::ReadOptions;
use crate::words::{misspelt, quoted};
use crate::{Error, Interval, Result, Strand, Transcript};

const REPORTS: [&str; 11] = [
    "overview",
    "samples",
    "sources",
    "biotypes",
    "sequences",
    "exon-sharing",
    "segment-sharing",
    "conserved-exons",
    "hubs",
    "branches",
    "events",
];

/// The report with this name, or all of them for `all`.
fn reports_named(name: &[u8]) -> Result<Vec<&'static str>> {
    let named =
        REPORTS.into_iter().filter(|report| name == b"all" || report.as_bytes() == name).collect_vec();
    if !named.is_empty() {
        return Ok(named);
    }
    let guess = misspelt(&String::from_utf8_lossy(name), REPORTS)
        .map_or(String::new(), |guess| format!("did you mean '{guess}'? "));
    Err(Error::usage(format!("there is no report {}", quoted(name)))
        .with_hint(format!("{guess}There are {} and all", REPORTS.join(", "))))
}

#[derive(Clone, Debug)]
enum InspectInput {
    Cohort(CohortSource),
    Annotation(PathBuf),
}

/// A run of splice-inspect.
#[derive(Clone, Debug)]
struct Inspect {
    /// The names of the reports to write.
    reports: Vec<&'static str>,
    /// What to describe.
    input: InspectInput,
    /// How to read an annotation.
    read: ReadOptions,
    /// Leave out the segments that fewer samples have.
    min_samples: usize,
    /// A hub has more next exons than this.
    min_branches: usize,
    /// The folder for a file a report.
    folder: Option<PathBuf>,
    /// The output, if there is no folder.
    to: TableOptions,
}

trait CohortReport {
    fn columns(&self) -> Vec<String>;

    fn gene(&mut self, gene: &CohortGene, rows: &mut TableOutput) -> Result<()>;

    fn finish(&mut self, _rows: &mut TableOutput) -> Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct StrandedExon {
    bases: Interval,
    strand: Strand,
}

const EXON_COLUMNS: [&str; 6] = ["gene_id", "gene_name", "chrom", "start", "end", "strand"];

fn write_exon(row: &mut RowWriter<'_>, cohort: &Cohort, gene: &CohortGene, exon: StrandedExon) {
    row.text(&gene.id).optional(Some(&gene.name)).text(&cohort.names[gene.sequence]);
    row.integer(exon.bases.start + 1).integer(exon.bases.end).text(exon.strand.as_str());
}

/// Some columns, then those of each sample.
fn columns(cohort: &Cohort, first: &[&[&str]], measures: &[&str]) -> Vec<String> {
    first.concat().into_iter().map(str::to_owned).chain(sample_columns(cohort, measures)).collect()
}

/// The Shannon entropy of some weights, in bits.
fn entropy(weights: impl Iterator<Item = f64> + Clone) -> f64 {
    let sum: f64 = weights.clone().sum();
    weights
        .filter(|&weight| weight > 0.0)
        .fold(0.0, |bits, weight| bits + weight / sum * (sum / weight).log2())
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let reports = reports_named(&args.operand("REPORT")?)?;
    args.no_operands()?;
    args.never_together(&["annotation"], &["index", "manifest", "min-samples"])?;
    args.at_most_one(&["outdir", "output"])?;
    if args.has("annotation") && reports != ["events"] {
        return Err(args.misuse("only events can be found in a plain annotation; the other reports need -i"));
    }
    if reports.len() > 1 && !args.has("outdir") {
        return Err(args.misuse("all needs --outdir"));
    }
    Inspect {
        reports,
        input: match args.path("annotation") {
            Some(path) => InspectInput::Annotation(path),
            None => InspectInput::Cohort(args.cohort_source()?),
        },
        read: args.read_options()?,
        min_samples: args.count("min-samples")?.unwrap_or(0),
        min_branches: args.count("min-branches")?.unwrap_or(10),
        folder: args.path("outdir"),
        to: args.table_options()?,
    }
    .run()
}

impl Inspect {
    fn run(&self) -> Result<()> {
        let (cohort, genes) = match &self.input {
            InspectInput::Annotation(path) => self.read_annotation(path)?,
            InspectInput::Cohort(source) => (source.open()?, Vec::new()),
        };
        if let Some(folder) = &self.folder {
            std::fs::create_dir_all(folder).in_file(folder.display())?;
        }
        let start = |&name: &&str| {
            let reporter = self.reporter(name, &cohort);
            let file = format!("{name}.{}", if self.to.style == TableStyle::Json { "jsonl" } else { "tsv" });
            let output = self.folder.as_ref().map(|folder| folder.join(file)).or(self.to.output.clone());
            TableOptions { output, ..self.to.clone() }.start(reporter.columns()).map(|rows| (reporter, rows))
        };
        let mut running: Vec<_> = self.reports.iter().map(start).try_collect()?;
        let report_gene = |mut gene: CohortGene| {
            gene.segments.retain(|segment| cohort.sample_counts(segment).count() >= self.min_samples);
            running
                .iter_mut()
                .filter(|_| !gene.segments.is_empty())
                .try_for_each(|(reporter, rows)| reporter.gene(&gene, rows))
        };
        match self.input {
            InspectInput::Annotation(_) => genes.into_iter().try_for_each(report_gene)?,
            InspectInput::Cohort(_) => cohort.for_each_gene(None, report_gene)?,
        }
        let finish = |(mut reporter, mut rows): (Box<dyn CohortReport>, TableOutput)| {
            reporter.finish(&mut rows).and_then(|()| rows.complete())
        };
        let complete: Vec<_> = running.into_iter().map(finish).try_collect()?;
        complete.into_iter().try_for_each(|file| file.publish())
    }

    fn reporter<'a>(&self, name: &str, cohort: &'a Cohort) -> Box<dyn CohortReport + 'a> {
        match name {
            "overview" => Box::new(Census::new(cohort, CensusGrouping::Nothing)),
            "samples" => Box::new(Census::new(cohort, CensusGrouping::Sample)),
            "sources" => Box::new(Census::new(cohort, CensusGrouping::Source)),
            "biotypes" => Box::new(Census::new(cohort, CensusGrouping::Biotype)),
            "sequences" => Box::new(Census::new(cohort, CensusGrouping::Sequence)),
            "exon-sharing" | "segment-sharing" => {
                Box::new(sharing::SharingReport::new(cohort, name == "exon-sharing"))
            }
            "conserved-exons" => Box::new(sharing::ConservedExonReport { cohort }),
            "hubs" | "branches" => Box::new(hubs::HubReport {
                cohort,
                min_branches: self.min_branches,
                by_branch: name == "branches",
            }),
            _ => Box::new(events::EventReport { cohort }),
        }
    }

    /// A cohort with no samples, and the genes of the annotation.
    fn read_annotation(&self, path: &Path) -> Result<(Cohort, Vec<CohortGene>)> {
        let input = Input::new(path);
        let (mut names, mut genes) = (NameList::default(), Vec::<CohortGene>::new());
        let add = |transcript: Transcript, ()| {
            let (sequence, id) = (names.add(transcript.seqname()), transcript.gene_id());
            let segment = Segment {
                id: transcript.id().to_vec(),
                strand: transcript.strand(),
                exons: transcript.exons().to_vec(),
                ..Segment::default()
            };
            match genes.last_mut() {
                Some(gene) if gene.sequence == sequence && gene.id == id => gene.segments.push(segment),
                _ => genes.push(CohortGene {
                    sequence,
                    id: id.to_vec(),
                    segments: vec![segment],
                    ..CohortGene::default()
                }),
            }
            Ok(())
        };
        for_each_transcript(&input, &self.read, |_| Ok(()), add)?;
        let mut cohort = Cohort::with(path, IndexHeader::default());
        cohort.names = names.order;
        if genes.is_empty() { Err(no_transcripts(&input)) } else { Ok((cohort, genes)) }
    }
}

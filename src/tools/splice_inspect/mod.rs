//! splice-inspect: tables that describe a cohort. Each report sees every gene once.

mod census;
mod events;
mod hubs;
mod sharing;

use std::path::PathBuf;

use itertools::Itertools;

use crate::cli::Args;
use crate::cohort::genes::{CohortGene, Segment};
use crate::cohort::header::IndexHeader;
use crate::cohort::store::Cohort;
use crate::cohort::support::sample_columns;
use crate::error::InFile;
use crate::io::input::Input;
use crate::io::table::{RowWriter, TableStyle};
use crate::io::table_output::{TableOptions, TableOutput};
use crate::model::transcript::{for_each_transcript, no_transcripts};
use crate::record::options::ReadOptions;
use crate::words::{misspelt, quoted};
use crate::{Error, Interval, Result, Strand};

/// A table of splice-inspect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Report(&'static str);

const REPORTS: [&str; 10] = [
    "overview",
    "samples",
    "sources",
    "biotypes",
    "exon-sharing",
    "segment-sharing",
    "conserved-exons",
    "hubs",
    "branches",
    "events",
];

impl Report {
    /// The one report that needs no index.
    pub const EVENTS: Self = Self("events");

    /// The report with this name, or all of them for `all`.
    ///
    /// # Errors
    /// If there is none.
    pub fn named(name: &[u8]) -> Result<Vec<Self>> {
        let named = REPORTS
            .into_iter()
            .filter(|own| name == b"all" || own.as_bytes() == name)
            .map(Self)
            .collect_vec();
        let guess = misspelt(&String::from_utf8_lossy(name), REPORTS)
            .map_or(String::new(), |own| format!("did you mean '{own}'? "));
        let unknown = Error::usage(format!("there is no report {}", quoted(name)));
        if named.is_empty() {
            Err(unknown.with_hint(format!("{guess}There are {} and all", REPORTS.join(", "))))
        } else {
            Ok(named)
        }
    }
}

/// A run of splice-inspect.
#[derive(Clone, Debug)]
pub struct Inspect {
    /// What to write.
    pub reports: Vec<Report>,
    /// The index or, with `is_annotation`, a plain annotation.
    pub input: PathBuf,
    /// Which of the two that is.
    pub is_annotation: bool,
    /// How to read an annotation.
    pub read: ReadOptions,
    /// Leave out the segments that fewer samples have.
    pub min_samples: usize,
    /// A hub has more next exons than this.
    pub min_branches: usize,
    /// The folder for a file a report.
    pub folder: Option<PathBuf>,
    /// The output, if there is no folder.
    pub to: TableOptions,
}

trait Reporter {
    fn columns(&self) -> Vec<String>;

    fn gene(&mut self, gene: &CohortGene, rows: &mut TableOutput) -> Result<()>;

    fn finish(&mut self, _rows: &mut TableOutput) -> Result<()> {
        Ok(())
    }
}

/// An exon's bases and strand.
type Exon = (Interval, Strand);

const EXON_COLUMNS: [&str; 6] = ["gene_id", "gene_name", "chrom", "start", "end", "strand"];

fn write_exon(row: &mut RowWriter<'_>, cohort: &Cohort, gene: &CohortGene, (bases, strand): Exon) {
    row.text(&gene.id).optional(Some(&gene.name)).text(&cohort.names[gene.sequence]);
    row.integer(bases.start + 1).integer(bases.end).text(strand.as_str());
}

/// Some columns, then those of each sample.
fn columns(cohort: &Cohort, own: &[&[&str]], measures: &[&str]) -> Vec<String> {
    own.concat().into_iter().map(str::to_owned).chain(sample_columns(cohort, measures)).collect()
}

/// Shannon's, in bits.
fn entropy(weights: impl Iterator<Item = f64> + Clone) -> f64 {
    let sum: f64 = weights.clone().sum();
    weights
        .filter(|&weight| weight > 0.0)
        .fold(0.0, |bits, weight| bits + weight / sum * (sum / weight).log2())
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    let reports = Report::named(&args.operand("REPORT")?)?;
    args.no_operands()?;
    args.never_together(&["annotation"], &["index", "min-samples"])?;
    args.at_most_one(&["outdir", "output"])?;
    if args.has("annotation") && reports != [Report::EVENTS] {
        return Err(args.misuse("only events can be found in a plain annotation; the other reports need -i"));
    }
    if reports.len() > 1 && !args.has("outdir") {
        return Err(args.misuse("all needs --outdir"));
    }
    Inspect {
        reports,
        input: args.path("annotation").map_or_else(|| args.index(), Ok)?,
        is_annotation: args.has("annotation"),
        read: args.read_options()?,
        min_samples: args.count("min-samples")?.unwrap_or(0),
        min_branches: args.count("min-branches")?.unwrap_or(10),
        folder: args.path("outdir"),
        to: args.destination()?,
    }
    .run()
}

impl Inspect {
    /// Does the job.
    ///
    /// # Errors
    /// For bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let (cohort, genes) = if self.is_annotation {
            self.read_annotation()?
        } else {
            (Cohort::open(&self.input)?, Vec::new())
        };
        if let Some(folder) = &self.folder {
            std::fs::create_dir_all(folder).in_file(folder.display())?;
        }
        let start = |&Report(name): &Report| {
            let reporter = self.reporter(name, &cohort);
            let file = format!("{name}.{}", if self.to.style == TableStyle::Json { "jsonl" } else { "tsv" });
            let output = self.folder.as_ref().map(|folder| folder.join(file)).or(self.to.output.clone());
            TableOptions { output, ..self.to.clone() }.start(reporter.columns()).map(|rows| (reporter, rows))
        };
        let mut all: Vec<_> = self.reports.iter().map(start).try_collect()?;
        let each = |mut gene: CohortGene| {
            gene.segments.retain(|own| cohort.sample_counts(own).count() >= self.min_samples);
            all.iter_mut()
                .filter(|_| !gene.segments.is_empty())
                .try_for_each(|(reporter, rows)| reporter.gene(&gene, rows))
        };
        if self.is_annotation {
            genes.into_iter().try_for_each(each)?
        } else {
            cohort.for_each_gene(None, each)?
        }
        let finish = |(mut reporter, mut rows): (Box<dyn Reporter>, TableOutput)| {
            reporter.finish(&mut rows).and_then(|()| rows.complete())
        };
        let complete: Vec<_> = all.into_iter().map(finish).try_collect()?;
        complete.into_iter().try_for_each(|own| own.publish())
    }

    fn reporter<'a>(&self, name: &str, cohort: &'a Cohort) -> Box<dyn Reporter + 'a> {
        match name {
            "overview" => Box::new(census::Census::new(cohort, census::By::Nothing)),
            "samples" => Box::new(census::Census::new(cohort, census::By::Sample)),
            "sources" => Box::new(census::Census::new(cohort, census::By::Source)),
            "biotypes" => Box::new(census::Census::new(cohort, census::By::Biotype)),
            "exon-sharing" | "segment-sharing" => {
                Box::new(sharing::Sharing::new(cohort, name == "exon-sharing"))
            }
            "conserved-exons" => Box::new(sharing::Conserved(cohort)),
            "hubs" | "branches" => Box::new(hubs::Hubs {
                cohort,
                min_branches: self.min_branches,
                by_branch: name == "branches",
            }),
            _ => Box::new(events::Events(cohort)),
        }
    }

    /// A cohort with no samples, and the genes of the annotation.
    fn read_annotation(&self) -> Result<(Cohort, Vec<CohortGene>)> {
        let (input, mut names, mut genes) =
            (Input::new(&self.input), crate::io::seen::NameList::default(), Vec::<CohortGene>::new());
        for_each_transcript(
            &input,
            &self.read,
            |_| Ok(()),
            |own, ()| {
                let (sequence, id) = (names.add(own.seqname()), own.gene_id());
                if genes.last().is_none_or(|gene| (gene.sequence, &gene.id[..]) != (sequence, id)) {
                    genes.push(CohortGene { sequence, id: id.to_vec(), ..CohortGene::default() });
                }
                let segment = Segment {
                    id: own.id().to_vec(),
                    strand: own.strand(),
                    exons: own.exons().to_vec(),
                    ..Segment::default()
                };
                genes.last_mut().into_iter().for_each(|gene| gene.segments.push(segment.clone()));
                Ok(())
            },
        )?;
        let mut cohort = Cohort::with(&self.input, IndexHeader::default());
        cohort.names = names.order;
        if genes.is_empty() { Err(no_transcripts(&input)) } else { Ok((cohort, genes)) }
    }
}

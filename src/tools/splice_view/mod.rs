//! splice-view: pages that need nothing but a browser.

mod axis;
mod charts;
mod figure;
mod markup;
mod report;

use std::path::PathBuf;

use itertools::Itertools;

use self::figure::Figure;
use crate::cli::Args;
use crate::cohort::genes::{CohortGene, overlaps_any};
use crate::cohort::store::{Cohort, RegionsBySequence};
use crate::io::output::Output;
use crate::io::table::to_unicode;
use crate::region::blocks::gaps;
use crate::region::set::RegionOptions;
use crate::region::typed::{NamedJunction, parse_junction};
use crate::words::quoted;
use crate::{Error, Interval, Result};

/// What splice-view shows.
#[derive(Clone, Debug)]
pub enum Subject {
    /// The gene with this ID or name.
    Gene(Vec<u8>),
    /// The isoforms in a region.
    Region(Vec<u8>),
    /// The genes around a junction.
    Junction(Vec<u8>),
    /// Tables of splice-classify and splice-inspect, or folders of them.
    Report(Vec<PathBuf>),
}

/// What the colours of the heat map mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heat {
    /// An isoform's share of its gene in the sample.
    Usage,
    /// Its count per million.
    Cpm,
    /// Its count.
    Count,
}

/// A run of splice-view.
#[derive(Clone, Debug)]
pub struct View {
    /// What to show.
    pub subject: Subject,
    /// The index. A report needs none.
    pub index: PathBuf,
    /// Other names of sequences.
    pub aliases: Option<PathBuf>,
    /// How far a junction may be from the one asked for.
    pub flank: u64,
    /// What colours mean.
    pub heat: Heat,
    /// The most isoforms to draw.
    pub max_isoforms: usize,
    /// Write the figure alone.
    pub svg: bool,
    /// The output.
    pub output: Option<PathBuf>,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.at_most_one(&["gene", "region", "junction", "report"])?;
    args.never_together(&["report"], &["index", "svg", "heat", "max-isoforms"])?;
    let locus = args
        .text("gene")
        .map(Subject::Gene)
        .or(args.text("region").map(Subject::Region))
        .or(args.text("junction").map(Subject::Junction));
    let (subject, index) = match locus {
        Some(subject) => (subject, args.no_operands().and(args.index())?),
        None if args.has("report") => (
            Subject::Report(
                Some(args.files()?).filter(|files| !files.is_empty()).unwrap_or(vec!["-".into()]),
            ),
            Default::default(),
        ),
        None => return Err(args.missing("one of --gene, -r, -s and --report is required")),
    };
    View {
        subject,
        index,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        heat: args.choice("heat", &[Heat::Usage, Heat::Cpm, Heat::Count]).unwrap_or(Heat::Usage),
        max_isoforms: args.count("max-isoforms")?.unwrap_or(40).max(1),
        svg: args.has("svg")
            || args.text("output").is_some_and(|name| name.ends_with(b".svg")) && !args.has("report"),
        output: args.path("output"),
    }
    .run()
}

impl View {
    /// Does the job.
    ///
    /// # Errors
    /// For bad usage, bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let mut output = Output::create(self.output.as_deref(), 1)?;
        let text = match &self.subject {
            Subject::Report(paths) => report::page(paths)?,
            Subject::Gene(asked) | Subject::Region(asked) | Subject::Junction(asked) => self.locus(asked)?,
        };
        output.write(text.as_bytes())?;
        output.finish()
    }

    fn locus(&self, asked: &[u8]) -> Result<String> {
        let junction =
            matches!(self.subject, Subject::Junction(_)).then(|| parse_junction(asked)).transpose()?;
        let (cohort, aliases) = (Cohort::open(&self.index)?, self.aliases.clone());
        let (names, regions): (_, Option<RegionsBySequence>) = match (&self.subject, &junction) {
            (Subject::Gene(name), _) => (vec![name.clone()], None),
            (_, Some(NamedJunction { seqname: name, intron })) => {
                let sequence = cohort.find_sequences([&name[..]].into_iter(), aliases.as_deref(), false)?[0];
                (Vec::new(), Some(sequence.map(|sequence| (sequence, vec![*intron])).into_iter().collect()))
            }
            _ => (
                Vec::new(),
                cohort.regions(&RegionOptions {
                    regions: vec![asked.to_vec()],
                    files: Vec::new(),
                    aliases,
                })?,
            ),
        };
        let mut genes = Vec::new();
        cohort.for_each_gene_called(regions.as_ref(), &names, |gene| {
            genes.push(gene);
            Ok(())
        })?;
        let Some(sequence) = genes.first().map(|gene| gene.sequence) else {
            return Err(self.nothing(&cohort, asked)?);
        };
        if genes.extract_if(.., |gene| gene.sequence != sequence).count() > 0 {
            crate::io::report::warn(format!(
                "{} is on several sequences, of which the first is shown; -r chooses",
                quoted(asked)
            ));
        }
        let marked = junction.map(|junction| junction.intron);
        let is_marked = |exons: &[Interval]| {
            marked.is_some_and(|marked| gaps(exons).any(|own| own.offset(marked) <= self.flank))
        };
        if genes.iter().any(|gene| gene.segments.iter().any(|own| is_marked(&own.exons))) {
            genes.retain(|gene| gene.segments.iter().any(|own| is_marked(&own.exons)));
        } else if marked.is_some() {
            crate::io::report::warn(format!("no isoform has the junction {}", quoted(asked)));
        }
        let window = regions.as_ref().filter(|_| marked.is_none()).map(|regions| &regions[&sequence][..]);
        let figure = Figure::new(self, &cohort, &genes, marked, |own| {
            window.is_none_or(|window| overlaps_any(window, own.span()))
        });
        let label = |gene: &CohortGene| to_unicode(gene.display_name());
        let title = match &self.subject {
            Subject::Region(_) => to_unicode(asked),
            _ => genes.iter().map(label).unique().take(4).join(", "),
        };
        let svg = figure.draw(&title);
        Ok(if self.svg {
            svg
        } else {
            markup::page(
                &title,
                &format!("{}{svg}", include_str!("controls.html")),
                include_str!("figure.js"),
            )
        })
    }

    fn nothing(&self, cohort: &Cohort, asked: &[u8]) -> Result<Error> {
        if !matches!(self.subject, Subject::Gene(_)) {
            return Ok(
                Error::data(format!("there is no isoform at {}", quoted(asked))).in_file(cohort.name())
            );
        }
        let mut names = Vec::new();
        cohort.for_each_gene(None, |gene| {
            names.push(to_unicode(gene.display_name()));
            Ok(())
        })?;
        Ok(cohort.lacks("gene", &to_unicode(asked), names.iter().map(String::as_str)))
    }
}

//! splice-view: pages that need nothing but a browser.

mod axis;
mod charts;
mod figure;
mod markup;
mod report;

use std::path::PathBuf;

use itertools::Itertools;

use self::figure::LocusFigure;
use crate::cli::{Args, FileFormat};
use crate::cohort::genes::{CohortGene, overlaps_any};
use crate::cohort::store::{Cohort, RegionsBySequence};
use crate::io::output::Output;
use crate::io::report::warn;
use crate::io::table::to_unicode;
use crate::region::blocks::gaps;
use crate::region::set::RegionOptions;
use crate::region::typed::{NamedJunction, parse_junction};
use crate::words::quoted;
use crate::{Error, Interval, Result};

/// What splice-view shows.
#[derive(Clone, Debug)]
enum ViewSubject {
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
enum HeatMeasure {
    /// An isoform's share of its gene in the sample.
    Usage,
    /// Its count per million.
    Cpm,
    /// Its count.
    Count,
}

/// A run of splice-view.
#[derive(Clone, Debug)]
struct View {
    /// What to show.
    subject: ViewSubject,
    /// The index. A report needs none.
    index: PathBuf,
    /// Other names of sequences.
    aliases: Option<PathBuf>,
    /// How far a junction may be from the one asked for.
    flank: u64,
    /// What colours mean.
    heat: HeatMeasure,
    /// The most isoforms to draw.
    max_isoforms: usize,
    /// Write the figure alone.
    svg: bool,
    /// The output.
    output: Option<PathBuf>,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.at_most_one(&["gene", "region", "junction", "report"])?;
    args.never_together(&["report"], &["index", "svg", "heat", "max-isoforms"])?;
    let locus = args
        .text("gene")
        .map(ViewSubject::Gene)
        .or(args.text("region").map(ViewSubject::Region))
        .or(args.text("junction").map(ViewSubject::Junction));
    let (subject, index) = match locus {
        Some(subject) => (subject, args.no_operands().and(args.index())?),
        None if args.has("report") => (
            ViewSubject::Report(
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
        heat: args
            .choice("heat", &[HeatMeasure::Usage, HeatMeasure::Cpm, HeatMeasure::Count])
            .unwrap_or(HeatMeasure::Usage),
        max_isoforms: args.count("max-isoforms")?.unwrap_or(40).max(1),
        svg: args.format_of("output") == Some(FileFormat::SVG),
        output: args.path("output"),
    }
    .run()
}

impl View {
    fn run(&self) -> Result<()> {
        let mut output = Output::create(self.output.as_deref(), 1)?;
        let text = match &self.subject {
            ViewSubject::Report(paths) => report::page(paths)?,
            ViewSubject::Gene(asked) | ViewSubject::Region(asked) | ViewSubject::Junction(asked) => {
                self.locus(asked)?
            }
        };
        output.write(text.as_bytes())?;
        output.finish()
    }

    fn locus(&self, asked: &[u8]) -> Result<String> {
        let junction =
            matches!(self.subject, ViewSubject::Junction(_)).then(|| parse_junction(asked)).transpose()?;
        let cohort = Cohort::open(&self.index)?;
        let (names, regions) = match &self.subject {
            ViewSubject::Gene(name) => (vec![name.clone()], None),
            _ => (Vec::new(), self.regions(&cohort, asked, junction.as_ref())?),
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
            warn(format!(
                "{} is on several sequences, of which the first is shown; -r chooses",
                quoted(asked)
            ));
        }
        let marked = junction.map(|junction| junction.intron);
        let is_marked = |intron: Interval| marked.is_some_and(|marked| intron.offset(marked) <= self.flank);
        let has_mark =
            |gene: &CohortGene| gene.segments.iter().flat_map(|segment| gaps(&segment.exons)).any(is_marked);
        if genes.iter().any(has_mark) {
            genes.retain(has_mark);
        } else if marked.is_some() {
            warn(format!("no isoform has the junction {}", quoted(asked)));
        }
        let window = regions.as_ref().filter(|_| marked.is_none()).map(|regions| &regions[&sequence][..]);
        let figure = LocusFigure::new(self, &cohort, &genes, marked, |segment| {
            window.is_none_or(|window| overlaps_any(window, segment.span()))
        });
        let label = |gene: &CohortGene| to_unicode(gene.display_name());
        let title = match &self.subject {
            ViewSubject::Region(_) => to_unicode(asked),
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

    fn regions(
        &self,
        cohort: &Cohort,
        asked: &[u8],
        junction: Option<&NamedJunction>,
    ) -> Result<Option<RegionsBySequence>> {
        let aliases = self.aliases.clone();
        let Some(NamedJunction { seqname, intron }) = junction else {
            return cohort.regions(&RegionOptions {
                regions: vec![asked.to_vec()],
                files: Vec::new(),
                aliases,
            });
        };
        let sequence = cohort.find_sequences([&seqname[..]].into_iter(), aliases.as_deref(), false)?[0];
        Ok(Some(sequence.map(|sequence| (sequence, vec![*intron])).into_iter().collect()))
    }

    /// The error for a locus with nothing to show.
    fn nothing(&self, cohort: &Cohort, asked: &[u8]) -> Result<Error> {
        if !matches!(self.subject, ViewSubject::Gene(_)) {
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

//! splice-view: figures of loci, and reports, that need nothing but a browser.
//!
//! - `locus`, `annotation`, `choose`, `content`: what a figure shows, from an index and from `-a`.
//! - `figure`: its layout, of `tracks`, `arcs` and a `heat` map along an `axis`.
//! - `report`: the page of tables and their `charts`.
//! - `markup`: HTML and SVG; `render`: PDF and PNG; `pdf_order`: the same bytes for the same PDF.

mod annotation;
mod arcs;
mod axis;
mod charts;
mod choose;
mod content;
mod figure;
mod heat;
mod locus;
mod markup;
#[cfg(feature = "figures")]
mod pdf_order;
mod render;
mod report;
mod tracks;

use std::path::PathBuf;

use self::heat::HeatMeasure;
use self::locus::{LocusChoice, LocusSource};
use crate::Result;
use crate::cli::{Args, FileFormat};
use crate::cohort::source::CohortSource;
use crate::io::output::Output;
use crate::record::options::ReadOptions;

/// Where figures come from, and what they show of a locus.
#[derive(Clone, Debug)]
struct FigureOptions {
    index: Option<CohortSource>,
    annotation: Option<PathBuf>,
    read: ReadOptions,
    /// Other names of sequences.
    aliases: Option<PathBuf>,
    /// How far a junction may be from the one asked for.
    flank: u64,
    heat: HeatMeasure,
    max_isoforms: usize,
    /// IDs or labels. None means all, as for `samples`.
    isoforms: Vec<Vec<u8>>,
    /// The IDs or groups of the samples to show; empty for all.
    samples: Vec<Vec<u8>>,
    /// The fewest reads that an isoform or an arc needs in the samples that are shown.
    min_reads: f64,
}

/// Runs the tool on its command line.
pub fn run(args: &mut Args) -> Result<()> {
    args.never_together(&["junction"], &["gene", "region"])?;
    args.never_together(&["report"], &["gene", "region", "junction", "svg", "isoforms"])?;
    let has_index = args.has("index") || args.has("manifest");
    let needs_index = !args.has("report") && !args.has("annotation");
    let choice =
        LocusChoice { gene: args.text("gene"), region: args.text("region"), junction: args.text("junction") };
    if !args.has("report") && choice.asked().is_none() {
        return Err(args.missing("one of --gene, -r, -s and --report is required"));
    }
    let options = FigureOptions {
        index: (has_index || needs_index).then(|| args.cohort_source()).transpose()?,
        annotation: args.path("annotation"),
        read: args.read_options()?,
        aliases: args.path("aliases"),
        flank: args.flank()?,
        heat: args
            .choice(
                "heat",
                &[("usage", HeatMeasure::Usage), ("cpm", HeatMeasure::Cpm), ("count", HeatMeasure::Count)],
            )
            .unwrap_or(HeatMeasure::Usage),
        max_isoforms: args.count("max-isoforms")?.unwrap_or(if args.has("report") { 10 } else { 40 }).max(1),
        isoforms: args.list("isoforms"),
        samples: args.list("samples"),
        min_reads: args.number("min-reads")?.unwrap_or(0.0),
    };
    let tables = match args.has("report") {
        true => Some(args.files()?).filter(|files| !files.is_empty()).unwrap_or(vec!["-".into()]),
        false => args.no_operands().map(|()| Vec::new())?,
    };
    let marked = choice.marked()?;
    let mut output = Output::create(args.path("output").as_deref(), 1)?;
    let source = LocusSource::open(&options)?;
    let bytes = match source.as_ref().filter(|_| tables.is_empty()) {
        None => report::page(&tables, source.as_ref())?.into_bytes(),
        Some(source) => {
            let content = source.gather(&choice, marked)?;
            let svg = figure::draw(&content, options.heat);
            match args.format_of("output") {
                Some(FileFormat::SVG) => svg.into_bytes(),
                Some(FileFormat::PDF) => render::pdf(&svg)?,
                Some(FileFormat::PNG) => render::png(&svg)?,
                _ => {
                    let body = format!("{}{svg}", include_str!("controls.html"));
                    markup::page(&content.title, &body, include_str!("figure.js")).into_bytes()
                }
            }
        }
    };
    output.write(&bytes)?;
    output.finish()
}

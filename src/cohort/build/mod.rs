//! splice-index: reading each input into sorted tables, merging those, and making the segments.

mod absorb;
mod bundles;
mod folder;
mod ingest;
mod merge;
mod names;
mod segments;
mod source;

use std::collections::BTreeMap;
use std::path::PathBuf;

use itertools::Itertools;

use self::absorb::Rule;
use self::folder::StagedFolder;
use self::ingest::Notes;
use self::names::Names;
use self::source::{Content, Source};
use super::header::{self, Header, Role};
use super::manifest::{self, Listed};
use super::rows::text;
use super::store::{Cohort, TableKind};
use crate::alignment::AlignmentOptions;
use crate::error::InFile;
use crate::io::parallel::{Flow, ordered};
use crate::io::report;
use crate::record::options::ReadOptions;
use crate::region::names::{Aliases, is_chromosome, stem};
use crate::words::{counted, some_of};
use crate::{Error, Result};

/// A run of splice-index.
#[derive(Clone, Debug)]
pub struct Build {
    /// A table of inputs.
    pub manifest: Option<PathBuf>,
    /// Inputs that are annotations.
    pub annotations: Vec<PathBuf>,
    /// More inputs.
    pub files: Vec<PathBuf>,
    /// How to read annotations.
    pub read: ReadOptions,
    /// How to read alignments.
    pub alignments: AlignmentOptions,
    /// A shorter gap in a read is no junction.
    pub max_gap: u64,
    /// Other names of sequences.
    pub aliases: Option<PathBuf>,
    /// The least value of each attribute.
    pub thresholds: Vec<(&'static str, f64)>,
    /// The only sequences to keep, if any are named.
    pub chromosomes: Vec<Vec<u8>>,
    /// Keep no scaffolds.
    pub main_chromosomes: bool,
    /// Make no segments outside annotated genes.
    pub annotated_loci_only: bool,
    /// Apply the rules of absorption.
    pub absorb: bool,
    /// How far a site may be from a segment's.
    pub tolerance: u64,
    /// The index.
    pub output: PathBuf,
}

impl Build {
    /// Does the job.
    ///
    /// # Errors
    /// For bad input, or a failure to read or write.
    pub fn run(&self) -> Result<()> {
        let mut listed =
            self.manifest.as_deref().map(|path| manifest::read(path, true)).transpose()?.unwrap_or_default();
        let properties = || [("type".to_owned(), "annotation".to_owned())].into();
        listed.extend(self.annotations.iter().map(|path| Listed {
            path: path.clone(),
            origin: None,
            properties: properties(),
        }));
        listed.extend(self.files.iter().map(|path| Listed { path: path.clone(), ..Listed::default() }));
        let (aliases, staged) =
            (Aliases::read(self.aliases.as_deref())?, StagedFolder::create(&self.output)?);
        let open =
            |(at, listed): (usize, Listed)| Source::open(listed, self, staged.scratch().join(at.to_string()));
        let mut sources: Vec<_> = listed.into_iter().enumerate().map(open).try_collect()?;
        self.check(&sources)?;
        // One file's tables are the index's, unless sequences are to be left out of them.
        let is_alone = sources.len() == 1
            && sources[0].content != Content::Index
            && self.chromosomes.is_empty()
            && !self.main_chromosomes;
        if is_alone {
            sources[0].tables = staged.index();
        }
        let mut notes = Notes::default();
        for is_annotation in [true, false] {
            let wanted = sources
                .iter_mut()
                .filter(|own| own.content != Content::Index && own.has_annotation() == is_annotation);
            self.ingest_all(wanted.collect(), is_alone, &mut notes)?;
            Names::settle(&sources, &aliases).check(&sources, !is_annotation)?;
        }
        let mut names = Names::settle(&sources, &aliases);
        self.choose_sequences(&mut names, &aliases)?;
        for kind in TableKind::RAW.into_iter().filter(|_| !is_alone) {
            merge::merge(&sources, &names, kind, &staged.index(), self.read.threads)?;
        }
        names.report();

        let header = Header {
            longest_lead: sources.iter().map(|source| source.header.longest_lead).max().unwrap_or(0),
            samples: sources.into_iter().flat_map(|source| source.header.samples).collect(),
            sequences: names.sequences,
            options: self.options(),
            ..Header::default()
        };
        let mut header = self.write_segments(Cohort::with(&staged.index(), header))?;
        let mut finish = || {
            for file in std::fs::read_dir(staged.index())? {
                let file = file?;
                header.files.insert(file.file_name().to_string_lossy().into_owned(), file.metadata()?.len());
            }
            std::fs::write(staged.index().join(header::FILE), header.to_json())
        };
        finish().in_file(self.output.display())?;
        staged.publish()?;
        notes.skipped.report();
        notes.tally.report();
        report_summary(&header);
        Ok(())
    }

    /// How the segments are made.
    fn options(&self) -> BTreeMap<String, serde_json::Value> {
        let options = [
            ("absorb", self.absorb.into()),
            ("fuzzy_tolerance", self.tolerance.into()),
            ("annotated_loci_only", self.annotated_loci_only.into()),
        ];
        options.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    fn check(&self, sources: &[Source]) -> Result<()> {
        source::refuse_duplicates(sources)?;
        let options = self.options();
        if let Some(other) =
            sources.iter().find(|own| own.content == Content::Index && own.header.options != options)
        {
            report::notice(format!(
                "note: {} was built with other options for its segments; those of this run apply",
                other.name()
            ));
        }
        if self.annotated_loci_only && !sources.iter().any(Source::has_annotation) {
            return Err(Error::data("--annotated-loci-only needs an input of the type annotation"));
        }
        let samples =
            || sources.iter().filter(|source| source.content != Content::Index && !source.has_annotation());
        for (attribute, _) in &self.thresholds {
            if !samples().any(|source| {
                source.listed.attributes().iter().any(|own| own.eq_ignore_ascii_case(attribute))
            }) {
                report::warn(format!(
                    "--min-{attribute} does nothing: no sample declares {attribute} as its expression_attribute, or only in an index"
                ));
            }
        }
        Ok(())
    }

    /// Many files are read side by side, and a few with all threads each.
    fn ingest_all(&self, sources: Vec<&mut Source>, is_final: bool, notes: &mut Notes) -> Result<()> {
        let threads = self.read.threads;
        let (beside, each) = if sources.len() >= 2 * threads { (threads, 1) } else { (1, threads) };
        let mut sources = sources.into_iter();
        let fill = |slot: &mut (_, Option<Result<Notes>>)| {
            slot.0 = sources.next();
            Ok(slot.0.is_some())
        };
        let work = |slot: &mut (Option<&mut Source>, _)| {
            slot.1 = slot.0.take().map(|source| self.ingest(source, each, is_final))
        };
        let drain = |slot: &mut (_, Option<Result<Notes>>)| {
            if let Some(mut own) = slot.1.take().transpose()? {
                notes.skipped.take_from(&mut own.skipped);
                notes.tally.take_from(&mut own.tally);
            }
            Ok(Flow::Continue)
        };
        ordered(beside, fill, work, drain).map(drop)
    }

    fn choose_sequences(&self, names: &mut Names, aliases: &Aliases) -> Result<()> {
        let all = names.sequences.iter().map(|own| text(own.name.as_bytes()).into_owned()).collect_vec();
        let is = |wanted: &Vec<u8>, name: &Vec<u8>| {
            stem(wanted) == stem(name) || aliases.of(wanted).contains(name)
        };
        let is_listed = |name: &Vec<u8>| {
            self.chromosomes.is_empty() || self.chromosomes.iter().any(|wanted| is(wanted, name))
        };
        let mut keeps =
            all.iter().map(|name| is_listed(name) && (!self.main_chromosomes || is_chromosome(stem(name))));
        names.sequences.retain(|_| keeps.next() == Some(true));
        if names.sequences.is_empty() && !all.is_empty() {
            return Err(Error::data(format!(
                "none of the sequences is among the chromosomes asked for: the inputs have {}",
                some_of(&all)
            )));
        }
        let absent =
            self.chromosomes.iter().filter(|wanted| !all.iter().any(|name| is(wanted, name))).collect_vec();
        if !absent.is_empty() {
            report::warn(format!("no input has {}", some_of(absent)));
        }
        Ok(())
    }
}

fn report_summary(header: &Header) {
    let annotations = header.samples.iter().filter(|sample| sample.role == Role::Annotation).count() as u64;
    let count = |name: &str| header.summary.get(name).copied().unwrap_or(0);
    let cases = Rule::NAMES
        .iter()
        .filter(|name| count(name) > 0)
        .map(|name| format!("\n  {:>10}  {name}", count(name)))
        .join("");
    report::notice(format!(
        "{} and {}: {} in {}{cases}",
        counted(header.samples.len() as u64 - annotations, "sample"),
        counted(annotations, "annotation"),
        counted(count("segments"), "segment"),
        counted(count("genes"), "gene"),
    ));
}

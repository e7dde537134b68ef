//! The steps of a build, from the list of inputs to the published folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::folder::StagedFolder;
use super::input::{BuildInput, InputContent, refuse_duplicates, set_annotations_apart};
use super::merge::merge;
use super::names::MergedNames;
use super::rules::AbsorptionRule;
use super::unsorted::{IngestNotes, UnsortedTables};
use crate::alignment::AlignmentOptions;
use crate::cohort::header::{self, IndexHeader, SampleRole};
use crate::cohort::manifest::{self, ListedInput};
use crate::cohort::rows::unescaped;
use crate::cohort::store::Cohort;
use crate::cohort::tables::IndexTable;
use crate::error::InFile;
use crate::io::parallel::{Flow, ordered};
use crate::io::report;
use crate::record::options::ReadOptions;
use crate::region::names::{Aliases, is_chromosome, stem};
use crate::words::{counted, some_of};
use crate::{Error, Result};

/// A run of splice-index.
#[derive(Clone, Debug)]
pub(crate) struct IndexBuild {
    /// A table of inputs.
    pub(crate) manifest: Option<PathBuf>,
    /// Inputs that are annotations.
    pub(crate) annotations: Vec<PathBuf>,
    /// The inputs that are named as operands.
    pub(crate) files: Vec<PathBuf>,
    /// How to read annotations.
    pub(crate) read: ReadOptions,
    /// How to read alignments.
    pub(crate) alignments: AlignmentOptions,
    /// A shorter gap in a read is no junction.
    pub(crate) max_gap: u64,
    /// Other names of sequences.
    pub(crate) aliases: Option<PathBuf>,
    /// The least value of each attribute.
    pub(crate) thresholds: Vec<(&'static str, f64)>,
    /// The only sequences to keep, if any are named.
    pub(crate) chromosomes: Vec<Vec<u8>>,
    /// Whether only main chromosomes are kept, and no scaffolds.
    pub(crate) main_chromosomes: bool,
    /// Make no segments outside annotated genes.
    pub(crate) annotated_loci_only: bool,
    /// Apply the rules of absorption.
    pub(crate) absorb: bool,
    /// How far a site may be from a segment's.
    pub(crate) tolerance: u64,
    /// The path of the index to write.
    pub(crate) output: PathBuf,
}

/// An input on its way through the threads.
#[derive(Default)]
struct IngestSlot<'a> {
    input: Option<&'a mut BuildInput>,
    outcome: Option<Result<IngestNotes>>,
}

impl IndexBuild {
    /// A build with no inputs, and the default options.
    pub(crate) fn new(output: &Path, threads: usize) -> Self {
        Self {
            manifest: None,
            annotations: Vec::new(),
            files: Vec::new(),
            read: ReadOptions::with_threads(threads),
            alignments: AlignmentOptions { threads, ..AlignmentOptions::default() },
            max_gap: 0,
            aliases: None,
            thresholds: Vec::new(),
            chromosomes: Vec::new(),
            main_chromosomes: false,
            annotated_loci_only: false,
            absorb: true,
            tolerance: Self::DEFAULT_TOLERANCE,
            output: output.to_owned(),
        }
    }

    pub(crate) fn run(&self) -> Result<()> {
        let listed = self.list_inputs()?;
        let staged = StagedFolder::create(&self.output)?;
        let (header, notes) = self.write_raw_tables(listed, &staged)?;
        let mut header = self.write_segments(Cohort::with(&staged.index(), header))?;
        write_header(&mut header, &staged.index()).in_file(self.output.display())?;
        staged.publish()?;
        notes.skipped.report();
        notes.tally.report();
        report_summary(&header);
        Ok(())
    }

    /// Calls `visit` with an index that has no segments and is never published, and with the records
    /// that were skipped.
    #[cfg(feature = "bam")]
    pub(crate) fn with_raw_tables<T>(
        &self,
        listed: Vec<ListedInput>,
        visit: impl FnOnce(&Cohort, crate::alignment::SkipCounts) -> Result<T>,
    ) -> Result<T> {
        let staged = StagedFolder::create(&self.output)?;
        let (header, notes) = self.write_raw_tables(listed, &staged)?;
        visit(&Cohort::with(&staged.index(), header), notes.skipped)
    }

    fn write_raw_tables(
        &self,
        listed: Vec<ListedInput>,
        staged: &StagedFolder,
    ) -> Result<(IndexHeader, IngestNotes)> {
        let aliases = Aliases::read(self.aliases.as_deref())?;
        let mut inputs = Vec::new();
        for (number, listed) in listed.into_iter().enumerate() {
            inputs.push(BuildInput::open(listed, self, staged.scratch().join(number.to_string()))?);
        }
        set_annotations_apart(&mut inputs);
        self.check(&inputs)?;
        // One file's tables are the index's, unless sequences are to be left out of them.
        let is_alone = inputs.len() == 1
            && inputs[0].content != InputContent::Index
            && self.chromosomes.is_empty()
            && !self.main_chromosomes;
        if is_alone {
            inputs[0].tables = staged.index();
        }
        // Annotations come first, so that reads of another genome are refused before the long work.
        let mut notes = IngestNotes::default();
        for is_annotation in [true, false] {
            let wanted = inputs.iter_mut().filter(|input| {
                input.content != InputContent::Index && input.has_annotation() == is_annotation
            });
            self.ingest_all(wanted.collect(), is_alone, &mut notes)?;
            let names = MergedNames::settle(&inputs, &aliases);
            if is_annotation {
                self.apply_annotations(&mut inputs, &names)?;
            }
            names.check(&inputs, !is_annotation)?;
        }
        let mut names = MergedNames::settle(&inputs, &aliases);
        self.choose_sequences(&mut names, &aliases)?;
        if !is_alone {
            for table in IndexTable::RAW {
                merge(&inputs, &names, table, &staged.index(), self.read.threads)?;
            }
        }
        names.report();

        let header = IndexHeader {
            longest_lead: inputs.iter().map(|input| input.header.longest_lead).max().unwrap_or(0),
            samples: inputs.into_iter().flat_map(|input| input.header.samples).collect(),
            sequences: names.sequences,
            options: self.options(),
            ..IndexHeader::default()
        };
        Ok((header, notes))
    }

    pub(crate) fn list_inputs(&self) -> Result<Vec<ListedInput>> {
        let mut listed = match &self.manifest {
            Some(path) => manifest::read(path, true)?,
            None => Vec::new(),
        };
        listed.extend(self.annotations.iter().map(|path| ListedInput {
            path: path.clone(),
            origin: None,
            properties: [("type".to_owned(), "annotation".to_owned())].into(),
        }));
        listed.extend(
            self.files.iter().map(|path| ListedInput { path: path.clone(), ..ListedInput::default() }),
        );
        let reading = &self.alignments;
        if let Some(index) = listed.iter().find(|input| input.path.is_dir())
            && (reading.min_mapq > 0 || reading.skip_duplicates || reading.secondary)
        {
            report::warn(format!(
                "--min-mapq, --skip-duplicates and --secondary do not apply to {}, whose reads are indexed already",
                index.path.display()
            ));
        }
        Ok(listed)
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

    fn check(&self, inputs: &[BuildInput]) -> Result<()> {
        refuse_duplicates(inputs)?;
        let options = self.options();
        if let Some(other) = inputs
            .iter()
            .find(|input| input.content == InputContent::Index && input.header.options != options)
        {
            report::notice(format!(
                "note: {} was built with other options for its segments; those of this run apply",
                other.name()
            ));
        }
        if self.annotated_loci_only && !inputs.iter().any(BuildInput::has_annotation) {
            return Err(Error::data("--annotated-loci-only needs an input of the type annotation"));
        }
        let samples =
            || inputs.iter().filter(|input| input.content != InputContent::Index && !input.has_annotation());
        for (attribute, _) in &self.thresholds {
            if !samples().any(|input| input.declares(attribute)) {
                report::warn(format!(
                    "--min-{attribute} does nothing: no sample declares {attribute} as its expression_attribute, or only in an index"
                ));
            }
        }
        Ok(())
    }

    /// Many files are read side by side, and a few with all threads each.
    fn ingest_all<'a>(
        &self,
        inputs: Vec<&'a mut BuildInput>,
        is_final: bool,
        notes: &mut IngestNotes,
    ) -> Result<()> {
        let threads = self.read.threads;
        let (files_at_once, threads_a_file) =
            if inputs.len() >= 2 * threads { (threads, 1) } else { (1, threads) };
        let mut inputs = inputs.into_iter();
        let fill = |slot: &mut IngestSlot<'a>| {
            slot.input = inputs.next();
            Ok(slot.input.is_some())
        };
        let work = |slot: &mut IngestSlot<'a>| {
            slot.outcome = slot.input.take().map(|input| self.ingest(input, threads_a_file, is_final))
        };
        let drain = |slot: &mut IngestSlot<'a>| {
            if let Some(mut of_input) = slot.outcome.take().transpose()? {
                notes.skipped.take_from(&mut of_input.skipped);
                notes.tally.take_from(&mut of_input.tally);
            }
            Ok(Flow::Continue)
        };
        ordered(files_at_once, fill, work, drain).map(drop)
    }

    /// Writes the tables of an input, with their indexes if `is_final`.
    fn ingest(&self, input: &mut BuildInput, threads: usize, is_final: bool) -> Result<IngestNotes> {
        std::fs::create_dir_all(&input.tables).in_file(input.tables.display())?;
        let mut tables = UnsortedTables::default();
        let mut notes = IngestNotes::default();
        match input.content {
            InputContent::Reads => self.read_alignments(input, threads, &mut tables, &mut notes)?,
            _ => self.read_transcripts(input, threads, &mut tables, &mut notes)?,
        }
        tables.write(input, threads, is_final)?;
        Ok(notes)
    }

    /// The least value that an input's attribute must have.
    pub(super) fn threshold(&self, input: &BuildInput, attribute: &str) -> f64 {
        let applies = input.declares(attribute) && !input.has_annotation();
        let given = self.thresholds.iter().find(|(name, _)| applies && name.eq_ignore_ascii_case(attribute));
        given.map_or(0.0, |&(_, least)| least)
    }

    fn choose_sequences(&self, names: &mut MergedNames, aliases: &Aliases) -> Result<()> {
        let known = names
            .sequences
            .iter()
            .map(|sequence| unescaped(sequence.name.as_bytes()).into_owned())
            .collect_vec();
        let is_same = |wanted: &Vec<u8>, name: &Vec<u8>| {
            stem(wanted) == stem(name) || aliases.of(wanted).contains(name)
        };
        let is_listed = |name: &Vec<u8>| {
            self.chromosomes.is_empty() || self.chromosomes.iter().any(|wanted| is_same(wanted, name))
        };
        let mut keeps =
            known.iter().map(|name| is_listed(name) && (!self.main_chromosomes || is_chromosome(stem(name))));
        names.sequences.retain(|_| keeps.next() == Some(true));
        if names.sequences.is_empty() && !known.is_empty() {
            return Err(Error::data(format!(
                "none of the sequences is among the chromosomes asked for: the inputs have {}",
                some_of(&known)
            )));
        }
        let absent = self
            .chromosomes
            .iter()
            .filter(|wanted| !known.iter().any(|name| is_same(wanted, name)))
            .collect_vec();
        if !absent.is_empty() {
            report::warn(format!("no input has {}", some_of(absent)));
        }
        Ok(())
    }
}

/// The header comes last, since it has the sizes of the other files.
fn write_header(header: &mut IndexHeader, folder: &Path) -> std::io::Result<()> {
    for file in std::fs::read_dir(folder)? {
        let file = file?;
        header.files.insert(file.file_name().to_string_lossy().into_owned(), file.metadata()?.len());
    }
    std::fs::write(folder.join(header::FILE), header.to_json())
}

fn report_summary(header: &IndexHeader) {
    let annotations =
        header.samples.iter().filter(|sample| sample.role == SampleRole::Annotation).count() as u64;
    let count = |name: &str| header.summary.get(name).copied().unwrap_or(0);
    let cases = AbsorptionRule::NAMES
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

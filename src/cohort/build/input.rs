//! Looking at every input before the long work starts.

use std::io::Read;
use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::IndexBuild;
use super::annotations::StrandReference;
use crate::alignment::{AlignmentFile, AlignmentOptions, NeededFields, holds_alignments};
use crate::cohort::header::{IndexHeader, IndexedSequence, SampleRole};
use crate::cohort::manifest::ListedInput;
use crate::cohort::rows::escaped;
use crate::error::InFile;
use crate::io::blocks::MAX_LINE;
use crate::io::input::{Input, Pass};
use crate::io::list::too_long;
use crate::io::output::Output;
use crate::record::scan::Scan;
use crate::words::quoted;
use crate::{Error, Result};

/// This many of a BAM's sequences, the longest, are listed even if they have no reads. So a query
/// on one of them is known to be for the right genome.
pub(super) const SEQUENCES_LISTED: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum InputContent {
    Index,
    Reads,
    Transcripts,
}

pub(super) struct BuildInput {
    pub(super) listed: ListedInput,
    pub(super) content: InputContent,
    /// The file, or a copy of what came down a pipe.
    pub(super) path: PathBuf,
    /// The folder of its tables.
    pub(super) tables: PathBuf,
    /// Whole once it has been read.
    pub(super) header: IndexHeader,
    /// What the strands of reads are inferred from; empty unless the input's strandedness is in question.
    pub(super) strands: StrandReference,
}

impl BuildInput {
    pub(super) fn open(mut listed: ListedInput, build: &IndexBuild, scratch: PathBuf) -> Result<Self> {
        let (mut path, strands) = (listed.path.clone(), StrandReference::default());
        if path.is_dir() {
            let mut header = IndexHeader::read(&path).map_err(|error| listed.locate(error))?;
            listed.apply_to_samples(&mut header.samples)?;
            return Ok(Self {
                listed,
                content: InputContent::Index,
                tables: path.clone(),
                path,
                header,
                strands,
            });
        }
        if !path.is_file() {
            let pipe = Input::new(&path).descriptor().map_err(|error| listed.locate(error))?;
            path = scratch.with_extension("input");
            copy(pipe, &path).in_file(Input::new(&listed.path).name)?;
        }
        let mut header = IndexHeader::default();
        let content = Self::look(&mut listed, &path, build, &mut header);
        let content =
            content.map_err(|error| listed.locate(error.renaming(&path, &Input::new(&listed.path).name)))?;
        let mut sample = listed.sample()?;
        if content == InputContent::Reads {
            if sample.role == SampleRole::Annotation {
                return Err(listed.locate(Error::data("alignments cannot be an annotation")));
            }
            sample.expression_attribute = Some("counts".to_owned());
        }
        header.samples.push(sample);
        Ok(Self { listed, content, path, tables: scratch, header, strands })
    }

    fn look(
        listed: &mut ListedInput,
        path: &Path,
        build: &IndexBuild,
        header: &mut IndexHeader,
    ) -> Result<InputContent> {
        if holds_alignments(path)? {
            let reads = AlignmentFile::open(
                path,
                &AlignmentOptions { threads: 1, ..build.alignments.clone() },
                NeededFields::Places,
            )?;
            let longest = reads.header.lengths.iter().zip(&reads.header.names).k_largest(SEQUENCES_LISTED);
            header
                .sequences
                .extend(longest.map(|(_, name)| IndexedSequence { name: escaped(name), annotated: false }));
            return Ok(InputContent::Reads);
        }
        listed.add_header(&Scan::open(&Input::new(path), &build.read, Pass::Last)?.head.header);
        Ok(InputContent::Transcripts)
    }

    pub(super) fn name(&self) -> String {
        Input::new(&self.listed.path).name
    }

    /// Whether this is among the attributes that are said to hold its expression.
    pub(super) fn declares(&self, attribute: &str) -> bool {
        self.listed.attributes().iter().any(|declared| declared.eq_ignore_ascii_case(attribute))
    }

    pub(super) fn has_annotation(&self) -> bool {
        self.header.samples.iter().any(|sample| sample.role == SampleRole::Annotation)
    }
}

/// Telling reads from transcripts uses up the start of a pipe, and htslib needs that.
fn copy(mut pipe: impl Read, path: &Path) -> Result<()> {
    let mut copy = Output::create_as(Some(path), false, 1)?;
    let mut buffer = vec![0; 256 << 10];
    let mut line_len = 0;
    while let count @ 1.. = pipe.read(&mut buffer)? {
        line_len = memchr::memrchr2(b'\n', b'\r', &buffer[..count]).map_or(line_len + count, |at| count - at);
        if line_len > MAX_LINE {
            return Err(too_long());
        }
        copy.write(&buffer[..count])?;
    }
    copy.finish()
}

/// Renames an annotation that only its file's name gives the ID of a sample, as with `-a s.gtf s.sam`.
pub(super) fn set_annotations_apart(inputs: &mut [BuildInput]) {
    let entries = inputs.iter().flat_map(|input| &input.header.samples);
    let sample_ids: HashSet<_> =
        entries.filter(|entry| entry.role == SampleRole::Sample).map(|sample| sample.id.clone()).collect();
    for input in inputs {
        let is_named_by_file =
            input.content == InputContent::Transcripts && !input.listed.properties.contains_key("id");
        if is_named_by_file && input.has_annotation() && sample_ids.contains(&input.header.samples[0].id) {
            input.header.samples[0].id.push_str("_annotation");
        }
    }
}

pub(super) fn refuse_duplicates(inputs: &[BuildInput]) -> Result<()> {
    let mut first = HashMap::default();
    for input in inputs {
        for sample in &input.header.samples {
            if let Some(other) = first.insert(&sample.id, input) {
                let error = Error::data(format!(
                    "duplicate sample id {}: {} has it too",
                    quoted(&sample.id),
                    other.name()
                ));
                return Err(input
                    .listed
                    .locate(error)
                    .with_hint("give each its own in the id column of a manifest"));
            }
        }
    }
    Ok(())
}

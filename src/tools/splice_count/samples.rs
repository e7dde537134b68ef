//! The files of a run, and whether they belong in one table.

use std::path::Path;

use foldhash::HashMap;
use itertools::Itertools;

use super::CountJob;
use crate::alignment::{AlignmentFile, NeededFields};
use crate::cohort::manifest::{self, ListedInput};
use crate::io::report;
use crate::region::names::stem;
use crate::words::{quoted, some_of};
use crate::{Error, Result};

impl CountJob {
    /// A manifest's annotations, which are for splice-index, are left out.
    pub(super) fn list_samples(&self) -> Result<Vec<ListedInput>> {
        let mut samples = Vec::new();
        if let Some(path) = &self.manifest {
            samples = manifest::read(path, true)?;
            samples.retain(|listed| !listed.is_annotation());
        }
        samples.extend(
            self.files.iter().map(|path| ListedInput { path: path.clone(), ..ListedInput::default() }),
        );
        if samples.is_empty() {
            return Err(Error::data("it lists no sample")
                .in_file_if(self.manifest.as_ref().map(|path| path.display().to_string()).as_deref()));
        }
        let paths = samples.iter().map(|sample| &sample.path).chain([&self.annotation]);
        if paths.filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(Error::usage("only one input can be standard input"));
        }
        let mut seen = HashMap::default();
        for sample in &samples {
            if let Some(other) = seen.insert(sample.id(), &sample.path) {
                let message =
                    format!("duplicate sample id {}: {} has it too", quoted(sample.id()), other.display());
                return Err(sample
                    .locate(Error::data(message))
                    .with_hint("give each its own in the id column of a manifest"));
            }
        }
        Ok(samples)
    }

    pub(super) fn open(&self, sample: &ListedInput, needs: NeededFields) -> Result<AlignmentFile> {
        let opened = AlignmentFile::open(&sample.path, &self.alignments, needs);
        opened.map_err(|error| if sample.origin.is_some() { sample.locate(error) } else { error })
    }

    /// Finds a missing or foreign file before the long work. A pipe can be opened only once.
    pub(super) fn check_headers(&self, samples: &[ListedInput]) -> Result<()> {
        let mut references = References::default();
        let is_stream =
            |path: &Path| path == Path::new("-") || path.metadata().is_ok_and(|found| !found.is_file());
        for sample in samples.iter().filter(|sample| samples.len() > 1 && !is_stream(&sample.path)) {
            references.check_lengths(&self.open(sample, NeededFields::Places)?)?;
        }
        Ok(())
    }
}

/// The sequences of the files so far.
#[derive(Default)]
pub(super) struct References {
    files: Vec<String>,
    /// Each sequence's length and the first file that has it, by its name without `chr`.
    lengths: HashMap<Vec<u8>, (u64, usize)>,
    /// Which of the annotation's sequences the first file has.
    annotated: Option<Vec<bool>>,
}

impl References {
    pub(super) fn check_lengths(&mut self, reads: &AlignmentFile) -> Result<()> {
        let number = self.files.len();
        self.files.push(reads.name.clone());
        for (name, &len) in reads.header.names.iter().zip(&reads.header.lengths) {
            let (known, first) = *self.lengths.entry(stem(name).to_vec()).or_insert((len, number));
            if known != len && first != number {
                let other = &self.files[first];
                let message = format!("sequence {} has {len} bases, but {known} in {other}", quoted(name));
                let hint = "the files are aligned to different references, so one annotation cannot fit both";
                return Err(Error::data(message).in_file(&reads.name).with_hint(hint));
            }
        }
        Ok(())
    }

    /// Warns of annotated sequences that only this file or the first has. `sequences` are this one's
    /// numbers among `names`.
    pub(super) fn compare_sequences(
        &mut self,
        reads: &AlignmentFile,
        sequences: &[Option<usize>],
        names: &[Vec<u8>],
    ) {
        let mut annotated = vec![false; names.len()];
        sequences.iter().flatten().for_each(|&sequence| annotated[sequence] = true);
        let first = self.annotated.get_or_insert_with(|| annotated.clone());
        let unshared =
            (0..names.len()).filter(|&at| annotated[at] != first[at]).map(|at| &names[at]).collect_vec();
        if !unshared.is_empty() {
            report::warn(format!(
                "{} and {} are aligned to different references: only one has {}, whose genes get 0 in the other",
                self.files[0],
                reads.name,
                some_of(unshared)
            ));
        }
    }
}

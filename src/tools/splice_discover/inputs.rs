//! Refusing inputs that cannot give isoforms, before the long work where that is possible.

use itertools::Itertools;

use super::DiscoverJob;
use crate::alignment::{AlignmentFile, AlignmentOptions, NeededFields, Platform, holds_alignments};
use crate::cohort::header::{Sample, SampleRole};
use crate::cohort::manifest::ListedInput;
use crate::cohort::store::Cohort;
use crate::io::input::Input;
use crate::io::report;
use crate::isoform::index::SpliceIndex;
use crate::isoform::strands::{PairedAnnotation, StrandClues};
use crate::region::names::Aliases;
use crate::sequence::genome::GenomeFile;
use crate::words::{quoted, some_of};
use crate::{Error, Result};

/// What messages call all the reads.
pub(super) fn name_of(listed: &[ListedInput]) -> String {
    match listed {
        [only] => Input::new(&only.path).name,
        _ => "the reads".to_owned(),
    }
}

fn short_reads(whose: &str) -> Error {
    Error::data(format!("{whose} short reads, which do not show whole isoforms")).with_hint(
        "use them to correct long reads: splice-match --junctions short.bam > junctions.tsv, then --junctions junctions.tsv. If they are long reads, give --preset",
    )
}

impl DiscoverJob {
    /// Looks at the start of each file. A pipe or an index is checked once it has been read.
    pub(super) fn check_inputs(
        &self,
        listed: &[ListedInput],
        index: &SpliceIndex,
        genome: Option<&GenomeFile>,
        aliases: &Aliases,
    ) -> Result<()> {
        let check = |input: &ListedInput| {
            if !holds_alignments(&input.path)? {
                let error =
                    Error::data("this is neither alignments (SAM with a header, BAM or CRAM) nor an index");
                return Err(error.with_hint("give an annotation with -a, and the genome with -g"));
            }
            let mut options = AlignmentOptions { threads: 1, ..self.build.alignments.clone() };
            let mut file = AlignmentFile::open(&input.path, &options, NeededFields::Places)?;
            let sequences = self.pair_sequences(index, &file.name, &file.header.names)?;
            genome
                .map(|genome| {
                    genome.check_lengths(&file.name, &file.header.names, &file.header.lengths, aliases)
                })
                .transpose()?;
            let survey = file.survey(
                &mut options,
                &mut StrandClues::new(PairedAnnotation { index, sequences: &sequences }, None),
            )?;
            match survey.evident_platform() {
                Some(Platform::Short) if self.platform.is_none() => Err(short_reads("these are")),
                _ => Ok(()),
            }
        };
        let mut files = listed.iter().filter(|input| input.path.is_file());
        files.try_for_each(|input| {
            check(input).map_err(|error| input.locate(error.in_file(input.path.display())))
        })
    }

    /// The annotation's number for each sequence of the reads.
    pub(super) fn pair_sequences(
        &self,
        index: &SpliceIndex,
        reads: &str,
        names: &[Vec<u8>],
    ) -> Result<Vec<Option<usize>>> {
        match &self.annotation {
            Some(path) => index.pair_names(path, (reads, names), self.build.aliases.as_deref()),
            None => Ok(vec![None; names.len()]),
        }
    }

    /// For each entry of the index, whether it has long reads. Says what is left out.
    pub(super) fn choose_samples(&self, cohort: &Cohort) -> Result<Vec<bool>> {
        let entries = &cohort.header.samples;
        let ids = |has: &dyn Fn(&Sample) -> bool| {
            entries.iter().filter(|entry| has(entry)).map(|entry| &entry.id).collect_vec()
        };
        let is_short = |entry: &Sample| entry.platform == Some(Platform::Short) && self.platform.is_none();
        let is_used =
            entries.iter().map(|entry| entry.role == SampleRole::Sample && !is_short(entry)).collect_vec();
        match &ids(&is_short)[..] {
            [] => {}
            [first, ..] if !is_used.contains(&true) => {
                return Err(short_reads(&format!("sample {} has", quoted(first))));
            }
            short => report::warn(format!("left out the samples with short reads: {}", some_of(short))),
        }
        if !is_used.contains(&true) {
            return Err(Error::data("there is no sample with reads")
                .with_hint("give alignments, or an index of them"));
        }
        if self.annotation.is_none() && !ids(&|entry| entry.role == SampleRole::Annotation).is_empty() {
            report::warn("the annotation in the index is not used: give its file with -a");
        }
        Ok(is_used)
    }
}

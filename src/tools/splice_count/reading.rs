//! The fragments of one file.

use super::CountContext;
use super::columns::CountUnit;
use super::samples::References;
use crate::Result;
use crate::alignment::read::ReadShape;
use crate::alignment::record::{Alignment, flag};
use crate::alignment::{
    AlignmentFile, AlignmentOptions, LibraryStrand, NeededFields, Platform, SkipCounts, SkipReason,
};
use crate::cohort::manifest::ListedInput;
use crate::error::InFile;
use crate::io::report;
use crate::isoform::assign::{AssignmentCache, ReadAssigner};
use crate::isoform::count::fit::{Comparisons, FitRule, ReadKind};
use crate::isoform::count::labels::ListedCells;
use crate::isoform::count::overlap::OverlapRule;
use crate::isoform::count::tally::{FragmentBatch, FragmentCounter, FragmentRule, Tally};
use crate::isoform::fit::MatchOptions;
use crate::isoform::strands::{PairedAnnotation, StrandClues};

/// What was found in a file.
pub(super) struct CountedSample {
    pub(super) tally: Tally,
    pub(super) records: RecordCounts,
    /// `None` if no read is aligned.
    pub(super) platform: Option<Platform>,
    pub(super) library: LibraryStrand,
    pub(super) kind: ReadKind,
}

#[derive(Clone, Copy, Default)]
pub(super) struct RecordCounts {
    pub(super) all: u64,
    pub(super) skipped: SkipCounts,
}

/// What a thread reuses from read to read.
#[derive(Default)]
struct ReadScratch {
    shape: ReadShape,
    cache: AssignmentCache,
    comparisons: Comparisons,
}

struct SampleBatch<E> {
    scratch: ReadScratch,
    records: RecordCounts,
    fragments: FragmentBatch<E>,
}

impl<E> Default for SampleBatch<E> {
    fn default() -> Self {
        Self {
            scratch: ReadScratch::default(),
            records: RecordCounts::default(),
            fragments: FragmentBatch::default(),
        }
    }
}

/// An open file, with what is settled about it.
struct OpenSample {
    id: String,
    file: AlignmentFile,
    options: AlignmentOptions,
    /// The annotation's number for each sequence of the header.
    sequences: Vec<Option<usize>>,
}

/// What a record says, or why it is not used.
type RecordOutcome<E> = Result<std::result::Result<E, SkipReason>>;

impl CountContext<'_> {
    pub(super) fn read_sample(
        &self,
        sample: &ListedInput,
        references: &mut References,
    ) -> Result<CountedSample> {
        let job = self.job;
        let has_tails = self.overlap.is_none() && job.platform != Some(Platform::Short);
        let mut file =
            job.open(sample, if has_tails { NeededFields::Tails } else { NeededFields::Places })?;
        references.check_lengths(&file)?;
        let sequences = self.index.pair_names(
            &job.annotation,
            (&file.name, &file.header.names),
            job.aliases.as_deref(),
        )?;
        references.compare_sequences(&file, &sequences, &self.index.names);

        let mut options = job.alignments.clone();
        let annotation = PairedAnnotation { index: self.index, sequences: &sequences };
        let survey = file.survey(&mut options, &mut StrandClues::new(annotation, None))?;
        if let Some(objection) = survey.strand_remark.as_ref().filter(|_| !options.infers_strand) {
            report::notice(objection.replacen("the reads", &format!("the reads of {}", file.name), 1));
        }
        if let (Some(given), Some(found)) = (job.platform, survey.evident_platform())
            && given != found
            && (given != Platform::Ont || found == Platform::Short)
        {
            survey.warn_of_preset(&format!("--preset {} for {}", given.name(), file.name));
        }
        let platform = job.platform.or(survey.platform());
        // featureCounts reads no strand tags.
        if self.overlap.is_some() && options.infers_strand && options.library == LibraryStrand::Auto {
            options.library = LibraryStrand::None;
        }
        let (library, reads) = (options.library, OpenSample { id: sample.id(), file, options, sequences });
        let tolerances = MatchOptions::of(platform);
        let kind = ReadKind::of(platform, &tolerances, library);
        let (tally, records) = match &self.overlap {
            Some(rule) => self.count_overlaps(rule, reads)?,
            None => self.count_fits(kind, tolerances, reads)?,
        };
        Ok(CountedSample { tally, records, platform, library, kind })
    }

    fn count_fits(
        &self,
        kind: ReadKind,
        tolerances: MatchOptions,
        reads: OpenSample,
    ) -> Result<(Tally, RecordCounts)> {
        let OpenSample { id, file, options, sequences } = reads;
        let (rule, assigner) =
            (FitRule { index: self.index, kind }, ReadAssigner::new(self.index, tolerances, None));
        let assigns = kind.needs_assignment() || self.job.unit == CountUnit::Unique;
        self.tally(rule, &id, file, |ReadScratch { shape, cache, comparisons }, alignment| {
            if let Some(reason) = alignment.shape(&options, shape)? {
                return Ok(Err(reason));
            }
            alignment.prepare_for_matching(shape, kind.is_long(), tolerances.max_gap);
            if kind.is_long() {
                alignment.measure_junctions(shape);
            }
            let sequence = sequences[alignment.core.sequence as usize];
            let assignment = assigns.then(|| assigner.assign(cache, sequence, shape));
            Ok(Ok(rule.evidence(sequence, shape, assignment, comparisons)))
        })
    }

    fn count_overlaps(&self, rule: &OverlapRule, reads: OpenSample) -> Result<(Tally, RecordCounts)> {
        let OpenSample { id, file, options, sequences } = reads;
        let is_stranded = matches!(options.library, LibraryStrand::Forward | LibraryStrand::Reverse);
        // The two mates of a pair pass or fail these two tests together.
        let for_mates = AlignmentOptions { min_mapq: 0, skip_duplicates: false, ..options.clone() };
        self.tally(rule, &id, file, |ReadScratch { shape, .. }, alignment| {
            let has_mate =
                alignment.is(flag::PAIRED) && !alignment.is(flag::MATE_UNMAPPED | flag::SUPPLEMENTARY);
            let filters = if has_mate { &for_mates } else { &options };
            // featureCounts takes these as any other, so that each part of a chimeric read counts.
            let counted_anyway = flag::SUPPLEMENTARY | flag::QC_FAILED;
            if let Some(reason) = alignment.shape_despite(counted_anyway, filters, shape)? {
                return Ok(Err(reason));
            }
            alignment.split_at_deletions(shape);
            let mut evidence = rule.evidence(
                sequences[alignment.core.sequence as usize],
                &shape.blocks,
                shape.strand,
                is_stranded,
            );
            evidence.has_mapq = alignment.core.mapq >= options.min_mapq;
            evidence.is_skipped_duplicate = options.skip_duplicates && alignment.is(flag::DUPLICATE);
            evidence.is_multi_mapping = !self.job.counts_multi_mapping && alignment.is_multi_mapping()?;
            Ok(Ok(evidence))
        })
    }

    fn tally<R: FragmentRule + Send>(
        &self,
        rule: R,
        sample: &str,
        file: AlignmentFile,
        judge: impl Fn(&mut ReadScratch, &Alignment<'_>) -> RecordOutcome<R::Evidence> + Sync,
    ) -> Result<(Tally, RecordCounts)> {
        let (name, tags, mut records) = (file.name.clone(), self.job.tags, RecordCounts::default());
        let mut counter = FragmentCounter::new(
            rule,
            &file.header,
            tags,
            self.barcodes.as_ref().map(|list| ListedCells { list, sample }),
        );
        let visit = |batch: &mut SampleBatch<R::Evidence>, alignment: &Alignment<'_>| {
            batch.records.all += 1;
            let evidence =
                judge(&mut batch.scratch, alignment)?.map_err(|reason| batch.records.skipped.add(reason));
            batch.fragments.add(alignment, evidence.ok(), &tags)
        };
        file.run(visit, |batch| {
            records.all += std::mem::take(&mut batch.records.all);
            records.skipped.take_from(&mut batch.records.skipped);
            counter.take(&mut batch.fragments);
            Ok(())
        })?;
        Ok((counter.finish(self.genes).in_file(name)?, records))
    }
}

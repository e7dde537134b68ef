//! The chains, the unspliced reads and the fusions of a file of alignments.

use foldhash::HashMap;
use itertools::Itertools;

use super::IndexBuild;
use super::input::BuildInput;
use super::unsorted::{BELOW_THRESHOLD, IngestNotes, UnsortedTables, UnsplicedPiles};
use crate::Result;
use crate::alignment::chimeric::Breakpoint;
use crate::alignment::read::ReadShape;
use crate::alignment::record::{Alignment, flag};
use crate::alignment::{AlignmentFile, AlignmentOptions, NeededFields, SkipCounts, SkipReason};
use crate::cohort::rows::ChainSupport;
use crate::isoform::chains::{ChainCounter, ReadBatch};
use crate::region::blocks::close_gaps;

/// A record of a read that is aligned in several parts. Primary records sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ChimericRecord {
    is_supplementary: bool,
    path: Vec<Breakpoint>,
}

/// What a thread makes of a block of alignments.
#[derive(Default)]
struct IngestedBlock {
    shape: ReadShape,
    reads: ReadBatch,
    skipped: SkipCounts,
    /// Each with its read's name.
    chimeric: Vec<(Vec<u8>, ChimericRecord)>,
}

impl IndexBuild {
    pub(super) fn read_alignments(
        &self,
        input: &BuildInput,
        threads: usize,
        tables: &mut UnsortedTables,
        notes: &mut IngestNotes,
    ) -> Result<()> {
        let options = AlignmentOptions { threads, ..self.alignments.clone() };
        let mut file = AlignmentFile::open(&input.path, &options, NeededFields::Places)?;
        file.name = input.name();
        let names = file.header.names.clone();
        let visit = |block: &mut IngestedBlock, alignment: &Alignment<'_>| {
            let skip = alignment.shape(&options, &mut block.shape)?;
            let is_flagged =
                alignment.is(flag::QC_FAILED) || (options.skip_duplicates && alignment.is(flag::DUPLICATE));
            let is_supplementary = skip == Some(SkipReason::Supplementary) && !is_flagged;
            if (skip.is_none() || is_supplementary) && alignment.is_clipped() {
                let path =
                    alignment.breakpoints(&names[alignment.core.sequence as usize], options.min_mapq)?;
                if !path.is_empty() {
                    block.chimeric.push((alignment.name.to_vec(), ChimericRecord { is_supplementary, path }));
                }
            }
            match skip {
                Some(reason) => block.skipped.add(reason),
                None => {
                    close_gaps(&mut block.shape.blocks, self.max_gap);
                    block.reads.push(alignment.core.sequence as u32, &block.shape);
                }
            }
            Ok(())
        };
        let mut chains = ChainCounter::default();
        let mut unspliced = vec![UnsplicedPiles::default(); names.len()];
        let mut chimeric = HashMap::<Vec<u8>, Vec<ChimericRecord>>::default();
        file.run(visit, |block| {
            notes.skipped.take_from(&mut block.skipped);
            for (read_name, record) in block.chimeric.drain(..) {
                chimeric.entry(read_name).or_default().push(record);
            }
            chains.take(&mut block.reads, |read, chain| {
                if chain.is_none() {
                    unspliced[read.sequence as usize].add(read.span, read.strand);
                }
            });
            Ok(())
        })?;

        let least = self.threshold(input, "counts");
        for chain in chains.into_vec() {
            let entry = ChainSupport { sample: 0, count: chain.reads as f64, ends: chain.ends, labels: b"" };
            if entry.count >= least {
                tables.add_chain(&names[chain.sequence as usize], chain.strand, chain.introns(), entry);
            } else {
                notes.tally.add(BELOW_THRESHOLD, 1);
            }
        }
        for (name, reads) in names.iter().zip(unspliced) {
            tables.add_unspliced(name, reads);
        }
        for (path, reads) in chimeric.into_values().map(molecule_path).counts() {
            tables.add_fusion(&path, reads);
        }
        Ok(())
    }
}

/// The breakpoints of one molecule: those of its primary records, of which a pair has two, or, where
/// the file has only a part of the genome, those of a supplementary one.
fn molecule_path(mut records: Vec<ChimericRecord>) -> Vec<Breakpoint> {
    records.sort();
    let primaries = records.partition_point(|record| !record.is_supplementary);
    records.truncate(primaries.clamp(1, 2));
    records.into_iter().flat_map(|record| record.path).unique().collect()
}

//! The chains, the unspliced reads and the fusions of a file of alignments.

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;

use super::IndexBuild;
use super::annotations::StrandReference;
use super::input::BuildInput;
use super::unsorted::{IngestNotes, UnsortedTables};
use crate::alignment::chimeric::ReadJoin;
use crate::alignment::read::ReadShape;
use crate::alignment::record::{Alignment, flag};
use crate::alignment::{AlignmentFile, AlignmentOptions, NeededFields, SkipCounts, SkipReason};
use crate::cohort::rows::{ChainSupport, WINDOW, escaped, push_details};
use crate::io::report;
use crate::io::tally::Tally;
use crate::isoform::chains::{ChainCounter, ReadBatch};
use crate::isoform::ends::EndTally;
use crate::isoform::strands::{PairedAnnotation, StrandClues};
use crate::region::blocks::close_gaps;
use crate::sorting::SharedSort;
use crate::{Result, Strand};

/// How many reads of a sorted file are taken before the finished rows go to disk.
const READS_PER_SPILL: u64 = 1 << 19;

/// A record of a read that is aligned in several parts. Primary records sort first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ChimericRecord {
    is_supplementary: bool,
    path: Vec<ReadJoin>,
}

/// Where an alignment starts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct ReadPlace {
    sequence: u32,
    position: u64,
}

/// What a thread makes of a block of alignments.
#[derive(Default)]
struct IngestedBlock {
    shape: ReadShape,
    reads: ReadBatch,
    places: Vec<ReadPlace>,
    skipped: SkipCounts,
    /// Each with its read's name.
    chimeric: Vec<(Vec<u8>, ChimericRecord)>,
}

/// The reads of a file so far.
#[derive(Default)]
struct IngestedReads {
    chains: ChainCounter,
    /// The ends of the unspliced reads, by sequence and strand.
    unspliced: BTreeMap<u32, [EndTally; 3]>,
    chimeric: HashMap<Vec<u8>, Vec<ChimericRecord>>,
    tailed: u64,
    last_place: ReadPlace,
    is_unsorted: bool,
    unspilled: u64,
    has_spilled: bool,
}

impl IngestedReads {
    fn take(&mut self, block: &mut IngestedBlock) {
        for (read_name, record) in block.chimeric.drain(..) {
            self.chimeric.entry(read_name).or_default().push(record);
        }
        self.unspilled += block.places.len() as u64;
        for place in block.places.drain(..) {
            self.is_unsorted |= place < std::mem::replace(&mut self.last_place, place);
        }
        self.chains.take(&mut block.reads, |read, chain| {
            self.tailed += u64::from(read.marks.tail.is_some());
            if chain.is_none() {
                self.unspliced.entry(read.sequence).or_default()[read.strand as usize].add(read.ends());
            }
        });
    }
}

/// Makes rows of a file's reads.
struct RowMaker<'a> {
    seqnames: Vec<Vec<u8>>,
    least_reads: f64,
    tables: &'a mut UnsortedTables,
    tally: &'a mut Tally,
}

impl RowMaker<'_> {
    /// Moves to the tables all that no read from `place` on can add to.
    fn take_before(&mut self, place: ReadPlace, reads: &mut IngestedReads) {
        let mut details = Vec::new();
        for chain in reads.chains.take_before(place.sequence, place.position) {
            let count = chain.reads as f64;
            if count < self.least_reads {
                self.tally.add(
                    "left out {} read(s) whose chain is below --min-counts",
                    chain.reads as usize,
                    || format!("a chain of {}", crate::words::counted(chain.reads, "read")),
                );
                continue;
            }
            details.clear();
            push_details(&mut details, &chain);
            let entry = ChainSupport { sample: 0, count, ends: chain.ends, labels: b"", details: &details };
            self.tables.add_chain(
                &self.seqnames[chain.sequence as usize],
                chain.strand,
                chain.introns(),
                entry,
            );
        }
        reads.unspliced.retain(|&sequence, by_strand| {
            let limit = if sequence < place.sequence { u64::MAX } else { place.position / WINDOW * WINDOW };
            for (tally, strand) in
                by_strand.iter_mut().zip([Strand::Forward, Strand::Reverse, Strand::Unknown])
            {
                self.tables.add_unspliced(
                    &self.seqnames[sequence as usize],
                    strand,
                    &tally.take_before(limit),
                );
            }
            sequence >= place.sequence
        });
    }
}

impl IndexBuild {
    pub(super) fn read_alignments(
        &self,
        input: &mut BuildInput,
        threads: usize,
        tables: &mut UnsortedTables,
        notes: &mut IngestNotes,
    ) -> Result<()> {
        let mut options = AlignmentOptions { threads, ..self.alignments.clone() };
        let mut file = open(input, &options)?;
        survey(&mut file, input, &mut options)?;
        let mut reads = self.gather(input, file, &options, IngestedReads::default(), tables, notes)?;
        // A file that begins in order may not stay so, as when two are joined.
        if reads.has_spilled && reads.is_unsorted {
            (*tables, *notes) = Default::default();
            let unsorted = IngestedReads { is_unsorted: true, ..IngestedReads::default() };
            reads = self.gather(input, open(input, &options)?, &options, unsorted, tables, notes)?;
        }
        input.header.samples[0].tailed_reads = Some(reads.tailed);
        let by_path = |joins: &Vec<ReadJoin>| joins.iter().map(|join| join.sides.clone()).collect_vec();
        for (path, molecules) in reads.chimeric.into_values().map(molecule_path).into_group_map_by(by_path) {
            tables.add_fusion(&path, &molecules);
        }
        Ok(())
    }

    /// Reads the file once, and adds its chains and its unspliced reads to the tables.
    fn gather(
        &self,
        input: &BuildInput,
        file: AlignmentFile,
        options: &AlignmentOptions,
        mut reads: IngestedReads,
        tables: &mut UnsortedTables,
        IngestNotes { skipped, tally }: &mut IngestNotes,
    ) -> Result<IngestedReads> {
        let seqnames = file.header.names.clone();
        let least_reads = self.threshold(input, "counts");
        let mut rows = RowMaker { seqnames: seqnames.clone(), least_reads, tables, tally };
        let visit = |block: &mut IngestedBlock, alignment: &Alignment<'_>| {
            self.add_alignment(alignment, options, &seqnames, block)
        };
        file.run(visit, |block| {
            skipped.take_from(&mut block.skipped);
            reads.take(block);
            if reads.is_unsorted || reads.unspilled < READS_PER_SPILL {
                return Ok(());
            }
            (reads.unspilled, reads.has_spilled) = (0, true);
            rows.take_before(reads.last_place, &mut reads);
            rows.tables.spill()
        })?;
        rows.take_before(ReadPlace { sequence: u32::MAX, position: 0 }, &mut reads);
        Ok(reads)
    }

    #[inline]
    fn add_alignment(
        &self,
        alignment: &Alignment<'_>,
        options: &AlignmentOptions,
        seqnames: &[Vec<u8>],
        block: &mut IngestedBlock,
    ) -> Result<()> {
        let skip = alignment.shape(options, &mut block.shape)?;
        let is_flagged =
            alignment.is(flag::QC_FAILED) || (options.skip_duplicates && alignment.is(flag::DUPLICATE));
        let is_supplementary = skip == Some(SkipReason::Supplementary) && !is_flagged;
        let place =
            ReadPlace { sequence: alignment.core.sequence as u32, position: alignment.core.position as u64 };
        if (skip.is_none() || is_supplementary) && alignment.is_clipped() {
            let path = alignment.breakpoints(&seqnames[place.sequence as usize], options.min_mapq)?;
            if !path.is_empty() {
                block.chimeric.push((alignment.name.to_vec(), ChimericRecord { is_supplementary, path }));
            }
        }
        if let Some(reason) = skip {
            block.skipped.add(reason);
            return Ok(());
        }
        alignment.cut_tail(&mut block.shape);
        close_gaps(&mut block.shape.blocks, self.max_gap);
        alignment.measure_junctions(&mut block.shape);
        block.reads.push(place.sequence, &block.shape);
        block.places.push(place);
        Ok(())
    }
}

fn open(input: &BuildInput, options: &AlignmentOptions) -> Result<AlignmentFile> {
    let mut file = AlignmentFile::open(&input.path, options, NeededFields::Tails)?;
    file.name = input.name();
    Ok(file)
}

/// Notes the sample's platform, and settles `--strand infer` in `options`.
fn survey(file: &mut AlignmentFile, input: &mut BuildInput, options: &mut AlignmentOptions) -> Result<()> {
    let StrandReference { index, sequences } = &input.strands;
    let sequences = file.header.names.iter().map(|name| sequences.get(&escaped(name)).copied()).collect_vec();
    let mut clues = StrandClues::new(PairedAnnotation { index, sequences: &sequences }, None);
    let survey = file.survey(options, &mut clues)?;
    if let Some(remark) = &survey.strand_remark {
        report::notice(format!("{remark} ({})", file.name));
    }
    input.header.samples[0].platform = survey.platform();
    Ok(())
}

/// The breakpoints of one molecule: those of its primary records, of which a pair has two, or, where
/// the file has only a part of the genome, those of a supplementary one.
fn molecule_path(mut records: Vec<ChimericRecord>) -> Vec<ReadJoin> {
    records.shared_sort();
    let primaries = records.partition_point(|record| !record.is_supplementary);
    let leading = records[..primaries.clamp(1, 2)].iter().flat_map(|record| &record.path);
    let mut path = leading.unique_by(|join| &join.sides).cloned().collect_vec();
    // Each record has the introns of its own alignment only.
    for other in records.iter().flat_map(|record| &record.path) {
        let Some(join) = path.iter_mut().find(|join| join.sides == other.sides) else { continue };
        for (piece, other_piece) in join.pieces.iter_mut().zip(&other.pieces) {
            if !piece.has_introns_listed && other_piece.has_introns_listed {
                piece.clone_from(other_piece);
            }
        }
    }
    path
}

//! An open file of alignments, and the parallel loop over its records.

use std::collections::VecDeque;
use std::path::Path;

use super::AlignmentOptions;
use super::hts::HtsFile;
use super::record::{Alignment, AlignmentCore};
use crate::error::InFile;
use crate::io::input::Input;
use crate::io::parallel::{Flow, Slots, ordered_by_number};
use crate::io::report;
use crate::words::quoted;
use crate::{Error, Result};

/// A batch stays in a core's second-level cache.
const BATCH_BYTES: usize = 256 << 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct AlignmentHeader {
    pub(crate) text: Vec<u8>,
    pub(crate) names: Vec<Vec<u8>>,
    pub(crate) lengths: Vec<u64>,
}

/// What a job needs of each record. The less that is, the less CRAM needs its genome.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NeededFields {
    /// All but the bases, their qualities and TLEN. These never need the genome.
    Places,
    /// The bases too, unless they are in CRAM and no genome was given.
    Tails,
    /// All fields, including the bases.
    Bases,
}

#[cold]
fn in_read(error: Error, alignment: &Alignment<'_>) -> Error {
    error.context(format!("read {}", quoted(alignment.name)))
}

/// Whether a file starts as SAM, BAM or CRAM does.
pub(crate) fn holds_alignments(path: &Path) -> Result<bool> {
    use std::io::Read;
    let open = || std::fs::File::open(path).in_file(path.display());
    let mut head = [0; 4];
    let is_read = flate2::read::MultiGzDecoder::new(open()?)
        .read_exact(&mut head)
        .or(Err(()))
        .or_else(|()| open()?.read_exact(&mut head).in_file(path.display()));
    Ok(is_read.is_ok() && matches!(&head, b"BAM\x01" | b"CRAM" | [b'@', _, _, b'\t']))
}

/// An open file of alignments.
pub(crate) struct AlignmentFile {
    pub(crate) name: String,
    pub(crate) header: AlignmentHeader,
    pub(super) file: HtsFile,
    pub(super) threads: usize,
    /// What a look ahead has taken from BAM in BGZF, still compressed.
    pub(super) held_bytes: Vec<u8>,
    /// What it has taken from any other file.
    held_records: VecDeque<Result<DecodedRecords>>,
}

/// Records that htslib has decoded.
#[derive(Default)]
struct DecodedRecords {
    cores: Vec<AlignmentCore>,
    /// The variable parts of the records, end to end.
    data: Vec<u8>,
    /// The file ends with them.
    are_last: bool,
}

impl DecodedRecords {
    fn fill(&mut self, file: &mut HtsFile) -> Result<()> {
        self.cores.clear();
        self.data.clear();
        self.are_last = false;
        while !self.are_last && self.data.len() < BATCH_BYTES {
            let core = file.read(&mut self.data)?;
            self.are_last = core.is_none();
            self.cores.extend(core);
        }
        Ok(())
    }

    fn alignments(&self) -> impl Iterator<Item = Result<Alignment<'_>>> {
        let mut rest = &self.data[..];
        self.cores.iter().map(move |core| {
            let data;
            (data, rest) = rest.split_at(core.data_len as usize);
            Alignment::new(core, data)
        })
    }
}

#[derive(Default)]
struct HtsBatch {
    records: DecodedRecords,
    failure: Option<Error>,
}

/// What a job does with one record.
pub(super) type RecordVisit<'v> = &'v mut dyn FnMut(&Alignment<'_>) -> Result<()>;

/// Calls its second argument with the [`RecordVisit`] for the state of a slot. Decoding a record takes far
/// longer than a call through a pointer, so the loops over records are compiled once for all jobs.
pub(super) type SlotVisit<'v> = &'v (dyn Fn(usize, &mut dyn FnMut(RecordVisit<'_>)) + Sync);

/// Empties the state of a slot.
pub(super) type SlotDrain<'d> = &'d mut (dyn FnMut(usize) -> Result<()> + Send);

impl AlignmentFile {
    /// Opens a file of alignments, where `-` is standard input.
    pub(crate) fn open(path: &Path, options: &AlignmentOptions, needs: NeededFields) -> Result<Self> {
        let input = Input::new(path);
        Self::from_file(input.descriptor()?, input.name, options, needs)
    }

    /// Reads an open file or pipe, which errors will call `name`.
    pub(super) fn from_file(
        file: std::fs::File,
        name: String,
        options: &AlignmentOptions,
        needs: NeededFields,
    ) -> Result<Self> {
        let (file, header) = HtsFile::open(file, options, needs).in_file(&name)?;
        let (held_bytes, held_records) = Default::default();
        Ok(Self { name, header, file, threads: options.threads, held_bytes, held_records })
    }

    /// Shows `visit` the first records, which [`AlignmentFile::run`] then visits again, even from a
    /// pipe. A fault in the file ends the look, and is left for the run to report. Call it once.
    pub(super) fn look_ahead(&mut self, mut visit: impl FnMut(&Alignment<'_>) -> Flow) {
        #[cfg(feature = "bam")]
        if let Some(after_header) = self.file.rest_of_block() {
            return super::bam::look_ahead(self, after_header, visit);
        }
        let mut goes_on = true;
        while goes_on {
            let mut records = DecodedRecords::default();
            let outcome = records.fill(&mut self.file);
            goes_on = records.alignments().flatten().all(|alignment| visit(&alignment) == Flow::Continue)
                && outcome.is_ok()
                && !records.are_last;
            self.held_records.push_back(outcome.map(|()| records));
        }
    }

    /// Calls `visit` for each record with a state that belongs to its batch, then `drain` for each
    /// state in file order. States are reused, so `drain` empties them.
    pub(crate) fn run<S: Default + Send>(
        self,
        visit: impl Fn(&mut S, &Alignment<'_>) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S) -> Result<()> + Send,
    ) -> Result<()> {
        let states = Slots::<S>::new(self.threads);
        let visit_slot = |slot: usize, each_record: &mut dyn FnMut(RecordVisit<'_>)| {
            states.with(slot, |state| {
                each_record(&mut |alignment| {
                    visit(state, alignment).map_err(|error| in_read(error, alignment))
                });
            });
        };
        self.run_batches(&visit_slot, &mut |slot| states.with(slot, &mut drain))
    }

    fn run_batches(self, visit: SlotVisit<'_>, drain: SlotDrain<'_>) -> Result<()> {
        report::begin_reading(&self.name, None);
        #[cfg(feature = "bam")]
        if let Some(after_header) = self.file.rest_of_block() {
            return super::bam::run(self, after_header, visit, drain);
        }
        let Self { name, mut file, threads, mut held_records, .. } = self;
        let (batches, mut has_more) = (Slots::<HtsBatch>::new(threads), true);
        let mut fill = |HtsBatch { records, .. }: &mut HtsBatch| {
            match held_records.pop_front() {
                Some(held) => *records = held.in_file(&name)?,
                None if has_more => records.fill(&mut file).in_file(&name)?,
                None => return Ok(false),
            }
            has_more = !records.are_last;
            report::advance(records.data.len());
            Ok(!records.cores.is_empty())
        };
        let work = |slot: usize| {
            batches.with(slot, |HtsBatch { records, failure }| {
                visit(slot, &mut |each| {
                    *failure =
                        records.alignments().try_for_each(|alignment| each(&alignment?)).in_file(&name).err();
                });
            });
        };
        let mut finish = |slot: usize| match batches.with(slot, |batch| batch.failure.take()) {
            Some(error) => Err(error),
            None => drain(slot).map(|()| Flow::Continue),
        };
        ordered_by_number(threads, &mut |slot| batches.with(slot, &mut fill), &work, &mut finish).map(drop)
    }
}

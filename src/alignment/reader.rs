//! The library's reader of SAM, BAM and CRAM.

use std::io::Read;
use std::path::Path;

use super::file::{AlignmentFile, NeededFields};
use super::options::AlignmentOptions;
use super::platform::Platform;
use super::read::{ReadShape, SplicedRead};
use super::record::Alignment;
use super::skip::SkipCounts;
use super::survey::StrandWitness;
use super::tags::SamTags;
use crate::io::background::BackgroundJob;
use crate::io::input::{READER_NAME, temporary_copy};
use crate::io::report::{Warning, WarningList};
use crate::{Result, Strand};

/// An alignment from a file: a read's name and tags, and where it lies.
#[derive(Clone, Debug)]
pub struct AlignedRead {
    name: Box<[u8]>,
    flags: u16,
    mapq: u8,
    tags: Box<[u8]>,
    spliced: SplicedRead,
}

impl AlignedRead {
    /// The name of the read, which both mates of a pair have.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// SAM's FLAG.
    pub fn flags(&self) -> u16 {
        self.flags
    }

    /// The mapping quality.
    pub fn mapq(&self) -> u8 {
        self.mapq
    }

    /// The value of a tag such as `CB`, as SAM has it; `None` if the read lacks it, or it is an array.
    pub fn tag(&self, key: &str) -> Option<Vec<u8>> {
        let mut tags = SamTags { rest: &self.tags }.map_while(Result::ok);
        let (tag, mut text) = (tags.find(|tag| tag.key == key.as_bytes() && tag.kind != b'B')?, Vec::new());
        tag.push_text(&mut text);
        Some(text)
    }

    /// The read's blocks and strand, ready to be matched or counted.
    pub fn spliced(&self) -> &SplicedRead {
        &self.spliced
    }
}

/// Iterates over the alignments of SAM, BAM or CRAM in the order of the file, decoding them on other threads.
///
/// Long reads are taken as splice-match takes them with a long-read preset: a polyA tail that the aligner has
/// spliced is cut off, and a clipped one marks where the RNA ended. A damaged or truncated file gives an
/// error as the last item. It needs the feature `bam`.
pub struct AlignmentReader {
    sequences: Vec<(Vec<u8>, u64)>,
    reads: BackgroundJob<AlignedRead>,
}

#[derive(Default)]
struct ReadBatch {
    reads: Vec<AlignedRead>,
    skipped: SkipCounts,
}

/// The reader has neither an annotation nor a genome to tell strands by.
struct NoWitness;

impl StrandWitness for NoWitness {
    fn strand_of_read(&mut self, _: usize, _: &ReadShape) -> Result<Strand> {
        Ok(Strand::Unknown)
    }
}

impl AlignmentReader {
    /// Opens a file, or standard input for `-`. Errors will name it.
    ///
    /// # Errors
    /// If the file cannot be read, has another format, or has no header.
    pub fn open(path: impl AsRef<Path>, options: &AlignmentOptions) -> Result<Self> {
        Self::start(options, &|| AlignmentFile::open(path.as_ref(), options, NeededFields::Tails))
    }

    /// Reads from any source, by way of a temporary file.
    ///
    /// # Errors
    /// As for [`AlignmentReader::open`].
    pub fn new(mut source: impl Read, options: &AlignmentOptions) -> Result<Self> {
        let copy = temporary_copy(&mut source)?;
        let open =
            || AlignmentFile::from_file(copy.try_clone()?, READER_NAME.into(), options, NeededFields::Tails);
        Self::start(options, &open)
    }

    fn start(options: &AlignmentOptions, open: &dyn Fn() -> Result<AlignmentFile>) -> Result<Self> {
        let (warnings, mut options) = (WarningList::default(), options.clone());
        let mut file = warnings.collect(open)?;
        let names = file.header.names.clone();
        let sequences = names.iter().cloned().zip(file.header.lengths.iter().copied()).collect();
        let reads = BackgroundJob::start(warnings, move |send| {
            let has_tails = file.survey(&mut options, &mut NoWitness)?.platform() != Some(Platform::Short);
            let mut skipped = SkipCounts::default();
            let visit = |batch: &mut ReadBatch, alignment: &Alignment<'_>| {
                let mut shape = ReadShape::default();
                if let Some(reason) = alignment.shape(&options, &mut shape)? {
                    batch.skipped.add(reason);
                    return Ok(());
                }
                alignment.prepare_for_matching(&mut shape, has_tails, 0);
                batch.reads.push(AlignedRead {
                    name: alignment.name.into(),
                    flags: alignment.core.flag,
                    mapq: alignment.core.mapq,
                    tags: alignment.tags().rest.into(),
                    spliced: SplicedRead { seqname: names[alignment.core.sequence as usize].clone(), shape },
                });
                Ok(())
            };
            file.run(visit, |batch| {
                skipped.take_from(&mut batch.skipped);
                send(std::mem::take(&mut batch.reads))
            })?;
            skipped.report();
            Ok(())
        })?;
        Ok(Self { sequences, reads })
    }

    /// The name and the length of each sequence in the header.
    pub fn sequences(&self) -> impl Iterator<Item = (&[u8], u64)> {
        self.sequences.iter().map(|(name, length)| (&name[..], *length))
    }

    /// The warnings so far. After the last read they include how many records were skipped, and why.
    pub fn warnings(&self) -> Vec<Warning> {
        self.reads.warnings()
    }
}

impl Iterator for AlignmentReader {
    type Item = Result<AlignedRead>;

    fn next(&mut self) -> Option<Self::Item> {
        self.reads.next()
    }
}

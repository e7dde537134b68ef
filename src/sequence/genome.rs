//! A genome on disk, read a page at a time. Memory does not follow its size or the order of requests.

use std::io::Read;
use std::path::PathBuf;

use foldhash::HashMap;
use itertools::Itertools;

use super::bases::{make_dna, reverse_complement};
use super::chunks::push_bases;
use super::fai;
use super::fasta::past_the_end;
use super::layout::{SequenceEntry, SequenceLayout, survey};
use super::seekable::{LastBlock, SeekableText};
use crate::error::InFile;
use crate::io::input::{FilePart, Input, OpenedInput, Pass, RawBytes, spool_error};
use crate::io::peek::Peek;
use crate::record::escape::decode_gff3;
use crate::region::names::{Aliases, SequenceNames, match_names, nothing_in_common};
use crate::words::{quoted, some_of};
use crate::{Error, Interval, Location, Result, Strand};

/// Enough for the exons of a long gene to stay at hand from one isoform to the next.
const PAGES_KEPT: usize = 32;

pub(crate) struct GenomeFile {
    name: String,
    text: SeekableText,
    entries: Vec<SequenceEntry>,
    /// The `.fai` that the entries come from.
    index: Option<PathBuf>,
}

impl GenomeFile {
    /// Text that cannot be read by position, as from gzip or a pipe, is copied to a temporary file.
    pub(crate) fn open(input: &Input) -> Result<Self> {
        let OpenedInput { mut text, plain } = input.open(Pass::Last)?;
        let name = input.name.clone();
        let index =
            input.path.as_ref().map(|path| path.with_added_extension("fai")).filter(|path| path.is_file());
        let seekable = match (plain, &index) {
            (Some(file), _) => Some(SeekableText::plain(file)),
            (None, Some(_)) => match input.bytes(Pass::Last)? {
                RawBytes::File(file) => SeekableText::bgzf(file),
                RawBytes::Pipe { .. } => None,
            },
            (None, None) => None,
        };
        let Some(seekable) = seekable else { return Self::copy(name, &mut text) };
        let entries = match index.as_deref().map(|index| fai::read(index, &seekable)) {
            Some(Ok(entries)) => entries,
            // A fault of the FASTA itself, such as a name that samtools has passed over, comes first.
            Some(Err(stale)) => return survey(&mut text, None).in_file(&name).and(Err(stale)),
            None => survey(&mut text, None).in_file(&name)?,
        };
        Ok(Self { name, text: seekable, entries, index })
    }

    pub(crate) fn copy(name: String, text: &mut Peek<impl Read>) -> Result<Self> {
        let file = tempfile::tempfile().map_err(spool_error)?;
        let entries = survey(text, Some(&file)).in_file(&name)?;
        let text = SeekableText::plain(FilePart::whole(file).map_err(spool_error)?);
        Ok(Self { name, text, entries, index: None })
    }

    /// The genome under the names of an annotation.
    pub(crate) fn pair_with(&self, sequences: &SequenceNames, aliases: &Aliases) -> NamedGenome<'_> {
        let genome_names = self.entries.iter().map(|entry| &entry.name[..]).collect_vec();
        let mut numbers = match_names(&sequences.names.order, &genome_names, aliases);
        // Some files have a `%` in a name without meaning an escape.
        if numbers.contains(&None) {
            let decoded: HashMap<_, _> = genome_names.iter().map(|name| decode_gff3(name)).zip(0..).collect();
            for (name, number) in sequences.names.order.iter().zip(&mut numbers) {
                *number = number.or(decoded.get(&name[..]).copied());
            }
        }
        let pair = |(name, number): (&Vec<u8>, Option<usize>)| {
            Some((
                name.clone(),
                PairedSequence { number: number?, is_circular: sequences.circular.contains(name) },
            ))
        };
        NamedGenome {
            file: self,
            sequences: sequences.names.order.iter().zip(numbers).filter_map(pair).collect(),
        }
    }

    /// The genome under the names of another file, which must have one of its sequences.
    #[cfg(feature = "bam")]
    pub(crate) fn named_as(
        &self,
        file: &str,
        names: &[Vec<u8>],
        aliases: &Aliases,
    ) -> Result<NamedGenome<'_>> {
        let mut sequences = SequenceNames::default();
        for name in names {
            sequences.names.add(name);
        }
        let genome = self.pair_with(&sequences, aliases);
        genome.check_names(file, &sequences).map(|()| genome)
    }

    /// Refuses reads that have none of its sequences, and warns if theirs have other lengths.
    #[cfg(feature = "bam")]
    pub(crate) fn check_lengths(
        &self,
        file: &str,
        names: &[Vec<u8>],
        lengths: &[u64],
        aliases: &Aliases,
    ) -> Result<()> {
        let genome = self.named_as(file, names, aliases)?;
        for (name, &stated) in names.iter().zip(lengths) {
            // A file may well hold only the start of a sequence, or say nothing true of its length.
            if let Ok(SequenceExtent { len, .. }) = genome.extent(name)
                && len != stated
            {
                crate::io::report::warn(format!(
                    "sequence {} has {stated} bases by {file}, but {len} in {}: is it the genome that the reads were aligned to?",
                    quoted(name),
                    self.name
                ));
                break;
            }
        }
        Ok(())
    }

    fn load(&self, sequence: usize, base: u64, pages: &mut PageCache) -> Result<GenomePage> {
        let entry = &self.entries[sequence];
        let (interval, bytes) = entry.page(base);
        let mut bases = if pages.kept.len() < PAGES_KEPT { Vec::new() } else { pages.kept.remove(0).bases };
        bases.clear();
        self.text.read(bytes, &mut pages.text, &mut pages.last_block).in_file(&self.name)?;
        let fits =
            !matches!(entry.layout, SequenceLayout::Lines(lines) if !lines.fits(interval.start, &pages.text));
        if !(fits && push_bases(&pages.text, &mut bases) && bases.len() as u64 == interval.len()) {
            return Err(match &self.index {
                Some(index) => {
                    fai::stale(index, &format!("the lines of {} are not as it says", quoted(&entry.name)))
                }
                None => Error::data("the file changed while it was being read").in_file(&self.name),
            });
        }
        match make_dna(&mut bases) {
            Some(at) => Err(not_dna(&entry.name, interval.start + at as u64, bases[at]).in_file(&self.name)),
            None => Ok(GenomePage { sequence, interval, bases }),
        }
    }
}

pub(super) fn not_dna(name: &[u8], at: u64, letter: u8) -> Error {
    Error::data(format!("sequence {} has {} at {}, which is no base", quoted(name), quoted([letter]), at + 1))
        .with_hint("give the genome, not proteins")
}

struct GenomePage {
    sequence: usize,
    interval: Interval,
    bases: Vec<u8>,
}

/// What one thread has read lately.
#[derive(Default)]
pub(crate) struct PageCache {
    kept: Vec<GenomePage>,
    text: Vec<u8>,
    last_block: LastBlock,
}

/// How far a sequence of the genome goes.
#[derive(Clone, Copy)]
pub(crate) struct SequenceExtent {
    pub(crate) len: u64,
    pub(crate) is_circular: bool,
}

impl SequenceExtent {
    /// The sequence's length, if it is circular.
    pub(crate) fn circle_length(self) -> Option<u64> {
        self.is_circular.then_some(self.len)
    }
}

/// The genome's sequence for a name in the annotation.
#[derive(Clone, Copy)]
struct PairedSequence {
    number: usize,
    is_circular: bool,
}

/// A genome under the names of an annotation.
pub(crate) struct NamedGenome<'a> {
    file: &'a GenomeFile,
    sequences: HashMap<Vec<u8>, PairedSequence>,
}

impl NamedGenome<'_> {
    /// Refuses an annotation that has none of the genome's sequences.
    pub(crate) fn check_names(&self, annotation: &str, sequences: &SequenceNames) -> Result<()> {
        if !self.sequences.is_empty() || sequences.names.order.is_empty() {
            return Ok(());
        }
        let genome_names = self.file.entries.iter().map(|entry| &entry.name).take(9).collect_vec();
        Err(nothing_in_common((annotation, &sequences.names.order), (&self.file.name, &genome_names)))
    }

    pub(crate) fn extent(&self, name: &[u8]) -> Result<SequenceExtent> {
        let PairedSequence { number, is_circular } = self.find(name)?;
        Ok(SequenceExtent { len: self.file.entries[number].len, is_circular })
    }

    fn find(&self, name: &[u8]) -> Result<PairedSequence> {
        self.sequences.get(name).copied().ok_or_else(|| {
            let (file, genome_names) =
                (&self.file.name, some_of(self.file.entries.iter().map(|entry| &entry.name)));
            Error::data(format!("sequence {} is missing from {file}, which has {genome_names}", quoted(name)))
        })
    }

    /// The number of the sequence that holds all of a location.
    pub(crate) fn check(&self, location: Location<'_>) -> Result<usize> {
        let PairedSequence { number, is_circular } = self.find(location.seqname)?;
        let (len, interval) = (self.file.entries[number].len, location.interval);
        // A feature may cross the origin of a circle, but not go round it.
        if interval.end <= len || (is_circular && interval.len() <= len && interval.end <= 3 * len) {
            return Ok(number);
        }
        Err(past_the_end(location.seqname, interval, len).with_hint(
            "check that both files are for one assembly; a circular sequence needs Is_circular=true",
        ))
    }

    /// Appends the bases of each location as they read on its strand.
    pub(crate) fn push(
        &self,
        locations: &[Location<'_>],
        pages: &mut PageCache,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        for &location in locations {
            let (sequence, before, mut rest) = (self.check(location)?, out.len(), location.interval);
            while !rest.is_empty() {
                let base = rest.start % self.file.entries[sequence].len;
                let holds = |page: &GenomePage| {
                    page.sequence == sequence && page.interval.overlaps(Interval::new(base, base + 1))
                };
                let at = match pages.kept.iter().rposition(holds) {
                    Some(at) => at,
                    None => {
                        let page = self.file.load(sequence, base, pages)?;
                        pages.kept.push(page);
                        pages.kept.len() - 1
                    }
                };
                let page = &pages.kept[at];
                let count = rest.len().min(page.interval.end - base);
                out.extend_from_slice(&page.bases[(base - page.interval.start) as usize..][..count as usize]);
                rest.start += count;
            }
            if location.strand == Strand::Reverse {
                reverse_complement(&mut out[before..]);
            }
        }
        Ok(())
    }
}

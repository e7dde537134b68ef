//! SAM, BAM and CRAM. This is the only module that knows htslib.
#![cfg_attr(
    not(feature = "bam"),
    allow(dead_code, unused_variables, reason = "only tools that need htslib use some of it")
)]

#[cfg(feature = "bam")]
mod bam;
pub(crate) mod chimeric;
#[cfg(feature = "bam")]
mod hts;
#[cfg(not(feature = "bam"))]
#[path = "no_hts.rs"]
mod hts;
pub(crate) mod mates;
pub(crate) mod read;
pub(crate) mod record;
pub(crate) mod tags;
#[cfg(feature = "bam")]
pub(crate) mod write;

use std::path::{Path, PathBuf};

use self::hts::HtsFile;
use self::record::{Alignment, Core};
use crate::cli::Args;
use crate::error::InFile;
use crate::io::input::Input;
use crate::io::parallel::{Flow, ordered};
use crate::io::report;
use crate::words::quoted;
use crate::{Error, Result};

/// A batch stays in a core's second-level cache.
const BATCH_BYTES: usize = 256 << 10;

/// How the strand of a read's RNA is told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LibraryStrand {
    /// From the `XS`, `TS` or `ts` tag.
    #[default]
    Auto,
    /// A single read, or the first mate, has the strand of the RNA.
    Forward,
    /// It has the other strand.
    Reverse,
    /// It is never known.
    None,
}

/// How every tool reads alignments.
#[derive(Clone, Debug, Default)]
pub struct AlignmentOptions {
    /// The genome of a CRAM file.
    pub reference: Option<PathBuf>,
    /// Skip alignments of a lower mapping quality.
    pub min_mapq: u8,
    /// Skip alignments marked as duplicates.
    pub skip_duplicates: bool,
    /// Use secondary alignments too.
    pub secondary: bool,
    /// How strands are told.
    pub library: LibraryStrand,
    /// The most threads to use.
    pub threads: usize,
}

/// Why a record is not used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SkipReason {
    Unmapped,
    Secondary,
    Supplementary,
    QcFailed,
    Duplicate,
    LowMapq,
}

/// How many records were skipped for each reason.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SkipCounts([u64; 6]);

impl SkipReason {
    pub(crate) const NAMES: [&str; 6] =
        ["unmapped", "secondary", "supplementary", "qc_failed", "duplicate", "low_mapq"];
}

impl SkipCounts {
    pub(crate) fn add(&mut self, reason: SkipReason) {
        self.0[reason as usize] += 1;
    }

    pub(crate) fn take_from(&mut self, other: &mut Self) {
        self.0.iter_mut().zip(std::mem::take(other).0).for_each(|(own, count)| *own += count);
    }

    pub(crate) fn by_reason(&self) -> impl Iterator<Item = (&'static str, u64)> {
        SkipReason::NAMES.into_iter().zip(self.0)
    }

    pub(crate) fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    pub(crate) fn report(&self) {
        let reasons = self.by_reason().filter(|&(_, count)| count > 0);
        let reasons: Vec<_> = reasons.map(|(reason, count)| format!("{count} {reason}")).collect();
        if !reasons.is_empty() {
            report::notice(format!("records skipped: {}", reasons.join(", ")));
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct AlignmentHeader {
    pub(crate) text: Vec<u8>,
    pub(crate) names: Vec<Vec<u8>>,
    pub(crate) lengths: Vec<u64>,
}

/// What a job needs of each record. CRAM needs its genome only for the bases.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NeededFields {
    Places,
    Bases,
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
    file: HtsFile,
    threads: usize,
}

#[derive(Default)]
struct Slot<S> {
    cores: Vec<Core>,
    data: Vec<u8>,
    state: S,
    failure: Option<Error>,
}

impl AlignmentFile {
    /// `-` is standard input.
    pub(crate) fn open(path: &Path, options: &AlignmentOptions, needs: NeededFields) -> Result<Self> {
        let input = Input::new(path);
        let (file, header) = HtsFile::open(input.descriptor()?, options, needs).in_file(&input.name)?;
        Ok(Self { name: input.name, header, file, threads: options.threads })
    }

    /// Calls `visit` for each record with a state that belongs to its batch, then `drain` for each
    /// state in file order. States are reused, so `drain` empties them.
    pub(crate) fn run<S: Default + Send>(
        self,
        visit: impl Fn(&mut S, &Alignment<'_>) -> Result<()> + Sync,
        mut drain: impl FnMut(&mut S) -> Result<()> + Send,
    ) -> Result<()> {
        let Self { name, mut file, threads, header } = self;
        report::begin_reading(&name, None);
        let visit = |state: &mut S, alignment: &Alignment<'_>| {
            visit(state, alignment).map_err(|error| error.context(format!("read {}", quoted(alignment.name))))
        };
        #[cfg(feature = "bam")]
        if let Some(first) = file.rest_of_block() {
            return bam::run((file, first), (&name, header.names.len(), threads), visit, drain);
        }
        let mut has_more = true;
        let fill = |slot: &mut Slot<S>| {
            slot.cores.clear();
            slot.data.clear();
            while has_more && slot.data.len() < BATCH_BYTES {
                let core = file.read(&mut slot.data).in_file(&name)?;
                has_more = core.is_some();
                slot.cores.extend(core);
            }
            report::advance(slot.data.len());
            Ok(!slot.cores.is_empty())
        };
        let work = |slot: &mut Slot<S>| {
            let mut rest = &slot.data[..];
            let result = slot.cores.iter().try_for_each(|core| {
                let data;
                (data, rest) = rest.split_at(core.data_len as usize);
                visit(&mut slot.state, &Alignment::new(core, data)?)
            });
            slot.failure = result.in_file(&name).err();
        };
        let mut finish = |slot: &mut Slot<S>| slot.failure.take().map_or_else(|| drain(&mut slot.state), Err);
        ordered(threads, fill, work, |slot| finish(slot).map(|()| Flow::Continue)).map(drop)
    }
}

impl Args {
    /// `flags::STRAND`, `flags::ALIGNMENTS` and `-@`.
    pub(crate) fn alignment_options(&self) -> Result<AlignmentOptions> {
        let libraries =
            [LibraryStrand::Auto, LibraryStrand::Forward, LibraryStrand::Reverse, LibraryStrand::None];
        Ok(AlignmentOptions {
            reference: self.path("reference"),
            min_mapq: self
                .parsed("min-mapq", "a number from 0 to 255", |text| text.parse().ok())?
                .unwrap_or(0),
            skip_duplicates: self.has("skip-duplicates"),
            secondary: self.has("secondary"),
            library: self.choice("strand", &libraries).unwrap_or_default(),
            threads: self.threads()?,
        })
    }
}

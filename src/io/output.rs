//! Where results go: standard output, or a file that is whole or absent.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufReader, BufWriter, IsTerminal, Write};
use std::mem::ManuallyDrop;
use std::num::NonZero;
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use noodles_bgzf::io::writer::CompressionLevel;
use noodles_bgzf::io::{MultithreadedWriter, Writer, multithreaded_writer, writer};

use super::blocks::BLOCK_SIZE;
use super::claim::{OutputClaim, OutputPlace, several_are_open};
use super::input::{FilePart, Input, Pass, spool_error};
use super::report;
use super::revision::RevisionWriter;
use super::staged::{StagedFile, folder_of};
use crate::error::InFile;
use crate::{Error, Result};

/// Dropping an output without [`Output::finish`] leaves the target as it was.
///
/// A job with several outputs creates them all before it writes any. Two in one place are then refused,
/// and a pipe that is closed early does not keep the others from being finished.
pub(crate) struct Output {
    /// The hold on the output's place; `None` for scratch space.
    claim: Option<Arc<OutputClaim>>,
    name: String,
    sink: OutputSink,
    staged: Option<StagedFile>,
    /// Our output may reach the terminal, directly or down a pipe, where progress would garble it.
    may_reach_terminal: bool,
}

enum OutputSink {
    Plain(BufWriter<File>),
    /// Dropping the writer would add the end block, and a failed run's output would look whole to
    /// the next program in a pipe.
    Bgzf(ManuallyDrop<MultithreadedWriter<BufWriter<File>>>),
    /// BGZF with nothing compressed, which takes less time to write than to hand to another thread.
    Stored(ManuallyDrop<Writer<BufWriter<File>>>),
    Revision(RevisionWriter),
    /// The pipe's reader has gone, and the job goes on for its other outputs.
    Closed,
}

pub(crate) fn names_bgzf(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        extension.eq_ignore_ascii_case("gz") || extension.eq_ignore_ascii_case("bgz")
    })
}

impl Output {
    /// `None` and `-` are standard output. A name ending in `.gz` or `.bgz` gets BGZF.
    pub(crate) fn create(path: Option<&Path>, threads: usize) -> Result<Self> {
        Self::create_as(path, path.is_some_and(names_bgzf), threads)
    }

    pub(crate) fn create_as(path: Option<&Path>, bgzf: bool, threads: usize) -> Result<Self> {
        Self::open(path, bgzf.then(CompressionLevel::default), threads)
    }

    /// BGZF that is a fifth larger than usual, and several times as quick to write.
    pub(crate) fn create_quick(path: &Path, threads: usize) -> Result<Self> {
        Self::open(Some(path), Some(CompressionLevel::FAST), threads)
    }

    /// BGZF with nothing compressed, for the next program in a pipe.
    pub(crate) fn create_uncompressed(path: Option<&Path>) -> Result<Self> {
        Self::open(path, Some(CompressionLevel::NONE), 1)
    }

    /// Lets `write` fill a nameless file, and returns that as an input called `name`.
    pub(crate) fn scratch<T>(name: &str, write: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Input)> {
        let (result, text) = Self::fill_temporary(None, write)?;
        Ok((result, Input::from_scratch(name, text.finish().map_err(spool_error)?)?))
    }

    /// Lets `write` fill a nameless file and, if it succeeds, copies that to `sink`.
    pub(crate) fn through_scratch<T>(
        sink: &mut dyn Write,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (result, text) = Self::scratch("<output>", write)?;
        io::copy(&mut BufReader::with_capacity(BLOCK_SIZE, text.bytes(Pass::Last)?), sink)?;
        sink.flush()?;
        Ok(result)
    }

    /// Lets `write` fill a nameless file, and returns that in the place of `original`. If the text is that of
    /// `original`, a plain file, it returns `original` itself and nothing is written.
    pub(crate) fn revise<T>(
        original: Input,
        write: impl FnOnce(&Input, &mut Self) -> Result<T>,
    ) -> Result<(T, Input)> {
        let plain = original.open(Pass::NotLast)?.plain;
        let (result, text) = Self::fill_temporary(plain, |output| write(&original, output))?;
        if text.is_original() {
            return Ok((result, original));
        }
        Ok((result, Input::from_scratch(&original.name, text.finish().map_err(spool_error)?)?))
    }

    fn fill_temporary<T>(
        original: Option<FilePart>,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<(T, RevisionWriter)> {
        let sink =
            OutputSink::Revision(RevisionWriter::new(original, tempfile::tempfile().map_err(spool_error)?));
        let folder = tempfile::env::temp_dir().display().to_string();
        let mut output = Self { claim: None, name: folder, sink, staged: None, may_reach_terminal: false };
        let result = write(&mut output)?;
        let OutputSink::Revision(text) = output.sink else { unreachable!("only a pipe changes its sink") };
        Ok((result, text))
    }

    fn open(path: Option<&Path>, bgzf: Option<CompressionLevel>, threads: usize) -> Result<Self> {
        let path = path.filter(|&path| path != Path::new("-"));
        let name = path.map_or("<stdout>".to_owned(), |path| path.display().to_string());
        let place = place_of(path).map_err(|error| cannot_write(error, &name))?;
        let claim = Some(OutputClaim::new(&place, &name)?);
        let (file, staged) = open(&place).map_err(|error| cannot_write(error, &name))?;
        super::widen_pipe(&file);
        let piped = file.metadata().in_file(&name)?.file_type().is_fifo();
        let may_reach_terminal = piped || file.is_terminal();
        let sink = if bgzf == Some(CompressionLevel::NONE) {
            let builder = writer::Builder::default().set_compression_level(CompressionLevel::NONE);
            OutputSink::Stored(ManuallyDrop::new(builder.build_from_writer(block_buffer(file))))
        } else if let Some(level) = bgzf {
            let workers = NonZero::new(threads).unwrap_or(NonZero::<usize>::MIN);
            let builder = multithreaded_writer::Builder::default()
                .set_compression_level(level)
                .set_worker_count(workers);
            OutputSink::Bgzf(ManuallyDrop::new(builder.build_from_writer(block_buffer(file))))
        } else {
            // A terminal shows each result as it comes.
            OutputSink::Plain(BufWriter::with_capacity(if file.is_terminal() { 0 } else { 32 << 10 }, file))
        };
        Ok(Self { claim, name, sink, staged, may_reach_terminal })
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.may_reach_terminal && !bytes.is_empty() {
            self.may_reach_terminal = false;
            report::end_progress();
        }
        let result = match &mut self.sink {
            OutputSink::Plain(writer) => writer.write_all(bytes),
            OutputSink::Bgzf(writer) => writer.write_all(bytes),
            OutputSink::Stored(writer) => writer.write_all(bytes),
            OutputSink::Revision(writer) => writer.write_all(bytes),
            OutputSink::Closed => Ok(()),
        };
        result.or_else(|error| self.handle_failure(error))
    }

    #[cold]
    fn handle_failure(&mut self, error: io::Error) -> Result<()> {
        if error.kind() == io::ErrorKind::BrokenPipe && several_are_open() {
            self.sink = OutputSink::Closed;
            return Ok(());
        }
        Err(cannot_write(error, &self.name))
    }

    /// Writes `buffer` and empties it.
    pub(crate) fn take(&mut self, buffer: &mut Vec<u8>) -> Result<()> {
        self.write(buffer)?;
        buffer.clear();
        Ok(())
    }

    /// Writes all that a temporary file holds.
    pub(crate) fn copy(&mut self, mut kept: impl io::Read) -> Result<()> {
        let mut buffer = vec![0; 256 << 10];
        loop {
            match kept.read(&mut buffer).map_err(spool_error)? {
                0 => return Ok(()),
                count => self.write(&buffer[..count])?,
            }
        }
    }

    /// Sends on what is buffered, so that a message on standard error comes after it.
    pub(crate) fn flush(&mut self) -> Result<()> {
        match &mut self.sink {
            OutputSink::Plain(writer) => writer.flush().or_else(|error| self.handle_failure(error)),
            _ => Ok(()),
        }
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.complete()?.publish()
    }

    /// Finishes this and other outputs with their last bytes, so that a failure leaves none.
    pub(crate) fn finish_with(self, others: impl IntoIterator<Item = (Self, Vec<u8>)>) -> Result<()> {
        let mut complete = vec![self.complete()?];
        for (mut other, bytes) in others {
            other.write(&bytes)?;
            complete.push(other.complete()?);
        }
        complete.into_iter().try_for_each(CompleteOutput::publish)
    }

    /// Does all the writing that can fail. A job with several outputs completes each before it
    /// publishes any.
    pub(crate) fn complete(mut self) -> Result<CompleteOutput> {
        let result = match std::mem::replace(&mut self.sink, OutputSink::Closed) {
            OutputSink::Plain(mut writer) => writer.flush(),
            OutputSink::Bgzf(mut writer) => writer.finish().and_then(|mut file| {
                // This ends its threads.
                drop(ManuallyDrop::into_inner(writer));
                file.flush()
            }),
            OutputSink::Stored(writer) => {
                ManuallyDrop::into_inner(writer).finish().and_then(|mut file| file.flush())
            }
            OutputSink::Revision(mut writer) => writer.flush(),
            OutputSink::Closed => Ok(()),
        };
        result.or_else(|error| self.handle_failure(error))?;
        Ok(CompleteOutput { _claim: self.claim, name: self.name, staged: self.staged })
    }
}

/// An output that is written but does not have its name yet.
pub(crate) struct CompleteOutput {
    _claim: Option<Arc<OutputClaim>>,
    name: String,
    staged: Option<StagedFile>,
}

impl CompleteOutput {
    /// The written file, unless it went to a stream.
    pub(crate) fn file(&self) -> Option<&File> {
        self.staged.as_ref().map(StagedFile::file)
    }

    pub(crate) fn publish(self) -> Result<()> {
        self.staged.map_or(Ok(()), StagedFile::publish).map_err(|error| cannot_write(error, &self.name))
    }
}

/// noodles writes each field of a BGZF block's header by itself.
fn block_buffer(file: File) -> BufWriter<File> {
    BufWriter::with_capacity(256 << 10, file)
}

fn cannot_write(error: io::Error, name: &str) -> Error {
    Error::from(error).context("cannot write").in_file(name)
}

fn place_of(path: Option<&Path>) -> io::Result<OutputPlace> {
    // Opened anew, these would have a position of their own, and later writers would overwrite ours.
    Ok(match path.map(|path| (path, path.to_str())) {
        None | Some((_, Some("/dev/stdout" | "/dev/fd/1"))) => OutputPlace::Stdout,
        Some((_, Some("/dev/stderr" | "/dev/fd/2"))) => OutputPlace::Stderr,
        Some((path, _)) => {
            file_to_replace(path)?.map_or_else(|| OutputPlace::Stream(path.to_owned()), OutputPlace::File)
        }
    })
}

fn open(place: &OutputPlace) -> io::Result<(File, Option<StagedFile>)> {
    match place {
        OutputPlace::Stdout => shared(io::stdout()),
        OutputPlace::Stderr => shared(io::stderr()),
        OutputPlace::File(target) => {
            let staged = StagedFile::create(target)?;
            Ok((staged.file().try_clone()?, Some(staged)))
        }
        OutputPlace::Stream(path) => Ok((OpenOptions::new().append(true).open(path)?, None)),
    }
}

fn shared(stream: impl AsFd) -> io::Result<(File, Option<StagedFile>)> {
    Ok((stream.as_fd().try_clone_to_owned()?.into(), None))
}

/// The regular file that `path` leads to or would create; `None` for a device, FIFO or open descriptor.
fn file_to_replace(path: &Path) -> io::Result<Option<PathBuf>> {
    match fs::metadata(path) {
        Ok(metadata) if !metadata.is_file() => return Ok(None),
        // This also refuses a loop of links.
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => {}
    }
    let mut path = path.to_owned();
    loop {
        // /dev/stdout leads through these to a file that the shell has opened and must keep.
        let folder = fs::canonicalize(folder_of(&path))?;
        if folder.starts_with("/proc") || folder.starts_with("/dev/fd") {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) => return Ok(Some(path)),
        }
    }
}

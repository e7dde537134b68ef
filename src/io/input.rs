//! A named input, file or pipe, that can be read from its start more than once.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};
use std::time::SystemTime;

use tempfile::SpooledTempFile;

use super::blocks::BLOCK_SIZE;
use super::decode::{self, DecodedSource, DecodedText};
use super::mapped::MappedFile;
use super::report;
use crate::error::InFile;
use crate::{Error, Result};

/// With more files open than this, scratch inputs share one file. macOS allows a process 256.
const MANY_OPEN_FILES: i32 = 64;

/// Whether another reading of the input follows. Only then is a pipe's content kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pass {
    NotLast,
    Last,
}

pub(crate) struct Input {
    pub(crate) name: String,
    /// The file's path; `None` for standard input.
    pub(crate) path: Option<PathBuf>,
    first_opening: OnceLock<InputOrigin>,
}

enum InputOrigin {
    /// A regular file. It is opened anew for each pass, so any number fit the limit on open files.
    File {
        start: u64,
        stamp: (u64, Option<SystemTime>),
    },
    Pipe(Arc<Mutex<PipeRecorder>>),
    /// A nameless file that the job has written.
    Scratch(FilePart),
}

/// An input opened as text.
pub(crate) struct OpenedInput {
    pub(crate) text: DecodedText<RawBytes>,
    /// The file, when its bytes are the text, so that threads can read parts of it at once.
    pub(crate) plain: Option<FilePart>,
}

impl Input {
    /// Makes an input for `path`, where `-` is standard input.
    pub(crate) fn new(path: &Path) -> Self {
        let path = (path != Path::new("-")).then(|| path.to_owned());
        let name = path.as_ref().map_or("<stdin>".to_owned(), |path| path.display().to_string());
        Self { name, path, first_opening: OnceLock::new() }
    }

    /// An input that stands for the one called `name`, from a file that the job has written.
    pub(crate) fn from_scratch(name: &str, file: File) -> Result<Self> {
        let is_crowded = file.as_raw_fd() > MANY_OPEN_FILES;
        let part = FilePart::whole(file).map_err(spool_error)?;
        let part = if is_crowded { part.moved_to_shared_file().map_err(spool_error)? } else { part };
        Ok(Self {
            name: name.to_owned(),
            path: None,
            first_opening: OnceLock::from(InputOrigin::Scratch(part)),
        })
    }

    /// An input with all that `source` gives, kept in a temporary file.
    pub(crate) fn from_reader(mut source: impl Read) -> Result<Self> {
        Self::from_scratch(READER_NAME, temporary_copy(&mut source)?)
    }

    /// The open file or pipe, for a reader that does its own decoding.
    pub(crate) fn descriptor(&self) -> Result<File> {
        let file = match &self.path {
            Some(path) => File::open(path),
            None => io::stdin().as_fd().try_clone_to_owned().map(File::from),
        };
        let file = file.in_file(&self.name)?;
        if file.metadata().in_file(&self.name)?.is_dir() {
            return Err(Error::data("this is a folder, not a file").in_file(&self.name));
        }
        super::widen_pipe(&file);
        Ok(file)
    }

    /// The inputs for a list of operands, having checked that all exist before work starts on any.
    pub(crate) fn all(paths: &[PathBuf]) -> Result<Vec<Self>> {
        if paths.is_empty() {
            return Ok(vec![Self::new(Path::new("-"))]);
        }
        let inputs: Vec<_> = paths.iter().map(|path| Self::new(path)).collect();
        if inputs.iter().filter(|input| input.path.is_none()).count() > 1 {
            return Err(Error::usage("standard input ('-') is named more than once"));
        }
        for input in &inputs {
            input.path.as_ref().map(std::fs::metadata).transpose().in_file(&input.name)?;
        }
        Ok(inputs)
    }

    pub(crate) fn open(&self, pass: Pass) -> Result<OpenedInput> {
        let bytes = self.bytes(pass)?;
        let file = match &bytes {
            RawBytes::File(part) => Some(part.clone()),
            RawBytes::Pipe { .. } => None,
        };
        report::begin_reading(&self.name, file.as_ref().map(|part| part.len));
        let DecodedSource { text, is_verbatim } = decode::text(bytes).in_file(&self.name)?;
        Ok(OpenedInput { text, plain: file.filter(|_| is_verbatim).map(FilePart::with_mapping) })
    }

    /// The undecoded bytes, from the start.
    pub(crate) fn bytes(&self, pass: Pass) -> Result<RawBytes> {
        self.try_bytes(pass).in_file(&self.name)
    }

    fn try_bytes(&self, pass: Pass) -> Result<RawBytes> {
        let replay = |recorder: &Arc<_>| RawBytes::Pipe { recorder: Arc::clone(recorder), position: 0, pass };
        match self.first_opening.get() {
            Some(InputOrigin::Pipe(recorder)) => return Ok(replay(recorder)),
            Some(InputOrigin::Scratch(part)) => return Ok(RawBytes::File(part.clone())),
            _ => {}
        }
        let mut file = self.descriptor()?;
        let metadata = file.metadata()?;
        // Files of /proc and the like have content but no size.
        if !metadata.is_file() || metadata.len() == 0 {
            let recorder =
                Arc::new(Mutex::new(PipeRecorder { file: Some(file), kept: spool(), kept_len: 0 }));
            let bytes = replay(&recorder);
            self.first_opening.get_or_init(|| InputOrigin::Pipe(recorder));
            return Ok(bytes);
        }
        let now = (metadata.len(), metadata.modified().ok());
        let start = file.stream_position()?;
        match self.first_opening.get_or_init(|| InputOrigin::File { start, stamp: now }) {
            &InputOrigin::File { start, stamp } if stamp == now => {
                let len = metadata.len().saturating_sub(start);
                Ok(RawBytes::File(FilePart { file: Arc::new(file), start, len, mapped: None }))
            }
            _ => Err(Error::data("the file changed while it was being read")),
        }
    }
}

/// What messages call a source that a program has handed to the library.
pub(crate) const READER_NAME: &str = "<input>";

/// A nameless file with all that `source` gives, positioned at its start.
pub(crate) fn temporary_copy(source: &mut dyn Read) -> Result<File> {
    let mut file = tempfile::tempfile().map_err(spool_error)?;
    io::copy(&mut io::BufReader::with_capacity(BLOCK_SIZE, source), &mut file)?;
    file.rewind().map_err(spool_error)?;
    Ok(file)
}

/// Scratch space: memory while it is small, then a nameless file in `$TMPDIR`.
pub(crate) fn spool() -> SpooledTempFile {
    SpooledTempFile::new(8 << 20)
}

/// Says that a failure was in scratch space, not in the user's file.
pub(crate) fn spool_error(error: io::Error) -> Error {
    Error::from(error)
        .context("cannot keep a temporary copy")
        .in_file(tempfile::env::temp_dir().display())
        .with_hint("set TMPDIR, or -T, to a folder with more room")
}

/// A stretch of a file, read by position so that threads do not share a cursor.
#[derive(Clone)]
pub(crate) struct FilePart {
    file: Arc<File>,
    start: u64,
    pub(crate) len: u64,
    pub(crate) mapped: Option<Arc<MappedFile>>,
}

impl FilePart {
    pub(crate) fn whole(file: File) -> io::Result<Self> {
        Ok(Self { len: file.metadata()?.len(), file: Arc::new(file), start: 0, mapped: None })
    }

    /// A copy at the end of a nameless file that any number of parts share, so that this one's can be closed.
    fn moved_to_shared_file(self) -> io::Result<Self> {
        static SHARED: Mutex<Weak<File>> = Mutex::new(Weak::new());
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let file = shared.upgrade().map_or_else(|| tempfile::tempfile().map(Arc::new), Ok)?;
        *shared = Arc::downgrade(&file);
        let start = (&*file).seek(SeekFrom::End(0))?;
        (&*self.file).rewind()?;
        let len = io::copy(&mut &*self.file, &mut &*file)?;
        Ok(Self { file, start, len, mapped: None })
    }

    fn with_mapping(self) -> Self {
        Self {
            mapped: (self.start == 0).then(|| MappedFile::new(&self.file, self.len)).flatten().map(Arc::new),
            ..self
        }
    }

    pub(crate) fn read_exact_at(&self, out: &mut [u8], offset: u64) -> io::Result<()> {
        self.file.read_exact_at(out, self.start + offset)
    }

    /// Notes that reading has got to the `len` bytes from `offset`.
    pub(crate) fn passed(&self, offset: u64, len: usize) {
        let len = len.min((self.len - offset) as usize);
        report::advance(len);
        if let Some(mapped) = &self.mapped {
            mapped.passed(offset as usize..offset as usize + len);
        }
    }

    /// All but the first `count` bytes.
    pub(crate) fn skipping(&self, count: u64) -> Self {
        Self { file: Arc::clone(&self.file), start: self.start + count, len: self.len - count, mapped: None }
    }
}

impl Read for FilePart {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.len.min(out.len() as u64);
        self.read_exact_at(&mut out[..count as usize], 0)?;
        report::advance(count as usize);
        (self.start, self.len) = (self.start + count, self.len - count);
        Ok(count as usize)
    }
}

/// A pipe, and what has been kept of it for a later pass.
pub(crate) struct PipeRecorder {
    /// It is closed at its end, so that many empty files do not use up the limit on open files.
    file: Option<File>,
    kept: SpooledTempFile,
    kept_len: u64,
}

impl PipeRecorder {
    fn read_at(&mut self, out: &mut [u8], position: u64, pass: Pass) -> io::Result<usize> {
        if position < self.kept_len {
            self.kept.seek(SeekFrom::Start(position))?;
            return self.kept.read(out);
        }
        let count = self.file.as_mut().map_or(Ok(0), |file| file.read(out))?;
        self.file.take_if(|_| count == 0 && !out.is_empty());
        if pass == Pass::NotLast {
            self.kept.seek(SeekFrom::End(0))?;
            self.kept.write_all(&out[..count]).map_err(spool_error)?;
            self.kept_len += count as u64;
        }
        Ok(count)
    }
}

/// One pass over an input's undecoded bytes.
pub(crate) enum RawBytes {
    File(FilePart),
    Pipe { recorder: Arc<Mutex<PipeRecorder>>, position: u64, pass: Pass },
}

impl Read for RawBytes {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(part) => part.read(out),
            Self::Pipe { recorder, position, pass } => {
                let mut recorder = recorder.lock().unwrap_or_else(PoisonError::into_inner);
                let count = recorder.read_at(out, *position, *pass)?;
                *position += count as u64;
                report::advance(count);
                Ok(count)
            }
        }
    }
}

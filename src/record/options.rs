//! How annotations are read, as every tool's flags say it.

use std::path::PathBuf;

use super::Format;
use crate::Result;
use crate::cli::Args;
use crate::cli::flags::DEFAULT_MEMORY;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::report::OnFault;

/// How every tool reads annotations.
#[derive(Clone, Copy, Debug)]
pub struct ReadOptions {
    /// The format, if it is not to be told by content.
    pub format: Option<Format>,
    /// Count bad lines rather than stop at the first.
    pub skip_invalid: bool,
    /// The most threads to use.
    pub threads: usize,
    /// The most bytes for lines whose genes are interleaved.
    pub memory: usize,
}

impl ReadOptions {
    pub(crate) fn with_threads(threads: usize) -> Self {
        Self { format: None, skip_invalid: false, threads, memory: DEFAULT_MEMORY }
    }

    pub(crate) fn on_fault(&self) -> OnFault {
        if self.skip_invalid { OnFault::Count } else { OnFault::Stop }
    }
}

/// The annotations that a job reads, and where its result goes.
#[derive(Clone, Debug)]
pub(crate) struct AnnotationIo {
    pub(crate) read: ReadOptions,
    pub(crate) output: Option<PathBuf>,
    pub(crate) files: Vec<PathBuf>,
}

impl AnnotationIo {
    pub(crate) fn inputs(&self) -> Result<Vec<Input>> {
        Input::all(&self.files)
    }

    pub(crate) fn create_output(&self) -> Result<Output> {
        Output::create(self.output.as_deref(), self.read.threads)
    }
}

impl Args {
    /// `flags::READING`, `-o` and the remaining operands.
    pub(crate) fn annotation_io(&mut self) -> Result<AnnotationIo> {
        Ok(AnnotationIo { read: self.read_options()?, output: self.path("output"), files: self.files()? })
    }

    /// `--gtf-input` or `--gff3-input`.
    pub(crate) fn input_format(&self) -> Result<Option<Format>> {
        self.at_most_one(&["gtf-input", "gff3-input"])?;
        Ok(self.has("gtf-input").then_some(Format::Gtf).or(self.has("gff3-input").then_some(Format::Gff3)))
    }

    /// `flags::READING`, and all that [`Args::strict_read_options`] takes.
    pub(crate) fn read_options(&self) -> Result<ReadOptions> {
        Ok(ReadOptions { skip_invalid: self.has("skip-invalid"), ..self.strict_read_options()? })
    }

    /// `--gtf-input`, `--gff3-input`, `-@` and, if the tool has them, `flags::SPILLING`.
    pub(crate) fn strict_read_options(&self) -> Result<ReadOptions> {
        let mut options =
            ReadOptions { format: self.input_format()?, ..ReadOptions::with_threads(self.threads()?) };
        if self.takes("memory") {
            options.memory = self.memory()?;
            // It fails only if it is set already, and then to the same folder.
            let _ = tempfile::env::override_temp_dir(&self.temp_dir());
        }
        Ok(options)
    }
}

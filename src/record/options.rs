//! How annotations are read.

use std::path::PathBuf;

use super::Format;
use crate::Result;
use crate::io::input::Input;
use crate::io::output::Output;
use crate::io::report::OnFault;

/// The memory limit that the manual states for `-m`.
pub(crate) const DEFAULT_MEMORY: usize = 2 << 30;

/// How an annotation is read. By default its format is told by its content, a bad line is an error, and
/// the work takes one thread and 2 GiB.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, if it is not to be told by content.
    pub format: Option<Format>,
    /// Whether bad lines are skipped with a warning. Otherwise the first is an error.
    pub skip_invalid: bool,
    /// The most threads to use. No result depends on it.
    pub threads: usize,
    /// The most bytes of lines to hold while sorting or regrouping them. The rest go to temporary files.
    pub memory: usize,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self::with_threads(1)
    }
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

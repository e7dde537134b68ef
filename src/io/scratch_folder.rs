//! A temporary folder that does not outlast its run for long, however the run ends.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use tempfile::TempDir;

use super::staged::remove_on_signal;
use crate::Result;
use crate::error::InFile;

const PREFIX: &str = "splice-index.";
/// The file that marks a folder as ours. Its run holds a lock on it, which even `kill -9` releases.
const LOCK: &str = ".gxf-tools-lock";

/// It is removed when it is dropped or the run is interrupted. If the run is killed, the next run removes it.
pub(crate) struct ScratchFolder {
    folder: TempDir,
    _lock: Option<File>,
}

impl ScratchFolder {
    pub(crate) fn create(parent: &Path) -> Result<Self> {
        remove_abandoned(parent);
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent).in_file(parent.display())?;
        remove_on_signal(folder.path());
        // Some cluster file systems have no locks. A folder there is left unmarked, so that no other run takes it.
        Ok(Self { _lock: mark(folder.path()).ok(), folder })
    }

    pub(crate) fn path(&self) -> &Path {
        self.folder.path()
    }
}

/// The mark gets its name only once it is locked, or another run could take the folder for abandoned.
fn mark(folder: &Path) -> io::Result<File> {
    let mark = tempfile::NamedTempFile::new_in(folder)?;
    mark.as_file().try_lock()?;
    Ok(mark.persist(folder.join(LOCK))?)
}

fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        if entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && let Ok(mark) = File::options().write(true).open(entry.path().join(LOCK))
            && mark.try_lock().is_ok()
        {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

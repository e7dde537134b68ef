//! The outputs that are open, so that no two go to one place and each knows if it is the only one.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::staged::folder_of;
use crate::{Error, Result};

static OPEN: Mutex<Vec<Weak<OutputClaim>>> = Mutex::new(Vec::new());

/// Where an output goes.
pub(super) enum OutputPlace {
    Stdout,
    Stderr,
    /// A regular file, which is replaced or created.
    File(PathBuf),
    /// A device, a FIFO or an open descriptor, which is written to.
    Stream(PathBuf),
}

/// An output's hold on its place, until this is dropped.
pub(super) struct OutputClaim {
    /// The output's name, as the user gave it.
    name: String,
    /// The path of the file that is replaced, if any, with symbolic links resolved.
    replaces: Option<PathBuf>,
    /// The device and inode of what is there now.
    existing: Option<(u64, u64)>,
}

impl OutputClaim {
    pub(super) fn new(place: &OutputPlace, name: &str) -> Result<Arc<Self>> {
        let (metadata, replaces) = match place {
            OutputPlace::Stdout => (stdout_metadata().ok(), None),
            // It is there to be shared, and the shell may have joined it to standard output.
            OutputPlace::Stderr => (None, None),
            OutputPlace::File(path) => (fs::metadata(path).ok(), resolved(path)),
            OutputPlace::Stream(path) => (fs::metadata(path).ok(), None),
        };
        // A terminal or /dev/null can take any number of outputs.
        let existing = metadata
            .filter(|found| !found.file_type().is_char_device())
            .map(|found| (found.dev(), found.ino()));
        let claim = Arc::new(Self { name: name.to_owned(), replaces, existing });
        let mut open = open_claims();
        if let Some(other) = open.iter().filter_map(Weak::upgrade).find(|other| other.collides_with(&claim)) {
            let places = if other.name == name {
                name.to_owned()
            } else {
                format!("one file, as {} and {name}", other.name)
            };
            return Err(
                Error::usage(format!("two outputs would go to {places}")).with_hint("give each its own file")
            );
        }
        open.push(Arc::downgrade(&claim));
        Ok(claim)
    }

    fn collides_with(&self, other: &Self) -> bool {
        match (&self.replaces, &other.replaces) {
            // Two hard links to one file are each replaced by a file of their own.
            (Some(path), Some(other_path)) => path == other_path,
            _ => self.existing.is_some() && self.existing == other.existing,
        }
    }
}

pub(super) fn several_are_open() -> bool {
    open_claims().len() > 1
}

fn open_claims() -> MutexGuard<'static, Vec<Weak<OutputClaim>>> {
    let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
    open.retain(|claim| claim.strong_count() > 0);
    open
}

fn stdout_metadata() -> io::Result<Metadata> {
    File::from(io::stdout().as_fd().try_clone_to_owned()?).metadata()
}

/// The path of a file that is no link itself, and need not exist.
fn resolved(path: &Path) -> Option<PathBuf> {
    Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?))
}

//! A folder that takes the place of the earlier index only when it is complete.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::cohort::header::{self, is_index};
use crate::cohort::tables::IndexTable;
use crate::error::InFile;
use crate::io::staged::{folder_of, remove_on_signal};
use crate::sorting::SharedSorted;
use crate::words::some_of;
use crate::{Error, Result};

pub(super) struct StagedFolder {
    target: PathBuf,
    /// The folder that holds the new index and the parts that go into it. Its name follows from the target's,
    /// so what a killed build leaves is removed by the next.
    root: PathBuf,
    _lock: File,
}

impl StagedFolder {
    pub(super) fn create(target: &Path) -> Result<Self> {
        let fails = |error: io::Error| Error::from(error).context("cannot write").in_file(target.display());
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.components().collect());
        let is_free = fs::read_dir(&target).map_or(!target.exists(), |mut files| files.next().is_none());
        let Some(name) = target.file_name().filter(|_| is_free || is_index(&target)) else {
            return Err(
                Error::data("this is in the way: it exists, and is not an index").in_file(target.display())
            );
        };
        let others = foreign_files(&target);
        if !others.is_empty() {
            let names = some_of(others.iter().map(|name| name.as_encoded_bytes()));
            return Err(Error::data(format!(
                "the index there would be replaced, but its folder also holds {names}"
            ))
            .in_file(target.display())
            .with_hint("move those out of it, or write the index under another name"));
        }
        let root = folder_of(&target).join(format!(".{}.building", name.display()));
        fs::create_dir(&root).or_else(|error| if root.is_dir() { Ok(()) } else { Err(fails(error)) })?;
        let lock = File::create(root.join("lock")).map_err(fails)?;
        // Some cluster file systems have no locks, which is no reason to refuse.
        if matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            return Err(Error::data("another run is building this index").in_file(target.display()));
        }
        remove_on_signal(&root);
        let staged = Self { target, root, _lock: lock };
        for folder in [staged.index(), staged.scratch()] {
            let _ = fs::remove_dir_all(&folder);
            fs::create_dir(&folder).map_err(fails)?;
        }
        Ok(staged)
    }

    pub(super) fn index(&self) -> PathBuf {
        self.root.join("index")
    }

    pub(super) fn scratch(&self) -> PathBuf {
        self.root.join("parts")
    }

    pub(super) fn publish(self) -> Result<()> {
        let new = self.index();
        // An index is the work of hours, so it is on the disk before the earlier one goes.
        sync_files(&new).and_then(|()| self.move_into_place(&new)).in_file(self.target.display())
    }

    fn move_into_place(&self, new: &Path) -> io::Result<()> {
        let target = &self.target;
        if !target.exists() {
            return fs::rename(new, target);
        }
        // What has been put there during the build stays.
        foreign_files(target).iter().try_for_each(|name| fs::rename(target.join(name), new.join(name)))?;
        exchange(new, target).or_else(|_| {
            let old = self.scratch().join("earlier");
            fs::rename(target, &old)?;
            fs::rename(new, target).or_else(|error| fs::rename(&old, target).and(Err(error)))
        })
    }
}

impl Drop for StagedFolder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.root);
    }
}

/// The names in an index's folder that no build writes.
fn foreign_files(folder: &Path) -> Vec<OsString> {
    let is_ours = |entry: &fs::DirEntry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        let table = name.strip_suffix(".csi").unwrap_or(&name);
        let mut tables = IndexTable::RAW.into_iter().chain([IndexTable::Segments]);
        !entry.path().is_dir() && (name == header::FILE || tables.any(|known| known.file() == table))
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter(|entry| !is_ours(entry)).map(|entry| entry.file_name()).shared_sorted().collect()
}

fn sync_files(folder: &Path) -> io::Result<()> {
    fs::read_dir(folder)?.try_for_each(|file| File::open(file?.path())?.sync_all())
}

/// Swaps two folders in one step, where the file system can.
fn exchange(a: &Path, b: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE)?)
}

//! `-i` or `-m`: an index that exists, or one that is built for a single run.

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::build::IndexBuild;
use super::store::Cohort;
use crate::Result;
use crate::error::InFile;
use crate::io::staged::remove_on_signal;

#[derive(Clone, Debug)]
pub(crate) enum CohortSource {
    Index(PathBuf),
    /// The samples of a manifest, indexed with splice-index's defaults.
    Manifest {
        path: PathBuf,
        threads: usize,
    },
}

impl CohortSource {
    pub(crate) fn open(&self) -> Result<Cohort> {
        match self {
            Self::Index(folder) => Cohort::open(folder),
            Self::Manifest { path, threads } => {
                let folder = temporary_folder(&std::env::temp_dir())?;
                let index = folder.path().join("cohort.sidx");
                IndexBuild { manifest: Some(path.clone()), ..IndexBuild::new(&index, *threads) }.run()?;
                Ok(Cohort::open(&index)?.in_temporary(folder, path))
            }
        }
    }
}

/// A folder for an index that is removed when the run ends, even by a signal.
pub(crate) fn temporary_folder(parent: &Path) -> Result<TempDir> {
    let folder =
        tempfile::Builder::new().prefix("splice-index.").tempdir_in(parent).in_file(parent.display())?;
    remove_on_signal(folder.path());
    Ok(folder)
}

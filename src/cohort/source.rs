//! `-i` or `-m`: an index that exists, or one that is built for a single run.

use std::path::PathBuf;

use super::build::IndexBuild;
use super::store::Cohort;
use crate::Result;
use crate::io::scratch_folder::ScratchFolder;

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
                let folder = ScratchFolder::create(&std::env::temp_dir())?;
                let index = folder.path().join("cohort.sidx");
                IndexBuild { manifest: Some(path.clone()), ..IndexBuild::new(&index, *threads) }.run()?;
                Ok(Cohort::open(&index)?.in_temporary(folder, path))
            }
        }
    }
}

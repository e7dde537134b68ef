//! A file that appears under its name only when it is complete.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use tempfile::{Builder, TempPath};

const PREFIX: &str = ".gxf-";

pub(crate) struct StagedFile {
    file: File,
    target: PathBuf,
    /// `None` while the file has no name at all, in which case even `kill -9` leaves nothing behind.
    temporary: Option<TempPath>,
}

impl StagedFile {
    pub(crate) fn create(target: &Path) -> io::Result<Self> {
        let folder = folder_of(target);
        let (file, temporary) = match nameless::create(folder) {
            Some(file) => (file, None),
            None => {
                // The umask cuts these permissions down, as for any new file.
                let mut builder = Builder::new();
                let named =
                    builder.prefix(PREFIX).permissions(Permissions::from_mode(0o666)).tempfile_in(folder);
                let (file, path) = named.map_err(|error| io::Error::from(error.kind()))?.into_parts();
                remove_on_signal(&path);
                (file, Some(path))
            }
        };
        if let Ok(replaced) = fs::metadata(target) {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(replaced.permissions());
        }
        Ok(Self { file, target: target.to_owned(), temporary })
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn publish(self) -> io::Result<()> {
        let temporary = match self.temporary {
            Some(path) => {
                // Network file systems, which have no nameless files, report a full disk only now.
                self.file.sync_all()?;
                path
            }
            None => Builder::new()
                .prefix(PREFIX)
                .make_in(folder_of(&self.target), |path| nameless::link(&self.file, path))?
                .into_temp_path(),
        };
        temporary.persist(&self.target).map_err(|failure| failure.error)
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Has the file or folder removed if the process is interrupted.
pub(crate) fn remove_on_signal(path: &Path) {
    static DOOMED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    static WATCHER: Once = Once::new();
    DOOMED.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
    WATCHER.call_once(|| {
        let signals = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
        let Ok(mut signals) = signal_hook::iterator::Signals::new(signals) else { return };
        std::thread::spawn(move || {
            for signal in signals.forever() {
                for path in DOOMED.lock().unwrap_or_else(PoisonError::into_inner).iter() {
                    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
                }
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    });
}

/// Whether the process was started with a signal ignored, as nohup does with a hangup. It must stay so.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask =
        status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    match mask {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        // Where the system does not say, nohup shows by taking standard error off the terminal.
        None => signal == SIGHUP && !io::IsTerminal::is_terminal(&io::stderr()),
    }
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::{fs::File, io, path::Path};

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

//! The temporary folder with the files that one run gives its command.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

const PREFIX: &str = "mock-asap-run-";
/// The run keeps this file locked. The system releases the lock however the run ends.
const LOCK_FILE: &str = "lock";

/// Removed when dropped. The folder of a killed run is removed by the next run.
pub(super) struct RunDir {
    // Declared first so that it is closed first, as Windows cannot remove an open file.
    _lock: File,
    dir: TempDir,
}

impl RunDir {
    pub(super) fn create() -> io::Result<Self> {
        // The command may change its working folder, so a relative `TMPDIR` would not do.
        let parent = std::path::absolute(std::env::temp_dir())?;
        let dir = tempfile::Builder::new()
            .prefix(PREFIX)
            .tempdir_in(&parent)?;
        make_public(dir.path(), 0o755)?;
        // It gets its name only once it is locked, so that no other run takes the folder for stale.
        let lock = tempfile::NamedTempFile::new_in(&dir)?;
        // Where locks do not work, no other run can get one either.
        let _ = lock.as_file().try_lock();
        let _lock = lock.persist(dir.path().join(LOCK_FILE))?;
        remove_stale(&parent, dir.path());
        Ok(Self { _lock, dir })
    }

    pub(super) fn path(&self) -> &Path {
        self.dir.path()
    }

    /// Writes a file, and returns its path. Only its own folder may be new. Everyone may read it,
    /// because the command may switch to another user. So it must contain no secret.
    pub(super) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> io::Result<PathBuf> {
        let path = self.path().join(name);
        if let Some(folder) = path.parent().filter(|folder| !folder.exists()) {
            fs::create_dir(folder)?;
            make_public(folder, 0o755)?;
        }
        fs::write(&path, content)?;
        make_public(&path, 0o644)?;
        Ok(path)
    }

    /// Writes a file that only this user may read, and returns its path.
    pub(super) fn write_private(&self, name: &str, content: Vec<u8>) -> io::Result<PathBuf> {
        let path = self.path().join(name);
        // A temporary file is private from the start.
        let mut file = tempfile::NamedTempFile::new_in(self.path())?;
        file.write_all(&content)?;
        file.persist(&path)?;
        Ok(path)
    }

    /// Whether a file or folder is directly inside the folder of any run.
    pub(super) fn is_parent_of(path: &Path) -> bool {
        let parent = path.parent().and_then(Path::file_name);
        parent.is_some_and(|name| name.to_string_lossy().starts_with(PREFIX))
    }
}

/// Removes the folders of this user's runs that were killed.
fn remove_stale(parent: &Path, own: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let path = entry.path();
        if entry.file_name().to_string_lossy().starts_with(PREFIX)
            && path != own
            && entry
                .metadata()
                .is_ok_and(|found| found.is_dir() && is_own(&found))
            && File::open(path.join(LOCK_FILE)).is_ok_and(|lock| lock.try_lock().is_ok())
        {
            let _ = fs::remove_dir_all(path);
        }
    }
}

#[cfg(unix)]
fn make_public(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode))
}

#[cfg(not(unix))]
fn make_public(_: &Path, _: u32) -> io::Result<()> {
    Ok(())
}

#[cfg(unix)]
fn is_own(metadata: &fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::uid(metadata) == rustix::process::geteuid().as_raw()
}

/// Windows gives each user a temporary folder of their own.
#[cfg(not(unix))]
fn is_own(_: &fs::Metadata) -> bool {
    true
}

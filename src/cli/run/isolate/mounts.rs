//! Shows the command other files at system paths, in a mount namespace of its own. Nothing changes
//! on disk, or for any other process.

use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::mount::{MountFlags, MountPropagationFlags, mount, mount_bind_recursive, mount_change};
use rustix::thread::UnshareFlags;

use super::IsolateError;

/// `source` is seen at `target`. If `source` is a file, `target` need not exist.
pub(super) struct Mount {
    pub(super) source: PathBuf,
    pub(super) target: PathBuf,
}

impl Mount {
    pub(super) fn new(source: impl Into<PathBuf>, target: impl Into<PathBuf>) -> Self {
        Self {
            source: source.into(),
            target: target.into(),
        }
    }

    fn apply(&self) -> io::Result<()> {
        if !self.target.exists() {
            create_in_memory(&self.target)?;
        }
        Ok(mount_bind_recursive(&self.source, &self.target)?)
    }
}

pub(super) fn apply(mut mounts: impl Iterator<Item = Mount>) -> Result<(), IsolateError> {
    // Mounts that the system makes later still arrive here, but ours do not leave.
    let one_way = MountPropagationFlags::DOWNSTREAM | MountPropagationFlags::REC;
    (unshare(UnshareFlags::NEWNS).and_then(|()| Ok(mount_change("/", one_way)?)))
        .map_err(IsolateError::Namespace)?;
    mounts.try_for_each(|mount| {
        mount
            .apply()
            .map_err(|error| IsolateError::Mount(mount.target, error))
    })
}

#[expect(
    deprecated,
    reason = "rustix deprecates it for the flag `FILES`, which is never passed here"
)]
pub(super) fn unshare(namespaces: UnshareFlags) -> io::Result<()> {
    Ok(rustix::thread::unshare(namespaces)?)
}

/// Creates an empty file to mount on. The nearest folder that exists is covered with one in memory,
/// into which all of its entries are mounted again.
fn create_in_memory(file: &Path) -> io::Result<()> {
    let folder = file.ancestors().find(|path| path.is_dir()).unwrap_or(file);
    let original = fs::File::open(folder)?;
    let permissions = original.metadata()?.permissions();
    mount("tmpfs", folder, "tmpfs", MountFlags::empty(), None)?;
    // The open descriptor still leads to what has been covered.
    for entry in fs::read_dir(format!("/proc/self/fd/{}", original.as_raw_fd()))? {
        let entry = entry?;
        let (kind, path) = (entry.file_type()?, folder.join(entry.file_name()));
        if kind.is_symlink() {
            // A broken link at the file's own place is left out.
            if !file.starts_with(&path) {
                std::os::unix::fs::symlink(fs::read_link(entry.path())?, path)?;
            }
            continue;
        }
        match kind.is_dir() {
            true => fs::create_dir(&path)?,
            false => fs::write(&path, "")?,
        }
        mount_bind_recursive(entry.path(), path)?;
    }
    fs::create_dir_all(file.parent().unwrap_or(folder))?;
    fs::write(file, "")?;
    fs::set_permissions(folder, permissions)
}

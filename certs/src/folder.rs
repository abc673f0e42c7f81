//! The CA folder: `ca.pem` and `ca.key`, plain PEM, which every later version must open.
//!
//! Two files cannot be created atomically. So, under a lock, both are written in full under staging
//! names, and then the key is renamed before the certificate. A crash between the renames leaves a
//! key and its staged certificate, which distinguishes it from a lone key that a user put there.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::ca::Ca;
use crate::pem_file::PemFile;
use crate::{Error, generate};

pub(crate) struct Folder {
    pub(crate) cert: PathBuf,
    pub(crate) key: PathBuf,
    staged_cert: PathBuf,
    staged_key: PathBuf,
    dir: PathBuf,
}

impl Folder {
    pub(crate) fn new(dir: PathBuf) -> Self {
        Self {
            cert: dir.join("ca.pem"),
            key: dir.join("ca.key"),
            staged_cert: dir.join(".ca.pem.new"),
            staged_key: dir.join(".ca.key.new"),
            dir,
        }
    }

    /// Creates the CA unless both files exist, in which case nothing is written.
    pub(crate) fn ensure_ca(&self) -> Result<(), Error> {
        if exists(&self.cert)? && exists(&self.key)? {
            return Ok(());
        }
        // Report a lock failure last: in a read-only folder, a missing file is the more useful
        // error.
        let lock = self.lock().map_err(Error::writing(&self.dir));
        match (exists(&self.cert)?, exists(&self.key)?) {
            (true, true) => Ok(()),
            (false, false) => lock.and_then(|_guard| self.create()),
            (false, true) if self.staged_cert_matches_key() => {
                lock.and_then(|_guard| rename(&self.staged_cert, &self.cert))
            }
            (false, true) => Err(incomplete(&self.key, &self.cert)),
            (true, false) => Err(incomplete(&self.cert, &self.key)),
        }
    }

    /// The system releases the lock when its process dies. The file stays, as removing it would
    /// race.
    fn lock(&self) -> io::Result<File> {
        fs::create_dir_all(&self.dir)?;
        let file = OpenOptions::new()
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.dir.join(".ca.lock"))?;
        file.lock()?;
        Ok(file)
    }

    fn create(&self) -> Result<(), Error> {
        let (cert, key) = generate::ca()?;
        write_new(&self.staged_cert, &cert, 0o644).map_err(Error::writing(&self.cert))?;
        write_new(&self.staged_key, &key, 0o600).map_err(Error::writing(&self.key))?;
        rename(&self.staged_key, &self.key)?;
        rename(&self.staged_cert, &self.cert)
    }

    fn staged_cert_matches_key(&self) -> bool {
        match (PemFile::read(&self.staged_cert), PemFile::read(&self.key)) {
            (Ok(cert), Ok(key)) => Ca::load(&cert, &key).is_ok(),
            _ => false,
        }
    }
}

/// A dangling symbolic link counts as existing, so that it is not replaced.
fn exists(path: &Path) -> Result<bool, Error> {
    match path.symlink_metadata() {
        Ok(_) => Ok(true),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        Err(error) => Err(Error::reading(path)(error)),
    }
}

/// Always creates a new file, since one left by a crash would keep its old permissions.
#[cfg_attr(not(unix), allow(unused_variables))]
pub(crate) fn write_new(path: &Path, text: &str, mode: u32) -> io::Result<()> {
    if let Err(error) = fs::remove_file(path)
        && error.kind() != ErrorKind::NotFound
    {
        return Err(error);
    }
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    let mut file = options.write(true).create_new(true).open(path)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()
}

fn rename(from: &Path, to: &Path) -> Result<(), Error> {
    fs::rename(from, to).map_err(Error::writing(to))
}

fn incomplete(present: &Path, missing: &Path) -> Error {
    Error::Incomplete {
        present: present.into(),
        missing: missing.into(),
    }
}

//! Reads the bodies that entries name with `_file`. The HAR file is not trusted, so the paths are
//! confined to its folder.

use std::fs;
use std::path::{Component, Path, PathBuf};

use bytes::Bytes;
use memchr::memmem;

use super::EntryError;
use crate::file::read_at_most;

pub(super) struct SideFiles {
    folder: PathBuf,
    /// How many more bytes may be read.
    remaining_bytes: usize,
    /// Every side file that an entry names, so that none is loaded as a rule file.
    pub(super) named: Vec<PathBuf>,
}

impl SideFiles {
    pub(super) fn beside(har: &Path, remaining_bytes: usize) -> Self {
        let folder = Path::new(".").join(har.parent().unwrap_or(Path::new("")));
        Self {
            folder: fs::canonicalize(&folder).unwrap_or(folder),
            remaining_bytes,
            named: Vec::new(),
        }
    }

    pub(super) fn register(&mut self, name: &str) {
        if !name.is_empty() {
            self.named.extend(self.resolve(name).ok());
        }
    }

    pub(super) fn read(&mut self, name: &str) -> Result<Bytes, EntryError> {
        let bytes = read_at_most(&self.resolve(name)?, self.remaining_bytes)
            .map_err(|_| EntryError::SideFileUnreadable)?
            .ok_or(EntryError::SideFileTooLarge)?;
        self.remaining_bytes -= bytes.len();
        // The CA folder may be inside the HAR file's folder, and its key must never be served.
        if memmem::find(&bytes, b"PRIVATE KEY-----\n").is_some()
            || memmem::find(&bytes, b"PRIVATE KEY-----\r").is_some()
        {
            return Err(EntryError::SideFileHasPrivateKey);
        }
        Ok(bytes.into())
    }

    fn resolve(&self, name: &str) -> Result<PathBuf, EntryError> {
        let is_plain = |step| match step {
            Component::Normal(name) => !name.as_encoded_bytes().starts_with(b"."),
            step => step == Component::CurDir,
        };
        if !Path::new(name).components().all(is_plain) {
            return Err(EntryError::SideFileForbidden);
        }
        match fs::canonicalize(self.folder.join(name)) {
            Ok(real) if !real.starts_with(&self.folder) => Err(EntryError::SideFileForbidden),
            Ok(real) if real.is_file() => Ok(real),
            _ => Err(EntryError::SideFileMissing),
        }
    }
}

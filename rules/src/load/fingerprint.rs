//! Detects changes to rule files.
//!
//! It polls, and does not use file system events. Those do not arrive through Docker Desktop's
//! mounts, and do not follow a replaced file or a swapped symlink.

use std::fs::{self, Metadata};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::{LoadOptions, RulePattern, folder};
use crate::file::read_at_most;

/// Some file systems store times in steps of two seconds, so a file modified more recently than
/// this can change again with no change to its metadata.
const MTIME_RESOLUTION: Duration = Duration::from_secs(3);

/// Rule files and folders, with hashes from the last time that they were polled.
pub struct WatchedFiles {
    paths: Vec<PathBuf>,
    max_bytes: usize,
    /// `None` if a file is so recent that its metadata might not show the next change.
    metadata_hash: Option<u64>,
    content_hash: u64,
}

impl WatchedFiles {
    /// Watches the same files and folders that [`load`](super::load) is given.
    pub fn new(paths: Vec<PathBuf>, options: &LoadOptions) -> Self {
        Self {
            paths,
            max_bytes: options.limits.max_bytes.max(options.max_har_bytes),
            metadata_hash: None,
            content_hash: 0,
        }
    }

    /// The watched files and folders.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// A hash of the rule files' names and content. It blocks, but reads the files only if their
    /// metadata may have changed.
    pub fn fingerprint(&mut self) -> u64 {
        self.fingerprint_without(|_| false)
    }

    /// Like [`WatchedFiles::fingerprint`], but ignoring some files.
    pub fn fingerprint_without(&mut self, is_left_out: impl Fn(&Path) -> bool) -> u64 {
        let files = self.paths.iter().flat_map(|path| files_at(path));
        let files: Vec<PathBuf> = files.filter(|file| !is_left_out(file)).collect();
        let (mut metadata_hash, mut is_settled) = (DefaultHasher::new(), true);
        for file in &files {
            let metadata = fs::metadata(file).ok();
            (file, metadata.as_ref().map(identity)).hash(&mut metadata_hash);
            is_settled &= metadata.is_none_or(|metadata| !is_recently_modified(&metadata));
        }
        if self.metadata_hash != Some(metadata_hash.finish()) {
            let mut content_hash = DefaultHasher::new();
            for file in &files {
                (file, self.content(file).ok()).hash(&mut content_hash);
            }
            self.content_hash = content_hash.finish();
            self.metadata_hash = is_settled.then(|| metadata_hash.finish());
        }
        self.content_hash
    }

    fn content(&self, file: &Path) -> io::Result<Option<Vec<u8>>> {
        // A pipe, as from `<(...)`, can be read only once.
        if !fs::metadata(file)?.is_file() {
            return Ok(None);
        }
        read_at_most(file, self.max_bytes)
    }
}

fn files_at(path: &Path) -> Vec<PathBuf> {
    let candidates = match RulePattern::of(path) {
        Some(pattern) => pattern.candidates().ok(),
        None => folder::candidates(path).ok(),
    };
    let Some(candidates) = candidates else {
        return vec![path.to_owned()];
    };
    let mut files: Vec<_> = candidates.into_iter().map(|(_, file)| file).collect();
    files.sort();
    files
}

fn identity(metadata: &Metadata) -> impl Hash + use<> {
    #[cfg(unix)]
    let node = {
        use std::os::unix::fs::MetadataExt;
        (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
    };
    #[cfg(not(unix))]
    let node = metadata.created().ok();
    (metadata.len(), metadata.modified().ok(), node)
}

fn is_recently_modified(metadata: &Metadata) -> bool {
    let age = |time| {
        SystemTime::now()
            .duration_since(time)
            .unwrap_or_else(|ahead| ahead.duration())
    };
    metadata
        .modified()
        .is_ok_and(|time| age(time) < MTIME_RESOLUTION)
}

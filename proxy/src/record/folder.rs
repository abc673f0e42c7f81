//! The recording's folder. A file appears whole, and only this run's own are ever replaced.

use std::collections::HashMap;
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use mock_asap_rules::capture::SideFile;
use parking_lot::Mutex;
use tempfile::NamedTempFile;

use super::names;

pub(super) struct Folder {
    path: PathBuf,
    /// Whether the proxy serves rules from it, so that only what they lack is recorded.
    is_served: bool,
    /// The rule files of this run, by name. Locked while one is replaced.
    written: Mutex<HashMap<String, Written>>,
}

#[derive(Clone, Copy)]
struct Written {
    length: u64,
    modified: Option<SystemTime>,
    hash: u64,
}

impl Folder {
    pub(super) fn open(path: &Path, served: &[PathBuf]) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        let path = path.canonicalize()?;
        // Better to fail now than after the visit.
        tempfile::tempfile_in(&path)?;
        let is_served = (served.iter().filter_map(|rules| rules.canonicalize().ok()))
            .any(|rules| rules == path || (rules.is_file() && rules.parent() == Some(&path)));
        Ok(Self {
            path,
            is_served,
            written: Mutex::default(),
        })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn owns(&self, file: &Path) -> bool {
        let name = file.file_name().and_then(|name| name.to_str());
        let written = self.written.lock();
        let Some((name, written)) = name.and_then(|name| written.get_key_value(name)) else {
            return false;
        };
        let own = self.path.join(name);
        let is_untouched = |now: fs::Metadata| {
            (now.len(), now.modified().ok()) == (written.length, written.modified)
        };
        file.canonicalize().is_ok_and(|file| file == own)
            && (fs::metadata(&own).is_ok_and(is_untouched) || written.is_in(&own).unwrap_or(false))
    }

    /// Saves a host's rules under a name that is free, and gives that name.
    pub(super) fn create(&self, stem: &str, rules: &str) -> io::Result<String> {
        let (mut hidden, new) = self.draft(rules)?;
        let mut written = self.written.lock();
        let (mut ranks, mut is_sequel) = (Vec::new(), self.is_served);
        for entry in fs::read_dir(&self.path)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if let Some(rank) = names::rank(stem, &name) {
                ranks.push(rank);
                is_sequel |= written.contains_key(&name);
            }
        }
        // A new recording wins over older ones. What only adds to one must not hide its stubs.
        let (mut rank, step) = match is_sequel {
            true => (ranks.iter().min().map_or(0, |rank| rank - 1), -1),
            false => (ranks.iter().max().map_or(0, |rank| rank + 1), 1),
        };
        while let Some(name) = names::name(stem, rank) {
            match hidden.persist_noclobber(self.path.join(&name)) {
                Ok(_) => {
                    written.insert(name.clone(), new);
                    return Ok(name);
                }
                Err(taken) if taken.error.kind() == ErrorKind::AlreadyExists => hidden = taken.file,
                Err(failed) => return Err(failed.error),
            }
            rank += step;
        }
        Err(io::Error::other(
            "the folder has too many files for this host",
        ))
    }

    /// False, with nothing done, if the file has been edited or removed.
    pub(super) fn replace(&self, name: &str, rules: &str) -> io::Result<bool> {
        let ((hidden, new), path) = (self.draft(rules)?, self.path.join(name));
        let mut written = self.written.lock();
        let Some(old) = written.get_mut(name) else {
            return Ok(false);
        };
        if !old.is_in(&path)? {
            return Ok(false);
        }
        if old.hash != new.hash {
            hidden.persist(path)?;
            *old = new;
        }
        Ok(true)
    }

    pub(super) fn write_side_file(&self, file: &SideFile) -> io::Result<()> {
        if self.path.join(&file.path).exists() {
            return Ok(());
        }
        let mut hidden = self.hidden_file()?;
        hidden.write_all(&file.bytes)?;
        self.keep_side_file(hidden, &file.path)
    }

    /// A side file is named by its content, so one that is there already stays.
    pub(super) fn keep_side_file(&self, hidden: NamedTempFile, name: &str) -> io::Result<()> {
        let path = self.path.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
        match hidden.persist_noclobber(path) {
            Err(failed) if failed.error.kind() != ErrorKind::AlreadyExists => Err(failed.error),
            _ => Ok(()),
        }
    }

    /// Loading passes over it, and it is removed when dropped.
    pub(super) fn hidden_file(&self) -> io::Result<NamedTempFile> {
        fs::create_dir_all(&self.path)?;
        let mut builder = tempfile::Builder::new();
        // As for any new file, the umask decides who may read it.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        builder.prefix(".recording-").tempfile_in(&self.path)
    }

    fn draft(&self, rules: &str) -> io::Result<(NamedTempFile, Written)> {
        let mut hidden = self.hidden_file()?;
        hidden.write_all(rules.as_bytes())?;
        let written = Written {
            length: rules.len() as u64,
            modified: hidden.as_file().metadata()?.modified().ok(),
            hash: hash(rules.as_bytes()),
        };
        Ok((hidden, written))
    }
}

impl Written {
    fn is_in(&self, path: &Path) -> io::Result<bool> {
        let before = match fs::metadata(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
            other => other?,
        };
        // Reading takes long enough for an editor to save meanwhile.
        Ok(before.len() == self.length
            && hash(&fs::read(path)?) == self.hash
            && fs::metadata(path)?.modified().ok() == before.modified().ok())
    }
}

fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

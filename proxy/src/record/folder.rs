//! The recording's folder. Files are written atomically, and only those of this run are replaced.

use std::collections::HashMap;
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use mock_asap_rules::capture::SideFile;
use parking_lot::Mutex;
use tempfile::NamedTempFile;

use super::file_names;

pub(super) struct Folder {
    path: PathBuf,
    /// Whether the proxy also loads rules from it. If so, only unmatched requests are recorded.
    is_also_loaded: bool,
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
    pub(super) fn open(path: &Path, rule_paths: &[PathBuf]) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        let path = path.canonicalize()?;
        // This fails now if the folder is read-only, rather than after the traffic has passed.
        tempfile::tempfile_in(&path)?;
        let is_also_loaded = rule_paths
            .iter()
            .filter_map(|rules| rules.canonicalize().ok())
            .any(|rules| rules == path || (rules.is_file() && rules.parent() == Some(&path)));
        Ok(Self {
            path,
            is_also_loaded,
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
            && (fs::metadata(&own).is_ok_and(is_untouched)
                || written.matches_file(&own).unwrap_or(false))
    }

    /// Saves a host's rules under a name that is free, and returns that name.
    pub(super) fn create(&self, stem: &str, rules: &str) -> io::Result<String> {
        let (mut temp, new) = self.write_temp_file(rules)?;
        let mut written = self.written.lock();
        let (mut ranks, mut is_addition) = (Vec::new(), self.is_also_loaded);
        for entry in fs::read_dir(&self.path)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if let Some(rank) = file_names::rank(stem, &name) {
                ranks.push(rank);
                is_addition |= written.contains_key(&name);
            }
        }
        // A new recording ranks above older ones. An addition ranks below, to hide no stub.
        let (mut rank, step) = match is_addition {
            true => (ranks.iter().min().map_or(0, |rank| rank - 1), -1),
            false => (ranks.iter().max().map_or(0, |rank| rank + 1), 1),
        };
        while let Some(name) = file_names::name(stem, rank) {
            match temp.persist_noclobber(self.path.join(&name)) {
                Ok(_) => {
                    written.insert(name.clone(), new);
                    return Ok(name);
                }
                Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => {
                    temp = failure.file
                }
                Err(failure) => return Err(failure.error),
            }
            rank += step;
        }
        Err(io::Error::other(
            "the folder has too many files for this host",
        ))
    }

    /// False, with nothing done, if the file has been edited or removed.
    pub(super) fn replace(&self, name: &str, rules: &str) -> io::Result<bool> {
        let Some(old) = self.written.lock().get(name).copied() else {
            return Ok(false);
        };
        let is_changed = old.hash != hash(rules.as_bytes());
        let draft = is_changed
            .then(|| self.write_temp_file(rules))
            .transpose()?;
        // The file is compared last, to leave an editor the least time to save in between.
        let (path, mut written) = (self.path.join(name), self.written.lock());
        if !old.matches_file(&path)? {
            return Ok(false);
        }
        if let Some((temp, new)) = draft {
            temp.persist(path)?;
            written.insert(name.to_owned(), new);
        }
        Ok(true)
    }

    pub(super) fn write_side_file(&self, file: &SideFile) -> io::Result<()> {
        if self.path.join(&file.path).exists() {
            return Ok(());
        }
        let mut temp = self.temp_file()?;
        temp.write_all(&file.bytes)?;
        self.keep_side_file(temp, &file.path)
    }

    /// A side file is named by its content, so one that is there already stays.
    pub(super) fn keep_side_file(&self, temp: NamedTempFile, name: &str) -> io::Result<()> {
        let path = self.path.join(name);
        fs::create_dir_all(path.parent().unwrap_or(&self.path))?;
        match temp.persist_noclobber(path) {
            Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
            _ => Ok(()),
        }
    }

    /// The loader skips it because of its name, and it is removed when dropped.
    pub(super) fn temp_file(&self) -> io::Result<NamedTempFile> {
        fs::create_dir_all(&self.path)?;
        let mut builder = tempfile::Builder::new();
        // As for any new file, the umask decides who may read it.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        builder.prefix(".recording-").tempfile_in(&self.path)
    }

    fn write_temp_file(&self, rules: &str) -> io::Result<(NamedTempFile, Written)> {
        let mut temp = self.temp_file()?;
        temp.write_all(rules.as_bytes())?;
        let written = Written {
            length: rules.len() as u64,
            modified: temp.as_file().metadata()?.modified().ok(),
            hash: hash(rules.as_bytes()),
        };
        Ok((temp, written))
    }
}

impl Written {
    /// Whether the file still has the content that was written.
    fn matches_file(&self, path: &Path) -> io::Result<bool> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_untouched_file_is_replaced() {
        let dir = tempfile::tempdir().unwrap();
        let folder = Folder::open(dir.path(), &[]).unwrap();
        let name = folder.create("a.test", "one").unwrap();
        let path = dir.path().join(&name);
        assert!(folder.replace(&name, "two").unwrap() && folder.owns(&path));

        fs::write(&path, "edited").unwrap();
        assert!(!folder.replace(&name, "three").unwrap() && !folder.owns(&path));
        assert_eq!(fs::read_to_string(&path).unwrap(), "edited");
    }

    #[test]
    fn unchanged_rules_write_no_temporary_file() {
        let dir = tempfile::tempdir().unwrap();
        let folder = Folder::open(dir.path(), &[]).unwrap();
        let name = folder.create("a.test", "one").unwrap();
        // A folder's time changes whenever a file is created or removed in it.
        let handle = fs::File::open(dir.path()).unwrap();
        handle.set_modified(SystemTime::UNIX_EPOCH).unwrap();
        assert!(folder.replace(&name, "one").unwrap());
        assert_eq!(
            handle.metadata().unwrap().modified().unwrap(),
            SystemTime::UNIX_EPOCH
        );
    }
}

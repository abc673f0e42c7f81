//! A rule path with wildcards, such as `mocks/**/*.yaml`.

mod walk;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use super::{LoadOptions, LoadWarning, Loaded, folder};
use crate::RuleError;

const SPECIAL: [char; 4] = ['*', '?', '[', '{'];

/// A rule path that is a pattern.
#[derive(Debug)]
pub struct RulePattern {
    written: PathBuf,
    /// The folders before the first wildcard. It is empty for the working directory.
    fixed: PathBuf,
    /// The names from the first wildcard on.
    names: Vec<String>,
}

impl RulePattern {
    /// `None` if `path` has no wildcard, or if a file has that name. A folder that exists is taken
    /// as it is named too, so a project may be in `[work]/shop`. This blocks.
    pub fn of(path: &Path) -> Option<Self> {
        let (mut fixed, mut names) = (PathBuf::new(), Vec::new());
        for component in path.components() {
            let name = component.as_os_str();
            let is_fixed = names.is_empty()
                && (!name.to_string_lossy().contains(SPECIAL)
                    || fixed.join(name).symlink_metadata().is_ok());
            match is_fixed {
                true => fixed.push(name),
                false => names.push(name.to_str()?.to_owned()),
            }
        }
        (!names.is_empty()).then(|| Self {
            written: path.to_owned(),
            fixed,
            names,
        })
    }

    /// The folder that all of its matches are under.
    pub fn folder(&self) -> &Path {
        match self.fixed.as_os_str().is_empty() {
            true => Path::new("."),
            false => &self.fixed,
        }
    }

    /// Whether it would load a new YAML file in `folder`, as the recorder writes them. This blocks.
    pub fn reads_from(&self, folder: &Path) -> bool {
        let matches = || {
            let (top, folder) = (self.folder().canonicalize(), folder.canonicalize().ok()?);
            let file = folder.strip_prefix(top.ok()?).ok()?.join("any.yaml");
            Some(self.selects(&compile(&self.names.join("/")).ok()?, &file))
        };
        matches().unwrap_or(false)
    }

    pub(super) fn load(&self, options: &LoadOptions) -> Result<Loaded, RuleError> {
        let candidates = self.candidates()?;
        // `a[1].yaml` is more likely a missing file, and a reload must then keep the last rules.
        if candidates.is_empty() && !self.names.iter().any(|name| name.contains('*')) {
            return Err(self.error("no file has this name, or matches it as a pattern"));
        }
        let if_empty = LoadWarning::NoMatch(self.written.clone());
        folder::load_candidates(candidates, if_empty, "narrow the pattern", options)
    }

    /// The size and path of each file that it matches.
    pub(super) fn candidates(&self) -> Result<Vec<(u64, PathBuf)>, RuleError> {
        walk::files(self)
    }

    /// Whether a file is to be loaded, by its path from the fixed folder.
    fn selects(&self, glob: &GlobSet, file: &Path) -> bool {
        if self.names_extension() {
            return glob.is_match(file);
        }
        // A folder that matches is loaded as if it had been named.
        let is_in_match = |parent: &Path| !parent.as_os_str().is_empty() && glob.is_match(parent);
        folder::has_rule_extension(file)
            && (glob.is_match(file) || file.parent().is_some_and(is_in_match))
    }

    /// Whether it ends like `*.txt`, and so says itself which files are rules.
    fn names_extension(&self) -> bool {
        let parts = self.names.last().and_then(|name| name.rsplit_once('.'));
        parts.is_some_and(|(stem, end)| !stem.is_empty() && end.chars().all(char::is_alphanumeric))
    }

    fn error(&self, cause: impl std::fmt::Display) -> RuleError {
        RuleError::new(&format!("cannot read {}: {cause}", self.written.display()))
    }
}

/// Whether a wildcard leads into a folder of this name.
pub(super) fn is_searched(name: &OsStr) -> bool {
    !folder::is_hidden(name) && name != "node_modules"
}

fn compile(pattern: &str) -> Result<GlobSet, globset::Error> {
    let glob = GlobBuilder::new(pattern).literal_separator(true).build()?;
    // Unlike `Glob::compile_matcher`, a set reports a pattern that is too large.
    GlobSetBuilder::new().add(glob).build()
}

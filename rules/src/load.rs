//! Loads rule files, folders and patterns.

mod fingerprint;
mod fixtures;
mod folder;
mod har;
mod pattern;
mod subfolders;
#[cfg(test)]
mod tests;
mod warnings;

use std::path::{Path, PathBuf};

pub use self::fingerprint::WatchedFiles;
pub use self::pattern::RulePattern;
pub use self::warnings::LoadWarning;
use crate::file::{read_at_most, unreadable};
use crate::limits::too_large;
use crate::read::{Format, Text};
use crate::{ReadLimits, RuleError, Stub, capture, lint_files};

/// The rules in some files and folders.
#[derive(Debug, Default)]
pub struct Loaded {
    /// The stubs, in the order written.
    pub stubs: Vec<Stub>,
    /// What is probably a mistake in the files and folders. Each stub has its own warnings too.
    pub warnings: Vec<LoadWarning>,
    /// The canonical paths of the files that a HAR file names as bodies.
    pub(crate) side_files: Vec<PathBuf>,
    /// The rule files that were read.
    pub(crate) files: Vec<PathBuf>,
}

/// Options for turning files into stubs.
#[derive(Clone, Debug)]
pub struct LoadOptions {
    /// The limits on a YAML or JSON file.
    pub limits: ReadLimits,
    /// The maximum size of a HAR file and its side files together.
    pub max_har_bytes: usize,
    /// What the stubs of a HAR file ignore. Credentials are always kept, whatever this says.
    pub capture: capture::Options,
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self {
            limits: ReadLimits::default(),
            max_har_bytes: 512 << 20,
            capture: capture::Options::default(),
        }
    }
}

/// Reads files, folders and patterns in the order given, and the rule files of each in name order.
///
/// This blocks on the file system.
pub fn load(paths: &[PathBuf], options: &LoadOptions) -> Result<Loaded, RuleError> {
    let mut loaded = Loaded::default();
    for path in paths {
        loaded.append(match RulePattern::of(path) {
            Some(pattern) => pattern.load(options)?,
            None if path.is_dir() => folder::load(path, options)?,
            None => load_file(path, options)?,
        });
    }
    // This comes last, because another of the paths may load a subfolder.
    for folder in paths.iter().filter(|path| path.is_dir()) {
        let warning = subfolders::skipped_stubs(folder, &loaded, options);
        loaded.warnings.extend(warning);
    }
    Ok(loaded)
}

impl Loaded {
    /// The warnings about the files and folders, and then those of each stub.
    pub fn all_warnings(&self) -> impl Iterator<Item = String> {
        let own = self.warnings.iter().map(ToString::to_string);
        own.chain(self.stubs.iter().flat_map(Stub::warnings))
    }

    fn append(&mut self, mut other: Self) {
        self.stubs.append(&mut other.stubs);
        self.warnings.append(&mut other.warnings);
        self.side_files.append(&mut other.side_files);
        self.files.append(&mut other.files);
    }
}

fn load_file(path: &Path, options: &LoadOptions) -> Result<Loaded, RuleError> {
    if crate::har::has_har_extension(path) {
        return har::load(path, options);
    }
    let limits = &options.limits;
    let name = path.to_string_lossy();
    let text = Text::decode(&read_bounded(path, limits)?, &name, limits)?;
    let documents = text.documents(format_of(path), limits)?;
    let mut stubs = text.stubs(&documents, path.parent().unwrap_or(Path::new("")))?;
    stubs.iter_mut().for_each(lint_files);
    Ok(Loaded {
        stubs,
        files: vec![path.to_owned()],
        ..Loaded::default()
    })
}

fn read_bounded(path: &Path, limits: &ReadLimits) -> Result<Vec<u8>, RuleError> {
    read_at_most(path, limits.max_bytes)
        .map_err(|error| unreadable(path, &error))?
        .ok_or_else(|| too_large(&path.to_string_lossy(), limits.max_bytes))
}

fn format_of(path: &Path) -> Option<Format> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "yaml" | "yml" => Some(Format::Yaml),
        "json" | "jsonc" => Some(Format::Json),
        _ => None,
    }
}

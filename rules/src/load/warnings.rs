//! Warnings about files and folders that are probably not what was meant.

use std::fmt;
use std::path::{Path, PathBuf};

use super::RulePattern;
use crate::error::printable;
use crate::har::HarWarning;

/// Something that is allowed but probably a mistake. It displays as one line that starts with
/// the file or folder.
#[derive(Debug)]
pub enum LoadWarning {
    /// A folder has no rule files directly in it.
    EmptyFolder(PathBuf),
    /// A pattern matches no rule files.
    NoMatch(PathBuf),
    /// A folder has stubs in its subfolders, which are not loaded.
    SkippedStubs {
        /// One of the files that hold them.
        file: PathBuf,
        /// How many other such files were seen.
        others: usize,
        /// The pattern that would load them.
        pattern: PathBuf,
    },
    /// A HAR file has no entries, or some were skipped.
    Har(HarWarning),
}

impl LoadWarning {
    /// Whether it says that `folder` has no rule files.
    pub fn is_empty_folder(&self, folder: &Path) -> bool {
        match self {
            Self::EmptyFolder(path) => path == folder,
            Self::NoMatch(path) => RulePattern::of(path).is_some_and(|p| p.reads_from(folder)),
            Self::SkippedStubs { .. } | Self::Har(_) => false,
        }
    }
}

impl fmt::Display for LoadWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&match self {
            Self::EmptyFolder(folder) => format!(
                "{}: no rule files (.yaml, .yml, .json, .jsonc or .har) directly in this folder",
                folder.display()
            ),
            Self::NoMatch(pattern) => {
                format!("{}: no rule files match this pattern", pattern.display())
            }
            Self::SkippedStubs {
                file,
                others,
                pattern,
            } => {
                let others = match others {
                    0 => String::new(),
                    _ => format!(", like those of {others} more"),
                };
                format!(
                    "{}: the stubs of this file are skipped{others}, as subfolders are not \
                     searched; to load them, name '{}' in place of the folder",
                    file.display(),
                    pattern.display()
                )
            }
            Self::Har(warning) => return warning.fmt(f),
        }))
    }
}

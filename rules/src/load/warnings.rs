//! Warnings about rules that are valid, but probably not what was meant.

use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use crate::document::{CURLY_QUOTES, Node, Value};
use crate::error::printable;
use crate::har::HarWarning;
use crate::place::Locator;
use crate::read::Text;
use crate::{Place, Respond, Source, Stub};

/// Something that is allowed but probably a mistake. It displays as one line that starts with
/// the file or folder.
#[derive(Debug)]
pub enum LoadWarning {
    /// A folder has no rule files directly in it.
    EmptyFolder(PathBuf),
    /// A value is in curly quotes, which YAML keeps as part of the text.
    CurlyQuotes(Place),
    /// A stub's `file` or `dir` cannot be served at the moment.
    UnusablePath {
        /// Where the stub is written.
        place: Place,
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        error: PathError,
    },
    /// A HAR file has no entries, or some were skipped.
    Har(HarWarning),
}

/// Why a stub's `file` or `dir` cannot be served. The message reads on from the path.
#[derive(Debug, thiserror::Error)]
pub enum PathError {
    /// A `dir` is a file.
    #[error("is not a folder; serve one file with `file`")]
    NotAFolder,
    /// A `file` is a folder.
    #[error("is a folder; serve it with `static`")]
    IsAFolder,
    /// Nothing is at the path.
    #[error("does not exist")]
    NotFound,
    /// Its metadata cannot be read.
    #[error("cannot be read: {0}")]
    Unreadable(io::Error),
}

impl LoadWarning {
    /// Whether it says that `folder` has no rule files.
    pub fn is_empty_folder(&self, folder: &Path) -> bool {
        matches!(self, Self::EmptyFolder(path) if path == folder)
    }
}

impl fmt::Display for LoadWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&match self {
            Self::EmptyFolder(folder) => format!(
                "{}: no rule files (.yaml, .yml, .json, .jsonc or .har) directly in this folder",
                folder.display()
            ),
            Self::CurlyQuotes(place) => format!(
                "{place}: these curly quotes are part of the value; to quote text, use straight ones"
            ),
            Self::UnusablePath { place, path, error } => format!("{place}: {} {error}", path.display()),
            Self::Har(warning) => return warning.fmt(f),
        }))
    }
}

/// Warns of each `file` or `dir` that cannot be served. It is not an error, because a build may
/// still create it.
pub(super) fn unusable_paths(stub: &Stub) -> impl Iterator<Item = LoadWarning> {
    stub.responses()
        .flat_map(Respond::with_nested)
        .filter_map(|respond| unusable_path(stub, respond))
}

fn unusable_path(stub: &Stub, respond: &Respond) -> Option<LoadWarning> {
    let path = respond.path()?;
    let wants_folder = matches!(respond.source, Source::Static(_));
    let error = match fs::metadata(path) {
        Ok(found) if found.is_dir() == wants_folder => return None,
        Ok(_) if wants_folder => PathError::NotAFolder,
        Ok(_) => PathError::IsAFolder,
        Err(error) if error.kind() == io::ErrorKind::NotFound => PathError::NotFound,
        Err(error) => PathError::Unreadable(error),
    };
    Some(LoadWarning::UnusablePath {
        place: stub.place.clone()?,
        path: path.to_owned(),
        error,
    })
}

/// The first value that a word processor has put in curly quotes, which YAML keeps as text.
pub(super) fn curly_quotes(documents: &[Node], text: &Text<'_>) -> Option<LoadWarning> {
    let node = (documents.iter()).find_map(|document| curly_quoted(document, &text.content))?;
    let place = Locator::new(text.name, &text.content).place(node.span.start);
    Some(LoadWarning::CurlyQuotes(place))
}

fn curly_quoted<'a>(node: &'a Node, text: &str) -> Option<&'a Node> {
    match &node.value {
        Value::List(items) => items.iter().find_map(|item| curly_quoted(item, text)),
        Value::Map(entries) => entries
            .iter()
            .find_map(|(_, value)| curly_quoted(value, text)),
        _ => {
            let written = text.get(node.span.clone())?;
            (written.starts_with(CURLY_QUOTES) && written.ends_with(CURLY_QUOTES)).then_some(node)
        }
    }
}

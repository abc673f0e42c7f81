//! The files and folders that stubs serve, which are not rules whatever they are named.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::Loaded;
use crate::Source;

/// The canonical folders that the stubs of the file at `path` serve from, but for those that the
/// file itself is in.
pub(super) fn served_folders_of(rules: &Loaded, path: &Path) -> HashSet<PathBuf> {
    let named: HashSet<&Path> = rules.stubs.iter().flat_map(crate::Stub::paths).collect();
    let home = canonical_parent(path).unwrap_or_default();
    let folders = named.into_iter().filter(|named| named.is_dir());
    let folders = folders.filter_map(|folder| fs::canonicalize(folder).ok());
    folders.filter(|folder| !home.starts_with(folder)).collect()
}

pub(super) fn is_under(file: &Path, folders: &HashSet<PathBuf>) -> bool {
    !folders.is_empty()
        && canonical_parent(file)
            .is_some_and(|parent| parent.ancestors().any(|above| folders.contains(above)))
}

fn canonical_parent(file: &Path) -> Option<PathBuf> {
    fs::canonicalize(Path::new(".").join(file.parent()?)).ok()
}

pub(super) fn served_files(rules: &Loaded) -> impl Iterator<Item = PathBuf> {
    rules
        .stubs
        .iter()
        .flat_map(crate::Stub::responses)
        .flat_map(crate::Respond::with_nested)
        .filter_map(|respond| match &respond.source {
            Source::File(path) => fs::canonicalize(path).ok(),
            Source::Inline(_)
            | Source::Static(_)
            | Source::Forward(_)
            | Source::Sse(_)
            | Source::WebSocket(_)
            | Source::Callback(_)
            | Source::Backdoor(_) => None,
        })
        .chain(rules.side_files.iter().cloned())
}

//! Looks for stubs in a folder's subfolders, to warn that they are not loaded.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use super::fixtures::{is_under, served_files, served_folders_of};
use super::pattern::is_searched;
use super::{LoadOptions, LoadWarning, Loaded, folder, format_of};
use crate::file::read_at_most;
use crate::read::Text;

// This runs at each load, and is only advice, so it gives up early. The entries bound link loops.
const MAX_ENTRIES: usize = 2000;
const MAX_READ_BYTES: u64 = 2 << 20;

/// `loaded` is all that was loaded, from this folder and from other paths.
pub(super) fn skipped_stubs(
    folder: &Path,
    loaded: &Loaded,
    options: &LoadOptions,
) -> Option<LoadWarning> {
    let mut files = files_below(folder);
    if files.is_empty() {
        return None;
    }
    let read = (loaded.files.iter()).filter_map(|file| fs::canonicalize(file).ok());
    let mut known: HashSet<PathBuf> = read.chain(served_files(loaded)).collect();
    let served_folders = served_folders_of(loaded, &folder.join("rules"));
    // Smallest first, so that large fixtures do not use up the budget.
    files.sort();
    let mut budget = MAX_READ_BYTES;
    let mut skipped = BTreeSet::new();
    for (size, file) in files {
        let is_new = fs::canonicalize(&file).is_ok_and(|real| known.insert(real));
        if is_new && size <= budget && !is_under(&file, &served_folders) {
            budget -= size;
            if holds_stubs(&file, size, options) == Some(true) {
                skipped.insert(file);
            }
        }
    }
    let direct = (loaded.files.iter()).filter(|file| file.parent() == Some(folder));
    let pattern = pattern_for(folder, skipped.iter().chain(direct));
    Some(LoadWarning::SkippedStubs {
        file: skipped.pop_first()?,
        others: skipped.len(),
        pattern,
    })
}

/// The size and path of YAML and JSON files in subfolders, nearest first.
fn files_below(top: &Path) -> Vec<(u64, PathBuf)> {
    let (mut folders, mut files) = (VecDeque::from([top.to_owned()]), Vec::new());
    let mut entries_left = MAX_ENTRIES;
    while let Some(parent) = folders.pop_front() {
        let is_top = parent == top;
        for entry in fs::read_dir(&parent).into_iter().flatten().flatten() {
            // The top folder's own files have been listed once already, so they cost no more.
            if is_top && entry.file_type().is_ok_and(|kind| kind.is_file()) {
                continue;
            }
            let Some(left) = entries_left.checked_sub(1) else {
                return files;
            };
            entries_left = left;
            let (name, path) = (entry.file_name(), entry.path());
            match fs::metadata(&path) {
                _ if folder::is_hidden(&name) => {}
                Ok(found) if found.is_dir() && is_searched(&name) => folders.push_back(path),
                Ok(found) if found.is_file() && !is_top && format_of(&path).is_some() => {
                    files.push((found.len(), path));
                }
                _ => {}
            }
        }
    }
    files
}

fn holds_stubs(file: &Path, size: u64, options: &LoadOptions) -> Option<bool> {
    let bytes = read_at_most(file, size.try_into().ok()?).ok()??;
    let text = Text::decode(&bytes, "", &options.limits).ok()?;
    if !text.content.contains("respond") {
        return None;
    }
    let documents = text.documents(format_of(file), &options.limits).ok()?;
    let stubs = text.stubs(&documents, file.parent()?).ok()?;
    // Data such as `{"name": "Kim"}` is a valid stub too.
    Some((stubs.iter()).any(|stub| stub.definition.get("respond").is_some()))
}

fn pattern_for<'a>(folder: &Path, files: impl Iterator<Item = &'a PathBuf>) -> PathBuf {
    let extensions: BTreeSet<_> = files.filter_map(|f| f.extension()?.to_str()).collect();
    let name = match Vec::from_iter(extensions)[..] {
        [one] => format!("*.{one}"),
        ref several => format!("*.{{{}}}", several.join(",")),
    };
    folder.join("**").join(name)
}

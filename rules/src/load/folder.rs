//! Loads a folder, telling its rule files from the fixtures that they serve.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::fixtures::{is_under, served_files, served_folders_of};
use super::{LoadOptions, LoadWarning, Loaded, format_of, load_file, read_bounded};
use crate::file::unreadable;
use crate::read::Text;
use crate::{ReadLimits, RuleError, har};

pub(super) fn load(folder: &Path, options: &LoadOptions) -> Result<Loaded, RuleError> {
    let candidates = candidates(folder).map_err(|error| unreadable(folder, &error))?;
    let if_empty = LoadWarning::EmptyFolder(folder.to_owned());
    load_candidates(candidates, if_empty, "move it to a subfolder", options)
}

/// Loads the files that are not fixtures. `advice` says how to keep another file from loading.
pub(super) fn load_candidates(
    mut candidates: Vec<(u64, PathBuf)>,
    if_empty: LoadWarning,
    advice: &str,
    options: &LoadOptions,
) -> Result<Loaded, RuleError> {
    let mut loaded = Loaded::default();
    loaded
        .warnings
        .extend(candidates.is_empty().then_some(if_empty));

    // Smallest first, so that a large fixture has usually been identified before it would be parsed
    // as rules.
    candidates.sort();
    let mut fixtures = HashSet::new();
    let (mut by_name, mut served_folders) = (BTreeMap::new(), HashSet::new());
    for (_, path) in candidates {
        let canonical = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
        if fixtures.contains(&canonical) || is_under(&path, &served_folders) {
            continue;
        }
        let result = load_file(&path, options);
        if let Ok(rules) = &result {
            fixtures.extend(served_files(rules).filter(|file| *file != canonical));
            served_folders.extend(served_folders_of(rules, &path));
        }
        by_name.insert(path, (canonical, result));
    }

    let mut possible_fixture_error = None;
    for (path, (canonical, result)) in by_name {
        match result {
            _ if fixtures.contains(&canonical) || is_under(&path, &served_folders) => {}
            Ok(rules) => loaded.append(rules),
            // A broken rule file's fixtures are not identified, so they fail too. The rule file's
            // error is the one to report.
            Err(error)
                if !har::has_har_extension(&path) && looks_like_data(&path, &options.limits) =>
            {
                possible_fixture_error = possible_fixture_error.or(Some(error))
            }
            Err(error) => return Err(error),
        }
    }
    match possible_fixture_error {
        Some(error) => Err(with_fixture_hint(error, advice)),
        None => Ok(loaded),
    }
}

/// The size and path of each file that is named like a rule file.
pub(super) fn candidates(folder: &Path) -> io::Result<Vec<(u64, PathBuf)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, path) = (entry.file_name(), entry.path());
        if is_hidden(&name) || !has_rule_extension(&path) {
            continue;
        }
        match fs::metadata(&path) {
            Ok(metadata) if metadata.is_file() => files.push((metadata.len(), path)),
            Ok(_) => {}
            // A broken symlink is kept, so that reading it reports the error.
            Err(_) => files.push((0, path)),
        }
    }
    Ok(files)
}

/// Editors' other temporary files (`a.yaml~`, `#a.yaml#`, `a.yaml.bak`) have another extension.
pub(super) fn is_hidden(name: &OsStr) -> bool {
    matches!(name.as_encoded_bytes(), [b'.', ..] | [b'~', b'$', ..])
}

pub(super) fn has_rule_extension(path: &Path) -> bool {
    format_of(path).is_some() || har::has_har_extension(path)
}

/// Whether a file is text with no sign of being meant as rules.
fn looks_like_data(path: &Path, limits: &ReadLimits) -> bool {
    read_bounded(path, limits)
        .and_then(|bytes| Text::decode(&bytes, "", limits))
        .is_ok_and(|text| {
            !["stubs", "respond"]
                .iter()
                .any(|word| text.content.contains(word))
        })
}

fn with_fixture_hint(error: RuleError, advice: &str) -> RuleError {
    let advice = format!("if this file is not rules, {advice}");
    let hint = match error.hint() {
        Some(hint) => format!("{hint} ({advice})"),
        None => advice,
    };
    error.with_hint(Some(&hint))
}

//! Loads a folder, telling its rule files from the fixtures that they serve.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{LoadOptions, LoadWarning, Loaded, format_of, load_file, read_bounded};
use crate::file::unreadable;
use crate::read::Text;
use crate::{ReadLimits, RuleError, Source, har};

pub(super) fn load(folder: &Path, options: &LoadOptions) -> Result<Loaded, RuleError> {
    let mut candidates = candidates(folder).map_err(|error| unreadable(folder, &error))?;
    let mut loaded = Loaded::default();
    if candidates.is_empty() {
        (loaded.warnings).push(LoadWarning::EmptyFolder(folder.to_owned()));
    }

    // Smallest first, so that a large fixture has usually been identified before it would be parsed
    // as rules.
    candidates.sort();
    let mut fixtures = HashSet::new();
    let mut by_name = BTreeMap::new();
    for (_, path) in candidates {
        let canonical = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
        if fixtures.contains(&canonical) {
            continue;
        }
        let result = load_file(&path, options);
        if let Ok(rules) = &result {
            fixtures.extend(served_files(rules).filter(|file| *file != canonical));
        }
        by_name.insert(path, (canonical, result));
    }

    let mut possible_fixture_error = None;
    for (path, (canonical, result)) in by_name {
        match result {
            _ if fixtures.contains(&canonical) => {}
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
        Some(error) => Err(with_fixture_hint(error)),
        None => Ok(loaded),
    }
}

/// The size and path of each file that is named like a rule file.
pub(super) fn candidates(folder: &Path) -> io::Result<Vec<(u64, PathBuf)>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, path) = (entry.file_name(), entry.path());
        // Editors' other temporary files (`a.yaml~`, `#a.yaml#`, `a.yaml.bak`) have another
        // extension.
        let is_hidden = matches!(name.as_encoded_bytes(), [b'.', ..] | [b'~', b'$', ..]);
        if is_hidden || (format_of(&path).is_none() && !har::has_har_extension(&path)) {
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

fn served_files(rules: &Loaded) -> impl Iterator<Item = PathBuf> {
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

fn with_fixture_hint(error: RuleError) -> RuleError {
    let advice = "if this file is not rules, move it to a subfolder";
    let hint = match error.hint() {
        Some(hint) => format!("{hint} ({advice})"),
        None => advice.to_owned(),
    };
    error.with_hint(Some(&hint))
}

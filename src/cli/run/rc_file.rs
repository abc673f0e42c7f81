//! The configuration files of curl and wget, which have a `name = value` setting on each line.

use std::path::PathBuf;
use std::{env, fs};

#[derive(Default)]
pub(super) struct RcFile {
    pub(super) path: PathBuf,
    pub(super) content: Vec<u8>,
}

impl RcFile {
    /// The first of these files that can be read, or else an empty one.
    pub(super) fn first_of(paths: impl IntoIterator<Item = Option<PathBuf>>) -> Self {
        let read = |path: PathBuf| {
            let (content, path) = (fs::read(&path).ok()?, std::path::absolute(path).ok()?);
            Some(Self { path, content })
        };
        (paths.into_iter().flatten().find_map(read)).unwrap_or_default()
    }

    pub(super) fn has_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.value(name).is_some())
    }

    /// The last value of a setting. Letter case, `-` and `_` in its name are ignored.
    pub(super) fn value(&self, name: &str) -> Option<String> {
        let is_separator = |c: char| c.is_whitespace() || c == '=' || c == ':';
        let letters = |name: &str| name.replace(['-', '_'], "").to_lowercase();
        let text = String::from_utf8_lossy(&self.content);
        let mut settings = (text.lines()).filter_map(|line| line.trim().split_once(is_separator));
        let (_, value) = settings.rfind(|(found, _)| letters(found) == letters(name))?;
        let value = value.trim_start_matches(is_separator).trim_matches('"');
        Some(value.to_owned())
    }
}

/// The path in a variable, unless it is unset or empty.
pub(super) fn path_in(variable: &str) -> Option<PathBuf> {
    let value = env::var_os(variable).filter(|value| !value.is_empty());
    value.map(PathBuf::from)
}

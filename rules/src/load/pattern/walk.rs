//! Finds the files that a pattern matches. Links are followed, but never in a loop.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use globset::GlobSet;

use super::{RulePattern, compile, is_searched};
use crate::RuleError;
use crate::file::unreadable;
use crate::load::folder::is_hidden;

/// Hot reload repeats the search several times a second.
const MAX_ENTRIES: usize = 100_000;
const MAX_DEPTH: usize = 64;

struct Walk<'a> {
    pattern: &'a RulePattern,
    whole: GlobSet,
    /// One glob for each of the names before the first `**`.
    levels: Vec<GlobSet>,
    max_depth: usize,
    entries_left: usize,
    /// The canonical folders from the top down to the current one.
    ancestors: Vec<PathBuf>,
    /// The canonical paths of `files`, so that a link does not load one twice.
    seen: HashSet<PathBuf>,
    files: Vec<(u64, PathBuf)>,
}

pub(super) fn files(pattern: &RulePattern) -> Result<Vec<(u64, PathBuf)>, RuleError> {
    let names = &pattern.names;
    let whole = compile(&names.join("/"))
        .map_err(|error| pattern.error(format_args!("bad pattern: {}", error.kind())))?;
    // A name does not compile alone if braces around it hold a `/`.
    let leading = names.iter().take_while(|name| !name.contains("**"));
    let levels: Vec<_> = leading.map_while(|name| compile(name).ok()).collect();
    let mut walk = Walk {
        pattern,
        whole,
        max_depth: match levels.len() == names.len() {
            true => names.len() - usize::from(pattern.names_extension()),
            false => MAX_DEPTH,
        },
        levels,
        entries_left: MAX_ENTRIES,
        ancestors: Vec::new(),
        seen: HashSet::new(),
        files: Vec::new(),
    };
    walk.visit(Path::new(""))?;
    Ok(walk.files)
}

impl Walk<'_> {
    /// `relative` starts at the pattern's fixed folder.
    fn visit(&mut self, relative: &Path) -> Result<(), RuleError> {
        let folder = self.pattern.folder().join(relative);
        let fail = |error: io::Error| unreadable(&folder, &error);
        let real = fs::canonicalize(&folder).map_err(fail)?;
        if self.ancestors.contains(&real) {
            return Ok(());
        }
        let mut entries = Vec::new();
        for entry in fs::read_dir(&folder).map_err(fail)? {
            self.entries_left = self.entries_left.checked_sub(1).ok_or_else(|| {
                let limit = format!("it searches more than {MAX_ENTRIES} files and folders");
                (self.pattern.error(limit)).with_hint(Some("start it with a folder's name"))
            })?;
            let entry = entry.map_err(fail)?;
            entries.push((entry.file_name(), entry.file_type().map_err(fail)?));
        }
        // Of two paths to one file, the same must win each time.
        entries.sort_by(|(a, _), (b, _)| a.cmp(b));

        let depth = self.ancestors.len();
        self.ancestors.push(real);
        for (name, kind) in entries {
            let relative = relative.join(&name);
            let path = self.pattern.fixed.join(&relative);
            if kind.is_dir() || (kind.is_symlink() && path.is_dir()) {
                if self.enters(depth, &name) {
                    self.visit(&relative)?;
                }
            } else if (!is_hidden(&name) || self.spells_out(&name))
                && self.pattern.selects(&self.whole, &relative)
            {
                self.add(path);
            }
        }
        self.ancestors.pop();
        Ok(())
    }

    fn enters(&self, depth: usize, name: &OsStr) -> bool {
        depth < self.max_depth
            && (is_searched(name) || self.spells_out(name))
            && self
                .levels
                .get(depth)
                .is_none_or(|glob| glob.is_match(name))
    }

    fn spells_out(&self, name: &OsStr) -> bool {
        self.pattern.names.iter().any(|written| name == &**written)
    }

    fn add(&mut self, path: PathBuf) {
        let size = match fs::metadata(&path) {
            Ok(metadata) if metadata.is_file() => metadata.len(),
            Ok(_) => return,
            // A broken symlink is kept, so that reading it reports the error.
            Err(_) => 0,
        };
        let real = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
        if self.seen.insert(real) {
            self.files.push((size, path));
        }
    }
}

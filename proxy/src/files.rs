//! Which files a stub may read.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use mock_asap_certs::Authority;

/// Where a stub's `file` and `static` may lead. The CA's key is never served.
#[derive(Clone)]
pub enum FileAccess {
    /// For stubs from rule files and from code in the proxy's own process.
    Anywhere,
    /// For stubs that came over HTTP: only under `allowed`, and never under `forbidden`.
    Confined {
        /// Canonical folders.
        allowed: Arc<[PathBuf]>,
        /// The canonical CA folder, if there is one.
        forbidden: Option<Arc<Path>>,
    },
}

impl FileAccess {
    /// Says why `path` may not be read, following its links as they are now. This blocks.
    pub fn check(&self, path: &Path, authority: &Authority) -> Result<(), String> {
        let real = resolve(path);
        if authority.key_path().is_some_and(|key| resolve(key) == real) {
            return Err(format!(
                "{} is the CA's key, which is never served",
                path.display()
            ));
        }
        match self {
            Self::Confined {
                forbidden: Some(ca),
                ..
            } if real.starts_with(ca) => Err(format!(
                "{} is in the CA folder, which is never served",
                path.display()
            )),
            Self::Confined { allowed, .. }
                if !allowed.iter().any(|folder| real.starts_with(folder)) =>
            {
                Err(format!(
                    "{} is outside the folders that stubs added over HTTP may read; start the proxy with --allow-files DIR",
                    path.display()
                ))
            }
            _ => Ok(()),
        }
    }
}

/// Like `canonicalize`, but the end of the path need not exist yet.
fn resolve(path: &Path) -> PathBuf {
    for existing in path.ancestors() {
        if let (Ok(mut real), Ok(rest)) = (existing.canonicalize(), path.strip_prefix(existing)) {
            for component in rest.components() {
                match component {
                    Component::ParentDir => _ = real.pop(),
                    other => real.push(other),
                }
            }
            return real;
        }
    }
    path.to_owned()
}

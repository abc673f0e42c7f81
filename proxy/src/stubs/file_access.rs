//! Which files a stub may read.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use mock_asap_certs::Authority;

/// Where a stub's `file` and `static` may lead. The CA's key is never served.
#[derive(Clone)]
pub enum FileAccess {
    /// For stubs from rule files and from code in the proxy's own process.
    Anywhere,
    /// For stubs that came over HTTP: only under `allowed`, and never under `forbidden` or in `keys`.
    Confined {
        /// Canonical folders.
        allowed: Arc<[PathBuf]>,
        /// The canonical CA folder, if there is one.
        forbidden: Option<Arc<Path>>,
        /// The files of `--client-cert`, as absolute paths.
        keys: Arc<[PathBuf]>,
    },
}

/// Why a stub may not read a path.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum FileAccessError {
    #[error("{0} is the CA's key, which is never served")]
    CaKey(PathBuf),
    #[error("{0} is the key for tokens, which is never served")]
    TokenKey(PathBuf),
    #[error("{0} is in the CA folder, which is never served")]
    CaFolder(PathBuf),
    #[error("{0} holds the key of a --client-cert, which stubs added over HTTP may not read")]
    ClientKey(PathBuf),
    #[error(
        "{0} is outside the folders that stubs added over HTTP may read; start the proxy with --allow-files DIR"
    )]
    NotAllowed(PathBuf),
}

impl FileAccess {
    /// Checks that `path` may be read, following its symbolic links as they are now. This blocks.
    pub fn check(&self, path: &Path, authority: &Authority) -> Result<(), FileAccessError> {
        let real = resolve(path);
        if authority.key_path().is_some_and(|key| resolve(key) == real) {
            return Err(FileAccessError::CaKey(path.into()));
        }
        if (authority.token_key_path())
            .is_some_and(|key| real.file_name() == key.file_name() && resolve(&key) == real)
        {
            return Err(FileAccessError::TokenKey(path.into()));
        }
        let Self::Confined {
            allowed,
            forbidden,
            keys,
        } = self
        else {
            return Ok(());
        };
        if forbidden.as_ref().is_some_and(|ca| real.starts_with(ca)) {
            return Err(FileAccessError::CaFolder(path.into()));
        }
        if keys.iter().any(|key| resolve(key) == real) {
            return Err(FileAccessError::ClientKey(path.into()));
        }
        if !allowed.iter().any(|folder| real.starts_with(folder)) {
            return Err(FileAccessError::NotAllowed(path.into()));
        }
        Ok(())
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

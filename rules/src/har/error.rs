//! Why entries of a HAR file are skipped, and the warning that reports them.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::capture::Skipped;
use crate::error::printable;

/// A HAR file was read, but has no entries or has some that cannot be replayed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HarWarning {
    /// The HAR file.
    pub file: PathBuf,
    /// How many entries it has.
    pub total: usize,
    /// How many were skipped for each cause, in the order of the causes' messages.
    pub skipped: Vec<(EntryError, usize)>,
}

/// Why an entry cannot be replayed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[expect(missing_docs, reason = "each variant's message describes it")]
pub enum EntryError {
    #[error("no valid URL")]
    InvalidUrl,
    #[error("not HTTP, such as a data: URL")]
    NotHttp,
    #[error("no valid method")]
    InvalidMethod,
    #[error("no response")]
    NoResponse,
    #[error("the proxy's own error")]
    ProxyError,
    #[error("the body was not saved")]
    BodyNotSaved,
    #[error("only the start of the body was saved")]
    BodyTruncated,
    #[error("the body was saved compressed")]
    BodyCompressed,
    #[error("invalid base64")]
    InvalidBase64,
    #[error("WebSocket whose messages were not saved")]
    MessagesNotSaved,
    #[error("a side file is missing")]
    SideFileMissing,
    #[error("a side file cannot be read")]
    SideFileUnreadable,
    #[error("a side file is past --max-har-size")]
    SideFileTooLarge,
    #[error("a side file is hidden, or outside the HAR file's folder")]
    SideFileForbidden,
    #[error("a side file holds a private key")]
    SideFileHasPrivateKey,
    #[error(transparent)]
    Skipped(#[from] Skipped),
}

impl HarWarning {
    /// Returns `None` if there is nothing to warn about.
    pub(super) fn new(
        file: &Path,
        total: usize,
        mut skipped: Vec<(EntryError, usize)>,
    ) -> Option<Self> {
        skipped.sort_by_cached_key(|(error, _)| error.to_string());
        (total == 0 || !skipped.is_empty()).then(|| Self {
            file: file.to_owned(),
            total,
            skipped,
        })
    }
}

impl fmt::Display for HarWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (file, total) = (self.file.display(), self.total);
        let count: usize = self.skipped.iter().map(|(_, count)| count).sum();
        let causes: Vec<String> = (self.skipped.iter())
            .map(|(error, count)| format!("{error} ({count})"))
            .collect();
        f.write_str(&printable(&match total {
            0 => format!("{file}: it has no entries"),
            _ => format!(
                "{file}: skipped {count} of {total} entries: {}",
                causes.join("; ")
            ),
        }))
    }
}

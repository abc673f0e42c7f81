//! The path of a `file` or a `dir`.

use std::path::{self, Path, PathBuf};

use crate::document::{DocumentError, Node};

/// Reads a path and makes it absolute. Symlinks are not resolved, because they may point elsewhere
/// by the time of a request.
pub(super) fn read(node: &Node, base: &Path) -> Result<PathBuf, DocumentError> {
    let text = node.text()?;
    if text.is_empty() {
        return Err(node.invalid("the path is empty"));
    }
    if text.contains(char::is_control) {
        return Err(node
            .invalid("the path contains a control character")
            .hint("inside double quotes a backslash starts an escape: write `/` instead"));
    }
    absolute(node, base, text)
}

/// `text` is all or the start of the path at `node`.
pub(super) fn absolute(node: &Node, base: &Path, text: &str) -> Result<PathBuf, DocumentError> {
    path::absolute(base.join(if text.is_empty() { "." } else { text }))
        .map_err(|error| node.invalid(format!("cannot make the path absolute: {error}")))
}

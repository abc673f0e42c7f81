//! Recognises a stub that the recorder wrote. A recording has no mark, only its layout.

use std::path::Path;

use crate::document::Node;

/// Whether the stub at `node` has the recorder's fields, in its order. `file` is the name of the text
/// that it was read from, which the recorder takes from the host.
pub(crate) fn is_recorded(node: &Node, file: Option<&str>) -> bool {
    let Some(when) = node.get("when") else {
        return false;
    };
    let names = when.entries().iter().map(|(key, _)| &*key.name);
    let mut names = names.filter(|name| *name != "port");
    let is_named_after_host = |file: &str| {
        let name = Path::new(file).file_name().and_then(|name| name.to_str());
        let host = when.get("host").and_then(Node::scalar);
        (name.zip(host)).is_some_and(|(name, host)| name.starts_with(host))
    };
    names.by_ref().take(3).eq(["method", "scheme", "host"])
        && file.is_none_or(is_named_after_host)
        && match names.next() {
            Some("target") => (when.get("target")).is_some_and(|test| test.get("equals").is_some()),
            // The recorder encodes braces, and no real path has `**`.
            Some("path") => (when.get("path").and_then(Node::scalar))
                .is_some_and(|path| !path.contains('{') && !path.contains("**")),
            _ => false,
        }
}

//! Values that a word processor has put in curly quotes, which YAML keeps as text.

use super::Lint;
use crate::document::{CURLY_QUOTES, Node};

pub(super) fn check(lint: &mut Lint, stub: &Node, source: &str) {
    let is_quoted = |text: &str| text.starts_with(CURLY_QUOTES) && text.ends_with(CURLY_QUOTES);
    // Inside straight quotes they are meant, so the value is tested as it is written.
    let is_curly = |node: &Node| {
        node.scalar().is_some() && source.get(node.span.clone()).is_some_and(is_quoted)
    };
    if let Some(node) = stub.find(&is_curly) {
        let message = "these curly quotes are part of the value; to quote text, use straight ones";
        lint.warn(node, message);
    }
}

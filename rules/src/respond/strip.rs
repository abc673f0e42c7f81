//! `strip`: the start of a path that `static` or `forward` removes.

use percent_encoding::percent_decode_str;

use crate::document::{DocumentError, Node};

/// Whole segments at the start of a path. The default has none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Strip(Vec<Vec<u8>>);

impl Strip {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        match node.text()? {
            text if text.is_empty() || text.starts_with('/') => Ok(Self::of(text)),
            _ => Err(node
                .expected("the start of a request's path")
                .hint("start it with `/`")),
        }
    }

    /// The segments of `path`.
    pub fn of(path: &str) -> Self {
        let segments = path.split('/').filter(|segment| !segment.is_empty());
        Self(
            segments
                .map(|segment| percent_decode_str(segment).collect())
                .collect(),
        )
    }

    /// Whether it removes nothing from any path.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The start of `path` that it removes, and the rest, which is empty or starts with `/`. `None` if
    /// the path starts otherwise. Segments are compared decoded, and returned as they are.
    pub fn split<'a>(&self, path: &'a str) -> Option<(&'a str, &'a str)> {
        let mut rest = path;
        for wanted in &self.0 {
            let start = rest.trim_start_matches('/');
            let (segment, after) = start.split_at(start.find('/').unwrap_or(start.len()));
            if !percent_decode_str(segment).eq(wanted.iter().copied()) {
                return None;
            }
            rest = after;
        }
        Some(path.split_at(path.len() - rest.len()))
    }
}

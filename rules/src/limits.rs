use std::ops::Range;

use crate::RuleError;
use crate::document::DocumentError;

/// Both parsers stop by themselves just past this depth, to protect the stack.
const MAX_SUPPORTED_DEPTH: usize = 255;

/// Limits on one rule file or control request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReadLimits {
    /// Its maximum size in bytes. YAML aliases may add at most as much again.
    pub max_bytes: usize,
    /// How deep its maps and lists may nest. Anything over 255 counts as 255.
    pub max_depth: usize,
}

impl Default for ReadLimits {
    fn default() -> Self {
        Self {
            max_bytes: 64 << 20,
            max_depth: 128,
        }
    }
}

impl ReadLimits {
    pub(crate) fn depth(&self) -> usize {
        self.max_depth.min(MAX_SUPPORTED_DEPTH)
    }

    pub(crate) fn too_deep(&self, span: Range<usize>) -> DocumentError {
        DocumentError::new(
            span,
            format!("nested deeper than the limit of {} levels", self.depth()),
        )
    }
}

pub(crate) fn too_large(name: &str, max_bytes: usize) -> RuleError {
    let limit = format_size(max_bytes);
    RuleError::new(&format!("{name} is larger than the limit of {limit}"))
}

pub(crate) fn format_size(bytes: usize) -> String {
    match bytes > 0 && bytes.is_multiple_of(1 << 20) {
        true => format!("{} MiB", bytes >> 20),
        false => format!("{bytes} bytes"),
    }
}

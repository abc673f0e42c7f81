//! The checks that a body passes before anything recurses into it.

use serde::de::IgnoredAny;

use super::{JsonError, scanner};

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The text of `body` without byte-order mark or surrounding space. Not yet known to be JSON.
pub(super) fn text(body: &[u8]) -> Result<&str, JsonError> {
    let body = body.strip_prefix(BYTE_ORDER_MARK).unwrap_or(body);
    let text = str::from_utf8(body).map_err(not_json)?;
    Ok(text.trim_matches([' ', '\t', '\r', '\n']))
}

pub(super) fn check(text: &str, max_depth: usize) -> Result<(), JsonError> {
    match scanner::depth(text, max_depth) {
        Some(_) => Ok(()),
        None => Err(refusal(text, max_depth)),
    }
}

/// Why the scanner refused `text`. Wrong syntax counts before depth, wherever it is.
pub(super) fn refusal(text: &str, limit: usize) -> JsonError {
    // Skipping a value in serde_json does not recurse, and takes any number and lone surrogates.
    match serde_json::from_str::<IgnoredAny>(text) {
        Ok(_) => JsonError::TooDeep { limit },
        Err(error) => not_json(error),
    }
}

/// How deeply valid JSON is nested: 0 for a scalar, 1 for `[]`.
pub(super) fn depth(json: &str) -> usize {
    scanner::depth(json, usize::MAX).unwrap_or(0)
}

fn not_json(cause: impl ToString) -> JsonError {
    JsonError::NotJson(cause.to_string())
}

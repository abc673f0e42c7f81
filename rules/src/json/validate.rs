//! Validating a body's encoding, syntax and depth, before any code recurses into it.

use serde::de::IgnoredAny;

use super::{JsonError, scanner};

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The text of `body` without byte-order mark or surrounding space. Not yet known to be JSON.
pub(super) fn trimmed_text(body: &[u8]) -> Result<&str, JsonError> {
    let body = body.strip_prefix(BYTE_ORDER_MARK).unwrap_or(body);
    let text = str::from_utf8(body).map_err(not_json)?;
    Ok(text.trim_matches([' ', '\t', '\r', '\n']))
}

pub(super) fn check(text: &str, max_depth: usize) -> Result<(), JsonError> {
    match scanner::depth(text, max_depth) {
        Some(_) => Ok(()),
        None => Err(explain_error(text, max_depth)),
    }
}

/// Why the scanner rejected `text`. A syntax error anywhere is reported before too much depth.
pub(super) fn explain_error(text: &str, limit: usize) -> JsonError {
    if scanner::depth(text, usize::MAX).is_some() {
        return JsonError::TooDeep { limit };
    }
    // serde_json is only asked for its description of the error.
    let error = serde_json::from_str::<IgnoredAny>(text).err();
    error.map_or_else(|| not_json("invalid syntax"), not_json)
}

/// How deeply valid JSON is nested: 0 for a scalar, 1 for `[]`.
pub(super) fn depth(json: &str) -> usize {
    scanner::depth(json, usize::MAX).unwrap_or(0)
}

fn not_json(cause: impl ToString) -> JsonError {
    JsonError::NotJson(cause.to_string())
}

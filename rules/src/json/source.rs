//! The checks that a body passes before anything recurses into it.

use serde::de::IgnoredAny;

use super::{JsonError, string};

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// The text of `body` without byte-order mark or surrounding space. Not yet known to be JSON.
pub(super) fn text(body: &[u8]) -> Result<&str, JsonError> {
    let body = body.strip_prefix(BYTE_ORDER_MARK).unwrap_or(body);
    let text = str::from_utf8(body).map_err(not_json)?;
    Ok(text.trim_matches([' ', '\t', '\r', '\n']))
}

/// Skipping a value in serde_json does not recurse, and takes any number and lone surrogates.
pub(super) fn check_syntax(text: &str) -> Result<(), JsonError> {
    serde_json::from_str::<IgnoredAny>(text).map_err(not_json)?;
    Ok(())
}

pub(super) fn check_depth(json: &str, limit: usize) -> Result<(), JsonError> {
    // Counting brackets is far quicker, and clears most documents.
    if memchr::memchr2_iter(b'[', b'{', json.as_bytes())
        .nth(limit)
        .is_some()
        && depth(json) > limit
    {
        return Err(JsonError::TooDeep { limit });
    }
    Ok(())
}

/// How deeply valid JSON is nested: 0 for a scalar, 1 for `[]`.
pub(super) fn depth(json: &str) -> usize {
    let bytes = json.as_bytes();
    let (mut at, mut depth, mut deepest) = (0, 0usize, 0);
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'"' => at += string::quoted_len(&bytes[at..]) - 1,
            b'[' | b'{' => {
                depth += 1;
                deepest = deepest.max(depth);
            }
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += 1;
    }
    deepest
}

pub(super) fn not_json(cause: impl ToString) -> JsonError {
    JsonError::NotJson(cause.to_string())
}

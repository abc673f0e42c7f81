//! What can be said of JSON whose end is missing, or which is too deep to parse.

use crate::charset::{Charset, known_text};
use crate::json::{Json, JsonError, Sniffer};

/// It can rule a match out, but never confirm one.
#[derive(Debug)]
pub(crate) enum PartialJson {
    /// It is not JSON, whatever follows.
    Impossible,
    /// The outermost value has not ended.
    Open {
        first_byte: Option<u8>,
        items: usize,
    },
    /// If it is JSON, it is this. `null` stands in for whatever is nested too deep.
    Outline(Json),
}

impl PartialJson {
    /// `charset`, if any, is a single-byte one.
    pub(super) fn start(start: &[u8], charset: Option<Charset>, max_depth: usize) -> Self {
        let mut sniffer = Sniffer::default();
        if !sniffer.could_be_json(start) {
            return Self::Impossible;
        }
        if !sniffer.has_ended() {
            return Self::Open {
                first_byte: sniffer.first_byte(),
                items: sniffer.items(),
            };
        }
        let text = known_text(start, charset, true);
        match Json::parse(text.as_bytes(), max_depth) {
            Ok(json) => Self::Outline(json),
            Err(JsonError::TooDeep { .. }) => Self::too_deep(text.as_bytes(), max_depth),
            Err(JsonError::NotJson(_)) => Self::Impossible,
        }
    }

    /// `json` is valid but for its depth.
    pub(super) fn too_deep(json: &[u8], max_depth: usize) -> Self {
        Json::parse(&pruned(json, max_depth), max_depth).map_or(Self::Impossible, Self::Outline)
    }

    /// An outline that is too shallow for anything to have been left out.
    pub(super) fn exact(&self, max_depth: usize) -> Option<&Json> {
        match self {
            Self::Outline(outline) if depth(outline) < max_depth => Some(outline),
            _ => None,
        }
    }

    /// Whether the whole may turn out to contain `expected`.
    pub(crate) fn may_contain(&self, expected: &Json) -> bool {
        match self {
            Self::Impossible => false,
            Self::Open { first_byte, items } => first_byte.is_none_or(|byte| match expected {
                Json::Object(_) => byte == b'{',
                Json::Array(expected) => byte == b'[' && *items <= expected.len(),
                Json::String(_) => byte == b'"',
                Json::Number(_) => byte == b'-' || byte.is_ascii_digit(),
                Json::Bool(value) => byte == if *value { b't' } else { b'f' },
                Json::Null => byte == b'n',
            }),
            Self::Outline(outline) => Self::outline_may_contain(outline, expected),
        }
    }

    /// The same for an outline, or a value in one.
    pub(crate) fn outline_may_contain(outline: &Json, expected: &Json) -> bool {
        let differences = outline.differences(expected);
        (differences.iter()).all(|difference| difference.actual == Some(&Json::Null))
    }
}

fn depth(json: &Json) -> usize {
    match json {
        Json::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Json::Object(members) => 1 + members.iter().map(|(_, it)| depth(it)).max().unwrap_or(0),
        _ => 0,
    }
}

/// Valid JSON, with `null` in place of each array and object that is deeper than `max_depth`.
fn pruned(json: &[u8], max_depth: usize) -> Vec<u8> {
    let (mut kept, mut depth) = (Vec::new(), 0_usize);
    let (mut is_in_string, mut is_escaped) = (false, false);
    for &byte in json {
        let opens = !is_in_string && matches!(byte, b'[' | b'{');
        let closes = !is_in_string && matches!(byte, b']' | b'}');
        is_in_string ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        depth += usize::from(opens);
        if depth <= max_depth {
            kept.push(byte);
        } else if opens && depth - 1 == max_depth {
            kept.extend(b"null");
        }
        depth = depth.saturating_sub(usize::from(closes));
    }
    kept
}

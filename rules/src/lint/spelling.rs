//! Recognises other tools' pattern syntax, and quotes the text of a suggestion.

use crate::json::Json;

const MAX_QUOTED_CHARS: usize = 200;
const REGEX_SIGNS: [&str; 13] = [
    ".*", ".+", "\\d", "\\w", "\\S", "\\.", "\\/", "\\?", "[0-9", "[a-z", "[A-Z", "[^", "(?:",
];

/// The text in double quotes, as YAML, JSON, JavaScript and Rust all read it.
pub(super) fn quoted(text: &str) -> String {
    let shown = match text.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    };
    Json::String(shown).to_string()
}

/// Whether a piece of a URL or a header has syntax that only a regex explains.
pub(super) fn is_regex(text: &str) -> bool {
    if !text.contains(['^', '$', '*', '+', '\\', '[', '(']) || text.contains("**") {
        return false;
    }
    let has_alternatives = (text.split_once("/(").map(|(_, rest)| rest))
        .and_then(|rest| rest.split_once(')'))
        .is_some_and(|(group, _)| group.contains('|'));
    text.starts_with('^')
        || (text.ends_with('$') && text.len() > 1 && !text.ends_with("/$"))
        || has_alternatives
        || REGEX_SIGNS.iter().any(|sign| text.contains(sign))
}

/// Whether free text, such as a search term, is nothing but a regex.
pub(super) fn is_only_regex(text: &str) -> bool {
    let text = without_regex_slashes(text).unwrap_or(text);
    (text.len() > 2 && text.starts_with('^') && text.ends_with('$'))
        || (text.len() > 4 && text.starts_with(".*") && text.ends_with(".*"))
        || matches!(
            text.trim_matches(['(', ')']),
            ".*" | ".+" | "\\d+" | "\\d*" | "\\w+" | "[0-9]+" | "[0-9]*" | "[a-z]+"
        )
}

/// What is between the slashes of a regex that is written as in JavaScript.
pub(super) fn without_regex_slashes(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('/')?;
    let inner = rest.strip_suffix("/i").or(rest.strip_suffix('/'))?;
    let is_escaped = |(at, _)| inner[..at].ends_with('\\') || inner[..at].ends_with("[^");
    (!inner.is_empty() && inner.match_indices('/').all(is_escaped)).then_some(inner)
}

/// A part of a path segment that stands for a value.
pub(super) struct Placeholder<'a> {
    /// As in `:id`.
    pub(super) written: &'a str,
    pub(super) name: &'a str,
}

/// The first placeholder in one segment, in the syntax of any common router or template.
pub(super) fn placeholder(segment: &str) -> Option<Placeholder<'_>> {
    if let Some(rest) = segment.strip_prefix(':') {
        let name = &rest[..rest.find(|c| !is_name_char(c)).unwrap_or(rest.len())];
        // SharePoint has paths such as `/:w:/r`.
        let is_parameter = is_name(name) && !rest[name.len()..].starts_with(':');
        let written = &segment[..=name.len()];
        return is_parameter.then_some(Placeholder { written, name });
    }
    memchr::memchr3(b'{', b'<', b'[', segment.as_bytes())?;
    let brackets = [
        ("${", "}"),
        ("{{", "}}"),
        ("{", "}"),
        ("<", ">"),
        ("[", "]"),
    ];
    brackets.into_iter().find_map(|(open, close)| {
        let start = segment.find(open)?;
        let (inner, _) = segment[start + open.len()..].split_once(close)?;
        let written = &segment[start..start + open.len() + inner.len() + close.len()];
        let name = match open {
            // Flask's `<int:id>`.
            "<" => inner.rsplit(':').next()?,
            // JavaScript's `${user.id}`.
            "${" | "{{" => inner.trim().rsplit('.').next()?,
            "[" if written != segment => return None,
            _ => inner,
        };
        is_name(name).then_some(Placeholder { written, name })
    })
}

fn is_name(name: &str) -> bool {
    // OData and SharePoint put a GUID in braces.
    let is_guid = name.len() == 36 && name.matches('-').count() == 4;
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(is_name_char)
        && !is_guid
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '-'
}

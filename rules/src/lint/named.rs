//! `query`, `form`, `cookies` and `headers`: names and values that no request carries.

use percent_encoding::percent_decode_str;

use super::Lint;
use super::spelling::{is_only_regex, quoted};
use super::text_test::{self, Kind, TextTest, regex_spelling};
use crate::document::{Node, quote};

/// In these, a `*` is what clients really send.
const HEADERS_WITH_STARS: [&str; 7] = [
    "if-match",
    "if-none-match",
    "content-range",
    "content-disposition",
    "cookie",
    "a-im",
    "prefer",
];

pub(super) fn check(lint: &mut Lint, field: &str, map: &Node) {
    if lint.is_recorded {
        return;
    }
    for (key, values) in map.entries() {
        if let Some(message) = in_name(field, &key.name) {
            lint.warn(values, message);
        }
        for value in values.one_or_list() {
            if let Some(name) = value.get("filename")
                && let Some(text) = name.scalar().filter(|text| text.contains('*'))
            {
                let glob = quoted(text);
                lint.warn(
                    name,
                    format!("`*` is plain text here; write `filename: {{ glob: {glob} }}`"),
                );
            }
            let Some(test) = text_test::check(lint, value) else {
                continue;
            };
            let message = match field {
                "headers" => in_header(&key.name.to_ascii_lowercase(), test),
                "query" | "form" => encoded(test),
                _ => None,
            };
            if let Some(message) = message.or_else(|| regex_as_text(test)) {
                lint.warn(test.node, message);
            }
        }
    }
}

/// The warning for free text that is nothing but a regex.
pub(super) fn regex_as_text(test: TextTest) -> Option<String> {
    (test.kind == Kind::Plain && is_only_regex(test.text)).then(|| {
        let regex = regex_spelling(test.text);
        format!("this is plain text, not a regex; write {regex}, or `equals` if it is meant")
    })
}

fn in_name(field: &str, name: &str) -> Option<String> {
    if !matches!(field, "query" | "form" | "cookies") {
        return None;
    }
    let meant = match name.split_once('=') {
        Some((name, value)) if !value.is_empty() => {
            let (name, value) = (quoted(name.trim_start_matches('?')), quoted(value));
            return Some(format!("a name has no `=`; write `{name}: {value}`"));
        }
        _ if name.contains("%5B") => percent_decode_str(name).decode_utf8_lossy(),
        _ => name.trim_start_matches(['?', '&']).into(),
    };
    (meant != name).then(|| {
        let (name, meant) = (quote(name), quoted(&meant));
        format!(
            "names in `{field}` are decoded and have no separator, unlike {name}; write {meant}"
        )
    })
}

/// A value that is copied from a URL. One with raw delimiters too is a URL in its own right.
fn encoded(test: TextTest) -> Option<String> {
    let text = test.text;
    let is_encoded = test.kind == Kind::Plain
        && (["%20", "%40", "%2C", "%2F", "%3A"].iter()).any(|escape| text.contains(escape))
        && !text.contains(['/', ':', '?', '&', '=', ' ']);
    is_encoded.then(|| {
        let decoded = quoted(&percent_decode_str(text).decode_utf8_lossy());
        format!("values are compared decoded; write {decoded}, or `equals` if it is encoded twice")
    })
}

/// A header's value may be a credential, so only a pattern is quoted.
fn in_header(name: &str, test: TextTest) -> Option<String> {
    let text = test.text;
    let is_space = |c: char| c == ' ' || c == '\t';
    let (at_start, at_end) = match test.kind {
        Kind::Plain | Kind::Equals | Kind::Glob => (true, true),
        Kind::Prefix => (true, false),
        Kind::Suffix => (false, true),
        Kind::Contains => (false, false),
        Kind::Regex => return None,
    };
    if text.contains(['\r', '\n'])
        || (at_start && text.starts_with(is_space))
        || (at_end && text.ends_with(is_space))
    {
        return Some(format!(
            "no request has a line break in its {} header, or space around the value; remove it",
            quote(name)
        ));
    }
    if test.is_whole() && name == "content-type" && text == "multipart/form-data" {
        let spelling = "`{ prefix: multipart/form-data }`";
        return Some(format!(
            "a boundary always follows this type; write {spelling}"
        ));
    }
    if test.is_whole() && name == "host" && text.contains("://") {
        return Some("the `host` header has no scheme; use the fields `scheme` and `host`".into());
    }
    let has_real_stars = name.starts_with("accept") || HEADERS_WITH_STARS.contains(&name);
    if test.kind != Kind::Plain || has_real_stars || is_only_regex(text) {
        return None;
    }
    if [".*", ".+", "\\S+", "\\w+"]
        .iter()
        .any(|end| text.ends_with(end))
    {
        let regex = regex_spelling(text);
        return Some(format!("this is plain text, not a regex; write {regex}"));
    }
    let spelling = match text {
        "*" if name == "authorization" => "{ absent: false }".to_owned(),
        // `x-fields: *` and `Bearer ***` are real, in their way.
        _ if text.ends_with("**") || text.contains("=*") || text.contains(',') => return None,
        _ if text.len() > 1 && text.ends_with('*') => format!("{{ glob: {} }}", quoted(text)),
        _ => return None,
    };
    Some(format!(
        "`*` is plain text here; write `{spelling}`, or `equals` if it is meant"
    ))
}

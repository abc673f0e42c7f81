//! Patterns in the plain text of `url`, `target` and `path`, rewritten in our spelling.

use super::spelling::{is_only_regex, is_regex, placeholder, quoted, without_regex_slashes};
use super::text_test::{Kind, TextTest, regex_spelling};
use crate::Origin;
use crate::document::quote;

/// The warning for text that looks like a pattern, in a test that takes it literally.
pub(super) fn in_literal(field: &str, test: TextTest) -> Option<String> {
    let text = test.text;
    if !text.contains(['*', '{', '<', '[', '(', ':', '^', '$', '+', '\\']) {
        return None;
    }
    // A query may hold anything, such as `select=*`.
    let (start, query) = match text.split_once('?') {
        Some(parts) => parts,
        None if text.contains('=') && !text.contains('/') && field != "path" => ("", text),
        None => (text, ""),
    };
    if is_regex(start) || start.ends_with('\\') || text.starts_with("https?") {
        let is_anchored = field == "path" && test.kind == Kind::Plain;
        let regex = match is_anchored && without_regex_slashes(text).is_none() {
            true => regex_spelling(&format!("^{}$", text.trim_end_matches('$'))),
            false => regex_spelling(text),
        };
        return Some(format!(
            "this `{field}` is plain text, not a regex; write {regex}"
        ));
    }
    let parameter = first_placeholder(start, field == "path");
    let wildcard = wildcard(start);
    let Some(sign) = wildcard.or(parameter) else {
        return in_query(field, query);
    };
    let spelling = match wildcard {
        None => as_path(start, test.kind),
        Some(_) => None,
    };
    let spelling = spelling.unwrap_or_else(|| as_glob(field, start, test.kind));
    let rest = match query {
        "" => "",
        _ => ", and test the query with `query`",
    };
    Some(format!(
        "{} is plain text in this `{field}`, not a pattern; write `{spelling}`{rest}",
        quote(sign)
    ))
}

/// The warning for a router's parameter in a glob.
pub(super) fn in_glob(glob: &str) -> Option<String> {
    let mut found = glob.split('/').filter_map(placeholder);
    let parameter = found.find(|found| found.written.starts_with([':', '<']))?;
    Some(format!(
        "{} is plain text in a glob; write `{{ glob: {} }}`",
        quote(parameter.written),
        quoted(&glob.replacen(parameter.written, "*", 1))
    ))
}

fn in_query(field: &str, query: &str) -> Option<String> {
    if matches!(query, "*" | "**") {
        return Some(format!(
            "`*` is plain text in this `{field}`, not a pattern; `path` matches with any query"
        ));
    }
    let mut pairs = query.split('&').filter_map(|pair| pair.split_once('='));
    let (name, value) = pairs.find(|(name, value)| {
        let is_parameter = placeholder(value).is_some_and(|found| found.written == *value)
            && !value.starts_with(['[', '<']);
        // GraphQL's `query={me}` is real.
        (is_parameter && !matches!(*name, "query" | "fields")) || is_only_regex(value)
    })?;
    Some(format!(
        "{} is plain text in this `{field}`, not a pattern; for any value, write `path` and \
         `query: {{ {}: {{ absent: false }} }}`",
        quote(value),
        quoted(name)
    ))
}

fn first_placeholder(text: &str, takes_braces: bool) -> Option<&str> {
    // Next.js serves files with names such as `app/[id]/page.js`.
    let takes_brackets = text.contains("/_next/") || text.ends_with(".js");
    let written = text.split('/').filter_map(placeholder).map(|p| p.written);
    let mut foreign = written.filter(|written| match written.as_bytes() {
        [b'{', b'{', ..] => true,
        [b'{', ..] => !takes_braces,
        [b'[', ..] => !takes_brackets,
        _ => true,
    });
    foreign.next()
}

fn wildcard(text: &str) -> Option<&str> {
    if text.contains("**") {
        return Some("**");
    }
    // Elasticsearch has paths such as `/logs-*/_search`.
    if text.contains('*') && !text.contains("*/_") {
        return Some("*");
    }
    let braces = &text[text.find('{')?..];
    let braces = &braces[..=braces.find('}')?];
    let is_word = |word: &str| !word.is_empty() && word.chars().all(char::is_alphanumeric);
    let mut words = braces[1..braces.len() - 1].split(',');
    (braces.contains(',') && words.all(is_word)).then_some(braces)
}

/// The same test as a `path` with `{name}` parameters, if it can be one.
fn as_path(text: &str, kind: Kind) -> Option<String> {
    if kind != Kind::Plain {
        return None;
    }
    let (server, path) = match Origin::split_off(text) {
        Ok((origin, path)) if origin.port == origin.scheme.default_port() => {
            (format!("host: {}, ", quoted(&origin.host)), path)
        }
        Ok((Origin { host, port, .. }, path)) => {
            (format!("host: {}, port: {port}, ", quoted(&host)), path)
        }
        Err(_) => (String::new(), text),
    };
    let path = with_placeholders(path, |name| format!("{{{name}}}"));
    (path.starts_with('/')).then(|| format!("{server}path: {}", quoted(&path)))
}

fn as_glob(field: &str, text: &str, kind: Kind) -> String {
    let mut glob = with_placeholders(text, |_| "*".to_owned());
    let is_open = matches!(kind, Kind::Contains | Kind::Suffix);
    let field = match field {
        "url" if !glob.starts_with('/') || is_open => "url",
        _ => "path",
    };
    // A glob matches the whole value, and a single `*` stops at a `/`.
    if !glob.contains("://") && (is_open || !glob.starts_with('/')) {
        glob = format!("**{}", glob.trim_start_matches('*'));
    }
    let has_no_path = (glob.split_once("://")).is_some_and(|(_, rest)| !rest.contains('/'));
    if has_no_path && !glob.ends_with('*') {
        glob.push_str("/**");
    } else if has_no_path || matches!(kind, Kind::Contains | Kind::Prefix) {
        glob = format!("{}**", glob.trim_end_matches('*'));
    }
    format!("{field}: {{ glob: {} }}", quoted(&glob))
}

fn with_placeholders(text: &str, spell: impl Fn(&str) -> String) -> String {
    let respell = |segment: &str| match placeholder(segment) {
        Some(found) => segment.replacen(found.written, &spell(found.name), 1),
        None => segment.to_owned(),
    };
    text.split('/').map(respell).collect::<Vec<_>>().join("/")
}
